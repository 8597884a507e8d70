"""Turning a desk's letters into outbox rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlmodel import col, delete, update

from router.desk import Desk, Letter
from router.messages import forms
from router.messages.notice import Notice, Question
from router.messages.sms import word_sms
from router.outbox.overtaking import overtake_waiting, overtakes
from router.settings import Settings
from router.store.database import insert_all, next_id
from router.store.tables import Delivery, Message, Told
from router.vocabulary import DESK_ROLES, PRIORITIES

COMBINED = ("sms", "voice")  # one desk gives a recipient at most one of each
CODE_LENGTH = 5
# Wording is done once for all who get the same; these, which no cleaned text can hold, are then filled in.
_CODE, _TOKEN = "\x01" * CODE_LENGTH, "\x02"


@dataclass
class _Bundle:
    """The letters that make one message."""

    letters: list[Letter]
    overtaken: list[Letter]
    priority: int
    question: Question | None


def word(channel: str, notices: Sequence[Notice], question: Question | None, settings: Settings, by_sms: bool) -> str:
    if channel == "sms":
        return word_sms(notices, question, settings.site.sms_footer)
    if channel == "voice":
        return forms.speech(notices, settings.site.name)
    public_url = settings.web.public_url if settings.web else None
    if channel == "email":
        return forms.email_text(notices[0], question, public_url, by_sms)
    text = forms.chat_text(notices[0])
    if question and channel != "telegram":  # which has buttons
        link = f" Or answer at {public_url}/a/{question.token}" if public_url else ""
        return f"Your answer is needed. {forms.how_to_answer(question, by_sms=by_sms)}{link}\n{text}"
    return text


def _rank(desk: Desk, letter: Letter) -> int:
    """Within a priority, the duty desk comes first, then the Groups."""
    role = letter.contact.role
    standing = (
        0 if role in DESK_ROLES or letter.contact.id in desk.directory.on_duty else 1 if role == "cdem-group" else 2
    )
    return PRIORITIES.index(letter.priority) * 10 + (9 if letter.kind in ("card", "map") else standing)


def _bundles(desk: Desk, letters: list[Letter]) -> list[_Bundle]:
    by_topic: dict[tuple[object, ...], list[Letter]] = {}
    for letter in letters:
        by_topic.setdefault((letter.contact.id, letter.notice.incident, letter.notice.topic), []).append(letter)
    bundles: dict[object, _Bundle] = {}
    for series in by_topic.values():
        for letter in series:
            later = [x for x in series if x.step > letter.step and overtakes(x, letter.channel, letter.notice.scope)]
            key: object = id(letter)
            if letter.channel in COMBINED:
                own_code = letter.question.code if letter.question and letter.kind != "bulletin" else ""
                key = (letter.contact.id, letter.channel, letter.kind, letter.notice.status, own_code)
            bundle = bundles.setdefault(key, _Bundle([], [], 99, None))
            if not (later and letter.channel in COMBINED):
                bundle.letters.append(letter)
            if later:
                bundle.overtaken.append(letter)
            # An earlier email still goes, since it may say what the later does not; but it must go first.
            bundle.priority = min(bundle.priority, *(_rank(desk, each) for each in (letter, *later)))
            asks = letter.question and not any(other.notice.eased for other in later)
            if asks and (not bundle.question or bundle.question.kind == "ack"):
                bundle.question = letter.question
    for bundle in bundles.values():
        bundle.letters.sort(key=lambda x: (x.notice.eased, PRIORITIES.index(x.priority), -x.notice.severity))
    return sorted((bundle for bundle in bundles.values() if bundle.letters), key=lambda bundle: bundle.priority)


def _delivery(desk: Desk, letter: Letter, message: int | None, overtaken: bool = False) -> dict[str, Any]:
    notice = letter.notice
    return {
        "at": letter.decided or desk.now,
        "incident": notice.incident,
        "topic": notice.topic,
        "scope": " ".join(notice.scope),
        "eased": notice.eased,
        "contact": letter.contact.id,
        "channel": letter.channel,
        "rule": letter.rule,
        "rules_version": desk.book.version,
        "notice": desk.keep(notice),
        "message": message,
        "held_until": letter.hold_until,
        "overtaken": overtaken,
    }


class _Sorter:
    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self._worded: dict[tuple[object, ...], tuple[str, str]] = {}

    def row(self, bundle: _Bundle, message_id: int) -> dict[str, Any]:
        desk, first, question = self.desk, bundle.letters[0], bundle.question
        notices = [letter.notice for letter in bundle.letters]
        notice_ids = [desk.keep(notice) for notice in notices]
        by_sms = "sms" in desk.channels and "sms" in first.contact.addresses
        key = (first.channel, question and question.kind, by_sms, *notice_ids)
        if key not in self._worded:
            blank = Question(_CODE, _TOKEN, question.kind) if question else None
            self._worded[key] = forms.subject(notices[0]), word(first.channel, notices, blank, desk.settings, by_sms)
        subject, text = self._worded[key]
        give_up = desk.now + desk.book.routing.delivery.give_up_after
        return {
            "id": message_id,
            "kind": first.kind,
            "contact": first.contact.id,
            "channel": first.channel,
            "address": first.contact.addresses[first.channel],
            "priority": bundle.priority,
            "subject": subject,
            "text": text.replace(_CODE, question.code).replace(_TOKEN, question.token) if question else text,
            "notice": notice_ids[0],
            "code": question.code if question else "",
            "token": question.token if question else "",
            "asks": question.kind if question else "",
            "created": desk.now,
            "stale_at": min(give_up, max(notice.stale_at or give_up for notice in notices)),
            "recheck": len({notice.stale_at for notice in notices}) > 1,
            **self._continuity(first, message_id),
        }

    def _continuity(self, letter: Letter, message_id: int) -> dict[str, Any]:
        """An email joins its incident's thread; a duty officer's Telegram message is the incident's card."""
        incident = letter.notice.incident
        known = self.desk.told(incident).get(letter.contact.id) if incident else None
        thread, edits = "", None
        if known and letter.channel == "email":
            thread = " ".join(map(str, dict.fromkeys(known.thread)))
            known.thread, known.changed = [*known.thread[:1], message_id], True
        elif known and letter.channel == "telegram" and letter.kind in ("bulletin", "card"):
            quiet = letter.kind == "card" or (
                letter.notice.revision and letter.contact.id in self.desk.directory.on_duty
            )
            edits, known.card, known.changed = known.card if quiet else None, message_id, True
        return {"thread": thread, "edits": edits}


def post(desk: Desk) -> None:
    session = desk.session
    if desk.letters:
        ready = [letter for letter in desk.letters if not letter.hold_until]
        deliveries = [_delivery(desk, letter, None) for letter in desk.letters if letter.hold_until]
        if deliveries:
            desk.wake_by("digest", "", min(delivery["held_until"] for delivery in deliveries))
        overtake_waiting(desk, ready)
        sorter, messages = _Sorter(desk), []
        for message_id, bundle in enumerate(_bundles(desk, ready), next_id(session, Message)):
            messages.append(sorter.row(bundle, message_id))
            gone = {id(letter) for letter in bundle.overtaken}
            for letter in {id(each): each for each in (*bundle.letters, *bundle.overtaken)}.values():
                if letter.releases:
                    carried = update(Delivery).where(col(Delivery.id).in_(letter.releases))
                    session.connection().execute(carried.values(message=message_id, held_until=None))
                else:
                    deliveries.append(_delivery(desk, letter, message_id, id(letter) in gone))
        insert_all(session, Message, messages)
        insert_all(session, Delivery, deliveries)
    _save_acquaintances(desk)


def _save_acquaintances(desk: Desk) -> None:
    for incident, people in desk.acquaintances.items():
        rows = [
            {
                "incident": incident,
                "contact": contact,
                "rules": sorted(known.rules),
                "channels": sorted(known.channels),
                "thread": known.thread,
                "card": known.card,
            }
            for contact, known in people.items()
            if known.changed
        ]
        if rows:
            changed = col(Told.contact).in_([row["contact"] for row in rows])
            desk.session.connection().execute(delete(Told).where(col(Told.incident) == incident, changed))
            insert_all(desk.session, Told, rows)
