"""The coastal zones that the tsunami status is kept by."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import shapely
from pydantic import Field
from shapely.geometry.base import BaseGeometry

from router.bulletin import Point
from router.errors import unknown
from router.files import toml
from router.files.packaged import PACKAGED
from router.files.text import read_text
from router.geography import shapes
from router.geography.districts import Districts
from router.words import listing, slug

FILE = "data/tsunami_zones.toml"
_WIDTH = 0.1  # degrees either side of the coast
_OFFSHORE_KM = 50  # a forecast point may be well out to sea, and a zone's line is roughly drawn
_AS_NEAR_KM = 5  # a position is given to a tenth of a degree, so it cannot choose between zones as close as this
_ID_IN_TEXT = re.compile(r"\(([\w-]+)\)|\b([\w-]+):")
_SEPARATOR = re.compile(r"[,;|\n]|\band\b")
_ONE_DIGIT_ID = re.compile(r"^ts-?(\d)(?=[ab]?$)")  # "TS7" for TS07


class _Entry(toml.Table):
    name: str
    groups: list[str] = Field(min_length=1)
    coast: list[tuple[float, float]] = Field(min_length=2)  # latitude, longitude


class _Near(toml.Table):
    magnitude: float
    km: float


class _Table(toml.Table):
    near: list[_Near] = []
    zone: dict[str, _Entry] = {}


@dataclass(frozen=True)
class Zone:
    id: str
    name: str
    groups: tuple[str, ...]
    shape: BaseGeometry  # in degrees

    @cached_property
    def rings(self) -> list[list[Point]]:
        """Returns the outline of a strip along its coast."""
        strip = self.shape.buffer(_WIDTH, quad_segs=2).simplify(_WIDTH / 5)
        rings = []
        for part in shapely.get_parts(strip):
            rings.append([(round(x, 2), round(y, 2)) for x, y in part.exterior.coords])
        return rings

    @cached_property
    def flat(self) -> BaseGeometry:
        return shapes.flatten(self.shape)


class Coast:
    def __init__(
        self,
        text: str,
        names: Mapping[str, str],
        land: Mapping[str, BaseGeometry],
        group: Callable[[str], str],
        districts: Districts,
    ) -> None:
        """`land` is in degrees. Where the file has no zones for these Groups, each Group is one."""
        table = toml.load(_Table, text, FILE)
        self._names = names
        self._group = group
        self._districts = districts
        self._near = sorted(table.near, key=lambda step: step.magnitude)
        self.zones = self._read_zones(table, text)
        if not self.zones:
            self.zones = {key: Zone(key, name, (key,), land[key]) for key, name in names.items()}

    def _read_zones(self, table: _Table, text: str) -> dict[str, Zone]:
        zones = {}
        for key, entry in table.zone.items():
            try:
                line = shapely.LineString([(longitude, latitude) for latitude, longitude in entry.coast])
                groups = tuple(self._group(typed) for typed in entry.groups)
                zones[key] = Zone(key, entry.name, groups, line)
            except ValueError as error:
                if text != read_text(PACKAGED / FILE):  # which also stands in at a site with other Groups
                    raise toml.complaint(text, FILE, [(("zone", key, "groups"), str(error))]) from None
        return zones

    def of_groups(self, groups: Collection[str]) -> list[str]:
        """Returns the zones that any of these Groups has a part in."""
        return [key for key, zone in self.zones.items() if not set(zone.groups).isdisjoint(groups)]

    def groups_of(self, zones: Iterable[str]) -> list[str]:
        """Returns the Groups that have a part in any of these zones."""
        found: set[str] = set()
        for key in zones:
            if key in self.zones:
                found.update(self.zones[key].groups)
        return [group for group in self._names if group in found]

    def named_in(self, text: str) -> list[str]:
        """Returns the zones that a text gives as NEMA does, "TS17: Wellington", or as the router does."""
        ids = {in_brackets or before_colon for in_brackets, before_colon in _ID_IN_TEXT.findall(text)}
        return [key for key in self.zones if key in ids]

    def chosen(self, typed: str) -> list[str]:
        """Returns the zones meant by a list of ids, Groups, zones' names or "all".

        Wellington is the Group, and TS17 the zone.
        """
        found: set[str] = set()
        for word in _SEPARATOR.split(typed):
            if word.strip():
                found.update(self._meant(word))
        return [key for key in self.zones if key in found]

    def _meant(self, word: str) -> list[str]:
        typed = _ONE_DIGIT_ID.sub(r"ts0\1", slug(word))
        if typed == "all":
            return list(self.zones)
        if by_id := [key for key in self.zones if slug(key) == typed]:
            return by_id
        try:
            return self.of_groups([self._group(word)])
        except ValueError:
            if by_name := [key for key, zone in self.zones.items() if slug(zone.name) == typed]:
                return by_name
        known = [*self._names, *(zone.name for zone in self.zones.values()), *self.zones, "all"]
        raise ValueError(self._hint_for_district(word) or unknown("zone or Group", word.strip(), known))

    def _hint_for_district(self, word: str) -> str:
        """Returns what to tell somebody who typed a district. It is empty for any other word."""
        try:
            district = self._districts.all[self._districts.named(word)]
        except ValueError:
            return ""
        theirs = listing(self.title(key, with_id=True) for key in self.of_groups([district.group]))
        if not theirs:
            return ""
        return f"{district.name} is a district, not a zone. Its Group's zones are: {theirs}."

    def title(self, key: str, *, with_id: bool = False) -> str:
        """Returns a zone's name. One that would pass for a whole Group always has its id too."""
        zone = self.zones.get(key)
        if zone is None:
            return key
        if key not in self._names and (with_id or self._passes_for_a_group(zone)):
            return f"{zone.name} ({key})"
        return zone.name

    def _passes_for_a_group(self, zone: Zone) -> bool:
        namesakes = [group for group, name in self._names.items() if slug(name) == slug(zone.name)]
        return any(self.of_groups([group]) != [zone.id] for group in namesakes)

    def at(self, point: Point) -> list[str]:
        """Returns the zone that a point on or off the shore lies on: both if it is where two meet, none if far off."""
        spot = shapes.spot(point)
        distances = {key: zone.flat.distance(spot) for key, zone in self.zones.items()}
        limit_km = min(min(distances.values()) + _AS_NEAR_KM, _OFFSHORE_KM)
        return [key for key, km in distances.items() if km <= limit_km]

    def near(self, point: Point, magnitude: float) -> list[str]:
        """Returns the Groups whose coasts a tsunami from there would reach first."""
        spot = shapes.spot(point)
        distances = {key: zone.flat.distance(spot) for key, zone in self.zones.items()}
        limit_km = min(distances.values()) + self._km_beyond_nearest(magnitude)
        return self.groups_of(key for key, km in distances.items() if km <= limit_km)

    def _km_beyond_nearest(self, magnitude: float) -> float:
        for step in reversed(self._near):
            if magnitude >= step.magnitude:
                return step.km
        return 0
