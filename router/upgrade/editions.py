"""Which edition of each packaged file a site's copy came from, and what it takes to bring it up to date.

A packaged file names its edition on its first line, from the second edition on. Each earlier one is in `released/`.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from router.errors import BadFile, Refused
from router.files import toml
from router.files.packaged import PACKAGED, PROFILES
from router.files.text import read_text, write_text
from router.rules.examples import run_examples
from router.rules.rulebook import read_rulebook
from router.site import Site, read_file
from router.upgrade.merge import merge

RELEASED = Path(__file__).with_name("released")
_EDITION = re.compile(r"^# Edition (\d+)\..*\n", re.M)


@dataclass(frozen=True)
class Upgrade:
    name: str
    text: str
    notes: list[str]


@dataclass(frozen=True)
class _Outdated:
    """A site's copy of a packaged file, with the texts that it takes to merge it."""

    name: str
    base: str  # the released edition that was copied
    packaged: str
    own: str


def edition(text: str) -> int:
    found = _EDITION.search(text)
    return int(found[1]) if found else 1


def _parts(data: dict[str, Any]) -> set[tuple[str, str]]:
    """Returns the kind and name of each of a file's rules, messages, volcanoes and so on."""
    parts = set()
    for kind, entries in data.items():
        if not isinstance(entries, list | dict):
            continue
        for entry in entries:
            name = entry.get("name") if isinstance(entry, dict) else entry
            parts.add((kind, str(name)))
    return parts


def _outdated(site: Site) -> Iterator[_Outdated]:
    for name, path in site.paths().items():
        if not name.endswith(".toml") or path == PACKAGED / name:
            continue
        if outdated := _as_outdated_copy(name, path):
            yield outdated


def _as_outdated_copy(name: str, path: Path) -> _Outdated | None:
    """Finds the packaged file, if there is one, of which a site's file is a copy from an earlier edition."""
    for root in (PACKAGED, *sorted(PROFILES.iterdir())):
        if not (root / name).exists():
            continue
        own = read_text(path)
        packaged = read_text(root / name)
        if edition(own) >= edition(packaged):
            continue
        base = read_text(RELEASED / str(edition(own)) / root.relative_to(PACKAGED) / name)
        own_parts = _parts(toml.parse(own, str(path)))
        shared_parts = own_parts & _parts(tomllib.loads(base))
        # Tonga's rules were never a copy of New Zealand's, nor a Group's own of Tauranga's.
        if len(shared_parts) * 2 > len(own_parts):
            return _Outdated(name, base, packaged, own)
    return None


def behind(site: Site) -> list[str]:
    """Returns the names of the site's files that are copies of an earlier edition."""
    return [file.name for file in _outdated(site)]


def plan(site: Site) -> list[Upgrade]:
    """Returns what each outdated file would become. Nothing is written."""
    upgrades = []
    for file in _outdated(site):
        merged, notes = merge(file.base, file.packaged, file.own)
        if file.own == file.base:
            text = file.packaged
        else:
            heading = "".join(found[0] for found in _EDITION.finditer(file.packaged))
            text = heading + _EDITION.sub("", merged)
        upgrades.append(Upgrade(file.name, text, notes))
    return upgrades


def try_out(site: Site, upgrades: list[Upgrade]) -> list[str]:
    """Refuses if the result could not be used. Returns the examples that no longer hold."""
    files = {name: read_file(name, path) for name, path in site.paths().items()}
    try:
        book = read_rulebook(files | {each.name: each.text for each in upgrades}, site.settings.site)
    except BadFile as error:
        raise Refused(f"Nothing was changed, because the upgraded files would not be accepted:\n{error}") from None
    failing = []
    for file, name, differences in run_examples(book):
        failing += [f'{file}, example "{name}": {difference}' for difference in differences]
    return failing


def apply(site: Site, upgrades: list[Upgrade], now: datetime) -> Iterator[Path]:
    """Writes the upgraded files, and yields where each old one is kept."""
    for each in upgrades:
        path = site.folder / each.name
        kept = path.with_name(f"{path.name}.{now:%Y%m%dT%H%M%S}.replaced")
        try:
            kept.write_bytes(path.read_bytes())
            write_text(path, each.text)
        except OSError as error:
            raise Refused(f"{error.filename}: {error.strerror}") from None
        yield kept
