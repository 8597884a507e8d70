"""PTWC's text bulletins. Its CAP is not used: it has dropped countries, and has no arrival times."""

import re
from datetime import UTC, datetime, timedelta

from router import limits
from router.bulletin import Bulletin, Facts, Point, Status, digest
from router.errors import Unreadable
from router.hazards.tsunami.state import Gauge, Outlook
from router.vocabulary import BANDS
from router.words import one_line

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_MONTH = f"(?P<month>{'|'.join(_MONTHS)})"
# A message typed by hand may say "259 AM UTC", or "408 PM UCT".
_CLOCK = r"\b(?P<hour>\d\d?):?(?P<minute>\d\d) ?(?P<half>[AP]M)? ?(?:UTC|UCT|GMT|Z),? (?:ON )?(?:[A-Z]{3,9},? )??"
_TIMES = (
    rf"{_CLOCK}{_MONTH}[A-Z.]* (?P<day>\d\d?),? (?P<year>\d{{4}})",
    rf"{_CLOCK}(?P<day>\d\d?) {_MONTH}[A-Z.]*,? (?P<year>\d{{4}})",  # before October 2014
)
_BAND_WORDS = dict(zip(("LESS THAN 0.3", "0.3 TO 1", "1 TO 3", "MORE THAN 3"), BANDS, strict=True))
_BAND = re.compile(rf"({'|'.join(map(re.escape, _BAND_WORDS))}) METERS?\b")
_ARRIVAL = re.compile(
    r"^ *(\S.{0,60}?) +\d+\.\d[NS] +\d+\.\d[EW] +(\d\d)(\d\d)(?: (\d\d)/(\d\d)|Z (\d\d) (\w{3}))", re.M
)
_GAUGE = re.compile(r"^ *(\S.{0,40}?) +(\d\d?\.\d)([NS]) +(\d{1,3}\.\d)([EW]) +\d{4}Z? +(\d\d?\.\d\d?) ?M\b", re.M)
_VOLCANIC = re.compile(r"\bVOLCANIC\b|\bERUPTION\b|\bVOLCANO\b(?! IS)")  # the Volcano Islands have quakes
_SECTION = re.compile(r"^.{1,80}\n *-{5,} *$", re.M)  # a list of countries may end at a heading, with no full stop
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
    """A bulletin within an email, which may be quoted, or come after a banner or a forwarder's words."""
    plain = re.sub(r"(?m)^(> ?)+", "", text[: limits.TEXT_CHARACTERS]).replace("\xa0", " ")
    titled = r"^.*TSUNAMI.*\n\s*(NWS +)?PACIFIC TSUNAMI WARNING CENTER"
    start = _HEADER.search(plain) or re.search(titled, plain, re.M | re.I)
    return plain[start.start() :] if start else None


def parse_ptwc(raw: bytes, home: str) -> Bulletin:
    """`home` is the site's country as PTWC spells it."""
    original = raw[: limits.TEXT_CHARACTERS].decode(errors="replace").replace("\r", "")
    text = original.upper()
    flat = one_line(text)
    issued = _time(flat[:600]) or _time_in_header(flat)
    if not is_ptwc(text) or not issued:
        raise Unreadable("not a PTWC bulletin: it has no PTWC heading and time of issue")

    drill = re.search(r"FOR TEST PURPOSES|THIS IS (ONLY )?AN? (TEST|EXERCISE)|\b(TEST|EXERCISE) ?\.\.\.", flat)
    status: Status = "actual" if not drill else "exercise" if "EXERCISE" in flat[:800] else "test"
    number = re.search(r"(?:MESSAGE|STATEMENT|BULLETIN) NUMBER (\d{1,4})\b", flat[:600])
    header, kind = _HEADER.search(text[:600]), "test" if drill else _kind(text)
    origin = _time(_parameter(text, "(?:ORIGIN|ACTIVITY|ERUPTION) TIME"))
    size, volcanic = re.match(r"\d{1,2}(\.\d+)?\b", _parameter(text, "MAGNITUDE")), bool(_VOLCANIC.search(flat))
    # An eruption has no magnitude, but the form may hold a token one.
    magnitude = float(size[0]) if size and not (volcanic and float(size[0]) < 5) else None
    depth = re.match(r"(\d{1,4}(\.\d+)?) KM", _parameter(text, "DEPTH"))
    band, possible = _forecast(one_line(_SECTION.sub(". ", text)), home)
    arrival = min(_arrivals(text, home, issued), default=None)
    facts: Facts = {
        "kind": kind,
        "number": int(number[1]) if number else None,
        "pacific": not header or header[1].startswith("WEPA"),
        "magnitude": magnitude,
        "volcanic": volcanic,
        "depth_km": float(depth[1]) if depth else None,
        "home_band": band,
        "home_threatened": possible or band in BANDS[1:],
        "arrival": arrival.isoformat() if arrival else None,
    }
    unread = kind == "threat" and re.search(r"WAVES (REACHING|ARE FORECAST TO BE)", flat) and not _BAND.search(flat)
    return Bulletin(
        id=f"ptwc:{issued:%Y%m%dT%H%MZ}:{facts['number'] or 0}:{digest(flat)[:6]}",
        product="tsunami-message",
        agency="PTWC",
        issued=issued,
        onset=origin,
        status=status,
        headline=f"PTWC {_TITLES[kind]}{f' {int(number[1])}' if number else ''}",
        area=_parameter(text, "LOCATION").title(),
        text=re.sub(r"\n *\n( *\n)+", "\n\n", original),
        link="https://www.tsunami.gov",
        point=_position(_parameter(text, "COORDINATES")),
        facts=facts,
        detail=_outlook(text, flat, kind).model_dump(mode="json", exclude_defaults=True),
        caution="Its forecast heights could not be read. Read the text." if unread else "",
        raw=raw,
    )


def _outlook(text: str, flat: str, kind: str) -> Outlook:
    gauges = [
        Gauge(
            name=re.sub(r" [A-Z]{2}$", "", one_line(name)).title(),
            point=(float(east) * (1 if east_west == "E" else -1), float(north) * (1 if north_south == "N" else -1)),
            metres=float(metres),
        )
        for name, north, north_south, east, east_west, metres in _GAUGE.findall(text)[:500]
        if not name.startswith("DART")  # a deep-sea buoy says little of the shore
    ]
    within = re.search(r"WAVES[^.*]{0,80} POSSIBLE[^.*]{0,40} WITHIN (\d{2,4}) KM", flat) if kind == "threat" else None
    return Outlook(
        gauges=gauges,
        within_km=float(within[1]) if within else None,
        pending=bool(re.search(r"NOT YET BEEN COMPUTED|POSSIBLE WITHIN THE NEXT \w+ HOURS", flat)),
        no_threat=kind != "threat" and "THERE IS NO TSUNAMI THREAT" in flat,
    )


def _kind(text: str) -> str:
    headline = " ".join(re.findall(r"^ *\.\.\.(.{5,100})\.\.\. *$", text[:3000], re.M))
    if "FINAL" in headline or "CANCELLATION" in headline:
        return "final"
    if "SUPPLEMENT" in headline:
        return "supplement"
    # Whatever is not plainly for information is treated as the more serious.
    return "information" if "INFORMATION" in headline else "threat"


def _parameter(text: str, name: str) -> str:
    match = re.search(rf"^ {{0,8}}(?:\* +{name}[ -]+|{name} *- +)(\S.*)$", text, re.M)
    return one_line(match[1]) if match else ""


def _time(text: str) -> datetime | None:
    match = min(filter(None, (re.search(pattern, text) for pattern in _TIMES)), key=re.Match.start, default=None)
    try:
        if match and 1900 < int(match["year"]) < 3000:
            day = (int(match["year"]), _MONTHS.index(match["month"]) + 1, int(match["day"]))
            hour = int(match["hour"])
            hour = hour % 12 + 12 * (match["half"] == "PM") if match["half"] and hour <= 12 else hour
            return datetime(*day, hour, int(match["minute"]), tzinfo=UTC)
    except ValueError:
        pass
    return None


def _time_in_header(flat: str) -> datetime | None:
    """For a heading that cannot be read: the machine's own line has the day and time, and the text has the month."""
    stamp = re.search(r"\bPHEB (\d\d)([01]\d|2[0-3])([0-5]\d)\b", flat[:100])
    date = re.search(rf"\b{_MONTH}[A-Z.]* (?P<day>\d\d?),? (?P<year>\d{{4}})", flat)
    if not (stamp and date and (noon := _time(f"1200 UTC {date[0]}"))):
        return None
    days = (noon + timedelta(days=step) for step in (0, 1, -1))
    return next((at.replace(hour=int(stamp[2]), minute=int(stamp[3])) for at in days if at.day == int(stamp[1])), None)


def _position(text: str) -> Point | None:
    match = re.match(r"(\d{1,2}(?:\.\d+)?) (NORTH|SOUTH) (\d{1,3}(?:\.\d+)?) (EAST|WEST)", text)
    if not match or float(match[1]) > 90 or float(match[3]) > 180:
        return None
    return float(match[3]) * (1 if match[4] == "EAST" else -1), float(match[1]) * (1 if match[2] == "NORTH" else -1)


def _forecast(flat: str, home: str) -> tuple[str | None, bool]:
    """Home's band, and whether it is named for hazardous waves before there are bands.

    The country also appears in place names and arrival tables, which mean no threat, so only these lists count.
    """
    bands, possible = [], False
    for bullet in flat.split("* "):
        lead, _, rest = re.sub(r"COAST(S|AL AREAS)? OF ", "\0", bullet).partition("\0")
        if not rest or "TSUNAMI WAVES" not in lead:
            continue
        countries = re.split(r"(?<!\.)\.(?!\.)", rest, maxsplit=1)[0]
        # Whole names only: SAMOA is not AMERICAN SAMOA. A pair is joined by a bare AND.
        names = {name.strip() for name in re.split(r"\.\.\.|,|\bAND\b", countries)}
        if home.upper() in names:
            if band := _BAND.search(lead):
                bands.append(_BAND_WORDS[band[1]])
            else:
                possible |= "HAZARDOUS" in lead
    return max(bands, key=BANDS.index, default=None), possible


def _arrivals(text: str, home: str, issued: datetime) -> list[datetime]:
    found = []
    for row in _ARRIVAL.finditer(text):
        if not re.search(
            rf"(^| {{2}}|^.{{16}} ){re.escape(home.upper()[:16])}\S*$|^{re.escape(home.upper())}  ", row[1]
        ):
            continue
        try:
            month, day = (int(row[4]), int(row[5])) if row[4] else (_MONTHS.index(row[7]) + 1, int(row[6]))
            # The rows have no year, and a wave can cross the Pacific at New Year.
            year = issued.year + (issued.month - month > 6) - (month - issued.month > 6)
            moment = datetime(year, month, day, int(row[2]), int(row[3]), tzinfo=UTC)
        except ValueError:
            continue
        if abs(moment - issued) < timedelta(days=3):
            found.append(moment)
    return found
