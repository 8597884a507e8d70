"""The Groups' land, and everything else that ties a bulletin to them."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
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
from router.geography.places import Places, PlaceTable, mentions
from router.geography.shaking import estimate_mmi
from router.geography.volcanoes import VolcanoTable
from router.words import slug

BOUNDARIES, PLACES = "data/groups.geojson", "data/places.toml"
VOLCANOES, TSUNAMI_REGIONS = "data/volcano_groups.toml", "data/tsunami_regions.toml"
PHRASES = "data/forecast_places.toml"
FILES = (BOUNDARIES, PLACES, VOLCANOES, TSUNAMI_REGIONS, PHRASES, coast.FILE, districts.FILE)
# An email's signature gives the sender's address, which is not where the weather is.
_SIGN_OFF = re.compile(
    r"^(?:-- ?$|©|\(c\) |copyright\b|sent from\b|((kind|best|warm) )?(regards|thanks|cheers|ng[aā] mihi( nui)?)\W*$)"
    # Or, with no sign-off: after a finished sentence, a paragraph of short lines that leads to a phone number.
    r"|(?<=\.\n)\n+(?:[^\n\d]{0,69}[^\n\d.]\n){1,4}[^\n]{0,12}(?:\+64|\b0)[\d ()-]{8,14}",
    re.I | re.M,
)
_OVERSEAS_KM = 200


class Region(toml.Table):
    name: str
    outline: list[tuple[float, float]]  # latitude, longitude, as people write them


class RegionTable(toml.Table):
    elsewhere: str
    region: list[Region] = []


@dataclass(frozen=True)
class Placement:
    affected: list[str]
    edge: list[str]
    districts: list[str]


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
        self._table = toml.load(PlaceTable, places, PLACES)
        self._spellings = {
            slug(name): group for group, entry in self._table.group.items() for name in (group, *entry.also)
        }
        self.names: dict[str, str] = {}
        self.regions = self._read_boundaries(boundaries)
        self._spellings |= {slug(name): group for group, title in self.names.items() for name in (group, title)}
        self.districts = districts.Districts(towns, official, self.regions, self.group)
        degrees = self.districts.group_outlines(as_drawn=boundaries.strip() != read_text(PACKAGED / BOUNDARIES).strip())
        self.land = {group: shapes.flatten(outline) for group, outline in degrees.items()}
        shapely.prepare(list(self.land.values()))
        self._shores = {g: shapely.get_coordinates(shapely.segmentize(s, 0.02)) for g, s in degrees.items()}
        self._distances = lru_cache(maxsize=512)(self._measure)  # a swarm's are asked for at each look at the board
        self.places = Places(self.names, self._table)
        self.phrases = Phrases(toml.load(PhraseTable, phrases, PHRASES), self.places, self.land)
        self.coast = coast.Coast(zones, self.names, degrees, self.group, self.districts)
        self.overlap, self.no_geonet_locality = self._table.overlap, self._table.no_geonet_locality

        table = toml.load(RegionTable, regions, TSUNAMI_REGIONS)
        self._regions = [(r.name, shapes.polygon([(lon, lat) for lat, lon in r.outline])) for r in table.region]
        self._elsewhere = table.elsewhere
        self.source_regions = [*(name for name, _ in self._regions), table.elsewhere]

        self.volcanoes = toml.load(VolcanoTable, volcanoes, VOLCANOES).volcano
        for key, volcano in self.volcanoes.items():
            try:
                groups = list(self.names) if volcano.groups == ["all"] else list(map(self.group, volcano.groups))
            except ValueError as error:
                raise toml.complaint(volcanoes, VOLCANOES, [(("volcano", key, "groups"), str(error))]) from None
            self.volcanoes[key] = volcano.model_copy(update={"groups": groups})

    def _read_boundaries(self, text: str) -> dict[str, BaseGeometry]:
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
        """A Group's id, from any spelling that people use."""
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
        limits = self.overlap
        footprint = shapes.footprint(bulletin)
        overlaps = {
            g: shapes.overlap_km2(land, footprint) for g, land in self.land.items() if land.intersects(footprint)
        }
        on_land = sum(overlaps.values())
        affected = {
            group
            for group, km2 in overlaps.items()
            if km2 >= min(limits.km2, on_land * limits.share_of_warning, self.land[group].area * limits.share_of_group)
        }
        if on_land >= limits.speck_km2:
            affected |= self.places.named(bulletin.area)
            reached = self._districts_under(footprint, overlaps, bulletin.area)
            # A city is small beside its Group, which must still hear of a warning over most of it.
            affected |= {self.districts.all[key].group for key, share in reached.items() if share >= 0.5}
        elif bulletin.product == "cap-alert" and self._is_overseas(footprint):
            reached = {}  # its words may well mention Wellington, or a Hastings of its own
        else:
            prose = f"{bulletin.headline}. {_SIGN_OFF.split(bulletin.text)[0]}"
            affected |= self.places.suggested(bulletin.area) or self.places.suggested(prose)
            reached = {}
        if zones := self.coast.named_in(bulletin.area):
            affected = set(self.coast.groups_of(zones))
        affected.update(bulletin.placed_in)
        undrawn = [g for g in affected if overlaps.get(g, 0) < limits.speck_km2 or g in bulletin.placed_in]
        chosen = {*reached, *(key for group in undrawn for key in self._districts_named(group, bulletin.area))}
        return Placement(
            [group for group in self.names if group in affected],
            [group for group, km2 in overlaps.items() if group not in affected and km2 >= limits.edge_km2],
            [key for key in self.districts.all if key in chosen],
        )

    def _is_overseas(self, footprint: BaseGeometry) -> bool:
        return not footprint.is_empty and all(land.distance(footprint) > _OVERSEAS_KM for land in self.land.values())

    def _districts_under(self, footprint: BaseGeometry, groups: dict[str, float], area: str) -> dict[str, float]:
        """Each that is affected, with the share of it that is covered. A name counts where the polygon bears it out."""
        limits, found = self.overlap, {}
        enough = min(limits.km2, sum(groups.values()) * limits.share_of_warning)
        for key in self.districts.of_groups(groups):
            land = self.districts.land(key)
            km2 = shapes.overlap_km2(land, footprint)
            named = km2 >= limits.speck_km2 and self._names_district(area, key)
            if km2 and (named or km2 >= min(enough, land.area * limits.share_of_district)):
                found[key] = km2 / land.area
        return found

    def _names_district(self, text: str, key: str) -> bool:
        """ "Wellington" is the Group, so the city needs its full name."""
        district = self.districts.all[key]
        short = district.name if key in self.names else district.name.rpartition(" ")[0]
        return any(mentions(text, name) for name in (short, *district.also))

    def _districts_named(self, group: str, text: str) -> list[str]:
        """With no shape to go by: all of the Group, unless the text names only some of it."""
        own = self.districts.of_groups([group])
        named = [key for key in own if self._names_district(text, key)]
        rest = text
        for key in named:
            rest = rest.replace(self.districts.all[key].name, "")
        return named if named and not mentions(rest, self.names[group]) else own

    def touched_by(self, bulletin: Bulletin) -> list[str]:
        footprint = shapes.footprint(bulletin)
        return [group for group, land in self.land.items() if land.intersects(footprint)]

    def distances_km(self, point: Point) -> dict[str, float]:
        """From a point to each Group's nearest land."""
        return dict(self._distances(point))

    def _measure(self, point: Point) -> dict[str, float]:
        spot = shapes.spot(point)
        return {
            group: 0.0 if self.land[group].intersects(spot) else float(shapes.distances_km(point, shore).min())
            for group, shore in self._shores.items()
        }

    def shaking(self, epicentre: Point, magnitude: float, depth_km: float) -> dict[str, float]:
        return {group: estimate_mmi(magnitude, depth_km, km) for group, km in self.distances_km(epicentre).items()}

    def source_region(self, epicentre: Point) -> str:
        spot = shapes.spot(epicentre)
        # To within a few metres, so that a quake exactly on a stated latitude is inside it.
        return next((name for name, outline in self._regions if outline.distance(spot) < 0.01), self._elsewhere)


load_atlas = lru_cache(maxsize=4)(Atlas)
