"""Chasing the duty officer when an issued message is due its update."""

from datetime import datetime, timedelta

from router.clock import show
from router.desk import Desk
from router.duty.drafts import facts_of, hazard_policy
from router.hazards.change import SEVERE
from router.messages.notice import Notice
from router.store.tables import Draft


def watch_follow_up(desk: Desk, draft: Draft) -> None:
    national = desk.book.national
    due = desk.now + (hazard_policy(national, draft.hazard).update_every or national.update_every)
    desk.set_timer("follow-up", draft.id, due - national.warn_before_due, due_at=due.isoformat())


def chase_follow_up(desk: Desk, key: str, due_at: str) -> None:
    draft = desk.session.get(Draft, int(key))
    if not draft or draft.followed:
        return
    due = datetime.fromisoformat(due_at)
    overdue = desk.now >= due
    notice = Notice(
        title=draft.title,
        tag="UPDATE OVERDUE" if overdue else "UPDATE DUE",
        when=f"Due {show(due, desk.settings.site.zone)}",
        action=f"Draft an update or a cancellation to follow message {draft.id}.",
        status=draft.status,
        severity=SEVERE,
        facts=facts_of(desk, draft),
        stale_at=desk.now + desk.book.national.warn_before_due,
    )
    for officer in desk.directory.duty_officers:
        desk.send(officer, notice, ["sms", "chat", *["voice"] * overdue], "follow-up", "urgent", kind="reminder")
    # After the first hour, less and less often: it is plainly a choice by then.
    pause = max(desk.book.national.warn_before_due, desk.now - due - timedelta(hours=1))
    desk.set_timer("follow-up", key, desk.now + pause, due_at=due_at)
