"""router.toml: where things are. Who is told of what is in the rules."""

import os
import re
from collections.abc import Callable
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


def _time_or_off(value: Any) -> time | Literal[False]:
    if value is False:
        return False
    return parse_time_of_day(value)


Model = TypeVar("Model")


class _Tables(Generic[Model]):
    """The tables of [sources] or [channels], each read by its own module. One that is left out is off."""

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
        """Reads every table, and raises the mistakes of them all together."""
        if isinstance(data, cls):
            return data
        if not isinstance(data, dict):
            raise ValueError("this must be a table")
        found = cls()
        mistakes: list[tuple[Place, str]] = []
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
    all_well_at: Annotated[time | Literal[False], PlainValidator(_time_or_off)] = time(8)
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
    """Reads the folder's router.toml.

    Commands that reach no provider pass `secrets=False`, so that they work without the service's environment.
    """
    path = folder / FILE
    text = read_text(path)
    data = toml.parse(text, str(path))
    problems = _substitute(data, (), folder)
    if not secrets:
        problems = [(place, cause) for place, cause in problems if place == ("database",)]
    if problems:
        raise toml.complaint(text, str(path), problems)
    if not secrets:
        _drop_unresolved(data)
    _listen_as_environment_says(data)
    return toml.validate(Settings, data, text, str(path))


def _listen_as_environment_says(data: dict[str, Any]) -> None:
    """Turns the console on at ROUTER_LISTEN, if that is set.

    In a container, loopback cannot be reached from outside, and the health check needs the console on.
    """
    listen = os.environ.get("ROUTER_LISTEN")
    if not listen:
        return
    web = data.setdefault("web", {})
    if isinstance(web, dict):
        web["listen"] = listen


# A table is not whole without these, so a stand-in is left in their place.
_NEEDED = re.compile(r"^(host|from|account|username|client_id)$|(?<!^callback_)(key|token|secret|password|_by)$")


class _Unresolved(str):
    """Stands in for a value whose variable or file is missing."""


_STAND_IN = _Unresolved("unresolved@example.org-unused")


def _substitute(node: Any, place: tuple[str | int, ...], folder: Path) -> list[tuple[Place, str]]:
    """Fills in ${VARIABLES} and file: references, and returns the place and cause of each that cannot be."""
    problems: list[tuple[Place, str]] = []
    children = list(node.items()) if isinstance(node, dict) else list(enumerate(node))
    for key, value in children:
        here = (*place, key)
        if isinstance(value, dict | list):
            problems += _substitute(value, here, folder)
        elif isinstance(value, str):
            try:
                node[key] = _resolve(value, folder)
            except KeyError as error:
                node[key] = _STAND_IN
                problems.append((here, f"the environment variable {error.args[0]} is not set"))
            except BadFile as error:
                node[key] = _STAND_IN
                problems.append((here, str(error)))
    return problems


def _resolve(value: str, folder: Path) -> str:
    value = re.sub(r"\$\{(\w+)\}", lambda match: os.environ[match[1]], value)
    if value.startswith("file:"):
        return read_text(folder / value.removeprefix("file:")).strip()
    return value


def _drop_unresolved(node: dict[str, Any]) -> None:
    """Removes each stand-in that its table can do without, and makes one for a URL look like a URL."""
    for key, value in list(node.items()):
        if isinstance(value, dict):
            _drop_unresolved(value)
        elif isinstance(value, _Unresolved):
            if key in ("url", "token_url"):
                node[key] = "https://unresolved.invalid"
            elif not _NEEDED.search(key):
                del node[key]  # optional, so its default will do
