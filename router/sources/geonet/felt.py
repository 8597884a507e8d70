"""GeoNet's felt reports and measured shaking. The more widely a quake is felt, the more cells there are."""

import json
from dataclasses import dataclass
from typing import Any

from router import limits
from router.bulletin import Point
from router.errors import Unreadable
from router.sources.geonet import fields

# A cell has five objects in over a hundred bytes. What is much denser is not cells, and would only fill the memory.
_LEAST_BYTES_TO_AN_OBJECT = 12


@dataclass(frozen=True, slots=True)
class Reading:
    point: Point
    reports: dict[int, int]  # how many people, or instruments, gave each MMI


def parse_intensity(raw: bytes) -> list[Reading]:
    """Returns the readings. No raw reply has been captured, so entries that do not fit are skipped unless none fits."""
    objects = raw.count(b"[") + raw.count(b"{")
    if objects > max(limits.XML_ELEMENTS, len(raw) // _LEAST_BYTES_TO_AN_OBJECT):
        raise Unreadable("the intensity data is in a shape that is not recognised")
    try:
        # Reading each cell as it is decoded keeps the memory small, and lets the event loop's thread run between cells.
        document = json.loads(raw, object_hook=_as_reading)
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"not JSON: {error}") from None
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise Unreadable('not what GeoNet sends: there is no "features" list')
    readings = [feature for feature in features if isinstance(feature, Reading)]
    if features and not readings:
        raise Unreadable("the intensity data is in a shape that is not recognised")
    return readings


def _as_reading(node: dict[str, Any]) -> Reading | dict[str, Any]:
    """Returns a cell as its reading, and any other object as it is."""
    point = fields.position(node) if "geometry" in node else None
    if not point:
        return node
    reports = _reports(fields.table(node, "properties"))
    return Reading(point, reports) if reports else node


def _reports(properties: dict[str, Any]) -> dict[int, int]:
    # A cell's own mmi is its highest report, so without the breakdown it speaks for one person.
    counts = fields.table(properties, "count_mmi") or {str(properties.get("mmi")): 1}
    reports = {}
    for written_mmi, written_count in counts.items():
        mmi = fields.whole_number(written_mmi, -1, 12)
        count = fields.number(written_count, low=1)
        if mmi is not None and count:
            reports[mmi] = int(count)
    return reports
