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
    """`replaces` holds the names of earlier alerts. `hours` count from the onset."""
    storm = "Thunderstorm" in headline
    family = family or ("severeweather.nz" if not storm else "tswatch.nz" if "Watch" in headline else "tswarning.nl")
    colour = "Yellow" if "Watch" in headline else "Red" if storm or "Red" in headline else "Orange"
    at, start = sent.isoformat(timespec="seconds"), onset or sent
    references = " ".join(f"https://www.metservice.com,{alert_id(earlier, family)},{at}" for earlier in replaces)
    parameters = {"ColourCode": colour} | (
        {"NextUpdate": next_update.isoformat(timespec="seconds")} if next_update else {}
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
<identifier>{alert_id(name, family)}</identifier><sender>https://www.metservice.com</sender><sent>{at}</sent>
<status>{status}</status><msgType>{kind or ("Update" if replaces else "Alert")}</msgType><scope>Public</scope>
{f"<references>{references}</references>" if references else ""}
<info><category>Met</category><event>{"thunderstorm" if storm else "rain" if "Rain" in headline else "wind"}</event>
<urgency>Expected</urgency><severity>Moderate</severity><certainty>Likely</certainty>
<onset>{start.isoformat(timespec="seconds")}</onset>
<expires>{(start + timedelta(hours=hours)).isoformat(timespec="seconds")}</expires>
<headline>{escape(headline)}</headline><description>{escape(text)}</description>
<instruction>{escape(instruction)}</instruction>
{"".join(f"<parameter><valueName>{k}</valueName><value>{v}</value></parameter>" for k, v in parameters.items())}
<area><areaDesc>{escape(area)}</areaDesc>{"".join(f"<polygon>{ring}</polygon>" for ring in polygons)}</area>
</info></alert>""".encode()


def atom(links: Mapping[str, str], media_type: str = "application/cap+xml") -> bytes:
    """`links` gives each entry's id and URL."""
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
    return collection(
        [
            feature(
                175,
                -39,
                volcanoID=volcano,
                volcanoTitle=volcano.title(),
                level=level,
                activity=_ACTIVITY[level],
                hazards="",
            )
            for volcano, level in by_volcano.items()
        ]
    )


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
    headline: str = "TSUNAMI THREAT MESSAGE",
    location: str = "CONSTRUCTED TRENCH",
    says: str = "",
    gauges: Sequence[tuple[str, tuple[float, float], float]] = (),
) -> bytes:
    """`band` is in PTWC's words, such as "0.3 TO 1"."""
    longitude, latitude = place
    lines = [
        f"WEPA40 PHEB {issued:%d%H%M}",
        "TSUPAC",
        f"TSUNAMI MESSAGE NUMBER {number}",
        "NWS PACIFIC TSUNAMI WARNING CENTER HONOLULU HI",
        f"{issued:%H%M} UTC {issued:%a %b} {issued.day} {issued.year}",
        f"...PTWC {headline}...",
        f"  * MAGNITUDE      {magnitude}" if magnitude else "",
        f"  * ORIGIN TIME    {origin:%H%M} UTC {origin:%b} {origin.day} {origin.year}",
        f"  * COORDINATES    {abs(latitude)} {'SOUTH' if latitude < 0 else 'NORTH'}"
        f"  {abs(longitude)} {'WEST' if longitude < 0 else 'EAST'}",
        f"  * DEPTH          {depth} KM",
        f"  * LOCATION       {location}",
        f"  * {says}" if says else "",
        f"  * TSUNAMI WAVES REACHING {band} METERS ARE POSSIBLE FOR SOME COASTS OF\n\n      FIJI... AND {country}."
        if band
        else "",
        f"    SOME POINT       {country:<16}  38.7S 178.0E   {arrival:%H%M %m/%d}" if arrival else "",
        *(
            f"    {name:<20} {abs(north)}{'NS'[north < 0]} {abs(east)}{'EW'[east < 0]}"
            f"    {issued:%H%M}   {metres:.2f}M/ {metres / 0.3048:.1f}FT  14"
            for name, (east, north), metres in gauges
        ),
        "$$",
    ]
    return "\n\n".join(filter(None, lines)).upper().encode()
