"""What a national message is about: which volcano or quake, and which of the agencies' incidents bear on it."""

from typing import Any

from router.desk import Desk
from router.hazards.hazard import Hazard
from router.hazards.incident import Incident
from router.hazards.registry import HAZARDS
from router.store.tables import Draft
from router.words import slug


def _hazards_called(hazard: str) -> list[Hazard[Any]]:
    """Returns those of the router's hazards that a message on the hazard so named is about."""
    name = slug(hazard)
    return [each for each in HAZARDS if any(word in name for word in each.national_words)]


def must_name(hazard: str) -> str:
    """Returns what a message on this hazard has to name, such as "volcano", or nothing."""
    return next((each.must_be_named for each in _hazards_called(hazard) if each.must_be_named), "")


def named_in(desk: Desk, hazard: str, text: str) -> list[str]:
    """Returns the names of the particular things, such as volcanoes, that a text on this hazard speaks of."""
    names = []
    for each in _hazards_called(hazard):
        names += each.named_in(text, desk.book.atlas)
    return names


def bearing_on(desk: Desk, hazard: str, names: list[str]) -> list[Incident]:
    """Returns the real, open incidents that bear on a message on this hazard that names these things."""
    found = []
    for each in _hazards_called(hazard):
        for incident in desk.ledger.open(each.family):
            if incident.status == "actual" and each.bears_on(incident, names, desk.book.atlas):
                found.append(incident)
    return found


def are_the_same(desk: Desk, one: Draft, other: Draft) -> bool:
    """Says whether two messages are about one thing, as far as anything tells them apart."""
    if slug(one.hazard) != slug(other.hazard) or one.status != other.status:
        return False
    if one.event and other.event:
        return one.event == other.event
    names = named_in(desk, one.hazard, one.text)
    other_names = named_in(desk, other.hazard, other.text)
    if names and other_names:
        return names[0] == other_names[0]  # any other is only mentioned
    return True


def share_a_group(one: Draft, other: Draft) -> bool:
    """Says whether any Group has both. One that names no Group is for them all."""
    groups = set(one.reach.get("groups", ()))
    other_groups = set(other.reach.get("groups", ()))
    if not groups or not other_groups:
        return True
    return not groups.isdisjoint(other_groups)
