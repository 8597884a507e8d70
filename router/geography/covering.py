"""Plain rings that cover an area, for programs that take no holes, few points and no crossing of longitude 180."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from router.bulletin import Point
from router.geography import shapes
from router.geography.atlas import Atlas

Ring = tuple[Point, ...]  # closed and anticlockwise, in longitude and latitude

_PLACES = 3  # of decimals, which is about 100 m
_GRID = 10.0**-_PLACES
_FINEST = 0.004  # degrees: well above the grid, so that rounding uncovers nothing
_COARSER = 1.4
_ATTEMPTS = 24  # by the last, the tolerance is about ten degrees
_SMALL_HOLE = 50  # times the square of the tolerance
_CUT = -6.0  # the longitude at which the flat map is cut


@lru_cache(maxsize=64)
def of_places(atlas: Atlas, zones: tuple[str, ...], groups: tuple[str, ...], most_points: int) -> tuple[Ring, ...]:
    """Returns rings that cover some coastal zones and some Groups' land. Any that the atlas lacks is passed over."""
    areas = [atlas.land[group] for group in groups if group in atlas.land]
    for zone in atlas.coast.zones.values():
        if zone.id in zones:
            areas += [shapes.polygon(ring) for ring in zone.rings]
    return cover(areas, most_points)


def cover(areas: Sequence[BaseGeometry], most_points: int) -> tuple[Ring, ...]:
    """Returns the closest rings found that cover all of these areas of the flat map, within a number of points.

    Each attempt is checked as it will be written, after rounding. If none passes, the answer is a box round them all.
    """
    in_degrees = [shapely.make_valid(shapely.transform(area, _to_degrees)) for area in areas]
    whole = shapely.union_all(in_degrees)
    if whole.is_empty:
        return ()
    for attempt in range(_ATTEMPTS):
        pieces = _pieces(whole, _FINEST * _COARSER**attempt)
        if shapely.get_num_coordinates(pieces).sum() <= most_points and shapely.union_all(pieces).covers(whole):
            return tuple(_ring(piece) for piece in pieces)
    box = shapely.set_precision(whole.envelope.buffer(_FINEST).envelope, _GRID)
    return tuple(_ring(piece) for piece in _cut_at(box, 180))


def _to_degrees(km: NDArray[np.float64]) -> NDArray[np.float64]:
    """Longitudes run on past 180, so that a shape which crosses it stays whole."""
    points = np.array([shapes.point_at(x, y) for x, y in km.tolist()], dtype=float).reshape(-1, 2)
    points[:, 0] = (points[:, 0] - _CUT) % 360 + _CUT
    return points


def _pieces(area: BaseGeometry, tolerance: float) -> list[shapely.Polygon]:
    """Grows the area by more than simplifying can take back, and cuts the result into plain pieces."""
    grown = area.simplify(tolerance / 4).buffer(tolerance * 1.6, quad_segs=3)
    filled = [_without_small_holes(part, tolerance) for part in _polygons(grown)]
    simple = shapely.set_precision(shapely.union_all(filled).simplify(tolerance), _GRID)
    pieces = []
    for part in _cut_at(simple, 180):
        pieces += _opened(part)
    return pieces


def _polygons(shape: BaseGeometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(shape))  # twice, since a collection may hold multipolygons
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]


def _without_small_holes(part: shapely.Polygon, tolerance: float) -> shapely.Polygon:
    holes = [hole for hole in part.interiors if shapely.Polygon(hole).area > _SMALL_HOLE * tolerance**2]
    return shapely.Polygon(part.exterior, holes)


def _cut_at(shape: BaseGeometry, longitude: float) -> list[shapely.Polygon]:
    west = shape.intersection(shapely.box(-360, -90, longitude, 90))
    east = shape.intersection(shapely.box(longitude, -90, 720, 90))
    return [*_polygons(west), *_polygons(east)]


def _opened(part: shapely.Polygon) -> list[shapely.Polygon]:
    """Cuts through each hole. To fill one would turn a warning for an island's coast into one for all of the island."""
    if not part.interiors:
        return [part]
    west, _, east, _ = part.interiors[0].bounds
    middle = round((west + east) / 2, _PLACES)
    if not west < middle < east:  # too narrow to cut, or to matter
        return _opened(shapely.Polygon(part.exterior, list(part.interiors)[1:]))
    pieces = []
    for half in _cut_at(part, middle):
        pieces += _opened(half)
    return pieces


def _ring(piece: shapely.Polygon) -> Ring:
    turn = 360 if piece.bounds[0] >= 180 else 0
    corners = shapely.get_coordinates(shapely.orient_polygons(piece)).tolist()
    return tuple((round(x - turn, _PLACES), round(y, _PLACES)) for x, y in corners)
