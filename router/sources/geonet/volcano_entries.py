"""One entry of GeoNet's list of alert levels, or of its news, read as far as it can be."""

import re
from datetime import datetime
from typing import Any

from router.bulletin import Bulletin, digest
from router.sources.geonet import fields
from router.sources.geonet.unroutable import unroutable
from router.words import slug

_BULLETIN = "Volcanic Activity Bulletin"
UNTITLED = _BULLETIN  # the headline of one that the news gives no title
_ERUPTING = 3
_LEVEL_OF_ACTIVITY = {
    "no-volcanic-unrest": 0,
    "minor-volcanic-unrest": 1,
    "moderate-to-heightened-volcanic-unrest": 2,
    "minor-volcanic-eruption": 3,
    "moderate-volcanic-eruption": 4,
    "major-volcanic-eruption": 5,
}
_LEVEL_IN_TITLE = re.compile(
    r"\balert level\b(?: (?:is|has|been|now|remains|raised|lowered|at|to|level))* ([0-5])\b", re.I
)


def read_level(feature: Any, raw: bytes, now: datetime) -> Bulletin:
    """Returns a volcano's level. The entry gives both the volcano and the level twice, and either will do."""
    properties = fields.table(feature, "properties")
    title = fields.words(properties.get("volcanoTitle"))
    volcano = (fields.words(properties.get("volcanoID")) or slug(title).replace("-", ""))[:100]
    activity = fields.words(properties.get("activity"))
    level = fields.whole_number(properties.get("level"), 0, 5)
    caution = ""
    if level is None:
        level = _LEVEL_OF_ACTIVITY.get(slug(activity))
        caution = "GeoNet's figure for the level could not be read. This is the level that its description stands for."

    if level is None or not volcano:
        known = [title or volcano or "A volcano", f"level {level}" if level is not None else "", activity.rstrip(".")]
        unknown = "its level" if volcano else "its name"
        wakes = _may_be_erupting(level, properties)
        return unroutable(raw, ", ".join(filter(None, known)), unknown, now, wakes=wakes)
    return Bulletin(
        id=f"{volcano}-level-{level}",
        series=volcano,
        product="volcanic-alert",
        agency="GeoNet",
        issued=now,
        headline=f"Volcanic Alert Level {level}",
        area=title or volcano,
        text=f"{activity} {fields.words(properties.get('hazards'))}",
        link="https://www.geonet.org.nz/volcano",
        facts={"volcano": volcano, "level": level, "kind": "level"},
        caution=caution,
        raw=raw,
    )


def _may_be_erupting(level: int | None, properties: dict[str, Any]) -> bool:
    if level is not None:
        return level >= _ERUPTING
    high_figure = re.search(r"[3-9]", str(properties.get("level")))
    speaks_of_eruption = "erupt" in fields.words(properties.get("activity")).lower()
    high_colour = fields.words(properties.get("acc")).lower() in ("orange", "red")
    return bool(high_figure) or speaks_of_eruption or high_colour


def levels_in_title(title: str) -> set[int]:
    return {int(figure) for figure in _LEVEL_IN_TITLE.findall(title)}


def read_news(item: Any, raw: bytes, now: datetime) -> Bulletin | None:
    """Returns a Volcanic Activity Bulletin, or None for any other news."""
    link = fields.words(item.get("link")) or fields.words(item.get("mlink"))
    if item.get("type") != "vab" and item.get("tag") != _BULLETIN and "/vabs/" not in link:
        return None
    title = fields.words(item.get("title")) or UNTITLED
    published = fields.time(item.get("published"))
    name = link or f"vab-{digest(f'{title} {published}')}"
    cautions = [] if published else ["GeoNet's time for it could not be read, so it is dated when it was first seen."]

    level = fields.whole_number(item.get("val"), 0, 5)
    if level is None:
        level = max(levels_in_title(title), default=None)
        cautions.append("GeoNet's figure for the level could not be read. This is the level that its title gives.")
    if level is None:
        # Nothing shows that it is not an eruption, and bulletins are few.
        return unroutable(raw, title, "its alert level", published or now, key=name, wakes=True, link=link)
    return Bulletin(
        id=name,
        product="volcanic-alert",
        agency="GeoNet",
        issued=published or now,
        headline=title,
        link=link,
        facts={"level": level, "kind": "bulletin"},
        caution=" ".join(cautions),
        raw=raw,
    )
