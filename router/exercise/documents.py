"""CONSTRUCTED documents in the agencies' wire formats. None is a real bulletin."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any
from xml.sax.saxutils import escape, quoteattr

CANTERBURY = "-43.0,171.9 -43.0,172.7 -44.2,171.4 -44.0,170.7 -43.0,171.9"
WELLINGTON = "-41.0,174.9 -41.0,175.9 -41.5,175.4 -41.3,174.7 -41.0,174.9"
NORTHLAND = "-35.5,173.9 -35.5,174.3 -35.9,174.3 -35.9,173.9 -35.5,173.9"
_ACTIVITY = (
    "No volcanic unrest.", "Minor volcanic unrest.", "Moderate to heightened volcanic unrest.",
    "Minor volcanic eruption.", "Moderate volcanic eruption.", "Major volcanic eruption.",
)  # fmt: skip


def alert_id(name: str, family: str = "severeweather.nz") -> str:
    return f"2.49.0.0.554.0.{family}.constructed.{name}"


def cap(
    name: str,
    sent: datetime,
    headline: str = "Strong Wind Warning - Orange",
    *,
    area: str = "Canterbury Plains",
    polygons: Sequence[str] = (CANTERBURY,),
    replaces: Sequence[str] = (),
    hours: float = 12,
    text: str = "Severe northwest gales, with gusts of 130 km/h in exposed places.",
    instruction: str = "Action: Secure loose items and avoid travel.",
    status: str = "Actual",
    kind: str = "",
    next_update: datetime | None = None,
    family: str = "",
    onset: datetime | None = None,
) -> bytes:
    """Returns a MetService alert. `replaces` holds the names of earlier alerts. `hours` count from the onset."""
    family = family or _family_of(headline)
    kind = kind or ("Update" if replaces else "Alert")
    at = sent.isoformat(timespec="seconds")
    start = onset or sent
    end = start + timedelta(hours=hours)
    references = ""
    if replaces:
        earlier = " ".join(f"https://www.metservice.com,{alert_id(each, family)},{at}" for each in replaces)
        references = f"<references>{earlier}</references>"
    parameters = _parameter("ColourCode", _colour_of(headline))
    if next_update:
        parameters += _parameter("NextUpdate", next_update.isoformat(timespec="seconds"))
    rings = "".join(f"<polygon>{ring}</polygon>" for ring in polygons)
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
<identifier>{alert_id(name, family)}</identifier><sender>https://www.metservice.com</sender><sent>{at}</sent>
<status>{status}</status><msgType>{kind}</msgType><scope>Public</scope>
{references}
<info><category>Met</category><event>{_event_of(headline)}</event>
<urgency>Expected</urgency><severity>Moderate</severity><certainty>Likely</certainty>
<onset>{start.isoformat(timespec="seconds")}</onset>
<expires>{end.isoformat(timespec="seconds")}</expires>
<headline>{escape(headline)}</headline><description>{escape(text)}</description>
<instruction>{escape(instruction)}</instruction>
{parameters}
<area><areaDesc>{escape(area)}</areaDesc>{rings}</area>
</info></alert>""".encode()


def _family_of(headline: str) -> str:
    if "Thunderstorm" not in headline:
        return "severeweather.nz"
    return "tswatch.nz" if "Watch" in headline else "tswarning.nl"


def _colour_of(headline: str) -> str:
    if "Watch" in headline:
        return "Yellow"
    if "Thunderstorm" in headline or "Red" in headline:
        return "Red"
    return "Orange"


def _event_of(headline: str) -> str:
    if "Thunderstorm" in headline:
        return "thunderstorm"
    return "rain" if "Rain" in headline else "wind"


def _parameter(name: str, value: str) -> str:
    return f"<parameter><valueName>{name}</valueName><value>{value}</value></parameter>"


def atom(links: Mapping[str, str], media_type: str = "application/cap+xml") -> bytes:
    """Returns an Atom index. `links` gives each entry's id and URL."""
    entries = "".join(
        f"<entry><title>Alert</title><id>{escape(key)}</id>"
        f'<link rel="related" type="{media_type}" href={quoteattr(url)}/></entry>'
        for key, url in links.items()
    )
    return (
        f'<feed xmlns="http://www.w3.org/2005/Atom"><id>constructed</id><title>Alerts</title>{entries}</feed>'.encode()
    )


def feature(longitude: float, latitude: float, **properties: Any) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [longitude, latitude]},
        "properties": properties,
    }


def collection(features: Sequence[dict[str, Any]]) -> bytes:
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def quake(
    name: str,
    at: datetime,
    mmi: int,
    magnitude: float = 6.3,
    *,
    place: tuple[float, float] = (172.69, -43.57),
    depth: float = 5,
    locality: str = "5 km south-east of Christchurch",
    quality: str = "best",
) -> dict[str, Any]:
    time = at.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    return feature(
        *place, publicID=name, time=time, depth=depth, magnitude=magnitude, mmi=mmi, locality=locality, quality=quality
    )


def levels(by_volcano: Mapping[str, int]) -> bytes:
    """Returns GeoNet's list of Volcanic Alert Levels."""
    features = []
    for volcano, level in by_volcano.items():
        properties = {
            "volcanoID": volcano,
            "volcanoTitle": volcano.title(),
            "level": level,
            "activity": _ACTIVITY[level],
            "hazards": "",
        }
        features.append(feature(175, -39, **properties))
    return collection(features)


def activity_bulletin(title: str, level: int, at: datetime, link: str) -> dict[str, Any]:
    published = at.isoformat(timespec="seconds").replace("+00:00", "Z")
    return {
        "title": title,
        "type": "vab",
        "tag": "Volcanic Activity Bulletin",
        "val": level,
        "published": published,
        "link": link,
    }


def ptwc(
    number: int,
    issued: datetime,
    origin: datetime,
    magnitude: float | None = 8.3,
    *,
    place: tuple[float, float] = (-72.0, -31.5),
    depth: float = 10,
    band: str = "",
    country: str = "NEW ZEALAND",
    arrival: datetime | None = None,
    arrivals: Mapping[str, tuple[tuple[float, float], datetime]] | None = None,
    headline: str = "TSUNAMI THREAT MESSAGE",
    location: str = "CONSTRUCTED TRENCH",
    says: str = "",
    gauges: Sequence[tuple[str, tuple[float, float], float]] = (),
) -> bytes:
    """Returns a PTWC message. `band` is in PTWC's words, such as "0.3 TO 1".

    `arrivals` gives each named place's longitude and latitude, and its time. `arrival` is one such row, at Gisborne.
    """
    lines = [
        f"WEPA40 PHEB {issued:%d%H%M}",
        "TSUPAC",
        f"TSUNAMI MESSAGE NUMBER {number}",
        "NWS PACIFIC TSUNAMI WARNING CENTER HONOLULU HI",
        f"{issued:%H%M} UTC {issued:%a %b} {issued.day} {issued.year}",
        f"...PTWC {headline}...",
    ]
    if magnitude:
        lines.append(f"  * MAGNITUDE      {magnitude}")
    lines += [
        f"  * ORIGIN TIME    {origin:%H%M} UTC {origin:%b} {origin.day} {origin.year}",
        f"  * COORDINATES    {_coordinates(*place)}",
        f"  * DEPTH          {depth} KM",
        f"  * LOCATION       {location}",
    ]
    if says:
        lines.append(f"  * {says}")
    if band:
        lines.append(f"  * TSUNAMI WAVES REACHING {band} METERS ARE POSSIBLE FOR SOME COASTS OF")
        lines.append(f"      FIJI... AND {country}.")
    if arrival:
        lines.append(f"    SOME POINT       {country:<16}  38.7S 178.0E   {arrival:%H%M %m/%d}")
    for name, (position, at) in (arrivals or {}).items():
        lines.append(f"    {name[:16]:<16} {country:<16}  {_in_a_table(*position)}   {at:%H%M %m/%d}")
    for name, position, metres in gauges:
        lines.append(_gauge_reading(name, position, metres, issued))
    lines.append("$$")
    return "\n\n".join(lines).upper().encode()


def _coordinates(longitude: float, latitude: float) -> str:
    north_or_south = "SOUTH" if latitude < 0 else "NORTH"
    east_or_west = "WEST" if longitude < 0 else "EAST"
    return f"{abs(latitude)} {north_or_south}  {abs(longitude)} {east_or_west}"


def _in_a_table(longitude: float, latitude: float) -> str:
    north_or_south = "S" if latitude < 0 else "N"
    east_or_west = "W" if longitude < 0 else "E"
    return f"{abs(latitude):.1f}{north_or_south} {abs(longitude):.1f}{east_or_west}"


def _gauge_reading(name: str, position: tuple[float, float], metres: float, at: datetime) -> str:
    where = _in_a_table(*position)
    feet = metres / 0.3048
    return f"    {name:<20} {where}    {at:%H%M}   {metres:.2f}M/ {feet:.1f}FT  14"
