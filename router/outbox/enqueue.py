"""Turning a desk's letters into outbox rows."""

import secrets
from functools import cached_property
from typing import Any

from sqlmodel import col, update

from router.desk import Desk, Letter
from router.messages.briefing import Briefing
from router.messages.notice import Backdrop
from router.outbox.backdrop import Backdrops
from router.outbox.bundling import PEOPLES_WORDS, Bundle, bundle
from router.outbox.overtaking import overtake_waiting
from router.outbox.wording import SHORT, answers_by_sms, blank, filled, word
from router.store.database import insert_all
from router.store.ids import reserve_ids
from router.store.notes import Cards
from router.store.tables import Delivery, Message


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
        "notice": desk.notices.keep(notice),
        "message": message,
        "held_until": letter.hold_until,
        "overtaken": overtaken,
    }


class _Rows:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._backdrops = desk, Backdrops(desk)
        self._salt = secrets.token_hex(4)
        self._worded: dict[tuple[object, ...], tuple[str, str]] = {}

    def _backdrop(self, letters: list[Letter]) -> Backdrop | None:
        first = letters[0]
        if first.channel in (*SHORT, "webhook") and not first.digest:
            return None
        wanted = first.kind == "bulletin" and first.notice.status == "actual" and any(x.notice.briefs for x in letters)
        backdrop = self._backdrops.of(first.contact) if wanted and first.channel not in SHORT else None
        return (backdrop or Backdrop()).model_copy(update={"title": first.digest}) if first.digest else backdrop

    @cached_property
    def _emailed_now(self) -> set[str]:
        return {letter.contact.id for letter in self._desk.letters if letter.channel == "email"}

    def _is_emailed(self, letter: Letter) -> bool:
        """Whether a short message may point to an email."""
        if letter.contact.id in self._emailed_now:
            return True
        if letter.kind in PEOPLES_WORDS:  # which no earlier email about the incident has
            return False
        known = self._desk.told(letter.notice.incident).get(letter.contact.id) if letter.notice.incident else None
        return bool(known and "email" in known.channels) and "fallback from email" not in letter.rule

    def row(self, bundled: Bundle, message_id: int) -> dict[str, Any]:
        desk, first, question = self._desk, bundled.letters[0], bundled.question
        notices, backdrop = [letter.notice for letter in bundled.letters], self._backdrop(bundled.letters)
        notice_ids, backdrop_id = (
            [desk.notices.keep(notice) for notice in notices],
            desk.notices.keep(backdrop) if backdrop else None,
        )
        by_sms = question is not None and answers_by_sms(first.contact, desk.settings)
        emailed = first.channel not in SHORT or self._is_emailed(first)
        key = (first.channel, emailed, question and question.kind, by_sms, backdrop_id, *notice_ids)
        if key not in self._worded:
            briefing = Briefing(notices, backdrop)
            self._worded[key] = (
                briefing.subject,
                word(first.channel, briefing, blank(question), desk.settings, by_sms, emailed),
            )
        subject, text = self._worded[key]
        give_up = desk.now + desk.book.routing.delivery.give_up_after
        return {
            "id": message_id,
            "salt": self._salt,
            "kind": first.kind,
            "contact": first.contact.id,
            "channel": first.channel,
            "address": first.contact.addresses[first.channel],
            "priority": bundled.priority,
            "subject": subject,
            "text": filled(text, question),
            "notice": notice_ids[0],
            "others": " ".join(map(str, notice_ids[1:])),
            "backdrop": backdrop_id,
            "code": question.code if question else "",
            "token": question.token if question else "",
            "asks": question.kind if question else "",
            "created": desk.now,
            "stale_at": min(give_up, max(notice.stale_at or give_up for notice in notices)),
            "recheck": len({notice.stale_at for notice in notices}) > 1 or any(notice.aside for notice in notices),
            "thread": self._thread(bundled.letters, backdrop, message_id) if first.channel == "email" else "",
            "edits": self._replace_card(first, message_id) if first.kind == "card" else None,
        }

    def _thread(self, letters: list[Letter], backdrop: Backdrop | None, message_id: int) -> str:
        """A storm's first email and its latest. It is one storm for as long as any of it is in force."""
        incidents = {letter.notice.incident for letter in letters}
        incidents |= {line.incident for line in backdrop.lines if line.colour} if backdrop else set()
        theirs = [k for each in incidents if each and (k := self._desk.told(each).get(letters[0].contact.id))]
        earlier = [number for known in theirs for number in known.thread]
        thread = [min(earlier), max(earlier)] if earlier else []
        for known in theirs:
            known.thread, known.changed = [*thread[:1], message_id], True
        return " ".join(map(str, dict.fromkeys(thread)))

    def _replace_card(self, letter: Letter, message_id: int) -> int | None:
        cards = self._desk.notes.read(Cards).root
        self._desk.notes.write(Cards(cards | {letter.contact.id: message_id}))
        return cards.get(letter.contact.id)


def enqueue(desk: Desk) -> None:
    session = desk.session
    for letter in desk.letters:
        letter.notice = desk.notices.as_sent(letter.notice)
    if desk.letters:
        ready = [letter for letter in desk.letters if not letter.hold_until]
        deliveries = [_delivery(desk, letter, None) for letter in desk.letters if letter.hold_until]
        if deliveries:
            desk.timers.wake_by("digest", "", min(delivery["held_until"] for delivery in deliveries))
        ready += overtake_waiting(desk, ready)
        rows, messages = _Rows(desk), []
        bundles = list(bundle(desk, ready))
        for message_id, bundled in zip(reserve_ids(session, Message, len(bundles)), bundles, strict=True):
            messages.append(rows.row(bundled, message_id))
            sent = {id(letter): letter for letter in bundled.letters}
            for key, letter in (sent | {id(letter): letter for letter in bundled.overtaken}).items():
                if letter.releases:
                    carried = update(Delivery).where(col(Delivery.id).in_(letter.releases))
                    session.connection().execute(carried.values(message=message_id, held_until=None))
                else:
                    deliveries.append(_delivery(desk, letter, message_id, overtaken=key not in sent))
        insert_all(session, Message, messages)
        insert_all(session, Delivery, deliveries)
    desk.told.save()
