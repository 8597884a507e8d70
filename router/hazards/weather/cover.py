"""An alert over one place: a row of the table of what is in force, with the ground that it stands on."""

from dataclasses import dataclass
from functools import cached_property

import shapely
from shapely.geometry.base import BaseGeometry

from router.geography import shapes
from router.hazards.change import or_nowhere
from router.hazards.hazard import Scene
from router.hazards.in_force import Standing
from router.hazards.weather.alert import THUNDERSTORM, Alert
from router.hazards.weather.amounts import amounts
from router.words import slug

_SOMEWHERE = shapely.box(0, 0, 1, 1)  # stands in for ground that is not known
_NOWHERE = shapely.Polygon()


@dataclass(frozen=True, eq=False)
class Cover:
    alert: Alert
    scene: Scene
    group: str | None
    area: str = ""
    edge: bool = False
    district: str = ""  # and then `area` is its name

    @property
    def place(self) -> str:
        return f"district:{self.district}" if self.district else "/".join(filter(None, (self.group, self.area)))

    @cached_property
    def _outline(self) -> BaseGeometry:
        if not self.group:
            return _NOWHERE
        if self.district:
            return self.scene.atlas.districts.land(self.district)
        return self.scene.areas[self.group, self.area] if self.area else self.scene.atlas.land.get(self.group, _NOWHERE)

    @cached_property
    def _drawn(self) -> BaseGeometry | None:
        """None where the place is affected only by its name, or by a person's choice."""
        ground = shapes.overlap(self._outline, self.alert.footprint)
        speck = self.scene.atlas.overlap.speck_km2
        return ground if ground.area >= min(speck, self._outline.area / 2) and ground.area else None

    @property
    def ground(self) -> BaseGeometry:
        return _SOMEWHERE if self._drawn is None else self._drawn

    def under(self, other: "Cover", *, or_near: bool = False) -> BaseGeometry:
        """A shape that holds as much of this ground as the other alert has. Some alerts have all of it or none."""
        ours, theirs = self.alert.bulletin, other.alert.bulletin
        related = ours.id == theirs.id or theirs.id in ours.references or ours.id in theirs.references
        if self.alert.foreign and not related:
            return _NOWHERE
        if self._drawn is None or other._drawn is None:
            return self.ground if related or slug(ours.area) == slug(theirs.area) else _NOWHERE
        if (ours.series and slug(ours.area) == slug(theirs.area)) or (ours.polygons, ours.circles) == (
            theirs.polygons,
            theirs.circles,
        ):
            return self.ground
        if ours.product == THUNDERSTORM:  # a cell that moves on is no new warning
            return self.ground if other.alert.reach.intersects(self.alert.footprint) else _NOWHERE
        return other.alert.reach if or_near else other.alert.footprint

    def less(self, ground: BaseGeometry, others: "list[Cover]") -> BaseGeometry:
        """What is left of some of this ground, once the others' is taken away."""
        for other in others:
            ground = _NOWHERE if (taken := self.under(other, or_near=True)) is self.ground else ground.difference(taken)
        return ground

    def is_real(self, km2: float, other: "Cover | None" = None) -> bool:
        """Whether so much is a real part of the place, or of either alert there, and not a roughly drawn border."""
        limits = self.scene.atlas.overlap
        wholes = [self.ground.area, *([other.ground.area] if other else [])]
        share = limits.share_of_district if self.district else 0 if self.area else limits.share_of_group
        of_place = self._outline.area * share if share and self._drawn is not None else limits.km2
        return km2 > 0 and km2 >= min(limits.km2, of_place, min(wholes) / 2)

    def shares(self, other: "Cover", ground: BaseGeometry | None = None) -> bool:
        ground, taken = self.ground if ground is None else ground, self.under(other)
        return self.is_real(ground.area if taken is self.ground else ground.intersection(taken).area, other)

    def names_more_than(self, others: "list[Cover]") -> bool:
        """A city is small, so one that is newly named counts for more than its area would."""
        places = self.scene.atlas.places
        earlier = {name for other in others for name in places.names(other.alert.bulletin.area)}
        return any(group == self.group for _, group in places.names(self.alert.bulletin.area) - earlier)

    @cached_property
    def standing(self) -> Standing:
        bulletin = self.alert.bulletin
        return Standing(
            group=self.group,
            area=self.area,
            edge=self.edge,
            hazard=str(bulletin.facts.get("hazard") or bulletin.product),
            level=str(bulletin.facts.get("level") or "yellow"),
            rank=self.alert.rank,
            start=self.alert.start,
            end=bulletin.expires,
            amounts=amounts(bulletin.text) if self.alert.bulletin.product.startswith("severe-weather-") else {},
            bulletin=bulletin.identifier,
        )


def districts_of(alert: Alert, scene: Scene) -> list[str]:
    keys = scene.atlas.place(alert.bulletin).districts if alert.districts is None else alert.districts
    return [key for key in keys if key in scene.atlas.districts.all]


def covers(alert: Alert, scene: Scene) -> list[Cover]:
    found = [Cover(alert, scene, group) for group in or_nowhere(alert.groups)]
    found += [Cover(alert, scene, group, edge=True) for group in alert.edge]
    for (group, name), outline in scene.areas.items():
        # With no shape to go by, or only a speck, it may be anywhere in the Group.
        vague = alert.footprint.area < scene.atlas.overlap.speck_km2 or group in alert.bulletin.placed_in
        if group in alert.groups if vague else outline.intersects(alert.footprint):
            found.append(Cover(alert, scene, group, name))
    for district in (scene.atlas.districts.all[key] for key in districts_of(alert, scene) if key in scene.districts):
        found.append(Cover(alert, scene, district.group, district.name, district=district.id))
    return [cover for cover in found if cover.place not in alert.gone_from]
