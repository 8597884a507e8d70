"""The map: one frame, drawn as a PNG for email and chat, and as SVG paths for the console."""

import io
import math
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import shapely
from shapely.geometry.base import BaseGeometry

from router.bulletin import Point
from router.geography import shapes
from router.geography.atlas import Atlas
from router.messages.forms import ink
from router.messages.notice import Picture

if TYPE_CHECKING:
    from PIL.ImageDraw import ImageDraw

Pixel = tuple[float, float]
Ring = list[Pixel]

_SEA = "#e3edf5"
_LAND = "#ffffff"
_AFFECTED_LAND = "#f3d9a4"
_LAND_OUT_OF_FOCUS = "#dde1e4"
_BORDER = "#7b8a97"
_FOCUS_BORDER = "#0d3f6e"
_DARK = "#16202a"
_WHITE = "#ffffff"
_MARKER_RADIUS = 9  # pixels, as are the next two
_LABELS_APART = 19
_LABEL_NUDGE = 7


class Frame:
    """Fits the Groups, or some of them, into a box of a given height, with north up."""

    def __init__(self, atlas: Atlas, height: int, focus: tuple[str, ...] = ()) -> None:
        in_focus = [atlas.land[group] for group in focus if group in atlas.land]
        self._shown = in_focus or list(atlas.land.values())
        self._coast = atlas.coast
        west, south, east, north = shapely.total_bounds(self._shown)
        margin = max(north - south, east - west) * (0.1 if focus else 0.04)
        self._west = west - margin
        self._north = north + margin
        self._scale = height / (north - south + 2 * margin)
        self.width = round((east - west + 2 * margin) * self._scale)
        self.height = height
        self.groups = {group: self.rings(land) for group, land in atlas.land.items()}

    @cached_property
    def paths(self) -> dict[str, str]:
        """Returns each Group's outline as an SVG path."""
        return {group: svg_path(rings) for group, rings in self.groups.items()}

    def _pixel(self, x: float, y: float) -> Pixel:
        across = (x - self._west) * self._scale
        down = (self._north - y) * self._scale
        return round(across, 1), round(down, 1)

    def at(self, point: Point) -> Pixel:
        """Returns the pixel at which a place is drawn."""
        spot = shapes.spot(point)
        return self._pixel(spot.x, spot.y)

    def point(self, x: float, y: float) -> Point:
        """Returns the place that a pixel shows."""
        return shapes.point_at(self._west + x / self._scale, self._north - y / self._scale)

    def rings(self, shape: BaseGeometry) -> list[Ring]:
        """Returns a shape's outlines in pixels, without detail that is too fine to see."""
        simplified = shape.simplify(0.6 / self._scale)
        rings = []
        for part in shapely.get_parts(shapely.get_parts(simplified)):
            if isinstance(part, shapely.Polygon) and not part.is_empty:
                rings.append([self._pixel(x, y) for x, y in part.exterior.coords])
        return rings

    def warned(self, picture: Picture) -> list[Ring]:
        """Returns the outlines of a picture's own shapes and coastal zones."""
        rings = self.rings(_footprint(picture))
        for zone in picture.zones:
            rings += self.zone(zone)
        return rings

    def zone(self, key: str) -> list[Ring]:
        """Returns one coastal zone's outlines. Zones are not joined, since those round an island would fill it."""
        if key not in self._coast.zones:
            return []
        return [[self.at(point) for point in ring] for ring in self._coast.zones[key].rings]

    def middle(self, picture: Picture) -> Pixel | None:
        """Returns where to put a picture's label, which is on the land in view."""
        footprint = _footprint(picture)
        overlaps = [shapes.overlap(land, footprint) for land in self._shown]
        ground = max(overlaps, key=lambda part: part.area)
        if ground.is_empty:
            return None
        spot = ground.representative_point()
        return self._pixel(spot.x, spot.y)


def _footprint(picture: Picture) -> BaseGeometry:
    polygons = [shapes.polygon(ring) for ring in picture.polygons]
    circles = [shapes.circle(*circle) for circle in picture.circles]
    return shapes.union([*polygons, *circles])


frame_of = lru_cache(maxsize=48)(Frame)


def svg_path(rings: list[Ring]) -> str:
    return "".join(map(_closed_path, rings))


def _closed_path(ring: Ring) -> str:
    corners = "L".join(f"{x:g},{y:g}" for x, y in ring)
    return f"M{corners}Z"


def draw_png(picture: Picture, atlas: Atlas) -> bytes:
    """Draws the picture with the most severe on top, but so that every outline shows."""
    from PIL import Image, ImageColor, ImageDraw

    frame = frame_of(atlas, 380 if picture.focus else 520, tuple(picture.focus))
    # A palette keeps it to a few kilobytes, which matters when it goes to 500 people.
    image = Image.new("P", (frame.width, frame.height), ImageColor.getrgb(_SEA))
    pen = ImageDraw.Draw(image)
    layers = sorted((picture, *reversed(picture.others)), key=lambda layer: layer.severity)
    _draw_land(pen, frame, layers, picture.focus)
    _draw_warned_areas(pen, frame, layers)
    _draw_focus_borders(pen, frame, picture.focus)
    _draw_markers(pen, frame, layers)
    out = io.BytesIO()
    image.save(out, "PNG")
    return out.getvalue()


def _draw_land(pen: "ImageDraw", frame: Frame, layers: list[Picture], focus: list[str]) -> None:
    for group, rings in frame.groups.items():
        colour = _land_colour(group, layers, focus)
        for ring in rings:
            pen.polygon(ring, fill=colour, outline=_BORDER)


def _land_colour(group: str, layers: list[Picture], focus: list[str]) -> str:
    if any(group in layer.groups for layer in layers):
        return _AFFECTED_LAND
    if focus and group not in focus:
        return _LAND_OUT_OF_FOCUS
    return _LAND


def _draw_warned_areas(pen: "ImageDraw", frame: Frame, layers: list[Picture]) -> None:
    outlines = []
    for layer in layers:
        for ring in frame.warned(layer):
            pen.polygon(ring, fill=ink(layer.colour, layer.severity))
            outlines.append(ring)
    for ring in outlines:
        pen.polygon(ring, outline=_DARK)


def _draw_focus_borders(pen: "ImageDraw", frame: Frame, focus: list[str]) -> None:
    for group in focus:
        for ring in frame.groups.get(group, ()):
            pen.line(ring, fill=_FOCUS_BORDER, width=2)


def _draw_markers(pen: "ImageDraw", frame: Frame, layers: list[Picture]) -> None:
    """Draws each layer's point and label. The most severe label has first choice of place."""
    from PIL import ImageFont

    font = ImageFont.load_default(13)
    taken: list[Pixel] = []
    for layer in reversed(layers):
        if layer.point:
            colour = ink(layer.colour, layer.severity)
            pen.circle(frame.at(layer.point), _MARKER_RADIUS, fill=colour, outline=_WHITE, width=2)
        if layer.label and (middle := frame.middle(layer)):
            at = _clear_of(taken, middle)
            taken.append(at)
            pen.circle(at, _MARKER_RADIUS, fill=_WHITE, outline=_DARK)
            pen.text(at, layer.label, fill=_DARK, font=font, anchor="mm")


def _clear_of(taken: list[Pixel], at: Pixel) -> Pixel:
    while any(math.dist(at, other) < _LABELS_APART for other in taken):
        at = (at[0] + _LABEL_NUDGE, at[1] + _LABEL_NUDGE)
    return at
