"""Changing the contact list, within what the person changing it may touch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from router.errors import Refused
from router.people.contacts import Contact
from router.vocabulary import DESK_ROLES, URL_CHANNELS

_NATIONALLY_APPOINTED = DESK_ROLES | {"rema"}


@dataclass(frozen=True)
class Remit:
    """One Group's own contacts; or, with no Group, everybody's, URLs included."""

    group: str = ""

    def may_appoint(self, role: str) -> bool:
        return not self.group or role not in _NATIONALLY_APPOINTED

    def covers(self, contact: Contact) -> bool:
        return not self.group or (contact.groups == (self.group,) and self.may_appoint(contact.role))


def apply(
    contacts: Mapping[str, Contact], remit: Remit, remove: Sequence[str], put: Sequence[Contact]
) -> list[Contact]:
    """A contact that is put keeps its URLs unless it brings its own, since pages and exports never show them."""
    by_folded_id = {key.lower(): contact for key, contact in contacts.items()}
    touched = [by_folded_id[key.lower()] for key in (*remove, *(c.id for c in put)) if key.lower() in by_folded_id]
    for contact in (*touched, *put):
        if not remit.covers(contact):
            raise Refused(f"{contact.id} is not one of your Group's own contacts, so nothing was changed.")
    after = {key: contact for key, contact in by_folded_id.items() if contact.id not in remove}
    for contact in put:
        if remit.group and contact.addresses.keys() & set(URL_CHANNELS):
            raise Refused(f"{contact.id}: only an admin can set an address that is a URL.")
        old = by_folded_id.get(contact.id.lower())
        urls = {channel: url for channel, url in old.addresses.items() if channel in URL_CHANNELS} if old else {}
        after[contact.id.lower()] = replace(contact, addresses=urls | dict(contact.addresses))

    def reach(people: Sequence[Contact]) -> set[tuple[str, str]]:
        required = ("cdem-group", "regional-council") if remit.group else ("duty-officer",)
        ours = (c for c in people if c.role in required and remit.covers(c) and not c.districts)
        return {(c.role, channel) for c in ours for channel in ("email", "sms", "voice") if channel in c.addresses}

    if lost := sorted(reach(list(contacts.values())) - reach(list(after.values()))):
        raise Refused(f"That would leave no {lost[0][0]} to tell by {lost[0][1]}, which the national rules require.")
    return list(after.values())
