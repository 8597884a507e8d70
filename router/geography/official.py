"""Stats NZ's territorial authorities, as a site keeps them: by our ids, cut to the coast, and simplified."""

import json
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from router.errors import BadFile
from router.geography.atlas import Atlas
from router.geography.districts import bare_name

_CREDIT = "Derived from Stats NZ's territorial authorities (CC BY 4.0) by `router boundaries`."
_GRID = 0.001  # degrees


def features(text: str, name: str) -> list[tuple[dict[str, Any], BaseGeometry]]:
    """The polygons of any GeoJSON, each with its properties."""
    place = ""
    try:
        data, found = json.loads(text), []
        listed = data.get("features", [data if "geometry" in data else {"geometry": data}])
        for number, feature in enumerate(listed, 1):
            place = f", feature {number}"
            outline = shapely.force_2d(shape(feature["geometry"])) if feature["geometry"] else shapely.Polygon()
            if outline.area and not (
                max(map(abs, outline.bounds)) <= 360 and max(map(abs, outline.bounds[1::2])) <= 90
            ):
                raise BadFile(f"{name}{place}: it is not in longitude and latitude. Export it as WGS 84 (EPSG:4326).")
            if outline.area:
                solid = shapely.make_valid(outline, method="structure", keep_collapsed=False)
                found.append((dict(feature.get("properties") or {}), solid))
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError, ShapelyError) as error:
        raise BadFile(f"{name}{place}: not GeoJSON ({error}). Export it as GeoJSON, in WGS 84.") from None
    if not found:
        raise BadFile(f"{name}: it has no polygons")
    return found


def _within_180(points: Any) -> Any:
    return np.column_stack([(points[:, 0] + 180) % 360 - 180, points[:, 1]])


def installable(text: str, name: str, atlas: Atlas) -> str:
    """The name's column is called something else each year, so any will do."""
    ids = {bare_name(district.name): key for key, district in atlas.districts.all.items()}
    parts: dict[str, list[BaseGeometry]] = {}
    for properties, outline in features(text, name):
        if key := next((ids[bare] for value in properties.values() if (bare := bare_name(str(value))) in ids), None):
            parts.setdefault(key, []).append(shapely.transform(outline, _within_180))
    if missing := [district.name for key, district in atlas.districts.all.items() if key not in parts]:
        more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
        raise BadFile(f"{name}: it has no {', '.join(missing[:3])}{more}. It must be the territorial authorities.")
    land = shapely.union_all(list(atlas.regions.values()))  # some take in sea, where a warning concerns nobody
    kept = []
    for key, outlines in parts.items():
        whole = shapely.union_all(outlines).simplify(_GRID / 2).intersection(land)
        if not whole.area:
            raise BadFile(f"{name}: {atlas.districts.all[key].name} is not on land. Export it as WGS 84 (EPSG:4326).")
        polygons = shapely.MultiPolygon([p for p in shapely.get_parts(whole) if isinstance(p, shapely.Polygon)])
        written = shapely.to_geojson(shapely.set_precision(polygons, _GRID))
        geometry = json.loads(written, parse_float=lambda number: round(float(number), 3))
        kept.append({"type": "Feature", "properties": {"id": key}, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "credit": _CREDIT, "features": kept}, separators=(",", ":")) + "\n"
