"""What the console's map shows."""

from collections.abc import Sequence
from typing import Any

from router.desk import Desk
from router.hazards.change import Change
from router.hazards.registry import hazard_of
from router.messages.compose import zone_picture
from router.messages.maps import frame_of, svg_path
from router.messages.notice import Picture
from router.web.timechart import COLOURS

_HEIGHT, _MARGIN = 640, 22


def chart(desk: Desk, changes: Sequence[Change], group: str = "") -> dict[str, Any]:
    """Some bulletins in force, with the most severe drawn last. With `group`, close in on it."""
    frame, areas, marks = frame_of(desk.book.atlas, _HEIGHT, (group,) if group else ()), [], {}
    for change in sorted(changes, key=lambda change: change.severity):
        bulletin = change.bulletins[0]
        if bulletin.status != "actual":
            continue
        words = hazard_of(change).words(change.views[0], bulletin, desk.settings.site)
        level = COLOURS.index(words.colour) + 1 if words.colour in COLOURS else change.severity
        shown = {"incident": change.incident, "title": f"{bulletin.title}, {words.when}", "level": level}
        if path := svg_path(frame.warned(Picture(polygons=bulletin.polygons, circles=bulletin.circles))):
            later = bulletin.onset and bulletin.onset > desk.now
            areas.append(shown | {"path": path, "style": "later" if later else ""})
        coast = zone_picture(words.zones)
        for layer in (*coast.others, coast) if coast else ():
            areas.append(shown | {"path": svg_path(frame.warned(layer)), "style": "coast", "level": layer.severity})
        if bulletin.point and words.symbol:
            x, y = frame.at(bulletin.point)
            # Something beyond the frame is pinned to its edge, in the direction where it lies.
            pinned = min(max(x, _MARGIN), frame.width - _MARGIN), min(max(y, _MARGIN), frame.height - _MARGIN)
            place = {"x": pinned[0], "y": pinned[1], "far": pinned != (x, y)}
            marks[change.incident] = shown | place | {"kind": words.symbol[0], "label": words.symbol[1]}
    return {"frame": frame, "areas": areas, "marks": list(marks.values()), "group": group}
