"""Everything that happens because time has passed. Due times are rows, so a restart loses none."""

import logging
from collections.abc import Callable
from datetime import timedelta

from router.desk import Desk, troubles
from router.issuing import quarterly_tests, requests
from router.listening import alerting, unreached
from router.national import follow_ups, review, unsubmitted
from router.office import Office
from router.outbox import failures, holding
from router.pipeline import doubts, fault_isolation, intake
from router.posts import succession
from router.questions import chasing, escalation
from router.redaction import describe
from router.status import card, summary
from router.store import needs, questions, sent, timers
from router.store.database import DatabaseDown
from router.timers import routines

log = logging.getLogger(__name__)

_RETRY_AFTER = timedelta(minutes=5)
_ABOUT_WHO = ("newcomers", "posts")  # these fire first, so that the others find each post's present holder
_BY_THE_CALENDAR = ("review", "quarterly-test", "all-well", "summary")  # due at a time, not after a wait
_HANDLERS: dict[str, Callable[..., None]] = {
    "review": intake.review,
    "doubts": doubts.check_doubts,
    "chase": chasing.chase,
    "report": chasing.ask_for_report,
    "escalated": escalation.see_that_it_went,
    "needs": alerting.tell_the_desk,
    "unreached": unreached.after_failure,
    "unreached-since": unreached.look_again,
    "posts": succession.watch_posts,
    "newcomers": succession.welcome,
    "card": card.update_cards,
    "digest": holding.release_held,
    "summary": summary.send,
    "unreachable": failures.report_unreachable,
    "controllers": requests.call_controller,
    review.PUT_AGAIN: requests.put_again,
    "returned": unsubmitted.chase_returned,
    "follow-up": follow_ups.chase_follow_up,
    "unsubmitted": unsubmitted.chase,
    "still-stands": follow_ups.recall_standing,
    "timing": follow_ups.report_timing,
    "quarterly-test": quarterly_tests.quarterly_test,
    "test-report": quarterly_tests.report_test,
    "housekeeping": routines.keep_house,
    "prune": routines.prune,
    "all-well": routines.say_all_well,
}


def fire_due(office: Office) -> None:
    """Fires all that is due at one desk, so that a person chased about three warnings gets one SMS."""
    with office.database.read() as session:
        due = timers.due_by(session, office.clock.now())
    if not due or _fire(office, due):
        return
    # Find the one at fault, so that it stops no other.
    for kind, key in due:
        if not _fire(office, [(kind, key)]):
            _set_aside(office, kind, key)


def _fire(office: Office, due: list[tuple[str, str]]) -> bool:
    """Returns whether they all worked. If not, none has had any effect."""
    in_order = sorted(due, key=lambda timer: timer[0] not in _ABOUT_WHO)

    def fire(desk: Desk) -> None:
        for kind, key in in_order:
            timer = desk.timers.get(kind, key)
            if timer and timer.due <= desk.now:  # another instance may have got there first
                desk.timers.cancel(timer)
                _HANDLERS[kind](desk, key, **timer.data)

    try:
        fault_isolation.at_a_desk(office, fire)
    except DatabaseDown:
        raise
    except Exception as error:
        log.exception("a timer failed: %s", describe(error))
        return False
    return True


def _set_aside(office: Office, kind: str, key: str) -> None:
    with office.desk() as desk:
        timer = desk.timers.get(kind, key)
        if timer:
            timer.due = desk.now + _RETRY_AFTER
        advice = "Tell the operator, and watch for unanswered warnings."
        troubles.mention(desk, f"timer:{kind}", f"The router's {kind} task is failing", advice)


def clock_set_back(desk: Desk, jump: timedelta) -> None:
    """Keeps what is waiting the same distance away. Set forward, things merely fall due early, which is safe."""
    for timer in timers.except_of_kinds(desk.session, _BY_THE_CALENDAR):
        timer.due += jump
    for ask in questions.all_waiting(desk.session):
        ask.since += jump
        ask.asked += jump
        ask.overdue_at += jump
    for need in needs.being_chased(desk.session):
        if need.ring_at:
            need.ring_at += jump
    for message in sent.waiting_for_a_time(desk.session):
        if message.due:
            message.due += jump
