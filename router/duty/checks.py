"""Readiness and damage checks: opening them, joining aftershocks to them, and passing reports up."""

from collections.abc import Sequence

from sqlmodel import col, select

from router.clock import show
from router.desk import Desk
from router.duty import asks, drafts
from router.incidents.incident import MINOR, SEVERE, Change, View
from router.messages.notice import Notice, Section
from router.people.contacts import Contact
from router.store.tables import Ask, Check, IncidentRow
from router.words import clean, one_line, shorten

_UPWARDS = ("cdem-group", "rema", "duty-officer")
_SERIOUS = ("significant", "need help")


def recent(desk: Desk, kind: str, group: str) -> Sequence[Check]:
    since = desk.now - desk.book.routing.delivery.checks_stay_open
    found = select(Check).where(
        Check.opened > since, Check.kind == kind, Check.group == group, Check.state != "withdrawn"
    )
    return desk.session.exec(found.order_by(col(Check.id).desc())).all()


def of_incident(desk: Desk, incident: int) -> Sequence[Check]:
    found = select(Check).where(Check.incident == incident, Check.state != "withdrawn")
    return desk.session.exec(found.order_by(col(Check.id))).all()


def covers(desk: Desk, change: Change, view: View) -> bool:
    """Whether a check already asks about shaking this strong. If another quake's does, this one joins it."""
    strength = view.facts.get("group_mmi")
    if not view.group or not isinstance(strength, int) or view.over or view.facts["status"] != "actual":
        return False
    candidates = [*of_incident(desk, change.incident), *recent(desk, "damage-check", view.group)]
    for check in (c for c in candidates if c.group == view.group and c.strength >= strength):
        if change.incident in (check.incident, *check.joined):
            return True
        if check.state == "open":
            if view.severity == SEVERE:
                check.joined = [*check.joined, change.incident]
                text = (
                    f"{change.bulletins[0].headline} joins the damage check with {desk.book.atlas.title(view.group)}."
                )
                for incident in (check.incident, change.incident):
                    desk.log("aftershock", text, incident=incident)
            return True
    return False


def open_check(desk: Desk, incident: int, kind: str, group: str, view: View) -> None:
    for earlier in of_incident(desk, incident):
        if (earlier.kind, earlier.group, earlier.state) == (kind, group, "open"):
            earlier.state = "withdrawn"
    strength = view.facts.get("group_mmi")
    strength = strength if isinstance(strength, int) else 0
    desk.session.add(Check(kind=kind, incident=incident, group=group, strength=strength, opened=desk.now))
    desk.log(
        "check opened", f"{kind.replace('-', ' ').capitalize()} with {desk.book.atlas.title(group)}.", incident=incident
    )


def withdraw(desk: Desk, incident: int, groups: list[str | None]) -> None:
    for check in of_incident(desk, incident):
        if check.group not in groups or check.state != "open":
            continue
        quakes = (desk.session.get(IncidentRow, joined) for joined in check.joined)
        if heir := next((quake for quake in quakes if quake and quake.open), None):
            # The quake was a ghost, but an aftershock that joined its check was not.
            check.incident = heir.id
            for ask in desk.session.exec(select(Ask).where(Ask.state == "waiting", Ask.incident == incident)):
                if check.group in ask.groups:
                    ask.incident = heir.id
            desk.wake_by("chase", heir.id, desk.now)
            desk.tell_duty_officer(
                f"The damage check with {desk.book.atlas.title(check.group)} still stands",
                f"Its earthquake was deleted, but another had joined it: {heir.title}.",
            )
        else:
            check.state = "withdrawn"
            desk.log("check withdrawn", desk.book.atlas.title(check.group), incident=incident)


def report(desk: Desk, check: Check, sender: Contact | None, verdict: str, summary: str, by: str) -> None:
    """Only the Group, or somebody speaking for it, answers the check. A council's report informs it."""
    summary, group = shorten(one_line(clean(summary)), 1000), desk.book.atlas.title(check.group)
    level = _UPWARDS.index(sender.role) + 1 if sender and sender.role in _UPWARDS else 0 if sender else 1
    if level:
        earlier = recent(desk, check.kind, check.group) if check.kind == "damage-check" else ()
        for each in (check, *(c for c in earlier if c.state == "open" and (c.id or 0) < (check.id or 0))):
            each.state, each.verdict, each.summary = "answered", verdict, summary
    subject = "damage" if check.kind == "damage-check" else "readiness"
    name = sender.name if sender else group
    desk.log("report", f"{name}, {subject}: {verdict}. {summary}", incident=check.incident, who=by)
    asks.refresh_card(desk, check.incident)

    incident, policy = desk.session.get_one(IncidentRow, check.incident), desk.book.routing.delivery
    serious = verdict in _SERIOUS
    notice = Notice(
        title=f"{subject.capitalize()} report from {name}: {verdict.upper()}",
        when=show(desk.now, desk.settings.site.zone),
        summary=summary,
        sections=[Section(text=f"{group} Group. About: {incident.title}")],
        severity=SEVERE if serious else MINOR,
        incident=incident.id,
    )
    for role in _UPWARDS[level:]:
        if role == "duty-officer" and subject == "readiness" and not serious:
            continue  # the tally has it
        shown = _with_advisory(desk, notice, incident) if (role, verdict) == ("duty-officer", "significant") else notice
        ways = policy.serious_reports_by if serious else policy.reports_by
        for contact in desk.directory.holding(role, [check.group]):
            desk.send(contact, shown, ways, "report", "urgent" if serious else "high", kind="report")


def _with_advisory(desk: Desk, notice: Notice, incident: IncidentRow) -> Notice:
    kind = desk.book.routing.delivery.significant_damage_drafts
    draft = drafts.prompted(desk, kind, incident.id, incident.title, "earthquake") if kind else None
    if not draft or draft.state != "draft":
        return notice
    return notice.model_copy(
        update={
            "action": f"Consider telling all agencies: draft {draft.id}, {draft.title}, is ready to submit.",
            "remarks": [f"Draft {draft.id} reads: {draft.text}"],
            "buttons": [("Read and submit the draft", f"draft {draft.id}")],
        }
    )
