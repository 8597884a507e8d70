"""GeoNet's published equation for shaking at a distance. It takes a quake for a point, ignoring a long rupture."""

import math


def estimate_mmi(magnitude: float, depth_km: float, distance_km: float) -> float:
    depth = abs(depth_km)
    width = min(0.5 * 10 ** (magnitude - 5.39), 30)
    to_rupture = max(depth - 0.425 * width, 0) if depth < 100 else depth
    if depth < 70:
        overhead = 4.40 + 1.26 * magnitude - 3.67 / 3 * math.log10(to_rupture**3 + 1634.691752) + 0.012 * depth + 0.409
    else:
        overhead = 3.76 + 1.48 * magnitude - 3.50 * math.log10(to_rupture) + 0.0031 * depth
    if overhead < 3:
        return -1
    down = max(depth, 5)
    slant = math.hypot(down, distance_km)
    return max(overhead - 1.18 * math.log(slant / down) - 0.0044 * (slant - down), -1)
