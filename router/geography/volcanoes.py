"""The volcanoes of data/volcano_groups.toml, and finding one in a title."""

from collections.abc import Mapping
from dataclasses import dataclass

from router.files.toml import Table
from router.words import slug

# "Taupō Volcanic Zone" and "Tongariro National Park" each hold several volcanoes.
_WIDER_AREAS = ("volcanic-zone", "national-park")


class Volcano(Table):
    name: str
    also: list[str] = []
    latitude: float
    longitude: float
    groups: list[str]


class VolcanoTable(Table):
    volcano: dict[str, Volcano] = {}


@dataclass(frozen=True)
class _Mention:
    volcano: str
    name: str
    position: int
    of_wider_area: bool


def volcanoes_named(title: str, volcanoes: Mapping[str, Volcano]) -> list[str]:
    """Returns the ids of the volcanoes that a title names, in its order. A wider area counts only if none else does."""
    mentions = _mentions(title, volcanoes)
    exact = [mention for mention in mentions if not mention.of_wider_area]
    in_order = sorted(exact or mentions, key=lambda mention: (mention.position, -len(mention.name), mention.volcano))
    return list(dict.fromkeys(mention.volcano for mention in in_order))


def _mentions(title: str, volcanoes: Mapping[str, Volcano]) -> list[_Mention]:
    text = f"-{slug(title)}-"
    found = []
    for key, volcano in volcanoes.items():
        for name in (volcano.name, *volcano.also):
            before, matched, after = text.partition(f"-{slug(name)}-")
            if matched:
                found.append(_Mention(key, name, len(before), after.startswith(_WIDER_AREAS)))
    return found
