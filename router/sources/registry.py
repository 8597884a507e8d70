"""The sources that there are, and those that a site has switched on."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol

import httpx

from router import plugins
from router.errors import unknown
from router.files import toml
from router.geography.authority import Authority
from router.sources.kind import SourceKind, Surroundings
from router.sources.source import Polled, Source


class _SourceTables(Protocol):
    def configured(self) -> Mapping[str, Polled]: ...


class _SiteSettings(Protocol):
    """The part of a site's settings that opens its sources. The settings import this module, so it cannot name them."""

    @property
    def site(self) -> Authority: ...

    @property
    def sources(self) -> _SourceTables: ...


def kinds(likely: str = "") -> Iterator[SourceKind]:
    """Yields every kind of source, beginning with those of the module named `likely`."""
    return plugins.declared(["router.sources"], plugins.SOURCES, likely)


def read_table(name: str, table: Any) -> Polled:
    """Returns the checked settings of [sources.<name>]."""
    kind = None
    if isinstance(table, dict):
        kind = _kind_named(name) or _kind_with_format(table.get("format"))
    if kind is None:
        known = [each.table for each in kinds()]
        raise toml.Mistakes([([], f'{unknown("source", name, known)} A further CAP feed needs format = "cap".')])
    if kind.table != name:  # its format chose the kind, and is not one of that kind's settings
        table = {key: value for key, value in table.items() if key != "format"}
    return toml.checked(kind.settings, table)


def open_sources(settings: _SiteSettings, new_client: Callable[[], httpx.AsyncClient]) -> Iterator[Source]:
    """Yields the sources that the site has switched on."""
    for name, table in settings.sources.configured().items():
        kind = _kind_named(name) or _kind_that_read(table)
        yield from kind.open(name, table, Surroundings(settings.site, new_client))


def _kind_named(name: str) -> SourceKind | None:
    for kind in kinds(likely=name):
        if kind.table == name:
            return kind
    return None


def _kind_with_format(format: object) -> SourceKind | None:
    for kind in kinds():
        if kind.format and kind.format == format:
            return kind
    return None


def _kind_that_read(table: Polled) -> SourceKind:
    """Returns the kind of a table that chose it by its format."""
    return next(kind for kind in kinds() if kind.format and isinstance(table, kind.settings))
