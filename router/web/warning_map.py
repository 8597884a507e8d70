"""What the console's map shows."""

from collections.abc import Sequence
from dataclasses import dataclass

from router.desk import Desk
from router.hazards.change import Change
from router.hazards.hazard import Words
from router.hazards.registry import hazard_of
from router.messages.compose import zone_picture
from router.messages.maps import Frame, frame_of, svg_path
from router.messages.notice import Picture
from router.web.timechart import COLOURS

_HEIGHT = 640
_MARGIN = 22


@dataclass(frozen=True)
class Area:
    incident: int
    title: str
    level: int
    path: str
    style: str


@dataclass(frozen=True)
class Mark:
    """The symbol for an earthquake or a volcano."""

    incident: int
    title: str
    level: int
    x: float
    y: float
    far: bool  # it lies beyond the frame
    kind: str
    label: str


@dataclass(frozen=True)
class Chart:
    frame: Frame
    areas: list[Area]
    marks: list[Mark]
    group: str


def chart(desk: Desk, changes: Sequence[Change], group: str = "") -> Chart:
    """Returns a map of some bulletins in force, with the most severe drawn last. With `group`, it closes in on that."""
    frame = frame_of(desk.book.atlas, _HEIGHT, (group,) if group else ())
    areas = []
    marks = {}
    for change in sorted(changes, key=lambda change: change.severity):
        bulletin = change.bulletins[0]
        if bulletin.status != "actual":
            continue
        words = hazard_of(change).words(change.views[0], bulletin, desk.settings.site)
        areas += _areas(desk, frame, change, words)
        if mark := _mark(frame, change, words):
            marks[change.incident] = mark
    return Chart(frame, areas, list(marks.values()), group)


def _title(change: Change, words: Words) -> str:
    return f"{change.bulletins[0].title}, {words.when}"


def _level(change: Change, words: Words) -> int:
    if words.colour in COLOURS:
        return COLOURS.index(words.colour) + 1
    return change.severity


def _areas(desk: Desk, frame: Frame, change: Change, words: Words) -> list[Area]:
    """Returns the bulletin's own outline, and then any stretches of coast that it warns."""
    bulletin = change.bulletins[0]
    title = _title(change, words)
    areas = []

    outline = svg_path(frame.warned(Picture(polygons=bulletin.polygons, circles=bulletin.circles)))
    if outline:
        style = "later" if bulletin.onset and bulletin.onset > desk.now else ""
        areas.append(Area(change.incident, title, _level(change, words), outline, style))

    coast = zone_picture(words.zones)
    if coast:
        for layer in (*coast.others, coast):
            areas.append(Area(change.incident, title, layer.severity, svg_path(frame.warned(layer)), "coast"))
    return areas


def _mark(frame: Frame, change: Change, words: Words) -> Mark | None:
    point = change.bulletins[0].point
    if not (point and words.symbol):
        return None
    x, y = frame.at(point)
    # Something beyond the frame is pinned to its edge, in the direction where it lies.
    pinned_x = min(max(x, _MARGIN), frame.width - _MARGIN)
    pinned_y = min(max(y, _MARGIN), frame.height - _MARGIN)
    kind, label = words.symbol
    return Mark(
        incident=change.incident,
        title=_title(change, words),
        level=_level(change, words),
        x=pinned_x,
        y=pinned_y,
        far=(pinned_x, pinned_y) != (x, y),
        kind=kind,
        label=label,
    )
