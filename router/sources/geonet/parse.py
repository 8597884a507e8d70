"""GeoNet's JSON: quakes, intensities, volcanic alert levels and the news feed."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from router import limits
from router.bulletin import Bulletin, unreadable
from router.errors import Unreadable
from router.sources.geonet.felt import Reading as Reading
from router.sources.geonet.felt import parse_intensity as parse_intensity
from router.sources.geonet.quake_entries import read_quake
from router.sources.geonet.volcano_entries import UNTITLED, read_level, read_news
from router.sources.markup import paragraphs, parse_json
from router.words import clean, shorten, slug

GEOJSON = {"Accept": "application/vnd.geo+json;version=2"}
JSON = {"Accept": "application/json;version=2"}
_PREFIXES = {"WI": "Whakaari", "RUA": "Ruapehu", "TON": "Tongariro", "NGA": "Ngauruhoe", "TP": "Taupo"}
_NUMBER = re.compile(rf"\b({'|'.join(_PREFIXES)}) ?[-–]? ?\d{{4}}/\d+")
_DATELINE = re.compile(r"\d[^;]{0,60}; ?([^;.]{3,60}) Volcan(?:o|ic Field|ic Centre)\b")
_STATUS = re.compile(r"^(the )?(volcanic alert level|aviation colou?r code)\b.{0,40}$", re.I)
_LEVEL_LINE = re.compile(r"^(the )?volcanic alert level\b.{0,40}\b[0-5]\b.{0,30}$", re.I)
_COLOUR_LINE = re.compile(r"^(the )?aviation colou?r code\b.{0,40}\b(green|yellow|orange|red)\b.{0,30}$", re.I)
_MAIN_HEADING = re.compile(r"<h1\b.{0,2000}?</h1>", re.I | re.S)
_LESSER_HEADING = re.compile(r"<h[23]\b.{0,2000}?</h[23]>", re.I | re.S)
_OF_ACTIVITY = re.compile(
    r"\b(erupt|unrest|crater|lake|tremor|vents?\b|ash|gas|steam|lahar|lava|magma|alert level\b.{0,60}\b[0-5]\b)", re.I
)
_OF_THE_PAGE = re.compile(r"\b(loading|javascript|cookies|browser|try again)\b", re.I)
_FEWEST_WORDS = 4  # in a line of prose
_OPENING_LINES = 12
_LONGEST_LABEL = 100  # characters: a longer line is prose, which may quote another bulletin's number
_FAULTS = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)


def _items(raw: bytes, key: str) -> list[Any]:
    document = parse_json(raw)
    items = None
    if isinstance(document, dict):
        items = document.get(key)
    elif key == "feed":  # the news may come as a bare list
        items = document
    if not isinstance(items, list):
        raise Unreadable(f'not what GeoNet sends: there is no "{key}" list')
    if len(items) > limits.FEED_ENTRIES:
        raise Unreadable(f"more than {limits.FEED_ENTRIES} entries")
    return items


def _each(items: list[Any], read: Callable[[Any, bytes, datetime], Bulletin | None], now: datetime) -> list[Bulletin]:
    """Reads each entry. A bad one becomes a bulletin of its own, and hides none of its neighbours."""
    bulletins = []
    for item in items:
        raw = json.dumps(item).encode()
        try:
            bulletin = read(item, raw, now)
        except _FAULTS as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            bulletin = unreadable(raw, "GeoNet", f"An entry could not be read: {cause}.", now)
        if bulletin:
            bulletins.append(bulletin)
    return bulletins


def parse_quakes(raw: bytes, now: datetime) -> list[Bulletin]:
    return _each(_items(raw, "features"), read_quake, now)


def parse_levels(raw: bytes, now: datetime) -> list[Bulletin]:
    """Returns each volcano's alert level. The list carries no time, so a level is dated when it is seen."""
    return _each(_items(raw, "features"), read_level, now)


def parse_news(raw: bytes, now: datetime) -> list[Bulletin]:
    return _each(_items(raw, "feed"), read_news, now)


@dataclass(frozen=True)
class Page:
    text: str
    volcano: str  # as the page names it, if it does
    levels: frozenset[int] = frozenset()  # those that its opening lines give
    dateline: str = ""


def parse_page(page: bytes, title: str = "") -> Page:
    """Returns a bulletin's whole text. The markup is unconfirmed, so this goes by the words alone."""
    lines = [clean(line) for line in paragraphs(page.decode(errors="replace"))]
    body = lines[_start_of_body(lines, title) :]
    opening = body[:_OPENING_LINES]
    levels = frozenset(_level_reached(line) for line in opening if _LEVEL_LINE.match(line))
    dateline = next((line for line in opening if _is_label(line) and _DATELINE.search(line)), "")
    return Page("\n\n".join(body), _volcano_named(title, opening), levels, dateline)


def _level_reached(line: str) -> int:
    """Returns the level that a level line gives, passing over any that it was raised or lowered from."""
    figures = re.findall(r"(from (?:level )?)?\b([0-5])\b", line, re.I)
    reached = [figure for is_former, figure in figures if not is_former]
    return int(reached[0] if reached else figures[0][1])


def is_the_bulletin(page: bytes, title: str) -> bool:
    """Says whether a page shows itself to be this bulletin, since an error or a home page may come with a 200 too.

    It must have the title as its heading, and a body of prose. Under a lesser heading, or where the news gave no
    title, it must have two of a bulletin's own opening lines as well.
    """
    html = page[: 5 * limits.TEXT_CHARACTERS].decode(errors="replace")
    lines = [clean(line) for line in paragraphs(html)]
    body = lines[_start_of_body(lines, title) :]
    prose = [line for line in body if _is_prose(line) and slug(line) != slug(title)]
    if not prose:
        return False
    if _is_headed(_MAIN_HEADING.findall(html), title):
        return _opens_as_one_bulletin(body) or any(_OF_ACTIVITY.search(line) for line in prose)
    may_be_this_one = title == UNTITLED or _is_headed(_LESSER_HEADING.findall(html), title)
    return may_be_this_one and _opens_as_one_bulletin(body)


def _is_label(line: str) -> bool:
    return len(line) <= _LONGEST_LABEL


def _is_prose(line: str) -> bool:
    """Says whether a line is a sentence, other than an opening line or a notice about the page itself."""
    is_opening_line = _is_label(line) and any(mark.search(line) for mark in (_NUMBER, _DATELINE, _STATUS))
    if is_opening_line or _OF_THE_PAGE.search(line):
        return False
    is_sentence = "." in line or not _is_label(line)
    return is_sentence and len(line.split()) >= _FEWEST_WORDS


def _opens_as_one_bulletin(body: list[str]) -> bool:
    """Says whether it has two kinds of a bulletin's opening lines, and not those of several bulletins."""
    labels = [line for line in body if _is_label(line)]
    counts = []
    for mark in (_NUMBER, _DATELINE, _LEVEL_LINE, _COLOUR_LINE):
        counts.append(sum(1 for line in labels if mark.search(line)))
    numbers, datelines, levels, colours = counts
    lists_several = numbers > 2 or datelines > 1 or (not numbers and not datelines and max(levels, colours) > 1)
    kinds = sum(1 for count in counts if count)
    return kinds >= 2 and not lists_several


def _is_headed(headings: list[str], title: str) -> bool:
    """Says whether the title is the page's own. A home page gives it too, but as a link."""
    unlinked = [heading for heading in headings if "href" not in heading]
    return any(slug(" ".join(paragraphs(heading))) == slug(title) for heading in unlinked)


def _start_of_body(lines: list[str], title: str) -> int:
    if title:
        for number, line in enumerate(lines):
            if slug(line) == slug(title):
                return number + 1
    # Without the title to go by, the site's own menus are left behind by starting at the bulletin's first line.
    for number, line in enumerate(lines):
        if _NUMBER.search(line) or _DATELINE.search(line) or _STATUS.search(line):
            return number
    return 0


def _volcano_named(title: str, opening: list[str]) -> str:
    """Returns the volcano that the dateline names, or else the one that the bulletin's number stands for."""
    for line in opening:
        if dateline := _DATELINE.search(line):
            return dateline[1]
    for line in (title, *opening):
        if number := _NUMBER.search(line):
            return _PREFIXES[number[1]]
    return ""


def parse_summary(page: bytes) -> str:
    """Returns the paragraph after the level and colour lines."""
    past_status = False
    for line in parse_page(page).text.split("\n\n"):
        if _STATUS.match(line):
            past_status = True
        elif past_status and len(line) > 40:
            return shorten(line, 2000)
    return ""
