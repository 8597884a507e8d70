"""An Atom or RSS index."""

import io
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from lxml import etree

from router import limits
from router.errors import Unreadable
from router.sources.markup import Element, Malformed, local_name, parse_xml
from router.words import clean


@dataclass(frozen=True)
class Entry:
    id: str
    title: str
    links: dict[str, str]  # each URL, with its media type
    updated: str = ""
    alert: bytes = b""  # a CAP alert that is inside the entry
    repacked: bool = False  # its bytes are not as its sender wrote them


@dataclass(frozen=True)
class _Inside:
    """The CAP alert that an entry holds, which is empty if it holds none."""

    alert: bytes = b""
    repacked: bool = False


@dataclass(frozen=True)
class Stamp:
    """The time that an index gives itself."""

    at: datetime
    may_go_back: bool  # it is an entry's time, or an empty feed's midnight, and not when the index was made


@dataclass(frozen=True)
class Index:
    entries: list[Entry]
    sound: bool  # it was well-formed
    stamp: Stamp | None


def parse_index(raw: bytes) -> tuple[list[Entry], bool]:
    """Returns the entries, and whether the document was sound."""
    index = read_index(raw)
    return index.entries, index.sound


def read_index(raw: bytes) -> Index:
    """Returns all that an index says. It raises if the document is no feed."""
    import feedparser

    try:
        alerts = _alerts_inside(raw)
        sound = True
    except Malformed as error:
        # One stray ampersand must not hide every warning; but a feed that was cut short is no feed.
        if not re.search(rb"</(feed|rss)>\s*$", raw[-200:]):
            raise Unreadable(f"not a feed, or cut short ({error})") from None
        alerts = []
        sound = False
    if len(re.findall(rb"<(?:entry|item)\b", raw)) > limits.FEED_ENTRIES:
        raise Unreadable(f"the feed has more than {limits.FEED_ENTRIES} entries")

    # Given bare bytes, feedparser would try them as a file name.
    parsed = feedparser.parse(io.BytesIO(raw), sanitize_html=False, resolve_relative_uris=False)
    if not parsed.get("version") or not (sound or parsed.entries):
        raise Unreadable("not an Atom or RSS feed")
    if len(alerts) != len(parsed.entries):  # there is no telling which alert is whose
        alerts = [_Inside() for _ in parsed.entries]
    entries = [_entry(item, inside) for item, inside in zip(parsed.entries, alerts, strict=True)]
    return Index(entries, sound, _stamp(parsed))


def _stamp(parsed: Any) -> Stamp | None:
    at = _time_of(parsed.feed)
    if at is None:
        return None
    is_an_entrys = any(_time_of(item) == at for item in parsed.entries)
    may_be_midnight = not parsed.entries and at.minute == at.second == 0
    return Stamp(at, may_go_back=is_an_entrys or may_be_midnight)


def _time_of(item: Any) -> datetime | None:
    """Returns when a feed or an entry was last changed, if it says."""
    fields = dict(item)
    moment = fields.get("updated_parsed") or fields.get("published_parsed")
    if not moment:
        return None
    try:
        return datetime(
            moment.tm_year, moment.tm_mon, moment.tm_mday, moment.tm_hour, moment.tm_min, moment.tm_sec, tzinfo=UTC
        )
    except ValueError:
        return None


def _entry(item: Any, inside: _Inside) -> Entry:
    """Returns the entry for one of feedparser's items."""
    links = {}
    for link in item.get("links", []):
        if link.get("href"):
            links[clean(link["href"])] = link.get("type", "")
    title = clean(item.get("title", ""))[:200]
    name = item.get("id") or next(iter(links), title)
    updated = dict(item).get("updated") or item.get("published", "")
    return Entry(clean(name)[:300], title, links, clean(updated)[:60], inside.alert, inside.repacked)


def _alerts_inside(raw: bytes) -> list[_Inside]:
    """Returns what each entry holds. An error page has no entries either, so this checks what the document is."""
    root = parse_xml(raw)
    name = local_name(root)
    if name not in ("feed", "rss", "RDF"):
        raise Unreadable(f"not a feed: the document is <{name[:40]}>")
    return [_alert_inside(entry) for entry in root.iter("{*}entry", "{*}item")]


def _alert_inside(entry: Element) -> _Inside:
    """Returns the alert that the entry holds, whether as elements or as escaped text."""
    for element in entry.iter():
        if local_name(element) == "alert" and element.find("{*}identifier") is not None:
            return _Inside(etree.tostring(element, with_tail=False), repacked=True)
        text = re.sub(r"^<\?xml[^>]*>\s*", "", (element.text or "").strip())
        if re.match(r"<(\w+:)?(alert|EDXLDistribution)\b", text):
            return _Inside(text.encode())
    return _Inside()
