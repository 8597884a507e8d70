"""The districts that Groups are made of: by the official boundaries, or else by which town is nearest."""

import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import affinity
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from router.bulletin import Point
from router.errors import BadFile, unknown
from router.files import toml
from router.files.packaged import PACKAGED
from router.files.text import read_text
from router.geography import shapes
from router.words import slug

FILE = "data/districts.toml"
OFFICIAL = "data/districts.geojson"
_KINDS = ("-council", "-district", "-city", "-territory")
_SQUEEZE = 0.75  # a degree of longitude beside one of latitude, near enough for saying which town is nearer
_FARTHEST_KM = 20_000  # for a district that has no land


class _Entry(toml.Table):
    name: str
    group: str
    also: list[str] = []
    towns: dict[str, tuple[float, float]] = {}  # latitude, longitude


class _Table(toml.Table):
    anniversary: dict[str, str] = {}
    district: dict[str, _Entry] = {}


@dataclass(frozen=True)
class District:
    id: str
    name: str
    group: str
    also: tuple[str, ...]
    towns: Mapping[str, Point]


@dataclass(frozen=True)
class _Town:
    district: str
    point: Point


def bare_name(typed: str) -> str:
    """Returns a name without the kind of council: "Dunedin City Council" is dunedin."""
    key = slug(typed)
    for kind in _KINDS:
        key = key.removesuffix(kind)
    return key


class Districts:
    def __init__(
        self, text: str, official: str, regions: Mapping[str, BaseGeometry], group: Callable[[str], str]
    ) -> None:
        """`regions` are the Groups as groups.geojson draws them, in degrees."""
        table = toml.load(_Table, text, FILE)
        self._regions = regions
        self.anniversaries = table.anniversary
        self.all = _read_districts(table, text, group)
        self._official = _read_official(official, self.all) if official else {}
        self._cells: dict[str, dict[str, BaseGeometry]] = {}
        self._land: dict[str, BaseGeometry] = {}
        self._shores: dict[str, NDArray[np.float64]] = {}
        self.distance_km = lru_cache(2048)(self._distance_km)  # asked again whenever a quake is shown

    @property
    def basis(self) -> str:
        """Returns a sentence or two on where the boundaries come from."""
        if self._official:
            return "Boundaries are Stats NZ's territorial authorities."
        if self.all:
            return "Boundaries are approximate. Districts go by the nearest town."
        return "Boundaries are approximate."

    def named(self, typed: str) -> str:
        """Returns a district's id, from any spelling that people use."""
        name = bare_name(typed)
        found = [key for key, district in self.all.items() if name in (key, bare_name(district.name))]
        if not found:
            found = [key for key, district in self.all.items() if name in map(bare_name, district.also)]
        if len(found) != 1:
            raise ValueError(unknown("district", typed, self.all))
        return found[0]

    def of_groups(self, groups: Collection[str | None]) -> list[str]:
        return [key for key, district in self.all.items() if district.group in groups]

    @cached_property
    def _towns(self) -> dict[str, list[_Town]]:
        """Returns the towns by the region that they are in."""
        found: dict[str, list[_Town]] = {}
        shapely.prepare(list(self._regions.values()))
        for district in self.all.values():
            for point in district.towns.values():
                region = self._region_of(point, district)
                found.setdefault(region, []).append(_Town(district.id, point))
        return found

    def _region_of(self, town: Point, district: District) -> str:
        """Returns the region that holds a town. One on the shore is in its own Group's."""
        for region in (district.group, *self._regions):
            if shapely.contains_xy(self._regions[region], *town):
                return region
        return district.group

    def _part_in(self, region: str, key: str) -> BaseGeometry:
        """Returns the part of a region that is nearest to this district's towns."""
        if region not in self._cells:
            self._cells[region] = _by_nearest_town(self._towns[region])
        return self._cells[region][key].intersection(self._regions[region])

    def outline(self, key: str) -> BaseGeometry:
        """Returns a district's outline in degrees."""
        if self._official:
            return self._official[key]
        parts = []
        for region, towns in self._towns.items():
            if any(town.district == key for town in towns):
                parts.append(self._part_in(region, key))
        return shapes.union(parts) if parts else shapely.Polygon()

    def group_outlines(self, *, as_drawn: bool) -> dict[str, BaseGeometry]:
        """Returns each Group's outline in degrees, made of whole districts.

        Towns never overrule boundaries that a site drew itself.
        """
        if self._official:
            return self._official_outlines()
        if as_drawn:
            return dict(self._regions)
        return self._outlines_by_towns()

    def _official_outlines(self) -> dict[str, BaseGeometry]:
        outlines = dict(self._regions)
        for group in self._regions:
            if parts := [self._official[key] for key in self.of_groups([group])]:
                outlines[group] = shapes.solid(shapes.union(parts))
        return outlines

    def _outlines_by_towns(self) -> dict[str, BaseGeometry]:
        """Returns the regions, with each part of a district that lies in another one moved to its own Group."""
        outlines = dict(self._regions)
        for region, towns in self._towns.items():
            from_other_groups = {town.district for town in towns if self.all[town.district].group != region}
            for key in from_other_groups:
                group = self.all[key].group
                moved = self._part_in(region, key)
                outlines[group] = shapes.solid(outlines[group].union(moved))
                outlines[region] = shapes.solid(outlines[region].difference(moved))
        return outlines

    def land(self, key: str) -> BaseGeometry:
        """Returns a district's outline on the flat map."""
        if key not in self._land:
            self._land[key] = shapes.flatten(self.outline(key))
            shapely.prepare(self._land[key])
        return self._land[key]

    def _distance_km(self, key: str, point: Point) -> float:
        """Returns the distance from a point to a district's nearest land."""
        if key not in self._shores:
            self._shores[key] = shapes.shore_points(self.outline(key))
        if self.land(key).intersects(shapes.spot(point)):
            return 0
        return float(shapes.distances_km(point, self._shores[key]).min(initial=_FARTHEST_KM))


def _by_nearest_town(towns: list[_Town]) -> dict[str, BaseGeometry]:
    """Returns each district's share of the plane. It is not yet cut to a region."""
    squeezed = [(town.point[0] * _SQUEEZE, town.point[1]) for town in towns]
    points = shapely.MultiPoint(squeezed)
    everywhere = points.envelope.buffer(10)
    cells: list[BaseGeometry] = [everywhere]
    if len(towns) > 1:
        cells = list(shapely.get_parts(shapely.voronoi_polygons(points, extend_to=everywhere, ordered=True)))

    by_district: dict[str, list[BaseGeometry]] = {}
    for town, cell in zip(towns, cells, strict=True):
        in_degrees = affinity.scale(cell, 1 / _SQUEEZE, 1, origin=(0, 0))
        by_district.setdefault(town.district, []).append(in_degrees)
    return {key: shapes.union(parts) for key, parts in by_district.items()}


def _read_districts(table: _Table, text: str, group: Callable[[str], str]) -> dict[str, District]:
    found = {}
    for key, entry in table.district.items():
        towns = {name: (longitude, latitude) for name, (latitude, longitude) in entry.towns.items()}
        try:
            found[key] = District(key, entry.name, group(entry.group), tuple(entry.also), towns)
        except ValueError as error:
            if text != read_text(PACKAGED / FILE):  # which also stands in at a site with other Groups
                raise toml.complaint(text, FILE, [(("district", key, "group"), str(error))]) from None
    return found


def _read_official(text: str, wanted: Collection[str]) -> dict[str, BaseGeometry]:
    try:
        found = {each["properties"]["id"]: shape(each["geometry"]) for each in json.loads(text)["features"]}
        return {key: shapely.make_valid(found[key]) for key in wanted}
    except (ValueError, KeyError, TypeError, AttributeError, ShapelyError) as error:
        raise BadFile(f"{OFFICIAL}: not as `router boundaries` writes it ({error!r}). Install it again.") from None
