"""The times in a PTWC bulletin, whose text is given here in capitals."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from router.hazards.tsunami.state import Arrival

_MOST_ROWS = 1000
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_MONTH = f"(?P<month>{'|'.join(_MONTHS)})"
# A message typed by hand may say "259 AM UTC", or "408 PM UCT".
_CLOCK = r"\b(?P<hour>\d\d?):?(?P<minute>\d\d) ?(?P<half>[AP]M)? ?(?:UTC|UCT|GMT|Z),? (?:ON )?(?:[A-Z]{3,9},? )??"
_TIMES = (
    rf"{_CLOCK}{_MONTH}[A-Z.]* (?P<day>\d\d?),? (?P<year>\d{{4}})",
    rf"{_CLOCK}(?P<day>\d\d?) {_MONTH}[A-Z.]*,? (?P<year>\d{{4}})",  # before October 2014
)
_ARRIVAL = re.compile(
    r"^ *(?P<place>\S.{0,60}?) +(?P<latitude>\d+\.\d[NS]) +(?P<longitude>\d+\.\d[EW]) +(?P<hour>\d\d)(?P<minute>\d\d)"
    r"(?: (?P<month>\d\d)/(?P<day>\d\d)|Z (?P<old_day>\d\d) (?P<old_month>\w{3}))",
    re.M,
)


def first_time_in(text: str) -> datetime | None:
    """Returns the first time and date that the text writes out, unless that is impossible."""
    matches = [re.search(pattern, text) for pattern in _TIMES]
    match = min(filter(None, matches), key=re.Match.start, default=None)
    if not match:
        return None
    year = int(match["year"])
    if not 1900 < year < 3000:
        return None
    month = _month_number(match["month"])
    hour = _hour_of_day(int(match["hour"]), match["half"])
    try:
        return datetime(year, month, int(match["day"]), hour, int(match["minute"]), tzinfo=UTC)
    except ValueError:
        return None


def _month_number(name: str) -> int:
    return _MONTHS.index(name) + 1


def _hour_of_day(hour: int, half: str | None) -> int:
    if not half or hour > 12:
        return hour
    if half == "PM":
        return hour % 12 + 12
    return hour % 12


def time_in_header(flat: str) -> datetime | None:
    """Returns the time of issue of a bulletin whose heading cannot be read.

    The machine's own line has the day and time, and the text has the month.
    """
    stamp = re.search(r"\bPHEB (\d\d)([01]\d|2[0-3])([0-5]\d)\b", flat[:100])
    date = re.search(rf"\b{_MONTH}[A-Z.]* (?P<day>\d\d?),? (?P<year>\d{{4}})", flat)
    if not stamp or not date:
        return None
    noon = first_time_in(f"1200 UTC {date[0]}")
    if not noon:
        return None
    day, hour, minute = map(int, stamp.groups())
    for days_later in (0, 1, -1):
        candidate = noon + timedelta(days=days_later)
        if candidate.day == day:
            return candidate.replace(hour=hour, minute=minute)
    return None


def first_arrival(text: str, home: str, issued: datetime) -> datetime | None:
    """Returns the earliest time at which the table of arrivals has a wave reach the home country."""
    country = home.upper()
    in_home = re.compile(rf"(^| {{2}}|^.{{16}} ){re.escape(country[:16])}\S*$|^{re.escape(country)}  ")
    arrivals = [moment for row, moment in _rows(text, issued) if in_home.search(row["place"])]
    return min(arrivals, default=None)


def arrival_rows(text: str, issued: datetime) -> list[Arrival]:
    """Returns the table of arrivals, for every country, since PTWC may list a country's far islands apart from it."""
    arrivals = []
    for row, moment in _rows(text, issued):
        longitude = _signed(row["longitude"])
        latitude = _signed(row["latitude"])
        if abs(longitude) <= 180 and abs(latitude) <= 90:
            arrivals.append(Arrival(point=(longitude, latitude), at=moment))
    return arrivals[:_MOST_ROWS]


def _signed(written: str) -> float:
    """Returns the degrees in a coordinate such as "41.3S"."""
    degrees = float(written[:-1])
    return -degrees if written[-1] in "SW" else degrees


def _rows(text: str, issued: datetime) -> Iterator[tuple[re.Match[str], datetime]]:
    """Yields each row of the table whose time can be believed, with that time."""
    for row in _ARRIVAL.finditer(text):
        try:
            moment = _arrival_time(row, issued)
        except ValueError:
            continue
        if abs(moment - issued) < timedelta(days=3):
            yield row, moment


def _arrival_time(row: re.Match[str], issued: datetime) -> datetime:
    if row["month"]:  # like "0412 03/05"
        month = int(row["month"])
        day = int(row["day"])
    else:  # like "0412Z 05 MAR"
        month = _month_number(row["old_month"])
        day = int(row["old_day"])
    # The rows have no year, and a wave can cross the Pacific at New Year.
    year = issued.year
    if issued.month - month > 6:
        year += 1
    elif month - issued.month > 6:
        year -= 1
    return datetime(year, month, day, hour=int(row["hour"]), minute=int(row["minute"]), tzinfo=UTC)
