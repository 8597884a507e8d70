"""The code that goes with needs to one of the duty desk. Answering it covers just what that message showed."""

from collections.abc import Sequence

from router.desk import Desk
from router.listening import needs
from router.listening.said import Speaker
from router.messages.notice import READING, Question
from router.people.contacts import Contact
from router.questions import codes
from router.store import needs as stored
from router.store import rows
from router.store.states import NeedKind, Way
from router.store.tables import Callout, Need


def question_for(desk: Desk, person: Contact, shown: Sequence[Need]) -> Question:
    """The same needs keep the same code, by whichever channel and however often they are sent."""
    numbers = sorted(need.id for need in shown)
    given = (
        each for each in stored.waiting_callouts(desk.session) if (each.contact, each.needs) == (person.id, numbers)
    )
    callout = next(given, None)
    if not callout:
        (fresh,) = codes.fresh(desk, 1)
        callout = Callout(code=fresh.code, token=fresh.token, contact=person.id, at=desk.now, needs=numbers)
        rows.add(desk.session, callout)
    return Question(callout.code, callout.token, "ack" if shown[0].kind is NeedKind.HELP else READING)


def acknowledge(desk: Desk, callout: Callout, by: Speaker, way: Way) -> list[Need]:
    """Returns the needs for which it was news."""
    return acknowledge_each(desk, stored.numbered(desk.session, callout.needs), by, way)


def acknowledge_each(desk: Desk, shown: Sequence[Need], by: Speaker, way: Way) -> list[Need]:
    """Words are closed as read. A call for help stops being chased, and stays listed."""
    settled = []
    for need in shown:
        step = needs.mark_read if need.kind is NeedKind.WORDS else needs.mark_heard
        if step(desk, need, by, way):
            settled.append(need)
    if settled:
        _begin_again_with_the_officer(desk)
    return settled


def _begin_again_with_the_officer(desk: Desk) -> None:
    """Somebody is awake and reading, so what is still unread is no reason yet to wake their backup."""
    for need in stored.being_chased(desk.session):
        if need.kind is NeedKind.WORDS and need.rung:
            need.rung, need.step, need.ring_at = [], 0, desk.now + needs.UNREAD_FOR
            desk.timers.wake_by("needs", "chase", need.ring_at)
