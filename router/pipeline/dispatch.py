"""Deciding on a change, and acting on the decision: the checks, the drafts and then the letters."""

from functools import partial

from router.desk import Desk, in_force
from router.hazards.change import MODERATE, Change, View
from router.listening import bulletins, unreached
from router.national import automatic_drafts, drafts, revising
from router.pipeline import passing
from router.pipeline.delivering import deliver
from router.questions import checks
from router.rules.decide import Decision, decide
from router.rules.matching import complete_facts
from router.rules.shortfalls import untold_groups
from router.store import incidents
from router.store.tables import Draft


def dispatch(desk: Desk, change: Change, *, can_be_late: bool = True) -> None:
    uncovered = checks.weaken(desk, change)
    _record_issue(desk, change, can_be_late)
    passing.stop_asking(desk, change)
    passing.stop_asking_of_lesser(desk, change)
    earlier_drafts = [draft.id for draft in drafts.prompted_by(desk, change.incident)]
    if earlier_drafts:
        revising.revise_drafts(desk, change)

    decision = decide(change, desk.book, desk.directory, desk.told(change.incident))
    for (kind, group), index in decision.checks.items():
        checks.open_check(desk, change.incident, kind, group, change.views[index])
    to_offer = _make_drafts(desk, change, decision, earlier_drafts)
    deliver(desk, change, decision, to_offer)

    revising.redraft(desk, change, earlier_drafts)
    bulletins.follow(desk, change)
    _list_unreachable_groups(desk, change)
    for aftershock, group in uncovered:
        _dispatch_again(desk, aftershock, group)


def _record_issue(desk: Desk, change: Change, can_be_late: bool) -> None:
    """Completes the facts that the rules see, and keeps the change so that other rules can be tried on it."""

    take_cover = partial(checks.take_cover, desk, change)
    complete_facts(change, desk.book, desk.now, can_be_late=can_be_late, covered=take_cover)
    incidents.add_issue(desk.session, change.incident, desk.now, desk.book.version, change.model_dump_json())


def _make_drafts(desk: Desk, change: Change, decision: Decision, earlier: list[int | None]) -> list[Draft]:
    """Drafts what the rules call for. Returns the drafts that are new or redrafted, to be offered to the duty desk."""
    if decision.woken_again:
        automatic_drafts.offer_again(desk, change.incident)

    wanted = []
    for asked_for, view in decision.drafts.items():
        for name in automatic_drafts.called_for(desk, change, asked_for, view):
            wanted.append((name, view))
    if not (earlier or wanted):
        return []

    drafted = [automatic_drafts.draft_from(desk, change, name, view) for name, view in wanted]
    prompted = drafts.prompted_by(desk, change.incident)
    return [draft for draft in prompted if draft in drafted or draft.id not in earlier]


def _dispatch_again(desk: Desk, incident: int, group: str) -> None:
    """Tells a Group of an aftershock that went quietly, under a check that no longer covers it."""
    for current in in_force.as_it_stands(desk, incident):
        views = [view for view in current.views if view.group == group]
        if views:
            dispatch(desk, current.model_copy(update={"views": views}), can_be_late=False)


def _list_unreachable_groups(desk: Desk, change: Change) -> None:
    """Opens a need for each warned Group whose duty managers have no address, which outlasts the officer's message."""
    bulletin = change.bulletins[0]
    warned = {view.group for view in change.views if _is_serious_news(view)}
    if bulletin.status != "actual" or not warned:
        return
    for group in untold_groups(desk.book, desk.channels):
        if group in warned and desk.directory.holding("cdem-group", [group]):
            cause = "Its duty manager has no address on a channel that is switched on"
            unreached.report(desk, group, change.incident, bulletin.title, cause, wakes=False)


def _is_serious_news(view: View) -> bool:
    return in_force.affects(view) and view.severity >= MODERATE and view.change in ("new", "raised")
