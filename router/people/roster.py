"""roster.csv or roster.ics: who is duty officer, and when."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from router.errors import BadFile, unknown
from router.files import table
from router.people.contacts import Contact
from router.vocabulary import DESK_ROLES
from router.words import one_line, slug

FILES = ("roster.csv", "roster.ics")
_HEADINGS = {
    "from": "start", "starts": "start", "to": "end", "until": "end", "ends": "end",
    "id": "contact", "who": "contact", "name": "contact", "officer": "contact", "duty_officer": "contact",
}  # fmt: skip
_DAYS = ("%Y/%m/%d", "%d/%m/%Y", "%d/%m/%y", "%d/%b/%Y", "%d/%B/%Y", "%d/%b/%y", "%b/%d/%Y", "%B/%d/%Y")
_TIME = re.compile(r"(.+?)[ T,]+(\d{1,2})[:.](\d\d)(?::\d\d)? ?([ap])?\.?m?\.?", re.I)


@dataclass(frozen=True)
class Shift:
    start: datetime
    end: datetime
    contact: str


class Roster(ABC):
    @abstractmethod
    def shifts(self, start: datetime, end: datetime) -> list[Shift]:
        """Those that overlap a period, earliest first."""

    def at(self, moment: datetime) -> Shift | None:
        """Where shifts overlap, the one that began last: a swap is written over the regular shift."""
        covering = [s for s in self.shifts(moment, moment + timedelta(seconds=1)) if s.start <= moment < s.end]
        return covering[-1] if covering else None

    def next_change(self, moment: datetime) -> datetime | None:
        edges = [t for s in self.shifts(moment, moment + timedelta(days=60)) for t in (s.start, s.end) if t > moment]
        return min(edges, default=None)

    def gaps(self, start: datetime, end: datetime) -> list[tuple[datetime, datetime]]:
        found, covered = [], start
        for shift in self.shifts(start, end):
            if shift.start > covered:
                found.append((covered, shift.start))
            covered = max(covered, shift.end)
        return [*found, (covered, end)] if covered < end else found


def read_roster(text: str, name: str, contacts: Sequence[Contact], zone: ZoneInfo) -> Roster:
    # The national desk's names come last and win, or a Group's editor could put a namesake on duty.
    desk = [contact for contact in contacts if contact.role in DESK_ROLES and not contact.groups]
    people: dict[str, str] = {}
    for some in (sorted(contacts, key=lambda contact: len(contact.groups) != 1), desk):
        people |= {slug(c.name): c.id for c in some} | {slug(c.id): c.id for c in some}
    kind = _Calendar if name.endswith(".ics") else _Sheet
    return kind(text, name, people, zone)


def _person(typed: str, people: dict[str, str]) -> str:
    # Calendar entries are often titled "Duty officer: <name>".
    if found := people.get(slug(typed)) or people.get(slug(typed.rpartition(":")[2])):
        return found
    raise ValueError(unknown("contact", typed, set(people.values())))


class _Sheet(Roster):
    def __init__(self, text: str, name: str, people: dict[str, str], zone: ZoneInfo) -> None:
        self._shifts: list[Shift] = []
        problems = []
        for row in table.read(text, name, ("start", "end", "contact"), _HEADINGS):
            try:
                start, end = _moment(row.cells["start"], zone), _moment(row.cells["end"], zone)
                if end <= start:
                    raise ValueError("the shift ends before it starts. Dates are read day first.")
                if end - start > timedelta(days=27) and re.match(r"\d\d?[/.-]\d", row.cells["start"]):
                    raise ValueError(
                        "read day first, this shift is a month or longer. If that is meant, write it like 2027-01-31."
                    )
                self._shifts.append(Shift(start, end, _person(row.cells["contact"], people)))
            except (ValueError, OverflowError) as error:
                problems.append(f"{name}, row {row.number}: {error}")
        if problems:
            raise BadFile(*problems[:30])
        self._shifts.sort(key=lambda shift: shift.start)

    def shifts(self, start: datetime, end: datetime) -> list[Shift]:
        return [shift for shift in self._shifts if shift.end > start and shift.start < end]


def _moment(typed: str, zone: ZoneInfo) -> datetime:
    """An hour that daylight saving repeats means its first passing, at both ends of a shift, so none is uncovered."""
    if re.fullmatch(r"[4-6]\d{4}\.\d+", typed):  # a spreadsheet's count of days, whose formatting was lost
        return _utc(datetime(1899, 12, 30, tzinfo=zone) + timedelta(minutes=round(float(typed) * 1440)), zone)
    if ":" in typed:
        try:
            return _utc(datetime.fromisoformat(typed), zone)
        except ValueError:
            pass
    if match := _TIME.fullmatch(typed[:60]):
        hour = int(match[2]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[2])
        for layout in _DAYS:
            try:
                day = datetime.strptime(re.sub(r"[-., /]+", "/", match[1]), layout).replace(tzinfo=zone)
            except ValueError:
                continue
            if hour <= 24 and int(match[3]) < 60:
                return _utc(day + timedelta(hours=hour, minutes=int(match[3])), zone)
    raise ValueError(f'"{typed}" is not a date and time. Write it like 2027-01-31 08:00 or 31/01/2027 08:00.')


def _utc(moment: date, zone: ZoneInfo) -> datetime:
    exact = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    return (exact if exact.tzinfo else exact.replace(tzinfo=zone)).astimezone(UTC)


class _Calendar(Roster):
    def __init__(self, text: str, name: str, people: dict[str, str], zone: ZoneInfo) -> None:
        import icalendar
        import recurring_ical_events

        self._people, self._zone = people, zone
        place = ""
        try:
            calendar = icalendar.Calendar.from_ical(f"{text.strip()}\n".encode())
            for number, event in enumerate(calendar.walk("VEVENT"), 1):
                place = f", event {number}"
                _person(one_line(str(event.get("SUMMARY", ""))), people)
                if "DTSTART" not in event or not ("DTEND" in event or "DURATION" in event):
                    raise ValueError("it needs a start and an end")
                if re.search("SECONDLY|MINUTELY", str(event.get("RRULE", ""))):
                    raise ValueError("it repeats more often than hourly")
            place = ""
            self._events = recurring_ical_events.of(calendar)
            self.shifts(datetime(2000, 1, 1, tzinfo=UTC), datetime(2000, 1, 2, tzinfo=UTC))
        except Exception as error:  # the calendar libraries raise many kinds
            raise BadFile(f"{name}{place}: {error}") from None

    def shifts(self, start: datetime, end: datetime) -> list[Shift]:
        # A day's margin, since times with no zone are compared as if they were in the query's.
        margin = timedelta(days=1)
        found = [
            Shift(_utc(e.start, self._zone), _utc(e.end, self._zone), _person(one_line(e["SUMMARY"]), self._people))
            for e in self._events.between(start - margin, end + margin)
            if str(e.get("STATUS", "")).upper() != "CANCELLED"
        ]
        return sorted((s for s in found if s.end > start and s.start < end), key=lambda shift: shift.start)
