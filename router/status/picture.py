"""The whole picture, Group by Group: what the board, a Group's page, `/active` and the pinned card all show."""

from dataclasses import dataclass, field
from datetime import datetime
from zoneinfo import ZoneInfo

from router.bulletin import Bulletin
from router.desk import Desk, in_force
from router.hazards.change import MODERATE, Change, View
from router.hazards.hazard import Words
from router.hazards.in_force import Standing
from router.hazards.registry import hazard_of, hazards_in
from router.questions import reports
from router.questions.reports import GroupReport
from router.store import questions


@dataclass(frozen=True)
class Item:
    """One bulletin in force."""

    change: Change
    words: Words

    @property
    def bulletin(self) -> Bulletin:
        return self.change.bulletins[0]

    @property
    def is_actual(self) -> bool:
        return self.bulletin.status == "actual"

    @property
    def is_timed(self) -> bool:
        return self.bulletin.expires is not None

    @property
    def is_notable(self) -> bool:
        """A small quake is not notable, nor is minor unrest, which would stand against eight Groups for years."""
        return self.change.severity >= MODERATE or not self.words.symbol


@dataclass
class Spell:
    """One headline over one Group. Where two areas have it, each keeps its own period."""

    headline: str
    colour: str
    severity: int
    items: list[Item] = field(default_factory=list)

    @property
    def periods(self) -> list[tuple[datetime, datetime]]:
        """Returns when it is in force in some part of the Group, with overlapping periods joined."""
        separate = []
        for item in self.items:
            bulletin = item.bulletin
            if bulletin.expires:
                separate.append((bulletin.onset or bulletin.issued, bulletin.expires))

        joined: list[tuple[datetime, datetime]] = []
        for start, end in sorted(separate):
            if joined and start <= joined[-1][1]:
                earlier_start, earlier_end = joined.pop()
                joined.append((earlier_start, max(end, earlier_end)))
            else:
                joined.append((start, end))
        return joined


@dataclass
class GroupPicture:
    id: str
    name: str
    spells: list[Spell] = field(default_factory=list)  # most severe first
    events: list[Item] = field(default_factory=list)  # with no end: quakes, volcanoes, ash, emailed warnings
    ahead: list[tuple[int, Standing]] = field(default_factory=list)  # outlook days, each with its incident
    reports: list[GroupReport] = field(default_factory=list)

    @property
    def notable(self) -> list[Item]:
        return [item for item in self.events if item.is_notable]


@dataclass(frozen=True)
class WholePicture:
    items: list[Item]  # most severe first, and drills last
    groups: dict[str, GroupPicture]


def whole_picture(desk: Desk) -> WholePicture:
    items = [_item_of(desk, change) for change in in_force.everything(desk)]
    groups = {key: GroupPicture(key, name) for key, name in desk.book.atlas.names.items()}
    for item in items:
        if item.is_actual:
            _add_to_affected_groups(desk, groups, item)
    _add_outlooks(desk, groups)
    _add_reports(desk, groups, items)
    return WholePicture(items, groups)


def _item_of(desk: Desk, change: Change) -> Item:
    words = hazard_of(change).words(change.views[0], change.bulletins[0], desk.settings.site)
    return Item(change, words)


def _add_to_affected_groups(desk: Desk, groups: dict[str, GroupPicture], item: Item) -> None:
    views = [view for view in item.change.views if in_force.affects(view) and view.group in groups]
    # What is the same for the whole country is said once, and not sixteen times.
    if len(views) == len(groups) and _are_alike(views) and views[0].addressed:
        return
    for view in views:
        theirs = _as_addressed(desk, item, view) if view.addressed else item
        _add(groups[str(view.group)], theirs)


def _are_alike(views: list[View]) -> bool:
    levels = {(view.severity, view.facts.get("threat")) for view in views}
    return len(levels) == 1


def _as_addressed(desk: Desk, item: Item, view: View) -> Item:
    """Returns the item in the words that one Group was given."""
    change = item.change.model_copy(update={"views": [view]})
    words = hazard_of(change).words_for([view], change.bulletins[0], desk.settings.site, desk.book.atlas)
    return Item(change, words)


def _add(group: GroupPicture, item: Item) -> None:
    if not item.is_timed:
        group.events.append(item)
        return
    for spell in group.spells:
        if spell.headline == item.bulletin.headline:
            spell.items.append(item)
            return
    group.spells.append(Spell(item.bulletin.headline, item.words.colour, item.change.severity, [item]))


def _add_outlooks(desk: Desk, groups: dict[str, GroupPicture]) -> None:
    for incident in desk.ledger.current(desk.now):
        if incident.status != "actual":
            continue
        for hazard in hazards_in(incident):
            for day in hazard.ahead(incident):
                has_passed = day.end is not None and day.end <= desk.now
                if day.group in groups and not has_passed:
                    groups[day.group].ahead.append((incident.id, day))


def _add_reports(desk: Desk, groups: dict[str, GroupPicture], items: list[Item]) -> None:
    checks = questions.checks_of_any(desk.session, {item.change.incident for item in items})
    for report in reports.read(desk, checks, with_unasked=groups):
        if report.group in groups:
            groups[report.group].reports.append(report)


def outlook_days(group: GroupPicture, desk: Desk) -> dict[str, tuple[int, Standing]]:
    """Returns each day's highest outlook with its incident, in order, under words such as "Sat high"."""

    def by_day_then_rank(outlook: tuple[int, Standing]) -> tuple[datetime, int]:
        _, day = outlook
        return day.start or desk.now, day.rank

    highest = {}
    for incident, day in sorted(group.ahead, key=by_day_then_rank):
        highest[_name_of_day(day, desk.settings.site.zone)] = (incident, day)

    labelled = {}
    for name, (incident, day) in highest.items():
        level = day.level if day.rank else "risk"
        labelled[f"{name} {level}"] = (incident, day)
    return labelled


def _name_of_day(day: Standing, zone: ZoneInfo) -> str:
    words = []
    if day.start:
        words.append(f"{day.start.astimezone(zone):%a}")
    if day.hazard.startswith("thunderstorm"):
        words.append("thunderstorms")
    return " ".join(words) or "undated"
