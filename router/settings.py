"""router.toml: where things are. Who is told of what is in the rules."""

import os
import re
from collections.abc import Iterator
from datetime import time, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from router.authority import Authority
from router.clock import Duration
from router.errors import BadFile, unknown
from router.files import toml
from router.files.text import read_text
from router.files.toml import Mistakes, Place, Table
from router.redaction import keep_secret
from router.vocabulary import CHANNELS

FILE = "router.toml"


def _url(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("this must be a URL that starts with https:// or http://")
    keep_secret(parts.password or "")
    return value


def _listen(value: str) -> str:
    if not re.fullmatch(r".+:\d{1,5}", value):
        raise ValueError('write the address to listen on like "127.0.0.1:8080"')
    return value


Url = Annotated[str, AfterValidator(_url)]
BaseUrl = Annotated[Url, AfterValidator(lambda url: url.rstrip("/"))]
Secret = Annotated[str, AfterValidator(keep_secret), Field(repr=False)]
Sender = Annotated[str, BeforeValidator(str)]  # a short code is easily written without quotes
Security = Literal["starttls", "tls", "none"]


class Polled(Table):
    every: Duration = timedelta(minutes=2)
    deadline: Duration = timedelta(seconds=20)
    allowance: Duration | None = None

    @property
    def patience(self) -> timedelta:
        """How long it may fail before the duty officer is told."""
        return self.allowance or max(5 * self.every, min(30 * self.every, timedelta(minutes=5)))


class Feed(Polled):
    url: Url
    hosts: list[str] = []


class CapFeed(Feed):
    agency: str = ""
    certificates: list[str] = []


class GeoNet(Feed):
    every: Duration = timedelta(seconds=10)
    deadline: Duration = timedelta(seconds=10)
    felt_reports: int = Field(5, ge=2)
    felt_within_km: float = 100


class Outlook(Feed):
    every: Duration = timedelta(minutes=15)


class Ptwc(Feed):
    every: Duration = timedelta(seconds=30)


class Ash(Polled):
    url: Annotated[list[Url], BeforeValidator(lambda urls: [urls] if isinstance(urls, str) else urls)]


class Mailbox(Polled):
    every: Duration = timedelta(minutes=1)
    host: str
    port: int = 993
    security: Security = "tls"
    ca_file: str | None = None
    username: str
    password: Secret
    folder: str = "INBOX"
    senders: list[str] = Field(min_length=1)
    authenticated_by: str


class Sources(Table):
    metservice: CapFeed | None = None
    geonet: GeoNet | None = None
    severe_weather_outlook: Outlook | None = Field(None, alias="severe-weather-outlook")
    thunderstorm_outlook: Outlook | None = Field(None, alias="thunderstorm-outlook")
    ptwc: Ptwc | None = None
    ash: Ash | None = None
    mailbox: Mailbox | None = None
    cap: dict[str, CapFeed] = {}


class Provider(Table):
    connections: int = Field(8, ge=1, le=256)
    per_minute: int | None = Field(None, ge=1)
    deadline: Duration = timedelta(seconds=20)


class OAuth(Table):
    token_url: Url
    client_id: str
    client_secret: Secret
    scope: str = "https://outlook.office365.com/.default"


class Email(Provider):
    host: str
    port: int = 587
    security: Security = "starttls"
    sender: str = Field(alias="from")
    username: str = ""
    password: Secret = ""
    ca_file: str | None = None
    oauth: OAuth | None = None
    backup: Self | None = None

    @model_validator(mode="after")
    def _has_an_address(self) -> Self:
        if not re.search(r"\S@\S", self.sender):
            raise Mistakes([(["from"], "this must be an email address")])
        return self


_NEEDS = {
    "twilio": ("account", "token", "sender"),
    "tnz": ("token",),
    "modica": ("account", "token"),
    "kannel": ("url", "account", "token", "sender"),
}


class Sms(Provider):
    provider: Literal["twilio", "tnz", "modica", "kannel"] = "twilio"
    url: BaseUrl | None = None
    account: str = ""
    token: Secret = ""
    sender: Sender = Field("", alias="from")
    replies_every: Duration = timedelta(seconds=5)
    callback_key: Secret = ""
    backup: Self | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if missing := [key.replace("sender", "from") for key in _NEEDS[self.provider] if not getattr(self, key)]:
            raise ValueError(f"{self.provider} needs {', '.join(missing)}")
        return self


class Voice(Sms):
    provider: Literal["twilio"] = "twilio"
    speaker: str = ""


class Telegram(Provider):
    url: BaseUrl = "https://api.telegram.org"
    token: Secret = Field(min_length=1)
    backup: Self | None = None


class Webhook(Provider):
    secret: Secret = Field(min_length=16)


class Channels(Table):
    email: Email | None = None
    sms: Sms | None = None
    voice: Voice | None = None
    telegram: Telegram | None = None
    teams: Provider | None = None
    slack: Provider | None = None
    webhook: Webhook | None = None
    apprise: Provider | None = None

    def configured(self) -> dict[str, Provider]:
        return {name: table for name in CHANNELS if (table := getattr(self, name))}


class Web(Table):
    listen: Annotated[str, AfterValidator(_listen)] = "127.0.0.1:8080"
    public_url: BaseUrl | None = None
    proxies: list[str] = ["127.0.0.1"]


class Watchdog(Table):
    url: Annotated[Url, AfterValidator(keep_secret)]
    every: Duration = timedelta(minutes=1)


class Tests(Table):
    authorised_by: str


class Settings(Table):
    database: str = "sqlite:///router.db"
    keep: Duration | None = None
    record: str | None = None
    logs: Literal["text", "json"] = "text"
    all_well_at: time | Literal[False] = time(8)
    site: Authority = Authority()
    web: Web | None = None
    sources: Sources = Sources()
    channels: Channels = Channels()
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
    _gather_cap_feeds(data, text, path)
    return toml.validate(Settings, data, text, str(path))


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
            elif key not in ("host", "from", "account", "token", "secret", "username", "password", "client_id",
                             "client_secret", "authenticated_by", "authorised_by"):  # fmt: skip
                del node[key]  # optional, so its default will do


def _gather_cap_feeds(data: dict[str, Any], text: str, path: Path) -> None:
    """A further CAP feed is [sources.<any name>] with format = "cap"."""
    sources = data.get("sources")
    if not isinstance(sources, dict):
        return
    known = {field.alias or name for name, field in Sources.model_fields.items()} - {"cap"}
    further = {name: sources.pop(name) for name in list(sources) if name not in known}
    for name, table in further.items():
        if not isinstance(table, dict) or table.pop("format", None) != "cap":
            cause = f'{unknown("source", name, known)} A further CAP feed needs format = "cap".'
            raise toml.complaint(text, str(path), [(("sources", name), cause)])
    sources["cap"] = toml.validate(_FurtherFeeds, {"sources": further}, text, str(path)).sources


class _FurtherFeeds(Table):
    sources: dict[str, CapFeed]
