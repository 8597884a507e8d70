"""The times in a PTWC bulletin, whose text is given here in capitals."""

import re
from datetime import UTC, datetime, timedelta

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_MONTH = f"(?P<month>{'|'.join(_MONTHS)})"
# A message typed by hand may say "259 AM UTC", or "408 PM UCT".
_CLOCK = r"\b(?P<hour>\d\d?):?(?P<minute>\d\d) ?(?P<half>[AP]M)? ?(?:UTC|UCT|GMT|Z),? (?:ON )?(?:[A-Z]{3,9},? )??"
_TIMES = (
    rf"{_CLOCK}{_MONTH}[A-Z.]* (?P<day>\d\d?),? (?P<year>\d{{4}})",
    rf"{_CLOCK}(?P<day>\d\d?) {_MONTH}[A-Z.]*,? (?P<year>\d{{4}})",  # before October 2014
)
_ARRIVAL = re.compile(
    r"^ *(\S.{0,60}?) +\d+\.\d[NS] +\d+\.\d[EW] +(\d\d)(\d\d)(?: (\d\d)/(\d\d)|Z (\d\d) (\w{3}))", re.M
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
    arrivals = []
    for row in _ARRIVAL.finditer(text):
        if not in_home.search(row[1]):
            continue
        try:
            moment = _arrival_time(row, issued)
        except ValueError:
            continue
        if abs(moment - issued) < timedelta(days=3):
            arrivals.append(moment)
    return min(arrivals, default=None)


def _arrival_time(row: re.Match[str], issued: datetime) -> datetime:
    if row[4]:  # like "0412 03/05"
        month = int(row[4])
        day = int(row[5])
    else:  # like "0412Z 05 MAR"
        month = _month_number(row[7])
        day = int(row[6])
    # The rows have no year, and a wave can cross the Pacific at New Year.
    year = issued.year
    if issued.month - month > 6:
        year += 1
    elif month - issued.month > 6:
        year -= 1
    return datetime(year, month, day, hour=int(row[2]), minute=int(row[3]), tzinfo=UTC)
