"""A file of any kind that the router reads, told by its content."""

from collections.abc import Mapping
from datetime import datetime
from functools import cache

from router.bulletin import Bulletin, unreadable
from router.errors import Refused, Unreadable
from router.files.text import decode
from router.sources.kind import File, SourceKind
from router.sources.legible import legible_in
from router.sources.mail import parse_text
from router.sources.originals import subject_in
from router.sources.registry import kinds
from router.sources.source import Polled


def recognise(
    raw: bytes, name: str, now: datetime, home: str, sources: Mapping[str, Polled] | None = None
) -> list[Bulletin]:
    """Returns the file's bulletins. One that cannot be read becomes a bulletin that says so."""
    try:
        text = decode(raw, name).strip()
        return _read(File(raw, text, now, home, sources or {}))
    except Refused as error:
        return [unreadable(raw, name, str(error), now).partly_read(legible_in(raw, subject_in(raw)))]


def _read(file: File) -> list[Bulletin]:
    if not file.text:
        raise Unreadable("the file is empty")
    complaint = None
    for kind in _every_kind():
        try:
            bulletins = kind.read(file)
        except Unreadable as error:  # another kind may yet know it
            complaint = error
            continue
        if bulletins is not None:
            return bulletins
    if complaint:
        raise complaint
    if file.shape == "json":
        raise Unreadable("JSON of a kind that the router does not know")
    return [parse_text(file.text, file.raw, file.now)]


@cache
def _every_kind() -> list[SourceKind]:
    return list(kinds())
