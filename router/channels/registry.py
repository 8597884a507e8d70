"""The channels that there are, and those that a site has switched on."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, Protocol

from router import plugins
from router.channels.backup import WithBackup
from router.channels.callbacks import Callback
from router.channels.channel import Channel, ChannelKind, OwnAddress, Provider, WithSpare
from router.channels.terminal import Terminal
from router.errors import Refused, unknown
from router.files import toml
from router.vocabulary import CHANNELS

_OWN, _OWN_CHATS = "router.channels", "router.channels.chat"


class _Tables(Protocol):
    def configured(self) -> Mapping[str, Provider]: ...


class _Web(Protocol):
    @property
    def listen(self) -> str: ...


class ChannelSettings(Protocol):
    """The part of a site's settings that its channels depend on."""

    @property
    def channels(self) -> _Tables: ...

    @property
    def web(self) -> _Web | None: ...

    @property
    def public_url(self) -> str | None: ...


def _kinds(name: str, likely: str = "") -> Iterator[ChannelKind]:
    """Yields the kinds that can serve [channels.<name>], importing the likely module first."""
    for kind in plugins.declared([_OWN, _OWN_CHATS], plugins.CHANNELS, likely or name):
        if kind.table == name:
            yield kind


def _kind_named(name: str, provider: object) -> ChannelKind | None:
    for kind in _kinds(name, str(provider or "")):
        is_the_only_one = not kind.provider
        is_by_default = kind.default and not provider
        if is_the_only_one or kind.provider == provider or is_by_default:
            return kind
    return None


def _kind_of(name: str, table: Provider) -> ChannelKind:
    kind = _kind_named(name, getattr(table, "provider", None))
    assert kind, "its table was read by it"
    return kind


def _backup_of(table: Provider) -> Provider | None:
    return table.backup if isinstance(table, WithSpare) else None


def with_backups(first: Provider) -> list[Provider]:
    """Returns the settings of each of a channel's providers, in the order of `Channel.providers`."""
    backup = _backup_of(first)
    return [first, *with_backups(backup)] if backup else [first]


def own_address(settings: ChannelSettings) -> OwnAddress:
    local = f"http://{settings.web.listen}" if settings.web else None
    return OwnAddress(settings.public_url, local)


def read_table(name: str, table: Any) -> Provider:
    """Returns [channels.<name>] as its kind's settings, or raises Mistakes."""
    if name not in CHANNELS:
        raise toml.Mistakes([([], unknown("key", name, CHANNELS))])
    if not isinstance(table, dict):
        raise toml.Mistakes([([], f"{name} must be a table, headed [channels.{name}]")])
    provider = table.get("provider")
    kind = _kind_named(name, provider)
    if not kind:
        known = [each.provider for each in _kinds(name)]
        raise toml.Mistakes([(["provider"], unknown("provider", str(provider), known))])
    if "backup" in table and issubclass(kind.settings, WithSpare):  # which may be quite another provider
        with toml.within("backup"):
            table = table | {"backup": read_table(name, table["backup"])}
    return toml.checked(kind.settings, table)


def _open(name: str, table: Provider, own: OwnAddress) -> Channel:
    kind = _kind_of(name, table)
    try:
        channel = kind.open(table, own)
    except OSError as error:
        raise Refused(f"[channels.{name}]: its ca_file cannot be used: {error}") from None
    if backup := _backup_of(table):
        return WithBackup(channel, _open(name, backup, own), table.deadline.total_seconds())
    return channel


def open_channels(settings: ChannelSettings) -> dict[str, tuple[Channel, Provider]]:
    """Returns each channel that is switched on, with its settings. If none is, every channel prints instead."""
    configured = settings.channels.configured()
    if not configured:
        return {name: (Terminal(name), Provider()) for name in CHANNELS}
    own = own_address(settings)
    return {name: (_open(name, table, own), table) for name, table in configured.items()}


def declared_callbacks() -> list[Callback]:
    """Returns each callback once, whether or not its channel is switched on.

    The router's own chats have none, and are passed over so that a site without Telegram never imports its library.
    """
    found: list[Callback] = []
    # A site that needed a broken plug-in, or one after it, would have been refused when its settings were read.
    with suppress(Refused):
        for kind in plugins.declared([_OWN], plugins.CHANNELS):
            found += [callback for callback in kind.callbacks if callback not in found]
    return found


def accounts_for(callback: Callback, settings: ChannelSettings) -> Iterator[Provider]:
    """Yields the settings of each provider that is set up and declares the callback, backups included."""
    for name, first in settings.channels.configured().items():
        for table in with_backups(first):
            if callback in _kind_of(name, table).callbacks:
                yield table
