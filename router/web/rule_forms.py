"""The forms of a Group's rules page. Each changes the file's text, comments kept, for a person to preview."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import shapely
import tomlkit
from shapely.geometry.base import BaseGeometry
from tomlkit.items import AoT

from router.errors import Refused
from router.files.text import decode
from router.geography import official
from router.geography.atlas import Atlas
from router.messages.maps import Frame, frame_of
from router.rules.sentences import PRODUCTS
from router.web import rule_fields
from router.web.access import Form
from router.web.rule_fields import number, time_of_day

_MOST_CORNERS = 300
_MOST_PARTS = 20


@dataclass(frozen=True)
class Edit:
    """A Group's rule file, with the form that is to change it."""

    document: tomlkit.TOMLDocument
    form: Form
    atlas: Atlas
    group: str

    def entries(self, name: str) -> Any:
        return self.document.setdefault(name, tomlkit.aot())

    def append(self, name: str, values: dict[str, Any]) -> None:
        entries = self.entries(name)
        table = tomlkit.table() if isinstance(entries, AoT) else tomlkit.inline_table()
        _update(table, values)
        entries.append(table)

    def chosen(self, name: str) -> int:
        """Returns the position of the rule, step or area that the form is about."""
        index = self.form.number("index")
        if index is None or index >= len(self.entries(name)):
            raise Refused(f"That {name} is no longer there.")
        return index


def map_of(atlas: Atlas, group: str) -> Frame:
    return frame_of(atlas, 700, (group,))


def _update(table: Any, values: dict[str, Any]) -> None:
    """Sets each key of a TOML table, or removes it if its value is empty."""
    for key, value in values.items():
        if isinstance(value, dict):
            table.pop(key, None)
            table[key] = tomlkit.inline_table()
            table[key].update(value)
        elif value:
            table[key] = value
        else:
            table.pop(key, None)


def add_rule(edit: Edit) -> None:
    values = rule_fields.to_rule(edit.form.fields())
    stem = f"{values['when']['product'][0]}-by-{values['by'][0]}"
    name = edit.form.text("name") or _unused_rule_name(edit, stem)
    edit.append("rule", {"name": name, **values})


def _unused_rule_name(edit: Edit, stem: str) -> str:
    taken = [rule.get("name") for rule in edit.entries("rule")]
    name = stem
    count = 1
    while name in taken:
        count += 1
        name = f"{stem}-{count}"
    return name


def change_rule(edit: Edit) -> None:
    rule = edit.entries("rule")[edit.chosen("rule")]
    values = rule_fields.to_rule(edit.form.fields())
    if "priority" in rule:
        values["priority"] = rule["priority"]
    _update(rule, {"name": edit.form.text("name") or rule["name"], **values})


def _remover(name: str) -> Callable[[Edit], None]:
    def remove(edit: Edit) -> None:
        del edit.entries(name)[edit.chosen(name)]
        if not edit.entries(name):  # or it would be written as "rule = []", after which no [[rule]] may be typed
            del edit.document[name]

    return remove


def add_step(edit: Edit) -> None:
    form = edit.form
    if not (form.many("tell") and form.many("by")):
        raise Refused("Choose whom to bring in, and how.")
    minutes = number(form.text("after"), "The minutes")
    if not 1 <= minutes <= 240:
        raise Refused("Give between 1 and 240 minutes.")
    edit.append("step", {"after": f"{minutes}m", "tell": form.many("tell"), "by": form.many("by")})


def _pair(text: str) -> tuple[float, float]:
    parts = text.replace(",", " ").split()
    if len(parts) != 2:
        raise Refused(f'"{text}" is not a point.')
    return number(parts[0], "A coordinate"), number(parts[1], "A coordinate")


def _corners(points: Iterable[Sequence[float]]) -> list[list[float]]:
    """Returns points as a rule file has them, with latitude first."""
    return [[round(latitude, 4), round(longitude, 4)] for longitude, latitude in points]


def _rings(outline: BaseGeometry) -> list[list[list[float]]]:
    """Simplifies a catchment, which comes with far more corners than a warning's polygon could tell apart."""
    largest = sorted(shapely.get_parts(outline), key=lambda part: -part.area)[:_MOST_PARTS]
    without_holes = shapely.MultiPolygon([shapely.Polygon(part.exterior) for part in largest])
    tolerance = 0.0005
    simple = without_holes.simplify(tolerance)
    while shapely.get_num_coordinates(simple) > _MOST_CORNERS and tolerance < 1:
        tolerance *= 1.5
        simple = without_holes.simplify(tolerance)
    return [_corners(part.exterior.coords) for part in shapely.get_parts(simple)]


def _chosen_town(edit: Edit) -> tuple[float, float] | None:
    towns: dict[str, tuple[float, float]] = {}
    for district in edit.atlas.districts.all.values():
        if district.group == edit.group:
            towns.update(district.towns)
    return towns.get(edit.form.text("town"))


def add_area(edit: Edit) -> None:
    """Adds an area from an uploaded file, or else from corners pressed on the map, or else round a town."""
    form = edit.form
    file, uploaded = form.upload("catchment")
    drawn = [map_of(edit.atlas, edit.group).point(*_pair(corner)) for corner in form.text("drawn").split()]

    name = form.text("area_name")
    if not name and uploaded:
        raise Refused("Give the area a name, and choose its file again.")
    if not name:
        raise Refused("Give the area a name.")
    if name in [area.get("name") for area in edit.entries("area")]:
        raise Refused(f'There is already an area called "{name}".')

    shape: dict[str, Any]
    if uploaded:
        outlines = [outline for _, outline in official.features(decode(uploaded, file), file)]
        shape = {"polygons": _rings(shapely.union_all(outlines))}
    elif len(drawn) >= 3:
        shape = {"polygon": _corners(drawn)}
    elif town := _chosen_town(edit):
        longitude, latitude = town
        shape = {"centre": [latitude, longitude], "radius_km": number(form.text("radius"), "The distance")}
    else:
        raise Refused("Press three corners or more on the map, or choose a file or a town.")
    edit.append("area", {"name": name, **shape})


def set_routine(edit: Edit) -> None:
    """Sets the Group's digest and its quiet hours."""
    quiet = _quiet_hours(edit.form)
    digest = _digest(edit.form)
    _set_table(edit, "digest", digest)
    _set_table(edit, "quiet", quiet)


def _quiet_hours(form: Form) -> dict[str, str]:
    quiet = {}
    for key in ("from", "until", "digest_at"):
        typed = form.text(key)
        quiet[key] = time_of_day(typed) if typed else ""
    if bool(quiet["from"]) != bool(quiet["until"]):
        raise Refused("Give both ends of the quiet hours, or neither.")
    return quiet


def _digest(form: Form) -> dict[str, Any]:
    held = [product for product in PRODUCTS if form.text(f"routine-{product}") == "products"]
    dropped = [product for product in PRODUCTS if form.text(f"routine-{product}") == "drop"]
    summary = bool(form.text("summary"))
    at = ""
    if held or dropped or summary:
        at = time_of_day(form.text("at") or "07:00")
    return {"at": at, "products": held, "drop": dropped, "summary": summary}


def _set_table(edit: Edit, name: str, values: dict[str, Any]) -> None:
    """Updates a table of the file, or removes it if every value is empty."""
    if any(values.values()):
        _update(edit.document.setdefault(name, tomlkit.table()), values)
    else:
        edit.document.pop(name, None)


FORMS: dict[str, Callable[[Edit], None]] = {
    "add-rule": add_rule,
    "change-rule": change_rule,
    "add-step": add_step,
    "add-area": add_area,
    "set-routine": set_routine,
    "remove-rule": _remover("rule"),
    "remove-step": _remover("step"),
    "remove-area": _remover("area"),
}


def edited(text: str, action: str, form: Form, atlas: Atlas, group: str) -> str:
    """Returns the text of a Group's rule file as one of its forms changes it."""
    edit = Edit(tomlkit.parse(text), form, atlas, group)
    FORMS[action](edit)
    return tomlkit.dumps(edit.document)
