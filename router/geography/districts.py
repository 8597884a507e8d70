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

FILE, OFFICIAL = "data/districts.toml", "data/districts.geojson"
_KINDS = ("-council", "-district", "-city", "-territory")
_SQUEEZE = 0.75  # a degree of longitude beside one of latitude, near enough for saying which town is nearer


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


def bare_name(typed: str) -> str:
    """ "Dunedin City Council" is dunedin."""
    key = slug(typed)
    for kind in _KINDS:
        key = key.removesuffix(kind)
    return key


class Districts:
    def __init__(
        self, text: str, official: str, regions: Mapping[str, BaseGeometry], group: Callable[[str], str]
    ) -> None:
        """`regions` are the Groups as groups.geojson draws them, in degrees."""
        table, self._regions = toml.load(_Table, text, FILE), regions
        self.anniversaries, self.all = table.anniversary, dict[str, District]()
        for key, entry in table.district.items():
            try:
                towns = {name: (longitude, latitude) for name, (latitude, longitude) in entry.towns.items()}
                self.all[key] = District(key, entry.name, group(entry.group), tuple(entry.also), towns)
            except ValueError as error:
                if text != read_text(PACKAGED / FILE):  # which also stands in at a site with other Groups
                    raise toml.complaint(text, FILE, [(("district", key, "group"), str(error))]) from None
        self._official = _read_official(official, self.all) if official else {}
        self._cells: dict[str, dict[str, BaseGeometry]] = {}
        self._land: dict[str, BaseGeometry] = {}
        self._shores: dict[str, NDArray[np.float64]] = {}
        self.distance_km = lru_cache(2048)(self._distance_km)  # asked again whenever a quake is shown

    @property
    def basis(self) -> str:
        if self._official:
            return "Boundaries are Stats NZ's territorial authorities."
        return "Boundaries are approximate." + " Districts go by the nearest town." * bool(self.all)

    def named(self, typed: str) -> str:
        """A district's id, from any spelling that people use."""
        key, known = bare_name(typed), self.all.values()
        found = [d.id for d in known if key in (d.id, bare_name(d.name))]
        found = found or [d.id for d in known if key in map(bare_name, d.also)]
        if len(found) != 1:
            raise ValueError(unknown("district", typed, self.all))
        return found[0]

    def of_groups(self, groups: Collection[str | None]) -> list[str]:
        return [key for key, district in self.all.items() if district.group in groups]

    @cached_property
    def _towns(self) -> dict[str, list[tuple[str, Point]]]:
        """By the region that they are in, each with its district. One on the shore is in its own Group's."""
        found: dict[str, list[tuple[str, Point]]] = {}
        shapely.prepare(list(self._regions.values()))
        for district in self.all.values():
            for town in district.towns.values():
                inside = (g for g in (district.group, *self._regions) if shapely.contains_xy(self._regions[g], *town))
                found.setdefault(next(inside, district.group), []).append((district.id, town))
        return found

    def _split(self, region: str) -> dict[str, BaseGeometry]:
        """Each district's share of the plane. It is not yet cut to the region."""
        if region not in self._cells:
            owners, towns = zip(*self._towns[region], strict=True)
            points = shapely.MultiPoint([(x * _SQUEEZE, y) for x, y in towns])
            everywhere = points.envelope.buffer(10)
            cells = shapely.get_parts(shapely.voronoi_polygons(points, extend_to=everywhere, ordered=True))
            by_owner: dict[str, list[BaseGeometry]] = {}
            for owner, cell in zip(owners, cells if len(towns) > 1 else [everywhere], strict=True):
                by_owner.setdefault(owner, []).append(affinity.scale(cell, 1 / _SQUEEZE, 1, origin=(0, 0)))
            self._cells[region] = {owner: shapes.union(parts) for owner, parts in by_owner.items()}
        return self._cells[region]

    def outline(self, key: str) -> BaseGeometry:
        """In degrees."""
        if self._official:
            return self._official[key]
        present = (region for region, towns in self._towns.items() if any(owner == key for owner, _ in towns))
        parts = [self._split(region)[key].intersection(self._regions[region]) for region in present]
        return shapes.union(parts) if parts else shapely.Polygon()

    def group_outlines(self, *, as_drawn: bool) -> dict[str, BaseGeometry]:
        """In degrees, each made of whole districts. Towns never overrule boundaries that a site drew itself."""
        outlines = dict(self._regions)
        if self._official:
            made = {group: [self._official[key] for key in self.of_groups([group])] for group in outlines}
            return outlines | {group: shapes.solid(shapes.union(parts)) for group, parts in made.items() if parts}
        for region, towns in () if as_drawn else self._towns.items():
            for key in {owner for owner, _ in towns if self.all[owner].group != region}:
                cell, group = self._split(region)[key], self.all[key].group
                moved = cell.intersection(self._regions[region])
                outlines[group] = shapes.solid(outlines[group].union(moved))
                outlines[region] = shapes.solid(outlines[region].difference(moved))
        return outlines

    def land(self, key: str) -> BaseGeometry:
        if key not in self._land:
            self._land[key] = shapes.flatten(self.outline(key))
            shapely.prepare(self._land[key])
        return self._land[key]

    def _distance_km(self, key: str, point: Point) -> float:
        """To its nearest land."""
        if key not in self._shores:
            self._shores[key] = shapely.get_coordinates(shapely.segmentize(self.outline(key), 0.02))
        if self.land(key).intersects(shapes.spot(point)):
            return 0
        return float(shapes.distances_km(point, self._shores[key]).min(initial=20_000))


def _read_official(text: str, wanted: Collection[str]) -> dict[str, BaseGeometry]:
    try:
        found = {each["properties"]["id"]: shape(each["geometry"]) for each in json.loads(text)["features"]}
        return {key: shapely.make_valid(found[key]) for key in wanted}
    except (ValueError, KeyError, TypeError, AttributeError, ShapelyError) as error:
        raise BadFile(f"{OFFICIAL}: not as `router boundaries` writes it ({error!r}). Install it again.") from None
