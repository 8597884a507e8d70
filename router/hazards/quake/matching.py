"""What GeoNet's quakes and PTWC's have in common."""

from collections.abc import Callable
from datetime import timedelta

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.geography.shapes import distance_km
from router.hazards.incident import Incident, Ledger

_SAME_TIME, _SAME_PLACE_KM = timedelta(minutes=3), 400


def same_quake(ledger: Ledger, bulletin: Bulletin, described: Callable[[Incident], Bulletin | None]) -> Incident | None:
    """The incident in which an agency has already described this quake."""
    if not (bulletin.onset and bulletin.point):
        return None
    magnitude, candidates = bulletin.number("magnitude"), []
    for incident in ledger.begun_between(bulletin.onset - _SAME_TIME, bulletin.onset + _SAME_TIME):
        if incident.status != bulletin.status or not (other := described(incident)):
            continue
        apart = abs(magnitude - size) if magnitude and (size := other.number("magnitude")) else 0
        near = other.point and distance_km(other.point, bulletin.point) < _SAME_PLACE_KM
        # First magnitudes of a great quake run low, but not so low that a small neighbour could pass for it.
        if near and apart < 2.5 and not other.cancels:
            candidates.append((apart, incident))
    return min(candidates, key=lambda pair: pair[0])[1] if candidates else None


def source_facts(bulletin: Bulletin, atlas: Atlas) -> Facts:
    """What the tsunami thresholds are written in."""
    if not bulletin.point:
        return {}
    nearest = min(atlas.distances_km(bulletin.point).values())
    return {
        "source_region": atlas.source_region(bulletin.point),
        "km_from_coast": round(nearest, 1),
        "near": atlas.coast.near(bulletin.point, bulletin.number("magnitude") or 0),
    }
