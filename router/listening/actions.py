"""What the duty desk can do about a need. Each action is safe twice, late, and by two people."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from router.bulletin import Facts
from router.desk import Desk
from router.errors import Refused, unknown
from router.listening import bulletins, callouts, files, log, needs, sending, wording
from router.listening.said import Speaker
from router.people.contacts import Contact
from router.questions import chasing
from router.store import duty_log
from router.store.states import EntryKind, NeedKind, NeedState, Way
from router.store.tables import LogEntry, Need
from router.vocabulary import ROLES
from router.words import clean, counted, listing, one_line, shorten, slug

_SENT_TWICE_WITHIN = timedelta(minutes=2)
_EXTRACT = 600  # characters of a document, for an SMS or a chat message


class Stale(Refused):
    """Something has been done about the need since its reader last saw it."""


@dataclass(frozen=True)
class Act:
    """Who is acting, and on what knowledge."""

    by: Speaker
    way: Way
    seen: int | None = None  # the last entry of the duty log when their page or button was made


def _was_just_done(desk: Desk, need: Need, act: Act, kind: EntryKind, text: str = "") -> bool:
    """Whether this very action has been done from the same page. Raises if somebody has done otherwise since."""
    if act.seen is None:  # a typed command, which names no page
        lately = [each for each in duty_log.of_need(desk.session, need.id) if desk.now - each.at < _SENT_TWICE_WITHIN]
        return any((entry.kind, entry.who, entry.text) == (kind, act.by.id, text) for entry in lately)
    since = [
        entry for entry in duty_log.of_need(desk.session, need.id, act.seen) if entry.kind in (kind, EntryKind.CLOSED)
    ]
    if any((entry.kind, entry.who, entry.text) == (kind, act.by.id, text) for entry in since):
        return True
    if since:
        changes = " ".join(f"{wording.entry_line(desk, entry)}." for entry in since)
        raise Stale(f"Nothing was sent, because this has happened since you opened need {need.id}. {changes}")
    return False


def acknowledge(desk: Desk, shown: Sequence[Need], act: Act) -> str:
    """One press for all that was shown."""
    settled = callouts.acknowledge_each(
        desk, [need for need in shown if need.kind is not NeedKind.STRANGERS], act.by, act.way
    )
    lines = [settled_in_words(settled)] if settled else []
    lines += [_read_strangers(desk, need, act) for need in shown if need.kind is NeedKind.STRANGERS]
    return " ".join(lines) or "That had already been done."


def settled_in_words(settled: Sequence[Need]) -> str:
    read = [need for need in settled if need.kind is NeedKind.WORDS]
    heard = [str(need.id) for need in settled if need.kind is not NeedKind.WORDS]
    lines = [f"Marked as read: {counted(len(read), 'message')}."] if read else []
    if heard:
        which = f"Need {heard[0]} stays" if len(heard) == 1 else f"Needs {listing(heard)} stay"
        lines.append(f"Acknowledged. {which} open until somebody says what was done.")
    return " ".join(lines)


def _unseen_from_strangers(desk: Desk, need: Need, act: Act) -> list[LogEntry]:
    if need.kind is not NeedKind.STRANGERS or act.seen is None:
        return []
    return [entry for entry in wording.unread_from_strangers(desk, need) if entry.id > act.seen]


def _read_strangers(desk: Desk, need: Need, act: Act) -> str:
    if unseen := _unseen_from_strangers(desk, need, act):
        need.read_to = max(need.read_to, act.seen or 0)
        return f"Those shown are marked as read. Need {need.id} has {len(unseen)} more."
    return "Marked as read." if needs.mark_read(desk, need, act.by, act.way) else "That had already been done."


def close(desk: Desk, need: Need, act: Act, what_was_done: str) -> str:
    words = clean(what_was_done)
    if need.state is NeedState.CLOSED:
        return _note_after_closing(desk, need, act, words)
    if unseen := _unseen_from_strangers(desk, need, act):
        raise Stale(f"Need {need.id} is still open, because {counted(len(unseen), 'more message')} came since.")
    if words and not any(character.isalpha() for character in words):  # such as a second need's number
        raise Refused(f"Close one need at a time, and say in words what was done about need {need.id}.")
    if words:
        needs.close(desk, need, act.by, act.way, words)
    elif need.kind in needs.CLOSED_BY_READING:
        needs.mark_read(desk, need, act.by, act.way)
    else:
        raise Refused(f"Say in a few words what was done about need {need.id}.")
    return f"Need {need.id} is closed."


def _note_after_closing(desk: Desk, need: Need, act: Act, words: str) -> str:
    entries = duty_log.of_need(desk.session, need.id)
    closing = [entry for entry in entries if entry.kind in (EntryKind.CLOSED, EntryKind.READ)]
    already = f"Need {need.id} was already closed. {wording.entry_line(desk, closing[-1])}."
    if not words or any((entry.who, entry.text) == (act.by.id, words) for entry in entries):
        return already
    log.add_step(desk, need, EntryKind.NOTE, act.by, act.way, words)
    return f"{already} Your words have been added to its log."


def _from_the_desk(desk: Desk, act: Act) -> tuple[str, str]:
    """The title of a message in the officer's own words, and the number on which to ring them back."""
    own = [desk.book.contacts[key] for key in sorted(act.by.known_as) if key in desk.book.contacts]
    officers = own or desk.directory.duty_officers
    number = officers[0].number if officers else ""
    return "From the duty officer", f"Reply to this, or ring {number}." if number else ""


def _sender_of(desk: Desk, need: Need) -> list[tuple[Contact, list[str]]]:
    """Whom to write back to, and by which ways. It is the way that they wrote, where there was one."""
    contacts = needs.whom_to_ring(desk, need)
    if not need.address:
        return [(contact, ["sms", "chat", "email"]) for contact in contacts]
    sender = contacts[0] if contacts else Contact(need.address, need.name, "")
    return [(replace(sender, addresses={need.channel: need.address}), [need.channel])]


def can_write_back(desk: Desk, need: Need) -> bool:
    return bool(_sender_of(desk, need))


def write_back(desk: Desk, need: Need, act: Act, words: str) -> str:
    words = clean(words)
    if not words:
        raise Refused("Give the words to send.")
    if _was_just_done(desk, need, act, EntryKind.WROTE_BACK, words):
        return "That has already been sent."
    title, ring = _from_the_desk(desk, act)
    envelope = sending.Envelope("written back", incident=need.incident, kind="message")
    told = []
    for contact, ways in _sender_of(desk, need):
        if sending.by_each(desk, contact, ways, title, f'"{words}" {ring}'.strip(), envelope):
            told.append(contact)
    if not told:
        raise Refused(f"Need {need.id} has nobody who can be written to.")
    log.add_step(desk, need, EntryKind.WROTE_BACK, act.by, act.way, words, to=[contact.id for contact in told])
    needs.mark_heard(desk, need, act.by, act.way)
    return f"It is on its way to {listing(contact.name for contact in told)}."


def recipients_named(desk: Desk, names: Sequence[str]) -> list[Contact]:
    """Each name is a Group, for its duty manager; a role, for all who hold it; or a contact."""
    found: dict[str, Contact] = {}
    for name in filter(None, map(str.strip, names)):
        found |= {contact.id: contact for contact in _named(desk, name)}
    if not found:
        raise Refused("Choose whom to pass it to.")
    return list(found.values())


def _named(desk: Desk, name: str) -> list[Contact]:
    everybody = desk.book.contacts.values()
    if name.startswith("contact:") and (contact := desk.book.contacts.get(name.removeprefix("contact:"))):
        return [contact]
    try:
        holders = desk.directory.holding("cdem-group", [desk.book.atlas.group(name)])
    except ValueError:
        if slug(name) in ROLES:
            holders = desk.directory.holding(slug(name), list(desk.book.atlas.names))
        else:
            holders = [contact for contact in everybody if slug(name) in (slug(contact.id), slug(contact.name))]
            if not holders:
                known = [*desk.book.atlas.names, *ROLES, *desk.book.contacts]
                raise Refused(unknown("Group, role or contact", name, known)) from None
    if not holders:
        raise Refused(f"The contact list has nobody for {name}.")
    return holders


def as_passed_on(desk: Desk, need: Need, act: Act, words: str) -> tuple[str, str]:
    """The title and the text, for its author to confirm."""
    if not clean(words):
        raise Refused("Add words of your own, to say why you are passing it on.")
    if need.kind is NeedKind.STRANGERS:
        raise Refused("Messages from unknown senders are unverified, and cannot be passed on.")
    title, ring = _from_the_desk(desk, act)
    if need.kind in (NeedKind.HELP, NeedKind.WORDS):
        about = wording.quotation(desk, need)
    elif extract := one_line(bulletins.original_text(desk, need)):
        about = f'The document reads: "{shorten(extract, _EXTRACT)}"'
    else:
        about = f"{need.text}."
    return title, f'"{clean(words)}" It is about this. {about} {ring}'.strip()


def _envelope_for(desk: Desk, need: Need) -> sending.Envelope:
    """A bulletin keeps its prohibitions when it is passed on by hand."""
    envelope = sending.Envelope("passed on", incident=need.incident, kind="message", original=need.document)
    bulletin = bulletins.bulletin_of(desk, need)
    if not bulletin:
        return envelope
    facts: Facts = {**bulletin.facts, "product": bulletin.product, "status": bulletin.status, "wording": False}
    return replace(envelope, facts=desk.book.situated(facts))


def pass_on(desk: Desk, need: Need, act: Act, recipients: Sequence[Contact], words: str) -> str:
    title, text = as_passed_on(desk, need, act, words)
    record = f"To {listing(contact.name for contact in recipients)}: {clean(words)}"
    if _was_just_done(desk, need, act, EntryKind.PASSED_ON, record):
        return "That has already been sent."
    envelope, entries = _envelope_for(desk, need), duty_log.of_need(desk.session, need.id)
    attachments = duty_log.attachments_of(desk.session, [entry.id for entry in entries])
    told, missed = [], []
    for contact in recipients:
        if not sending.by_each(desk, contact, ["sms", "chat", "email"], title, text, envelope):
            missed.append(contact.name)
            continue
        told.append(contact)
        for attachment in attachments:
            if attachment.content is not None:
                files.forward(desk, contact, attachment)
    if not told:
        raise Refused("None of them has an address at which the rules allow this to be sent.")
    log.add_step(
        desk,
        need,
        EntryKind.PASSED_ON,
        act.by,
        act.way,
        record,
        to=[contact.id for contact in told],
        words=clean(words),
    )
    needs.mark_heard(desk, need, act.by, act.way)
    shortfall = f" It cannot be sent to {listing(missed)}." if missed else ""
    return f"It is on its way to {listing(contact.name for contact in told)}.{shortfall}"


def chase_again(desk: Desk, need: Need, act: Act) -> str:
    if not need.group:
        raise Refused(f"Need {need.id} is not about one Group.")
    group = desk.book.atlas.title(need.group)
    if _was_just_done(desk, need, act, EntryKind.CHASED_AGAIN, group):
        return f"{group} is already being chased again."
    asked = chasing.ask_group_again(desk, need.group)
    if not asked:
        raise Refused(f"Nothing in force asks {group} for an answer. Write to them instead.")
    log.add_step(desk, need, EntryKind.CHASED_AGAIN, act.by, act.way, group)
    needs.mark_heard(desk, need, act.by, act.way)
    return f"Asking again: {listing(contact.name for contact in asked)}. They will be chased until one answers."
