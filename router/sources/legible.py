"""What can be read of a document that cannot be relayed, and whether that much would have woken somebody.

Its lists of words only make the router louder: whatever they miss still goes to the duty officer in writing.
"""

import html
import re

from router.bulletin import Legible, Waking
from router.hazards.weather.orders import orders_in
from router.sources.products import product_named
from router.words import one_line, shorten

_SEARCHED = 200_000  # characters
_LONGEST_HEADLINE = 100
_LONGEST_AREA = 60
_THUNDERSTORMS = ("thunderstorm-watch", "thunderstorm-warning")
_GRAVE_SEVERITIES = ("extreme", "severe")
_DRILLS = ("test", "exercise", "system", "draft")
_GRAVE_HEADLINE = re.compile(
    r"\b(red|orange) (\w+ ){0,3}(warning|alert)\b|\b(warning|alert)\W+(red|orange)\b|\btsunami warning\b", re.I
)


def legible_in(document: bytes | str, title: str = "") -> Legible | None:
    """Returns what a damaged document and its title say, or None if they say nothing that can be made out."""
    text = _as_text(document)
    if _first(text, "status").lower() in _DRILLS:
        return None
    headlines = [each for each in (*_values(text, "headline"), title, *_values(text, "event")) if each]
    orders = _orders(text, headlines)
    severity = _gravest_severity(text)

    products = [product_named(headline) for headline in headlines]
    storm = next((product for product in products if product in _THUNDERSTORMS), None)
    if storm and "evacuate" not in orders:
        return Legible(_words(text, headlines, []), Waking.SMS, about=storm)

    grave_headlines = [headline for headline in headlines if _is_grave(headline)]
    particulars = []
    if severity:
        particulars.append(f"rated {severity.capitalize()}")
    particulars += [f"says to {order}" for order in orders]
    words = _words(text, grave_headlines or headlines, particulars)
    if grave_headlines or particulars or _has_red_code(text):
        return Legible(words, Waking.CALL)
    return Legible(words) if words else None


def _as_text(document: bytes | str) -> str:
    if isinstance(document, str):
        return document[:_SEARCHED]
    return document[:_SEARCHED].replace(b"\0", b"").decode(errors="replace")


def _values(text: str, name: str) -> list[str]:
    """Returns the text of each CAP element of this name, though it may never be closed."""
    pattern = rf"<(?:\w{{1,20}}:)?{name}>\s{{0,200}}(?:<!\[CDATA\[)?([^<]{{1,2000}})"
    return [one_line(html.unescape(value).removesuffix("]]>")) for value in re.findall(pattern, text)]


def _first(text: str, name: str) -> str:
    return next(iter(_values(text, name)), "")


def _orders(text: str, headlines: list[str]) -> list[str]:
    texts = [*headlines, *_values(text, "description"), *_values(text, "instruction")]
    return orders_in(_values(text, "responseType"), texts)


def _gravest_severity(text: str) -> str:
    """Returns the severity if it is a grave one, and otherwise nothing."""
    given = {value.lower() for value in _values(text, "severity")}
    return next((severity for severity in _GRAVE_SEVERITIES if severity in given), "")


def _has_red_code(text: str) -> bool:
    return "ColourCode" in _values(text, "valueName") and "Red" in _values(text, "value")


def _is_grave(headline: str) -> bool:
    """A product that wakes nobody when it is read, such as an Orange for road snow, wakes nobody unread."""
    if product := product_named(headline):
        return product == "severe-weather-warning"
    return bool(_GRAVE_HEADLINE.search(headline) or orders_in([], [headline]))


def _words(text: str, headlines: list[str], particulars: list[str]) -> str:
    headline = shorten(headlines[0], _LONGEST_HEADLINE) if headlines else ""
    area = shorten(_first(text, "areaDesc"), _LONGEST_AREA)
    return ", ".join(part for part in (headline, area, *particulars) if part)
