"""Changing the contact list, within what the person changing it may touch."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from router.errors import Refused
from router.people.contacts import Contact
from router.vocabulary import DESK_ROLES, URL_CHANNELS

_NATIONALLY_APPOINTED = DESK_ROLES | {"rema"}


@dataclass(frozen=True)
class Remit:
    """What somebody may change: one Group's own contacts or, with no Group, everybody's, URLs included."""

    group: str = ""

    def may_appoint(self, role: str) -> bool:
        return not self.group or role not in _NATIONALLY_APPOINTED

    def covers(self, contact: Contact) -> bool:
        if not self.group:
            return True
        return contact.groups == (self.group,) and self.may_appoint(contact.role)


def apply(
    contacts: Mapping[str, Contact], remit: Remit, remove: Sequence[str], put: Sequence[Contact]
) -> list[Contact]:
    """Returns the list with some contacts removed and others added or replaced, or raises Refused."""
    before = {key.lower(): contact for key, contact in contacts.items()}
    _refuse_outside_remit(before, remit, remove, put)

    after = {key: contact for key, contact in before.items() if contact.id not in remove}
    for contact in put:
        if remit.group and not contact.addresses.keys().isdisjoint(URL_CHANNELS):
            raise Refused(f"{contact.id}: only an admin can set an address that is a URL.")
        key = contact.id.lower()
        after[key] = _with_urls_kept(contact, before.get(key))

    lost = _required_reach(contacts.values(), remit) - _required_reach(after.values(), remit)
    if lost:
        role, channel = min(lost)
        raise Refused(f"That would leave no {role} to tell by {channel}, which the national rules require.")
    return list(after.values())


def _refuse_outside_remit(
    by_lower_id: Mapping[str, Contact], remit: Remit, remove: Sequence[str], put: Sequence[Contact]
) -> None:
    """Raises Refused unless the remit covers each contact, both as it is and as it would be."""
    ids = [*remove, *(contact.id for contact in put)]
    touched = [by_lower_id[key.lower()] for key in ids if key.lower() in by_lower_id]
    for contact in (*touched, *put):
        if not remit.covers(contact):
            raise Refused(f"{contact.id} is not one of your Group's own contacts, so nothing was changed.")


def _with_urls_kept(contact: Contact, old: Contact | None) -> Contact:
    """A contact that is put keeps its URLs unless it brings its own, since pages and exports never show them."""
    urls = {}
    if old:
        urls = {channel: url for channel, url in old.addresses.items() if channel in URL_CHANNELS}
    return replace(contact, addresses=urls | dict(contact.addresses))


def _required_reach(people: Iterable[Contact], remit: Remit) -> set[tuple[str, str]]:
    """Returns each role that the national rules require, with each channel by which somebody in it can be told."""
    required = ("cdem-group", "regional-council") if remit.group else ("duty-officer",)
    reach = set()
    for contact in people:
        if contact.role not in required or not remit.covers(contact) or contact.districts:
            continue
        for channel in ("email", "sms", "voice"):
            if channel in contact.addresses:
                reach.add((contact.role, channel))
    return reach
