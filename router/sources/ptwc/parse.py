"""PTWC's text bulletins. Its CAP is not used: it has dropped countries, and has no arrival times."""

import re
from datetime import datetime

from router import limits
from router.bulletin import Bulletin, Facts, Point, Status, digest
from router.errors import Unreadable
from router.hazards.tsunami.state import Gauge, Outlook
from router.sources.ptwc.forecast import forecast_for
from router.sources.ptwc.times import arrival_rows, first_arrival, first_time_in, time_in_header
from router.words import one_line

_GAUGE = re.compile(r"^ *(\S.{0,40}?) +(\d\d?\.\d)([NS]) +(\d{1,3}\.\d)([EW]) +\d{4}Z? +(\d\d?\.\d\d?) ?M\b", re.M)
_VOLCANIC = re.compile(r"\bVOLCANIC\b|\bERUPTION\b|\bVOLCANO\b(?! IS)")  # the Volcano Islands have quakes
_HEADER = re.compile(r"^ *([A-Z]{4}\d\d) +PHEB\b", re.M)
_TITLES = {
    "threat": "tsunami threat message",
    "final": "FINAL tsunami threat message",
    "information": "tsunami information statement",
    "supplement": "tsunami supplement statement",
    "test": "test message",
}


def is_ptwc(text: str) -> bool:
    head = text[:600].upper()
    return "<" not in head and bool(_HEADER.search(head) or "PACIFIC TSUNAMI WARNING CENTER" in head)


def enclosed(text: str) -> str | None:
    """Returns the bulletin in an email, where it may be quoted, or come after a banner or a forwarder's words."""
    plain = re.sub(r"(?m)^(> ?)+", "", text[: limits.TEXT_CHARACTERS]).replace("\xa0", " ")
    titled = r"^.*TSUNAMI.*\n\s*(NWS +)?PACIFIC TSUNAMI WARNING CENTER"
    start = _HEADER.search(plain) or re.search(titled, plain, re.M | re.I)
    return plain[start.start() :] if start else None


def parse_ptwc(raw: bytes, home: str) -> Bulletin:
    """Reads a text bulletin. `home` is the site's country as PTWC spells it."""
    original = raw[: limits.TEXT_CHARACTERS].decode(errors="replace").replace("\r", "")
    text = original.upper()
    flat = one_line(text)
    issued = first_time_in(flat[:600]) or time_in_header(flat)
    if not is_ptwc(text) or not issued:
        raise Unreadable("not a PTWC bulletin: it has no PTWC heading and time of issue")

    status = _status(flat)
    kind = _kind(text) if status == "actual" else "test"
    number = _message_number(flat)
    volcanic = bool(_VOLCANIC.search(flat))
    forecast = forecast_for(text, home)
    unread = forecast.unread and kind == "threat"
    arrival = first_arrival(text, home, issued)
    facts: Facts = {
        "kind": kind,
        "number": number,
        "pacific": _is_pacific(text),
        "magnitude": _magnitude(text, volcanic=volcanic),
        "volcanic": volcanic,
        "depth_km": _depth_km(text),
        "home_band": forecast.band,
        "home_threatened": forecast.threatened,
        "forecast_unread": unread,
        "arrival": arrival.isoformat() if arrival else None,
    }
    headline = f"PTWC {_TITLES[kind]}"
    if number is not None:
        headline += f" {number}"
    return Bulletin(
        id=f"ptwc:{issued:%Y%m%dT%H%MZ}:{number or 0}:{digest(flat)[:6]}",
        product="tsunami-message",
        agency="PTWC",
        issued=issued,
        onset=first_time_in(_parameter(text, "(?:ORIGIN|ACTIVITY|ERUPTION) TIME")),
        status=status,
        headline=headline,
        area=_parameter(text, "LOCATION").title(),
        text=re.sub(r"\n *\n( *\n)+", "\n\n", original),
        link="https://www.tsunami.gov",
        point=_position(_parameter(text, "COORDINATES")),
        facts=facts,
        detail=_outlook(text, flat, kind, issued).model_dump(mode="json", exclude_defaults=True),
        caution="Its forecast heights could not be read. Read the text." if unread else "",
        raw=raw,
    )


def _status(flat: str) -> Status:
    drill = re.search(r"FOR TEST PURPOSES|THIS IS (ONLY )?AN? (TEST|EXERCISE)|\b(TEST|EXERCISE) ?\.\.\.", flat)
    if not drill:
        return "actual"
    return "exercise" if "EXERCISE" in flat[:800] else "test"


def _kind(text: str) -> str:
    headline = " ".join(re.findall(r"^ *\.\.\.(.{5,100})\.\.\. *$", text[:3000], re.M))
    if "FINAL" in headline or "CANCELLATION" in headline:
        return "final"
    if "SUPPLEMENT" in headline:
        return "supplement"
    # Whatever is not plainly for information is treated as the more serious.
    return "information" if "INFORMATION" in headline else "threat"


def _message_number(flat: str) -> int | None:
    number = re.search(r"(?:MESSAGE|STATEMENT|BULLETIN) NUMBER (\d{1,4})\b", flat[:600])
    return int(number[1]) if number else None


def _is_pacific(text: str) -> bool:
    """Returns whether the bulletin is for the Pacific, as one with no header is taken to be."""
    header = _HEADER.search(text[:600])
    return not header or header[1].startswith("WEPA")


def _parameter(text: str, name: str) -> str:
    """Returns the value on the line of the bulletin's parameters whose label matches `name`."""
    match = re.search(rf"^ {{0,8}}(?:\* +{name}[ -]+|{name} *- +)(\S.*)$", text, re.M)
    return one_line(match[1]) if match else ""


def _magnitude(text: str, *, volcanic: bool) -> float | None:
    written = re.match(r"\d{1,2}(\.\d+)?\b", _parameter(text, "MAGNITUDE"))
    if not written:
        return None
    magnitude = float(written[0])
    if volcanic and magnitude < 5:  # an eruption has no magnitude, but the form may hold a token one
        return None
    return magnitude


def _depth_km(text: str) -> float | None:
    depth = re.match(r"(\d{1,4}(\.\d+)?) KM", _parameter(text, "DEPTH"))
    return float(depth[1]) if depth else None


def _degrees(number: str, direction: str) -> float:
    if direction in ("S", "SOUTH", "W", "WEST"):
        return -float(number)
    return float(number)


def _position(text: str) -> Point | None:
    match = re.match(r"(\d{1,2}(?:\.\d+)?) (NORTH|SOUTH) (\d{1,3}(?:\.\d+)?) (EAST|WEST)", text)
    if not match:
        return None
    latitude = _degrees(match[1], match[2])
    longitude = _degrees(match[3], match[4])
    if abs(latitude) > 90 or abs(longitude) > 180:
        return None
    return longitude, latitude


def _outlook(text: str, flat: str, kind: str, issued: datetime) -> Outlook:
    return Outlook(
        gauges=_gauges(text),
        rows=arrival_rows(text, issued),
        within_km=_reach_km(flat) if kind == "threat" else None,
        pending=bool(re.search(r"NOT YET BEEN COMPUTED|POSSIBLE WITHIN THE NEXT \w+ HOURS", flat)),
        no_threat=kind != "threat" and "THERE IS NO TSUNAMI THREAT" in flat,
    )


def _gauges(text: str) -> list[Gauge]:
    gauges = []
    for name, latitude, north_south, longitude, east_west, metres in _GAUGE.findall(text)[:500]:
        if name.startswith("DART"):  # a deep-sea buoy says little of the shore
            continue
        without_country_code = re.sub(r" [A-Z]{2}$", "", one_line(name))
        point = (_degrees(longitude, east_west), _degrees(latitude, north_south))
        gauges.append(Gauge(name=without_country_code.title(), point=point, metres=float(metres)))
    return gauges


def _reach_km(flat: str) -> float | None:
    """Returns the distance within which the bulletin says that waves are possible."""
    within = re.search(r"WAVES[^.*]{0,80} POSSIBLE[^.*]{0,40} WITHIN (\d{2,4}) KM", flat)
    return float(within[1]) if within else None
