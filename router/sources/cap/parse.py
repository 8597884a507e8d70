"""A CAP alert."""

import re
from collections.abc import Sequence

from router import limits
from router.bulletin import Bulletin, Status
from router.errors import Unreadable
from router.sources.cap.shapes import shapes_in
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
    """Returns the text of the element's first child of this name, or "" if it has none."""
    child = element.find(f"{{*}}{name}")
    if child is None:
        return ""
    return "".join(map(str, child.itertext())).strip()


def parse_cap(raw: bytes, *, agency: str = "", certificates: Sequence[str] = ()) -> Bulletin:
    """Returns the alert as one bulletin.

    `agency` names a further feed that the site relays. Other strangers' alerts are `unknown`.
    """
    root = alert_in(raw)
    return from_blocks(root, blocks_of(root), raw, agency, check_signature(root, certificates))


def alert_in(raw: bytes) -> Element:
    """Returns the document's <alert>, which may be inside an EDXL envelope."""
    root = parse_xml(raw)
    if local_name(root) == "EDXLDistribution":
        root = next(root.iter("{*}alert"), root)
    if local_name(root) != "alert":
        raise Unreadable(f"not a CAP alert: the document is <{local_name(root)[:40]}>")
    return root


def is_metservices(root: Element) -> bool:
    return "metservice" in text_of(root, "sender").lower()


def blocks_of(root: Element) -> list[Element]:
    """Returns the alert's <info> blocks, without translations. An alert that has none stands as its own block."""
    infos = root.findall("{*}info")
    english = [info for info in infos if _is_english(info)]
    if not english:
        return infos or [root]
    drawn_in_english: set[str] = set()
    for info in english:
        drawn_in_english |= _outlines(info)
    # A block that draws a shape of its own is no mere translation.
    return [info for info in infos if info in english or _outlines(info) - drawn_in_english]


def _is_english(info: Element) -> bool:
    language = text_of(info, "language") or "en"
    return language.lower().startswith("en")


def _outlines(info: Element) -> set[str]:
    """Returns the text of each of the block's shapes, without its spaces."""
    outlines = {"".join((shape.text or "").split()) for shape in info.iter("{*}polygon", "{*}circle")}
    return outlines - {""}


def from_blocks(root: Element, infos: list[Element], raw: bytes, agency: str, signature: str) -> Bulletin:
    """Returns one bulletin for these blocks of the alert. The most severe block speaks for them all."""
    identifier = text_of(root, "identifier")
    sent = parse_time(text_of(root, "sent"))
    status = _STATUS.get(text_of(root, "status").lower())
    if not (identifier and sent and status):
        raise Unreadable("the CAP alert lacks a usable <identifier>, <sent> or <status>")

    info = max(infos, key=_severity_rank)
    parameters = _parameters(info)
    headline = text_of(info, "headline") or text_of(info, "event") or "Alert with no headline"
    from_further_feed = agency and not is_metservices(root)
    product = "cap-alert" if from_further_feed else _product(identifier, headline)
    colour = _colour(parameters.get("ColourCode", ""), headline, text_of(info, "severity"), product)

    areas = _areas(infos)
    area = _area_text(areas)
    shapes = shapes_in(areas)
    descriptions = dict.fromkeys(text_of(block, "description") for block in infos)
    return Bulletin(
        id=identifier,
        product=product,
        agency=_agency(root, info, agency),
        issued=sent,
        headline=headline,
        status=status,
        format="cap",
        area=area,
        text="\n\n".join(descriptions),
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
        polygons=shapes.polygons,
        circles=shapes.circles,
        series=_series(identifier, product, area),
        references=_references(text_of(root, "references")),
        cancels=text_of(root, "msgType").lower() == "cancel",
        caution=shapes.caution,
        signature=signature,
        raw=raw,
    )


def _severity_rank(info: Element) -> int:
    colour = _SEVERITY.get(text_of(info, "severity").lower(), "yellow")
    return COLOURS.index(colour)


def _parameters(info: Element) -> dict[str, str]:
    return {text_of(each, "valueName"): text_of(each, "value") for each in info.findall("{*}parameter")}


def _agency(root: Element, info: Element, given: str) -> str:
    if is_metservices(root):
        return "MetService"
    return given or text_of(info, "senderName") or text_of(root, "sender")


def _areas(infos: list[Element]) -> list[Element]:
    areas = []
    for info in infos:
        areas += info.findall("{*}area")
    return areas


def _area_text(areas: list[Element]) -> str:
    """Returns each area's description once, with a space after any comma that runs into a word."""
    descriptions = [re.sub(r",(?=[^\s\d])", ", ", text_of(area, "areaDesc")) for area in areas]
    return "; ".join(dict.fromkeys(descriptions))


def _series(identifier: str, product: str, area: str) -> str:
    """Returns the road of a road snowfall warning. No other alert belongs to a series."""
    if road := re.search(r"\.roadsnow\.([^.]+)\.", identifier):
        return road[1]
    return area if product == "road-snowfall-warning" else ""


def _product(identifier: str, headline: str) -> str:
    for family, product in _FAMILIES.items():
        if f".{family}." in identifier:
            return product
    if named := product_named(headline):
        return named
    kind = re.search(r"\b(watch|warning)\b", headline.lower())
    if kind and ".severeweather." in identifier:
        return f"severe-weather-{kind[1]}"
    return "unknown"


def _colour(code: str, headline: str, severity: str, product: str) -> str:
    """Returns the colour that the alert states, or else the one that its product and severity imply."""
    if coded := re.search(r"\b(yellow|orange|red)\b", code.lower()):
        return coded[1]
    # At the end of a headline a colour must stand alone, or Red Beach would be Red.
    if headed := re.search(r" - (yellow|orange|red)( (level|alert|warning|watch))?\s*($|[-:(])", headline.lower()):
        return headed[1]
    if product.endswith("-watch"):
        return "yellow"
    colour = _SEVERITY.get(severity.lower(), "yellow")
    if colour == "yellow" and product == "severe-weather-warning":
        return "orange"
    return colour


def _references(text: str) -> list[str]:
    """Returns each identifier once. A reference is "sender,identifier,sent", or a bare identifier."""
    identifiers = []
    for reference in text.split()[: limits.FEED_ENTRIES]:
        parts = reference.split(",")
        identifiers.append(parts[1] if len(parts) > 1 else parts[0])
    return list(dict.fromkeys(identifiers))
