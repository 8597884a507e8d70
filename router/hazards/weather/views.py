"""From steps to the changes that the rules are given: one for each alert."""

from collections.abc import Iterable

from router.bulletin import Facts
from router.hazards.change import Change, View, view_of
from router.hazards.hazard import Scene
from router.hazards.weather import words
from router.hazards.weather.alert import Alert
from router.hazards.weather.amounts import AMOUNTS, figures, highest
from router.hazards.weather.cover import Cover, districts_of


def place_name(cover: Cover) -> str:
    return cover.area or cover.scene.atlas.title(cover.group or "")


def view(
    cover: Cover,
    change: str,
    earlier: Cover | None = None,
    *,
    lead: str = "",
    facts: Facts | None = None,
    follows: list[str] | None = None,
    fresh: bool = False,
    resumed: bool = False,
    backdated: bool = False,
    ended: bool = False,
) -> View:
    """Returns a change as one place sees it. `follows` gives lines in place of those that the alert follows."""
    alert = cover.alert
    if follows is None:
        follows = alert.follows
    return view_of(
        alert.bulletin,
        cover.group,
        change,
        facts=_usual_facts(cover, earlier) | (facts or {}),
        lead=lead,
        now=None if ended else cover.standing,
        before=earlier.standing if earlier else None,
        matter=f"{alert.line}@{cover.place}",
        follows=_matters(follows, cover),
        beside=_matters(alert.beside, cover),
        severity=alert.severity,
        edge=cover.edge,
        area=cover.area,
        district=cover.district,
        districts=_districts_spoken_for(cover),
        eased=ended or change == "lowered",
        fresh=fresh,
        resumed=resumed,
        backdated=backdated,
    )


def ending(cover: Cover, change: str) -> View:
    """Returns the view of a place that an alert is no longer over."""
    lead = words.ending(change, cover.alert.bulletin, place_name(cover))
    return view(cover, change, cover, lead=lead, ended=True)


def listed_again(cover: Cover) -> View:
    """Returns the view of a place whose alert had left the feed, and is back."""
    lead = words.listed_again(cover.alert.bulletin)
    return view(cover, "revised", cover, lead=lead, facts={"listed_again": True}, resumed=True, backdated=True)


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


def _usual_facts(cover: Cover, earlier: Cover | None) -> Facts:
    bulletin = cover.alert.bulletin
    facts: Facts = {
        "previous_level": earlier.standing.level if earlier and not earlier.edge else None,
        "unplaced": cover.group is None and bulletin.product != "unknown",
    }
    given = figures(bulletin.text)
    for name, unit in AMOUNTS.items():
        if unit in given:
            facts[name] = highest(given[unit])
    return facts


def _matters(lines: Iterable[str], cover: Cover) -> list[str]:
    """Returns the matter of each line at this place, but for the alert's own."""
    return [f"{line}@{cover.place}" for line in dict.fromkeys(lines) if line != cover.alert.line]


def _districts_spoken_for(cover: Cover) -> list[str] | None:
    """Returns the districts that a whole Group's view has to stand for, since they are not judged by themselves."""
    if cover.area or not cover.group:
        return None
    scene = cover.scene
    not_judged = [key for key in districts_of(cover.alert, scene) if key not in scene.districts]
    return [key for key in not_judged if scene.atlas.districts.all[key].group == cover.group]
