"""An Atom or RSS index."""

import io
import re
from dataclasses import dataclass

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


def parse_index(raw: bytes) -> tuple[list[Entry], bool]:
    """The entries, and whether the document was sound. An error page has no entries either, so check what it is."""
    import feedparser

    sound, inside = True, []
    try:
        if (name := local_name(root := parse_xml(raw))) not in ("feed", "rss", "RDF"):
            raise Unreadable(f"not a feed: the document is <{name[:40]}>")
        inside = [_alert_inside(element) for element in root.iter("{*}entry", "{*}item")]
    except Malformed as error:
        # One stray ampersand must not hide every warning; but a feed that was cut short is no feed.
        if not re.search(rb"</(feed|rss)>\s*$", raw[-200:]):
            raise Unreadable(f"not a feed, or cut short ({error})") from None
        sound = False
    if len(re.findall(rb"<(?:entry|item)\b", raw)) > limits.FEED_ENTRIES:
        raise Unreadable(f"the feed has more than {limits.FEED_ENTRIES} entries")
    # Given bare bytes, feedparser would try them as a file name.
    parsed = feedparser.parse(io.BytesIO(raw), sanitize_html=False, resolve_relative_uris=False)
    if not parsed.get("version") or not (sound or parsed.entries):
        raise Unreadable("not an Atom or RSS feed")
    entries = []
    inside = inside if len(inside) == len(parsed.entries) else [(b"", False)] * len(parsed.entries)
    for entry, (alert, repacked) in zip(parsed.entries, inside, strict=True):
        links = {clean(link["href"]): link.get("type", "") for link in entry.get("links", []) if link.get("href")}
        title = clean(entry.get("title", ""))[:200]
        name, updated = clean(entry.get("id") or next(iter(links), title))[:300], dict(entry).get("updated")
        entries.append(Entry(name, title, links, clean(updated or entry.get("published", ""))[:60], alert, repacked))
    return entries, sound


def _alert_inside(entry: Element) -> tuple[bytes, bool]:
    for element in entry.iter():
        if local_name(element) == "alert" and element.find("{*}identifier") is not None:
            return etree.tostring(element, with_tail=False), True
        text = re.sub(r"^<\?xml[^>]*>\s*", "", (element.text or "").strip())
        if re.match(r"<(\w+:)?(alert|EDXLDistribution)\b", text):
            return text.encode(), False
    return b"", False
