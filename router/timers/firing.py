"""Everything that happens because time has passed. Due times are rows, so a restart loses none."""

import logging
from collections.abc import Callable
from datetime import UTC, datetime, time, timedelta

from sqlalchemy import bindparam
from sqlmodel import Session, col, delete, func, select

from router.clock import next_at
from router.desk import Desk, addressing, troubles
from router.issuing import authorising
from router.listening import alerting, unreached
from router.messages.notice import Notice
from router.national import follow_ups, submission, unsubmitted
from router.office import Office
from router.outbox import failures, holding
from router.pipeline import doubts, fault_isolation, intake
from router.posts import shifts, succession
from router.questions import chasing, escalation
from router.redaction import describe
from router.status import card, overview, summary
from router.store import needs, questions, upkeep
from router.store.database import DatabaseDown
from router.store.tables import Credential, Message, Seen, State, Timer, Trouble
from router.words import counted, listing

log = logging.getLogger(__name__)
_NEXT_DUE = select(func.min(Timer.due))
_DUE = select(Timer.kind, Timer.key).where(col(Timer.due) <= bindparam("now")).limit(200)


def _housekeeping(desk: Desk, key: str) -> None:
    shifts.report_gaps(desk)
    succession.watch_posts(desk, key)
    failures.give_up_on_stale(desk)
    desk.session.exec(delete(Seen).where(col(Seen.at) < desk.now - timedelta(days=30)))
    desk.session.exec(delete(Credential).where(col(Credential.expires) < desk.now))
    chasing.forget_what_is_over(desk)
    desk.timers.set("housekeeping", "", desk.now + timedelta(minutes=10))


def _prune(desk: Desk, key: str) -> None:
    if keep := desk.settings.keep:
        more = upkeep.prune(desk.session, desk.now - keep)
        desk.timers.set("prune", "", desk.now + (timedelta(seconds=10) if more else timedelta(days=1)))


def _plan_all_well(desk: Desk) -> None:
    if isinstance(at := desk.settings.all_well_at, time):
        desk.timers.set("all-well", "", next_at(at, desk.now, desk.settings.site.zone))


def _all_well(desk: Desk, key: str) -> None:
    if desk.settings.all_well_at is False:
        return
    status = overview.status(desk)
    # An optional feed's failure has been reported once, and must not drown the line that says the rest is working.
    optional = {name for names in desk.recall("optional").values() for name in names}
    sources = [source for source in status["sources"] if source["name"] not in optional]
    failing = [f"{source['name']} is {source['state']}" for source in sources if source["state"] != "ok"]
    troubles = list(desk.session.exec(select(Trouble.title).where(~col(Trouble.key).startswith("optional:"))))
    faults, sent = troubles or failing, status["outbox"]["accepted"] + status["outbox"]["delivered"]
    figures = f"{counted(len(sources), 'feed')} working, {counted(sent, 'message')} sent in the last day"
    notice = Notice(title=f"Not all well: {listing(faults)}" if faults else f"All well: {figures}")
    for officer in desk.directory.duty_officers:
        addressing.send(desk, officer, notice, ["chat"], "all-well", "routine")
    _plan_all_well(desk)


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
    "controllers": submission.call_controller,
    "follow-up": follow_ups.chase_follow_up,
    "unsubmitted": unsubmitted.chase,
    "still-stands": follow_ups.recall_standing,
    "timing": follow_ups.report_timing,
    "quarterly-test": authorising.quarterly_test,
    "test-report": authorising.report_test,
    "housekeeping": _housekeeping,
    "prune": _prune,
    "all-well": _all_well,
}


def start_routines(desk: Desk) -> None:
    desk.timers.wake_by("housekeeping", "", desk.now)
    desk.timers.wake_by("prune", "", desk.now + timedelta(minutes=1))
    _plan_all_well(desk)
    summary.plan(desk)
    if desk.settings.quarterly_tests and not desk.timers.get("quarterly-test"):
        authorising.plan_test(desk)


def next_due(session: Session) -> datetime:
    return session.connection().execute(_NEXT_DUE).scalar() or datetime.max.replace(tzinfo=UTC)


def fire_due(office: Office) -> None:
    """At one desk, so that a person chased about three warnings gets one SMS."""
    with office.database.read() as session:
        due = [(kind, key) for kind, key in session.connection().execute(_DUE, {"now": office.clock.now()})]
    if due and not _fire(office, due):
        for timer in due:  # find the one at fault, so that it stops no other
            if not _fire(office, [timer]):
                _set_aside(office, *timer)


def _fire(office: Office, timers: list[tuple[str, str]]) -> bool:
    def fire(desk: Desk) -> None:
        for kind, key in sorted(timers, key=lambda timer: timer[0] not in ("newcomers", "posts")):  # who, then what
            # Another instance may have got there first.
            if (timer := desk.timers.get(kind, key)) and timer.due <= desk.now:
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
        if timer := desk.timers.get(kind, key):
            timer.due = desk.now + timedelta(minutes=5)
        troubles.mention(
            desk,
            f"timer:{kind}",
            f"The router's {kind} task is failing",
            "Tell the operator, and watch for unanswered warnings.",
        )


def clock_set_back(desk: Desk, jump: timedelta) -> None:
    """Keep what is waiting the same distance away. Set forward, things merely fall due early, which is safe."""
    for timer in desk.session.exec(
        select(Timer).where(col(Timer.kind).not_in(("review", "quarterly-test", "all-well", "summary")))
    ):
        timer.due += jump
    for ask in questions.all_waiting(desk.session):
        ask.since, ask.asked, ask.overdue_at = ask.since + jump, ask.asked + jump, ask.overdue_at + jump
    for need in needs.being_chased(desk.session):
        need.ring_at = need.ring_at + jump if need.ring_at else None
    for message in desk.session.exec(
        select(Message).where(Message.state == State.QUEUED, col(Message.due).is_not(None))
    ):
        message.due = message.due + jump if message.due else None
