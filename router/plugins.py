"""Finding the sources and channels: the router's own by looking in their packages, and others by entry point."""

import pkgutil
from collections.abc import Iterator, Sequence
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from router.errors import Refused

SOURCES = "bulletin_router.sources"
CHANNELS = "bulletin_router.channels"


@cache
def _entry_points(group: str) -> tuple[metadata.EntryPoint, ...]:
    return tuple(metadata.entry_points(group=group))


def _modules(package: str) -> list[str]:
    """Returns the names of the package's modules, without importing any."""
    folder = Path(__file__).parent.joinpath(*package.split(".")[1:])
    return [module.name for module in pkgutil.iter_modules([str(folder)])]


def chat_names() -> list[str]:
    """Returns the name of every chat, the router's own and those of plug-ins.

    An entry point named like "sms.acme" is a provider of a channel that exists; any other is a chat of its own.
    """
    added = [point.name for point in _entry_points(CHANNELS) if "." not in point.name]
    return [*_modules("router.channels.chat"), *added]


def _likely_first(packages: list[str], likely: str) -> list[str]:
    """Returns the full names of the packages' modules, beginning with any that is named `likely`."""
    first = []
    rest = []
    for package in packages:
        for name in _modules(package):
            if name == likely:
                first.append(f"{package}.{name}")
            else:
                rest.append(f"{package}.{name}")
    return first + rest


def declared(packages: list[str], group: str, likely: str = "") -> Iterator[Any]:
    """Yields each module's KINDS, and then each plug-in of the entry point group.

    The likely module comes first, so that a search which stops early imports little.
    """
    for module in _likely_first(packages, likely):
        yield from getattr(import_module(module), "KINDS", ())
    for point in _entry_points(group):
        yield from _kinds_of(point)


def _kinds_of(point: metadata.EntryPoint) -> Sequence[Any]:
    """An entry point may name one kind, a list of them, or a module that has KINDS."""
    try:
        loaded = point.load()
        if isinstance(loaded, ModuleType):
            loaded = loaded.KINDS
    except Exception as error:
        raise Refused(f'the plug-in "{point.name}" ({point.value}) could not be loaded: {error}') from error
    return loaded if isinstance(loaded, list) else [loaded]
