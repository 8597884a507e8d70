"""Readiness and damage checks: opening them, joining aftershocks to them, and finding those that a report answers."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from router.desk import Desk, in_force
from router.hazards.change import SEVERE, Change, View
from router.hazards.in_force import Standing
from router.hazards.registry import hazard_of
from router.questions import asks, codes, states
from router.store import questions, rows
from router.store.states import CheckState
from router.store.tables import Ask, Check
from router.vocabulary import DAMAGE


def recent(desk: Desk, kind: str, group: str) -> list[Check]:
    """Newest first."""
    since = desk.now - desk.book.routing.delivery.checks_stay_open
    found = questions.checks_opened_after(desk.session, group, since)
    return [check for check in reversed(found) if check.kind == kind]


def of_incident(desk: Desk, incident: int) -> Sequence[Check]:
    return questions.checks_of(desk.session, incident)


def last_id(desk: Desk) -> int:
    return questions.last_check_id(desk.session)


def asked_in(desk: Desk, found: Sequence[Ask]) -> list[Check]:
    """Those that these questions were about. Answered ones count, since a Group can report again."""
    about = []
    for ask in found:
        about += [check for check in of_incident(desk, ask.incident) if is_asked_by(check, ask)]
    return about


def is_asked_by(check: Check, ask: Ask) -> bool:
    return (check.incident, check.kind) == (ask.incident, ask.kind) and check.group in ask.groups


def answered_by_report(desk: Desk, kind: str, group: str, quoted: Sequence[Ask] = ()) -> list[Check]:
    """All of a Group's open checks of a kind, whichever code is quoted. With none open, the latest that it answered."""
    if codes.cannot_answer_real_checks(desk, quoted):
        return [check for check in asked_in(desk, quoted) if (check.kind, check.group) == (kind, group)]
    running = questions.checks_on_open_incidents(desk.session, group, desk.now)
    of_code = [check for check in asked_in(desk, quoted) if (check.kind, check.group) == (kind, group)]
    by_id = {check.id or 0: check for check in (*running, *recent(desk, kind, group), *of_code) if check.kind == kind}
    possible = [by_id[number] for number in sorted(by_id)]
    still_open = [check for check in possible if check.state is CheckState.OPEN]
    return still_open or of_code or possible[-1:]


def _row(desk: Desk, incident: int, group: str) -> Standing | None:
    for change in in_force.as_it_stands(desk, incident):
        for view in change.views:
            if view.group == group and not view.area:
                return view.now
    return None


def _is_chased(desk: Desk, check: Check) -> bool:
    if check.state is not CheckState.OPEN:
        return False
    theirs = (ask for ask in asks.waiting(desk, check.incident) if ask.role == "cdem-group")
    return any(is_asked_by(check, ask) and ask.overdue_at > desk.now for ask in theirs)


@dataclass(frozen=True)
class _Cover:
    """Whether a check already asks about something as strong as a view."""

    found: bool
    to_join: Check | None = None  # another event's check, which this one is not yet part of


def take_cover(desk: Desk, change: Change, view: View) -> bool:
    """Puts an aftershock under another event's check, if one does for it. Returns whether any check covers the view."""
    cover = _find_cover(desk, change, view)
    if cover.to_join:
        _join(desk, cover.to_join, change)
    return cover.found


def _find_cover(desk: Desk, change: Change, view: View) -> _Cover:
    hazard = hazard_of(change)
    now = view.now
    if not (view.group and now) or view.over or view.facts["status"] != "actual":
        return _Cover(found=False)
    if not hazard.is_part_of(now, now):  # only a hazard that comes in sequences has one event stand for another
        return _Cover(found=False)

    if view.district:  # its Group's view came first, and has joined any check that does for it
        has_joined = any(change.incident in check.joined for check in recent(desk, DAMAGE, view.group))
        is_no_worse = bool(view.before) and not hazard.is_worse(now, view.before, desk.now)
        return _Cover(found=has_joined or is_no_worse)

    own = [check for check in of_incident(desk, change.incident) if check.group == view.group and check.about]
    if own:
        asked_about = Standing.model_validate(own[-1].about)
        return _Cover(found=not hazard.is_worse(now, asked_about, desk.now))
    return _cover_from_another_event(desk, change, view, view.group, now)


def _cover_from_another_event(desk: Desk, change: Change, view: View, group: str, now: Standing) -> _Cover:
    hazard = hazard_of(change)
    for check in recent(desk, DAMAGE, group):
        has_joined = change.incident in check.joined
        if has_joined and not hazard.is_worse(now, view.before, desk.now):
            return _Cover(found=True)
        if not _is_chased(desk, check):  # a check takes in another event only while somebody is being chased
            continue
        main_event = _row(desk, check.incident, group)  # a check is only as strong as its own event now is
        if main_event and hazard.is_part_of(now, main_event):
            would_have_its_own_check = view.severity == SEVERE
            return _Cover(found=True, to_join=check if would_have_its_own_check and not has_joined else None)
    return _Cover(found=False)


def _join(desk: Desk, check: Check, change: Change) -> None:
    check.joined = [*check.joined, change.incident]
    text = f"{change.bulletins[0].headline} joins the damage check with {desk.book.atlas.title(check.group)}."
    for incident in (check.incident, change.incident):
        desk.log("aftershock", text, incident=incident)


def weaken(desk: Desk, change: Change) -> list[tuple[int, str]]:
    """Follows an event down. Returns each incident and Group that had joined a check which no longer does for it."""
    fallen = {view.group: view.now for view in change.views if view.fell and not view.area}
    if not fallen:
        return []
    orphans = []
    for check in of_incident(desk, change.incident):
        if check.group not in fallen:
            continue
        now = fallen[check.group]
        if now and check.about and now.rank <= (about := Standing.model_validate(check.about)).rank:
            check.about = now.mildest_with(about).model_dump(mode="json")
        if check.state is CheckState.OPEN:
            orphans += [(incident, check.group) for incident in _release_stronger(desk, change, check, now)]
    return orphans


def _release_stronger(desk: Desk, change: Change, check: Check, now: Standing | None) -> list[int]:
    released = []
    for joined in check.joined:
        row = _row(desk, joined, check.group)
        if row and not (now and hazard_of(change).is_part_of(row, now)):
            released.append(joined)
    if released:
        check.joined = [joined for joined in check.joined if joined not in released]
    return released


def open_check(desk: Desk, incident: int, kind: str, group: str, view: View) -> None:
    joined = []
    for earlier in of_incident(desk, incident):
        if (earlier.kind, earlier.group, earlier.state) == (kind, group, CheckState.OPEN):
            states.withdraw_check(earlier)
            joined = earlier.joined
    about = view.now.model_dump(mode="json") if view.now else {}
    rows.add(
        desk.session, Check(kind=kind, incident=incident, group=group, about=about, joined=joined, opened=desk.now)
    )
    text = f"{kind.replace('-', ' ').capitalize()} with {desk.book.atlas.title(group)}."
    desk.log("check opened", text, incident=incident)


def withdraw(desk: Desk, incident: int, groups: Collection[str | None]) -> None:
    for check in of_incident(desk, incident):
        if check.group in groups and check.state is CheckState.OPEN:
            states.withdraw_check(check)
            desk.log("check withdrawn", desk.book.atlas.title(check.group), incident=incident)
