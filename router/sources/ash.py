"""Volcanic ash advisories in the ICAO text form, and polling the slots that hold Wellington's."""

import asyncio
import re
from datetime import UTC, datetime, timedelta
from http import HTTPStatus
from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator

from router import limits
from router.bulletin import Bulletin, Point, Status, digest, unreadable
from router.errors import Refused, Unreadable
from router.files.fields import Url
from router.sources.fetch import Fetcher, FetchFailed
from router.sources.kind import File, SourceKind, Surroundings
from router.sources.source import Haul, Memory, Polled, Source
from router.words import one_line

_LABEL = re.compile(r"^[ \t]{0,4}([A-Z][A-Z +\d]{1,24}):", re.M)
_COORDINATE = re.compile(r"\b([NS])(\d\d)(\d\d)? ?([EW])(\d{3})(\d\d)?\b")
_LAYER = re.compile(r"\b(?:SFC|FL\d{3})/(?:FL)?\d{3}\b|\bTOP (?:ABV )?FL\d{3}\b")
_LINE_WIDTH = re.compile(r"(\d{1,3}) ?(KM|NM) WID LINE")
_STILL_NEWS = timedelta(hours=6)  # a slot holds its last advisory however old
_KM_IN = {"KM": 1, "NM": 1.852}
_LEAST_RADIUS_KM = 10
_STEPS = 20  # circles to each leg of a line

_Circle = tuple[float, float, float]  # longitude, latitude, radius in km


def is_advisory(text: str) -> bool:
    return all(re.search(rf"^[ \t]*{label}:", text[:3000], re.M) for label in ("VAAC", "VOLCANO"))


def _degrees(whole: str, minutes: str, direction: str) -> float:
    degrees = int(whole) + int(minutes or 0) / 60
    return degrees if direction in ("N", "E") else -degrees


def _points(text: str) -> list[Point]:
    points = []
    for north_south, lat, lat_minutes, east_west, lon, lon_minutes in _COORDINATE.findall(text):
        longitude = _degrees(lon, lon_minutes, east_west)
        latitude = _degrees(lat, lat_minutes, north_south)
        if abs(longitude) <= 180 and abs(latitude) <= 90:
            points.append((longitude, latitude))
    return points


def _time(text: str) -> datetime | None:
    match = re.search(r"\b((?:19|20)\d{6}/\d{4})Z?", text)
    if not match:
        return None
    try:
        return datetime.strptime(match[1], "%Y%m%d/%H%M").replace(tzinfo=UTC)
    except ValueError:
        return None


def parse_advisory(raw: bytes, now: datetime) -> Bulletin:
    text = raw[: limits.TEXT_CHARACTERS].decode(errors="replace").replace("\r", "")
    if not is_advisory(text):
        raise Unreadable("not an ash advisory: it has no VAAC and VOLCANO lines")
    fields = _fields(text)
    name = re.sub(r" [\d-]+$", "", fields.get("VOLCANO", "")[:100]).title()
    number = fields.get("ADVISORY NR", "")[:20]
    centre = fields.get("VAAC", "")
    next_advisory = fields.get("NXT ADVISORY", "")
    issued = _time(fields.get("DTG", "")) or _observed(fields, _time(next_advisory)) or now
    position = _points(fields.get("PSN", ""))
    polygons, circles = _clouds(fields)
    return Bulletin(
        id=f"ash:{name}:{number}:{digest(one_line(text))[:6]}",
        series=name,
        product="ash-advisory",
        agency=f"VAAC {centre.title()}",
        issued=issued,
        status=_status(fields),
        headline=f"Volcanic ash advisory: {name}",
        area=fields.get("AREA", "").title(),
        text=text,
        point=position[0] if position else None,
        polygons=polygons[: limits.POLYGONS],
        circles=circles[: limits.POLYGONS],
        facts={
            "final": "NO FURTHER" in next_advisory,
            "ash": bool(polygons or circles),
            "centre": centre.lower()[:40],
            "top_fl": _top(fields),
        },
        raw=raw,
    )


def _fields(text: str) -> dict[str, str]:
    """Returns the advisory's values, each on one line, by their labels."""
    pieces = _LABEL.split(text)
    labels = pieces[1::2]
    values = pieces[2::2]
    return {label.strip(): one_line(value).rstrip("= ") for label, value in zip(labels, values, strict=True)}


def _clouds(fields: dict[str, str]) -> tuple[list[list[Point]], list[_Circle]]:
    """Returns the polygons and the circles that cover every layer of ash, observed or forecast."""
    layers = []
    for label, value in fields.items():
        if " CLD" in label:
            layers += _LAYER.split(value)

    polygons = []
    circles = []
    for layer in layers:
        points = _points(layer)[:100]
        width = _LINE_WIDTH.search(layer)
        if len(points) > 2 and not width:
            polygons.append(points)
        elif points:  # a line of some width: cover it with circles
            radius = _radius_km(width)
            circles += [(longitude, latitude, radius) for longitude, latitude in _along(points)]
    return polygons, circles


def _radius_km(width: re.Match[str] | None) -> float:
    if not width:
        return _LEAST_RADIUS_KM
    width_km = int(width[1]) * _KM_IN[width[2]]
    return max(width_km / 2, _LEAST_RADIUS_KM)


def _along(points: list[Point]) -> list[Point]:
    """Returns points at short steps along a line. Longitudes run east to 360, so that it may cross the date line."""
    eastward = [(longitude % 360, latitude) for longitude, latitude in points]
    steps = []
    for (from_lon, from_lat), (to_lon, to_lat) in pairwise(eastward):
        for step in range(_STEPS):
            longitude = from_lon + (to_lon - from_lon) * step / _STEPS
            latitude = from_lat + (to_lat - from_lat) * step / _STEPS
            steps.append((longitude, latitude))
    return [*steps, eastward[-1]]


def _top(fields: dict[str, str]) -> int | None:
    """Returns the highest flight level of the ash."""
    said = " ".join(value for label, value in fields.items() if " CLD" in label or label == "ERUPTION DETAILS")
    tops = []
    for wind, above, first, second in re.findall(r"(WINDS? (?:SFC/)?)?(ABV )?FL ?(\d{3})(?:/(?:FL)?(\d{3}))?", said):
        if wind:  # WIND FL010/020 is not ash
            continue
        top = int(second or first)
        tops.append(top + 1 if above else top)
    return max(tops, default=None)


def _observed(fields: dict[str, str], next_advisory: datetime | None) -> datetime | None:
    """Returns a time for a copy that has lost its DTG.

    The observation has a day and time, and the next advisory has the month.
    """
    written = fields.get("OBS VA DTG") or fields.get("EST VA DTG", "")
    seen = re.match(r"(\d\d)/([01]\d|2[0-3])([0-5]\d)", written)
    if not seen or not next_advisory:
        return None
    day, hour, minute = map(int, seen.groups())
    for days_back in range(3):
        candidate = next_advisory - timedelta(days=days_back)
        if candidate.day == day:
            return candidate.replace(hour=hour, minute=minute)
    return None


def _status(fields: dict[str, str]) -> Status:
    """Returns whether the advisory is real or a drill.

    Some centres mark a drill only in the free text. "LATEST" and "EXERCISE CAUTION" are not such marks.
    """
    prose = " ".join(fields.get(label, "") for label in ("STATUS", "VOLCANO", "INFO SOURCE", "ERUPTION DETAILS", "RMK"))
    if re.search(r"\b(EXER|ENDEX|VOLCEX|EXERCISE(?! (\w+ )?(CAUTION|CARE)))\b", prose):
        return "exercise"
    return "test" if re.search(r"\bTEST\b", prose) else "actual"


def _as_list(urls: object) -> object:
    return [urls] if isinstance(urls, str) else urls


class Ash(Polled):
    url: Annotated[list[Url], BeforeValidator(_as_list)]


class AshSource(Source):
    def __init__(self, settings: Ash, fetcher: Fetcher) -> None:
        super().__init__("ash", settings)
        self._urls = settings.url
        self._fetcher = fetcher

    async def poll(self, memory: Memory) -> Haul:
        seen = dict(memory.position.get("seen", {}))
        haul = Haul({"seen": seen})
        replies = await asyncio.gather(*map(self._fetcher.get, self._urls), return_exceptions=True)
        unused = []
        for url, reply in zip(self._urls, replies, strict=True):
            if _is_not_found(reply) and url not in seen:  # a slot comes to exist with its first advisory
                unused.append(url)
                continue
            if isinstance(reply, BaseException):
                haul.fault = f"{url}: {reply}"
                continue
            if reply.body.lstrip().startswith(b"<"):
                haul.fault = f"{url}: a web page, not an advisory"
                continue
            version = digest(reply.body)
            if seen.get(url) == version:
                continue
            seen[url] = version
            advisory = _advisory_or_unreadable(reply.body, url, memory.now)
            if advisory.issued > (memory.last_good or memory.now) - _STILL_NEWS:
                haul.bulletins.append(advisory)
        if unused and len(unused) == len(self._urls):
            haul.fault = f"{unused[0]}: HTTP 404, and no slot that is listed has ever been found"
        return haul


def _is_not_found(reply: object) -> bool:
    return isinstance(reply, FetchFailed) and reply.status == HTTPStatus.NOT_FOUND


def _advisory_or_unreadable(body: bytes, url: str, now: datetime) -> Bulletin:
    try:
        return parse_advisory(body, now)
    except Refused as error:
        return unreadable(body, url, str(error), now)


def _open(name: str, settings: Ash, around: Surroundings) -> list[AshSource]:
    return [AshSource(settings, around.fetcher(settings, settings.url))]


def _read(file: File) -> list[Bulletin] | None:
    if file.shape == "text" and is_advisory(file.text):
        return [parse_advisory(file.text.encode(), file.now)]
    return None


KINDS = [SourceKind("ash", Ash, _open, _read)]
