"""An alert over one place: a row of the table of what is in force, with the ground that it stands on."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import shapely
from shapely.geometry.base import BaseGeometry

from router.bulletin import Bulletin
from router.geography import shapes
from router.hazards.change import or_nowhere
from router.hazards.hazard import Scene
from router.hazards.in_force import Standing
from router.hazards.weather import growth
from router.hazards.weather.alert import THUNDERSTORM, Alert
from router.hazards.weather.amounts import amounts
from router.words import slug

_SOMEWHERE = shapely.box(0, 0, 1, 1)  # stands in for ground that is not known
_NOWHERE = shapely.Polygon()


class Extent(Enum):
    """How much of a cover's ground another alert has, where that is decided without cutting one shape by another."""

    ALL = auto()
    NONE = auto()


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
        """Returns the key of the place: a district, a Group, or one of a Group's own areas."""
        if self.district:
            return f"district:{self.district}"
        return "/".join(part for part in (self.group, self.area) if part)

    @cached_property
    def _outline(self) -> BaseGeometry:
        if not self.group:
            return _NOWHERE
        if self.district:
            return self.scene.atlas.districts.land(self.district)
        if self.area:
            return self.scene.areas[self.group, self.area]
        return self.scene.atlas.land.get(self.group, _NOWHERE)

    @cached_property
    def _drawn(self) -> BaseGeometry | None:
        """Returns the part of the place under the alert's shape, or None if only a name or a person put it here."""
        ground = shapes.overlap(self._outline, self.alert.footprint)
        least_km2 = min(self.scene.atlas.overlap.speck_km2, self._outline.area / 2)
        if ground.area and ground.area >= least_km2:
            return ground
        return None

    @property
    def ground(self) -> BaseGeometry:
        return _SOMEWHERE if self._drawn is None else self._drawn

    def under(self, other: "Cover", *, or_near: bool = False) -> Extent | BaseGeometry:
        """Returns how much of this ground the other alert has: all of it, none of it, or what lies inside a shape."""
        ours = self.alert.bulletin
        theirs = other.alert.bulletin
        related = _are_related(ours, theirs)
        if self.alert.foreign and not related:
            return Extent.NONE
        if self._drawn is None or other._drawn is None:
            return Extent.ALL if related or _name_same_area(ours, theirs) else Extent.NONE
        if ours.series and _name_same_area(ours, theirs):
            return Extent.ALL
        if ours.polygons == theirs.polygons and ours.circles == theirs.circles:
            return Extent.ALL
        if ours.product == THUNDERSTORM:  # a cell that moves on is no new warning
            return Extent.ALL if other.alert.reach.intersects(self.alert.footprint) else Extent.NONE
        return other.alert.reach if or_near else other.alert.footprint

    def less(self, ground: BaseGeometry, others: "list[Cover]") -> BaseGeometry:
        """Returns what is left of some of this ground, once the others' is taken away."""
        for other in others:
            taken = self.under(other, or_near=True)
            if taken is Extent.ALL:
                ground = _NOWHERE
            elif taken is not Extent.NONE:
                ground = ground.difference(taken)
        return ground

    def is_real(self, km2: float, other: "Cover | None" = None) -> bool:
        """Says whether so much is a real part of the place, or of either alert there, and not a rough border."""
        enough = [self.scene.atlas.overlap.km2, self.ground.area / 2]
        if other:
            enough.append(other.ground.area / 2)
        if self._real_share and self._drawn is not None:
            enough.append(self._outline.area * self._real_share)
        return km2 > 0 and km2 >= min(enough)

    @property
    def _real_share(self) -> float | None:
        """Returns the share of the place that is a real part of it. A Group's own areas have no such share."""
        limits = self.scene.atlas.overlap
        if self.district:
            return limits.share_of_district
        if self.area:
            return None
        return limits.share_of_group

    def shares(self, other: "Cover", ground: BaseGeometry | None = None) -> bool:
        """Says whether the other alert has a real part of this ground, or of the given part of it."""
        if ground is None:
            ground = self.ground
        taken = self.under(other)
        if taken is Extent.NONE:
            return False
        if taken is Extent.ALL:
            return self.is_real(ground.area, other)
        return self.is_real(ground.intersection(taken).area, other)

    def names_more_than(self, others: "list[Cover]") -> bool:
        """Says whether the alert names a part of this Group that the others do not.

        A city is small, so one that is newly named counts for more than its area would.
        """
        places = self.scene.atlas.places
        newly_named = places.names(self.alert.bulletin.area)
        for other in others:
            newly_named = newly_named - places.names(other.alert.bulletin.area)
        return any(group == self.group for _, group in newly_named)

    @cached_property
    def standing(self) -> Standing:
        bulletin = self.alert.bulletin
        has_amounts = bulletin.product.startswith("severe-weather-")
        return Standing(
            group=self.group,
            area=self.area,
            edge=self.edge,
            hazard=str(bulletin.facts.get("hazard") or bulletin.product),
            level=str(bulletin.facts.get("level") or "yellow"),
            rank=self.alert.rank,
            start=self.alert.start,
            end=bulletin.expires,
            amounts=amounts(bulletin.text) if has_amounts else {},
            measures=growth.measures(bulletin),
            bulletin=bulletin.identifier,
        )


def _are_related(one: Bulletin, other: Bulletin) -> bool:
    return one.id == other.id or other.id in one.references or one.id in other.references


def _name_same_area(one: Bulletin, other: Bulletin) -> bool:
    return slug(one.area) == slug(other.area)


def districts_of(alert: Alert, scene: Scene) -> list[str]:
    """Returns the ids of the districts that an alert affects, of those that the atlas still has."""
    keys = alert.districts
    if keys is None:
        keys = scene.atlas.place(alert.bulletin).districts
    return [key for key in keys if key in scene.atlas.districts.all]


def covers(alert: Alert, scene: Scene) -> list[Cover]:
    """Returns a cover for each place that an alert is over, unless another alert has taken over there."""
    found = [Cover(alert, scene, group) for group in or_nowhere(alert.groups)]
    found += [Cover(alert, scene, group, edge=True) for group in alert.edge]
    for (group, name), outline in scene.areas.items():
        if _is_over_area(alert, group, outline, scene):
            found.append(Cover(alert, scene, group, name))
    for key in districts_of(alert, scene):
        if key in scene.districts:
            district = scene.atlas.districts.all[key]
            found.append(Cover(alert, scene, district.group, district.name, district=district.id))
    return [cover for cover in found if cover.place not in alert.gone_from]


def _is_over_area(alert: Alert, group: str, outline: BaseGeometry, scene: Scene) -> bool:
    # With no shape to go by, or only a speck, it may be anywhere in the Group.
    if alert.footprint.area < scene.atlas.overlap.speck_km2 or group in alert.bulletin.placed_in:
        return group in alert.groups
    return outline.intersects(alert.footprint)


class CoverCache:
    """Each alert's covers as one poll first found them, so that their ground is worked out only once."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._covers: dict[Alert, list[Cover]] = {}

    def of(self, alert: Alert) -> list[Cover]:
        if alert not in self._covers:
            self._covers[alert] = covers(alert, self._scene)
        return self._covers[alert]

    def of_all(self, alerts: Iterable[Alert]) -> list[Cover]:
        found = []
        for alert in alerts:
            found += self.of(alert)
        return found

    def on_tracks_of(self, alerts: Iterable[Alert], *, among: Iterable[Alert]) -> list[Cover]:
        """Returns the covers of those `among` that could be compared with any of the alerts."""
        tracks = {alert.track for alert in alerts}
        return self.of_all(other for other in among if other.track in tracks)
