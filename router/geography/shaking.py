"""GeoNet's published equation for shaking at a distance. It takes a quake for a point, ignoring a long rupture."""

import math

_NOT_FELT = -1


def estimate_mmi(magnitude: float, depth_km: float, distance_km: float) -> float:
    """Returns the intensity at a distance from the epicentre, or -1 where it would not be felt."""
    depth = abs(depth_km)
    overhead = _at_epicentre(magnitude, depth)
    if overhead < 3:
        return _NOT_FELT
    down = max(depth, 5)
    slant = math.hypot(down, distance_km)
    at_distance = overhead - 1.18 * math.log(slant / down) - 0.0044 * (slant - down)
    return max(at_distance, _NOT_FELT)


def _at_epicentre(magnitude: float, depth: float) -> float:
    width = min(0.5 * 10 ** (magnitude - 5.39), 30)
    to_rupture = max(depth - 0.425 * width, 0) if depth < 100 else depth
    if depth < 70:
        return 4.40 + 1.26 * magnitude - 3.67 / 3 * math.log10(to_rupture**3 + 1634.691752) + 0.012 * depth + 0.409
    return 3.76 + 1.48 * magnitude - 3.50 * math.log10(to_rupture) + 0.0031 * depth
