"""Reading one field of GeoNet's JSON. Whatever is null, missing or odd is None, and spoils no other field."""

import math
from datetime import datetime
from typing import Any

from router.bulletin import Point
from router.sources.markup import parse_time
from router.words import clean, one_line


def table(parent: Any, key: str) -> dict[str, Any]:
    """Returns the object under a key, or an empty one."""
    child = parent.get(key) if isinstance(parent, dict) else None
    return child if isinstance(child, dict) else {}


def words(value: Any) -> str:
    """Returns a text or a whole number as one line, and anything else as nothing."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        return ""
    return one_line(clean(str(value)))


def number(value: Any, low: float = -math.inf, high: float = math.inf) -> float | None:
    try:
        figure = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    if isinstance(value, bool) or not math.isfinite(figure) or not low <= figure <= high:
        return None
    return figure


def whole_number(value: Any, low: int, high: int) -> int | None:
    figure = number(value, low, high)
    return None if figure is None else int(figure)


def position(feature: Any) -> Point | None:
    coordinates = table(feature, "geometry").get("coordinates")
    if not isinstance(coordinates, list) or len(coordinates) < 2:
        return None
    longitude = number(coordinates[0], -360, 360)
    latitude = number(coordinates[1], -90, 90)
    if longitude is None or latitude is None:
        return None
    if longitude == latitude == 0:  # what a database gives for nowhere
        return None
    return longitude, latitude


def time(value: Any) -> datetime | None:
    """Returns a time. All of GeoNet's are in UTC, so one that has lost its offset can still be read."""
    if moment := parse_time(value):
        return moment
    return parse_time(f"{value}Z") if ":" in words(value) else None
