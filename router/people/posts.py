"""A duty belongs to a post: the national duty desk, a Group's duty manager, an agency. Contacts only hold them."""

from collections.abc import Mapping

from router.people.contacts import Contact


def newcomers(before: Mapping[str, Contact], after: Mapping[str, Contact]) -> list[str]:
    """Returns the ids of those who hold a post that they did not, or whose row may now be another person's."""
    return [key for key, contact in after.items() if key not in before or not _is_same_holder(before[key], contact)]


def _is_same_holder(old: Contact, new: Contact) -> bool:
    if old.role != new.role or old.patch != new.patch:
        return False
    return all(old.addresses.get(channel) == new.addresses.get(channel) for channel in ("email", "sms"))


def one_person(one: Contact, other: Contact) -> bool:
    """Says whether two contacts seem to be the same person.

    A mailbox or a desk phone may be shared. A name, a mobile or a Telegram account is taken to be somebody's own.
    """
    if one.id == other.id or one.name.casefold() == other.name.casefold():
        return True
    for channel in ("sms", "telegram"):
        if channel in one.addresses and one.addresses[channel] == other.addresses.get(channel):
            return True
    return False
