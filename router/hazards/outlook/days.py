"""An outlook's text, day by day."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

from router.words import one_line

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = r"(?:Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day"
_DATE = rf"(\d\d?)(?:st|nd|rd|th)?[- ]({'|'.join(_MONTHS)})[a-z]*(?:[- ,]+\d{{4}})?"
_HEADING = re.compile(rf"^(?:valid\b.{{0,60}}|(?:outlook for )?{_WEEKDAY},?(?: {_DATE})?:?)$", re.I)
_INLINE = re.compile(rf"^({_WEEKDAY},?(?: {_DATE})?): (?P<text>.+)", re.I)
_NOT_PROSE = re.compile(r"^(?:issued\b.{0,60}|.{0,30}\b(?:severe weather|thunderstorm) outlook\b[^.]{0,40})$", re.I)
# What follows explains the words, or is a signature.
LEGEND = re.compile(r"^(?:low confidence ?:|severe thunderstorm criteria|-- ?$|©|copyright\b)", re.I)


@dataclass(frozen=True)
class Day:
    day: date | None
    text: str


@dataclass(frozen=True)
class _Block:
    """The lines under one heading."""

    day: date | None
    lines: list[str]


def read_days(text: str, today: date) -> list[Day]:
    """Divides an outlook into its days, joining wrapped lines. Text under no heading is a day with no date."""
    days = [Day(block.day, _joined(block.lines)) for block in _blocks(text, today)]
    return [day for day in days if day.text]


def _blocks(text: str, today: date) -> list[_Block]:
    blocks = [_Block(None, [])]
    for line in map(one_line, text.split("\n")):
        if LEGEND.match(line):
            break
        if inline := _INLINE.match(line):
            blocks.append(_Block(_date(inline[1], today), [inline["text"]]))
        elif _HEADING.match(line):
            blocks.append(_Block(_date(line, today), []))
        elif not _NOT_PROSE.match(line):
            blocks[-1].lines.append(line or ".")  # a paragraph ends a sentence
    return blocks


def _joined(lines: list[str]) -> str:
    """Joins the lines, dropping each full stop that comes where a sentence has already ended."""
    text = " ".join(lines)
    return re.sub(r"(^|[.:]) ?(?: ?\.)+", r"\1", text).strip(" .")


def _date(heading: str, today: date) -> date | None:
    """Returns the one day that a heading names, by its date, its weekday or a word such as "tomorrow"."""
    if dates := re.findall(_DATE, heading, re.I):
        if len(set(dates)) > 1 and not re.search(r"\b(?:noon|midnight)\b", heading, re.I):
            return None  # one text for several days
        number, month = dates[-1]
        return _nearest_date(int(number), _MONTHS.index(month.lower()) + 1, today)
    if weekday := re.search(_WEEKDAY, heading, re.I):
        days_ahead = (_WEEKDAYS.index(weekday[0][:3].lower()) - today.weekday()) % 7
        return today + timedelta(days=days_ahead)
    relative = re.search(r"\b(tonight|today|tomorrow)\b", heading, re.I)
    if not relative:
        return None
    if relative[1].lower() == "tomorrow":
        return today + timedelta(days=1)
    return today


def _nearest_date(number: int, month: int, today: date) -> date | None:
    """Returns the nearest date with this day and month, since a year is not always given."""
    for days_ahead in sorted(range(-183, 184), key=abs):
        day = today + timedelta(days=days_ahead)
        if day.day == number and day.month == month:
            return day
    return None
