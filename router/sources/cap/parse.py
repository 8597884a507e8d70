"""A CAP alert."""

import math
import re
from collections.abc import Sequence

from router import limits
from router.bulletin import Bulletin, Point, Status
from router.errors import Unreadable
from router.sources.cap.signature import check_signature
from router.sources.markup import Element, local_name, parse_time, parse_xml
from router.sources.products import product_named
from router.vocabulary import COLOURS

_FAMILIES = {"roadsnow": "road-snowfall-warning", "tswatch": "thunderstorm-watch", "tswarning": "thunderstorm-warning"}
_STATUS: dict[str, Status] = {
    "actual": "actual",
    "exercise": "exercise",
    "test": "test",
    "system": "test",
    "draft": "test",
}
_SEVERITY = {"minor": "yellow", "moderate": "orange", "severe": "red", "extreme": "red"}


def _text(element: Element, name: str) -> str:
    child = element.find(f"{{*}}{name}")
    return "" if child is None else "".join(map(str, child.itertext())).strip()


def parse_cap(raw: bytes, *, agency: str = "", certificates: Sequence[str] = ()) -> Bulletin:
    """`agency` names a further feed that the site has chosen to relay. Other strangers' alerts are `unknown`."""
    root = parse_xml(raw)
    if local_name(root) != "alert":
        raise Unreadable(f"not a CAP alert: the document is <{local_name(root)[:40]}>")
    identifier, sent = _text(root, "identifier"), parse_time(_text(root, "sent"))
    status = _STATUS.get(_text(root, "status").lower())
    if not (identifier and sent and status):
        raise Unreadable("the CAP alert lacks a usable <identifier>, <sent> or <status>")

    every = root.findall("{*}info")
    infos = [info for info in every if (_text(info, "language") or "en").lower().startswith("en")] or every or [root]
    info = max(infos, key=lambda i: COLOURS.index(_SEVERITY.get(_text(i, "severity").lower(), "yellow")))
    areas = [area for i in infos for area in i.findall("{*}area")]
    parameters = {_text(p, "valueName"): _text(p, "value") for p in info.findall("{*}parameter")}
    headline = _text(info, "headline") or _text(info, "event") or "Alert with no headline"

    metservice = "metservice" in _text(root, "sender").lower()
    product = _product(identifier, headline) if metservice or not agency else "cap-alert"
    colour = _colour(parameters.get("ColourCode", ""), headline, _text(info, "severity"), product)
    road = re.search(r"\.roadsnow\.([^.]+)\.", identifier)
    polygons, circles, caution = _shapes(areas)
    area = "; ".join(dict.fromkeys(re.sub(r",(?=[^\s\d])", ", ", _text(a, "areaDesc")) for a in areas))
    return Bulletin(
        id=identifier,
        product=product,
        agency="MetService" if metservice else agency or _text(info, "senderName") or _text(root, "sender"),
        issued=sent,
        headline=headline,
        status=status,
        format="cap",
        area=area,
        text="\n\n".join(dict.fromkeys(_text(i, "description") for i in infos)),
        instruction=_text(info, "instruction"),
        link=_text(info, "web"),
        onset=parse_time(_text(info, "onset") or _text(info, "effective")),
        expires=parse_time(_text(info, "expires")),
        next_update=parse_time(parameters.get("NextUpdate")),
        facts={
            "level": colour,
            "hazard": _text(info, "event").lower()[:100],
            "chance_of_upgrade": parameters.get("ChanceOfUpgrade", "").lower()[:100] or None,
        },
        polygons=polygons,
        circles=circles,
        series=road[1] if road else area if product == "road-snowfall-warning" else "",
        references=_references(_text(root, "references")),
        cancels=_text(root, "msgType").lower() == "cancel",
        caution=caution,
        signature=check_signature(root, certificates),
        raw=raw,
    )


def _product(identifier: str, headline: str) -> str:
    if family := next((product for name, product in _FAMILIES.items() if f".{name}." in identifier), None):
        return family
    if named := product_named(headline):
        return named
    kind = re.search(r"\b(watch|warning)\b", headline.lower())
    return f"severe-weather-{kind[1]}" if kind and ".severeweather." in identifier else "unknown"


def _colour(code: str, headline: str, severity: str, product: str) -> str:
    stated = re.search(
        r"\b(yellow|orange|red)\b", f"{code} {headline.rpartition(' - ')[2] * (' - ' in headline)}".lower()
    )
    if stated:
        return stated[1]
    if product.endswith("-watch"):
        return "yellow"
    colour = _SEVERITY.get(severity.lower(), "yellow")
    return "orange" if colour == "yellow" and product == "severe-weather-warning" else colour


def _references(text: str) -> list[str]:
    triples = [reference.split(",") for reference in text.split()[: limits.FEED_ENTRIES]]
    return list(dict.fromkeys(parts[1] if len(parts) > 1 else parts[0] for parts in triples))


def _point(pair: str) -> Point:
    latitude, longitude = map(float, pair.split(",")[:2])
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise ValueError(pair)
    return longitude, latitude


def _shapes(areas: list[Element]) -> tuple[list[list[Point]], list[tuple[float, float, float]], str]:
    """A shape that cannot be read is left out and owned up to; the warning still goes, by its area text."""
    polygons, circles, spoilt = [], [], 0
    budget = limits.POLYGON_POINTS
    elements = [element for area in areas for element in area if local_name(element) in ("polygon", "circle")]
    for element in elements[: limits.POLYGONS]:
        words = (element.text or "").replace(", ", ",").split()
        try:
            if local_name(element) == "circle":
                centre, radius = words
                if not (math.isfinite(float(radius)) and 0 <= float(radius) <= 5000):
                    raise ValueError(radius)
                circles.append((*_point(centre), float(radius)))
            elif 3 <= len(words) <= budget:
                budget -= len(words)
                polygons.append([_point(word) for word in words])
            else:
                spoilt += 1
        except ValueError:
            spoilt += 1
    spoilt += len(elements[limits.POLYGONS :])
    caution = f"{spoilt} of its shapes could not be read or are too detailed. Check that the right Groups were told."
    return polygons, circles, caution if spoilt else ""
