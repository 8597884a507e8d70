"""Whether a bulletin's page agrees with its entry in the news. GeoNet uses the same title again and again."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from router.bulletin import Bulletin
from router.files import toml
from router.files.packaged import PACKAGED
from router.files.text import read_text
from router.geography.atlas import VOLCANOES
from router.geography.volcanoes import Volcano, VolcanoTable, volcanoes_named
from router.sources.geonet.parse import Page
from router.sources.geonet.volcano_entries import levels_in_title

_ZONE = ZoneInfo("Pacific/Auckland")
_LEEWAY = timedelta(hours=6)  # between being written and being listed, which may span midnight
_DATE_FORMS = {
    r"\b(\d{4})-(\d\d)-(\d\d)": "%Y %m %d",
    r"\b(\d\d?)(?:st|nd|rd|th)? ([A-Za-z]{3})[a-z]*,? (\d{4})": "%d %b %Y",
    r"\b([A-Za-z]{3})[a-z]* (\d\d?),? (\d{4})": "%b %d %Y",
}


def packaged_volcanoes() -> Mapping[str, Volcano]:
    """Returns the volcanoes by the names that GeoNet uses, which do not depend on the site."""
    return toml.load(VolcanoTable, read_text(PACKAGED / VOLCANOES), VOLCANOES).volcano


def contradicts(page: Page, listed: Bulletin, volcanoes: Mapping[str, Volcano]) -> bool:
    """Says whether the page gives another volcano, level or day. What either leaves unsaid contradicts nothing."""
    return (
        _of_another_volcano(page, listed, volcanoes) or _at_another_level(page, listed) or _of_another_day(page, listed)
    )


def _of_another_volcano(page: Page, listed: Bulletin, volcanoes: Mapping[str, Volcano]) -> bool:
    in_title = set(volcanoes_named(listed.headline, volcanoes))
    on_page = set(volcanoes_named(page.volcano, volcanoes))
    return bool(in_title and on_page) and in_title.isdisjoint(on_page)


def _at_another_level(page: Page, listed: Bulletin) -> bool:
    listed_levels = {listed.facts.get("level"), *levels_in_title(listed.headline)}
    return bool(page.levels) and page.levels.isdisjoint(listed_levels)


def _of_another_day(page: Page, listed: Bulletin) -> bool:
    written = _date_in(page.dateline)
    if not written:
        return False
    earliest = (listed.issued - _LEEWAY).astimezone(_ZONE).date()
    latest = (listed.issued + _LEEWAY).astimezone(_ZONE).date()
    return not earliest <= written <= latest


def _date_in(dateline: str) -> date | None:
    for pattern, form in _DATE_FORMS.items():
        if found := re.search(pattern, dateline):
            with suppress(ValueError):
                return datetime.strptime(" ".join(found.groups()), form).replace(tzinfo=_ZONE).date()
    return None
