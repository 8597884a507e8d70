"""Time: where it comes from, how durations are written, and how it is shown."""

import re
from datetime import UTC, datetime, time, timedelta
from time import monotonic
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator

_FOR_EVER = timedelta(days=36_500)  # any longer, and a date less this would be before the year 1
_UNITS = {"ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_TIME_OF_DAY = re.compile(
    r"(?P<hour>\d\d?)(?:[:.]?(?P<minute>\d\d)(?::(?P<second>\d\d))?)? ?(?:(?P<half>[ap])\.?m\.?)?"
)


class Clock:
    def now(self) -> datetime:
        return datetime.now(UTC)


class VirtualClock(Clock):
    """Stands still until it is moved."""

    def __init__(self, at: datetime) -> None:
        self.at = at

    def now(self) -> datetime:
        return self.at


class FastClock(Clock):
    """Runs like a real clock, and can be pushed on, so that an exercise need not wait half an hour."""

    ahead = timedelta()

    def now(self) -> datetime:
        return super().now() + self.ahead


class JumpDetector:
    """Notices the wall clock being set, by comparing it with one that cannot be."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._offset = self._measure()

    def _measure(self) -> float:
        return self._clock.now().timestamp() - monotonic()

    def jump(self) -> timedelta:
        before, self._offset = self._offset, self._measure()
        moved = self._offset - before
        return timedelta(seconds=moved if abs(moved) > 5 else 0)


def parse_duration(value: object) -> timedelta:
    if isinstance(value, timedelta):
        return value
    match = re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?(ms|s|min|m|h|d)", str(value).strip().lower())
    if not match or not float(match[1]):
        raise ValueError(f'"{value}" is not a length of time. Write it like "30s", "10m", "2h" or "90d".')
    return min(timedelta(seconds=float(match[1]) * _UNITS[match[2]]), _FOR_EVER)


Duration = Annotated[timedelta, BeforeValidator(parse_duration)]


def parse_time_of_day(value: object) -> time:
    """Reads a time as people write it: 07:00, 7:00, 700, 7am or 7.30 pm."""
    if isinstance(value, time):
        return value
    typed = re.sub(r" ?(hrs?|hours)$", "", str(value).strip().lower())
    match = _TIME_OF_DAY.fullmatch(typed)
    if match:
        minute = int(match["minute"] or 0)
        hour = _hour_of_day(int(match["hour"]), minute, match["half"])
        if hour is not None and minute < 60:
            return time(hour, minute, int(match["second"] or 0) % 60)
    raise ValueError(f'"{value}" is not a time of day. Write it like "07:30" or "22:00".')


def _hour_of_day(hour: int, minute: int, half: str | None) -> int | None:
    """Returns the hour from 0 to 23, if there is such an hour. `half` is the "a" of am or the "p" of pm."""
    if not half:
        if (hour, minute) == (24, 0):
            return 0
        return hour if hour < 24 else None
    if not 1 <= hour <= 12:
        return None
    return hour % 12 + 12 if half == "p" else hour % 12


TimeOfDay = Annotated[time, BeforeValidator(parse_time_of_day)]


def next_at(clock_time: time, now: datetime, zone: ZoneInfo) -> datetime:
    today = now.astimezone(zone).date()
    moments = (datetime.combine(today + timedelta(days=days), clock_time, zone).astimezone(UTC) for days in (0, 1, 2))
    return next(moment for moment in moments if moment > now)


def end_of_hours(start: time, until: time, now: datetime, zone: ZoneInfo) -> datetime | None:
    """Returns when some daily hours end, if they are running now."""
    ends = next_at(until, now, zone)
    return ends if ends < next_at(start, now, zone) else None


def show(at: datetime, zone: ZoneInfo, *, named: bool = True) -> str:
    local = at.astimezone(zone)
    name = local.tzname() or ""
    # Most zones, Tonga's among them, have an offset for a name.
    suffix = f" {name if name.isalpha() else 'UTC' + name}" if named else ""
    return f"{local:%a} {local.day} {local:%b %H:%M}{suffix}"


def show_time(at: datetime, now: datetime, zone: ZoneInfo) -> str:
    """Such as "Tue 02:00", with the date too once the day alone might mislead."""
    return f"{at.astimezone(zone):%a %H:%M}" if now - at < timedelta(days=5) else show(at, zone, named=False)


def show_period(start: datetime | None, end: datetime | None, zone: ZoneInfo) -> str:
    if start and end:
        first, last = start.astimezone(zone), end.astimezone(zone)
        return f"{show(start, zone, named=first.tzname() != last.tzname())} to {show(end, zone)}"
    if end:
        return f"until {show(end, zone)}"
    return show(start, zone) if start else ""


def show_short_period(start: datetime, end: datetime, zone: ZoneInfo) -> str:
    """Such as "Thu 08:00-18:00", where the zone is named elsewhere."""
    first, last = start.astimezone(zone), end.astimezone(zone)
    return f"{first:%a %H:%M}-{last:{'%H:%M' if first.date() == last.date() else '%a %H:%M'}}"


def show_move(now: datetime, was: datetime, zone: ZoneInfo) -> str:
    """Such as "Thu 07:00, was 08:00"."""
    new, old = now.astimezone(zone), was.astimezone(zone)
    return f"{new:%a %H:%M}, was {old:{'%H:%M' if old.date() == new.date() else '%a %H:%M'}}"


def show_span(span: timedelta) -> str:
    seconds = abs(span.total_seconds())
    for size, unit in ((86400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"


def stamp(at: datetime) -> str:
    return at.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
