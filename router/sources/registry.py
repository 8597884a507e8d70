"""The sources that there are, and those that a site has switched on."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import httpx

from router import plugins
from router.errors import unknown
from router.files import toml
from router.sources.kind import SourceKind, Surroundings
from router.sources.source import Polled, Source

if TYPE_CHECKING:
    from router.settings import Settings


def kinds(likely: str = "") -> Iterator[SourceKind]:
    return plugins.declared(["router.sources"], plugins.SOURCES, likely)


def _kind(name: str, format: object = None) -> SourceKind | None:
    named = next((kind for kind in kinds(name) if kind.table == name), None)
    return named or next((kind for kind in kinds() if kind.format and kind.format == format), None)


def read_table(name: str, table: Any) -> Polled:
    if not isinstance(table, dict) or not (kind := _kind(name, table.get("format"))):
        known = [kind.table for kind in kinds()]
        raise toml.Mistakes([([], f'{unknown("source", name, known)} A further CAP feed needs format = "cap".')])
    return toml.checked(
        kind.settings, table if kind.table == name else {k: v for k, v in table.items() if k != "format"}
    )


def open_sources(settings: "Settings", new_client: Callable[[], httpx.AsyncClient]) -> Iterator[Source]:
    for name, table in settings.sources.configured().items():
        kind = _kind(name) or next(kind for kind in kinds() if kind.format and isinstance(table, kind.settings))
        yield from kind.open(name, table, Surroundings(settings.site, new_client))
