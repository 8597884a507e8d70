"""A file of any kind that the router reads, told by its content."""

from collections.abc import Mapping
from datetime import datetime
from functools import cache

from router.bulletin import Bulletin, unreadable
from router.errors import Refused, Unreadable
from router.files.text import decode
from router.sources.kind import File, SourceKind
from router.sources.mail import parse_text
from router.sources.registry import kinds
from router.sources.source import Polled


def recognise(
    raw: bytes, name: str, now: datetime, home: str, sources: Mapping[str, Polled] | None = None
) -> list[Bulletin]:
    try:
        return _read(File(raw, decode(raw, name).strip(), now, home, sources or {}))
    except Refused as error:
        return [unreadable(raw, name, str(error), now)]


def _read(file: File) -> list[Bulletin]:
    if not file.text:
        raise Unreadable("the file is empty")
    complaint = Unreadable("JSON of a kind that the router does not know") if file.shape == "json" else None
    for kind in _every_kind():
        try:
            if (bulletins := kind.read(file)) is not None:
                return bulletins
        except Unreadable as error:  # another kind may yet know it
            complaint = error
    if complaint:
        raise complaint
    return [parse_text(file.text, file.raw, file.now)]


@cache
def _every_kind() -> list[SourceKind]:
    return list(kinds())
