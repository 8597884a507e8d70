"""The map: one frame, drawn as a PNG for email and chat, and as SVG paths for the console."""

import io
from functools import lru_cache

import shapely
from shapely.geometry.base import BaseGeometry

from router.bulletin import Point
from router.geography import shapes
from router.geography.atlas import Atlas
from router.messages.forms import COLOURS
from router.messages.notice import Picture

Ring = list[tuple[float, float]]


class Frame:
    """Fits the Groups into a box of a given height, with north up."""

    def __init__(self, atlas: Atlas, height: int) -> None:
        west, south, east, north = shapely.total_bounds(list(atlas.land.values()))
        margin = (north - south) * 0.04
        self._west, self._north = west - margin, north + margin
        self._scale = height / (north - south + 2 * margin)
        self.width, self.height = round((east - west + 2 * margin) * self._scale), height
        self.groups = {group: self.rings(land) for group, land in atlas.land.items()}
        self.paths = {group: svg_path(rings) for group, rings in self.groups.items()}

    def _pixel(self, x: float, y: float) -> tuple[float, float]:
        return round((x - self._west) * self._scale, 1), round((self._north - y) * self._scale, 1)

    def at(self, point: Point) -> tuple[float, float]:
        spot = shapes.spot(point)
        return self._pixel(spot.x, spot.y)

    def rings(self, shape: BaseGeometry) -> list[Ring]:
        parts = shapely.get_parts(shapely.get_parts(shape.simplify(0.6 / self._scale)))
        outlines = (part.exterior for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty)
        return [[self._pixel(x, y) for x, y in outline.coords] for outline in outlines]

    def warned(self, picture: Picture) -> list[Ring]:
        areas = [*map(shapes.polygon, picture.polygons), *(shapes.circle(*circle) for circle in picture.circles)]
        return [ring for area in areas for ring in self.rings(area)]


frame_of = lru_cache(maxsize=4)(Frame)


def svg_path(rings: list[Ring]) -> str:
    return "".join(f"M{'L'.join(f'{x:g},{y:g}' for x, y in ring)}Z" for ring in rings)


def draw_png(picture: Picture, atlas: Atlas) -> bytes:
    from PIL import Image, ImageColor, ImageDraw

    frame = frame_of(atlas, 520)
    # A palette keeps it to a few kilobytes, which matters when it goes to 500 people.
    image = Image.new("P", (frame.width, frame.height), ImageColor.getrgb("#e3edf5"))
    pen, layers = ImageDraw.Draw(image), sorted((picture, *picture.others), key=lambda layer: layer.severity)
    for group, rings in frame.groups.items():
        for ring in rings:
            affected = any(group in layer.groups for layer in layers)
            pen.polygon(ring, fill="#f3d9a4" if affected else "#ffffff", outline="#7b8a97")
    for layer in layers:
        for ring in frame.warned(layer):
            pen.polygon(ring, fill=COLOURS[layer.severity], outline="#16202a")
        if layer.point:
            pen.circle(frame.at(layer.point), 9, fill=COLOURS[layer.severity], outline="#ffffff", width=2)
    out = io.BytesIO()
    image.save(out, "PNG")
    return out.getvalue()
