"""Chasing the duty desk over a tsunami draft that nobody has submitted or discarded."""

from router.desk import Desk, addressing
from router.desk.offering import offered
from router.hazards.change import SEVERE
from router.hazards.national.reach import rank
from router.messages.notice import Notice
from router.national import drafts, events, sequence
from router.questions import asks
from router.rules import message_types as types
from router.store.tables import Draft
from router.vocabulary import DUTY_DESK


def watch(desk: Desk, draft: Draft) -> None:
    if sequence.gives_status(desk, draft) and not desk.timers.get("unsubmitted", draft.prompted_by):
        desk.timers.set("unsubmitted", draft.prompted_by, desk.now + desk.book.national.chase_drafts_every)


def _is_owed(desk: Desk, draft: Draft) -> bool:
    """Once something is in force on the event, a mere update is chased by the hour instead."""
    national, live = desk.book.national, sequence.live_status(desk, draft.status)
    if draft.type not in national.message or national.message[draft.type].all_clear:
        return False
    if types.is_holding(national, draft.type, draft.hazard) or not (live and events.issued_for(desk, draft.event)):
        return True
    return rank(sequence.reach_of(desk, draft).top) > rank(sequence.reach_of(desk, live).top)


def chase(desk: Desk, key: str, reminded: bool = False) -> None:
    incident, every = int(key), desk.book.national.chase_drafts_every
    theirs = [
        draft for draft in drafts.pending(desk)[::-1] if draft.event == incident and sequence.gives_status(desk, draft)
    ]
    owed = [draft for draft in theirs if draft.prompted_by and draft.current and _is_owed(desk, draft)]
    if not owed:
        return
    ringing = any(ask.agency == DUTY_DESK and asks.step_of(desk, ask) for ask in asks.waiting(desk, incident))
    if not (ringing or any(draft.state == "submitted" for draft in theirs)):
        notice = Notice(
            title=owed[0].title,
            tag="NOT YET SUBMITTED",
            summary=events.elapsed(desk, owed[0]),
            action=f"Submit draft {owed[0].id}, or discard it.",
            status=owed[0].status,
            severity=SEVERE,
            facts=drafts.facts_of(desk, owed[0]),
            stale_at=desk.now + every,
        )
        notice = offered(notice, owed)
        ways = ["sms", "chat", "voice"] if reminded else ["sms", "chat"]
        for officer in desk.directory.duty_officers:
            addressing.send(desk, officer, notice, ways, "unsubmitted draft", "urgent", kind="reminder")
        reminded = True
    desk.timers.set("unsubmitted", key, desk.now + every, reminded=reminded)
