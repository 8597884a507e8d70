"""Telling the duty desk of calls for help and unread words, at a pace that a person can follow, until it answers."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import Enum
from itertools import count
from typing import NamedTuple

from router.desk import Desk
from router.listening import callouts, sending, wording
from router.outbox import queue
from router.people.contacts import Contact
from router.questions import takeover
from router.rules.model import ChaseStep
from router.store import duty_log, sent
from router.store import needs as stored
from router.store.states import NeedKind
from router.store.tables import Need

_RULE = "duty log"
_RING_AGAIN_EVERY = timedelta(minutes=5)
# For a site whose rules have no chase called "standard", which is the one for a Red.
_USUAL_STEPS = (
    ChaseStep(silent=["duty-officer"], after=timedelta(minutes=5), tell=["duty-backup"], by=["voice"], take_over=True),
    ChaseStep(silent=["duty-officer"], after=timedelta(minutes=10), tell=["controller"], by=["voice"], take_over=True),
)


class _Pace(Enum):
    """How long each kind of message rests after it has gone. A timer of that name runs meanwhile."""

    HELP = ("help", timedelta(minutes=1))
    WORDS_BY_SMS = ("words by sms", timedelta(minutes=1))
    WORDS_BY_CALL = ("words by call", timedelta(minutes=5))

    def is_resting(self, desk: Desk) -> bool:
        timer = desk.timers.get("needs", self.value[0])
        return timer is not None and timer.due > desk.now

    def rest(self, desk: Desk) -> None:
        name, pause = self.value
        desk.timers.set("needs", name, desk.now + pause)


def tell_the_desk(desk: Desk, key: str = "") -> None:
    """Sends whatever is owed by now. It is safe to run at any time."""
    chased = stored.being_chased(desk.session)
    calls_for_help = [need for need in chased if need.kind is NeedKind.HELP]
    unread = [need for need in chased if need.kind is NeedKind.WORDS]

    if not _Pace.HELP.is_resting(desk):
        _raise_help(desk, calls_for_help)
    if not _Pace.WORDS_BY_CALL.is_resting(desk):
        _ring_about_words(desk, unread)
    if not _Pace.WORDS_BY_SMS.is_resting(desk):
        _text_words(desk, unread)
    for officer in desk.directory.duty_officers:
        _chat(desk, officer, calls_for_help)
        _chat(desk, officer, unread)

    coming = [at for need in chased if (at := _next_call(desk, need)) and at > desk.now]
    if coming:
        desk.timers.wake_by("needs", "chase", min(coming))


def mention_by_chat(desk: Desk, need: Need) -> None:
    """For one that is listed, and wakes nobody."""
    for officer in desk.directory.duty_officers:
        _chat(desk, officer, [need])


def _steps(desk: Desk) -> Sequence[ChaseStep]:
    for_a_red = desk.book.routing.chase.get("standard")
    steps = [step for step in for_a_red.steps if "duty-officer" in step.silent and step.tell] if for_a_red else []
    return sorted(steps, key=lambda step: step.after) or _USUAL_STEPS


class _Call(NamedTuple):
    """One step in chasing the duty desk."""

    after: timedelta  # since the first call
    roles: list[str]


def _call_at_step(desk: Desk, need: Need, number: int) -> _Call | None:
    """Returns a step of a need's chase. After the last, a call for help rings each role in turn without end."""
    steps = _steps(desk)
    if number < len(steps):
        return _Call(steps[number].after, steps[number].tell)
    if need.kind is not NeedKind.HELP:
        return None
    turn = number - len(steps)
    in_turn = [["duty-officer"], *(step.tell for step in steps)]
    return _Call(steps[-1].after + (turn + 1) * _RING_AGAIN_EVERY, in_turn[turn % len(in_turn)])


def _next_call(desk: Desk, need: Need) -> datetime | None:
    if not (need.ring_at and need.rung):
        return need.ring_at
    call = _call_at_step(desk, need, need.step)
    return need.ring_at + call.after if call else None


def _calls_fallen_due(desk: Desk, need: Need) -> list[_Call]:
    """Returns the steps that are due and not yet taken. After an outage there may be several."""
    if not (need.ring_at and need.rung):
        return []
    due = []
    for number in count(need.step):
        call = _call_at_step(desk, need, number)
        if call is None or need.ring_at + call.after > desk.now:
            break
        due.append(call)
    return due


def _advance_chases(desk: Desk, needs: Sequence[Need]) -> list[Contact]:
    """Takes each step that is due, and returns whom to ring. Whoever it brings in shares the duty from then on."""
    to_ring: list[Contact] = []
    for need in needs:
        if not need.ring_at or need.ring_at > desk.now:
            continue
        to_ring += [officer for officer in desk.directory.duty_officers if officer.id not in need.rung]
        calls = _calls_fallen_due(desk, need)
        need.step += len(calls)
        for call in calls:
            for role in call.roles:
                to_ring += _holders(desk, role)

    each_once = list({person.id: person for person in to_ring}.values())
    for person in each_once:
        takeover.bring_in(desk, person)
    return each_once


def _is_yet_to_take_over(desk: Desk, person: Contact) -> bool:
    term = desk.acting.get(person.id)
    return term is not None and not term.answered


def _holders(desk: Desk, role: str) -> list[Contact]:
    """Somebody who has been brought in, and is silent too, keeps their own turn."""
    holders = [contact for contact in desk.directory.holding(role) if contact.addresses]
    if role == "duty-officer":
        return [contact for contact in holders if not _is_yet_to_take_over(desk, contact)]
    return holders


def _mark_rung(desk: Desk, person: Contact, needs: Sequence[Need]) -> None:
    for need in needs:
        if need.ring_at and not need.rung:
            need.ring_at = desk.now
        if person.id not in need.rung:
            need.rung = [*need.rung, person.id]


def _most_pressing_first(desk: Desk, needs: Sequence[Need]) -> list[Need]:
    """Groups before other agencies, and then in the order that they came."""

    def is_from_a_group(need: Need) -> bool:
        sender = desk.book.contacts.get(need.contact)
        return sender.role == "cdem-group" if sender else bool(need.group)

    return sorted(needs, key=lambda need: not is_from_a_group(need))


def _raise_help(desk: Desk, needs: Sequence[Need]) -> None:
    """Each SMS repeats what is still unanswered, so that answering the latest is enough."""
    people = _advance_chases(desk, needs)
    for person in people:
        new_first = sorted(_most_pressing_first(desk, needs), key=lambda need: person.id in need.texted)
        shown = wording.as_many_as_fit(desk, new_first, wording.SMS_OF_HELP)
        is_news = any(person.id not in need.texted for need in shown)
        phoned = _call(desk, person, shown, len(needs) - len(shown))
        if is_news or not phoned:
            _text(desk, person, shown, len(needs) - len(shown))
        _mark_rung(desk, person, shown)
    if people:
        _Pace.HELP.rest(desk)


def _ring_about_words(desk: Desk, unread: Sequence[Need]) -> None:
    people = _advance_chases(desk, unread)
    for person in people:
        new_first = sorted(_most_pressing_first(desk, unread), key=lambda need: person.id in need.rung)
        spoken = wording.as_many_as_fit(desk, new_first, wording.CALL)
        _call(desk, person, spoken, len(unread) - len(spoken))
        _mark_rung(desk, person, unread)
    if people:
        _Pace.WORDS_BY_CALL.rest(desk)


def _text_words(desk: Desk, unread: Sequence[Need]) -> None:
    """What does not fit is counted, and goes in the next minute's SMS if it is still unread."""
    for officer in desk.directory.duty_officers:
        untold = [need for need in unread if officer.id not in need.texted]
        if untold:
            shown = wording.as_many_as_fit(desk, _most_pressing_first(desk, untold), wording.SMS_OF_WORDS)
            _text(desk, officer, shown, len(unread) - len(shown))
            _Pace.WORDS_BY_SMS.rest(desk)


def _envelope(desk: Desk, person: Contact, shown: Sequence[Need]) -> sending.Envelope:
    priority = "urgent" if shown[0].kind is NeedKind.HELP else "high"
    return sending.Envelope(_RULE, priority, "need", callouts.question_for(desk, person, shown))


def _heading(desk: Desk, person: Contact, shown: Sequence[Need]) -> str:
    heading = wording.heading(shown)
    return f"DUTY OFFICER SILENT, take over. {heading}" if _is_yet_to_take_over(desk, person) else heading


def _text(desk: Desk, person: Contact, shown: Sequence[Need], more: int) -> None:
    text = wording.for_sms(desk, shown, more)
    sending.by_sms(desk, person, _heading(desk, person, shown), text, _envelope(desk, person, shown))
    for need in shown:
        if person.id not in need.texted:
            need.texted = [*need.texted, person.id]


def _call(desk: Desk, person: Contact, shown: Sequence[Need], more: int) -> bool:
    """It takes the place of any that an outage has kept from being made, since it counts all that is waiting."""
    envelope = _envelope(desk, person, shown)
    for earlier in sent.queued_calls(desk.session, person.id, envelope.kind):
        if envelope.question and earlier.asks == envelope.question.kind:
            queue.drop(desk.session, earlier.id, "a later message overtook it", desk.now)
    return sending.by_call(desk, person, _heading(desk, person, shown), wording.for_call(shown, more), envelope)


def _chat(desk: Desk, person: Contact, needs: Sequence[Need]) -> None:
    untold = [need for need in needs if person.id not in need.chatted]
    while untold:
        shown = wording.as_many_as_fit(desk, untold, wording.CHAT)
        untold = untold[len(shown) :]
        heading, text = _heading(desk, person, shown), wording.for_chat(desk, shown)
        buttons = wording.buttons(desk, shown, duty_log.last_id(desk.session))
        is_help = shown[0].kind is NeedKind.HELP
        sending.in_writing(desk, person, heading, text, _envelope(desk, person, shown), buttons, also_email=is_help)
        for need in shown:
            need.chatted = [*need.chatted, person.id]
