"""Turning a desk's letters into outbox rows."""

import secrets
from functools import cached_property

from router.desk import Desk, Letter
from router.messages.briefing import Briefing
from router.messages.notice import Backdrop, Notice
from router.outbox.backdrop import Backdrops
from router.outbox.bundling import PEOPLES_WORDS, Bundle, bundle
from router.outbox.overtaking import overtake_waiting, would_overtake
from router.outbox.second_tries import origin_of
from router.outbox.wording import SHORT, answers_by_sms, blank, filled, is_at_desk, word
from router.store import deliveries, outbox
from router.store.deliveries import NewDelivery
from router.store.ids import reserve_ids
from router.store.notes import Cards
from router.store.outbox import NewMessage
from router.store.tables import Message


def enqueue(desk: Desk) -> None:
    """Stores the desk's letters as messages and deliveries, and saves what each contact has been told."""
    _mark_exercise(desk)
    if desk.letters:
        _store_letters(desk)
    desk.told.save()


def would_enqueue(desk: Desk) -> list[tuple[Bundle, NewMessage]]:
    """Returns the messages that `enqueue` would store. The desk must be a rehearsal's, which keeps nothing."""
    _mark_exercise(desk)
    ready = _not_held(desk)
    ready += would_overtake(desk, ready)
    rows = _Rows(desk)
    return [(bundled, rows.row(bundled, message_id=0)) for bundled in bundle(desk, ready)]


def _mark_exercise(desk: Desk) -> None:
    for letter in desk.letters:
        letter.notice = desk.notices.as_sent(letter.notice)


def _not_held(desk: Desk) -> list[Letter]:
    return [letter for letter in desk.letters if not letter.hold_until]


def _store_letters(desk: Desk) -> None:
    new_deliveries = _hold_for_digest(desk)
    ready = _not_held(desk)
    ready += overtake_waiting(desk, ready)
    bundles = bundle(desk, ready)
    ids = reserve_ids(desk.session, Message, len(bundles))

    rows = _Rows(desk)
    messages = []
    released: dict[int, list[int]] = {}  # the held deliveries that each message carries
    for message_id, bundled in zip(ids, bundles, strict=True):
        messages.append(rows.row(bundled, message_id))
        given = {id(letter): letter for letter in bundled.letters}
        overtaken = {id(letter): letter for letter in bundled.overtaken}
        for identity, letter in (given | overtaken).items():
            if letter.releases:
                released.setdefault(message_id, []).extend(letter.releases)
            else:
                new_deliveries.append(_delivery(desk, letter, message_id, overtaken=identity not in given))

    outbox.add_all(desk.session, messages)  # first, since deliveries name them
    for message_id, held in released.items():
        deliveries.release_into(desk.session, message_id, held)
    deliveries.add_all(desk.session, new_deliveries)


def _hold_for_digest(desk: Desk) -> list[NewDelivery]:
    """Returns the deliveries of the letters that are to wait, and sets the timer that releases the first."""
    held = [_delivery(desk, letter, None) for letter in desk.letters if letter.hold_until]
    if held:
        desk.timers.wake_by("digest", "", min(letter.hold_until for letter in desk.letters if letter.hold_until))
    return held


def _delivery(desk: Desk, letter: Letter, message: int | None, overtaken: bool = False) -> NewDelivery:
    notice = letter.notice
    origin = origin_of(letter)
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
        "second_try": origin.second_try,
        "failed_channel": origin.failed_channel,
        "first_rule": origin.first_rule,
    }


def _may_go_out_of_date(notices: list[Notice]) -> bool:
    """Returns whether part of a message may stop being true before the whole of it expires."""
    expiries = {notice.stale_at for notice in notices}
    return len(expiries) > 1 or any(notice.aside for notice in notices)


class _Rows:
    """Makes one desk's messages, wording each once for all who get the same."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._backdrops = Backdrops(desk)
        self._salt = secrets.token_hex(4)
        self._worded: dict[tuple[object, ...], tuple[str, str]] = {}

    def _backdrop(self, letters: list[Letter]) -> Backdrop | None:
        first = letters[0]
        backdrop = self._backdrops.of(first.contact) if self._lists_all_in_force(letters) else None
        if first.digest:
            return (backdrop or Backdrop()).model_copy(update={"title": first.digest})
        return backdrop

    def _lists_all_in_force(self, letters: list[Letter]) -> bool:
        first = letters[0]
        if first.channel in SHORT or (first.channel == "webhook" and not first.digest):
            return False
        is_real_bulletin = first.kind == "bulletin" and first.notice.status == "actual"
        return is_real_bulletin and any(letter.notice.briefs for letter in letters)

    @cached_property
    def _emailed_now(self) -> set[str]:
        return {letter.contact.id for letter in _not_held(self._desk) if letter.channel == "email"}

    def _is_emailed(self, letter: Letter) -> bool:
        """Returns whether an SMS, a call or a chat message may point to an email."""
        if letter.contact.id in self._emailed_now:
            return True
        if letter.kind in PEOPLES_WORDS:  # which no earlier email about the incident has
            return False
        if not letter.notice.incident:
            return False
        known = self._desk.told(letter.notice.incident).get(letter.contact.id)
        if not known or "email" not in known.channels:
            return False
        return not origin_of(letter).is_fallback_from("email")

    def row(self, bundled: Bundle, message_id: int) -> NewMessage:
        desk = self._desk
        first = bundled.letters[0]
        question = bundled.question
        notices = [letter.notice for letter in bundled.letters]
        backdrop = self._backdrop(bundled.letters)
        notice_ids = [desk.notices.keep(notice) for notice in notices]
        backdrop_id = desk.notices.keep(backdrop) if backdrop else None

        by_sms = question is not None and answers_by_sms(first.contact, desk.settings)
        emailed = first.channel == "email" or self._is_emailed(first)
        at_desk = is_at_desk(first.contact)
        key = (first.channel, emailed, at_desk, question and question.kind, by_sms, backdrop_id, *notice_ids)
        if key not in self._worded:
            briefing = Briefing(notices, backdrop)
            text = word(first.channel, briefing, blank(question), desk.settings, by_sms, emailed, at_desk=at_desk)
            self._worded[key] = (briefing.subject, text)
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
            "recheck": _may_go_out_of_date(notices),
            "thread": self._join_thread(bundled.letters, backdrop, message_id) if first.channel == "email" else "",
            "edits": self._replace_card(first, message_id) if first.kind == "card" else None,
            "emailed": emailed,
        }

    def _join_thread(self, letters: list[Letter], backdrop: Backdrop | None, message_id: int) -> str:
        """Makes this a storm's latest email, and returns the ids of its first and of its latest before this.

        It is one storm for as long as any of it is in force.
        """
        incidents = {letter.notice.incident for letter in letters}
        if backdrop:
            incidents |= {line.incident for line in backdrop.lines if line.colour}
        histories = []
        earlier = []
        for incident in filter(None, incidents):
            if known := self._desk.told(incident).get(letters[0].contact.id):
                histories.append(known)
                earlier += known.thread
        thread = [min(earlier), max(earlier)] if earlier else []
        for known in histories:
            known.thread = [*thread[:1], message_id]
            known.changed = True
        return " ".join(map(str, dict.fromkeys(thread)))

    def _replace_card(self, letter: Letter, message_id: int) -> int | None:
        """Makes this the contact's pinned card, and returns the message that it edits."""
        cards = self._desk.notes.read(Cards).root
        self._desk.notes.write(Cards(cards | {letter.contact.id: message_id}))
        return cards.get(letter.contact.id)
