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


def volcanoes_named(title: str, volcanoes: Mapping[str, Volcano]) -> list[str]:
    """In the order in which a title names them."""
    text = f"-{slug(title)}-"
    found = []
    for key, volcano in volcanoes.items():
        for name in (volcano.name, *volcano.also):
            if (at := text.find(f"-{slug(name)}-")) >= 0:
                # "Taupō Volcanic Zone" and "Tongariro National Park" each hold several volcanoes.
                wider = text[at + len(slug(name)) + 2 :].startswith(("volcanic-zone", "national-park"))
                found.append((wider, at, -len(name), key))
    narrow = [each for each in found if not each[0]]
    return list(dict.fromkeys(each[-1] for each in sorted(narrow or found)))
