"""Chasing the duty desk over a draft that is waiting for it: a tsunami's that nobody has submitted, or one returned."""

from router.desk import Desk, addressing
from router.desk.offering import offered
from router.hazards.change import SEVERE
from router.hazards.national.reach import rank
from router.messages.notice import Notice
from router.national import drafts, events, grounds, sequence
from router.questions import asks
from router.rules import message_types as types
from router.store import incidents, rows
from router.store.states import DraftState
from router.store.tables import Draft
from router.vocabulary import DUTY_DESK

_BROUGHT_IN = {"duty-backup": 2, "controller": 3}  # after so many reminders to the duty officer


def watch(desk: Desk, draft: Draft) -> None:
    if draft.prompted_by and sequence.gives_status(desk, draft):
        _set_unless_running(desk, "unsubmitted", draft.prompted_by)


def watch_returned(desk: Desk, draft: Draft) -> None:
    """A returned all-clear can wait. Anything else is news that the country has still not had."""
    if draft.status != "test" and draft.type in desk.book.national.message and not sequence.eases(desk, draft):
        _set_unless_running(desk, "returned", draft.id)


def _set_unless_running(desk: Desk, kind: str, key: object) -> None:
    if not desk.timers.get(kind, key):
        desk.timers.set(kind, key, desk.now + desk.book.national.chase_drafts_every)


def _is_owed(desk: Desk, draft: Draft) -> bool:
    """Says whether it is urgent. Once something is in force on the event, a mere update is chased by the hour."""
    national = desk.book.national
    kind = national.message.get(draft.type)
    if not (draft.prompted_by and draft.current) or not kind or kind.all_clear:
        return False
    live = sequence.live_status(desk, draft.status)
    if types.is_holding(national, draft.type, draft.hazard) or not (live and events.issued_for(desk, draft.event)):
        return True
    went_on_older_facts = drafts.is_untouched(draft) and grounds.has_newer_facts(desk, live)
    return went_on_older_facts or rank(sequence.reach_of(desk, draft).top) > rank(sequence.reach_of(desk, live).top)


def chase(desk: Desk, key: str, reminded: int = 0) -> None:
    """Reminds the desk once of all of one event's drafts."""
    incident = incidents.keeper_of(desk.session, int(key))
    oldest_first = reversed(drafts.pending(desk))
    theirs = [draft for draft in oldest_first if draft.event == incident and sequence.gives_status(desk, draft)]
    owed = [draft for draft in theirs if _is_owed(desk, draft)]
    if not owed:
        return
    is_in_hand = any(draft.state is not DraftState.DRAFT for draft in theirs)  # which has a chase of its own
    if not (is_in_hand or _is_desk_being_phoned(desk, incident)):
        _remind(desk, owed, "NOT YET SUBMITTED", events.elapsed(desk, owed[0]), reminded=reminded)
        reminded += 1
    if incident == int(key) or not desk.timers.get("unsubmitted", incident):
        desk.timers.set("unsubmitted", incident, desk.now + desk.book.national.chase_drafts_every, reminded=reminded)


def _is_desk_being_phoned(desk: Desk, incident: int) -> bool:
    return any(ask.agency == DUTY_DESK and asks.step_of(desk, ask) for ask in asks.waiting(desk, incident))


def chase_returned(desk: Desk, key: str, reminded: int = 1) -> None:
    """Phones the desk over a returned draft that nobody has touched: once, unless it is a tsunami's or a warning."""
    draft = rows.find(desk.session, Draft, int(key))
    if not draft or draft.state is not DraftState.RETURNED:
        return
    _remind(desk, [draft], "RETURNED, AND NOT ISSUED", draft.remarks[-1], reminded=reminded)
    if sequence.gives_status(desk, draft) or sequence.reach_of(desk, draft).severity == SEVERE:
        desk.timers.set("returned", key, desk.now + desk.book.national.chase_drafts_every, reminded=reminded + 1)


def _remind(desk: Desk, waiting: list[Draft], tag: str, summary: str, *, reminded: int) -> None:
    """`reminded` is how often the desk has been told already."""
    first = waiting[0]
    notice = Notice(
        title=first.title,
        tag=tag,
        summary=summary,
        action=f"Submit draft {first.id}, or discard it.",
        status=first.status,
        severity=SEVERE,
        facts=drafts.facts_of(desk, first),
        stale_at=desk.now + desk.book.national.chase_drafts_every,
    )
    ways = ["sms", "chat", "voice"] if reminded else ["sms", "chat"]
    people = list(desk.directory.duty_officers)
    is_a_warning = any(sequence.reach_of(desk, draft).severity == SEVERE for draft in waiting)
    for role, after in _BROUGHT_IN.items():
        if is_a_warning and reminded >= after:
            people += desk.directory.holding(role)
    for officer in {person.id: person for person in people}.values():
        addressing.send(desk, officer, offered(notice, waiting), ways, "unsubmitted draft", "urgent", kind="reminder")
