"""From an outbox row to what a channel sends: the HTML, map and buttons that are not worth storing."""

import logging
from collections import OrderedDict
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from functools import cached_property, lru_cache

from router.channels.channel import Outgoing
from router.geography.atlas import Atlas
from router.messages import forms
from router.messages.briefing import Briefing
from router.messages.maps import draw_png
from router.messages.notice import READING, Backdrop, Notice, Picture, Question
from router.outbox import circumstances
from router.outbox.priority import priority_of
from router.outbox.queue import Row, key_of, load_notice, notices_of
from router.outbox.wording import answers_by_sms, blank, filled, is_at_desk, question_of
from router.rules.rulebook import Rulebook
from router.settings import Settings
from router.sources.mail import attachments_of
from router.store import outbox, outbox_lookups, rows
from router.store.database import Session
from router.store.tables import Document, Message

log = logging.getLogger(__name__)
_RECENT: OrderedDict[tuple[object, ...], "_Content"] = OrderedDict()
_KEPT = 64
_MOST_BUTTONS = 24
_BETWEEN_ORIGINALS = b"\n\n-------- The next document --------\n\n"


class _Content:
    """What is the same for everybody who gets the same notices."""

    def __init__(self, briefing: Briefing, atlas: Atlas) -> None:
        self.briefing = briefing
        self._atlas = atlas
        self._pages: dict[tuple[Question | None, str | None, bool, bool], str] = {}

    @cached_property
    def map(self) -> bytes:
        return _png(self.briefing.picture.model_dump_json(), self._atlas) if self.briefing.picture else b""

    def html(self, question: Question | None, public_url: str | None, by_sms: bool, at_desk: bool) -> str:
        key = (blank(question), public_url, by_sms, at_desk)
        if key not in self._pages:
            self._pages[key] = forms.email_html(self.briefing, *key)
        return filled(self._pages[key], question)


@lru_cache(maxsize=16)
def _png(picture: str, atlas: Atlas) -> bytes:
    return draw_png(Picture.model_validate_json(picture), atlas)


class Renderer:
    def __init__(self, session: Session, book: Rulebook, settings: Settings, installation: str, now: datetime) -> None:
        self._session = session
        self._book = book
        self._installation = installation
        self._now = now
        self._settings = settings

    def _written(self, row: Row) -> str:
        """Returns when a late email was written, for its HTML. Every other form has that in the row's own text."""
        if row.channel != "email":
            return ""
        found = circumstances.of_each(self._session, [row], self._now)[row.id] if row.recheck else None
        if not found or not found.is_late:
            return ""
        notices = [load_notice(self._session, notice) for notice in notices_of(row)]
        return found.written(notices, self._now, self._settings.site.zone)

    def _content(self, row: Row) -> _Content:
        written = self._written(row)
        key = (
            self._installation,
            row.created,
            row.backdrop,
            written,
            *notices_of(row),
        )  # a rolled-back id is used again
        if not (content := _RECENT.get(key)):
            notices = [load_notice(self._session, notice) for notice in notices_of(row)]
            stored = outbox_lookups.backdrop_json(self._session, row.backdrop) if row.backdrop else None
            backdrop = Backdrop.model_validate_json(stored) if stored else None
            content = _RECENT[key] = _Content(Briefing(notices, backdrop, written), self._book.atlas)
            while len(_RECENT) > _KEPT:
                _RECENT.popitem(last=False)
        return content

    def render(self, row: Row) -> Outgoing:
        """Returns what to send. The row holds all of its words, so whatever else fails, they go as plain text."""
        try:
            return self._in_full(row)
        except outbox_lookups.StoreError:
            raise
        except Exception:
            log.exception("message %s goes as plain text, since it could not be drawn", row.id)
            notice = Notice(title=row.subject)
            with suppress(ValueError):
                notice = load_notice(self._session, row.notice)
            plain = self._plain(row, notice)
            plain.buttons = buttons(row, Briefing([notice]), at_desk=False)
            return plain

    def _plain(self, row: Row, notice: Notice) -> Outgoing:
        return Outgoing(
            id=row.id,
            key=key_of(row, self._installation),
            kind=row.kind,
            contact=row.contact,
            address=row.address,
            subject=row.subject,
            text=row.text,
            priority=priority_of(row.priority),
            status=notice.status,
            incident=notice.incident,
            created=row.created,
            issued=notice.issued,
            valid_for=row.stale_at - self._now,
            code=row.code,
            token=row.token,
            link=f"{self._settings.public_url}/a/{row.token}" if row.token and self._settings.public_url else "",
        )

    def _in_full(self, row: Row) -> Outgoing:
        content = self._content(row)
        head = content.briefing.head
        outgoing = self._plain(row, head)
        if row.channel == "email" or row.kind == "map":
            outgoing.picture = content.map
        if row.channel == "email":
            self._add_email_parts(outgoing, row, content)
        elif row.channel == "telegram":
            self._add_telegram_parts(outgoing, row, content.briefing)
        if head.file and row.channel in ("email", "telegram"):
            file = outbox_lookups.attachment(self._session, head.file)
            if file and file.content is not None:
                outgoing.attachments.append((file.name, file.media_type, file.content))
        return outgoing

    def _add_email_parts(self, outgoing: Outgoing, row: Row, content: _Content) -> None:
        notices = content.briefing.changes
        contact = self._book.contacts.get(row.contact)
        by_sms = bool(row.code) and answers_by_sms(contact, self._settings)
        outgoing.html = content.html(question_of(row), self._settings.public_url, by_sms, is_at_desk(contact))
        outgoing.thread = self._thread(row)
        outgoing.original = _BETWEEN_ORIGINALS.join(self._documents(notice.original for notice in notices))
        emails = self._documents(notice.attachments for notice in notices)
        outgoing.attachments = [attachment for raw in emails for attachment in attachments_of(raw)]

    def _add_telegram_parts(self, outgoing: Outgoing, row: Row, briefing: Briefing) -> None:
        contact = self._book.contacts.get(row.contact)
        if card := self._card(row):
            outgoing.edits = card.reference
            outgoing.edits_from = card.provider
        outgoing.quiet = briefing.quiet or row.kind == "card"
        outgoing.buttons = buttons(row, briefing, at_desk=is_at_desk(contact))

    def _documents(self, keys: Iterable[str]) -> list[bytes]:
        """Returns the bytes of each stored document that is named."""
        documents = [rows.find(self._session, Document, key) for key in keys if key]
        return [document.raw for document in documents if document]

    def _thread(self, row: Row) -> list[str]:
        if not row.thread:
            return []
        earlier = outbox.names_of(self._session, [int(number) for number in row.thread.split()])
        return [key_of(each, self._installation) for each in earlier]

    def _card(self, row: Row) -> Message | None:
        """Returns the card that this replaces, looking back past edits that were overtaken before they went."""
        message_id = row.edits
        while message_id and (message := rows.find(self._session, Message, message_id)):
            if message.reference:
                # In another chat, its id is that of some other message.
                return message if message.address == row.address else None
            message_id = message.edits
        return None


def buttons(row: Row, briefing: Briefing, *, at_desk: bool) -> list[list[tuple[str, str]]]:
    """Returns the lines of buttons under a chat message. Each button is a label, and what the bot is to do."""
    lines = []
    if question := question_of(row):
        lines.append([("Mark as read" if question.kind == READING else "Acknowledge", f"ack {row.code}")])
        lines.append([(verdict.capitalize(), f"ack {row.code} {verdict}") for verdict in question.verdicts])
    own = briefing.buttons[:_MOST_BUTTONS]
    lines += [own[start : start + 2] for start in range(0, len(own), 2)]
    if at_desk:
        lines.append(_desk_buttons(row, briefing))
    return [line for line in lines if line]


def _desk_buttons(row: Row, briefing: Briefing) -> list[tuple[str, str]]:
    if row.kind == "card":
        return [("In force", "active"), ("Map", "map"), ("Waiting", "waiting")]
    incident = briefing.head.incident
    if not incident or row.kind == "map":
        return []
    line = []
    if briefing.backdrop and briefing.backdrop.picture:
        line.append(("Map", "map"))
    elif briefing.picture:
        line.append(("Map", f"map {incident}"))
    line.append(("Why", f"why {incident}"))
    if row.code:
        line.append(("Waiting", "waiting"))
    return line
