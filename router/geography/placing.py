"""Which Groups and districts a bulletin affects, by its shape and by the names in it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from router.bulletin import Bulletin
from router.geography import shapes
from router.geography.coast import Coast
from router.geography.districts import Districts
from router.geography.places import Overlap, Places, mentions

# An email's signature gives the sender's address, which is not where the weather is.
_SIGN_OFF = re.compile(
    r"^(?:-- ?$|©|\(c\) |copyright\b|sent from\b|((kind|best|warm) )?(regards|thanks|cheers|ng[aā] mihi( nui)?)\W*$)"
    # Or, with no sign-off: after a finished sentence, a paragraph of short lines that leads to a phone number.
    r"|(?<=\.\n)\n+(?:[^\n\d]{0,69}[^\n\d.]\n){1,4}[^\n]{0,12}(?:\+64|\b0)[\d ()-]{8,14}",
    re.I | re.M,
)
_OVERSEAS_KM = 200
_MOST_OF_A_DISTRICT = 0.5


@dataclass(frozen=True)
class Placement:
    affected: list[str]
    edge: list[str]  # the Groups that it only grazes
    districts: list[str]


@dataclass(frozen=True)
class Placer:
    """The parts of the atlas that placing goes by. Throughout, `overlaps` are the km² covered of each Group."""

    names: Mapping[str, str]
    land: Mapping[str, BaseGeometry]
    districts: Districts
    coast: Coast
    places: Places
    limits: Overlap

    def place(self, bulletin: Bulletin) -> Placement:
        footprint = shapes.footprint(bulletin)
        overlaps = self._overlaps(footprint)
        affected = self._groups_under(overlaps)

        shares: dict[str, float] = {}
        if sum(overlaps.values()) >= self.limits.speck_km2:
            shares = self._districts_under(footprint, overlaps, bulletin.area)
            affected |= self.places.named(bulletin.area)
            affected |= self._groups_of_covered_districts(shares)
        else:
            affected |= self._groups_by_words(bulletin, footprint)
        if zones := self.coast.named_in(bulletin.area):
            affected = set(self.coast.groups_of(zones))
        affected.update(bulletin.placed_in)

        districts = shares.keys() | self._districts_without_shape(bulletin, affected, overlaps)
        return Placement(
            affected=[group for group in self.names if group in affected],
            edge=[group for group, km2 in overlaps.items() if group not in affected and km2 >= self.limits.edge_km2],
            districts=[key for key in self.districts.all if key in districts],
        )

    def _overlaps(self, footprint: BaseGeometry) -> dict[str, float]:
        overlaps = {}
        for group, land in self.land.items():
            if land.intersects(footprint):
                overlaps[group] = shapes.overlap_km2(land, footprint)
        return overlaps

    def _is_real_part(self, km2: float, of_place: float, overlaps: Mapping[str, float]) -> bool:
        """Says whether so much is a lot in itself, or of the warning, or is at least the place's own threshold."""
        of_warning = sum(overlaps.values()) * self.limits.share_of_warning
        return km2 >= min(self.limits.km2, of_warning, of_place)

    def _groups_under(self, overlaps: Mapping[str, float]) -> set[str]:
        found = set()
        for group, km2 in overlaps.items():
            of_group = self.land[group].area * self.limits.share_of_group
            if self._is_real_part(km2, of_group, overlaps):
                found.add(group)
        return found

    def _groups_of_covered_districts(self, shares: Mapping[str, float]) -> set[str]:
        """A city is small beside its Group, which must still hear of a warning over most of it."""
        return {self.districts.all[key].group for key, share in shares.items() if share >= _MOST_OF_A_DISTRICT}

    def _groups_by_words(self, bulletin: Bulletin, footprint: BaseGeometry) -> set[str]:
        """Returns the Groups that a bulletin's words point to, for one that has no shape on land."""
        if bulletin.product == "cap-alert" and self._is_overseas(footprint):
            return set()  # its words may well mention Wellington, or a Hastings of its own
        if by_area := self.places.suggested(bulletin.area):
            return by_area
        unsigned = _SIGN_OFF.split(bulletin.text)[0]
        return self.places.suggested(f"{bulletin.headline}. {unsigned}")

    def _is_overseas(self, footprint: BaseGeometry) -> bool:
        if footprint.is_empty:
            return False
        return all(land.distance(footprint) > _OVERSEAS_KM for land in self.land.values())

    def _districts_under(self, footprint: BaseGeometry, overlaps: Mapping[str, float], area: str) -> dict[str, float]:
        """Returns each affected district, with the share of it that is covered."""
        shares = {}
        for key in self.districts.of_groups(overlaps):
            land = self.districts.land(key)
            km2 = shapes.overlap_km2(land, footprint)
            if not km2:
                continue
            # A name counts where the polygon bears it out.
            named = km2 >= self.limits.speck_km2 and self._names_district(area, key)
            if named or self._is_real_part(km2, land.area * self.limits.share_of_district, overlaps):
                shares[key] = km2 / land.area
        return shares

    def _districts_without_shape(
        self, bulletin: Bulletin, affected: set[str], overlaps: Mapping[str, float]
    ) -> set[str]:
        """Returns the districts of each Group that is affected by its name or a person's choice."""
        found: set[str] = set()
        for group in affected:
            if overlaps.get(group, 0) < self.limits.speck_km2 or group in bulletin.placed_in:
                found.update(self._districts_named(group, bulletin.area))
        return found

    def _districts_named(self, group: str, text: str) -> list[str]:
        """Returns all of a Group's districts, unless the text names only some of them."""
        own = self.districts.of_groups([group])
        named = [key for key in own if self._names_district(text, key)]
        rest = text
        for key in named:
            rest = rest.replace(self.districts.all[key].name, "")
        if named and not mentions(rest, self.names[group]):
            return named
        return own

    def _names_district(self, text: str, key: str) -> bool:
        district = self.districts.all[key]
        # "Wellington" is the Group, so the city needs its full name.
        usual_name = district.name if key in self.names else district.name.rpartition(" ")[0]
        return any(mentions(text, name) for name in (usual_name, *district.also))
