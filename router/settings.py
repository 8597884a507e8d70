"""router.toml: where things are. Who is told of what is in the rules."""

import os
import re
from collections.abc import Callable, Iterator
from datetime import time, timedelta
from pathlib import Path
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import AfterValidator, PlainValidator

from router.channels.channel import Provider
from router.channels.registry import read_table as read_channel
from router.clock import Duration, parse_time_of_day
from router.errors import BadFile
from router.files import toml
from router.files.fields import BaseUrl, Url
from router.files.text import read_text
from router.files.toml import Mistakes, Place, Table
from router.geography.authority import Authority
from router.redaction import keep_secret
from router.sources.registry import read_table as read_source
from router.sources.source import Polled

FILE = "router.toml"


def _listen(value: str) -> str:
    if not re.fullmatch(r".+:\d{1,5}", value):
        raise ValueError('write the address to listen on like "127.0.0.1:8080"')
    return value


Model = TypeVar("Model")


class _Tables(Generic[Model]):
    """Those of [sources] or [channels], each read by its own module. One that is left out is off."""

    def __init__(self, **tables: Model | None) -> None:
        self._tables = {name.replace("_", "-"): table for name, table in tables.items() if table}

    def configured(self) -> dict[str, Model]:
        return self._tables

    def __getattr__(self, name: str) -> Model | None:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._tables.get(name.replace("_", "-"))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Tables) and self._tables == other._tables

    @classmethod
    def read(cls, data: object, read_table: Callable[[str, Any], Model]) -> Self:
        if isinstance(data, cls):
            return data
        if not isinstance(data, dict):
            raise ValueError("this must be a table")
        found, mistakes = cls(), list[tuple[Place, str]]()
        for name, table in data.items():
            try:
                with toml.within(name):
                    found._tables[name] = read_table(name, table)
            except Mistakes as error:
                mistakes += error.found
        if mistakes:
            raise Mistakes(mistakes)
        return found


class Sources(_Tables[Polled]):
    pass


class Channels(_Tables[Provider]):
    pass


class Web(Table):
    listen: Annotated[str, AfterValidator(_listen)] = "127.0.0.1:8080"
    public_url: BaseUrl | None = None
    proxies: list[str] = ["127.0.0.1"]


class Watchdog(Table):
    url: Annotated[Url, AfterValidator(keep_secret)]
    every: Duration = timedelta(minutes=1)


class Calendars(Table):
    """Rosters that are kept at an iCalendar address."""

    every: Duration = timedelta(minutes=15)
    # Whoever edits a roster chooses its address, and must not be able to aim the router at just anything.
    hosts: list[str] = ["outlook.office365.com", "outlook.live.com", "calendar.google.com", "pagerduty.com"]


class Tests(Table):
    authorised_by: str


class Settings(Table):
    database: str = "sqlite:///router.db"
    keep: Duration | None = None
    record: str | None = None
    logs: Literal["text", "json"] = "text"
    all_well_at: Annotated[
        time | Literal[False], PlainValidator(lambda at: at is not False and parse_time_of_day(at))
    ] = time(8)
    site: Authority = Authority()
    web: Web | None = None
    sources: Annotated[Sources, PlainValidator(lambda data: Sources.read(data, read_source))] = Sources()
    channels: Annotated[Channels, PlainValidator(lambda data: Channels.read(data, read_channel))] = Channels()
    calendars: Calendars = Calendars()
    watchdog: Watchdog | None = None
    quarterly_tests: Tests | None = None

    @property
    def public_url(self) -> str | None:
        return self.web.public_url if self.web else None


def load_settings(folder: Path, *, secrets: bool = True) -> Settings:
    """Commands that reach no provider pass `secrets=False`, so that they work without the service's environment."""
    path = folder / FILE
    text = read_text(path)
    data = toml.parse(text, str(path))
    problems = [(place, cause) for place, cause in _substitute(data, (), folder) if secrets or place == ("database",)]
    if problems:
        raise toml.complaint(text, str(path), problems)
    if not secrets:
        _drop_unresolved(data)
    # In a container, loopback cannot be reached from outside, and the health check needs the console on.
    if (listen := os.environ.get("ROUTER_LISTEN")) and isinstance(web := data.setdefault("web", {}), dict):
        web["listen"] = listen
    return toml.validate(Settings, data, text, str(path))


# A table is not whole without these, so a stand-in is left in their place.
_NEEDED = re.compile(r"^(host|from|account|username|client_id)$|(?<!^callback_)(key|token|secret|password|_by)$")


class _Unresolved(str):
    pass


def _substitute(node: Any, place: tuple[str | int, ...], folder: Path) -> Iterator[tuple[Place, str]]:
    """Fill in ${VARIABLES} and file: references, yielding each that cannot be."""
    for key, value in list(node.items() if isinstance(node, dict) else enumerate(node)):
        if isinstance(value, dict | list):
            yield from _substitute(value, (*place, key), folder)
        elif isinstance(value, str):
            try:
                value = re.sub(r"\$\{(\w+)\}", lambda match: os.environ[match[1]], value)
                node[key] = read_text(folder / value[5:]).strip() if value.startswith("file:") else value
            except (KeyError, BadFile) as error:
                node[key] = _Unresolved("unresolved@example.org-unused")
                cause = f"the environment variable {error.args[0]} is not set" if isinstance(error, KeyError) else error
                yield (*place, key), str(cause)


def _drop_unresolved(node: dict[str, Any]) -> None:
    for key, value in list(node.items()):
        if isinstance(value, dict):
            _drop_unresolved(value)
        elif isinstance(value, _Unresolved):
            if key in ("url", "token_url"):
                node[key] = "https://unresolved.invalid"
            elif not _NEEDED.search(key):
                del node[key]  # optional, so its default will do
