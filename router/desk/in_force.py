"""The table of what is in force, read from the open incidents."""

from collections.abc import Iterator, Sequence
from typing import Any

from router.clock import stamp
from router.desk import Desk
from router.hazards import registry
from router.hazards.change import Change, View
from router.messages.compose import compose
from router.messages.notice import Notice
from router.rules.matching import Match, complete_facts, matches


def as_it_stands(desk: Desk, incident: int) -> list[Change]:
    """One for each bulletin that is in force, most severe first, worded as a first issue."""
    return registry.as_it_stands(desk.scene.ledger.get(incident), desk.scene)


def everything(desk: Desk) -> list[Change]:
    return registry.in_force(desk.scene)


def affects(view: View) -> bool:
    """Whether it is a whole Group's row, and more than a graze."""
    return view.now is not None and not (view.now.edge or view.area or view.coast)


def notice_of(
    desk: Desk, change: Change, groups: Sequence[str] = (), coast: Sequence[str] = (), districts: Sequence[str] = ()
) -> Notice:
    """As it would be told now, to somebody who looks after these Groups, or else the whole country."""
    complete_facts(change, desk.book, desk.now, can_be_late=False)
    whole = [index for index, view in enumerate(change.views) if not view.area] or list(range(len(change.views)))
    theirs = (i for i, view in enumerate(change.views) if i in whole or view.district)
    chosen = [index for index in theirs if change.views[index].concerns(groups, coast, districts)] or whole
    return compose(change, chosen, [], desk.book.atlas, desk.settings.site, desk.now)


def rules_holding(desk: Desk, incident: int) -> Iterator[tuple[Change, Match]]:
    """The rules that would fire if all that is in force of it were new."""
    for change in as_it_stands(desk, incident):
        complete_facts(change, desk.book, desk.now, can_be_late=False)
        yield from ((change, match) for match in matches(change, desk.book) if match.views)


def table(desk: Desk) -> list[dict[str, Any]]:
    real = (change for change in everything(desk) if change.bulletins[0].status == "actual")
    return [
        {
            **row.model_dump(include={"group", "hazard", "level", "bulletin"}),
            "start": stamp(row.start) if row.start else None,
            "end": stamp(row.end) if row.end else None,
            "product": change.bulletins[0].product,
            "incident": change.incident,
        }
        for change in real
        for view in change.views
        if (row := view.now) and affects(view)
    ]


def rules_holding_uneased(desk: Desk, incident: int) -> Iterator[tuple[Change, Match]]:
    """Yields the rules that hold of an incident, without those that only tell of its easing."""
    for change, match in rules_holding(desk, incident):
        if not change.views[match.views[0]].eased:
            yield change, match
