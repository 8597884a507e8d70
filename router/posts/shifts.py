"""Handing over, and watching the roster."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from router.clock import show, show_period
from router.desk import Desk, addressing, troubles
from router.errors import Refused, unknown
from router.messages.notice import Notice, Section
from router.people.contacts import Contact
from router.people.roster import candidates
from router.questions import takeover
from router.status.handover import shift_summary
from router.store.notes import Handover, OnDuty
from router.vocabulary import DESK_ROLES
from router.words import listing


def hand_over(desk: Desk, to: str, by: str) -> str:
    """Passes the duty on until the roster next changes, or the next handover. Returns the summary of the shift."""
    relief = _eligible_relief(desk, to)
    leaving = desk.directory.duty_officers
    if desk.notes.read(Handover).contact == to and leaving == [relief]:
        return f"{relief.name} is duty officer already."

    until = desk.book.roster.next_change(desk.now) if desk.book.roster else None
    summary = shift_summary(desk)
    desk.notes.write(Handover(contact=to, at=desk.now, until=until))
    desk.notes.write(OnDuty(holders=[contact.id for contact in leaving], summarised=to))
    takeover.end(desk)

    title = f"{relief.name} is duty officer"
    if until:
        title += f" until {show(until, desk.settings.site.zone)}"
    desk.log("handover", title, who=by)
    notice = Notice(title=title, sections=[Section(text=summary)])
    for contact in _each_once([relief, *leaving]):
        addressing.send(desk, contact, notice, ["email", "chat"], "handover", "high")
    return f"{title}.\n{summary}"


def _eligible_relief(desk: Desk, contact_id: str) -> Contact:
    contacts = desk.book.contacts
    eligible = [contact.id for contact in contacts.values() if contact.role in DESK_ROLES and not contact.groups]
    if contact_id not in eligible:
        raise Refused(unknown("duty officer", contact_id, eligible))
    relief = contacts[contact_id]
    if not relief.addresses:
        raise Refused(f"{relief.name} has no address in contacts.csv, so could not be told of anything.")
    return relief


def _each_once(people: Iterable[Contact]) -> list[Contact]:
    return list({person.id: person for person in people}.values())


def bound_handover(desk: Desk) -> None:
    """Gives an end to a handover that was made when the roster had no change ahead, as soon as it has one."""
    handover = desk.notes.read(Handover)
    if not handover.contact or handover.until or not desk.book.roster:
        return
    handover.until = desk.book.roster.next_change(desk.now)
    if handover.until:
        desk.notes.write(handover)


def report_gaps(desk: Desk) -> None:
    """Tells those concerned, once, of each coming gap in the national roster or a Group's."""
    horizon = desk.now + desk.book.routing.delivery.roster_notice
    for group in ("", *desk.book.group_rosters):
        roster = desk.book.roster_of(group)
        if not roster:
            continue
        for start, end in roster.gaps(desk.now, horizon):
            # A gap is known by the shift before it, since its visible ends move with the clock.
            earlier_shifts = roster.shifts(start - timedelta(days=30), start)
            last_end = max((shift.end for shift in earlier_shifts), default="open")
            if desk.first_time(f"gap:{group}{last_end}"):
                _report_gap(desk, group, start, end if end < horizon else None)


def _report_gap(desk: Desk, group: str, start: datetime, end: datetime | None) -> None:
    if group:
        title = f"{desk.book.atlas.title(group)}'s roster has a gap"
        cover = candidates(desk.book.contacts.values(), group)
        readers = cover
    else:
        title = "The roster has a gap"
        cover = desk.book.directory(start).duty_officers
        readers = [*desk.directory.duty_officers, *desk.directory.holding("duty-backup")]

    zone = desk.settings.site.zone
    notice = Notice(
        title=title,
        when=show_period(start, end, zone) if end else f"from {show(start, zone)}",
        action=f"Fill it, or it falls to {listing(contact.name for contact in cover)}.",
    )
    morning = troubles.morning(desk)
    held = morning if morning and morning < start else None
    ways = desk.book.routing.delivery.trouble_by
    for contact in _each_once(readers):
        addressing.send(desk, contact, notice, ways, "roster", "routine", hold_until=held)
