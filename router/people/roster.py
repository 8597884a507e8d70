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
SHEET, CALENDAR, SWAPS, ADDRESS = KINDS = (".csv", ".ics", ".swaps.csv", ".url")
FILES = tuple(f"roster{kind}" for kind in KINDS)
_FORESEEN = timedelta(days=400)


def file_of(group: str, kind: str) -> str:
    """No Group means the national roster."""
    return f"{FOLDER}/{group}{kind}" if group else f"roster{kind}"


@dataclass(frozen=True)
class Roster:
    schedules: Sequence[Schedule]

    def _written(self, start: datetime, end: datetime) -> list[Shift]:
        found = (shift for schedule in self.schedules for shift in schedule(start, end))
        return sorted((s for s in found if s.end > start and s.start < end), key=lambda shift: shift.start)

    def shifts(self, start: datetime, end: datetime) -> list[Shift]:
        """Those that overlap a period, earliest first."""
        return [shift for shift in self._written(start, end) if shift.contact]

    def strangers(self, now: datetime) -> list[str]:
        """A complaint for each shift to come whose name is nobody's. People who have left stay in the past."""
        return list(dict.fromkeys(s.complaint for s in self._written(now, now + _FORESEEN) if s.complaint))

    def at(self, moment: datetime) -> Shift | None:
        return _winner(self.shifts(moment, moment + timedelta(seconds=1)), moment)

    def spells(self, start: datetime, end: datetime) -> list[Shift]:
        """Who holds it through a period, with overlaps settled. A gap has no contact."""
        shifts, found = self.shifts(start, end), list[Shift]()
        edges = sorted({start, end, *(at for s in shifts for at in (s.start, s.end) if start < at < end)})
        for begins, ends in pairwise(edges):
            spell = replace(_winner(shifts, begins) or Shift(begins, ends, ""), start=begins, end=ends)
            if found and (found[-1].contact, found[-1].weight) == (spell.contact, spell.weight):
                spell = replace(spell, start=found.pop().start)
            found.append(spell)
        return found

    def next_change(self, moment: datetime) -> datetime | None:
        edges = [t for s in self.shifts(moment, moment + timedelta(days=60)) for t in (s.start, s.end) if t > moment]
        return min(edges, default=None)

    def gaps(self, start: datetime, end: datetime) -> list[tuple[datetime, datetime]]:
        return [(spell.start, spell.end) for spell in self.spells(start, end) if not spell.contact]


def _winner(shifts: list[Shift], moment: datetime) -> Shift | None:
    """A swap is written over the regular shift: it began later, or else is the shorter."""
    covering = [shift for shift in reversed(shifts) if shift.start <= moment < shift.end]
    return max(covering, key=lambda shift: (shift.weight, shift.start, shift.start - shift.end), default=None)


def candidates(contacts: Collection[Contact], group: str) -> list[Contact]:
    if group:
        return [contact for contact in contacts if contact.role == "cdem-group" and group in contact.groups]
    return [contact for contact in contacts if contact.role in DESK_ROLES and not contact.groups]


def _names(contacts: Sequence[Contact], group: str) -> Names:
    if group:
        return Names(candidates(contacts, group))
    # The national desk's names come last and win, or a Group's editor could put a namesake on duty.
    return Names(sorted(contacts, key=lambda contact: len(contact.groups) != 1), candidates(contacts, ""))


def read_roster(text: str, name: str, contacts: Sequence[Contact], zone: ZoneInfo, group: str = "") -> Roster:
    names = _names(contacts, group)
    if name.endswith(CALENDAR):
        return Roster([read_calendar(text, name, names, zone)])
    shifts = read_sheet(text, name, names, zone, Weight.SWAP if name.endswith(SWAPS) else Weight.USUAL)
    return Roster([lambda start, end: shifts])


def from_files(files: Mapping[str, str], group: str, contacts: Sequence[Contact], zone: ZoneInfo) -> Roster | None:
    present = [name for kind in (SHEET, CALENDAR, SWAPS) if (name := file_of(group, kind)) in files]
    if present[:2] == [file_of(group, SHEET), file_of(group, CALENDAR)]:
        raise BadFile(f"{' and '.join(present[:2])}: keep only one roster")
    parts = [read_roster(files[name], name, contacts, zone, group) for name in present]
    return Roster([schedule for part in parts for schedule in part.schedules]) if parts else None


def written(roster: Roster) -> list[Shift]:
    """Every shift of a sheet."""
    return roster.shifts(datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC))
