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
    "from_time": "start_time", "to_time": "end_time", "finish_time": "end_time",
}  # fmt: skip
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
    """Which wins, where shifts overlap."""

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
    def __init__(self, *people: Iterable[Contact]) -> None:
        """Where two share a name, the later wins."""
        self._ids: dict[str, str] = {}
        for some in map(list, people):
            self._ids |= {slug(c.name): c.id for c in some} | {slug(c.id): c.id for c in some}
            self._ids |= {slug(email): c.id for c in some if (email := c.addresses.get("email"))}

    def find(self, title: str) -> str:
        """Who a title puts on duty: nobody, if it is leave or the like. Raises ValueError if it cannot be told."""
        if slug(title) in self._ids or slug(title) in _UNFILLED:
            return self._ids.get(slug(title), "")
        parts = [slug(part) for part in re.split(r":|\s[-–—|]\s|[()\[\]]", title)]
        # In "Duty officer: Ana", or "Backup: Ana", the first may be a contact's name too.
        named = [part for part in parts if part in self._ids]
        name = next(
            (part for part in named if not (_ON_DUTY.search(part) or _OFF_DUTY.search(part))), "".join(named[-1:])
        )
        rest = " ".join(part for part in parts if part != name)
        if _OFF_DUTY.search(rest) and (name or len(parts) > 1):
            return ""
        if name and (_ON_DUTY.search(rest) or name == parts[-1]):
            return self._ids[name]
        raise ValueError(unknown("contact", title, set(self._ids.values())))


def _shift(start: datetime, end: datetime, title: str, names: Names, weight: Weight, place: str) -> Shift:
    try:
        return Shift(start, end, names.find(title), weight)
    except ValueError as error:
        return Shift(start, end, "", weight, f"{place}: {error}")


def read_sheet(text: str, name: str, names: Names, zone: ZoneInfo, weight: Weight) -> list[Shift]:
    rows, shifts, problems = table.read(text, name, ("start", "end", "contact"), _HEADINGS), [], []
    usual = _usual_time([_typed(row.cells, key) for row in rows for key in ("start", "end")], zone)
    for row in rows:
        try:
            start, end = (_moment(_typed(row.cells, key), zone, usual) for key in ("start", "end"))
            if end <= start:
                raise ValueError("the shift ends before it starts. Dates are read day first.")
            either_way = all(re.match(r"(0?\d|1[012])[/.-]\d", row.cells[key]) for key in ("start", "end"))
            if end - start > timedelta(days=27) and either_way:
                raise ValueError(
                    "read day first, this shift is a month or longer. If that is meant, write it like 2027-01-31."
                )
            shifts.append(_shift(start, end, row.cells["contact"], names, weight, f"{name}, row {row.number}"))
        except (ValueError, OverflowError) as error:
            problems.append(f"{name}, row {row.number}: {error}")
    if problems:
        raise BadFile(*problems[:30])
    return shifts


def _typed(cells: Mapping[str, str], key: str) -> str:
    clock = cells.get(f"{key}_time", "")
    return f"{cells[key].removesuffix(' 00:00:00')} {clock}" if clock else cells[key]


def _usual_time(typed: list[str], zone: ZoneInfo) -> time | None:
    """The handover's, for a row that gives only dates."""
    times = Counter[time]()
    for each in typed:
        with suppress(ValueError, OverflowError):
            times[_moment(each, zone, None).astimezone(zone).time()] += 1
    return next((at for at, count in times.most_common(1) if count * 2 > times.total()), None)


def _day(typed: str) -> date | None:
    plain = re.sub(r"[-., /]+", "/", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", typed)))
    for layout in _DAYS:
        with suppress(ValueError):
            return datetime.strptime(plain.replace("Sept/", "Sep/"), layout).replace(tzinfo=UTC).date()
    return None


def _moment(typed: str, zone: ZoneInfo, usual: time | None) -> datetime:
    """An hour that daylight saving repeats means its first passing, at both ends of a shift, so none is uncovered."""
    if re.fullmatch(r"[4-6]\d{4}\.\d+", typed):  # a spreadsheet's count of days, whose formatting was lost
        return _utc(datetime(1899, 12, 30, tzinfo=zone) + timedelta(minutes=round(float(typed) * 1440)), zone)
    if ":" in typed:
        with suppress(ValueError):
            return _utc(datetime.fromisoformat(typed), zone)
    if usual is not None and (day := _day(typed[:60])):
        return _utc(datetime.combine(day, usual), zone)
    if (match := _TIME.fullmatch(typed[:60])) and (day := _day(match[1])):
        midnight = bool(re.match("24[:.]?00", match[2]))
        with suppress(ValueError):
            return _utc(datetime.combine(day + timedelta(days=midnight), parse_time_of_day(match[2])), zone)
    raise ValueError(f'"{typed}" is not a date and time. Write it like 2027-01-31 08:00 or 31/01/2027 08:00.')


def _utc(moment: date, zone: ZoneInfo) -> datetime:
    exact = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    return (exact if exact.tzinfo else exact.replace(tzinfo=zone)).astimezone(UTC)


def _place(name: str, event: Any) -> str:
    start = f" on {event['DTSTART'].dt:%d %b %Y}" if "DTSTART" in event else ""
    return f'{name}, the event "{one_line(str(event.get("SUMMARY", "")))[:80]}"{start}'


def read_calendar(text: str, name: str, names: Names, zone: ZoneInfo) -> Schedule:
    import icalendar
    import recurring_ical_events

    place, repeating = name, set()
    try:
        calendar = icalendar.Calendar.from_ical(f"{text.strip()}\n".encode())
        for number, event in enumerate(calendar.walk("VEVENT")):
            place = _place(name, event)
            event.setdefault("UID", f"unnamed-{number}")
            has_end = "DTEND" in event or "DURATION" in event
            if "DTSTART" not in event or (isinstance(event.decoded("DTSTART"), datetime) and not has_end):
                raise ValueError("it needs a start and an end")
            if re.search("SECONDLY|MINUTELY", str(event.get("RRULE", ""))):
                raise ValueError("it repeats more often than hourly")
            repeating |= {str(event["UID"])} if "RRULE" in event else set()
        place, events = name, recurring_ical_events.of(calendar)
        events.between(datetime(2000, 1, 1, tzinfo=UTC), datetime(2000, 1, 2, tzinfo=UTC))
    except Exception as error:  # the calendar libraries raise many kinds
        raise BadFile(f"{place}: {error}") from None

    def shift(event: Any) -> Shift:
        start, end = _utc(event.start, zone), _utc(event.end, zone)
        one_off = repeating and str(event["UID"]) not in repeating and end - start <= _LONGEST_SWAP
        title = one_line(str(event.get("SUMMARY", "")))
        return _shift(start, end, title, names, Weight.ONE_OFF if one_off else Weight.USUAL, _place(name, event))

    def between(start: datetime, end: datetime) -> list[Shift]:
        # A day's margin, since times with no zone are compared as if they were in the query's.
        found = events.between(start - timedelta(days=1), end + timedelta(days=1))
        return [shift(event) for event in found if str(event.get("STATUS", "")).upper() != "CANCELLED"]

    return between
