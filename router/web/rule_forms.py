"""The forms of a Group's rules page. Each changes the file's text, comments kept, for a person to preview."""

from collections.abc import Callable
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

_MOST_CORNERS, _MOST_PARTS = 300, 20


@dataclass(frozen=True)
class Edit:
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
        if (index := self.form.number("index")) is None or index >= len(self.entries(name)):
            raise Refused(f"That {name} is no longer there.")
        return index


def map_of(atlas: Atlas, group: str) -> Frame:
    return frame_of(atlas, 700, (group,))


def _update(table: Any, values: dict[str, Any]) -> None:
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
    values, taken = rule_fields.to_rule(edit.form.fields()), [rule.get("name") for rule in edit.entries("rule")]
    stem = f"{values['when']['product'][0]}-by-{values['by'][0]}"
    unused = next(name for n in range(1, 999) if (name := f"{stem}-{n}".removesuffix("-1")) not in taken)
    edit.append("rule", {"name": edit.form.text("name") or unused, **values})


def change_rule(edit: Edit) -> None:
    rule, values = edit.entries("rule")[edit.chosen("rule")], rule_fields.to_rule(edit.form.fields())
    _update(
        rule,
        {"name": edit.form.text("name") or rule["name"], **values}
        | ({"priority": rule["priority"]} if "priority" in rule else {}),
    )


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
    if not 1 <= (minutes := number(form.text("after"), "The minutes")) <= 240:
        raise Refused("Give between 1 and 240 minutes.")
    edit.append("step", {"after": f"{minutes}m", "tell": form.many("tell"), "by": form.many("by")})


def _pair(text: str) -> tuple[float, float]:
    if len(parts := text.replace(",", " ").split()) != 2:
        raise Refused(f'"{text}" is not a point.')
    return number(parts[0], "A coordinate"), number(parts[1], "A coordinate")


def _rings(outline: BaseGeometry) -> list[list[list[float]]]:
    """A catchment comes with far more corners than a warning's polygon could tell apart."""
    parts = sorted(shapely.get_parts(outline), key=lambda part: -part.area)[:_MOST_PARTS]
    whole, tolerance = shapely.MultiPolygon([shapely.Polygon(part.exterior) for part in parts]), 0.0005
    while shapely.get_num_coordinates(simple := whole.simplify(tolerance)) > _MOST_CORNERS and tolerance < 1:
        tolerance *= 1.5
    return [[[round(y, 4), round(x, 4)] for x, y in part.exterior.coords] for part in shapely.get_parts(simple)]


def add_area(edit: Edit) -> None:
    form, (file, data) = edit.form, edit.form.upload("catchment")
    towns = {
        name: at
        for each in edit.atlas.districts.all.values()
        if each.group == edit.group
        for name, at in each.towns.items()
    }
    drawn = [map_of(edit.atlas, edit.group).point(*_pair(corner)) for corner in form.text("drawn").split()]
    if not (name := form.text("area_name")):
        raise Refused(f"Give the area a name{', and choose its file again' * bool(data)}.")
    if name in [area.get("name") for area in edit.entries("area")]:
        raise Refused(f'There is already an area called "{name}".')
    if data:
        outlines = [outline for _, outline in official.features(decode(data, file), file)]
        shape: dict[str, Any] = {"polygons": _rings(shapely.union_all(outlines))}
    elif len(drawn) >= 3:
        shape = {"polygon": [[round(y, 4), round(x, 4)] for x, y in drawn]}
    elif town := towns.get(form.text("town")):
        shape = {"centre": [town[1], town[0]], "radius_km": number(form.text("radius"), "The distance")}
    else:
        raise Refused("Press three corners or more on the map, or choose a file or a town.")
    edit.append("area", {"name": name, **shape})


def set_routine(edit: Edit) -> None:
    form = edit.form
    chosen = {way: [each for each in PRODUCTS if form.text(f"routine-{each}") == way] for way in ("products", "drop")}
    digest = {**chosen, "summary": bool(form.text("summary"))}
    quiet = {key: form.text(key) and time_of_day(form.text(key)) for key in ("from", "until", "digest_at")}
    if bool(quiet["from"]) != bool(quiet["until"]):
        raise Refused("Give both ends of the quiet hours, or neither.")
    at = any(digest.values()) and time_of_day(form.text("at") or "07:00")
    for name, values in (("digest", {"at": at, **digest}), ("quiet", quiet)):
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
    **{f"remove-{name}": _remover(name) for name in ("rule", "step", "area")},
}


def edited(text: str, action: str, form: Form, atlas: Atlas, group: str) -> str:
    edit = Edit(tomlkit.parse(text), form, atlas, group)
    FORMS[action](edit)
    return tomlkit.dumps(edit.document)
