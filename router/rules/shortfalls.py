"""Where a site's contacts, though valid, would leave somebody untold."""

from collections.abc import Collection, Iterator

from router.people.addresses import is_landline
from router.rules.conditions import cell_fact
from router.rules.rulebook import Rulebook

_TABLE_19_1 = {"email": "email address", "voice": "duty phone", "sms": "SMS number"}


def of_contacts(book: Rulebook, channels: Collection[str]) -> Iterator[str]:
    for contact in book.contacts.values():
        if lacking := [name for channel, name in _TABLE_19_1.items() if channel not in contact.addresses]:
            yield f"{contact.id} falls short of Table 19.1: no {', no '.join(lacking)}"
        if (number := contact.addresses.get("sms")) and is_landline(number):
            yield f"{contact.id}'s SMS number, {number}, is a landline"
        if channels and contact.addresses.keys().isdisjoint(channels):
            yield f"{contact.id} cannot be reached by any channel that is switched on"
        if (
            contact.role == "aerodrome"
            and not {"icao", "coast_km", "elevation_m", "national_plan"} <= contact.extra.keys()
        ):
            yield f"{contact.id} needs icao, coast_km, elevation_m and national_plan to get aerodrome tsunami warnings"
        for column in ("coast_km", "elevation_m"):
            if (cell := contact.extra.get(column)) and not isinstance(cell_fact(cell, column), float):
                yield f'{contact.id}\'s {column}, "{cell}", is not a number, so it gets no aerodrome tsunami warning'


def untold_groups(book: Rulebook, channels: Collection[str]) -> list[str]:
    managers = (contact for contact in book.contacts.values() if contact.role == "cdem-group")
    reached = [c for c in managers if any(channel in channels or not channels for channel in c.addresses)]
    return [group for group in book.atlas.names if not any(group in c.groups for c in reached)]


def of_posts(book: Rulebook, channels: Collection[str]) -> Iterator[str]:
    for group in untold_groups(book, channels):
        name = book.atlas.title(group)
        yield f"{name} has nobody to tell: no contact has the role cdem-group and the group {group}"
    for role, purpose in (
        ("duty-backup", "take over from a silent duty officer"),
        ("controller", "authorise a national message"),
    ):
        if not any(c.role == role and c.addresses and not c.groups for c in book.contacts.values()):
            yield f"there is no {role} to {purpose}"
