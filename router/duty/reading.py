"""Reading what a person wrote. A verdict is taken only where the words can mean nothing else."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from router.vocabulary import VERDICTS
from router.words import one_line

_OPENING = re.compile(r"^\W*(?:then\b\W*)?(?:damage\b\W*(?:is )?)?(?:we(?: are|['’]?re| have)? )?(?:all )?", re.I)
_STOP = r"(?=\s*(?:$|[,.:;!(–—-]))"
_SAYINGS = {
    "ready": r"ready\b(?! (?:to|for|in|by|at|when|once|if|soon|from|after|or|ish)\b)",
    "standing up": r"stand(?:ing)?[ -]?up\b",
    "need help": rf"needs? help\b|help(?: needed| please)?{_STOP}",
    "none": rf"(?:none|nil|no damage)(?: damage)?(?: here| to report| reported)?(?:{_STOP}|(?= so far{_STOP}))",
    "minor": r"minor\b(?: damage\b)?(?! (?:injur|shak|quake|aftershock|to (?:moderate|significant|major)|or\b))",
    "significant": r"significant\b(?! (?:shak|quake|aftershock|jolt|or\b))(?: damage\b)?"
    rf"|(?:major|severe)(?: damage\b|{_STOP})",
}
ALARMING = re.compile(
    r"\bhelp|trap|collaps|injur|casualt|\bdead|death|\bdied|fatal|killed|missing|rescue|evacuat|significant|major|severe"
    r"|serious|destroy|cut off|\bfire|urgent|flood|not ready|unable|can(?:no|['’])?t\b",
    re.I,
)
_DOUBT = r"[?👎❌]|\b(?:but|however|except|although|though|maybe|probably|unsure|unknown|not sure)\b"
_HARM = r"\b(?:down|out|closed|blocked|broken|burst|crack\w*|slips?|damage\w*|minor|lost|leak\w*|liquef\w*|yet)\b"
# What, later in the same message, takes a verdict back.
_UNSAYS = {
    "ready": rf"{ALARMING.pattern}|{_DOUBT}|\b(?:not|no|need\w*|stand(?:ing)?[ -]?up)\b",
    "standing up": rf"{ALARMING.pattern}|\?|^not?\b|\bneed",
    "need help": r"^(?:\?|not?\b)",
    "none": rf"{ALARMING.pattern}|{_DOUBT}|{_HARM}",
    "minor": rf"{ALARMING.pattern}|{_DOUBT}",
    "significant": r"^(?:\?|not\b|no$|none\b|nil\b|unlikely)|\bno (?:\w+ )?damage\b",
}
_COURTESIES = re.compile(
    r"\b(ack\w*|ok(?:ay)?|k|thank\w*|thx|ta|cheers|got it|got that|received|noted|copy(?: that)?|roger(?: that)?"
    r"|yes|yep|will do|you|for that|team|mate|hi|hello|kia ora|ng[aā] mihi|understood|confirmed|very much"
    r"|reply|then|and|liked|loved|emphasi[sz]ed|reacted|to)\b",
    re.I,
)
_OUR_QUESTION = re.compile(
    r"(?:reply )?ack \w{5} then (?:ready, standing up or need help|none, minor or significant)", re.I
)
_SHORTEST_QUOTE = 30


def split_verdict(text: str, kind: str) -> tuple[str, str]:
    """The verdict, which must come first, and the rest. A guess would be worse than none."""
    words = _OPENING.sub("", one_line(text))
    for verdict in VERDICTS.get(kind, ()):
        if said := re.match(rf"(?:{_SAYINGS[verdict]})[\s,.:;!–—-]*", words, re.I):
            rest = words[said.end() :].strip()
            if not re.search(_UNSAYS[verdict], rest, re.I):
                return verdict, rest
    return "", text.strip()


def is_courtesy(words: str) -> bool:
    return not re.search(r"[^\W_]|[?🆘👎]", _COURTESIES.sub("", words))


def without_quotes(body: str, ours: Iterable[str]) -> str:
    """Phones and machines send our own words back, code and all, and those are nobody's answer."""
    text = one_line(re.sub(r"^\s*>+", "", body, flags=re.M))
    for sent in ours:
        blocks = SequenceMatcher(None, text, sent, autojunk=False).get_matching_blocks()
        for start, _, size in reversed(blocks):
            if size >= _SHORTEST_QUOTE:
                text = f"{text[:start]} {text[start + size :]}"
    return one_line(_OUR_QUESTION.sub(" ", text))
