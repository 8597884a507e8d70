"""The channels that there are, and those that a site has switched on."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from router import plugins
from router.channels.backup import WithBackup
from router.channels.channel import Channel, ChannelKind, OwnAddress, Provider, WithSpare
from router.channels.terminal import Terminal
from router.errors import Refused, unknown
from router.files import toml
from router.vocabulary import CHANNELS

if TYPE_CHECKING:
    from router.settings import Settings


def _kinds(table: str, likely: str = "") -> Iterator[ChannelKind]:
    every = plugins.declared(["router.channels", "router.channels.chat"], plugins.CHANNELS, likely or table)
    return (kind for kind in every if kind.table == table)


def _kind(table: str, provider: object) -> ChannelKind | None:
    kinds = _kinds(table, str(provider or ""))
    return next((k for k in kinds if not k.provider or k.provider == provider or (k.default and not provider)), None)


def read_table(name: str, table: Any) -> Provider:
    if name not in CHANNELS:
        raise toml.Mistakes([([], unknown("key", name, CHANNELS))])
    if not isinstance(table, dict):
        raise toml.Mistakes([([], f"{name} must be a table, headed [channels.{name}]")])
    if not (kind := _kind(name, table.get("provider"))):
        known = [kind.provider for kind in _kinds(name)]
        raise toml.Mistakes([(["provider"], unknown("provider", str(table.get("provider")), known))])
    if "backup" in table and issubclass(kind.settings, WithSpare):  # which may be quite another provider
        with toml.within("backup"):
            table = table | {"backup": read_table(name, table["backup"])}
    return toml.checked(kind.settings, table)


def _open(name: str, table: Provider, own: OwnAddress) -> Channel:
    kind = _kind(name, getattr(table, "provider", None))
    assert kind, "its table was read by it"
    try:
        channel = kind.open(table, own)
    except OSError as error:
        raise Refused(f"[channels.{name}]: its ca_file cannot be used: {error}") from None
    if isinstance(table, WithSpare) and table.backup:
        return WithBackup(channel, _open(name, table.backup, own), table.deadline.total_seconds())
    return channel


def open_channels(settings: "Settings") -> dict[str, tuple[Channel, Provider]]:
    configured = settings.channels.configured()
    if not configured:
        return {name: (Terminal(name), Provider()) for name in CHANNELS}
    own = OwnAddress(settings.public_url, f"http://{settings.web.listen}" if settings.web else None)
    return {name: (_open(name, table, own), table) for name, table in configured.items()}
