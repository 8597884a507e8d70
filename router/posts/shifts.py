"""Handing over, and watching the roster."""

from datetime import datetime, timedelta

from router.clock import show, show_period
from router.desk import Desk, addressing, troubles
from router.errors import Refused, unknown
from router.messages.notice import Notice, Section
from router.people.roster import candidates
from router.questions import takeover
from router.status.handover import shift_summary
from router.vocabulary import DESK_ROLES
from router.words import listing


def hand_over(desk: Desk, to: str, by: str) -> str:
    """It lasts until the roster next changes, or until the next handover. Returns the summary of the shift."""
    eligible = [c.id for c in desk.book.contacts.values() if c.role in DESK_ROLES and not c.groups]
    if to not in eligible:
        raise Refused(unknown("duty officer", to, eligible))
    relief, leaving = desk.book.contacts[to], desk.directory.duty_officers
    if not relief.addresses:
        raise Refused(f"{relief.name} has no address in contacts.csv, so could not be told of anything.")
    if desk.recall("handover").get("contact") == to and leaving == [relief]:
        return f"{relief.name} is duty officer already."
    until = desk.book.roster.next_change(desk.now) if desk.book.roster else None
    text = shift_summary(desk)
    desk.remember("handover", contact=to, at=desk.now.isoformat(), until=until.isoformat() if until else None)
    desk.remember("on-duty", holders=[contact.id for contact in leaving], summarised=to)
    takeover.end(desk)
    title = f"{relief.name} is duty officer{f' until {show(until, desk.settings.site.zone)}' if until else ''}"
    desk.log("handover", title, who=by)
    notice = Notice(title=title, sections=[Section(text=text)])
    for contact in {c.id: c for c in (relief, *leaving)}.values():
        addressing.send(desk, contact, notice, ["email", "chat"], "handover", "high")
    return f"{title}.\n{text}"


def bound_handover(desk: Desk) -> None:
    """One made when the roster had nothing ahead ends as soon as it has."""
    handover, roster = desk.recall("handover"), desk.book.roster
    if handover and roster and not handover.get("until") and (until := roster.next_change(desk.now)):
        desk.remember("handover", **handover | {"until": until.isoformat()})


def report_gaps(desk: Desk) -> None:
    horizon = desk.now + desk.book.routing.delivery.roster_notice
    for group in ("", *desk.book.group_rosters):
        roster = desk.book.roster_of(group)
        for start, end in roster.gaps(desk.now, horizon) if roster else ():
            # A gap is known by the shift before it, since its visible ends move with the clock.
            before = roster.shifts(start - timedelta(days=30), start) if roster else []
            if desk.first_time(f"gap:{group}{max((shift.end for shift in before), default='open')}"):
                _report_gap(desk, group, start, end if end < horizon else None)


def _report_gap(desk: Desk, group: str, start: datetime, end: datetime | None) -> None:
    if group:
        cover = people = candidates(desk.book.contacts.values(), group)
    else:
        cover = desk.book.directory(start).duty_officers
        people = [*desk.directory.duty_officers, *desk.directory.holding("duty-backup")]
    zone = desk.settings.site.zone
    notice = Notice(
        title=f"{desk.book.atlas.title(group)}'s roster has a gap" if group else "The roster has a gap",
        when=show_period(start, end, zone) if end else f"from {show(start, zone)}",
        action=f"Fill it, or it falls to {listing(contact.name for contact in cover)}.",
    )
    morning = troubles.morning(desk)
    held = morning if morning and morning < start else None
    for contact in {each.id: each for each in people}.values():
        addressing.send(
            desk, contact, notice, desk.book.routing.delivery.trouble_by, "roster", "routine", hold_until=held
        )
