"""One entry of GeoNet's list of quakes, read as far as it can be."""

import re
from datetime import datetime
from typing import Any

from router.bulletin import Bulletin, Point, digest
from router.sources.geonet import fields
from router.sources.geonet.unroutable import unroutable

UNIDENTIFIED = "unidentified-"  # begins the id of a quake to which GeoNet gave none
_PUBLIC_ID = re.compile(r"[A-Za-z0-9_-]{1,60}")
_WITHDRAWN = ("deleted", "duplicate")
_WAKING_MMI = 6  # that of a damage check
_WAKING_MAGNITUDE = 6.5  # the lowest tsunami threshold
_WAKING_MAGNITUDE_WITHOUT_MMI = 5.0  # a shallow one of this size shakes strongly


def read_quake(feature: Any, raw: bytes, now: datetime) -> Bulletin:
    """Returns the quake, with None for each fact that is unknown. It needs a position, and a magnitude or an MMI."""
    properties = fields.table(feature, "properties")
    point = fields.position(feature)
    origin = fields.time(properties.get("time"))
    magnitude = fields.number(properties.get("magnitude"), -10, 11)
    mmi = fields.whole_number(properties.get("mmi"), -1, 12)
    quality = fields.words(properties.get("quality")).lower()[:40] or "automatic"

    name = fields.words(properties.get("publicID"))
    link = f"https://www.geonet.org.nz/earthquake/{name}"
    if not _PUBLIC_ID.fullmatch(name):
        name = UNIDENTIFIED + digest(name or repr(origin or point))
        link = "https://www.geonet.org.nz/earthquake"

    quake = Bulletin(
        id=name,
        series=name,
        product="earthquake",
        agency="GeoNet",
        issued=origin or now,
        onset=origin,
        headline="Earthquake of unknown magnitude" if magnitude is None else f"M{magnitude:.1f} earthquake",
        area=fields.words(properties.get("locality")) or _in_degrees(point),
        link=link,
        point=point,
        cancels=quality in _WITHDRAWN,
        facts={
            "mmi": mmi,
            "magnitude": magnitude,
            "depth_km": fields.number(properties.get("depth"), -100, 1000),
            "quality": quality,
            "reviewed": quality == "best",
        },
        raw=raw,
    )
    if not point:
        return _for_the_duty_officer(quake, "its position")
    if magnitude is None and mmi is None and not quake.cancels:
        return _for_the_duty_officer(quake, "its magnitude and its MMI")
    return quake


def _in_degrees(point: Point | None) -> str:
    if not point:
        return ""
    longitude = (point[0] + 180) % 360 - 180
    north_or_south = "south" if point[1] < 0 else "north"
    east_or_west = "west" if longitude < 0 else "east"
    return f"{abs(point[1]):.2f} {north_or_south}, {abs(longitude):.2f} {east_or_west}"


def _for_the_duty_officer(quake: Bulletin, unknown: str) -> Bulletin:
    mmi = quake.number("mmi")
    magnitude = quake.number("magnitude") or 0
    known = [quake.headline, f"MMI {mmi}" if mmi is not None else "", quake.area, "deleted" if quake.cancels else ""]
    wakes = not quake.cancels and _would_wake(mmi, magnitude)
    # A quake has dozens of revisions. It is news again only with another MMI or half-unit of magnitude.
    key = f"{quake.id} {mmi} {int(magnitude * 2)} {quake.cancels}" if any(known[1:]) or magnitude else ""
    return unroutable(quake.raw, ", ".join(filter(None, known)), unknown, quake.issued, key=key, wakes=wakes)


def _would_wake(mmi: float | None, magnitude: float) -> bool:
    if mmi is None:
        return magnitude >= _WAKING_MAGNITUDE_WITHOUT_MMI
    return mmi >= _WAKING_MMI or round(magnitude, 1) >= _WAKING_MAGNITUDE
