"""What importing a contact list would do, for somebody to read before it replaces anything."""

from collections.abc import Iterator, Sequence

from router.desk import Desk
from router.editing import saving
from router.editing.preview import DAYS, preview
from router.errors import BadFile
from router.files import table
from router.people.contacts import COLUMNS, FILE, Contact, ContactList, as_rows, read_list
from router.rules import shortfalls
from router.rules.rulebook import Rulebook
from router.vocabulary import CHATS
from router.words import counted, listing

_CHANNEL_NAMES = {"sms": "SMS", "voice": "phone"}
_USED_COLUMNS = (*COLUMNS, *CHATS, "district", "tsunami_zone")


def read(book: Rulebook, text: str, name: str) -> ContactList:
    """Reads a contact list, and refuses it if anything in it is in doubt."""
    found = read_list(text, book.atlas, book.site.country, name, book.contacts.values())
    if found.doubts:
        raise BadFile(*found.doubts[:30])
    return found


def account_of(desk: Desk, found: ContactList, after: Sequence[Contact]) -> list[str]:
    """Returns lines that say how the list was read, and what would change if the contacts became `after`."""
    old = desk.book
    new = saving.vetted(desk, {FILE: table.to_csv(as_rows(after))})
    return [
        *_how_it_was_read(found),
        *_changes_to_people(old, new),
        *_emptied_posts(desk, new),
        *_changes_to_past_messages(desk, new),
    ]


def _how_it_was_read(found: ContactList) -> Iterator[str]:
    yield f"Read {counted(len(found.contacts), 'contact')}."
    for heading, column in found.sheet.taken_as.items():
        yield f'The column "{heading.replace("_", " ")}" is read as {column}.'
    notes = [column for column in found.sheet.columns if column not in _USED_COLUMNS]
    if notes:
        yield f"Kept as notes, and not used as addresses: {listing(notes)}."


def _changes_to_people(old: Rulebook, new: Rulebook) -> Iterator[str]:
    for key in {**old.contacts, **new.contacts}:
        before = old.contacts.get(key)
        after = new.contacts.get(key)
        if before and after:
            if changes := _changes_to_person(before, after, new):
                yield f"{after.name} {listing(changes)}."
        elif after:
            channels = _channel_names(list(after.addresses)) or "NO CHANNEL"
            yield f"{after.name} is added as {_post_of(after, new)}, and gains messages by {channels}."
        elif before:
            yield f"{before.name} is removed, and loses every message as {_post_of(before, new)}."


def _changes_to_person(before: Contact, after: Contact, book: Rulebook) -> list[str]:
    changes = []
    old_post = _post_of(before, book)
    new_post = _post_of(after, book)
    if old_post != new_post:
        changes.append(f"becomes {new_post} (was {old_post})")
    old, new = before.addresses, after.addresses
    lost = [channel for channel in old if channel not in new]
    gained = [channel for channel in new if channel not in old]
    moved = [channel for channel in new if channel in old and old[channel] != new[channel]]
    for verb, channels in (("loses", lost), ("gains", gained), ("has a new address for", moved)):
        if channels:
            changes.append(f"{verb} {_channel_names(channels)}")
    return changes


def _post_of(contact: Contact, book: Rulebook) -> str:
    places = [book.atlas.districts.all[key].name for key in contact.districts]
    if not places:
        places = [book.atlas.title(group) for group in contact.groups]
    return f"{contact.role} for {listing(places) or 'the whole country'}"


def _channel_names(channels: Sequence[str]) -> str:
    return listing(_CHANNEL_NAMES.get(channel, channel) for channel in channels)


def _emptied_posts(desk: Desk, new: Rulebook) -> list[str]:
    channels = desk.settings.channels.configured()
    empty_before = set(shortfalls.of_posts(desk.book, channels))
    return [f"WARNING: {line}." for line in shortfalls.of_posts(new, channels) if line not in empty_before]


def _changes_to_past_messages(desk: Desk, new: Rulebook) -> Iterator[str]:
    contacts = {**desk.book.contacts, **new.contacts}
    for difference in preview(desk, new).differences:
        if not (difference.gained or difference.lost):
            continue
        name = contacts[difference.contact].name
        channel = _CHANNEL_NAMES.get(difference.channel, difference.channel)
        counts = f"{len(difference.gained)} more and {len(difference.lost)} fewer"
        yield f"Over the last {DAYS} days, {name} would have had {counts} by {channel}."
