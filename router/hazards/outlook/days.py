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


def read_days(text: str, today: date) -> list[Day]:
    """Lines that are wrapped are joined. Text under no heading is a day with no date."""
    blocks: list[tuple[date | None, list[str]]] = [(None, [])]
    for line in map(one_line, text.split("\n")):
        if LEGEND.match(line):
            break
        if inline := _INLINE.match(line):
            blocks.append((_date(inline[1], today), [inline["text"]]))
        elif _HEADING.match(line):
            blocks.append((_date(line, today), []))
        elif not _NOT_PROSE.match(line):
            blocks[-1][1].append(line or ".")  # a paragraph ends a sentence
    days = [Day(day, re.sub(r"(^|[.:]) ?(?: ?\.)+", r"\1", " ".join(lines)).strip(" .")) for day, lines in blocks]
    return [day for day in days if day.text]


def _date(heading: str, today: date) -> date | None:
    """A year is not always given, so it is the nearest such date."""
    near = [today + timedelta(days=ahead) for ahead in (*range(10), -1, -2)]
    if found := re.findall(_DATE, heading, re.I):
        if len(set(found)) > 1 and not re.search(r"\b(?:noon|midnight)\b", heading, re.I):
            return None  # one text for several days
        number, month = int(found[-1][0]), _MONTHS.index(found[-1][1].lower()) + 1
        candidates = (today + timedelta(days=ahead) for ahead in sorted(range(-183, 184), key=abs))
        return next((day for day in candidates if (day.day, day.month) == (number, month)), None)
    if named := re.search(_WEEKDAY, heading, re.I):
        return next(day for day in near if day.weekday() == _WEEKDAYS.index(named[0][:3].lower()))
    relative = re.search(r"\b(tonight|today|tomorrow)\b", heading, re.I)
    return near[relative[1].lower() == "tomorrow"] if relative else None
