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
_MISSING_SHOWN = 3


def features(text: str, name: str) -> list[tuple[dict[str, Any], BaseGeometry]]:
    """Returns the polygons of any GeoJSON, each with its properties."""
    found = []
    where = name
    try:
        for number, feature in enumerate(_listed(json.loads(text)), 1):
            where = f"{name}, feature {number}"
            outline = _outline(feature)
            if not outline.area:
                continue
            if not _is_in_degrees(outline):
                raise BadFile(f"{where}: it is not in longitude and latitude. Export it as WGS 84 (EPSG:4326).")
            solid = shapely.make_valid(outline, method="structure", keep_collapsed=False)
            found.append((dict(feature.get("properties") or {}), solid))
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError, ShapelyError) as error:
        raise BadFile(f"{where}: not GeoJSON ({error}). Export it as GeoJSON, in WGS 84.") from None
    if not found:
        raise BadFile(f"{name}: it has no polygons")
    return found


def _listed(data: Any) -> Any:
    """Returns the features of a collection, of a single feature, or of a bare geometry."""
    return data.get("features", [_as_feature(data)])


def _as_feature(data: Any) -> Any:
    return data if "geometry" in data else {"geometry": data}


def _outline(feature: Any) -> BaseGeometry:
    if not feature["geometry"]:
        return shapely.Polygon()
    return shapely.force_2d(shape(feature["geometry"]))


def _is_in_degrees(outline: BaseGeometry) -> bool:
    west, south, east, north = outline.bounds
    return max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) <= 90


def installable(text: str, name: str, atlas: Atlas) -> str:
    """Returns the text of districts.geojson, made from Stats NZ's file."""
    parts = _by_district(features(text, name), atlas)
    _require_every_district(parts, name, atlas)
    land = shapely.union_all(list(atlas.regions.values()))  # some take in sea, where a warning concerns nobody
    kept = []
    for key, outlines in parts.items():
        whole = shapely.union_all(outlines).simplify(_GRID / 2).intersection(land)
        if not whole.area:
            raise BadFile(f"{name}: {atlas.districts.all[key].name} is not on land. Export it as WGS 84 (EPSG:4326).")
        kept.append({"type": "Feature", "properties": {"id": key}, "geometry": _rounded_geometry(whole)})
    collection = {"type": "FeatureCollection", "credit": _CREDIT, "features": kept}
    return json.dumps(collection, separators=(",", ":")) + "\n"


def _by_district(found: list[tuple[dict[str, Any], BaseGeometry]], atlas: Atlas) -> dict[str, list[BaseGeometry]]:
    ids = {bare_name(district.name): key for key, district in atlas.districts.all.items()}
    parts: dict[str, list[BaseGeometry]] = {}
    for properties, outline in found:
        if key := _district_id(properties, ids):
            parts.setdefault(key, []).append(shapely.transform(outline, _within_180))
    return parts


def _district_id(properties: dict[str, Any], ids: dict[str, str]) -> str | None:
    """The name's column is called something else each year, so any will do."""
    for value in properties.values():
        name = bare_name(str(value))
        if name in ids:
            return ids[name]
    return None


def _within_180(points: Any) -> Any:
    longitudes = (points[:, 0] + 180) % 360 - 180
    return np.column_stack([longitudes, points[:, 1]])


def _require_every_district(parts: dict[str, list[BaseGeometry]], name: str, atlas: Atlas) -> None:
    missing = [district.name for key, district in atlas.districts.all.items() if key not in parts]
    if not missing:
        return
    shown = ", ".join(missing[:_MISSING_SHOWN])
    if len(missing) > _MISSING_SHOWN:
        shown += f" and {len(missing) - _MISSING_SHOWN} more"
    raise BadFile(f"{name}: it has no {shown}. It must be the territorial authorities.")


def _rounded_geometry(outline: BaseGeometry) -> Any:
    """Returns an outline's polygons as GeoJSON, with no more decimals than the grid has."""
    polygons = [part for part in shapely.get_parts(outline) if isinstance(part, shapely.Polygon)]
    on_grid = shapely.set_precision(shapely.MultiPolygon(polygons), _GRID)
    return json.loads(shapely.to_geojson(on_grid), parse_float=lambda number: round(float(number), 3))
