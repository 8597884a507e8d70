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


def edition(text: str) -> int:
    return int(found[1]) if (found := _EDITION.search(text)) else 1


def _parts(data: dict[str, Any]) -> set[tuple[str, str]]:
    """The names of its rules, messages, volcanoes and so on."""
    entries = ((key, entry) for key, value in data.items() if isinstance(value, list | dict) for entry in value)
    return {(key, str(entry.get("name") if isinstance(entry, dict) else entry)) for key, entry in entries}


def _outdated(site: Site) -> Iterator[tuple[str, str, str, str]]:
    """Each file's name, and its released, packaged and own texts."""
    layers = [(PACKAGED, Path()), *((folder, Path("profiles", folder.name)) for folder in sorted(PROFILES.iterdir()))]
    for name, path in site.paths().items():
        if not name.endswith(".toml") or path == PACKAGED / name:
            continue
        for root, within in (layer for layer in layers if (layer[0] / name).exists()):
            own, packaged = read_text(path), read_text(root / name)
            if edition(own) < edition(packaged):
                base = read_text(RELEASED / str(edition(own)) / within / name)
                ours = _parts(toml.parse(own, str(path)))
                # Tonga's rules were never a copy of New Zealand's, nor a Group's own of Tauranga's.
                if len(ours & _parts(tomllib.loads(base))) * 2 > len(ours):
                    yield name, base, packaged, own
                    break


def behind(site: Site) -> list[str]:
    return [name for name, *_ in _outdated(site)]


def plan(site: Site) -> list[Upgrade]:
    upgrades = []
    for name, base, packaged, own in _outdated(site):
        merged, notes = merge(base, packaged, own)
        heading = "".join(found[0] for found in _EDITION.finditer(packaged))
        upgrades.append(Upgrade(name, packaged if own == base else heading + _EDITION.sub("", merged), notes))
    return upgrades


def try_out(site: Site, upgrades: list[Upgrade]) -> list[str]:
    """Refuses if the result could not be used. Returns the examples that no longer hold."""
    files = {name: read_file(name, path) for name, path in site.paths().items()}
    try:
        book = read_rulebook(files | {each.name: each.text for each in upgrades}, site.settings.site)
    except BadFile as error:
        raise Refused(f"Nothing was changed, because the upgraded files would not be accepted:\n{error}") from None
    return [f'{file}, example "{name}": {line}' for file, name, found in run_examples(book) for line in found]


def apply(site: Site, upgrades: list[Upgrade], now: datetime) -> Iterator[Path]:
    """Yields where each old file is kept."""
    for each in upgrades:
        path = site.folder / each.name
        kept = path.with_name(f"{path.name}.{now:%Y%m%dT%H%M%S}.replaced")
        try:
            kept.write_bytes(path.read_bytes())
            write_text(path, each.text)
        except OSError as error:
            raise Refused(f"{error.filename}: {error.strerror}") from None
        yield kept
