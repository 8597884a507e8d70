"""How a module declares a source: `KINDS = [SourceKind(...)]`."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

import httpx

from router.bulletin import Bulletin
from router.geography.authority import Authority
from router.sources.fetch import Fetcher
from router.sources.markup import parse_json
from router.sources.source import Feed, Polled, Source


@dataclass(frozen=True)
class Surroundings:
    """What a source is given when it is opened."""

    site: Authority
    new_client: Callable[[], httpx.AsyncClient]

    def fetcher(self, settings: Polled, urls: Sequence[str] = ()) -> Fetcher:
        """Returns a fetcher with a client of its own, so that no source can use up another's connections."""
        if isinstance(settings, Feed):
            return Fetcher(self.new_client(), [settings.url, *urls], settings.hosts, settings.deadline)
        return Fetcher(self.new_client(), urls, [], settings.deadline)


@dataclass(frozen=True)
class File:
    """Something given to `router explain` or `router ingest`."""

    raw: bytes
    text: str
    now: datetime
    home: str  # the site's country, as PTWC spells it
    sources: Mapping[str, Polled] = field(default_factory=dict)  # those that the site polls

    @cached_property
    def shape(self) -> Literal["xml", "json", "mail", "text"]:
        if self.text.startswith("<"):
            return "xml"
        if re.match(r'\{|\[\s*[\[{"\]]', self.text):
            return "json"
        head = self.text.partition("\n\n")[0]
        begins_with_header = re.match(r"[\w-]+:|From ", head)
        if begins_with_header and re.search(r"^(subject|from):", head, re.I | re.M):
            return "mail"
        return "text"

    @cached_property
    def json(self) -> Any:
        """Returns the file's JSON, or an empty object if it has another shape."""
        return parse_json(self.text.encode()) if self.shape == "json" else {}


@dataclass(frozen=True)
class SourceKind:
    table: str  # as in [sources.<table>]
    settings: type[Polled]
    open: Callable[[str, Any, Surroundings], Iterable[Source]]  # given the table's name and its settings
    read: Callable[[File], list[Bulletin] | None] = lambda file: None  # None if the file is not its own
    format: str = ""  # a table of any other name can choose it with format = "<format>"
