"""GeoNet's JSON: quakes, intensities, volcanic alert levels and the news feed."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

from router import limits
from router.bulletin import Bulletin, Point, unreadable
from router.errors import Unreadable
from router.sources.markup import paragraphs, parse_json, parse_time
from router.words import clean, shorten, slug

GEOJSON = {"Accept": "application/vnd.geo+json;version=2"}
JSON = {"Accept": "application/json;version=2"}
_PREFIXES = {"WI": "Whakaari", "RUA": "Ruapehu", "TON": "Tongariro", "NGA": "Ngauruhoe", "TP": "Taupo"}
_NUMBER = re.compile(rf"\b({'|'.join(_PREFIXES)}) ?[-–]? ?\d{{4}}/\d+")
_DATELINE = re.compile(r"\d[^;]{0,60}; ?([^;.]{3,60}) Volcan(?:o|ic Field|ic Centre)\b")
_STATUS = re.compile(r"^(the )?(volcanic alert level|aviation colou?r code)\b.{0,40}$", re.I)
_FAULTS = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)


def _number(value: Any, low: float, high: float) -> float:
    number = float(value)
    if isinstance(value, bool) or not math.isfinite(number) or not low <= number <= high:
        raise ValueError(f"{value} is out of range")
    return number


def _position(feature: Any) -> Point:
    longitude, latitude = feature["geometry"]["coordinates"][:2]
    return _number(longitude, -360, 360), _number(latitude, -90, 90)


def _time(value: Any) -> datetime:
    if moment := parse_time(value):
        return moment
    raise ValueError(f"{value} is not a time")


def _items(raw: bytes, key: str, limit: int = limits.FEED_ENTRIES) -> list[Any]:
    document = parse_json(raw)
    items = None
    if isinstance(document, dict):
        items = document.get(key)
    elif key == "feed":  # the news may come as a bare list
        items = document
    if not isinstance(items, list):
        raise Unreadable(f'not what GeoNet sends: there is no "{key}" list')
    if len(items) > limit:
        raise Unreadable(f"more than {limit} entries")
    return items


def _each(items: list[Any], read: Callable[[Any, bytes], Bulletin | None], now: datetime) -> list[Bulletin]:
    """Reads each entry. A bad one becomes a bulletin of its own, and hides none of its neighbours."""
    bulletins = []
    for item in items:
        raw = json.dumps(item).encode()
        try:
            bulletin = read(item, raw)
        except _FAULTS as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            bulletin = unreadable(raw, "GeoNet", f"An entry could not be read: {cause}.", now)
        if bulletin:
            bulletins.append(bulletin)
    return bulletins


def parse_quakes(raw: bytes, now: datetime) -> list[Bulletin]:
    return _each(_items(raw, "features"), _quake, now)


def _quake(feature: Any, raw: bytes) -> Bulletin:
    properties = feature["properties"]
    quake = str(properties["publicID"])
    quality = str(properties.get("quality", "automatic"))[:40]
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,60}", quake):
        raise ValueError(f"{quake} is not a publicID")
    magnitude = _number(properties["magnitude"], -10, 11)
    origin = _time(properties["time"])
    return Bulletin(
        id=quake,
        series=quake,
        product="earthquake",
        agency="GeoNet",
        issued=origin,
        onset=origin,
        headline=f"M{magnitude:.1f} earthquake",
        area=str(properties.get("locality") or ""),
        link=f"https://www.geonet.org.nz/earthquake/{quake}",
        point=_position(feature),
        cancels=quality in ("deleted", "duplicate"),
        facts={
            "mmi": int(_number(properties["mmi"], -1, 12)),
            "magnitude": magnitude,
            "depth_km": _number(properties["depth"], -100, 1000),
            "quality": quality,
            "reviewed": quality == "best",
        },
        raw=raw,
    )


@dataclass(frozen=True)
class Reading:
    point: Point
    reports: dict[int, int]  # how many people, or instruments, gave each MMI


def parse_intensity(raw: bytes) -> list[Reading]:
    """Returns the readings. No raw reply has been captured, so entries that do not fit are skipped unless none fits."""
    features = _items(raw, "features", limits.XML_ELEMENTS)
    readings = []
    for feature in features:
        try:
            readings.append(_reading(feature))
        except _FAULTS:
            continue
    if features and not readings:
        raise Unreadable("the intensity data is in a shape that is not recognised")
    return readings


def _reading(feature: Any) -> Reading:
    properties = feature["properties"]
    # A cell's own mmi is its highest report, so without the breakdown it speaks for one person.
    counts = properties.get("count_mmi") or {properties["mmi"]: 1}
    point = _position(feature)
    reports = {int(_number(mmi, -1, 12)): int(count) for mmi, count in counts.items()}
    return Reading(point, reports)


def parse_levels(raw: bytes, now: datetime) -> list[Bulletin]:
    """Returns each volcano's alert level. The list carries no time, so a level is dated when it is seen."""
    return _each(_items(raw, "features"), partial(_level, now=now), now)


def _level(feature: Any, raw: bytes, now: datetime) -> Bulletin:
    properties = feature["properties"]
    volcano = clean(str(properties["volcanoID"]))[:100]
    level = int(_number(properties["level"], 0, 5))
    return Bulletin(
        id=f"{volcano}-level-{level}",
        series=volcano,
        product="volcanic-alert",
        agency="GeoNet",
        issued=now,
        headline=f"Volcanic Alert Level {level}",
        area=str(properties.get("volcanoTitle") or volcano),
        text=" ".join(str(properties.get(key) or "") for key in ("activity", "hazards")),
        link="https://www.geonet.org.nz/volcano",
        facts={"volcano": volcano, "level": level, "kind": "level"},
        raw=raw,
    )


def parse_news(raw: bytes, now: datetime) -> list[Bulletin]:
    return _each(_items(raw, "feed"), _activity_bulletin, now)


def _activity_bulletin(item: Any, raw: bytes) -> Bulletin | None:
    if item.get("type") != "vab" and item.get("tag") != "Volcanic Activity Bulletin":
        return None
    return Bulletin(
        id=str(item["link"]),
        product="volcanic-alert",
        agency="GeoNet",
        issued=_time(item["published"]),
        headline=str(item["title"]),
        link=str(item["link"]),
        facts={"level": int(_number(item["val"], 0, 5)), "kind": "bulletin"},
        raw=raw,
    )


@dataclass(frozen=True)
class Page:
    text: str
    volcano: str  # as the page names it, if it does


def parse_page(page: bytes, title: str = "") -> Page:
    """Returns a bulletin's whole text. The markup is unconfirmed, so this goes by the words alone."""
    lines = [clean(line) for line in paragraphs(page.decode(errors="replace"))]
    body = lines[_start_of_body(lines, title) :]
    return Page("\n\n".join(body), _volcano_named(title, body[:12]))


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
