"""Turning a desk's letters into outbox rows."""

from dataclasses import dataclass
from typing import Any

from sqlmodel import col, delete, update

from router.desk import Desk, Letter
from router.messages import forms
from router.messages.notice import Question
from router.outbox.overtaking import overtake_waiting, overtakes
from router.outbox.priority import Precedence, rank
from router.outbox.queue import notices_of
from router.outbox.wording import SHORT, answers_by_sms, blank, filled, word
from router.rules.heard import Mark
from router.store.database import insert_all, next_id
from router.store.tables import Delivery, Message, Told
from router.vocabulary import DESK_ROLES


@dataclass
class _Bundle:
    """The letters that make one message."""

    letters: list[Letter]
    overtaken: list[Letter]
    priority: int
    question: Question | None


def _rank(desk: Desk, letter: Letter) -> int:
    """Within a priority, the duty desk comes first, then the Groups."""
    role = letter.contact.role
    if letter.kind in ("card", "map"):
        return rank(letter.priority, Precedence.EXTRA)
    if role in DESK_ROLES or letter.contact.id in desk.directory.on_duty:
        return rank(letter.priority, Precedence.DESK)
    return rank(letter.priority, Precedence.GROUP if role == "cdem-group" else Precedence.OTHER)


def _message_key(letter: Letter, *, overtaken: bool) -> object:
    """Letters with the same key make one message."""
    notice = letter.notice
    if letter.channel in SHORT:
        own_code = letter.question.code if letter.question and letter.kind != "bulletin" else ""
        return letter.contact.id, letter.channel, letter.kind, notice.status, own_code
    if letter.kind == "bulletin" and notice.incident and not (overtaken or notice.original or letter.releases):
        return letter.contact.id, letter.channel, notice.incident, notice.topic
    return id(letter)


def _bundles(desk: Desk, letters: list[Letter]) -> list[_Bundle]:
    by_topic: dict[tuple[object, ...], list[Letter]] = {}
    for letter in letters:
        by_topic.setdefault((letter.contact.id, letter.notice.incident, letter.notice.topic), []).append(letter)
    bundles: dict[object, _Bundle] = {}
    for series in by_topic.values():
        for letter in series:
            later = [x for x in series if x.step > letter.step and overtakes(x, letter.channel, letter.notice.matters)]
            bundle = bundles.setdefault(_message_key(letter, overtaken=bool(later)), _Bundle([], [], 99, None))
            if not (later and letter.channel in SHORT):
                bundle.letters.append(letter)
            if later:
                bundle.overtaken.append(letter)
            # An earlier email still goes, since it may say what the later does not; but it must go first.
            bundle.priority = min(bundle.priority, *(_rank(desk, each) for each in (letter, *later)))
            asks = letter.question and not any(other.notice.eased for other in later)
            if asks and (not bundle.question or bundle.question.kind == "ack"):
                bundle.question = letter.question
    for bundle in bundles.values():
        bundle.letters.sort(
            key=lambda x: (x.notice.revision, x.notice.over, x.notice.eased, rank(x.priority), -x.notice.severity)
        )
    return sorted((bundle for bundle in bundles.values() if bundle.letters), key=lambda bundle: bundle.priority)


def _delivery(desk: Desk, letter: Letter, message: int | None, overtaken: bool = False) -> dict[str, Any]:
    notice = letter.notice
    return {
        "at": letter.decided or desk.now,
        "incident": notice.incident,
        "topic": notice.topic,
        "scope": " ".join(notice.matters),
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
        by_sms = question is not None and answers_by_sms(first.contact, desk.settings)
        key = (first.channel, question and question.kind, by_sms, *notice_ids)
        if key not in self._worded:
            text = word(first.channel, notices, blank(question), desk.settings, by_sms)
            self._worded[key] = forms.subject(notices[0]), text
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
            "text": filled(text, question),
            "notice": notice_ids[0],
            "others": " ".join(map(str, notice_ids[1:])),
            "code": question.code if question else "",
            "token": question.token if question else "",
            "asks": question.kind if question else "",
            "created": desk.now,
            "stale_at": min(give_up, max(notice.stale_at or give_up for notice in notices)),
            "recheck": len({notice.stale_at for notice in notices}) > 1 or any(notice.aside for notice in notices),
            **self._continuity(bundle, message_id),
        }

    def _continuity(self, bundle: _Bundle, message_id: int) -> dict[str, Any]:
        """An email joins its incident's thread; a duty officer's Telegram message is the incident's card."""
        letter = bundle.letters[0]
        incident = letter.notice.incident
        known = self.desk.told(incident).get(letter.contact.id) if incident else None
        thread, edits = "", None
        if known and letter.channel == "email":
            thread = " ".join(map(str, dict.fromkeys(known.thread)))
            known.thread, known.changed = [*known.thread[:1], message_id], True
        elif known and letter.channel == "telegram" and letter.kind in ("bulletin", "card"):
            quiet = letter.kind == "card" or self._revises_card(bundle, known.card)
            edits, known.card, known.changed = known.card if quiet else None, message_id, True
        return {"thread": thread, "edits": edits}

    def _revises_card(self, bundle: _Bundle, card_id: int | None) -> bool:
        """An edit would wipe out a card that is about a sibling."""
        desk, notices = self.desk, [letter.notice for letter in bundle.letters]
        if bundle.letters[0].contact.id not in desk.directory.on_duty or not all(n.revision for n in notices):
            return False
        card = desk.session.get(Message, card_id) if card_id else None
        shown = {matter for part in notices_of(card) for matter in desk.notice(part).matters} if card else {""}
        return shown <= {word for notice in notices for word in notice.superseded}


def enqueue(desk: Desk) -> None:
    session = desk.session
    if desk.letters:
        ready = [letter for letter in desk.letters if not letter.hold_until]
        deliveries = [_delivery(desk, letter, None) for letter in desk.letters if letter.hold_until]
        if deliveries:
            desk.wake_by("digest", "", min(delivery["held_until"] for delivery in deliveries))
        ready += overtake_waiting(desk, ready)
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
    shared: dict[tuple[object, ...], dict[str, Any]] = {}

    def stored(marks: dict[str, Mark]) -> dict[str, Any]:
        """The same object for the same marks, so that it is turned into JSON once."""
        key = (*marks, *map(id, marks.values()))
        return shared.get(key) or shared.setdefault(key, {matter: mark.stored for matter, mark in marks.items()})

    for incident, people in desk.acquaintances.items():
        rows = [
            {
                "incident": incident,
                "contact": contact,
                "rules": sorted(known.rules),
                "channels": sorted(known.channels),
                "marks": stored(known.marks),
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
