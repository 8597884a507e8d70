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


def _to_km(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    # Unwrapped, or a shape that straddles the cut would be stretched right across New Zealand.
    east = np.unwrap((degrees[:, 0] - _MIDDLE + 180) % 360 - 180, period=360)
    return np.column_stack([east * np.cos(np.radians(degrees[:, 1])), degrees[:, 1]]) * KM_PER_DEGREE


def flatten(shape: BaseGeometry) -> BaseGeometry:
    return shapely.make_valid(shapely.transform(shape, _to_km))


@lru_cache(maxsize=256)
def spot(point: Point) -> shapely.Point:
    return shapely.Point(_to_km(np.array([point], dtype=float))[0])


def point_at(x: float, y: float) -> Point:
    latitude = y / KM_PER_DEGREE
    return (_MIDDLE + x / KM_PER_DEGREE / math.cos(math.radians(latitude)) + 180) % 360 - 180, latitude


def polygon(ring: Sequence[Point]) -> BaseGeometry:
    """What a ring encloses, even if it is left open or crosses itself."""
    if len(set(ring)) < 3:
        return shapely.Polygon()
    shape = shapely.Polygon(_to_km(np.array(ring, dtype=float)))
    if shape.is_valid:
        return shape
    return (
        shape.convex_hull if _scribbled(shape) else shapely.make_valid(shape, method="structure", keep_collapsed=False)
    )


def _scribbled(shape: shapely.Polygon) -> bool:
    """Whether a ring crosses itself so often that untangling it would stall everything else."""
    corners = shapely.get_coordinates(shape)
    sides = np.asarray(shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1)))
    tree, near_misses = shapely.STRtree(sides), 0
    for start in range(0, len(sides), 50):
        batch = sides[start : start + 50]
        near_misses += tree.query(batch).shape[1] - 3 * len(batch)  # each side meets itself and two neighbours
        if near_misses > limits.POLYGON_CROSSINGS:
            return True
    return False


def circle(longitude: float, latitude: float, radius_km: float) -> BaseGeometry:
    north = max(radius_km, 0.1) / KM_PER_DEGREE  # CAP writes a point as a circle of no radius
    east = north / max(math.cos(math.radians(latitude)), 0.01)
    turns = [step * math.tau / 48 for step in range(48)]
    return polygon([(longitude + east * math.cos(turn), latitude + north * math.sin(turn)) for turn in turns])


def union(shapes: Iterable[BaseGeometry]) -> BaseGeometry:
    parts = list(shapes)
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def solid(outline: BaseGeometry) -> BaseGeometry:
    """In degrees, without the slivers that are left where two roughly drawn borders meet."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(outline)) if part.area > _SLIVER]
    filled = ((p.exterior, [hole for hole in p.interiors if shapely.Polygon(hole).area > _SLIVER * 100]) for p in parts)
    return shapely.make_valid(shapely.MultiPolygon([shapely.Polygon(*rings) for rings in filled]))


@dataclass(frozen=True, eq=False)
class _Pair:
    """Known by which objects it holds, since comparing two coastlines takes longer than clipping one."""

    land: BaseGeometry
    other: BaseGeometry

    def __hash__(self) -> int:
        return hash((id(self.land), id(self.other)))

    def __eq__(self, pair: object) -> bool:
        return isinstance(pair, _Pair) and pair.land is self.land and pair.other is self.other


@lru_cache(maxsize=512)
def _clipped(pair: _Pair) -> BaseGeometry:
    return pair.land if pair.other.contains(pair.land.envelope) else pair.land.intersection(pair.other)


def overlap(land: BaseGeometry, other: BaseGeometry) -> BaseGeometry:
    return _clipped(_Pair(land, other)) if land.intersects(other) else _NOTHING


def overlap_km2(land: BaseGeometry, other: BaseGeometry) -> float:
    return overlap(land, other).area


@lru_cache(maxsize=64)
def _footprint(rings: tuple[tuple[Point, ...], ...], circles: tuple[tuple[float, float, float], ...]) -> BaseGeometry:
    return union([*map(polygon, rings), *(circle(*each) for each in circles)])


def footprint(bulletin: Bulletin) -> BaseGeometry:
    """The same object for the same shapes, which most reissues have."""
    usual = sum(map(len, bulletin.polygons)) < _MANY_POINTS
    draw = _footprint if usual else _footprint.__wrapped__
    return draw(tuple(map(tuple, bulletin.polygons)), tuple(bulletin.circles))


@lru_cache(maxsize=128)
def _sketch(ring: tuple[Point, ...]) -> list[Point]:
    line = shapely.LineString(ring)
    west, south, east, north = line.bounds
    tolerance = min(_UNSEEN_DEGREES, max(east - west, north - south) / 100)
    return [(x, y) for x, y in shapely.get_coordinates(line.simplify(tolerance, preserve_topology=False)).tolist()]


def sketch(ring: Sequence[Point]) -> list[Point]:
    """Without the points that no map would show, for storing with each message's picture."""
    if len(ring) < 12:
        return list(ring)
    return (_sketch if len(ring) < _MANY_POINTS else _sketch.__wrapped__)(tuple(ring))


def distances_km(point: Point, others: NDArray[np.float64]) -> NDArray[np.float64]:
    """Great-circle distances from one point to many."""
    lon, lat = np.radians(point)
    lons, lats = np.radians(others).T
    chord = np.sin((lats - lat) / 2) ** 2 + np.cos(lat) * np.cos(lats) * np.sin((lons - lon) / 2) ** 2
    return np.asarray(np.degrees(2 * np.arcsin(np.sqrt(np.minimum(chord, 1)))) * KM_PER_DEGREE)


def distance_km(a: Point, b: Point) -> float:
    return float(distances_km(a, np.array([b], dtype=float))[0])
