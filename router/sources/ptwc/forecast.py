"""What a PTWC bulletin, given here in capitals, forecasts for the home country."""

import re
from dataclasses import dataclass

from router.vocabulary import BANDS
from router.words import one_line

_HEIGHTS = (  # in the order of BANDS
    r"(?:LESS THAN|UNDER|BELOW) 0\.3",
    r"0\.3 ?(?:TO|-) ?1(?:\.0)?",
    r"1(?:\.0)? ?(?:TO|-) ?3(?:\.0)?",
    r"(?:(?:MORE|GREATER|HIGHER) THAN|OVER|ABOVE|EXCEEDING|IN EXCESS OF) 3(?:\.0)?",
)
_SECTION = re.compile(r"^.{1,80}\n *-{5,} *$", re.M)  # a list of countries may end at a heading, with no full stop
_TABLE_ROW = re.compile(r"^.*\d\.\d[NS] +\d{1,3}\.\d[EW].*$", re.M)
_LOCATION = re.compile(r"^[ *]*LOCATION\b.*$", re.M)
_WHERE_IT_OCCURRED = re.compile(r"\bOCCURRED [^*.]{0,150}(?:\.[^*.]{0,60}?){0,4}? AT \d{3,4}|\bOCCURRED [^*.]{0,150}")
_GIVES_HEIGHTS = re.compile(r"WAVES (REACHING|ARE FORECAST TO BE)")


@dataclass(frozen=True)
class HomeForecast:
    band: str | None  # the height of the waves
    possible: bool  # it is named for hazardous waves before there are bands
    unread: bool  # something that may be a forecast for it was not understood

    @property
    def threatened(self) -> bool:
        return self.possible or self.band in BANDS[1:]


def forecast_for(text: str, home: str) -> HomeForecast:
    """Returns what the lists of threatened coasts say of the home country.

    The country also appears in tables and as the source's place, which mean no threat. Any other mention is in doubt.
    """
    home = home.upper()
    prose = _prose(text)
    bands = []
    possible = False
    understood = 0
    for bullet in prose.split("* "):
        lead, _, rest = re.sub(r"COAST(S|AL AREAS)? OF ", "\0", bullet).partition("\0")
        if "TSUNAMI WAVES" not in lead or home not in _countries_listed(rest):
            continue
        if band := _highest_band(lead):
            bands.append(band)
            understood += 1
        elif "HAZARDOUS" in lead:
            possible = True
            understood += 1

    no_height_is_legible = bool(_GIVES_HEIGHTS.search(prose)) and not _highest_band(prose)
    unread = no_height_is_legible or _mentions(home, prose) > understood
    return HomeForecast(max(bands, key=BANDS.index, default=None), possible, unread)


def _prose(text: str) -> str:
    """Returns the bulletin on one line, without its headings, its tables or the place of its source."""
    without_tables = _TABLE_ROW.sub("", _LOCATION.sub("", text))
    return one_line(_SECTION.sub(". ", without_tables))


def _mentions(home: str, prose: str) -> int:
    without_source = _WHERE_IT_OCCURRED.sub("", prose)
    return len(re.findall(rf"(?<!AMERICAN )\b{re.escape(home)}\b", without_source))


def _highest_band(text: str) -> str | None:
    highest = None
    for band, height in zip(BANDS, _HEIGHTS, strict=True):
        if re.search(rf"(?<!\d)(?<!\d\.){height} ?(?:METERS?|METRES?|M)\b", text):
            highest = band
    return highest


def _countries_listed(text: str) -> set[str]:
    """Returns the names in the list that begins the text and ends at a full stop."""
    countries = re.split(r"(?<!\.)\.(?!\.)", text, maxsplit=1)[0]
    # Whole names only: SAMOA is not AMERICAN SAMOA. A pair is joined by a bare AND.
    return {name.strip() for name in re.split(r"\.\.\.|,|\bAND\b", countries)}
