"""PTWC's text bulletins. Its CAP is not used: it has dropped countries, and has no arrival times."""

import re
from datetime import UTC, datetime, timedelta

from router import limits
from router.bulletin import Bulletin, Facts, Point, Status, digest
from router.errors import Unreadable
from router.vocabulary import BANDS
from router.words import one_line

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_MONTH = f"(?P<month>{'|'.join(_MONTHS)})"
_TIMES = (
    rf"(?P<hm>\d{{4}}) UTC (?:[A-Z]{{3}} )?{_MONTH} (?P<day>\d\d?) (?P<year>\d{{4}})",
    rf"(?P<hm>\d{{4}})Z (?P<day>\d\d?) {_MONTH} (?P<year>\d{{4}})",  # before October 2014
)
_BAND_WORDS = dict(zip(("LESS THAN 0.3", "0.3 TO 1", "1 TO 3", "MORE THAN 3"), BANDS, strict=True))
_BAND = re.compile(rf"({'|'.join(map(re.escape, _BAND_WORDS))}) METERS?\b")
_ARRIVAL = re.compile(
    r"^ *(\S.{0,60}?) +\d+\.\d[NS] +\d+\.\d[EW] +(\d\d)(\d\d)(?: (\d\d)/(\d\d)|Z (\d\d) (\w{3}))", re.M
)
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


def parse_ptwc(raw: bytes, home: str) -> Bulletin:
    """`home` is the site's country as PTWC spells it."""
    original = raw[: limits.TEXT_CHARACTERS].decode(errors="replace").replace("\r", "")
    text = original.upper()
    flat = one_line(text)
    issued = _time(flat[:600])
    if not is_ptwc(text) or not issued:
        raise Unreadable("not a PTWC bulletin: it has no PTWC heading and time of issue")

    drill = re.search(r"FOR TEST PURPOSES|THIS IS (ONLY )?AN? (TEST|EXERCISE)|\b(TEST|EXERCISE) ?\.\.\.", flat)
    status: Status = "actual" if not drill else "exercise" if "EXERCISE" in flat[:800] else "test"
    number = re.search(r"(?:MESSAGE|STATEMENT|BULLETIN) NUMBER (\d{1,4})\b", flat[:600])
    header, kind = _HEADER.search(text[:600]), "test" if drill else _kind(text)
    origin = _time(_parameter(text, "ORIGIN TIME"))
    magnitude = re.match(r"\d{1,2}(\.\d+)?\b", _parameter(text, "MAGNITUDE"))
    depth = re.match(r"(\d{1,4}(\.\d+)?) KM", _parameter(text, "DEPTH"))
    band, possible = _forecast(one_line(_SECTION.sub(". ", text)), home)
    arrival = min(_arrivals(text, home, issued), default=None)
    facts: Facts = {
        "kind": kind,
        "number": int(number[1]) if number else None,
        "pacific": not header or header[1].startswith("WEPA"),
        "magnitude": float(magnitude[0]) if magnitude else None,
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
        caution="Its forecast heights could not be read. Read the text." if unread else "",
        raw=raw,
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
    match = next(filter(None, (re.search(pattern, text) for pattern in _TIMES)), None)
    try:
        if match and 1900 < int(match["year"]) < 3000:
            day = (int(match["year"]), _MONTHS.index(match["month"]) + 1, int(match["day"]))
            return datetime(*day, int(match["hm"][:2]), int(match["hm"][2:]), tzinfo=UTC)
    except ValueError:
        pass
    return None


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
        lead, found, rest = bullet.partition("COASTS OF ")
        if not found or "TSUNAMI WAVES" not in lead:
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
