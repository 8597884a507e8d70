"""Keeping the pictures, voice notes and files that people send, and forwarding each once it has been fetched."""

from collections.abc import Sequence

from router import limits
from router.desk import Desk, addressing
from router.listening import sending
from router.listening.said import SentFile
from router.messages.notice import Section
from router.people.contacts import Contact
from router.store import rows
from router.store.states import EntryKind
from router.store.tables import Attachment, LogEntry

TOO_LARGE = f"it is over {limits.ATTACHMENT_BYTES // 2**20} MB"
_ENVELOPE = sending.Envelope("attachment")


def keep(desk: Desk, entry: LogEntry, files: Sequence[SentFile], also_to: Sequence[Contact]) -> None:
    """Fetching is left for later, so that a slow download holds up nobody's words."""
    for file in files:
        attachment = Attachment(entry=entry.id, name=file.name, media_type=file.media_type, reference=file.reference)
        attachment.also_to = [contact.id for contact in also_to]
        rows.add_numbered(desk.session, attachment)
        if file.size > limits.ATTACHMENT_BYTES:
            give_up(desk, attachment.id, TOO_LARGE)
        elif file.content is not None:
            fetched(desk, attachment.id, file.content)
        else:
            attachment.fetch_from = file.fetch_from


def fetched(desk: Desk, number: int, content: bytes) -> None:
    if len(content) > limits.ATTACHMENT_BYTES:
        give_up(desk, number, TOO_LARGE)
        return
    attachment = rows.get(desk.session, Attachment, number)
    attachment.content, attachment.fetch_from = content, ""
    for reader in _readers(desk, attachment):
        forward(desk, reader, attachment)


def give_up(desk: Desk, number: int, why: str) -> None:
    attachment = rows.get(desk.session, Attachment, number)
    attachment.problem, attachment.fetch_from = why, ""
    entry = rows.get(desk.session, LogEntry, attachment.entry)
    text = f"{attachment.name} was not kept, because {why}. Ask them to send it to you directly."
    for reader in _readers(desk, attachment):
        sending.in_writing(desk, reader, f"A file from {entry.name} could not be passed on", text, _ENVELOPE)


def _readers(desk: Desk, attachment: Attachment) -> list[Contact]:
    entry = rows.get(desk.session, LogEntry, attachment.entry)
    others = [desk.book.contacts[key] for key in attachment.also_to if key in desk.book.contacts]
    readers = {contact.id: contact for contact in (*desk.directory.duty_officers, *others)}
    if entry.kind is EntryKind.NOTE:
        readers.pop(entry.who, None)
    return list(readers.values())


def forward(desk: Desk, to: Contact, attachment: Attachment) -> None:
    """By Telegram, or else by email: no other channel carries a file."""
    entry = rows.get(desk.session, LogEntry, attachment.entry)
    notice = _ENVELOPE.notice(f"{attachment.name} from {entry.name}")
    notice.sections, notice.file = [Section(text=entry.text)], attachment.id
    for channel in addressing.usable(desk, to, notice, ["telegram", "email"])[:1]:
        desk.letters.append(_ENVELOPE.letter(to, channel, notice))
