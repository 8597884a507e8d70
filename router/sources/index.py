"""An Atom or RSS index."""

import io
import re
from dataclasses import dataclass

from router import limits
from router.errors import Unreadable
from router.sources.markup import Malformed, local_name, parse_xml
from router.words import clean


@dataclass(frozen=True)
class Entry:
    id: str
    title: str
    links: dict[str, str]  # each URL, with its media type


def parse_index(raw: bytes) -> tuple[list[Entry], bool]:
    """The entries, and whether the document was sound. An error page has no entries either, so check what it is."""
    import feedparser

    sound = True
    try:
        if (name := local_name(parse_xml(raw))) not in ("feed", "rss"):
            raise Unreadable(f"not a feed: the document is <{name[:40]}>")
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
    for entry in parsed.entries:
        links = {clean(link["href"]): link.get("type", "") for link in entry.get("links", []) if link.get("href")}
        title = clean(entry.get("title", ""))[:200]
        entries.append(Entry(clean(entry.get("id") or next(iter(links), title))[:300], title, links))
    return entries, sound
