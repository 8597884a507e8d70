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


def text_of(element: Element, name: str) -> str:
    child = element.find(f"{{*}}{name}")
    return "" if child is None else "".join(map(str, child.itertext())).strip()


def parse_cap(raw: bytes, *, agency: str = "", certificates: Sequence[str] = ()) -> Bulletin:
    """As one bulletin. `agency` names a further feed that the site relays. Other strangers' alerts are `unknown`."""
    root = alert_in(raw)
    return from_blocks(root, blocks_of(root), raw, agency, check_signature(root, certificates))


def alert_in(raw: bytes) -> Element:
    root = parse_xml(raw)
    if local_name(root) == "EDXLDistribution":
        root = next(root.iter("{*}alert"), root)
    if local_name(root) != "alert":
        raise Unreadable(f"not a CAP alert: the document is <{local_name(root)[:40]}>")
    return root


def is_metservices(root: Element) -> bool:
    return "metservice" in text_of(root, "sender").lower()


def blocks_of(root: Element) -> list[Element]:
    """Its <info> blocks, without translations."""
    every = root.findall("{*}info")
    english = [info for info in every if (text_of(info, "language") or "en").lower().startswith("en")]
    drawn = {shape for info in english for shape in _outlines(info)}
    return [info for info in every if not english or info in english or _outlines(info) - drawn] or [root]


def _outlines(info: Element) -> set[str]:
    return {"".join((each.text or "").split()) for each in info.iter("{*}polygon", "{*}circle")} - {""}


def from_blocks(root: Element, infos: list[Element], raw: bytes, agency: str, signature: str) -> Bulletin:
    """The most severe block speaks for them all."""
    identifier, sent = text_of(root, "identifier"), parse_time(text_of(root, "sent"))
    status = _STATUS.get(text_of(root, "status").lower())
    if not (identifier and sent and status):
        raise Unreadable("the CAP alert lacks a usable <identifier>, <sent> or <status>")
    info = max(infos, key=lambda i: COLOURS.index(_SEVERITY.get(text_of(i, "severity").lower(), "yellow")))
    areas = [area for i in infos for area in i.findall("{*}area")]
    parameters = {text_of(p, "valueName"): text_of(p, "value") for p in info.findall("{*}parameter")}
    headline = text_of(info, "headline") or text_of(info, "event") or "Alert with no headline"

    metservice = is_metservices(root)
    product = _product(identifier, headline) if metservice or not agency else "cap-alert"
    colour = _colour(parameters.get("ColourCode", ""), headline, text_of(info, "severity"), product)
    road = re.search(r"\.roadsnow\.([^.]+)\.", identifier)
    polygons, circles, caution = _shapes(areas)
    area = "; ".join(dict.fromkeys(re.sub(r",(?=[^\s\d])", ", ", text_of(a, "areaDesc")) for a in areas))
    return Bulletin(
        id=identifier,
        product=product,
        agency="MetService" if metservice else agency or text_of(info, "senderName") or text_of(root, "sender"),
        issued=sent,
        headline=headline,
        status=status,
        format="cap",
        area=area,
        text="\n\n".join(dict.fromkeys(text_of(i, "description") for i in infos)),
        instruction=text_of(info, "instruction"),
        link=text_of(info, "web"),
        onset=parse_time(text_of(info, "onset") or text_of(info, "effective")),
        expires=parse_time(text_of(info, "expires")),
        next_update=parse_time(parameters.get("NextUpdate")),
        facts={
            "level": colour,
            "hazard": text_of(info, "event").lower()[:100],
            "chance_of_upgrade": parameters.get("ChanceOfUpgrade", "").lower()[:100] or None,
        },
        polygons=polygons,
        circles=circles,
        series=road[1] if road else area if product == "road-snowfall-warning" else "",
        references=_references(text_of(root, "references")),
        cancels=text_of(root, "msgType").lower() == "cancel",
        caution=caution,
        signature=signature,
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
    # At the end of a headline a colour must stand alone, or Red Beach would be Red.
    stated = re.search(r"\b(yellow|orange|red)\b", code.lower()) or re.search(
        r" - (yellow|orange|red)( (level|alert|warning|watch))?\s*($|[-:(])", headline.lower()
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
    elements = [element for element in elements if (element.text or "").strip()]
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
