"""CAP alerts: MetService's feed, and any other with format = "cap"."""

import re
from urllib.parse import urlsplit

from router.bulletin import Bulletin
from router.errors import Unreadable
from router.sources.cap.feed import CapFeed, CapSource
from router.sources.cap.further import Reading, parse_alerts
from router.sources.cap.parse import parse_cap
from router.sources.index import Entry, parse_index
from router.sources.kind import File, SourceKind, Surroundings

__all__ = ["KINDS", "CapFeed", "CapSource", "parse_cap"]

_SENDERS_DOMAIN = re.compile(r"<(?:\w+:)?sender>(?:[^<@]*@)?([^<]+)")


def _open(name: str, settings: CapFeed, around: Surroundings) -> list[CapSource]:
    return [CapSource(name, settings, around.fetcher(settings))]


def _reading(file: File) -> Reading:
    """Returns how to read an alert that came as a file.

    It is read as the further feed that it seems to be from; failing that as any, since a person chose to hand it over.
    """
    feeds = _further_feeds(file)
    if not feeds:
        return Reading()
    sender = _SENDERS_DOMAIN.search(file.text)
    likely = []
    if sender:
        likely = [name for name, feed in feeds.items() if _is_in_domain(feed, sender[1])]
    if not likely:
        likely = [name for name, feed in feeds.items() if not feed.mobile_alerts]
    if len(likely) == 1:
        name = likely[0]
        return feeds[name].reading(name)
    return Reading(sender[1] if sender else "a further feed")


def _further_feeds(file: File) -> dict[str, CapFeed]:
    return {name: feed for name, feed in file.sources.items() if isinstance(feed, CapFeed) and name != "metservice"}


def _is_in_domain(feed: CapFeed, domain: str) -> bool:
    host = urlsplit(feed.url).hostname
    return f".{host}".endswith(f".{domain.strip().lower()}")


def _entries_with_alerts(raw: bytes) -> list[Entry]:
    if not re.search(rb"<(feed|rss)\b", raw[:2000]):
        return []
    entries, _ = parse_index(raw)
    return [entry for entry in entries if entry.alert]


def _alerts(raw: bytes, reading: Reading) -> list[Bulletin]:
    """Returns the bulletins of one alert, or of a feed that holds its alerts inside it."""
    entries = _entries_with_alerts(raw)
    if not entries:
        return parse_alerts(raw, reading)
    bulletins = []
    for entry in entries:
        bulletins += parse_alerts(entry.alert, reading, repacked=entry.repacked)
    return bulletins


def _read(file: File) -> list[Bulletin] | None:
    if file.shape != "xml":
        return None
    reading = _reading(file)
    try:
        return _alerts(file.raw, reading)
    except Unreadable:  # an editor may have saved it in another encoding than it declares
        undeclared = re.sub(r"^<\?xml[^>]*>", "", file.text)
        return _alerts(undeclared.encode(), reading)


KINDS = [SourceKind("metservice", CapFeed, _open, _read, format="cap")]
