"""The editor's forms for the usual cases. Each changes the file's text, comments kept, for a person to preview."""

from datetime import time
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from router.errors import Refused
from router.web.access import Form


def _number(text: str, label: str) -> float:
    try:
        number = float(text)
        return int(number) if number.is_integer() else number
    except ValueError:
        raise Refused(f'{label} must be a number, not "{text}".') from None


def _corner(text: str) -> list[float]:
    parts = text.replace(",", " ").split()
    if len(parts) != 2:
        raise Refused(f'"{text}" is not a latitude and a longitude, like -37.69, 176.17.')
    return [_number(part, "A coordinate") for part in parts]


def _appended(text: str, name: str, values: dict[str, Any]) -> str:
    table = tomlkit.table()
    for key, value in values.items():
        if isinstance(value, dict):
            table[key] = tomlkit.inline_table()
            table[key].update(value)
        elif value:
            table[key] = value
    return f"{text.rstrip()}\n\n[[{name}]]\n{table.as_string()}".lstrip()


def add_rule(text: str, form: Form) -> str:
    when: dict[str, Any] = {"product": form.many("product")}
    if levels := form.many("level"):
        when["level"] = levels
    if mmi := form.text("mmi"):
        when["group_mmi"] = {"at_least": _number(mmi, "The shaking")}
    if area := form.text("area"):
        when["area"] = area
    if form.text("changes") == "rises":
        when["change"] = ["new", "raised"]
    values = {
        "name": form.text("name"),
        "why": form.text("why"),
        "when": when,
        "tell": form.many("tell"),
        "by": form.many("by"),
        "once": form.text("changes") == "once",
        "checklist": [line.strip() for line in form.text("checklist").split("\n") if line.strip()],
    }
    return _appended(text, "rule", values)


def add_area(text: str, form: Form) -> str:
    corners = [_corner(line) for line in form.text("corners").split("\n") if line.strip()]
    if radius := form.text("radius"):
        if len(corners) != 1:
            raise Refused("A circle needs one point, its centre.")
        return _appended(
            text,
            "area",
            {"name": form.text("area_name"), "centre": corners[0], "radius_km": _number(radius, "The radius")},
        )
    return _appended(text, "area", {"name": form.text("area_name"), "polygon": corners})


def set_quiet(text: str, form: Form) -> str:
    try:
        document = tomlkit.parse(text)
        times = {
            key: time.fromisoformat(form.text(key)).strftime("%H:%M")
            for key in ("from", "until", "digest_at")
            if form.text(key)
        }
    except (TOMLKitError, ValueError) as error:
        raise Refused(f"Mend the text and the times first: {error}") from None
    if not times:
        document.pop("quiet", None)
    elif isinstance(quiet := document.setdefault("quiet", tomlkit.table()), dict):
        for key in quiet.keys() - times.keys():
            del quiet[key]
        quiet.update(times)
    return tomlkit.dumps(document)


FORMS = {"add-rule": add_rule, "add-area": add_area, "set-quiet": set_quiet}
