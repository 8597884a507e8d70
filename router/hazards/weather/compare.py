"""What an alert means for one place, beside what was in force on the same ground for the same time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from shapely.geometry.base import BaseGeometry

from router.hazards.weather import restated
from router.hazards.weather.alert import Alert
from router.hazards.weather.cover import Cover
from router.hazards.weather.versions import graver

_SAME_HOUR = timedelta(hours=1)


@dataclass
class Transition:
    """One change that an alert makes at one place."""

    cover: Cover
    change: str
    earlier: list[Cover] = field(default_factory=list)  # what it is judged against, the main one first
    partly: bool = False  # the change is for only some of its ground


@dataclass(frozen=True)
class _Earlier:
    """What was in force at a place, by how its level compares with that of a new alert."""

    higher: list[Cover]
    same: list[Cover]
    lower: list[Cover]
    continued: list[Cover]  # those of the same level that share ground with the new alert


def comparable(cover: Cover, others: Sequence[Cover]) -> list[Cover]:
    """Returns the other alerts' covers of the same place, in the same spell of the same weather."""
    return [other for other in others if _is_comparable(cover, other)]


def _is_comparable(cover: Cover, other: Cover) -> bool:
    if other.place != cover.place or other.alert is cover.alert:
        return False
    if other.edge and not cover.edge:
        return False  # nobody was woken for an alert that only grazed them, so it does not make the next one old news
    return cover.alert.continues(other.alert)


def judge(cover: Cover, before: Sequence[Cover], leaving: Collection[Alert]) -> list[Transition]:
    """Returns one step, or two where the level rises on some of the alert's ground and falls on the rest."""
    earlier = _by_level(cover, _predecessors(cover, before, leaving))
    changed_ground = cover.less(cover.ground, earlier.same)

    steps = []
    if rise := _rise(cover, changed_ground, earlier):
        steps.append(rise)
    if fall := _fall(cover, changed_ground, earlier, leaving):
        steps.append(fall)
    return steps or [_without_change_of_level(cover, earlier)]


def _predecessors(cover: Cover, before: Sequence[Cover], leaving: Collection[Alert]) -> list[Cover]:
    """Returns what a cover is judged against, the main one first."""

    def precedence(other: Cover) -> tuple[bool, int, bool]:
        stays = other.alert not in leaving
        unreferenced = other.alert.id not in cover.alert.bulletin.references
        return stays, -other.alert.rank, unreferenced

    found = [other for other in comparable(cover, before) if _is_predecessor(cover, other.alert, leaving)]
    return sorted(found, key=precedence)


def _is_predecessor(cover: Cover, other: Alert, leaving: Collection[Alert]) -> bool:
    if other.born_expired:
        return False
    if other not in leaving and other.expired(cover.scene.now):
        return False
    return not (cover.edge and _are_only_neighbours(cover.alert, other))


def _are_only_neighbours(one: Alert, other: Alert) -> bool:
    """Along a Group's edge, alerts for different districts overlap on the same sliver."""
    if one.bulletin.series:
        return False
    smaller_km2 = min(one.footprint.area, other.footprint.area)
    shared_km2 = one.reach.intersection(other.footprint).area
    return shared_km2 < smaller_km2 / 4


def _by_level(cover: Cover, others: list[Cover]) -> _Earlier:
    rank = cover.alert.rank
    same = [other for other in others if other.alert.rank == rank]
    return _Earlier(
        higher=[other for other in others if other.alert.rank > rank],
        same=same,
        lower=[other for other in others if other.alert.rank < rank],
        continued=[other for other in same if cover.shares(other)],
    )


def _rise(cover: Cover, changed_ground: BaseGeometry, earlier: _Earlier) -> Transition | None:
    """Returns the step for ground that had a lower level or no alert at all, if there is enough of it."""
    unwarned = cover.less(changed_ground, earlier.higher)
    if not _is_news(cover, unwarned, earlier.same + earlier.higher):
        return None
    risen = [other for other in earlier.lower if cover.shares(other, unwarned)]
    change = "raised" if risen else "new"
    partly = cover.is_real(cover.ground.area - unwarned.area)
    return Transition(cover, change, risen + earlier.continued, partly)


def _is_news(cover: Cover, unwarned: BaseGeometry, earlier: list[Cover]) -> bool:
    if cover.is_real(unwarned.area):
        return True
    if cover.area:
        return False
    return unwarned.area >= cover.scene.atlas.overlap.edge_km2 and cover.names_more_than(earlier)


def _fall(
    cover: Cover, changed_ground: BaseGeometry, earlier: _Earlier, leaving: Collection[Alert]
) -> Transition | None:
    """Returns the step for ground that a higher alert is leaving, if there is any."""
    fallen = [other for other in earlier.higher if other.alert in leaving and cover.shares(other, changed_ground)]
    if not fallen:
        return None
    rest = cover.less(cover.ground, fallen)
    return Transition(cover, "lowered", fallen + earlier.continued, partly=cover.is_real(rest.area))


def _without_change_of_level(cover: Cover, earlier: _Earlier) -> Transition:
    """Returns the step for an alert that neither raises nor lowers the colour on any real part of its ground."""
    if earlier.continued:
        is_graver = all(_goes_as_a_rise(cover.alert, other.alert) for other in earlier.continued)
        return Transition(cover, "raised" if is_graver else "revised", earlier.continued)
    # A Watch beneath a Warning is another product. An Orange beneath a Red is no first issue.
    if earlier.higher and cover.alert.rank > 0:
        return Transition(cover, "revised", earlier.higher)
    if earlier.same:
        return Transition(cover, "revised", earlier.same)
    return Transition(cover, "new")


def _goes_as_a_rise(new: Alert, old: Alert) -> bool:
    return bool(graver(new.bulletin, old.bulletin) or restated.news(new.bulletin, old.bulletin))


def heirs(old: Cover, after: Sequence[Cover]) -> list[Cover]:
    """Returns the covers of the alerts that carry on from an old one in its place."""
    return [new for new in after if _is_heir(new, old)]


def _is_heir(new: Cover, old: Cover) -> bool:
    if old.alert.line not in (new.alert.line, *new.alert.follows):
        return False
    if new.edge and not old.edge:
        return False
    return _is_comparable(new, old) and new.shares(old)


def is_superfluous(old: Cover, after: Sequence[Cover]) -> bool:
    """Says whether others give all of an old alert's ground at least its level, for all that is left of its period."""
    others = [other for other in comparable(old, after) if _can_stand_in(other.alert, old)]
    return bool(others) and is_taken_over(old, others)


def _can_stand_in(other: Alert, old: Cover) -> bool:
    needed_from = max(old.alert.start, old.scene.now)
    starts_in_time = other.start <= needed_from + _SAME_HOUR
    lasts_long_enough = other.end >= old.alert.end - _SAME_HOUR
    return other.rank >= old.alert.rank and starts_in_time and lasts_long_enough


def is_taken_over(old: Cover, others: list[Cover]) -> bool:
    """Says whether the others leave no real part of an old alert's ground uncovered."""
    uncovered = old.less(old.ground, others)
    return not old.is_real(uncovered.area)
