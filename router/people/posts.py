"""A duty belongs to a post: the national duty desk, a Group's duty manager, an agency. Contacts only hold them."""

from collections.abc import Mapping

from router.people.contacts import Contact


def newcomers(before: Mapping[str, Contact], after: Mapping[str, Contact]) -> list[str]:
    """Those who hold a post that they did not, or whose row may now be another person's."""

    def identity(contact: Contact | None) -> object:
        return contact and (contact.role, contact.patch, contact.addresses.get("email"), contact.addresses.get("sms"))

    return [key for key, contact in after.items() if identity(contact) != identity(before.get(key))]


def one_person(one: Contact, other: Contact) -> bool:
    """A mailbox or a desk phone may be shared. A name, a mobile or a Telegram account is taken to be somebody's own."""
    own = (one.addresses.get(channel, one) == other.addresses.get(channel) for channel in ("sms", "telegram"))
    return one.id == other.id or one.name.casefold() == other.name.casefold() or any(own)
