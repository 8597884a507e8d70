"""Volcanic ash advisories in the ICAO text form, and polling the slots that hold Wellington's."""

import asyncio
import re
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator

from router import limits
from router.bulletin import Bulletin, Point, Status, digest, unreadable
from router.errors import Refused, Unreadable
from router.files.fields import Url
from router.sources.fetch import Fetcher
from router.sources.kind import File, SourceKind, Surroundings
from router.sources.source import Haul, Memory, Polled, Source
from router.words import one_line

_LABEL = re.compile(r"^[ \t]{0,4}([A-Z][A-Z +\d]{1,24}):", re.M)
_COORDINATE = re.compile(r"\b([NS])(\d\d)(\d\d)? ?([EW])(\d{3})(\d\d)?\b")
_LAYER = re.compile(r"\b(?:SFC|FL\d{3})/(?:FL)?\d{3}\b|\bTOP (?:ABV )?FL\d{3}\b")
_LINE_WIDTH = re.compile(r"(\d{1,3}) ?(KM|NM) WID LINE")
_STILL_NEWS = timedelta(hours=6)  # a slot holds its last advisory however old


def is_advisory(text: str) -> bool:
    return all(re.search(rf"^[ \t]*{label}:", text[:3000], re.M) for label in ("VAAC", "VOLCANO"))


def _points(text: str) -> list[Point]:
    points = [
        (
            (int(lon) + int(lon_minutes or 0) / 60) * (1 if east == "E" else -1),
            (int(lat) + int(lat_minutes or 0) / 60) * (1 if north == "N" else -1),
        )
        for north, lat, lat_minutes, east, lon, lon_minutes in _COORDINATE.findall(text)
    ]
    return [(lon, lat) for lon, lat in points if abs(lon) <= 180 and abs(lat) <= 90]


def _time(text: str) -> datetime | None:
    match = re.search(r"\b((?:19|20)\d{6}/\d{4})Z?", text)
    try:
        return datetime.strptime(match[1], "%Y%m%d/%H%M").replace(tzinfo=UTC) if match else None
    except ValueError:
        return None


def parse_advisory(raw: bytes, now: datetime) -> Bulletin:
    text = raw[: limits.TEXT_CHARACTERS].decode(errors="replace").replace("\r", "")
    if not is_advisory(text):
        raise Unreadable("not an ash advisory: it has no VAAC and VOLCANO lines")
    _, *pieces = _LABEL.split(text)
    fields = {
        label.strip(): one_line(value).rstrip("= ") for label, value in zip(pieces[::2], pieces[1::2], strict=True)
    }
    name = re.sub(r" [\d-]+$", "", fields.get("VOLCANO", "")[:100]).title()

    clouds, circles = [], []
    for layer in (part for label, value in fields.items() if " CLD" in label for part in _LAYER.split(value)):
        points, width = _points(layer)[:100], _LINE_WIDTH.search(layer)
        if len(points) > 2 and not width:
            clouds.append(points)
        elif points:  # a line of some width: cover it with circles
            radius = int(width[1]) * (1.852 if width[2] == "NM" else 1) / 2 if width else 10
            circles += [(*point, max(radius, 10)) for point in _along(points)]

    following = fields.get("NXT ADVISORY", "")
    issued = _time(fields.get("DTG", ""))
    return Bulletin(
        id=f"ash:{name}:{fields.get('ADVISORY NR', '')[:20]}:{digest(one_line(text))[:6]}",
        series=name,
        product="ash-advisory",
        agency=f"VAAC {fields.get('VAAC', '').title()}",
        issued=issued or _observed(fields, _time(following)) or now,
        status=_status(fields),
        headline=f"Volcanic ash advisory: {name}",
        area=fields.get("AREA", "").title(),
        text=text,
        point=next(iter(_points(fields.get("PSN", ""))), None),
        polygons=clouds[: limits.POLYGONS],
        circles=circles[: limits.POLYGONS],
        facts={
            "final": "NO FURTHER" in following,
            "ash": bool(clouds or circles),
            "centre": fields.get("VAAC", "").lower()[:40],
            "top_fl": _top(fields),
        },
        raw=raw,
    )


def _top(fields: dict[str, str]) -> int | None:
    """The highest flight level of the ash. WIND FL010/020 is not ash."""
    said = " ".join(value for label, value in fields.items() if " CLD" in label or label == "ERUPTION DETAILS")
    layers = re.findall(r"(WINDS? (?:SFC/)?)?(ABV )?FL ?(\d{3})(?:/(?:FL)?(\d{3}))?", said)
    return max((int(top or only) + bool(above) for wind, above, only, top in layers if not wind), default=None)


def _along(points: list[Point]) -> list[Point]:
    east = [(lon % 360, lat) for lon, lat in points]
    between = [
        (a[0] + (b[0] - a[0]) * step / 20, a[1] + (b[1] - a[1]) * step / 20)
        for a, b in pairwise(east)
        for step in range(20)
    ]
    return [*between, east[-1]]


def _observed(fields: dict[str, str], following: datetime | None) -> datetime | None:
    """For a copy that has lost its DTG: the observation has a day and time, and the next advisory the month."""
    seen = re.match(r"(\d\d)/([01]\d|2[0-3])([0-5]\d)", fields.get("OBS VA DTG") or fields.get("EST VA DTG", ""))
    if not seen or not following:
        return None
    days = (following - timedelta(days=back) for back in range(3))
    return next((day.replace(hour=int(seen[2]), minute=int(seen[3])) for day in days if day.day == int(seen[1])), None)


def _status(fields: dict[str, str]) -> Status:
    """Some centres mark a drill only in the free text. "LATEST" and "EXERCISE CAUTION" are not such marks."""
    prose = " ".join(fields.get(label, "") for label in ("STATUS", "VOLCANO", "INFO SOURCE", "ERUPTION DETAILS", "RMK"))
    if re.search(r"\b(EXER|ENDEX|VOLCEX|EXERCISE(?! (\w+ )?(CAUTION|CARE)))\b", prose):
        return "exercise"
    return "test" if re.search(r"\bTEST\b", prose) else "actual"


class Ash(Polled):
    url: Annotated[list[Url], BeforeValidator(lambda urls: [urls] if isinstance(urls, str) else urls)]


class AshSource(Source):
    def __init__(self, settings: Ash, fetcher: Fetcher) -> None:
        super().__init__("ash", settings)
        self._urls, self._fetcher = settings.url, fetcher

    async def poll(self, memory: Memory) -> Haul:
        seen = dict(memory.position.get("seen", {}))
        haul = Haul({"seen": seen})
        replies = await asyncio.gather(*map(self._fetcher.get, self._urls), return_exceptions=True)
        for url, reply in zip(self._urls, replies, strict=True):
            if isinstance(reply, BaseException) or reply.body.lstrip().startswith(b"<"):
                haul.fault = f"{url}: {reply if isinstance(reply, BaseException) else 'a web page, not an advisory'}"
            elif seen.get(url) != (version := digest(reply.body)):
                try:
                    advisory = parse_advisory(reply.body, memory.now)
                except Refused as error:
                    advisory = unreadable(reply.body, url, str(error), memory.now)
                if advisory.issued > (memory.last_good or memory.now) - _STILL_NEWS:
                    haul.bulletins.append(advisory)
                seen[url] = version
        return haul


def _open(name: str, settings: Ash, around: Surroundings) -> list[AshSource]:
    return [AshSource(settings, around.fetcher(settings, settings.url))]


def _read(file: File) -> list[Bulletin] | None:
    return [parse_advisory(file.text.encode(), file.now)] if file.shape == "text" and is_advisory(file.text) else None


KINDS = [SourceKind("ash", Ash, _open, _read)]
