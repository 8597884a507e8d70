"""Lets a program that was written for a release import each module and name from where it was then."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from router.moves.table import MOVES, RENAMED


def install() -> None:
    sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        old = name.removeprefix("router.")
        if old == name or old not in MOVES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _Thinned(name, spec.origin)
            return spec
        was_a_package = any(other.startswith(f"{old}.") for other in MOVES)
        return ModuleSpec(name, _Gone(), is_package=was_a_package)


class _Gone(Loader):
    """Makes an empty module in the place of one that no longer exists."""

    def exec_module(self, module: ModuleType) -> None:
        _forward_missing_names(module)


class _Thinned(SourceFileLoader):
    """Loads a module that is still there, but has lost some of its names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward_missing_names(module)


def _forward_missing_names(module: ModuleType) -> None:
    vars(module)["__getattr__"] = lambda name: _find(module, name)


def _find(module: ModuleType, name: str) -> object:
    old = module.__name__.removeprefix("router.")
    renamed = RENAMED.get(f"{old}:{name}")
    if renamed:
        place, new_name = renamed.split(":")
        return getattr(import_module(f"router.{place}"), new_name)

    if name == "__all__":
        return _public_names(module, old)
    if not name.startswith("__") and not _is_submodule(module, name):
        for place in MOVES[old].split():
            names = vars(import_module(f"router.{place}"))
            if name in names:
                return names[name]
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


def _public_names(module: ModuleType, old: str) -> list[str]:
    """Returns what `from module import *` is to give."""
    names = set(vars(module))
    for place in MOVES[old].split():
        names.update(vars(import_module(f"router.{place}")))
    for key in RENAMED:
        place, name = key.split(":")
        if place == old:
            names.add(name)
    return sorted(name for name in names if not name.startswith("_"))


def _is_submodule(module: ModuleType, name: str) -> bool:
    """Python asks a package for the name before it imports a submodule, and must be told that there is none yet."""
    folders = vars(module).get("__path__")
    if folders is None:
        return False
    full_name = f"{module.__name__}.{name}"
    return full_name.removeprefix("router.") in MOVES or PathFinder.find_spec(full_name, folders) is not None
