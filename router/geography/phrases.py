"""A forecaster's way of saying where: ranges, parts of an island, and "northwards". See data/forecast_places.toml."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import shapely
from shapely.geometry.base import BaseGeometry

from router.files.toml import Table
from router.geography.places import Places, plain, without_exclusions
from router.geography.shapes import KM_PER_DEGREE
from router.words import slug

_PART = (
    r"(?:far |deep )?(?:(?:north|south) ?(?:east|west)|north|south|east|west)(?:ern)?"
    r"|upper|lower|central|top|bottom|inland"
)
_SYNONYMS = {"upper": "north", "top": "north", "lower": "south", "bottom": "south", "inland": "central"}
_PARTS_OF = (
    rf"(?:(?P<parts>(?:{_PART})(?:(?:,| and|, and| or) (?:the )?(?:{_PART}))*)"
    r"(?: (?:parts?|areas?|half|coasts?|coastal \w+|ranges|districts|regions|side|tip))?(?: of)?(?: the)? )?"
)
_RANGE = re.compile(r"^[ ,]*(?:\w+,? ){0,5}?(?:to|through|across|towards?|as far(?: \w+)? as)(?: \w+){0,4} $", re.I)
_MOST_BETWEEN = 2  # Groups: places further apart than this have weather of their own
_NO_RANGE = re.compile(r"\b(confidence|risk|and)\b(?! (?:north|south|east|west|down|up|across|through)\w* to)", re.I)
_ONWARDS = re.compile(r"^(?: (?:Peninsula|Coast|District|region))? (north|south)wards?\b", re.I)
_BEYOND = re.compile(r"\b(north|south)(?:wards?)? of (?:about |the )?$", re.I)
_WITHIN = re.compile(
    r"^[ ,(]*(?:\w+ ){0,3}?(?:from (?:about )?|(?:north|south|east|west)\w* of (?:about |the )?)$", re.I
)
_EXCLUDED = re.compile(r"\b(?:excluding|except(?: for)?|apart from) ([^,.;)]+)")
_ELSEWHERE = re.compile(r"^ (?:Sea|Bight)\b")


class Place(Table):
    groups: list[str] = []
    coast: str = ""
    latitude: float | None = None


class PhraseTable(Table):
    coast: dict[str, list[str]] = {}
    island: dict[str, dict[str, list[str]]] = {}
    place: dict[str, Place] = {}


@dataclass(frozen=True)
class _Named:
    """A place that a phrase names, with where in the phrase it stands."""

    start: int
    end: int
    groups: frozenset[str]
    place: Place
    is_island: bool = False  # a whole one, and not a part


class Phrases:
    def __init__(self, table: PhraseTable, places: Places, land: Mapping[str, BaseGeometry]) -> None:
        self._table = table
        self._land = land
        self._islands = {plain(name).lower(): parts for name, parts in table.island.items()}
        self._places = {plain(name).lower(): place for name, place in table.place.items()}
        self._groups = {name: groups for name, groups in places.every_name().items() if not self._is_island(name)}
        self._groups |= {name: set(place.groups) for name, place in self._places.items() if place.groups}
        names = "|".join(map(re.escape, sorted(self._groups, key=len, reverse=True)))
        islands = "|".join(map(re.escape, self._islands)) or "(?!)"
        # A name may end in "s", since a possessive has lost its apostrophe by the time it is read.
        self._pattern = re.compile(
            rf"\b(?:{_PARTS_OF}(?P<island>{islands})s?(?! high country)|(?P<name>{names})s?)\b", re.I
        )

    @property
    def mainland(self) -> set[str]:
        """Returns the Groups of the main islands."""
        found: set[str] = set()
        for parts in self._islands.values():
            found.update(parts["all"])
        return found & self._land.keys()

    def _is_island(self, name: str) -> bool:
        return name.endswith(tuple(self._islands))

    def groups(self, phrase: str, *, whole_islands: bool = True) -> set[str]:
        """Returns the Groups that a phrase takes in, whether it names them or they lie in a range that it gives."""
        text = without_exclusions(plain(phrase))
        side = self._side(text)
        groups: set[str] = set()
        previous = None
        for named in self._find(text):
            if named.is_island and not whole_islands:
                continue
            groups = self._with_place(groups, named, previous, text, side)
            previous = named
        return (groups & self._land.keys()) - self._left_out(phrase)

    def flanked(self, text: str, at_risk: set[str]) -> set[str]:
        """Returns the Groups that lie, along one coast, between two nearby places that are named and at risk."""
        places = [named for named in self._find(without_exclusions(plain(text))) if len(named.groups) == 1]
        found: set[str] = set()
        for coast, in_order in self._table.coast.items():
            on_coast = {group for named in places if coast in self._coasts(named) for group in named.groups}
            ends = [index for index, group in enumerate(in_order) if group in on_coast & at_risk]
            for first, last in pairwise(ends):
                if self._is_short_stretch(in_order[first : last + 1]):
                    found.update(in_order[first + 1 : last])
        return (found & self._land.keys()) - at_risk - self._left_out(text)

    def _is_short_stretch(self, groups: list[str]) -> bool:
        """Says whether weather at both ends of a run of Groups is likely to reach those between."""
        first, *between, last = groups
        if len(between) <= 1:
            return True
        same_island = any({first, last} <= set(parts["all"]) for parts in self._islands.values())
        meet_inland = self._land[first].distance(self._land[last]) < 1
        return len(between) <= _MOST_BETWEEN and same_island and not meet_inland

    def _with_place(self, groups: set[str], named: _Named, previous: _Named | None, text: str, side: str) -> set[str]:
        """Returns the Groups found so far, as they stand once the next place in the text is read."""
        gap = text[previous.end if previous else 0 : named.start]
        way = _bearing(gap, text[named.end :])
        # "Westland south of Otira" is all one place; "the North Island north of Taupō" is a range.
        if previous and _narrows(gap, way):
            if previous.is_island and way:
                return (groups - previous.groups) | self._beyond(named, way, side)
            return groups

        groups = groups | named.groups
        if way:
            groups |= self._beyond(named, way, side)
        if previous and _is_range(text[: previous.start], gap):
            groups |= self._between(previous, named, side)
        return groups

    def _side(self, text: str) -> str:
        """Returns the coast that a text speaks of, if it does."""
        for side in self._table.coast:
            if re.search(rf"\b{side}(ern)?\b(?! of)", text):
                return side
        return ""

    def _find(self, text: str) -> list[_Named]:
        found = []
        for match in self._pattern.finditer(text):
            if match["island"]:
                found.append(self._island(match))
            elif self._is_place(match):
                name = match["name"].lower()
                place = self._places.get(name, Place())
                found.append(_Named(match.start(), match.end(), frozenset(self._groups[name]), place))
        return found

    def _island(self, match: re.Match[str]) -> _Named:
        """Returns the island that a match names, or those parts of it that the match gives."""
        parts = self._islands[match["island"].lower()]
        written = re.findall(_PART, match["parts"] or "", re.I)
        wanted = [_part(words) for words in written] or ["all"]
        groups: set[str] = set()
        for part in wanted:
            groups.update(parts.get(part, parts["all"]))
        return _Named(match.start(), match.end(), frozenset(groups), Place(), is_island=not written)

    def _is_place(self, match: re.Match[str]) -> bool:
        if _ELSEWHERE.match(match.string[match.end() :]):
            return False
        name = match["name"]
        return name.lower() in self._places or not name.islower()  # "grey skies" are no place

    def _left_out(self, phrase: str) -> set[str]:
        """Returns the Groups that a phrase leaves out whole, by their own names."""
        found: set[str] = set()
        for names in _EXCLUDED.findall(plain(phrase)):
            found.update(slug(name) for name in re.split(r",| and ", names))
        return found & self._land.keys()

    def _coasts(self, named: _Named) -> set[str]:
        if named.place.coast:
            return {named.place.coast}
        return {side for side, groups in self._table.coast.items() if named.groups & set(groups)}

    def _between(self, first: _Named, last: _Named, side: str) -> set[str]:
        """Returns the Groups from one place to another: along a coast that they share, or else across country."""
        coasts = self._coasts(first) & self._coasts(last)
        if not coasts:
            return self._across_country(first, last)
        if side in coasts:
            coasts = {side}
        found: set[str] = set()
        for coast in coasts:
            in_order = self._table.coast[coast]
            ends = [index for index, group in enumerate(in_order) if group in first.groups | last.groups]
            if ends:
                found.update(in_order[min(ends) : max(ends) + 1])
        return found

    def _across_country(self, first: _Named, last: _Named) -> set[str]:
        if not self._has_land(first) or not self._has_land(last):
            return set()
        line = shapely.LineString([self._middle(first), self._middle(last)])
        return {group for group, land in self._land.items() if land.intersects(line)}

    def _has_land(self, named: _Named) -> bool:
        return any(group in self._land for group in named.groups)

    def _middle(self, named: _Named) -> shapely.Point:
        lands = [self._land[group] for group in sorted(named.groups) if group in self._land]
        return shapely.GeometryCollection(lands).centroid

    def _beyond(self, named: _Named, way: str, side: str) -> set[str]:
        """Returns the Groups of a place's island whose middles lie north, or south, of it."""
        if not self._has_land(named):
            return set()
        island = self._island_of(named)
        line = self._northing(named)
        ahead = {group for group in island if self._lies(group, way, line)}
        coasts = self._coasts_followed(named, island, side)
        if not coasts:
            return ahead
        return {group for group in ahead if self._is_on(group, coasts)}

    def _island_of(self, named: _Named) -> list[str]:
        """Returns all the Groups of the island that a place is on."""
        for parts in self._islands.values():
            if named.groups & set(parts["all"]):
                return parts["all"]
        return []

    def _northing(self, named: _Named) -> float:
        """Returns how far north a place is on the flat map."""
        if named.place.latitude is None:
            return self._middle(named).y
        return named.place.latitude * KM_PER_DEGREE

    def _lies(self, group: str, way: str, line: float) -> bool:
        if group not in self._land:
            return False
        middle = self._land[group].centroid.y
        return middle >= line if way == "north" else middle <= line

    def _is_on(self, group: str, coasts: set[str]) -> bool:
        return any(group in self._table.coast[coast] for coast in coasts)

    def _coasts_followed(self, named: _Named, island: list[str], side: str) -> set[str]:
        """Returns the coasts that "northwards" from a place keeps to. With none, it takes the island's whole width."""
        if side:
            return {side}
        if named.place.coast or self._is_divided(island):
            return self._coasts(named)
        return set()

    def _is_divided(self, island: list[str]) -> bool:
        """Says whether an island's coasts have hardly a Group in common, as mountains keep the South Island's apart."""
        if not self._table.coast:
            return True
        on_every_coast = set(island).intersection(*self._table.coast.values())
        return len(on_every_coast) < 2


def _bearing(before: str, after: str) -> str:
    """Returns "north" or "south" if the words round a place point that way from it, and otherwise nothing."""
    match = _ONWARDS.match(after) or _BEYOND.search(before)
    return match[1].lower() if match else ""


def _narrows(gap: str, way: str) -> bool:
    """Says whether the words between two places make the second only a marker within the first."""
    if not _WITHIN.match(gap):
        return False
    return bool(way) or " of " in gap


def _is_range(lead_in: str, gap: str) -> bool:
    """Says whether two places are the ends of a range, from the words before the first and those between them."""
    if _RANGE.match(gap) and not _NO_RANGE.search(gap):
        return True
    return gap in (" and ", " and the ") and lead_in.lower().endswith(("between ", "between the "))


def _part(words: str) -> str:
    """Returns the table's key for a part of an island: "deep southern" is far-south."""
    part = words.lower().removesuffix("ern")
    part = part.replace("deep ", "far ").replace("far ", "far-").replace(" ", "")
    return _SYNONYMS.get(part, part)
