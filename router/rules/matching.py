"""Which rules hold for which views of a change."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

from router.bulletin import Facts
from router.geography import shapes
from router.hazards.change import Change, View
from router.rules.model import Rule
from router.rules.rulebook import Region, Rulebook

FIRST_ISSUE = ("new", "raised")


@dataclass(frozen=True)
class Match:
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
    """Add the facts that depend on the moment, and the situations that the rules name."""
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
    """Add the facts that depend on the rules, and on the site's calendar and map."""
    for view in change.views:
        districts = [view.district] if view.district else view.districts
        if districts is None and "district" in book.facts_named:
            districts = book.atlas.districts.of_groups([view.group])
        view.facts = book.situated(view.facts | book.moment(at, view.group) | {"district": districts})


def matches(change: Change, book: Rulebook) -> Iterator[Match]:
    """The national rules, then each Group's. Rules only ever add, which is why a Group can take nothing away."""
    afresh = [
        [book.situated(view.facts | {"change": word}) for word in FIRST_ISSUE]
        if view.now and not (view.over or view.by_clock) and view.change not in FIRST_ISSUE
        else []
        for view in change.views
    ]
    earlier = {i: book.situated(view.facts | view.by_clock) for i, view in enumerate(change.views) if view.by_clock}

    def match(name: str, rule: Rule, owner: str | None, holds: Callable[[Rule, View, Facts], bool]) -> Iterator[Match]:
        plain = [i for i, view in enumerate(change.views) if holds(rule, view, view.facts)]
        plain = [i for i in plain if i not in earlier or not holds(rule, change.views[i], earlier[i])]
        rest = ((i, view) for i, view in enumerate(change.views) if afresh[i] and i not in plain)
        if_worse = [i for i, view in rest if any(holds(rule, view, facts) for facts in afresh[i])]
        if plain or if_worse:
            yield Match(name, rule, owner, plain, if_worse)

    products = {view.facts["product"] for view in change.views}
    for rule in book.routing.rule:
        if not (rule.products and rule.products.isdisjoint(products)):
            yield from match(rule.name, rule, None, _nationally)
    for group, region in book.regions.items():
        in_region = _InRegion(change, group, region)
        for rule in region.rules.rule:
            yield from match(f"{group}/{rule.name}", rule, group, in_region.holds)


def _nationally(rule: Rule, view: View, facts: Facts) -> bool:
    """Another authority's message must be asked for by name, or it would go out as if it were authorised here."""
    return rule.matches(facts) and (not facts.get("received") or any("received" in each for each in rule.when))


class _InRegion:
    """A Group's own area is a place in its own right where the hazard judged it so. Otherwise it is just a fact."""

    def __init__(self, change: Change, group: str, region: Region) -> None:
        self._change, self._group, self._region = change, group, region
        self._reached: dict[tuple[int, ...], list[str]] = {}

    def holds(self, rule: Rule, view: View, facts: Facts) -> bool:
        if "area" not in rule.facts_named:
            return (bool(view.district) or not view.area) and rule.matches(facts)
        reached = self._areas_reached(tuple(view.bulletins))
        if view.area and not view.district:
            return view.group == self._group and rule.matches(facts | {"area": reached}, [view.area], named=True)
        unjudged = [name for name in reached if f"{self._group}/{name}" not in self._change.areas]
        return rule.matches(facts | {"area": reached}, unjudged)

    def _areas_reached(self, indexes: tuple[int, ...]) -> list[str]:
        if indexes not in self._reached:
            bulletins = [self._change.bulletins[index] for index in indexes]
            reach = [*map(shapes.footprint, bulletins), *(shapes.spot(b.point) for b in bulletins if b.point)]
            # With no shape to go by, or only a speck, it may be anywhere in the Group.
            vague = not any(shape.area >= 1 or shape.geom_type == "Point" for shape in reach)
            areas = self._region.areas.items()
            self._reached[indexes] = [name for name, area in areas if vague or any(map(area.intersects, reach))]
        return self._reached[indexes]
