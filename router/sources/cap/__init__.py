"""CAP alerts: MetService's feed, and any other with format = "cap"."""

import re
from urllib.parse import urlsplit

from router.bulletin import Bulletin
from router.errors import Unreadable
from router.sources.cap.feed import CapFeed, CapSource
from router.sources.cap.further import Reading, parse_alerts
from router.sources.cap.parse import parse_cap
from router.sources.index import parse_index
from router.sources.kind import File, SourceKind, Surroundings

__all__ = ["KINDS", "CapFeed", "CapSource", "parse_cap"]


def _open(name: str, settings: CapFeed, around: Surroundings) -> list[CapSource]:
    return [CapSource(name, settings, around.fetcher(settings))]


def _reading(file: File) -> Reading:
    """As the further feed that it seems to be from; failing that as any, since a person chose to hand it over."""
    feeds = {name: each for name, each in file.sources.items() if isinstance(each, CapFeed) and name != "metservice"}
    sender = re.search(r"<(?:\w+:)?sender>(?:[^<@]*@)?([^<]+)", file.text)
    hosts = {name: f".{urlsplit(feed.url).hostname}" for name, feed in feeds.items()}
    theirs = [name for name in feeds if sender and hosts[name].endswith(f".{sender[1].strip().lower()}")]
    likely = theirs or [name for name, feed in feeds.items() if not feed.mobile_alerts]
    if len(likely) == 1:
        return feeds[likely[0]].reading(likely[0])
    return Reading((sender[1] if sender else "a further feed") if feeds else "")


def _alerts(raw: bytes, reading: Reading) -> list[Bulletin]:
    if re.search(rb"<(feed|rss)\b", raw[:2000]) and (held := [each for each in parse_index(raw)[0] if each.alert]):
        return [bulletin for each in held for bulletin in parse_alerts(each.alert, reading, repacked=each.repacked)]
    return parse_alerts(raw, reading)


def _read(file: File) -> list[Bulletin] | None:
    if file.shape != "xml":
        return None
    try:
        return _alerts(file.raw, _reading(file))
    except Unreadable:  # an editor may have saved it in another encoding than it declares
        return _alerts(re.sub(r"^<\?xml[^>]*>", "", file.text).encode(), _reading(file))


KINDS = [SourceKind("metservice", CapFeed, _open, _read, format="cap")]
