"""Readiness and damage checks: opening them, joining aftershocks to them, and passing reports up."""

from collections.abc import Collection, Sequence

from sqlalchemy import bindparam
from sqlmodel import col, select

from router.clock import show
from router.desk import Desk
from router.duty import asks, in_force, prompting
from router.duty.reading import ALARMING, is_courtesy
from router.hazards.change import MINOR, SEVERE, Change, View
from router.hazards.in_force import Standing
from router.hazards.registry import hazard_of
from router.messages.notice import Notice, Section
from router.people.contacts import Contact
from router.store.tables import Check, IncidentRow
from router.words import clean, one_line, shorten

_THEN = ". Then wrote "
_UPWARDS = ("cdem-group", "rema", "duty-officer")
SERIOUS = ("significant", "need help")


def recent(desk: Desk, kind: str, group: str) -> Sequence[Check]:
    since = desk.now - desk.book.routing.delivery.checks_stay_open
    found = select(Check).where(
        Check.opened > since, Check.kind == kind, Check.group == group, Check.state != "withdrawn"
    )
    return desk.session.exec(found.order_by(col(Check.id).desc())).all()


_OF_INCIDENT = (
    select(Check).where(Check.incident == bindparam("incident"), Check.state != "withdrawn").order_by(col(Check.id))
)


def of_incident(desk: Desk, incident: int) -> Sequence[Check]:
    return desk.session.exec(_OF_INCIDENT, params={"incident": incident}).all()


def _row(desk: Desk, incident: int, group: str) -> Standing | None:
    views = (view for change in in_force.as_it_stands(desk, incident) for view in change.views)
    return next((view.now for view in views if view.group == group and not view.area), None)


def _is_chased(desk: Desk, check: Check) -> bool:
    theirs = (ask for ask in asks.waiting(desk, check.incident) if ask.role == "cdem-group" and ask.kind == check.kind)
    return check.state == "open" and any(check.group in ask.groups and ask.overdue_at > desk.now for ask in theirs)


def covers(desk: Desk, change: Change, view: View) -> bool:
    """Whether a check already asks about something this strong. If another event's does, this one joins it."""
    hazard, now = hazard_of(change), view.now
    if not (view.group and now and hazard.is_part_of(now, now)) or view.over or view.facts["status"] != "actual":
        return False
    if view.district:  # its Group's view came first, and has joined any check that does for it
        joins = any(change.incident in check.joined for check in recent(desk, "damage-check", view.group))
        return joins or bool(view.before and not hazard.is_worse(now, view.before, desk.now))
    if own := [check for check in of_incident(desk, change.incident) if check.group == view.group and check.about]:
        return not hazard.is_worse(now, Standing.model_validate(own[-1].about), desk.now)
    for check in recent(desk, "damage-check", view.group):
        joined = change.incident in check.joined
        if joined and not hazard.is_worse(now, view.before, desk.now):
            return True
        # A check is only as strong as its own event now is, and takes in another only while somebody is being chased.
        main = _row(desk, check.incident, view.group) if _is_chased(desk, check) else None
        if main and hazard.is_part_of(now, main):
            if view.severity == SEVERE and not joined:
                _join(desk, check, change)
            return True
    return False


def _join(desk: Desk, check: Check, change: Change) -> None:
    check.joined = [*check.joined, change.incident]
    text = f"{change.bulletins[0].headline} joins the damage check with {desk.book.atlas.title(check.group)}."
    for incident in (check.incident, change.incident):
        desk.log("aftershock", text, incident=incident)


def weaken(desk: Desk, change: Change) -> list[tuple[int, str]]:
    """Follow an event down. Returns each incident and Group that had joined a check which no longer does for it."""
    hazard, orphans = hazard_of(change), []
    fallen = {view.group: view.now for view in change.views if view.fell and not view.area}
    for check in (check for check in of_incident(desk, change.incident) if check.group in fallen) if fallen else ():
        now, about = fallen[check.group], Standing.model_validate(check.about) if check.about else None
        if now and about and now.rank <= about.rank:
            check.about = now.mildest_with(about).model_dump(mode="json")
        for joined in check.joined if check.state == "open" else ():
            if (row := _row(desk, joined, check.group)) and not (now and hazard.is_part_of(row, now)):
                check.joined = [other for other in check.joined if other != joined]
                orphans.append((joined, check.group))
    return orphans


def open_check(desk: Desk, incident: int, kind: str, group: str, view: View) -> None:
    joined = []
    for earlier in of_incident(desk, incident):
        if (earlier.kind, earlier.group, earlier.state) == (kind, group, "open"):
            earlier.state, joined = "withdrawn", earlier.joined
    about = view.now.model_dump(mode="json") if view.now else {}
    desk.session.add(Check(kind=kind, incident=incident, group=group, about=about, joined=joined, opened=desk.now))
    text = f"{kind.replace('-', ' ').capitalize()} with {desk.book.atlas.title(group)}."
    desk.log("check opened", text, incident=incident)


def withdraw(desk: Desk, incident: int, groups: Collection[str | None]) -> None:
    for check in of_incident(desk, incident):
        if check.group in groups and check.state == "open":
            check.state = "withdrawn"
            desk.log("check withdrawn", desk.book.atlas.title(check.group), incident=incident)


def report(desk: Desk, check: Check, sender: Contact | None, verdict: str, summary: str, by: str) -> None:
    """Only the Group, or somebody speaking for it, answers the check. A council's report informs it."""
    summary, group = shorten(one_line(clean(summary)), 1600), desk.book.atlas.title(check.group)
    level = _UPWARDS.index(sender.role) + 1 if sender and sender.role in _UPWARDS else 0 if sender else 1
    if level:
        earlier = recent(desk, check.kind, check.group) if check.kind == "damage-check" else ()
        for each in (check, *(c for c in earlier if c.state == "open" and (c.id or 0) < (check.id or 0))):
            each.state, each.verdict, each.summary = "answered", verdict, summary
    subject = "damage" if check.kind == "damage-check" else "readiness"
    name = sender.name if sender else group
    desk.log("report", f"{name}, {subject}: {verdict}. {summary}", incident=check.incident, who=by)

    incident, policy = desk.session.get_one(IncidentRow, check.incident), desk.book.routing.delivery
    serious = verdict in SERIOUS
    notice = Notice(
        title=f"{subject.capitalize()} report from {name}: {verdict.upper()}",
        when=show(desk.now, desk.settings.site.zone),
        summary=summary,
        sections=[Section(text=f"{group} Group. About: {incident.title}")],
        severity=SEVERE if serious else MINOR,
        incident=incident.id,
    )
    for role in _UPWARDS[level:]:
        if role == "duty-officer" and subject == "readiness" and not serious and is_courtesy(summary):
            continue  # the tally has it
        shown = _with_advisory(desk, notice, incident) if (role, verdict) == ("duty-officer", "significant") else notice
        ways = policy.serious_reports_by if serious else policy.reports_by
        grave = serious and role == "duty-officer"
        for contact in desk.for_grave_news if grave else desk.directory.holding(role, [check.group]):
            desk.send(contact, shown, ways, "report", "urgent" if serious else "high", kind="report")


def note_words(check: Check, words: str) -> None:
    """A Group's words that are no verdict stand beside its check. Grave ones take back a reassuring verdict."""
    grave, quoted = ALARMING.search(words), f'"{shorten(one_line(words), 200)}"'
    if grave and check.verdict and check.verdict not in SERIOUS:
        check.state, check.verdict, check.summary = "open", "", ""
    if not is_grave(check) and not check.verdict:
        check.summary = f"no verdict, but wrote {quoted}"
    elif grave and quoted not in check.summary:  # the first and the latest; the timeline has them all
        check.summary = f"{check.summary.partition(_THEN)[0]}{_THEN}{quoted}".lstrip(". ")


def is_grave(check: Check) -> bool:
    return check.verdict in SERIOUS if check.verdict else bool(ALARMING.search(check.summary))


def _with_advisory(desk: Desk, notice: Notice, incident: IncidentRow) -> Notice:
    kind = desk.book.routing.delivery.significant_damage_drafts
    about = next((change.bulletins[0].product for change in in_force.as_it_stands(desk, incident.id)), "")
    draft = prompting.prompted(desk, kind, incident.id, incident.title, about) if kind and about else None
    if not draft or draft.state != "draft":
        return notice
    return notice.model_copy(
        update={
            "action": f"Consider telling all agencies: draft {draft.id}, {draft.title}, is ready to submit.",
            "remarks": [f"Draft {draft.id} reads: {draft.text}"],
            "buttons": [("Read and submit the draft", f"draft {draft.id}")],
        }
    )
