"""Finding the sources and channels: the router's own by looking in their packages, and others by entry point."""

import pkgutil
from collections.abc import Iterator
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from router.errors import Refused

SOURCES, CHANNELS = "bulletin_router.sources", "bulletin_router.channels"


@cache
def _entry_points(group: str) -> tuple[metadata.EntryPoint, ...]:
    return tuple(metadata.entry_points(group=group))


def _modules(package: str) -> list[str]:
    """Without importing any."""
    folder = Path(__file__).parent.joinpath(*package.split(".")[1:])
    return [module.name for module in pkgutil.iter_modules([str(folder)])]


def chat_names() -> list[str]:
    """An entry point named like "sms.acme" is a provider of a channel that exists; any other is a chat of its own."""
    added = [point.name for point in _entry_points(CHANNELS) if "." not in point.name]
    return [*_modules("router.channels.chat"), *added]


def declared(packages: list[str], group: str, likely: str = "") -> Iterator[Any]:
    """Each module's KINDS. The likely one comes first, so that a search which stops early imports little."""
    modules = [(name, f"{package}.{name}") for package in packages for name in _modules(package)]
    for _, module in sorted(modules, key=lambda pair: pair[0] != likely):
        yield from getattr(import_module(module), "KINDS", ())
    for point in _entry_points(group):
        try:
            yield point.load()
        except Exception as error:
            raise Refused(f'the plug-in "{point.name}" ({point.value}) could not be loaded: {error}') from error
