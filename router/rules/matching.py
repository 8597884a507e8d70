"""Which rules hold for which views of a change."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

from shapely.geometry.base import BaseGeometry

from router.bulletin import Bulletin, Facts
from router.geography import shapes
from router.hazards.change import Change, View
from router.rules.model import Rule
from router.rules.rulebook import Region, Rulebook

FIRST_ISSUE = ("new", "raised")

_Test = Callable[[Rule, View, Facts], bool]  # whether a rule holds for a view, given these facts


@dataclass(frozen=True)
class Match:
    """A rule, and the indexes of the views for which it holds."""

    name: str  # a Group's rule is "<group>/<name>"
    rule: Rule
    owner: str | None  # the Group whose rule it is
    views: list[int]
    if_worse: list[int]  # it would hold for these if they were a first issue


def complete_facts(
    change: Change,
    book: Rulebook,
    now: datetime,
    *,
    can_be_late: bool = True,
    covered: Callable[[View], bool] | None = None,
) -> None:
    """Adds the facts that depend on the moment, and the situations that the rules name."""
    change.at = now
    for view in change.views:
        bulletin = change.bulletins[view.bulletins[0]]
        timely = view.over or view.backdated or now - bulletin.issued <= book.routing.delivery.late_after
        view.facts |= {
            "group": view.group,
            "change": view.change,
            "edge": view.edge,
            "late": can_be_late and not timely,
            "expired": bool(bulletin.expires and bulletin.expires <= now),
            "covered": bool(covered and covered(view)),
        }
    situate(change, book, now)


def situate(change: Change, book: Rulebook, at: datetime) -> None:
    """Adds the facts that depend on the rules, and on the site's calendar and map."""
    for view in change.views:
        districts = [view.district] if view.district else view.districts
        if districts is None and "district" in book.facts_named:
            districts = book.atlas.districts.of_groups([view.group])
        view.facts = book.situated(view.facts | book.moment(at, view.group) | {"district": districts})


def matches(change: Change, book: Rulebook) -> Iterator[Match]:
    """Yields the national rules that hold, then each Group's.

    Rules only ever add, which is why a Group can take nothing away.
    """
    matcher = _Matcher(change, book)
    products = {view.facts["product"] for view in change.views}
    for rule in (*book.routing.rule, *book.supplied):
        if rule.products and rule.products.isdisjoint(products):
            continue
        if match := matcher.match(rule.name, rule, None, _holds_nationally):
            yield match
    for group, region in book.regions.items():
        in_region = _InRegion(change, group, region)
        for rule in region.rules.rule:
            if match := matcher.match(f"{group}/{rule.name}", rule, group, in_region.holds):
                yield match


class _Matcher:
    """Tries rules on one change. The facts that every rule needs are worked out once."""

    def __init__(self, change: Change, book: Rulebook) -> None:
        self._views = change.views
        self._as_first_issue = [_facts_as_first_issue(view, book) for view in change.views]
        self._before_time_passed: dict[int, Facts] = {}
        for index, view in enumerate(change.views):
            if view.by_clock:
                self._before_time_passed[index] = book.situated(view.facts | view.by_clock)

    def match(self, name: str, rule: Rule, owner: str | None, holds: _Test) -> Match | None:
        views = []
        if_worse = []
        for index, view in enumerate(self._views):
            if holds(rule, view, view.facts) and not self._held_already(rule, index, holds):
                views.append(index)
            elif self._would_hold_as_first_issue(rule, index, holds):
                if_worse.append(index)
        if not views and not if_worse:
            return None
        return Match(name, rule, owner, views, if_worse)

    def _held_already(self, rule: Rule, index: int, holds: _Test) -> bool:
        """Where only time has passed, a rule that held before has nothing new to tell."""
        if index not in self._before_time_passed:
            return False
        return holds(rule, self._views[index], self._before_time_passed[index])

    def _would_hold_as_first_issue(self, rule: Rule, index: int, holds: _Test) -> bool:
        readings = self._as_first_issue[index]
        return bool(readings) and any(holds(rule, self._views[index], facts) for facts in readings)


def _facts_as_first_issue(view: View, book: Rulebook) -> list[Facts]:
    """Returns the facts that a later issue of something in force would have, as each kind of first issue."""
    if not view.now or view.over or view.by_clock or view.change in FIRST_ISSUE:
        return []
    return [book.situated(view.facts | {"change": word}) for word in FIRST_ISSUE]


def _holds_nationally(rule: Rule, view: View, facts: Facts) -> bool:
    if not rule.matches(facts):
        return False
    if facts.get("received"):
        # Another authority's message must be asked for by name, or it would go out as if it were authorised here.
        return any("received" in condition for condition in rule.when)
    return True


class _InRegion:
    """A Group's own area is a place in its own right where the hazard judged it so. Otherwise it is just a fact."""

    def __init__(self, change: Change, group: str, region: Region) -> None:
        self._change = change
        self._group = group
        self._region = region
        self._reached: dict[tuple[int, ...], list[str]] = {}  # by the indexes of the bulletins

    def holds(self, rule: Rule, view: View, facts: Facts) -> bool:
        is_own_area = bool(view.area) and not view.district
        if "area" not in rule.facts_named:
            return not is_own_area and rule.matches(facts)
        reached = self._areas_reached(tuple(view.bulletins))
        facts = facts | {"area": reached}
        if is_own_area:
            return view.group == self._group and rule.matches(facts, [view.area], named=True)
        unjudged = [name for name in reached if f"{self._group}/{name}" not in self._change.areas]
        return rule.matches(facts, unjudged)

    def _areas_reached(self, indexes: tuple[int, ...]) -> list[str]:
        if indexes not in self._reached:
            bulletins = [self._change.bulletins[index] for index in indexes]
            self._reached[indexes] = _areas_touched(self._region, _shapes_of(bulletins))
        return self._reached[indexes]


def _shapes_of(bulletins: list[Bulletin]) -> list[BaseGeometry]:
    footprints = [shapes.footprint(bulletin) for bulletin in bulletins]
    spots = [shapes.spot(bulletin.point) for bulletin in bulletins if bulletin.point]
    return [*footprints, *spots]


def _areas_touched(region: Region, reach: list[BaseGeometry]) -> list[str]:
    is_placed = any(shape.area >= 1 or shape.geom_type == "Point" for shape in reach)
    if not is_placed:
        # With no shape to go by, or only a speck, it may be anywhere in the Group.
        return list(region.areas)
    touched = []
    for name, area in region.areas.items():
        if any(area.intersects(shape) for shape in reach):
            touched.append(name)
    return touched
