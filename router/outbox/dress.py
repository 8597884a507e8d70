"""From an outbox row to what a channel sends: the HTML, map and buttons that are not worth storing."""

from datetime import datetime
from functools import lru_cache

from sqlmodel import Session

from router.channels.channel import Outgoing
from router.geography.atlas import Atlas
from router.messages import forms
from router.messages.maps import draw_png
from router.messages.notice import Notice, Picture, Question
from router.outbox.queue import Row
from router.rules.rulebook import Rulebook
from router.settings import Settings
from router.store.tables import Document, Message, NoticeRow
from router.vocabulary import DESK_ROLES, PRIORITIES

_CODE, _TOKEN = "\x01", "\x02"


@lru_cache(maxsize=16)
def _png(picture: str, atlas: Atlas) -> bytes:
    return draw_png(Picture.model_validate_json(picture), atlas)


@lru_cache(maxsize=64)
def _remembered(installation: str, notice: int, created: datetime) -> list[str]:
    """A slot for a stored notice's text. The time is in the key since a rolled-back id is used again."""
    return []


class Dresser:
    def __init__(self, session: Session, book: Rulebook, settings: Settings, installation: str, now: datetime) -> None:
        self._session, self._book, self._installation, self._now = session, book, installation, now
        self._public_url = settings.web.public_url if settings.web else None
        self._sms_on = settings.channels.sms is not None

    def dress(self, row: Row) -> Outgoing:
        if not (slot := _remembered(self._installation, row.notice, row.created)):
            slot.append(self._session.get_one(NoticeRow, row.notice).notice)
        stored = slot[0]
        notice, picture = _parsed(stored)
        outgoing = Outgoing(
            id=row.id,
            key=f"{row.id}.{self._installation}",
            kind=row.kind,
            contact=row.contact,
            address=row.address,
            subject=row.subject,
            text=row.text,
            priority=PRIORITIES[row.priority // 10],
            status=notice.status,
            incident=notice.incident,
            created=row.created,
            issued=notice.issued,
            valid_for=row.stale_at - self._now,
            code=row.code,
            token=row.token,
        )
        if picture and (row.channel == "email" or row.kind == "map"):
            outgoing.picture = _png(picture, self._book.atlas)
        contact = self._book.contacts.get(row.contact)
        if row.channel == "email":
            html = _html(
                stored, row.asks, self._public_url, self._sms_on and bool(contact and "sms" in contact.addresses)
            )
            outgoing.html = html.replace(_CODE, row.code).replace(_TOKEN, row.token)
            outgoing.thread = [f"{earlier}.{self._installation}" for earlier in row.thread.split()]
            document = self._session.get(Document, notice.original) if notice.original else None
            outgoing.original = document.raw if document else b""
        elif row.channel == "telegram":
            outgoing.edits = self._card(row.edits)
            outgoing.buttons = buttons(row, notice, at_desk=bool(contact and contact.role in DESK_ROLES))
        return outgoing

    def _card(self, message_id: int | None) -> str | None:
        """Telegram's id for the card, looking back past edits that were overtaken before they went."""
        while message_id and (message := self._session.get(Message, message_id)):
            if message.reference:
                return message.reference
            message_id = message.edits
        return None


@lru_cache(maxsize=32)
def _parsed(stored: str) -> tuple[Notice, str]:
    notice = Notice.model_validate_json(stored)
    return notice, notice.picture.model_dump_json() if notice.picture else ""


@lru_cache(maxsize=32)
def _html(stored: str, asks: str, public_url: str | None, by_sms: bool) -> str:
    return forms.email_html(_parsed(stored)[0], Question(_CODE, _TOKEN, asks) if asks else None, public_url, by_sms)


def buttons(row: Row, notice: Notice, *, at_desk: bool) -> list[list[tuple[str, str]]]:
    rows = []
    if row.code:
        verdicts = Question(row.code, row.token, row.asks).verdicts
        rows += [[("Acknowledge", f"ack {row.code}")], [(v.capitalize(), f"ack {row.code} {v}") for v in verdicts]]
    rows.append(list(notice.buttons))
    if at_desk and notice.incident and row.kind != "map":
        wanted = (("Map", notice.picture), ("Why", True), ("Waiting", notice.tally))
        rows.append([(label, f"{label.lower()} {notice.incident}") for label, shown in wanted if shown])
    return [buttons for buttons in rows if buttons]
