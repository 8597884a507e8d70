"""What an alert means for one place, beside what was in force on the same ground for the same time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from shapely.geometry.base import BaseGeometry

from router.hazards.weather.alert import Alert
from router.hazards.weather.cover import Cover
from router.hazards.weather.versions import graver

_SAME_HOUR = timedelta(hours=1)


@dataclass
class Transition:
    cover: Cover
    change: str
    earlier: list[Cover] = field(default_factory=list)  # what it is judged against, the main one first
    partly: bool = False  # the change is for only some of its ground


def comparable(cover: Cover, others: Sequence[Cover]) -> list[Cover]:
    """Nobody was woken for an alert that only grazed them, so it does not make the next one old news."""
    return [
        other
        for other in others
        if other.place == cover.place
        and other.alert is not cover.alert
        and (cover.edge or not other.edge)
        and cover.alert.continues(other.alert)
    ]


def judge(cover: Cover, before: Sequence[Cover], leaving: Collection[Alert]) -> list[Transition]:
    """One step; or two, where the level rises on some of its ground and falls on the rest."""
    rank, references = cover.alert.rank, cover.alert.bulletin.references
    earlier = [
        other
        for other in comparable(cover, before)
        if not other.alert.born_expired and (other.alert in leaving or not other.alert.expired(cover.scene.now))
        if not (cover.edge and _only_neighbours(cover.alert, other.alert))
    ]
    earlier.sort(key=lambda other: (other.alert not in leaving, -other.alert.rank, other.alert.id not in references))
    same = [other for other in earlier if other.alert.rank == rank]
    higher = [other for other in earlier if other.alert.rank > rank]
    lower = [other for other in earlier if other.alert.rank < rank]
    continued = [other for other in same if cover.shares(other)]

    other_level = cover.less(cover.ground, same)
    unwarned = cover.less(other_level, higher)
    steps = []
    if _is_news(cover, unwarned, same + higher):
        risen = [other for other in lower if cover.shares(other, unwarned)]
        partly = cover.is_real(cover.ground.area - unwarned.area)
        steps.append(Transition(cover, "raised" if risen else "new", risen + continued, partly))
    if fallen := [other for other in higher if other.alert in leaving and cover.shares(other, other_level)]:
        steps.append(
            Transition(cover, "lowered", fallen + continued, cover.is_real(cover.less(cover.ground, fallen).area))
        )
    if steps:
        return steps
    if continued and all(graver(cover.alert.bulletin, other.alert.bulletin) for other in continued):
        return [Transition(cover, "raised", continued)]
    # A Watch beneath a Warning is another product. An Orange beneath a Red is no first issue.
    if beneath := continued or (higher if rank else []):
        return [Transition(cover, "revised", beneath)]
    return [Transition(cover, "revised", same) if same else Transition(cover, "new")]


def _only_neighbours(one: Alert, other: Alert) -> bool:
    """Along a Group's edge, alerts for different districts overlap on the same sliver."""
    smaller = min(one.footprint.area, other.footprint.area)
    return not one.bulletin.series and one.reach.intersection(other.footprint).area < smaller / 4


def _is_news(cover: Cover, unwarned: BaseGeometry, earlier: list[Cover]) -> bool:
    if cover.is_real(unwarned.area):
        return True
    return not cover.area and unwarned.area >= cover.scene.atlas.overlap.edge_km2 and cover.names_more_than(earlier)


def heirs(old: Cover, after: Sequence[Cover]) -> list[Cover]:
    """The alerts that carry on from an old one in its place."""
    return [
        new
        for new in after
        if old.alert.line in (new.alert.line, *new.alert.follows) and comparable(new, [old]) and new.edge <= old.edge
        if new.shares(old)
    ]


def is_superfluous(old: Cover, after: Sequence[Cover]) -> bool:
    """Whether others give all of its ground at least its level, for all that is left of its period."""
    alert, start = old.alert, max(old.alert.start, old.scene.now)
    others = [
        other
        for other in comparable(old, after)
        if other.alert.rank >= alert.rank
        and other.alert.start <= start + _SAME_HOUR
        and other.alert.end >= alert.end - _SAME_HOUR
    ]
    return bool(others) and is_taken_over(old, others)


def is_taken_over(old: Cover, others: list[Cover]) -> bool:
    return not old.is_real(old.less(old.ground, others).area)
