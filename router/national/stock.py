"""A type of message's own words, and which type suits which zones."""

import re
from typing import NamedTuple

from router.desk import Desk
from router.errors import Refused
from router.hazards.national import words
from router.hazards.national.reach import gravest
from router.messages.compose import fill
from router.rules import message_types as types
from router.vocabulary import Threat
from router.words import clean


class StockWords(NamedTuple):
    title: str
    text: str


def worded(desk: Desk, name: str, hazard: str, details: str) -> StockWords:
    """Returns a type's title and text, filled in."""
    kind = types.message_type(desk.book.national, name)
    policy = types.hazard_policy(desk.book.national, hazard)
    values: dict[str, object] = {"hazard": hazard, "details": details or "\n"}
    text = f"{fill(kind.text, values)}\n\n{policy.always_says}"
    return StockWords(fill(kind.title, values), re.sub(r"\n{3,}", "\n\n", clean(text)))


def called(desk: Desk, name: str, hazard: str) -> str:
    """Returns a type's title in quotes, which is how a person knows it."""
    return f'"{worded(desk, name, hazard, "").title}"'


def fits(desk: Desk, name: str, hazard: str, zones: dict[str, Threat]) -> bool:
    """Says whether a type's own words are true of the worst of these zones."""
    threat = types.threat_of(desk.book.national, name, hazard)
    if not threat:
        return False
    is_for_any_hazard = not desk.book.national.message[name].hazard
    return is_for_any_hazard or gravest(zones.values()) == threat


def misfit(desk: Desk, name: str, hazard: str, zones: dict[str, Threat]) -> Refused:
    """Returns the refusal of these zones for this type."""
    national = desk.book.national
    top = gravest(zones.values())
    if not types.threat_of(national, name, hazard):
        return Refused(f"{called(desk, name, hazard)} takes no zones. Only a message that gives a tsunami threat does.")
    if not top:
        return Refused("That would leave no zone under threat. To end the threat, issue a cancellation.")
    suitable = []
    for other, kind in national.message.items():
        if kind.hazard and fits(desk, other, kind.hazard, zones):
            suitable.append(called(desk, other, kind.hazard))
    refusal = f"{called(desk, name, hazard)} is not for a {words.LABELS[top].lower()} at worst."
    return Refused(f"{refusal} Use {' or '.join(suitable)}." if suitable else refusal)
