"""How hard a quake shook each Group."""

import math
from dataclasses import dataclass

from router.bulletin import Bulletin
from router.geography.atlas import Atlas
from router.geography.shaking import estimate_mmi
from router.hazards.change import INFORMATION, MINOR, MODERATE, SEVERE

FELT = 3  # the MMI at which a Group has a view of a quake
AFFECTED = 5  # the MMI at which it counts as affected
ASSUMED_DEPTH_KM = 10.0  # a quake of unknown depth is taken to be shallow, which is the worse case


@dataclass(frozen=True)
class Intensity:
    mmi: int
    groups: dict[str, int]  # the MMI in each Group that felt it


def severity_of(mmi: int) -> int:
    if mmi >= 6:
        return SEVERE
    if mmi == 5:
        return MODERATE
    if mmi == 4:
        return MINOR
    return INFORMATION


def depth_to_judge_by(quake: Bulletin) -> float:
    depth_km = quake.number("depth_km")
    return ASSUMED_DEPTH_KM if depth_km is None else depth_km


def magnitude_to_judge_by(quake: Bulletin, atlas: Atlas) -> float:
    """Returns the magnitude, or if it is unknown the least that would give GeoNet's MMI on the nearest land."""
    magnitude = quake.number("magnitude")
    if magnitude is not None:
        return magnitude
    assert quake.point
    mmi = quake.number("mmi") or 0
    nearest_km = min(atlas.distances_km(quake.point).values())
    if mmi >= FELT:
        for tenths in range(20, 96):
            if estimate_mmi(tenths / 10, depth_to_judge_by(quake), nearest_km) >= mmi:
                return tenths / 10
    return 0


def intensity(quake: Bulletin, observed: list[int | None], atlas: Atlas) -> Intensity:
    """Returns the quake's MMI and each Group's. The most shaken Group is given at least the quake's own."""
    assert quake.point
    exact = atlas.shaking(quake.point, magnitude_to_judge_by(quake, atlas), depth_to_judge_by(quake))
    estimates = {group: math.floor(mmi) for group, mmi in exact.items()}

    beyond_geonet = [estimates.get(group) for group in atlas.no_geonet_locality]
    known = [quake.facts["mmi"], *observed, *beyond_geonet]
    if quake.facts["mmi"] is None:
        known += estimates.values()
    mmi = max(value for value in known if isinstance(value, int))

    shook_nowhere = max(exact.values()) < 0
    distances = atlas.distances_km(quake.point) if shook_nowhere else {}
    most_shaken = max(exact, key=lambda group: (exact[group], -distances.get(group, 0)))
    estimates[most_shaken] = max(estimates[most_shaken], mmi)

    felt = {group: value for group, value in estimates.items() if value >= FELT}
    return Intensity(mmi, felt)


def by_district(quake: Bulletin, group: str, group_mmi: int, atlas: Atlas) -> dict[str, int]:
    """Returns the MMI in each of a Group's districts. The nearest has its Group's, which may have been measured."""
    assert quake.point
    magnitude = magnitude_to_judge_by(quake, atlas)
    depth_km = depth_to_judge_by(quake)
    distances = {}
    estimates = {}
    for district in atlas.districts.of_groups([group]):
        distances[district] = atlas.districts.distance_km(district, quake.point)
        estimate = math.floor(estimate_mmi(magnitude, depth_km, distances[district]))
        estimates[district] = min(max(estimate, 0), group_mmi)
    if distances:
        nearest = min(distances, key=lambda district: distances[district])
        estimates[nearest] = group_mmi
    return estimates
