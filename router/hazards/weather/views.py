"""From steps to the changes that the rules are given: one for each alert."""

from collections.abc import Iterable
from typing import Any

from router.bulletin import Facts
from router.hazards.change import Change, View, view_of
from router.hazards.hazard import Scene
from router.hazards.weather import words
from router.hazards.weather.alert import Alert
from router.hazards.weather.amounts import AMOUNTS, figures
from router.hazards.weather.cover import Cover, districts_of


def _matters(lines: Iterable[str], cover: Cover) -> list[str]:
    return [f"{line}@{cover.place}" for line in dict.fromkeys(lines) if line != cover.alert.line]


def place_name(cover: Cover) -> str:
    return cover.area or cover.scene.atlas.title(cover.group or "")


def _most(text: str) -> Facts:
    given = figures(text)
    return {name: max(figure.high for figure in given[unit]) for name, unit in AMOUNTS.items() if unit in given}


def _not_judged(cover: Cover) -> list[str]:
    """The districts that their Group's view has to stand for."""
    scene = cover.scene
    keys = (key for key in districts_of(cover.alert, scene) if key not in scene.districts)
    return [key for key in keys if scene.atlas.districts.all[key].group == cover.group]


def view(cover: Cover, change: str, earlier: Cover | None = None, **more: Any) -> View:
    alert = cover.alert
    facts = {
        "previous_level": earlier.standing.level if earlier and not earlier.edge else None,
        "unplaced": cover.group is None and alert.bulletin.product != "unknown",
        **_most(alert.bulletin.text),
        **more.pop("facts", {}),
    }
    fields = {
        "now": cover.standing,
        "before": earlier.standing if earlier else None,
        "follows": _matters(more.pop("follows", alert.follows), cover),
        "beside": _matters(alert.beside, cover),
        "matter": f"{alert.line}@{cover.place}",
        "severity": alert.severity,
        "edge": cover.edge,
        "area": cover.area,
        "district": cover.district,
        "districts": None if cover.area or not cover.group else _not_judged(cover),
        "eased": change == "lowered",
    }
    return view_of(alert.bulletin, cover.group, change, facts=facts, **fields | more)


def ending(cover: Cover, change: str) -> View:
    lead = words.ending(change, cover.alert.bulletin, place_name(cover))
    return view(cover, change, cover, now=None, lead=lead, eased=True)


def change_of(alert: Alert, views: list[View], incident: int, scene: Scene) -> Change:
    return Change(
        incident=incident,
        topic="weather",
        bulletins=[alert.bulletin],
        views=views,
        affected=alert.groups,
        edge=alert.edge,
        districts=districts_of(alert, scene),
        areas=[f"{group}/{name}" for group, name in scene.areas],
    )
