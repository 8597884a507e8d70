"""Whether the words of an ending are plainly for the whole of a grave alert.

Only what is recognised counts as plain, so a phrase that is not known here keeps the alert in force.
"""

import re

from router.bulletin import Bulletin
from router.hazards.weather.orders import orders_in
from router.words import one_line

_RESERVATION = re.compile(
    r"\b(only|except\w*|but|however|although|though|apart|other than|unless|until|once|when|still|yet|remain\w*"
    r"|continu\w+|part|parts|partial\w*|partly|some|most|rest|will|closed|cordon\w*|unsafe|ris(e|es|ing)|leave"
    r"|(stay|keep)\w* (away|out|off)|(not|never|cannot|\w+n't) (\w+ )?(safe|return|go|come|enter|over))\b"
)
_SAYS_IT_IS_OVER = re.compile(
    r"\b(all clear|lifted|cancell?ed|cancellation|withdrawn|rescinded|ended|over|passed|expired|stood down|stand down"
    r"|no longer|no (further|more)|in error|false alarm|(may|can|safe to) (now |all )?(return|go)|(go|return) home)\b"
)
# A statement that it is over may use only these and the alert's own names. Any other word might narrow it.
_PLAIN_WORDS = frozenset(
    re.findall(
        r"\w+",
        """a an the this that it its there is are was were has have been now and of for to in at from by s all clear
        lifted canceled cancelled cancellation withdrawn rescinded ended over passed expired stood stand down no longer
        further more error false alarm issued sent given may can safe safely return go back home homes house houses
        property properties you your their everyone everybody people residents evacuees evacuated evacuation
        evacuations evacuate need needed required necessary order orders notice alert warning emergency threat danger
        risk flood flooding fire tsunami river area areas whole entire fully force effect place applies immediately
        please previous earlier council civil defence police action""",
    )
)
_HARMLESS = re.compile(
    r"\b(thanks?|grateful|appreciate\w*|sorry|apolog\w+|take care|stay safe|kia kaha|ng[aā] mihi"
    r"|clean\w*|contaminated|boil|gloves|wash|disinfect|silt|debris|insur\w+|photo\w*|throw (out|away)"
    r"|(check|report) [\w ]*(damage|neighbours)|drive (carefully|with care)|more information|website"
    r"|reced(ed|ing)|subsid(ed|ing)|(has|have) (now )?(dropped|fallen|gone down)|(is|are) (now )?(dropping|falling)"
    r"|back to normal|fire is out|extinguished)\b"
)
_COURTEOUS_TIMING = re.compile(r"\bwhen (you )?(clean|return|driv)\w*")
# A harmless clause may use only these and the alert's own names. "Take care" may go on to say anything.
_HARMLESS_WORDS = frozenset(
    re.findall(
        r"\w+",
        """a an the this it its is are was were has have been be now to for in on at from with as by when before after
        we our us you your their all any everyone everybody residents people community please very much s
        thank thanks grateful appreciate appreciated sorry apologise apologies patience help support understanding
        cooperation co operation inconvenience confusion caused take care stay safe kia kaha nga ngā mihi nui
        clean cleaning cleanup up contaminated treat boil drinking tap water waters floodwater floodwaters wear gloves
        boots mask masks wash hands disinfect surfaces silt debris insurer insurers insurance contact company claim
        photo photos photograph photographs throw out away food touched check report damage neighbours council
        home homes house property return returning drive driving carefully roads more information see visit website
        river rivers level levels flood flooding receded receding subsided subsiding dropped dropping fallen falling
        gone down back normal fire extinguished""",
    )
)
_HAZARDS = (
    re.compile(r"\b(flood\w*|rivers?|stopbanks?)\b", re.I),
    re.compile(r"\b(\w*fires?|smoke)\b", re.I),
    re.compile(r"\btsunami\b", re.I),
)
_FILLER = frozenset({"and", "the", "of", "area", "areas"})


def fresh_words(ending: Bulletin, old: Bulletin) -> list[str]:
    """Returns an ending's headline, description and instruction, less any that only repeats the alert's."""
    repeated = {one_line(words) for words in ("", old.headline, old.text, old.instruction)}
    said = [one_line(words) for words in (ending.headline, ending.text, ending.instruction)]
    return [words for words in dict.fromkeys(said) if words not in repeated]


def words_of(area: str) -> set[str]:
    return set(re.findall(r"\w+", area.lower())) - _FILLER


def is_plainly_whole(ending: Bulletin, old: Bulletin, already_clear: str) -> bool:
    """Says whether an ending has no words of its own, or only words that end all that is not already clear."""
    said = ". ".join(fresh_words(ending, old)).lower().replace("’", "'").replace("all-clear", "all clear")
    if _is_of_another_hazard(said, old):
        return False
    names = words_of(f"{old.area} {old.headline} {old.agency}")
    sentences = re.split(r"[.!?;]+(?:\s+|$)", said)
    if not all(_is_plain(each, names) for each in sentences):
        return False

    wanted = words_of(old.area) - words_of(already_clear)
    named = wanted & words_of(" ".join(each for each in sentences if _SAYS_IT_IS_OVER.search(each)))
    names_a_place = bool(named - _PLAIN_WORDS)
    return named == wanted or not names_a_place


def lifts_the_order(update: Bulletin, old: Bulletin) -> bool:
    """Says whether an update that is no ending says in so many words that all of the alert's order is over."""
    said = " ".join(fresh_words(update, old)).lower()
    return bool(_SAYS_IT_IS_OVER.search(said)) and is_plainly_whole(update, old, "")


def _is_of_another_hazard(said: str, old: Bulletin) -> bool:
    """Says whether the words name a hazard that the alert does not, and so may be meant for another alert."""
    alerted = f"{old.headline} {old.text} {old.instruction}"
    return any(hazard.search(said) and not hazard.search(alerted) for hazard in _HAZARDS)


def _is_plain(sentence: str, names: set[str]) -> bool:
    if _RESERVATION.search(_COURTEOUS_TIMING.sub("", sentence)):
        return False
    if _only_ends(sentence, names):
        return True
    first, *others = re.split(r"[,:] (?:and |so )?| and | so | - ", sentence)
    if not _is_plain_clause(first, names):
        return False
    if _HARMLESS.search(sentence) and not _SAYS_IT_IS_OVER.search(sentence) and not orders_in([], [sentence]):
        others = [clause for clause in others if not words_of(clause) <= _HARMLESS_WORDS]
    return all(_is_plain_clause(clause, names) for clause in others)


def _is_plain_clause(clause: str, names: set[str]) -> bool:
    if words_of(clause) <= names:
        return True
    if _SAYS_IT_IS_OVER.search(clause):
        return _only_ends(clause, names)
    is_known = words_of(clause) <= _HARMLESS_WORDS | names
    return is_known and bool(_HARMLESS.search(clause)) and not orders_in([], [clause])


def _only_ends(words: str, names: set[str]) -> bool:
    """Says whether the words declare it over, with nothing that is unknown and no order beside that."""
    if not _SAYS_IT_IS_OVER.search(words) or not words_of(words) <= _PLAIN_WORDS | names:
        return False
    clauses = re.split(r"[,:] | and | - ", words)
    return all(_SAYS_IT_IS_OVER.search(clause) for clause in clauses if orders_in([], [clause]))
