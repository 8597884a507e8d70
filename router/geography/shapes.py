"""Geometry on a flat map in kilometres.

The projection is sinusoidal, so areas are true, and is cut down the Atlantic, so longitude 180 is nowhere special.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from router import limits
from router.bulletin import Bulletin, Point

KM_PER_DEGREE = 111.195
_MIDDLE = 174.0
_UNSEEN_DEGREES = 0.01  # a pixel or two, on the map of one Group
_MANY_POINTS = 2000  # such shapes are not kept in memory
_NOTHING = shapely.Polygon()
_SLIVER = 2e-5  # square degrees: about a fifth of a square kilometre
_SMALLEST_HOLE = _SLIVER * 100
_SHORE_STEP = 0.02  # degrees
_SIDES_AT_A_TIME = 50
_SIDES_OF_A_CIRCLE = 48
_FEW_POINTS = 12  # not worth simplifying


def _to_km(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    # Unwrapped, or a shape that straddles the cut would be stretched right across New Zealand.
    east = np.unwrap((degrees[:, 0] - _MIDDLE + 180) % 360 - 180, period=360)
    north = degrees[:, 1]
    return np.column_stack([east * np.cos(np.radians(north)), north]) * KM_PER_DEGREE


def flatten(shape: BaseGeometry) -> BaseGeometry:
    """Returns a shape that was given in degrees, on the flat map."""
    return shapely.make_valid(shapely.transform(shape, _to_km))


@lru_cache(maxsize=256)
def spot(point: Point) -> shapely.Point:
    """Returns a longitude and latitude as a point on the flat map."""
    return shapely.Point(_to_km(np.array([point], dtype=float))[0])


def point_at(x: float, y: float) -> Point:
    """Returns the longitude and latitude of a point on the flat map."""
    latitude = y / KM_PER_DEGREE
    longitude = _MIDDLE + x / KM_PER_DEGREE / math.cos(math.radians(latitude))
    return (longitude + 180) % 360 - 180, latitude


def polygon(ring: Sequence[Point]) -> BaseGeometry:
    """Returns what a ring encloses, even if it is left open or crosses itself."""
    if len(set(ring)) < 3:
        return shapely.Polygon()
    shape = shapely.Polygon(_to_km(np.array(ring, dtype=float)))
    if shape.is_valid:
        return shape
    if _is_scribbled(shape):
        return shape.convex_hull
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _is_scribbled(shape: shapely.Polygon) -> bool:
    """Says whether a ring crosses itself so often that untangling it would stall everything else."""
    corners = shapely.get_coordinates(shape)
    sides = np.asarray(shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1)))
    tree = shapely.STRtree(sides)
    near_misses = 0
    for start in range(0, len(sides), _SIDES_AT_A_TIME):
        batch = sides[start : start + _SIDES_AT_A_TIME]
        near_misses += tree.query(batch).shape[1] - 3 * len(batch)  # each side meets itself and two neighbours
        if near_misses > limits.POLYGON_CROSSINGS:
            return True
    return False


def circle(longitude: float, latitude: float, radius_km: float) -> BaseGeometry:
    north = max(radius_km, 0.1) / KM_PER_DEGREE  # CAP writes a point as a circle of no radius
    east = north / max(math.cos(math.radians(latitude)), 0.01)
    turns = [step * math.tau / _SIDES_OF_A_CIRCLE for step in range(_SIDES_OF_A_CIRCLE)]
    return polygon([(longitude + east * math.cos(turn), latitude + north * math.sin(turn)) for turn in turns])


def union(shapes: Iterable[BaseGeometry]) -> BaseGeometry:
    parts = list(shapes)
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def solid(outline: BaseGeometry) -> BaseGeometry:
    """Returns an outline in degrees without the slivers that are left where two roughly drawn borders meet."""
    polygons = []
    for part in shapely.get_parts(shapely.get_parts(outline)):  # twice, since a collection may hold multipolygons
        if part.area > _SLIVER:
            holes = [hole for hole in part.interiors if shapely.Polygon(hole).area > _SMALLEST_HOLE]
            polygons.append(shapely.Polygon(part.exterior, holes))
    return shapely.make_valid(shapely.MultiPolygon(polygons))


def shore_points(outline: BaseGeometry) -> NDArray[np.float64]:
    """Returns points along an outline in degrees, close enough together to measure distances to."""
    return shapely.get_coordinates(shapely.segmentize(outline, _SHORE_STEP))


@dataclass(frozen=True, eq=False)
class _Pair:
    """A cache key that goes by which objects it holds, since comparing two coastlines is slower than clipping one."""

    land: BaseGeometry
    other: BaseGeometry

    def __hash__(self) -> int:
        return hash((id(self.land), id(self.other)))

    def __eq__(self, pair: object) -> bool:
        return isinstance(pair, _Pair) and pair.land is self.land and pair.other is self.other


@lru_cache(maxsize=512)
def _clipped(pair: _Pair) -> BaseGeometry:
    if pair.other.contains(pair.land.envelope):
        return pair.land
    return pair.land.intersection(pair.other)


def overlap(land: BaseGeometry, other: BaseGeometry) -> BaseGeometry:
    """Returns the part of some land that another shape covers."""
    if not land.intersects(other):
        return _NOTHING
    return _clipped(_Pair(land, other))


def overlap_km2(land: BaseGeometry, other: BaseGeometry) -> float:
    return overlap(land, other).area


@lru_cache(maxsize=64)
def _footprint(rings: tuple[tuple[Point, ...], ...], circles: tuple[tuple[float, float, float], ...]) -> BaseGeometry:
    parts = [polygon(ring) for ring in rings]
    parts += [circle(*each) for each in circles]
    return union(parts)


def footprint(bulletin: Bulletin) -> BaseGeometry:
    """Returns all that a bulletin's shapes cover. It is the same object for the same shapes, as most reissues have."""
    rings = tuple(tuple(ring) for ring in bulletin.polygons)
    circles = tuple(bulletin.circles)
    if sum(len(ring) for ring in rings) >= _MANY_POINTS:
        return _footprint.__wrapped__(rings, circles)
    return _footprint(rings, circles)


@lru_cache(maxsize=128)
def _sketch(ring: tuple[Point, ...]) -> list[Point]:
    line = shapely.LineString(ring)
    west, south, east, north = line.bounds
    tolerance = min(_UNSEEN_DEGREES, max(east - west, north - south) / 100)
    simplified = line.simplify(tolerance, preserve_topology=False)
    return [(x, y) for x, y in shapely.get_coordinates(simplified).tolist()]


def sketch(ring: Sequence[Point]) -> list[Point]:
    """Returns a ring without the points that no map would show, for storing with each message's picture."""
    if len(ring) < _FEW_POINTS:
        return list(ring)
    if len(ring) >= _MANY_POINTS:
        return _sketch.__wrapped__(tuple(ring))
    return _sketch(tuple(ring))


def distances_km(point: Point, others: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns the great-circle distances from one point to many."""
    lon, lat = np.radians(point)
    lons, lats = np.radians(others).T
    chord = np.sin((lats - lat) / 2) ** 2 + np.cos(lat) * np.cos(lats) * np.sin((lons - lon) / 2) ** 2
    angles = 2 * np.arcsin(np.sqrt(np.minimum(chord, 1)))
    return np.asarray(np.degrees(angles) * KM_PER_DEGREE)


def distance_km(a: Point, b: Point) -> float:
    return float(distances_km(a, np.array([b], dtype=float))[0])
