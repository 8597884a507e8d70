"""How hard a quake shook each Group."""

import math
from dataclasses import dataclass

from router.bulletin import Bulletin
from router.geography.atlas import Atlas
from router.geography.shaking import estimate_mmi

FELT, AFFECTED = 3, 5  # MMI at which a Group has a view of a quake, and at which it counts as affected


@dataclass(frozen=True)
class Intensity:
    mmi: int
    groups: dict[str, int]


def intensity(quake: Bulletin, observed: list[int | None], atlas: Atlas) -> Intensity:
    """The most shaken Group is given at least the quake's own."""
    assert quake.point
    exact = atlas.shaking(quake.point, quake.number("magnitude") or 0, quake.number("depth_km") or 0)
    estimates = {group: math.floor(mmi) for group, mmi in exact.items()}
    known = [quake.facts["mmi"], *observed, *(estimates.get(group) for group in atlas.no_geonet_locality)]
    mmi = max(value for value in known if isinstance(value, int))
    distances = atlas.distances_km(quake.point) if max(exact.values()) < 0 else {}
    most_shaken = max(exact, key=lambda group: (exact[group], -distances.get(group, 0)))
    estimates[most_shaken] = max(estimates[most_shaken], mmi)
    return Intensity(mmi, {group: value for group, value in estimates.items() if value >= FELT})


def by_district(quake: Bulletin, group: str, group_mmi: int, atlas: Atlas) -> dict[str, int]:
    """The nearest is given its Group's, which may have been measured."""
    assert quake.point
    away = {key: atlas.districts.distance_km(key, quake.point) for key in atlas.districts.of_groups([group])}
    size = quake.number("magnitude") or 0, quake.number("depth_km") or 0
    estimates = {key: min(max(math.floor(estimate_mmi(*size, km)), 0), group_mmi) for key, km in away.items()}
    return estimates | ({min(away, key=away.__getitem__): group_mmi} if away else {})
