"""From an outbox row to what a channel sends: the HTML, map and buttons that are not worth storing."""

from collections import OrderedDict
from datetime import datetime
from functools import cached_property, lru_cache

from sqlmodel import Session

from router.channels.channel import Outgoing
from router.geography.atlas import Atlas
from router.messages import forms
from router.messages.briefing import gather
from router.messages.maps import draw_png
from router.messages.notice import Notice, Picture, Question
from router.outbox.priority import priority_of
from router.outbox.queue import Row, load_notice, notices_of
from router.outbox.wording import answers_by_sms, blank, filled, question_of
from router.rules.rulebook import Rulebook
from router.settings import Settings
from router.store.tables import Document, Message
from router.vocabulary import DESK_ROLES

_RECENT: OrderedDict[tuple[object, ...], "_Content"] = OrderedDict()
_KEPT = 64


class _Content:
    """What is the same for everybody who gets the same notices."""

    def __init__(self, notice: Notice, atlas: Atlas) -> None:
        self.notice, self._atlas = notice, atlas
        self._pages: dict[tuple[Question | None, str | None, bool], str] = {}

    @cached_property
    def map(self) -> bytes:
        return _png(self.notice.picture.model_dump_json(), self._atlas) if self.notice.picture else b""

    def html(self, question: Question | None, public_url: str | None, by_sms: bool) -> str:
        key = (blank(question), public_url, by_sms)
        if key not in self._pages:
            self._pages[key] = forms.email_html(self.notice, *key)
        return filled(self._pages[key], question)


@lru_cache(maxsize=16)
def _png(picture: str, atlas: Atlas) -> bytes:
    return draw_png(Picture.model_validate_json(picture), atlas)


class Renderer:
    def __init__(self, session: Session, book: Rulebook, settings: Settings, installation: str, now: datetime) -> None:
        self._session, self._book, self._installation, self._now = session, book, installation, now
        self._settings = settings

    def _content(self, row: Row) -> _Content:
        key = (self._installation, row.created, *notices_of(row))  # with the time, since a rolled-back id is used again
        if not (content := _RECENT.get(key)):
            notices = [load_notice(self._session, notice) for notice in notices_of(row)]
            content = _RECENT[key] = _Content(gather(notices), self._book.atlas)
            while len(_RECENT) > _KEPT:
                _RECENT.popitem(last=False)
        return content

    def render(self, row: Row) -> Outgoing:
        content = self._content(row)
        notice = content.notice
        outgoing = Outgoing(
            id=row.id,
            key=f"{row.id}.{self._installation}",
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
        )
        if row.channel == "email" or row.kind == "map":
            outgoing.picture = content.map
        contact = self._book.contacts.get(row.contact)
        if row.channel == "email":
            by_sms = bool(row.code) and answers_by_sms(contact, self._settings)
            outgoing.html = content.html(question_of(row), self._settings.public_url, by_sms)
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


def buttons(row: Row, notice: Notice, *, at_desk: bool) -> list[list[tuple[str, str]]]:
    rows = []
    if question := question_of(row):
        verdicts = question.verdicts
        rows += [[("Acknowledge", f"ack {row.code}")], [(v.capitalize(), f"ack {row.code} {v}") for v in verdicts]]
    rows.append(list(notice.buttons))
    if at_desk and notice.incident and row.kind != "map":
        wanted = (("Map", notice.picture), ("Why", True), ("Waiting", notice.tally))
        rows.append([(label, f"{label.lower()} {notice.incident}") for label, shown in wanted if shown])
    return [buttons for buttons in rows if buttons]
