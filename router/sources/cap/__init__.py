"""CAP alerts: MetService's feed, and any other with format = "cap"."""

import re

from router.bulletin import Bulletin
from router.errors import Unreadable
from router.sources.cap.feed import CapFeed, CapSource
from router.sources.cap.parse import parse_cap
from router.sources.kind import File, SourceKind, Surroundings

__all__ = ["KINDS", "CapFeed", "CapSource", "parse_cap"]


def _open(name: str, settings: CapFeed, around: Surroundings) -> list[CapSource]:
    return [CapSource(name, settings, around.fetcher(settings))]


def _read(file: File) -> list[Bulletin] | None:
    if file.shape != "xml":
        return None
    try:
        return [parse_cap(file.raw)]
    except Unreadable:  # an editor may have saved it in another encoding than it declares
        return [parse_cap(re.sub(r"^<\?xml[^>]*>", "", file.text).encode())]


KINDS = [SourceKind("metservice", CapFeed, _open, _read, format="cap")]
