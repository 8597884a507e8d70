"""A need's life: it opens, the duty desk shows that it has it, and a person closes it. Each step is logged."""

from datetime import timedelta

from router.desk import Desk
from router.errors import Refused
from router.listening import log
from router.listening.said import Speaker
from router.people.contacts import Contact
from router.questions import asks, takeover
from router.store import needs as stored
from router.store import questions, rows
from router.store.states import EntryKind, NeedKind, NeedState, Way
from router.store.tables import Need
from router.vocabulary import DUTY_DESK

UNREAD_FOR = timedelta(minutes=5)  # and then the duty officer is phoned
CLOSED_BY_READING = (NeedKind.WORDS, NeedKind.STRANGERS)  # any other takes a word on what was done


def get(desk: Desk, number: int) -> Need:
    need = rows.find(desk.session, Need, number) if 0 < number < 2**31 else None
    if not need:
        raise Refused(f"There is no need {number}.")
    return need


def add(desk: Desk, need: Need) -> Need:
    rows.add_numbered(desk.session, need)
    return need


def add_found_by_router(desk: Desk, need: Need) -> Need:
    add(desk, need)
    log.add_step(desk, need, EntryKind.NEED, log.THE_ROUTER, Way.ROUTER, f"{need.title}: {need.text}")
    return need


def mark_heard(desk: Desk, need: Need, by: Speaker, way: Way) -> bool:
    """Stops the chase, and leaves it listed. Returns whether it was being chased."""
    if need.state is not NeedState.CHASED:
        return False
    log.add_step(desk, need, EntryKind.HEARD, by, way)
    _move(desk, need, NeedState.LISTED, by)
    return True


def mark_read(desk: Desk, need: Need, by: Speaker, way: Way) -> bool:
    """Closes it with no note. Returns whether it was open."""
    assert need.kind in CLOSED_BY_READING
    if need.state is NeedState.CLOSED:
        return False
    log.add_step(desk, need, EntryKind.READ, by, way)
    _move(desk, need, NeedState.CLOSED, by)
    return True


def close(desk: Desk, need: Need, by: Speaker, way: Way, what_was_done: str) -> None:
    assert need.state is not NeedState.CLOSED
    log.add_step(desk, need, EntryKind.CLOSED, by, way, what_was_done)
    _move(desk, need, NeedState.CLOSED, by)
    if need.kind is NeedKind.UNREADABLE and need.incident:  # nobody is chased over what has been dealt with
        asks.withdraw_all(desk, need.incident)


def cause_has_ended(desk: Desk, need: Need, how: str) -> None:
    """The only way in which the router closes a need. It is never for what a person said."""
    assert need.kind in (NeedKind.UNREACHED, NeedKind.UNPLACED, NeedKind.UNREADABLE)
    close(desk, need, log.THE_ROUTER, Way.ROUTER, how)


def _move(desk: Desk, need: Need, to: NeedState, by: Speaker) -> None:
    was_chased = need.state is NeedState.CHASED
    need.state = to
    desk.before_commit(_retire_spent_codes)
    if was_chased:
        _end_takeover(desk, by)


def _retire_spent_codes(desk: Desk) -> None:
    for callout in stored.waiting_callouts(desk.session):
        callout.waiting = any(awaits_code(need) for need in stored.numbered(desk.session, callout.needs))


def awaits_code(need: Need) -> bool:
    """Whether answering the code that came with it would still do anything."""
    if need.kind in CLOSED_BY_READING:
        return need.state is not NeedState.CLOSED
    return need.state is NeedState.CHASED


def _end_takeover(desk: Desk, by: Speaker) -> None:
    """Those brought in may go back to sleep, unless the desk still owes an answer to a warning."""
    person = next((key for key in sorted(by.known_as) if key in desk.directory.on_duty), None)
    if not person or not desk.acting:
        return
    if person in desk.acting or not questions.unanswered_by_post(desk.session, DUTY_DESK):
        takeover.answered(desk, person, taking_over=False)


def whom_to_ring(desk: Desk, need: Need) -> list[Contact]:
    """The contact who sent it; or else, if there was no sender, whoever is on duty in its Group now."""
    if contact := desk.book.contacts.get(need.contact):
        return [contact]
    if need.group and not need.address:
        return [each for each in desk.directory.holding("cdem-group", [need.group]) if each.groups]
    return []


def numbers_to_ring(desk: Desk, need: Need) -> list[str]:
    """With the mobile that it came from, since a desk phone may be no use in a flood."""
    listed = [contact.number for contact in whom_to_ring(desk, need)]
    return list(dict.fromkeys(filter(None, [*listed, need.number])))
