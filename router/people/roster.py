"""A roster: who is on duty, and when. The national one is roster.csv or .ics, and a Group's is in rosters/."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from router.errors import BadFile
from router.people.contacts import Contact
from router.people.shifts import Names, Schedule, Shift, Weight, read_calendar, read_sheet
from router.vocabulary import DESK_ROLES

FOLDER = "rosters"
SHEET = ".csv"
CALENDAR = ".ics"
SWAPS = ".swaps.csv"
ADDRESS = ".url"
KINDS = (SHEET, CALENDAR, SWAPS, ADDRESS)
FILES = tuple(f"roster{kind}" for kind in KINDS)
_FORESEEN = timedelta(days=400)


def file_of(group: str, kind: str) -> str:
    """Returns the name of a roster's file of this kind. No Group means the national roster."""
    return f"{FOLDER}/{group}{kind}" if group else f"roster{kind}"


@dataclass(frozen=True)
class Roster:
    """The shifts of one post: its sheet or its calendar, and any swaps."""

    schedules: Sequence[Schedule]

    def _all_shifts(self, start: datetime, end: datetime) -> list[Shift]:
        """Returns the shifts that overlap a period, earliest first, even those that put nobody on duty."""
        overlapping = []
        for schedule in self.schedules:
            for shift in schedule(start, end):
                if shift.end > start and shift.start < end:
                    overlapping.append(shift)
        return sorted(overlapping, key=lambda shift: shift.start)

    def shifts(self, start: datetime, end: datetime) -> list[Shift]:
        """Returns the shifts that put somebody on duty during a period, earliest first."""
        return [shift for shift in self._all_shifts(start, end) if shift.contact]

    def strangers(self, now: datetime) -> list[str]:
        """Returns a complaint for each shift to come whose name is nobody's. People who have left stay in the past."""
        complaints = [shift.complaint for shift in self._all_shifts(now, now + _FORESEEN) if shift.complaint]
        return list(dict.fromkeys(complaints))

    def at(self, moment: datetime) -> Shift | None:
        """Returns the shift that holds at a moment, or None in a gap."""
        return _winner(self.shifts(moment, moment + timedelta(seconds=1)), moment)

    def spells(self, start: datetime, end: datetime) -> list[Shift]:
        """Returns who holds the post through a period, with overlaps settled. A gap has no contact."""
        shifts = self.shifts(start, end)
        changes = [edge for edge in _edges(shifts) if start < edge < end]
        spells: list[Shift] = []
        for begins, ends in pairwise(sorted({start, end, *changes})):
            holder = _winner(shifts, begins) or Shift(begins, ends, contact="")
            if spells and spells[-1].contact == holder.contact and spells[-1].weight == holder.weight:
                spells[-1] = replace(holder, start=spells[-1].start, end=ends)
            else:
                spells.append(replace(holder, start=begins, end=ends))
        return spells

    def next_change(self, moment: datetime) -> datetime | None:
        """Returns when a shift next begins or ends, among those of the next 60 days."""
        shifts = self.shifts(moment, moment + timedelta(days=60))
        to_come = [edge for edge in _edges(shifts) if edge > moment]
        return min(to_come, default=None)

    def gaps(self, start: datetime, end: datetime) -> list[tuple[datetime, datetime]]:
        """Returns the start and end of each stretch of a period in which nobody is on duty."""
        return [(spell.start, spell.end) for spell in self.spells(start, end) if not spell.contact]


def _edges(shifts: list[Shift]) -> list[datetime]:
    edges = []
    for shift in shifts:
        edges += [shift.start, shift.end]
    return edges


def _winner(shifts: list[Shift], moment: datetime) -> Shift | None:
    """Returns the shift that holds at a moment. Of two that are equal, the one written later does."""
    covering = [shift for shift in reversed(shifts) if shift.start <= moment < shift.end]
    return max(covering, key=_precedence, default=None)


def _precedence(shift: Shift) -> tuple[Weight, datetime, timedelta]:
    """A swap is written over the regular shift: it began later, or else is the shorter."""
    length = shift.end - shift.start
    return shift.weight, shift.start, -length


def candidates(contacts: Collection[Contact], group: str) -> list[Contact]:
    """Returns those who would usually be on a Group's roster or, with no Group, on the national one."""
    if group:
        return [contact for contact in contacts if contact.role == "cdem-group" and group in contact.groups]
    return [contact for contact in contacts if contact.role in DESK_ROLES and not contact.groups]


def _names(contacts: Sequence[Contact], group: str) -> Names:
    if group:
        return Names(candidates(contacts, group))
    # The national desk's names come last and win, or a Group's editor could put a namesake on duty.
    return Names(sorted(contacts, key=lambda contact: len(contact.groups) != 1), candidates(contacts, ""))


def read_roster(text: str, name: str, contacts: Sequence[Contact], zone: ZoneInfo, group: str = "") -> Roster:
    """Reads one file of a roster. Its name says whether it is a calendar, a sheet or a sheet of swaps."""
    names = _names(contacts, group)
    if name.endswith(CALENDAR):
        return Roster([read_calendar(text, name, names, zone)])
    weight = Weight.SWAP if name.endswith(SWAPS) else Weight.USUAL
    shifts = read_sheet(text, name, names, zone, weight)
    return Roster([lambda start, end: shifts])


def from_files(files: Mapping[str, str], group: str, contacts: Sequence[Contact], zone: ZoneInfo) -> Roster | None:
    """Returns the roster of a Group, or the national one, from among a site's files; or None if it has none."""
    sheet = file_of(group, SHEET)
    calendar = file_of(group, CALENDAR)
    if sheet in files and calendar in files:
        raise BadFile(f"{sheet} and {calendar}: keep only one roster")
    schedules: list[Schedule] = []
    for name in (sheet, calendar, file_of(group, SWAPS)):
        if name in files:
            schedules += read_roster(files[name], name, contacts, zone, group).schedules
    return Roster(schedules) if schedules else None


def written(roster: Roster) -> list[Shift]:
    """Returns every shift of a roster that is kept as a sheet."""
    return roster.shifts(datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC))
