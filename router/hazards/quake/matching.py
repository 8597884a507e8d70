"""What GeoNet's quakes and PTWC's have in common."""

from collections.abc import Callable
from datetime import timedelta

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.geography.shapes import distance_km
from router.hazards.incident import Incident, Ledger

_SAME_TIME = timedelta(minutes=3)
_SAME_PLACE_KM = 400
# First magnitudes of a great quake run low, but not so low that a small neighbour could pass for it.
_SAME_MAGNITUDE = 2.5


def same_quake(ledger: Ledger, bulletin: Bulletin, described: Callable[[Incident], Bulletin | None]) -> Incident | None:
    """Returns the incident in which an agency has already described this quake, the closest in magnitude if several.

    `described` gives that agency's account of an incident.
    """
    if not (bulletin.onset and bulletin.point):
        return None
    closest = None
    smallest_gap = _SAME_MAGNITUDE
    for incident in ledger.begun_between(bulletin.onset - _SAME_TIME, bulletin.onset + _SAME_TIME):
        if incident.status != bulletin.status:
            continue
        other = described(incident)
        if not other or other.cancels or not other.point:
            continue
        gap = _magnitude_gap(bulletin, other)
        if gap < smallest_gap and distance_km(other.point, bulletin.point) < _SAME_PLACE_KM:
            closest = incident
            smallest_gap = gap
    return closest


def _magnitude_gap(one: Bulletin, other: Bulletin) -> float:
    """Returns how far apart two magnitudes are, or 0 if either is not given."""
    first = one.number("magnitude")
    second = other.number("magnitude")
    if not (first and second):
        return 0
    return abs(first - second)


def source_facts(bulletin: Bulletin, atlas: Atlas) -> Facts:
    """Returns the facts about where a quake was, in which the tsunami thresholds are written."""
    if not bulletin.point:
        return {}
    nearest = min(atlas.distances_km(bulletin.point).values())
    return {
        "source_region": atlas.source_region(bulletin.point),
        "km_from_coast": round(nearest, 1),
        "near": atlas.coast.near(bulletin.point, bulletin.number("magnitude") or 0),
    }
