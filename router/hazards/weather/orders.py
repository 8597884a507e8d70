"""Orders to evacuate or to shelter, in another agency's alert.

The words here only make the router louder. An alert in which none is found goes by its severity and response type.
"""

import re
from collections.abc import Iterable

from router.bulletin import Bulletin
from router.hazards.weather.versions import origin_of
from router.words import abridge, one_line, sentence, shorten

_AT_ONCE = r"(now|immediately|at once|straight away|without delay)"
# Where a verb is a command: at the start of a sentence or a clause, or straight after those whom it is for.
_COMMAND = r"(^|(?<=[.!:;,-] )|\b(please|must|everyone|everybody|residents) )"
_GO = r"(go|move|head|get|run|walk|drive|proceed|relocate|make your way)"
_TOWARDS = r"(to|towards?|for|away|out|off|inland|uphill)\b(?![^.!?]*(\b(website|page|online|app|www|https?)\b|\.nz))"
_NO_CONDITION = r"(?![^.!?]*\b(if|unless)\b)"
_URGED = rf"([^.!?]{{0,80}}\b({_AT_ONCE}|urgently|tonight)\b|[^.!?]{{0,80}}[.!] (do not|don't) (wait|delay)\b)"
_NAME = r"(?-i:[A-ZĀĒĪŌŪ][a-zāēīōū])"
_INDOORS = r"(stay|go|get|remain|keep) (inside|indoors)"
_SEAL = r"((close|shut)\b[^.]{0,30}\b(windows|doors)|(windows|doors) (closed|shut))"
_ORDERS = {
    "evacuate": re.compile(
        r"\b(self-)?evacuate\b"
        r"|\b(mandatory|immediate|compulsory|urgent) evacuations?\b"
        r"|\bevacuations? (is |are )?(order(ed)?|notice|required|under ?way)\b"
        rf"|\b(leave|get out)( (the|this|your) \w+| home)? {_AT_ONCE}\b"
        r"|\b(must|should|needs? to|have to|(asked|told|advised|urged|ordered|directed|required|instructed) to)"
        r"( all| now| still)? "
        r"(leave|get out|move out|vacate|(move|go|get|head) to high(er)? ground)\b"
        r"|\b(being|(must|should|will|are to|is to) be|now) evacuated\b|\b(is|are|now) evacuating\b"
        r"|\bevacuations? (of [\w ,'-]{1,60} )?(is |are |has |have )?(been )?"
        r"(now|in progress|in place|in force|in effect|begun|started|ordered|under ?way)\b"
        r"|\b(leave|vacate|get out of) (your|their|the) (homes?|houses?|propert(y|ies)|area|buildings?|town)\b"
        r"|(^|(?<=[.!:;] ))(please )?((move|go|get|head) (to|for) high(er)? ground|(move|go|head) inland|get out)\b"
        rf"|\bleave [\w '-]{{1,40}} {_AT_ONCE}\b"
        rf"|\b(move|go|get) ({_AT_ONCE} to high(er)? ground|to high(er)? ground {_AT_ONCE})\b"
        r"|\b(must|should|needs? to|ha(ve|s) to|(is|are) to) (be (out|gone|clear)|leave|get out)\b"
        r"|\b(be|get) out (by|before)\b|\bleave (by|before|while)\b"
        rf"|{_COMMAND}{_NO_CONDITION}(leave|vacate|abandon) {_NAME}"
        rf"|{_COMMAND}{_NO_CONDITION}{_GO} ({_AT_ONCE} {_TOWARDS}|{_TOWARDS}{_URGED})"
        rf"|{_COMMAND}{_NO_CONDITION}{_GO} to (the )?(nearest )?high(er|est)? ground\b",
        re.I,
    ),
    "shelter": re.compile(
        rf"\bshelter[ -](in[ -]place|indoors|inside|where you are|{_AT_ONCE})\b|\b(take|seek) (immediate )?shelter\b"
        r"|\b(must|should) shelter\b"
        rf"|\b{_INDOORS}\b.{{0,80}}\b{_SEAL}\b|\b{_SEAL}\b.{{0,80}}\b{_INDOORS}\b"
        r"|\btoo (late|dangerous) to (leave|get out|evacuate)\b"
        r"|\b(get|go|move|climb) (up )?(upstairs|(on ?)?to (the|your|an?) (roof|(highest|top|upper) \w+))\b",
        re.I,
    ),
    # With a condition, as in "ring 111 if life is at risk", it is standing advice and no order.
    "ring 111": re.compile(
        r"(^|(?<=[.!?] ))(?![^.!?]*\b(if|emergenc(y|ies)|in case|only|unless|not|don't)\b)"
        r"[^.!?]{0,200}\b(ring|call|phone|dial) 111\b",
        re.I,
    ),
}
# Any other form of the word is an order too, unless what is around it plainly says that it is not.
_EVACUATION = re.compile(r"\bevacuat\w+", re.I)
_NO_ORDER_AFTER = re.compile(
    r"( (orders?|notices?))?( (is|are|was|were|has|have))?( now)?( been)? "
    r"(lifted|cancell?ed|ended|over|withdrawn|unnecessary|(not|no longer) (required|needed|necessary|expected))\b"
    r"| (plans?|kits?|bags?|drills?|(may|might|could) be)\b",
    re.I,
)
_NO_ORDER_BEFORE = re.compile(r"\b(no need|prepare|prepared|ready|plan) for (an? )?(possible )?$", re.I)
_NOT_DONE_YET = re.compile(r"\b(if|who|that)( \w+)? (have|has|are|is) not $", re.I)
# Straight before an order's words, these show that it is not being given: "no need to evacuate".
_NOT_YET = re.compile(
    r"\b((no need|not need|n't need|not necessary|not required|n't required|prepare|prepared|preparing"
    r"|ready|may need|may have"
    r"|might need|if told|if asked) to|do not|don't|no|not|no longer|too (late|dangerous) to"
    r"|no need for \w+ to)\s+$",
    re.I,
)
_LOOK_BACK = 50  # characters
_WHOLE_UP_TO = 600  # characters of an instruction, which is about four segments of an SMS
_LONGEST_PLACE = 120


def orders_in(response_types: Iterable[str], texts: Iterable[str]) -> list[str]:
    """Returns any of "evacuate", "shelter" and "ring 111", from an alert's response types and its own words."""
    found = {response.strip().lower() for response in response_types} & _ORDERS.keys()
    for text in texts:
        found.update(order for order in _ORDERS if _gives(order, one_line(text)))
    return sorted(found)


def _gives(order: str, text: str) -> bool:
    for match in _ORDERS[order].finditer(text):
        before = text[max(match.start() - _LOOK_BACK, 0) : match.start()]
        if not _NOT_YET.search(before):
            return True
    return order == "evacuate" and _speaks_of_evacuating(text)


def _speaks_of_evacuating(text: str) -> bool:
    """Says whether any form of the word is neither plainly denied nor plainly over."""
    for match in _EVACUATION.finditer(text):
        before = text[max(match.start() - _LOOK_BACK, 0) : match.start()].removesuffix("self-")
        if _NOT_DONE_YET.search(before):
            return True
        is_denied = _NOT_YET.search(before.removesuffix("be ")) or _NO_ORDER_BEFORE.search(before)
        if not is_denied and not _NO_ORDER_AFTER.match(text, match.end()):
            return True
    return False


def sentences_ordering(text: str) -> list[str]:
    """Returns the sentences of a text that give an order."""
    return [each for each in re.split(r"(?<=[.!?])\s+", one_line(text)) if orders_in([], [each])]


def wordings(bulletin: Bulletin, where: str) -> tuple[str, ...]:
    """Returns where an alert is for and what it says to do there, from the fullest wording to the barest."""
    origin = origin_of(bulletin)
    texts = [sentence(text) for text in _ordering_texts(bulletin)]
    said = orders_in([], [bulletin.headline, *texts])
    unsaid = [f"{order.capitalize()}." for order in origin.orders if order not in said] if origin else []
    if not texts and not unsaid:
        return ()

    fullest = " ".join(texts)
    barest = " ".join(_essence(text) if len(text) > _WHOLE_UP_TO else text for text in texts)
    versions = dict.fromkeys([fullest, barest])
    place = f"{shorten(where, _LONGEST_PLACE)}:" if where else ""
    return tuple(sentence(one_line(" ".join([place, *unsaid, version]))) for version in versions)


def passage(bulletin: Bulletin) -> str:
    """Returns the description, to follow the order, unless the order holds all of it."""
    description = one_line(bulletin.text)
    is_given = any(description in text for text in _ordering_texts(bulletin))
    return "" if is_given else bulletin.text


def _ordering_texts(bulletin: Bulletin) -> list[str]:
    """Returns the instruction, after the description if that gives an order or is all that there is."""
    instruction = one_line(bulletin.instruction)
    description = one_line(bulletin.text)
    if description in instruction or (instruction and not orders_in([], [description])):
        description = ""
    elif len(description) > _WHOLE_UP_TO:
        description = _essence(description)
    return [text for text in (description, instruction) if text]


def _essence(text: str) -> str:
    """Returns the sentences of a long text that give an order, or else its opening."""
    return " ".join(sentences_ordering(text)) or abridge(text, _WHOLE_UP_TO // 2)
