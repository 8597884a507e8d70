"""Where a site's contacts, though valid, would leave somebody untold."""

from collections.abc import Collection, Iterator

from router.people.addresses import is_landline
from router.people.contacts import Contact
from router.rules.conditions import cell_fact
from router.rules.rulebook import Rulebook

_TABLE_19_1 = {"email": "email address", "voice": "duty phone", "sms": "SMS number"}
_AERODROME_COLUMNS = {"icao", "coast_km", "elevation_m", "national_plan"}
_NATIONAL_POSTS = {
    "duty-backup": "take over from a silent duty officer",
    "controller": "authorise a national message",
}


def of_contacts(book: Rulebook, channels: Collection[str]) -> Iterator[str]:
    """Yields a line for each thing that a contact lacks. `channels` are those that are switched on."""
    for contact in book.contacts.values():
        yield from _of_addresses(contact, channels)
        yield from _of_aerodrome_columns(contact)


def _of_addresses(contact: Contact, channels: Collection[str]) -> Iterator[str]:
    lacking = [name for channel, name in _TABLE_19_1.items() if channel not in contact.addresses]
    if lacking:
        yield f"{contact.id} falls short of Table 19.1: no {', no '.join(lacking)}"
    number = contact.addresses.get("sms")
    if number and is_landline(number):
        yield f"{contact.id}'s SMS number, {number}, is a landline"
    if channels and contact.addresses.keys().isdisjoint(channels):
        yield f"{contact.id} cannot be reached by any channel that is switched on"


def _of_aerodrome_columns(contact: Contact) -> Iterator[str]:
    if contact.role == "aerodrome" and not _AERODROME_COLUMNS.issubset(contact.extra):
        yield f"{contact.id} needs icao, coast_km, elevation_m and national_plan to get aerodrome tsunami warnings"
    for column in ("coast_km", "elevation_m"):
        cell = contact.extra.get(column)
        if cell and not isinstance(cell_fact(cell, column), float):
            yield f'{contact.id}\'s {column}, "{cell}", is not a number, so it gets no aerodrome tsunami warning'


def untold_groups(book: Rulebook, channels: Collection[str]) -> list[str]:
    """Returns the Groups with no duty manager whom these channels reach. With none given, any address will do."""
    told: set[str] = set()
    for contact in book.contacts.values():
        if contact.role == "cdem-group" and _is_reachable(contact, channels):
            told.update(contact.groups)
    return [group for group in book.atlas.names if group not in told]


def _is_reachable(contact: Contact, channels: Collection[str]) -> bool:
    if not channels:
        return bool(contact.addresses)
    return any(channel in channels for channel in contact.addresses)


def of_posts(book: Rulebook, channels: Collection[str]) -> Iterator[str]:
    """Yields a line for each post that nobody holds."""
    for group in untold_groups(book, channels):
        name = book.atlas.title(group)
        yield f"{name} has nobody to tell: no contact has the role cdem-group and the group {group}"
    held = {contact.role for contact in book.contacts.values() if contact.addresses and not contact.groups}
    for role, purpose in _NATIONAL_POSTS.items():
        if role not in held:
            yield f"there is no {role} to {purpose}"
