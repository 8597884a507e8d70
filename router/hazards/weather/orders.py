"""Orders to evacuate or to shelter, in another agency's alert.

The words here only make the router louder. An alert in which none is found goes by its severity and response type.
"""

import re
from collections.abc import Iterable

from router.bulletin import Bulletin
from router.hazards.weather.versions import origin_of
from router.words import one_line, sentence, shorten

_AT_ONCE = r"(now|immediately|at once|straight away|without delay)"
_ORDERS = {
    "evacuate": re.compile(
        r"\b(self-)?evacuate\b"
        r"|\b(mandatory|immediate|compulsory|urgent) evacuations?\b"
        r"|\bevacuations? (is |are )?(order(ed)?|notice|required|under ?way)\b"
        rf"|\b(leave|get out)( (the|this|your) \w+| home)? {_AT_ONCE}\b"
        r"|\bmust leave\b"
        rf"|\b(move|go|get) ({_AT_ONCE} to high(er)? ground|to high(er)? ground {_AT_ONCE})\b",
        re.I,
    ),
    "shelter": re.compile(
        rf"\bshelter[ -](in[ -]place|indoors|inside|where you are|{_AT_ONCE})\b|\b(take|seek) (immediate )?shelter\b",
        re.I,
    ),
}
# Straight before an order's words, these show that it is not being given: "no need to evacuate".
_NOT_YET = re.compile(
    r"\b((no need|not need|n't need|not necessary|not required|prepare|prepared|preparing|ready|may need|may have"
    r"|might need|if told|if asked) to|do not|don't|no)\s+$",
    re.I,
)
_LOOK_BACK = 30  # characters
_WHOLE_UP_TO = 600  # characters of an instruction, which is about four segments of an SMS
_LONGEST_PLACE = 120


def orders_in(response_types: Iterable[str], texts: Iterable[str]) -> list[str]:
    """Returns "evacuate", "shelter", both or neither, from an alert's response types and its own words."""
    found = {response.strip().lower() for response in response_types} & _ORDERS.keys()
    for text in texts:
        found.update(order for order in _ORDERS if _gives(order, one_line(text)))
    return sorted(found)


def _gives(order: str, text: str) -> bool:
    for match in _ORDERS[order].finditer(text):
        before = text[max(match.start() - _LOOK_BACK, 0) : match.start()]
        if not _NOT_YET.search(before):
            return True
    return False


def wordings(bulletin: Bulletin, where: str) -> tuple[str, ...]:
    """Returns where an alert is for and what it says to do there, from the fullest wording to the barest."""
    origin = origin_of(bulletin)
    instruction = one_line(bulletin.instruction)
    said = orders_in([], [bulletin.headline, instruction])
    unsaid = [f"{order.capitalize()}." for order in origin.orders if order not in said] if origin else []
    if not instruction and not unsaid:
        return ()

    versions = [instruction]
    if len(instruction) > _WHOLE_UP_TO:
        versions.append(_essence(instruction))
    place = f"{shorten(where, _LONGEST_PLACE)}:" if where else ""
    return tuple(sentence(one_line(" ".join([place, *unsaid, version]))) for version in versions)


def _essence(instruction: str) -> str:
    """Returns the sentences of a long instruction that give an order, or else its opening."""
    ordering = [each for each in re.split(r"(?<=[.!?])\s+", instruction) if orders_in([], [each])]
    return " ".join(ordering) or shorten(instruction, _WHOLE_UP_TO // 2)
