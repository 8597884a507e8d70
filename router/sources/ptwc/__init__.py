"""The Pacific Tsunami Warning Center."""

from router.bulletin import Bulletin
from router.sources.kind import File, SourceKind, Surroundings
from router.sources.ptwc.feed import Ptwc, TsunamiSource
from router.sources.ptwc.parse import enclosed, is_ptwc, parse_ptwc

__all__ = ["KINDS", "Ptwc", "is_ptwc", "parse_ptwc"]


def _open(name: str, settings: Ptwc, around: Surroundings) -> list[TsunamiSource]:
    return [TsunamiSource(settings, around.fetcher(settings), around.site.ptwc_name)]


def _read(file: File) -> list[Bulletin] | None:
    if file.shape != "text":
        return None
    text = file.text if is_ptwc(file.text) else enclosed(file.text)
    if not text:
        return None
    return [parse_ptwc(text.encode(), file.home)]


KINDS = [SourceKind("ptwc", Ptwc, _open, _read)]
