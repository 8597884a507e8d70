"""The contacts at one moment, when "duty-officer" means whoever is on duty."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from router.people.contacts import Contact
from router.vocabulary import DESK_ROLES, DUTY_DESK, WAKING

# With no officer named, the desk falls to everybody in the first of these roles that has anybody.
_FALLS_TO_WITH_ROSTER = ("duty-backup", "duty-officer", "controller")
_FALLS_TO_WITHOUT_ROSTER = ("duty-officer", "duty-backup", "controller")


@dataclass(frozen=True)
class Directory:
    contacts: Mapping[str, Contact]
    on_duty: frozenset[str]  # ids
    off_shift: frozenset[str] = frozenset()  # a Group's duty managers, while its roster names another

    @classmethod
    def of(cls, contacts: Mapping[str, Contact], *, rostered: bool = False, officer: str | None = None) -> "Directory":
        """Returns a directory with the officer on duty.

        With no roster every duty officer is on duty. A gap, or an officer with no address, falls to backup.
        """
        if officer and officer in contacts and contacts[officer].addresses:
            return cls(contacts, frozenset([officer]))
        roles = _FALLS_TO_WITH_ROSTER if rostered else _FALLS_TO_WITHOUT_ROSTER
        for role in roles:
            holders = frozenset(contact.id for contact in contacts.values() if _can_take_desk(contact, role))
            if holders:
                return cls(contacts, holders)
        return cls(contacts, frozenset())

    def acts_as(self, contact: Contact) -> frozenset[str]:
        """Returns the roles in which a contact is told. A national duty officer who is off duty has none."""
        if contact.id in self.on_duty:
            return frozenset({contact.role, "duty-officer"})
        if contact.role == "duty-officer" and not contact.groups:
            return frozenset()
        return frozenset({contact.role})

    def with_shifts(self, on_shift: Mapping[str, str]) -> "Directory":
        """Returns a copy that knows which duty managers are off shift, given who is on shift in each Group."""
        holders = {}
        for group, key in on_shift.items():
            # A shift whose holder has no phone is as good as a gap, which falls to all of them.
            if not self.contacts[key].addresses.keys().isdisjoint(WAKING):
                holders[group] = key
        if not holders:
            return replace(self, off_shift=frozenset())
        off_shift = frozenset(contact.id for contact in self.contacts.values() if _is_off_shift(contact, holders))
        return replace(self, off_shift=off_shift)

    def post_of(self, contact: Contact) -> str:
        return DUTY_DESK if contact.id in self.on_duty else contact.agency

    def post_holders(self, contact: Contact) -> list[str]:
        """Returns the ids of everybody who may have held the contact's post before them, and of the contact."""
        if contact.id not in self.on_duty:
            return [contact.id]
        return [other.id for other in self.contacts.values() if other is contact or _is_of_national_desk(other)]

    @property
    def duty_officers(self) -> list[Contact]:
        return [self.contacts[key] for key in sorted(self.on_duty)]

    def holding(self, role: str, groups: tuple[str, ...] | list[str] = ()) -> list[Contact]:
        """Returns those in a role who are national, or who look after any of these Groups."""
        holders = []
        for contact in self.contacts.values():
            if role not in self.acts_as(contact) or contact.id in self.off_shift:
                continue
            if not contact.groups or set(contact.groups) & set(groups):
                holders.append(contact)
        return holders

    def at_address(self, channel: str, address: str) -> list[Contact]:
        return [contact for contact in self.contacts.values() if contact.addresses.get(channel) == address]


def _can_take_desk(contact: Contact, role: str) -> bool:
    return contact.role == role and bool(contact.addresses) and not contact.groups


def _is_of_national_desk(contact: Contact) -> bool:
    return contact.role in DESK_ROLES and not contact.groups


def _is_off_shift(contact: Contact, holders: Mapping[str, str]) -> bool:
    """Says whether the contact is a duty manager, and somebody else holds the shift in each of their Groups."""
    if contact.role != "cdem-group" or not contact.groups:
        return False
    return all(group in holders and holders[group] != contact.id for group in contact.groups)
