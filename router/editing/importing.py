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

_WAYS = {"sms": "SMS", "voice": "phone"}


def read(book: Rulebook, text: str, name: str) -> ContactList:
    found = read_list(text, book.atlas, book.site.country, name, book.contacts.values())
    if found.doubts:
        raise BadFile(*found.doubts[:30])
    return found


def account_of(desk: Desk, found: ContactList, after: Sequence[Contact]) -> list[str]:
    old, new = desk.book, saving.vetted(desk, {FILE: table.to_csv(as_rows(after))})
    channels = desk.settings.channels.configured()
    lines = [*_understood(found), *_people(old, new)]
    had = set(shortfalls.of_posts(old, channels))
    lines += (f"WARNING: {line}." for line in shortfalls.of_posts(new, channels) if line not in had)
    if (history := preview(desk, new)).bulletins:
        names = {key: contact.name for key, contact in {**old.contacts, **new.contacts}.items()}
        for each in (each for each in history.differences if each.gained or each.lost):
            way = _WAYS.get(each.channel, each.channel)
            counts = f"{len(each.gained)} more and {len(each.lost)} fewer"
            lines.append(f"Over the last {DAYS} days, {names[each.contact]} would have had {counts} by {way}.")
    return lines


def _understood(found: ContactList) -> Iterator[str]:
    yield f"Read {counted(len(found.contacts), 'contact')}."
    for heading, column in found.sheet.taken_as.items():
        yield f'The column "{heading.replace("_", " ")}" is read as {column}.'
    if notes := [each for each in found.sheet.columns if each not in (*COLUMNS, *CHATS, "district", "tsunami_zone")]:
        yield f"Kept as notes, and not used as addresses: {listing(notes)}."


def _people(old: Rulebook, new: Rulebook) -> Iterator[str]:
    def post(contact: Contact) -> str:
        places = [new.atlas.districts.all[key].name for key in contact.districts]
        return f"{contact.role} for {listing(places or map(new.atlas.title, contact.groups)) or 'the whole country'}"

    def ways(channels: Sequence[str]) -> str:
        return listing(_WAYS.get(channel, channel) for channel in channels)

    for key in {**old.contacts, **new.contacts}:
        before, after = old.contacts.get(key), new.contacts.get(key)
        if before and after:
            was, now = before.addresses, after.addresses
            changes = [f"becomes {post(after)} (was {post(before)})"] * (post(before) != post(after))
            differing = {
                "loses": [each for each in was if each not in now],
                "gains": [each for each in now if each not in was],
                "has a new address for": [each for each in now if was.get(each, now[each]) != now[each]],
            }
            changes += [f"{verb} {ways(channels)}" for verb, channels in differing.items() if channels]
            yield from [f"{after.name} {listing(changes)}."] * bool(changes)
        elif after:
            reached = ways(list(after.addresses)) or "NO CHANNEL"
            yield f"{after.name} is added as {post(after)}, and gains messages by {reached}."
        elif before:
            yield f"{before.name} is removed, and loses every message as {post(before)}."
