"""The polygons and circles of a CAP alert's areas."""

import math
from dataclasses import dataclass, field

from router import limits
from router.bulletin import Point
from router.sources.markup import Element, local_name

_LARGEST_RADIUS_KM = 5000


@dataclass
class AlertShapes:
    polygons: list[list[Point]] = field(default_factory=list)
    circles: list[tuple[float, float, float]] = field(default_factory=list)  # longitude, latitude, radius in km
    left_out: int = 0

    @property
    def caution(self) -> str:
        if not self.left_out:
            return ""
        return (
            f"{self.left_out} of its shapes could not be read or are too detailed. "
            "Check that the right Groups were told."
        )


def shapes_in(areas: list[Element]) -> AlertShapes:
    """Reads the areas' shapes.

    A shape that cannot be read is left out and owned up to; the warning still goes, by its area text.
    """
    elements = _shape_elements(areas)
    shapes = AlertShapes(left_out=len(elements[limits.POLYGONS :]))
    points_left = limits.POLYGON_POINTS
    for element in elements[: limits.POLYGONS]:
        words = (element.text or "").replace(", ", ",").split()
        try:
            if local_name(element) == "circle":
                shapes.circles.append(_circle(words))
            elif 3 <= len(words) <= points_left:
                points_left -= len(words)
                shapes.polygons.append([_point(word) for word in words])
            else:
                shapes.left_out += 1
        except ValueError:
            shapes.left_out += 1
    return shapes


def _shape_elements(areas: list[Element]) -> list[Element]:
    """Returns each <polygon> and <circle> that is not empty."""
    elements = []
    for area in areas:
        for element in area:
            if local_name(element) in ("polygon", "circle") and (element.text or "").strip():
                elements.append(element)
    return elements


def _circle(words: list[str]) -> tuple[float, float, float]:
    centre, written_radius = words
    radius = float(written_radius)
    if not (math.isfinite(radius) and 0 <= radius <= _LARGEST_RADIUS_KM):
        raise ValueError(written_radius)
    longitude, latitude = _point(centre)
    return longitude, latitude, radius


def _point(pair: str) -> Point:
    latitude, longitude = map(float, pair.split(",")[:2])
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise ValueError(pair)
    return longitude, latitude
