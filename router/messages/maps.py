"""The map: one frame, drawn as a PNG for email and chat, and as SVG paths for the console."""

import io
import math
from functools import cached_property, lru_cache

import shapely
from shapely.geometry.base import BaseGeometry

from router.bulletin import Point
from router.geography import shapes
from router.geography.atlas import Atlas
from router.messages.forms import ink
from router.messages.notice import Picture

Ring = list[tuple[float, float]]


class Frame:
    """Fits the Groups, or some of them, into a box of a given height, with north up."""

    def __init__(self, atlas: Atlas, height: int, focus: tuple[str, ...] = ()) -> None:
        shown = [atlas.land[group] for group in focus if group in atlas.land] or list(atlas.land.values())
        west, south, east, north = shapely.total_bounds(shown)
        margin = max(north - south, east - west) * (0.1 if focus else 0.04)
        self._west, self._north = west - margin, north + margin
        self._scale = height / (north - south + 2 * margin)
        self.width, self.height = round((east - west + 2 * margin) * self._scale), height
        self._shown, self._coast = shown, atlas.coast
        self.groups = {group: self.rings(land) for group, land in atlas.land.items()}

    @cached_property
    def paths(self) -> dict[str, str]:
        return {group: svg_path(rings) for group, rings in self.groups.items()}

    def _pixel(self, x: float, y: float) -> tuple[float, float]:
        return round((x - self._west) * self._scale, 1), round((self._north - y) * self._scale, 1)

    def at(self, point: Point) -> tuple[float, float]:
        spot = shapes.spot(point)
        return self._pixel(spot.x, spot.y)

    def point(self, x: float, y: float) -> Point:
        """Where a pixel is."""
        return shapes.point_at(self._west + x / self._scale, self._north - y / self._scale)

    def rings(self, shape: BaseGeometry) -> list[Ring]:
        parts = shapely.get_parts(shapely.get_parts(shape.simplify(0.6 / self._scale)))
        outlines = (part.exterior for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty)
        return [[self._pixel(x, y) for x, y in outline.coords] for outline in outlines]

    def warned(self, picture: Picture) -> list[Ring]:
        return [*self.rings(_footprint(picture)), *(ring for zone in picture.zones for ring in self.zone(zone))]

    def zone(self, key: str) -> list[Ring]:
        """Each by itself: joined, those round an island would fill it."""
        rings = self._coast.zones[key].rings if key in self._coast.zones else []
        return [[self.at(point) for point in ring] for ring in rings]

    def middle(self, picture: Picture) -> tuple[float, float] | None:
        """Where to put its label: on the land in view."""
        footprint = _footprint(picture)
        ground = max((shapes.overlap(land, footprint) for land in self._shown), key=lambda part: part.area)
        spot = ground.representative_point()
        return None if ground.is_empty else self._pixel(spot.x, spot.y)


def _footprint(picture: Picture) -> BaseGeometry:
    return shapes.union([*map(shapes.polygon, picture.polygons), *(shapes.circle(*each) for each in picture.circles)])


frame_of = lru_cache(maxsize=48)(Frame)


def svg_path(rings: list[Ring]) -> str:
    return "".join(f"M{'L'.join(f'{x:g},{y:g}' for x, y in ring)}Z" for ring in rings)


def draw_png(picture: Picture, atlas: Atlas) -> bytes:
    """The most severe is on top, but every outline shows."""
    from PIL import Image, ImageColor, ImageDraw, ImageFont

    frame = frame_of(atlas, 380 if picture.focus else 520, tuple(picture.focus))
    # A palette keeps it to a few kilobytes, which matters when it goes to 500 people.
    image = Image.new("P", (frame.width, frame.height), ImageColor.getrgb("#e3edf5"))
    pen, layers = ImageDraw.Draw(image), sorted((picture, *picture.others[::-1]), key=lambda layer: layer.severity)
    for group, rings in frame.groups.items():
        affected, outside = any(group in layer.groups for layer in layers), picture.focus and group not in picture.focus
        for ring in rings:
            pen.polygon(ring, fill="#f3d9a4" if affected else "#dde1e4" if outside else "#ffffff", outline="#7b8a97")
    warned = [(layer, frame.warned(layer)) for layer in layers]
    for layer, rings in warned:
        for ring in rings:
            pen.polygon(ring, fill=ink(layer.colour, layer.severity))
    for ring in (ring for _, rings in warned for ring in rings):
        pen.polygon(ring, outline="#16202a")
    for ring in (ring for group in picture.focus for ring in frame.groups.get(group, ())):
        pen.line(ring, fill="#0d3f6e", width=2)
    font, taken = ImageFont.load_default(13), list[tuple[float, float]]()
    for layer in layers[::-1]:
        if layer.point:
            pen.circle(frame.at(layer.point), 9, fill=ink(layer.colour, layer.severity), outline="#ffffff", width=2)
        if layer.label and (at := frame.middle(layer)):
            while any(math.dist(at, other) < 19 for other in taken):
                at = (at[0] + 7, at[1] + 7)
            taken.append(at)
            pen.circle(at, 9, fill="#ffffff", outline="#16202a")
            pen.text(at, layer.label, fill="#16202a", font=font, anchor="mm")
    out = io.BytesIO()
    image.save(out, "PNG")
    return out.getvalue()
