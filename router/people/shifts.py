"""Reading shifts from a spreadsheet or a calendar, as people keep them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from enum import IntEnum
from typing import Any
from zoneinfo import ZoneInfo

from router.clock import parse_time_of_day
from router.errors import BadFile, unknown
from router.files import table
from router.people.contacts import Contact
from router.words import one_line, slug

_HEADINGS = {
    **dict.fromkeys(("from", "starts", "start_date", "from_date", "shift_start"), "start"),
    **dict.fromkeys(("to", "until", "ends", "end_date", "to_date", "finish", "finish_date", "shift_end"), "end"),
    **dict.fromkeys(("id", "who", "name", "officer", "duty_officer", "duty_manager", "on_call", "person"), "contact"),
    "from_time": "start_time",
    "to_time": "end_time",
    "finish_time": "end_time",
}
_DAYS = ("%Y/%m/%d", "%d/%m/%Y", "%d/%m/%y", "%d/%b/%Y", "%d/%B/%Y", "%d/%b/%y", "%b/%d/%Y", "%B/%d/%Y")
_TIME = re.compile(
    r"(.+?)[ T,]+(\d{1,2}[:.]\d\d(?::\d\d)? ?(?:[ap]\.?m\.?)?|\d{1,2} ?[ap]\.?m\.?|\d{4}(?: ?hrs?)?)", re.I
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.I)
_UNFILLED = {"", "tbc", "tba", "tbd", "vacant", "unfilled", "none", "n-a"}
# What stands beside a name in a calendar. Anything that says neither is put to a person.
_OFF_DUTY = re.compile(
    r"\b(cancell?ed|declined|leave|sick|away|off|ooo|unavailable|holiday|training|course|birthday|not|out-of"
    r"|back-?up|secondary|second-on|2nd|deputy|shadow\w*|standby|reserve|tentative)\b"
)
_ON_DUTY = re.compile(r"\b(duty|on-?call|primary|roster\w*|shift|swap\w*|cover\w*|do|dm|week\w*|days?|nights?)\b")
_LONGEST_SWAP = timedelta(days=14)


class Weight(IntEnum):
    """Where shifts overlap, the one of greater weight holds."""

    USUAL = 0
    ONE_OFF = 1  # in a calendar whose usual shifts repeat
    SWAP = 2


@dataclass(frozen=True)
class Shift:
    start: datetime
    end: datetime
    contact: str  # none if its name is nobody's
    weight: Weight = Weight.USUAL
    complaint: str = ""


Schedule = Callable[[datetime, datetime], Iterable[Shift]]  # at least those that overlap a period


class Names:
    """Finds the contact that a roster means, by name, id or email address."""

    def __init__(self, *people: Iterable[Contact]) -> None:
        """Where two share a name, the later wins."""
        self._ids: dict[str, str] = {}
        for some in people:
            self._learn(list(some))

    def _learn(self, contacts: list[Contact]) -> None:
        # In three passes, so that an id wins over another's name, and an address over both.
        for contact in contacts:
            self._ids[slug(contact.name)] = contact.id
        for contact in contacts:
            self._ids[slug(contact.id)] = contact.id
        for contact in contacts:
            if email := contact.addresses.get("email"):
                self._ids[slug(email)] = contact.id

    def find(self, title: str) -> str:
        """Returns the id of whoever a title puts on duty, or "" if it is leave or the like.

        Raises ValueError if that cannot be told.
        """
        whole = slug(title)
        if whole in self._ids:
            return self._ids[whole]
        if whole in _UNFILLED:
            return ""

        parts = [slug(part) for part in re.split(r":|\s[-–—|]\s|[()\[\]]", title)]
        name = self._name_among(parts)
        rest = " ".join(part for part in parts if part != name)
        if _OFF_DUTY.search(rest) and (name or len(parts) > 1):
            return ""
        if name and (_ON_DUTY.search(rest) or name == parts[-1]):
            return self._ids[name]
        raise ValueError(unknown("contact", title, set(self._ids.values())))

    def _name_among(self, parts: list[str]) -> str:
        """In "Duty officer: Ana", or "Backup: Ana", the first part may be a contact's name too."""
        names = [part for part in parts if part in self._ids]
        for name in names:
            if not _ON_DUTY.search(name) and not _OFF_DUTY.search(name):
                return name
        return names[-1] if names else ""


def _shift(start: datetime, end: datetime, title: str, names: Names, weight: Weight, place: str) -> Shift:
    try:
        return Shift(start, end, names.find(title), weight)
    except ValueError as error:
        return Shift(start, end, "", weight, f"{place}: {error}")


def read_sheet(text: str, name: str, names: Names, zone: ZoneInfo, weight: Weight) -> list[Shift]:
    """Returns the shifts in a spreadsheet. Raises BadFile, naming each row whose dates cannot be read."""
    rows = table.read(text, name, ("start", "end", "contact"), _HEADINGS)
    handover = _usual_handover(rows, zone)
    shifts = []
    problems = []
    for row in rows:
        place = f"{name}, row {row.number}"
        try:
            start = _moment(_typed_moment(row.cells, "start"), zone, handover)
            end = _moment(_typed_moment(row.cells, "end"), zone, handover)
            _refuse_misread_dates(row.cells, start, end)
            shifts.append(_shift(start, end, row.cells["contact"], names, weight, place))
        except (ValueError, OverflowError) as error:
            problems.append(f"{place}: {error}")
    if problems:
        raise BadFile(*problems[:30])
    return shifts


def _refuse_misread_dates(cells: Mapping[str, str], start: datetime, end: datetime) -> None:
    """Raises ValueError for a shift whose length suggests that its dates were written month first."""
    if end <= start:
        raise ValueError("the shift ends before it starts. Dates are read day first.")
    could_be_month_first = all(re.match(r"(0?\d|1[012])[/.-]\d", cells[column]) for column in ("start", "end"))
    if could_be_month_first and end - start > timedelta(days=27):
        raise ValueError("read day first, this shift is a month or longer. If that is meant, write it like 2027-01-31.")


def _typed_moment(cells: Mapping[str, str], column: str) -> str:
    """Returns a row's start or end as it was typed, joined to its time if that has a column of its own."""
    clock = cells.get(f"{column}_time", "")
    if not clock:
        return cells[column]
    day = cells[column].removesuffix(" 00:00:00")
    return f"{day} {clock}"


def _usual_handover(rows: list[table.Row], zone: ZoneInfo) -> time | None:
    """Returns the time of day at which most shifts start and end, for a row that gives only dates."""
    times = Counter[time]()
    for row in rows:
        for column in ("start", "end"):
            with suppress(ValueError, OverflowError):
                moment = _moment(_typed_moment(row.cells, column), zone, None)
                times[moment.astimezone(zone).time()] += 1
    for at, count in times.items():
        if count > times.total() / 2:
            return at
    return None


def _day(typed: str) -> date | None:
    plain = _WEEKDAY.sub("", typed)
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain)
    plain = re.sub(r"[-., /]+", "/", plain)
    plain = plain.replace("Sept/", "Sep/")
    for layout in _DAYS:
        with suppress(ValueError):
            return datetime.strptime(plain, layout).replace(tzinfo=UTC).date()
    return None


def _moment(typed: str, zone: ZoneInfo, handover: time | None) -> datetime:
    """Returns a typed date and time in UTC, or raises ValueError.

    An hour that daylight saving repeats means its first passing, at both ends of a shift, so none is uncovered.
    """
    if re.fullmatch(r"[4-6]\d{4}\.\d+", typed):  # a spreadsheet's count of days, whose formatting was lost
        day_zero = datetime(1899, 12, 30, tzinfo=zone)
        return _utc(day_zero + timedelta(minutes=round(float(typed) * 1440)), zone)
    if ":" in typed:
        with suppress(ValueError):
            return _utc(datetime.fromisoformat(typed), zone)
    if handover is not None and (day := _day(typed[:60])):
        return _utc(datetime.combine(day, handover), zone)
    if moment := _day_and_time(typed[:60], zone):
        return moment
    raise ValueError(f'"{typed}" is not a date and time. Write it like 2027-01-31 08:00 or 31/01/2027 08:00.')


def _day_and_time(typed: str, zone: ZoneInfo) -> datetime | None:
    match = _TIME.fullmatch(typed)
    if not match:
        return None
    typed_day, typed_time = match.groups()
    day = _day(typed_day)
    if not day:
        return None
    if re.match("24[:.]?00", typed_time):  # the midnight that ends the day
        day += timedelta(days=1)
    try:
        return _utc(datetime.combine(day, parse_time_of_day(typed_time)), zone)
    except ValueError:
        return None


def _utc(moment: date, zone: ZoneInfo) -> datetime:
    """Returns a moment in UTC. A bare date means its midnight, and a time with no zone is in the site's."""
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    if not moment.tzinfo:
        moment = moment.replace(tzinfo=zone)
    return moment.astimezone(UTC)


def _title(event: Any) -> str:
    return one_line(str(event.get("SUMMARY", "")))


def _place(name: str, event: Any) -> str:
    place = f'{name}, the event "{_title(event)[:80]}"'
    if "DTSTART" in event:
        place += f" on {event['DTSTART'].dt:%d %b %Y}"
    return place


def _refuse_unusable_event(event: Any) -> None:
    if "DTSTART" not in event:
        raise ValueError("it needs a start and an end")
    is_all_day = not isinstance(event.decoded("DTSTART"), datetime)
    has_end = "DTEND" in event or "DURATION" in event
    if not is_all_day and not has_end:
        raise ValueError("it needs a start and an end")
    if re.search("SECONDLY|MINUTELY", str(event.get("RRULE", ""))):
        raise ValueError("it repeats more often than hourly")


def read_calendar(text: str, name: str, names: Names, zone: ZoneInfo) -> Schedule:
    """Returns the schedule in an iCalendar file, or raises BadFile."""
    import icalendar
    import recurring_ical_events

    place = name  # what to blame if reading fails
    repeating = set()
    try:
        calendar = icalendar.Calendar.from_ical(f"{text.strip()}\n".encode())
        for number, event in enumerate(calendar.walk("VEVENT")):
            place = _place(name, event)
            event.setdefault("UID", f"unnamed-{number}")
            _refuse_unusable_event(event)
            if "RRULE" in event:
                repeating.add(str(event["UID"]))
        place = name
        events = recurring_ical_events.of(calendar)
        # A trial query, so that a calendar that cannot be searched is refused now.
        events.between(datetime(2000, 1, 1, tzinfo=UTC), datetime(2000, 1, 2, tzinfo=UTC))
    except Exception as error:  # the calendar libraries raise many kinds
        raise BadFile(f"{place}: {error}") from None
    return _Calendar(name, names, zone, events, repeating).between


@dataclass(frozen=True)
class _Calendar:
    name: str
    names: Names
    zone: ZoneInfo
    events: Any  # as recurring_ical_events gives them
    repeating: set[str]  # the UIDs of the events that repeat

    def between(self, start: datetime, end: datetime) -> list[Shift]:
        # A day's margin, since times with no zone are compared as if they were in the query's.
        found = self.events.between(start - timedelta(days=1), end + timedelta(days=1))
        return [self._shift_of(event) for event in found if str(event.get("STATUS", "")).upper() != "CANCELLED"]

    def _shift_of(self, event: Any) -> Shift:
        start = _utc(event.start, self.zone)
        end = _utc(event.end, self.zone)
        weight = Weight.USUAL
        if self.repeating and str(event["UID"]) not in self.repeating and end - start <= _LONGEST_SWAP:
            weight = Weight.ONE_OFF
        return _shift(start, end, _title(event), self.names, weight, _place(self.name, event))
