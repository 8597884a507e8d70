"""The contacts at one moment, when "duty-officer" means whoever is on duty."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from router.people.contacts import Contact
from router.vocabulary import DESK_ROLES, DUTY_DESK, WAKING


@dataclass(frozen=True)
class Directory:
    contacts: Mapping[str, Contact]
    on_duty: frozenset[str]  # ids
    off_shift: frozenset[str] = frozenset()  # a Group's duty managers, while its roster names another

    @classmethod
    def of(cls, contacts: Mapping[str, Contact], *, rostered: bool = False, officer: str | None = None) -> "Directory":
        """With no roster every duty officer is on duty. A gap, or an officer with no address, falls to backup."""
        if officer and officer in contacts and contacts[officer].addresses:
            return cls(contacts, frozenset([officer]))
        roles = ("duty-backup", "duty-officer") if rostered else ("duty-officer", "duty-backup")
        for role in (*roles, "controller"):
            if ids := frozenset(c.id for c in contacts.values() if c.role == role and c.addresses and not c.groups):
                return cls(contacts, ids)
        return cls(contacts, frozenset())

    def acts_as(self, contact: Contact) -> frozenset[str]:
        if contact.id in self.on_duty:
            return frozenset({contact.role, "duty-officer"})
        off_duty = contact.role == "duty-officer" and not contact.groups
        return frozenset() if off_duty else frozenset({contact.role})

    def with_shifts(self, on_shift: Mapping[str, str]) -> "Directory":
        """By Group. A shift whose holder has no phone is as good as a gap, which falls to all of them."""
        held = {g: key for g, key in on_shift.items() if not self.contacts[key].addresses.keys().isdisjoint(WAKING)}
        managers = (c for c in self.contacts.values() if c.role == "cdem-group" and c.groups) if held else ()
        resting = frozenset(c.id for c in managers if all(held.get(group, c.id) != c.id for group in c.groups))
        return replace(self, off_shift=resting)

    def post_of(self, contact: Contact) -> str:
        return DUTY_DESK if contact.id in self.on_duty else contact.agency

    def post_holders(self, contact: Contact) -> list[str]:
        """Everybody who may have held the contact's post before them, and the contact."""
        if contact.id not in self.on_duty:
            return [contact.id]
        return [c.id for c in self.contacts.values() if c is contact or (c.role in DESK_ROLES and not c.groups)]

    @property
    def duty_officers(self) -> list[Contact]:
        return [self.contacts[key] for key in sorted(self.on_duty)]

    def holding(self, role: str, groups: tuple[str, ...] | list[str] = ()) -> list[Contact]:
        """Those in a role who are national, or who look after any of these Groups."""
        return [
            contact
            for contact in self.contacts.values()
            if role in self.acts_as(contact)
            and contact.id not in self.off_shift
            and (not contact.groups or set(contact.groups) & set(groups))
        ]

    def at_address(self, channel: str, address: str) -> list[Contact]:
        return [contact for contact in self.contacts.values() if contact.addresses.get(channel) == address]
