"""A forecaster's way of saying where: ranges, parts of an island, and "northwards". See data/forecast_places.toml."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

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
_RANGE = re.compile(r"^[ ,]*(?:\w+ ){0,3}?(?:to|through|across)(?: \w+){0,4} $", re.I)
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
    start: int
    end: int
    groups: frozenset[str]
    place: Place
    is_island: bool = False


class Phrases:
    def __init__(self, table: PhraseTable, places: Places, land: Mapping[str, BaseGeometry]) -> None:
        self._table, self._land = table, land
        self._islands = {plain(name).lower(): parts for name, parts in table.island.items()}
        self._places = {plain(name).lower(): place for name, place in table.place.items()}
        self._groups = {name: groups for name, groups in places.every_name().items() if not self._is_island(name)}
        self._groups |= {name: set(place.groups) for name, place in self._places.items() if place.groups}
        names = "|".join(map(re.escape, sorted(self._groups, key=len, reverse=True)))
        islands = "|".join(map(re.escape, self._islands)) or "(?!)"
        self._pattern = re.compile(
            rf"\b(?:{_PARTS_OF}(?P<island>{islands})(?! high country)|(?P<name>{names}))\b", re.I
        )

    @property
    def mainland(self) -> set[str]:
        return {group for parts in self._islands.values() for group in parts["all"]} & self._land.keys()

    def _is_island(self, name: str) -> bool:
        return name.endswith(tuple(self._islands))

    def _find(self, text: str) -> list[_Named]:
        found = []
        for match in self._pattern.finditer(text):
            if match["island"]:
                parts = self._islands[match["island"].lower()]
                wanted = [_part(words) for words in re.findall(_PART, match["parts"] or "", re.I)] or ["all"]
                groups = {group for part in wanted for group in parts.get(part, parts["all"])}
                found.append(_Named(*match.span(), frozenset(groups), Place(), is_island=wanted == ["all"]))
            elif not _ELSEWHERE.match(text[match.end() :]):
                name = match["name"].lower()
                if name in self._places or not match["name"].islower():  # "grey skies" are no place
                    found.append(_Named(*match.span(), frozenset(self._groups[name]), self._places.get(name, Place())))
        return found

    def groups(self, phrase: str, *, whole_islands: bool = True) -> set[str]:
        text = without_exclusions(plain(phrase))
        named = [each for each in self._find(text) if whole_islands or not each.is_island]
        side = next((side for side in self._table.coast if re.search(rf"\b{side}(ern)?\b(?! of)", text)), "")
        groups: set[str] = set()
        for before, each in zip([None, *named], named, strict=False):
            between, after = text[before.end if before else 0 : each.start], text[each.end :]
            bearing = _ONWARDS.match(after) or _BEYOND.search(between)
            # "Westland south of Otira" is all one place; "the North Island north of Taupō" is a range.
            if before and _WITHIN.match(between) and (bearing or " of " in between):
                if before.is_island and bearing:
                    groups = (groups - before.groups) | self._beyond(each, bearing[1].lower(), side)
                continue
            groups |= each.groups | (self._beyond(each, bearing[1].lower(), side) if bearing else set())
            joined = _RANGE.match(between) and not _NO_RANGE.search(between)
            if before and (joined or (between == " and " and text[: before.start].lower().endswith("between "))):
                groups |= self._between(before, each, side)
        return groups & self._land.keys() - self._left_out(phrase)

    def _left_out(self, phrase: str) -> set[str]:
        """Only a Group that is left out whole, by its own name."""
        lists = _EXCLUDED.findall(plain(phrase))
        return {slug(name) for names in lists for name in re.split(r",| and ", names)} & self._land.keys()

    def _coasts(self, named: _Named) -> set[str]:
        on = {side for side, groups in self._table.coast.items() if named.groups & set(groups)}
        return {named.place.coast} if named.place.coast else on

    def _between(self, first: _Named, last: _Named, side: str) -> set[str]:
        coasts = self._coasts(first) & self._coasts(last)
        if not coasts:  # across country
            middles = [self._middle(each) for each in (first, last) if each.groups & self._land.keys()]
            line = shapely.LineString(middles) if len(middles) == 2 else shapely.Point()
            return {group for group, land in self._land.items() if land.intersects(line)}
        found: set[str] = set()
        for order in (self._table.coast[each] for each in ({side} & coasts or coasts)):
            ends = [index for index, group in enumerate(order) if group in first.groups | last.groups]
            found.update(order[min(ends) : max(ends) + 1] if ends else ())
        return found

    def _middle(self, named: _Named) -> shapely.Point:
        return shapely.GeometryCollection([self._land[g] for g in sorted(named.groups) if g in self._land]).centroid

    def _beyond(self, named: _Named, way: str, side: str) -> set[str]:
        """The Groups of its island whose middles lie that way. Mountains keep the South Island's coasts apart."""
        island = next((parts["all"] for parts in self._islands.values() if named.groups & set(parts["all"])), [])
        if not named.groups & self._land.keys():
            return set()
        latitude = named.place.latitude
        line = self._middle(named).y if latitude is None else latitude * KM_PER_DEGREE
        ahead = {
            g
            for g in island
            if g in self._land and (self._land[g].centroid.y - line) * (1 if way == "north" else -1) >= 0
        }
        shared = set.intersection(*map(set, self._table.coast.values())) if self._table.coast else set()
        is_divided = len(shared & set(island)) < 2
        coasts = {side} if side else self._coasts(named) if is_divided or named.place.coast else set()
        return {g for g in ahead if not coasts or any(g in self._table.coast[each] for each in coasts)}


def _part(words: str) -> str:
    part = re.sub(r"ern$", "", words.lower()).replace("deep ", "far ").replace("far ", "far-").replace(" ", "")
    return _SYNONYMS.get(part, part)
