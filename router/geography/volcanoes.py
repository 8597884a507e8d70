"""The volcanoes of data/volcano_groups.toml, and finding one in a title."""

from collections.abc import Mapping

from router.files.toml import Table
from router.words import slug


class Volcano(Table):
    name: str
    also: list[str] = []
    latitude: float
    longitude: float
    groups: list[str]


class VolcanoTable(Table):
    volcano: dict[str, Volcano] = {}


def volcano_named(title: str, volcanoes: Mapping[str, Volcano]) -> str | None:
    """The volcano that a title is about: the first it names, and of names that start together the longest."""
    text = f"-{slug(title)}-"
    found = []
    for key, volcano in volcanoes.items():
        for name in (volcano.name, *volcano.also):
            if (at := text.find(f"-{slug(name)}-")) >= 0:
                # "Taupō Volcanic Zone" and "Tongariro National Park" each hold several volcanoes.
                wider = text[at + len(slug(name)) + 2 :].startswith(("volcanic-zone", "national-park"))
                found.append((wider, at, -len(name), key))
    return min(found)[-1] if found else None
