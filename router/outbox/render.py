"""From an outbox row to what a channel sends: the HTML, map and buttons that are not worth storing."""

import logging
from collections import OrderedDict
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from functools import cached_property, lru_cache

from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session, col, select

from router.channels.channel import Outgoing
from router.geography.atlas import Atlas
from router.messages import forms
from router.messages.briefing import Briefing
from router.messages.maps import draw_png
from router.messages.notice import READING, Backdrop, Notice, Picture, Question
from router.outbox.priority import priority_of
from router.outbox.queue import Row, key_of, load_notice, notices_of
from router.outbox.wording import answers_by_sms, blank, filled, question_of
from router.rules.rulebook import Rulebook
from router.settings import Settings
from router.sources.mail import attachments_of
from router.store.tables import Attachment, Document, Message, NoticeRow
from router.vocabulary import DESK_ROLES

log = logging.getLogger(__name__)
_RECENT: OrderedDict[tuple[object, ...], "_Content"] = OrderedDict()
_KEPT = 64
_MOST_BUTTONS = 24
_BETWEEN_ORIGINALS = b"\n\n-------- The next document --------\n\n"


class _Content:
    """What is the same for everybody who gets the same notices."""

    def __init__(self, briefing: Briefing, atlas: Atlas) -> None:
        self.briefing, self._atlas = briefing, atlas
        self._pages: dict[tuple[Question | None, str | None, bool], str] = {}

    @cached_property
    def map(self) -> bytes:
        return _png(self.briefing.picture.model_dump_json(), self._atlas) if self.briefing.picture else b""

    def html(self, question: Question | None, public_url: str | None, by_sms: bool) -> str:
        key = (blank(question), public_url, by_sms)
        if key not in self._pages:
            self._pages[key] = forms.email_html(self.briefing, *key)
        return filled(self._pages[key], question)


@lru_cache(maxsize=16)
def _png(picture: str, atlas: Atlas) -> bytes:
    return draw_png(Picture.model_validate_json(picture), atlas)


class Renderer:
    def __init__(self, session: Session, book: Rulebook, settings: Settings, installation: str, now: datetime) -> None:
        self._session, self._book, self._installation, self._now = session, book, installation, now
        self._settings = settings

    def _content(self, row: Row) -> _Content:
        key = (self._installation, row.created, row.backdrop, *notices_of(row))  # a rolled-back id is used again
        if not (content := _RECENT.get(key)):
            notices = [load_notice(self._session, notice) for notice in notices_of(row)]
            stored = self._session.get(NoticeRow, row.backdrop) if row.backdrop else None
            backdrop = Backdrop.model_validate_json(stored.notice) if stored else None
            content = _RECENT[key] = _Content(Briefing(notices, backdrop), self._book.atlas)
            while len(_RECENT) > _KEPT:
                _RECENT.popitem(last=False)
        return content

    def render(self, row: Row) -> Outgoing:
        """The row holds all of its words, so whatever else fails, they go as plain text."""
        try:
            return self._in_full(row)
        except SQLAlchemyError:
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
        briefing, outgoing = content.briefing, self._plain(row, content.briefing.head)
        if row.channel == "email" or row.kind == "map":
            outgoing.picture = content.map
        contact = self._book.contacts.get(row.contact)
        if row.channel == "email":
            by_sms = bool(row.code) and answers_by_sms(contact, self._settings)
            outgoing.html = content.html(question_of(row), self._settings.public_url, by_sms)
            outgoing.thread = self._thread(row)
            outgoing.original = _BETWEEN_ORIGINALS.join(self._raw(each.original for each in briefing.changes))
            carriers = self._raw(each.attachments for each in briefing.changes)
            outgoing.attachments = [attachment for raw in carriers for attachment in attachments_of(raw)]
        elif row.channel == "telegram":
            outgoing.edits, outgoing.quiet = self._card(row.edits), briefing.quiet or row.kind == "card"
            outgoing.buttons = buttons(row, briefing, at_desk=bool(contact and contact.role in DESK_ROLES))
        file = self._session.get(Attachment, briefing.head.file) if briefing.head.file else None
        if file and file.content is not None and row.channel in ("email", "telegram"):
            outgoing.attachments.append((file.name, file.media_type, file.content))
        return outgoing

    def _raw(self, keys: Iterable[str]) -> list[bytes]:
        return [document.raw for key in keys if key and (document := self._session.get(Document, key))]

    def _thread(self, row: Row) -> list[str]:
        if not row.thread:
            return []
        earlier = select(Message.id, Message.salt).where(col(Message.id).in_(map(int, row.thread.split())))
        return [key_of(each, self._installation) for each in self._session.exec(earlier.order_by(col(Message.id)))]

    def _card(self, message_id: int | None) -> str | None:
        """Telegram's id for the card, looking back past edits that were overtaken before they went."""
        while message_id and (message := self._session.get(Message, message_id)):
            if message.reference:
                return message.reference
            message_id = message.edits
        return None


def buttons(row: Row, briefing: Briefing, *, at_desk: bool) -> list[list[tuple[str, str]]]:
    rows = []
    if question := question_of(row):
        rows.append([("Mark as read" if question.kind == READING else "Acknowledge", f"ack {row.code}")])
        rows.append([(verdict.capitalize(), f"ack {row.code} {verdict}") for verdict in question.verdicts])
    own = briefing.buttons[:_MOST_BUTTONS]
    rows += [own[start : start + 2] for start in range(0, len(own), 2)]
    incident = briefing.head.incident
    if at_desk and row.kind == "card":
        rows.append([("In force", "active"), ("Map", "map"), ("Waiting", "waiting")])
    elif at_desk and incident and row.kind != "map":
        whole = briefing.backdrop and briefing.backdrop.picture
        wanted = (("Map", "map" if whole else f"map {incident}", briefing.picture), ("Why", f"why {incident}", True))
        rows.append([(label, does) for label, does, shown in (*wanted, ("Waiting", "waiting", row.code)) if shown])
    return [buttons for buttons in rows if buttons]
