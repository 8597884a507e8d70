"""An issued national message as CAP 1.2, and the Atom feed that lists them. No conformance to CAP-NZ is claimed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum

from lxml import etree

from router.bulletin import Point
from router.hazards.change import SEVERE

_CAP = "urn:oasis:names:tc:emergency:cap:1.2"
_ATOM = "http://www.w3.org/2005/Atom"
_SEVERITY = ("Minor", "Minor", "Moderate", "Severe")
_CATEGORIES = {
    "Geo": ("tsunami", "earthquake", "volcan", "landslide"),
    "Met": ("weather", "flood", "storm", "cyclone", "snow"),
    "Fire": ("fire",),
    "Health": ("health", "disease", "pandemic"),
}


UNTIL = "RouterUntil"  # a parameter: the end that the message itself states, which `expires` is not
RENEWS = "RouterRenews"  # a parameter: the identifier of the message that this repeats
_NO_END = "none"


class Response(StrEnum):
    """The values of CAP's `responseType` that the router gives."""

    EVACUATE = "Evacuate"
    AVOID = "Avoid"
    EXECUTE = "Execute"  # do as the instruction says
    MONITOR = "Monitor"
    ALL_CLEAR = "AllClear"
    NONE = "None"


@dataclass(frozen=True)
class Part:
    """The places that share an instruction."""

    area: str
    action: str
    severity: int
    polygons: Sequence[Sequence[Point]] = ()
    zones: Sequence[str] = ()
    groups: Sequence[str] = ()
    response: Response | None = None
    onset: datetime | None = None  # this and the next two are given where they are not the whole message's
    title: str = ""
    text: str = ""


@dataclass(frozen=True)
class Published:
    identifier: str
    sender: str
    sender_name: str
    sent: datetime
    hazard: str
    title: str
    text: str
    all_clear: bool
    cancels: bool
    parts: Sequence[Part]
    onset: datetime | None
    expires: datetime | None
    replaces: "Published | None" = None
    references: Sequence["Published"] = ()  # all that it replaces, where that may be several
    web: str = ""
    until: datetime | None = None
    renews: str = ""

    @property
    def earlier(self) -> list["Published"]:
        return [*self.references, self.replaces] if self.replaces else list(self.references)


def _time(at: datetime) -> str:
    return at.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S-00:00")  # CAP forbids the Z


def _children(parent: etree._Element, **children: str | None) -> etree._Element:
    namespace = etree.QName(parent).namespace
    for name, text in children.items():
        if text:
            etree.SubElement(parent, f"{{{namespace}}}{name}").text = text
    return parent


def _root(namespace: str, name: str) -> etree._Element:
    return etree.fromstring(f'<{name} xmlns="{namespace}"/>')


def polygon_text(ring: Sequence[Point]) -> str:
    """Returns a ring as CAP writes it, with each latitude first."""
    pairs = []
    for longitude, latitude in ring:
        wrapped = longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180
        pairs.append(f"{latitude:.3f},{wrapped:.3f}")
    return " ".join(pairs)


def as_cap(message: Published) -> bytes:
    alert = _children(
        _root(_CAP, "alert"),
        identifier=message.identifier,
        sender=message.sender,
        sent=_time(message.sent),
        status="Actual",
        msgType=_message_type(message),
        scope="Public",
        references=" ".join(f"{each.sender},{each.identifier},{_time(each.sent)}" for each in message.earlier),
    )
    for part in message.parts:
        _add_info(alert, message, part)
    return etree.tostring(alert, xml_declaration=True, encoding="UTF-8")


def _message_type(message: Published) -> str:
    if not message.earlier:
        return "Alert"
    return "Cancel" if message.cancels else "Update"


def _category(hazard: str) -> str:
    for category, words in _CATEGORIES.items():
        if any(word in hazard.lower() for word in words):
            return category
    return "Other"


def _urgency_and_certainty(message: Published, part: Part) -> tuple[str, str]:
    if part.response is Response.NONE:
        return "Unknown", "Unknown"
    if message.all_clear or part.response is Response.ALL_CLEAR:
        return "Past", "Unknown"
    if part.severity == SEVERE:
        return "Immediate", "Likely"
    return "Expected", "Possible"


def _add_info(alert: etree._Element, message: Published, part: Part) -> None:
    urgency, certainty = _urgency_and_certainty(message, part)
    onset = part.onset or message.onset
    info = _children(
        etree.SubElement(alert, f"{{{_CAP}}}info"),
        language="en",
        category=_category(message.hazard),
        event=message.hazard,
        responseType=part.response,
        urgency=urgency,
        severity=_SEVERITY[part.severity],
        certainty=certainty,
        onset=_time(onset) if onset else None,
        expires=_time(message.expires) if message.expires else None,
        senderName=message.sender_name,
        headline=part.title or message.title,
        description=part.text or message.text,
        instruction=part.action,
        web=message.web,
    )
    _add_pair(info, "parameter", UNTIL, _time(message.until) if message.until else _NO_END)
    if message.renews:
        _add_pair(info, "parameter", RENEWS, message.renews)
    area = _children(etree.SubElement(info, f"{{{_CAP}}}area"), areaDesc=part.area)
    for ring in part.polygons:
        _children(area, polygon=polygon_text(ring))
    for zone in part.zones:
        _add_pair(area, "geocode", "tsunami zone", zone)
    for group in part.groups:
        _add_pair(area, "geocode", "CDEM Group", group)


def _add_pair(parent: etree._Element, tag: str, name: str, value: str) -> None:
    _children(etree.SubElement(parent, f"{{{_CAP}}}{tag}"), valueName=name, value=value)


def as_atom(name: str, url: str, now: datetime, messages: Sequence[tuple[Published, str]]) -> bytes:
    """Each message comes with its URL."""
    updated = max((message.sent for message, _ in messages), default=now)
    feed = _children(_root(_ATOM, "feed"), id=url, title=f"National messages from {name}", updated=updated.isoformat())
    _children(etree.SubElement(feed, f"{{{_ATOM}}}author"), name=name)
    etree.SubElement(feed, f"{{{_ATOM}}}link", rel="self", href=url)
    for message, link in messages:
        entry = etree.SubElement(feed, f"{{{_ATOM}}}entry")
        _children(
            entry,
            id=f"urn:cap:{message.identifier}",
            title=message.title,
            updated=message.sent.isoformat(),
            summary=message.text,
        )
        etree.SubElement(entry, f"{{{_ATOM}}}link", rel="alternate", type="application/cap+xml", href=link)
    return etree.tostring(feed, xml_declaration=True, encoding="UTF-8")
