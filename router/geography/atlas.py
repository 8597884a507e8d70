"""The Groups' land, and everything else that ties a bulletin to them."""

import json
import re
from contextlib import suppress
from functools import lru_cache

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from router.bulletin import Bulletin, Point
from router.errors import BadFile, unknown
from router.files import toml
from router.files.packaged import PACKAGED
from router.files.text import read_text
from router.geography import coast, districts, shapes
from router.geography.phrases import Phrases, PhraseTable
from router.geography.places import Places, PlaceTable
from router.geography.placing import Placement, Placer
from router.geography.shaking import estimate_mmi
from router.geography.volcanoes import Volcano, VolcanoTable
from router.words import slug

BOUNDARIES = "data/groups.geojson"
PLACES = "data/places.toml"
VOLCANOES = "data/volcano_groups.toml"
TSUNAMI_REGIONS = "data/tsunami_regions.toml"
PHRASES = "data/forecast_places.toml"
FILES = (BOUNDARIES, PLACES, VOLCANOES, TSUNAMI_REGIONS, PHRASES, coast.FILE, districts.FILE)
_ON_THE_LINE_KM = 0.01  # a few metres, so that a quake exactly on a stated latitude is inside its region


class Region(toml.Table):
    name: str
    outline: list[tuple[float, float]]  # latitude, longitude, as people write them


class RegionTable(toml.Table):
    elsewhere: str
    region: list[Region] = []


class Atlas:
    def __init__(
        self,
        boundaries: str,
        places: str,
        volcanoes: str,
        regions: str,
        phrases: str = "",
        zones: str = "",
        towns: str = "",
        official: str = "",
    ) -> None:
        """Each argument is the text of one data file."""
        self._table = toml.load(PlaceTable, places, PLACES)
        self.overlap = self._table.overlap
        self.no_geonet_locality = self._table.no_geonet_locality

        self._spellings: dict[str, str] = {}
        for group, entry in self._table.group.items():
            self._add_spellings(group, *entry.also)
        self.names: dict[str, str] = {}
        self.regions = self._read_boundaries(boundaries)
        for group, title in self.names.items():
            self._add_spellings(group, title)

        self.districts = districts.Districts(towns, official, self.regions, self.group)
        drawn_by_site = boundaries.strip() != read_text(PACKAGED / BOUNDARIES).strip()
        in_degrees = self.districts.group_outlines(as_drawn=drawn_by_site)
        self.land = {group: shapes.flatten(outline) for group, outline in in_degrees.items()}
        shapely.prepare(list(self.land.values()))
        self._shores = {group: shapes.shore_points(outline) for group, outline in in_degrees.items()}
        self._distances = lru_cache(maxsize=512)(self._measure)  # a swarm's are asked for at each look at the board

        self.places = Places(self.names, self._table)
        self.phrases = Phrases(toml.load(PhraseTable, phrases, PHRASES), self.places, self.land)
        self.coast = coast.Coast(zones, self.names, in_degrees, self.group, self.districts)

        sources = toml.load(RegionTable, regions, TSUNAMI_REGIONS)
        self._source_outlines = [(region.name, _outline_of(region)) for region in sources.region]
        self._elsewhere = sources.elsewhere
        self.source_regions = [region.name for region in sources.region] + [sources.elsewhere]

        self.volcanoes = self._read_volcanoes(volcanoes)

    def _add_spellings(self, group: str, *names: str) -> None:
        for name in (group, *names):
            self._spellings[slug(name)] = group

    def _read_volcanoes(self, text: str) -> dict[str, Volcano]:
        """Returns the volcanoes, each with the ids of its Groups in place of whatever was typed."""
        found = {}
        for key, volcano in toml.load(VolcanoTable, text, VOLCANOES).volcano.items():
            try:
                groups = self._groups_meant(volcano.groups)
            except ValueError as error:
                raise toml.complaint(text, VOLCANOES, [(("volcano", key, "groups"), str(error))]) from None
            found[key] = volcano.model_copy(update={"groups": groups})
        return found

    def _groups_meant(self, typed: list[str]) -> list[str]:
        if typed == ["all"]:
            return list(self.names)
        return [self.group(name) for name in typed]

    def _read_boundaries(self, text: str) -> dict[str, BaseGeometry]:
        """Returns each Group's outline in degrees, and adds its title to `names`."""
        parts: dict[str, list[BaseGeometry]] = {}
        place = ""
        try:
            for number, feature in enumerate(json.loads(text)["features"], 1):
                place = f", feature {number}"
                properties = feature["properties"]
                name = str(properties.get("name") or properties["id"])
                key = slug(str(properties.get("id") or name))
                group = self._spellings.get(key, key)
                outline = shapely.make_valid(shape(feature["geometry"]))
                if not outline.area or max(map(abs, outline.bounds)) > 360:
                    raise ValueError("it must be a polygon in degrees of longitude and latitude (WGS84)")
                self.names.setdefault(group, name)
                parts.setdefault(group, []).append(outline)
        except (ValueError, KeyError, TypeError, AttributeError, ShapelyError) as error:
            raise BadFile(f"{BOUNDARIES}{place}: needs GeoJSON with an id or name for each Group ({error})") from None
        if not parts:
            raise BadFile(f"{BOUNDARIES}: has no Groups")
        if strays := [group for group in self._table.group if group not in parts]:
            raise BadFile(f"{BOUNDARIES}: has no feature for {', '.join(strays)}, which {PLACES} lists")
        return {group: shapes.union(outlines) for group, outlines in parts.items()}

    def group(self, typed: str) -> str:
        """Returns a Group's id, from any spelling that people use."""
        key = slug(typed).removesuffix("-group").removesuffix("-cdem").removesuffix("-region")
        if found := self._spellings.get(slug(typed)) or self._spellings.get(key):
            return found
        if re.search(r"\w\?", typed) and typed.count("?") < 4:  # a macron, lost by saving in Windows-1252
            for vowel in "aeiou":
                with suppress(ValueError):
                    return self.group(typed.replace("?", vowel, 1))
        raise ValueError(unknown("Group", typed, self.names))

    def title(self, group: str) -> str:
        return self.names.get(group, group)

    def place(self, bulletin: Bulletin) -> Placement:
        """Returns the Groups and districts that a bulletin affects."""
        placer = Placer(self.names, self.land, self.districts, self.coast, self.places, self.overlap)
        return placer.place(bulletin)

    def touched_by(self, bulletin: Bulletin) -> list[str]:
        """Returns the Groups whose land a bulletin's shape meets at all."""
        footprint = shapes.footprint(bulletin)
        return [group for group, land in self.land.items() if land.intersects(footprint)]

    def distances_km(self, point: Point) -> dict[str, float]:
        """Returns the distance from a point to each Group's nearest land."""
        return dict(self._distances(point))

    def _measure(self, point: Point) -> dict[str, float]:
        spot = shapes.spot(point)
        distances = {}
        for group, shore in self._shores.items():
            if self.land[group].intersects(spot):
                distances[group] = 0.0
            else:
                distances[group] = float(shapes.distances_km(point, shore).min())
        return distances

    def shaking(self, epicentre: Point, magnitude: float, depth_km: float) -> dict[str, float]:
        """Returns the estimated intensity (MMI) at each Group's nearest land."""
        return {group: estimate_mmi(magnitude, depth_km, km) for group, km in self.distances_km(epicentre).items()}

    def source_region(self, epicentre: Point) -> str:
        """Returns the name of the first tsunami source region that holds an epicentre."""
        spot = shapes.spot(epicentre)
        for name, outline in self._source_outlines:
            if outline.distance(spot) < _ON_THE_LINE_KM:
                return name
        return self._elsewhere


def _outline_of(region: Region) -> BaseGeometry:
    return shapes.polygon([(longitude, latitude) for latitude, longitude in region.outline])


load_atlas = lru_cache(maxsize=4)(Atlas)
