"""After a message is issued: chasing its update, recalling that it still stands, and reporting how long it took."""

from datetime import datetime, timedelta

from router.clock import show
from router.desk import Desk, addressing, troubles
from router.hazards.change import SEVERE
from router.hazards.national.times import end_of_validity
from router.messages.notice import Notice, Section
from router.national import events, sequence
from router.national.drafts import facts_of, numbered
from router.questions.tally import tally
from router.rules.message_types import hazard_policy
from router.store import record, rows
from router.store.tables import Draft

_STILL_STANDS_EVERY = timedelta(days=7)
_LAPSE_NOTICE = timedelta(hours=4)
_JUST_DUE = timedelta(minutes=1)
_REPORT_AFTER = timedelta(minutes=30)


def watch_follow_up(desk: Desk, draft: Draft) -> None:
    """Sets the first reminder: shortly before the update is due, but never before a time that the message names."""
    national = desk.book.national
    if draft.next_update:
        desk.timers.set("follow-up", draft.id, draft.next_update, due_at=draft.next_update.isoformat())
        return
    due = desk.now + (hazard_policy(national, draft.hazard).update_every or national.update_every)
    desk.timers.set("follow-up", draft.id, due - national.warn_before_due, due_at=due.isoformat())


def chase_follow_up(desk: Desk, key: str, due_at: str) -> None:
    draft = rows.find(desk.session, Draft, int(key))
    if not draft or draft.followed:
        return
    due = datetime.fromisoformat(due_at)
    overdue = desk.now >= due
    is_first_reminder = draft.next_update is not None and desk.now - due < _JUST_DUE
    notice = Notice(
        title=numbered(draft),
        tag="UPDATE OVERDUE" if overdue and not is_first_reminder else "UPDATE DUE",
        when=f"Due {show(due, desk.settings.site.zone)}",
        summary=_warning_of_lapse(desk, draft),
        action="Draft an update or a cancellation to follow it.",
        status=draft.status,
        severity=SEVERE,
        facts=facts_of(desk, draft),
        stale_at=desk.now + desk.book.national.warn_before_due,
        page=f"/national/{draft.id}",
        buttons=[("Update it", f"update {draft.id}"), ("Cancel it", f"cancel {draft.id}")],
    )
    ways = ["sms", "chat", "voice"] if overdue else ["sms", "chat"]
    for officer in desk.directory.duty_officers:
        addressing.send(desk, officer, notice, ways, "follow-up", "urgent", kind="reminder")
    # After the first hour, less and less often: it is plainly a choice by then.
    pause = max(desk.book.national.warn_before_due, desk.now - due - timedelta(hours=1))
    if _lapse_of_aerodromes(desk, draft):
        pause = min(pause, _LAPSE_NOTICE / 2)
    desk.timers.set("follow-up", key, desk.now + pause, due_at=due_at)


def _lapse_of_aerodromes(desk: Desk, message: Draft) -> datetime | None:
    """Returns when the first of their own warnings ends. Each must have an end, and only an update renews it."""
    has_land_threat = message.facts.get("land_threat") or sequence.reach_of(desk, message).top == "land"
    has_aerodromes = any(contact.role == "aerodrome" for contact in desk.book.contacts.values())
    if not (has_land_threat and has_aerodromes and message.issued):
        return None
    return end_of_validity(str(message.facts["valid"]), message.issued)


def _warning_of_lapse(desk: Desk, message: Draft) -> str:
    end = _lapse_of_aerodromes(desk, message)
    if not end or end - desk.now > _LAPSE_NOTICE:
        return ""
    verb = "LAPSE" if end > desk.now else "LAPSED"
    return f"Aerodromes' own warnings {verb} from {show(end, desk.settings.site.zone)}. Only an update renews them."


def watch_standing(desk: Desk, draft: Draft) -> None:
    desk.timers.set("still-stands", draft.id, desk.now + _STILL_STANDS_EVERY)


def recall_standing(desk: Desk, key: str) -> None:
    """It never lapses, so it must not be forgotten either."""
    if (draft := rows.find(desk.session, Draft, int(key))) and draft.issued and not draft.followed:
        text = f"Message {draft.id}, of {show(draft.issued, desk.settings.site.zone)}, stands until it is cancelled."
        mark = "" if draft.status == "actual" else f"[{draft.status.upper()}] "
        troubles.tell_duty_officer(desk, f"{mark}Still in force: {draft.title}", text, can_wait=True)
        watch_standing(desk, draft)


def watch_timing(desk: Desk, draft: Draft) -> None:
    if draft.event and events.issued_for(desk, draft.event) == [draft]:
        desk.timers.set("timing", draft.id, desk.now + _REPORT_AFTER)


def report_timing(desk: Desk, key: str) -> None:
    draft = rows.find(desk.session, Draft, int(key))
    if not (draft and draft.event and draft.issued and draft.incident):
        return
    steps = {
        "drafted": "The duty officer was called",
        "acknowledged": "The call was answered",
        "draft submitted": "A draft was submitted",
    }
    firsts = record.first_times(desk.session, draft.event, steps, until=draft.issued)
    lines = [
        f"{words} {events.after_the_start(desk, draft.event, firsts[kind])}."
        for kind, words in steps.items()
        if kind in firsts
    ]
    title = f"The first tsunami message went {events.after_the_start(desk, draft.event, draft.issued)}"
    text = "\n".join([desk.ledger.get(draft.event).title, *lines, tally(desk, draft.incident)])
    desk.log("timing", f"{title}. {' '.join(lines)}", incident=draft.event)
    notice = Notice(title=title, sections=[Section(text=text)], status=draft.status)
    for officer in desk.directory.duty_officers:
        addressing.send(desk, officer, notice, ["email"], "timing", "routine")
