"""The coastal zones that the tsunami status is kept by."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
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
        """A strip along its coast."""
        parts = shapely.get_parts(self.shape.buffer(_WIDTH, quad_segs=2).simplify(_WIDTH / 5))
        return [[(round(x, 2), round(y, 2)) for x, y in part.exterior.coords] for part in parts]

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
        table, self._names, self._group = toml.load(_Table, text, FILE), names, group
        self._districts = districts
        self._near = sorted(table.near, key=lambda step: step.magnitude)
        self.zones: dict[str, Zone] = {}
        for key, entry in table.zone.items():
            try:
                line = shapely.LineString([(longitude, latitude) for latitude, longitude in entry.coast])
                self.zones[key] = Zone(key, entry.name, tuple(map(group, entry.groups)), line)
            except ValueError as error:
                if text != read_text(PACKAGED / FILE):  # which also stands in at a site with other Groups
                    raise toml.complaint(text, FILE, [(("zone", key, "groups"), str(error))]) from None
        self.zones = self.zones or {key: Zone(key, name, (key,), land[key]) for key, name in names.items()}

    def of_groups(self, groups: Collection[str]) -> list[str]:
        return [key for key, zone in self.zones.items() if not set(zone.groups).isdisjoint(groups)]

    def groups_of(self, zones: Iterable[str]) -> list[str]:
        found = {group for key in zones if key in self.zones for group in self.zones[key].groups}
        return [group for group in self._names if group in found]

    def named_in(self, text: str) -> list[str]:
        """As NEMA writes them, "TS17: Wellington", or as the router does."""
        ids = {one or other for one, other in re.findall(r"\(([\w-]+)\)|\b([\w-]+):", text)}
        return [key for key in self.zones if key in ids]

    def chosen(self, typed: str) -> list[str]:
        """From a list of ids, Groups, zones' names or "all". Wellington is the Group, and TS17 the zone."""
        found = {key for word in re.split(r"[,;|\n]|\band\b", typed) if word.strip() for key in self._meant(word)}
        return [key for key in self.zones if key in found]

    def _meant(self, word: str) -> list[str]:
        typed = re.sub(r"^ts-?(\d)(?=[ab]?$)", r"ts0\1", slug(word))
        if typed == "all":
            return list(self.zones)
        if by_id := [key for key in self.zones if slug(key) == typed]:
            return by_id
        try:
            return self.of_groups([self._group(word)])
        except ValueError:
            if by_name := [key for key, zone in self.zones.items() if slug(zone.name) == typed]:
                return by_name
        theirs = ""
        with suppress(ValueError):
            district = self._districts.all[self._districts.named(word)]
            theirs = listing(self.title(key, with_id=True) for key in self.of_groups([district.group]))
        if theirs:
            raise ValueError(f"{district.name} is a district, not a zone. Its Group's zones are: {theirs}.")
        known = [*self._names, *(zone.name for zone in self.zones.values()), *self.zones, "all"]
        raise ValueError(unknown("zone or Group", word.strip(), known))

    def title(self, key: str, *, with_id: bool = False) -> str:
        """One that has a Group's name always has its id too, or it would pass for the whole Group."""
        if not (zone := self.zones.get(key)):
            return key
        ambiguous = any(
            slug(name) == slug(zone.name) and self.of_groups([g]) != [key] for g, name in self._names.items()
        )
        return f"{zone.name} ({key})" if (with_id or ambiguous) and key not in self._names else zone.name

    def near(self, point: Point, magnitude: float) -> list[str]:
        """The Groups whose coasts a tsunami from there would reach first."""
        spot = shapes.spot(point)
        away = {key: zone.flat.distance(spot) for key, zone in self.zones.items()}
        further = next((step.km for step in reversed(self._near) if magnitude >= step.magnitude), 0)
        nearest = min(away.values())
        return self.groups_of(key for key, km in away.items() if km <= nearest + further)
