"""The whole picture, Group by Group: what the board, a Group's page, `/active` and the pinned card all show."""

from dataclasses import dataclass, field
from datetime import datetime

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
    def is_timed(self) -> bool:
        return self.change.bulletins[0].expires is not None

    @property
    def is_notable(self) -> bool:
        """Not a small quake, nor a volcano's minor unrest, which would stand against eight Groups for years."""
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
        """When it is in force in some part of the Group."""
        joined: list[tuple[datetime, datetime]] = []
        bulletins = (item.change.bulletins[0] for item in self.items)
        for start, end in sorted((b.onset or b.issued, b.expires) for b in bulletins if b.expires):
            if joined and start <= joined[-1][1]:
                joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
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
    site, changes = desk.settings.site, in_force.everything(desk)
    items = [Item(c, hazard_of(c).words(c.views[0], c.bulletins[0], site)) for c in changes]
    groups = {key: GroupPicture(key, name) for key, name in desk.book.atlas.names.items()}
    for item in (item for item in items if item.change.bulletins[0].status == "actual"):
        views = [view for view in item.change.views if in_force.affects(view) and view.group in groups]
        # What is the same for the whole country is said once, and not sixteen times.
        alike = len(views) == len(groups) and len({(view.severity, view.facts.get("threat")) for view in views}) == 1
        for view in views if not (alike and views[0].addressed) else ():
            _add(groups[str(view.group)], _as_addressed(desk, item, view) if view.addressed else item)
    current = desk.ledger.current(desk.now)
    for incident in (incident for incident in current if incident.status == "actual"):
        for row in (row for hazard in hazards_in(incident) for row in hazard.ahead(incident)):
            if row.group in groups and (not row.end or row.end > desk.now):
                groups[row.group].ahead.append((incident.id, row))
    checks = questions.checks_of_any(desk.session, {change.incident for change in changes})
    for report in reports.read(desk, checks, with_unasked=groups):
        if report.group in groups:
            groups[report.group].reports.append(report)
    return WholePicture(items, groups)


def _as_addressed(desk: Desk, item: Item, view: View) -> Item:
    change = item.change.model_copy(update={"views": [view]})
    return Item(change, hazard_of(change).words_for([view], change.bulletins[0], desk.settings.site, desk.book.atlas))


def _add(group: GroupPicture, item: Item) -> None:
    headline = item.change.bulletins[0].headline
    if not item.is_timed:
        group.events.append(item)
    elif spell := next((spell for spell in group.spells if spell.headline == headline), None):
        spell.items.append(item)
    else:
        group.spells.append(Spell(headline, item.words.colour, item.change.severity, [item]))


def outlook_days(group: GroupPicture, desk: Desk) -> dict[str, tuple[int, Standing]]:
    """In order, by words such as "Sat high"; a day's highest only."""
    found = {}
    for incident, row in sorted(group.ahead, key=lambda pair: ((pair[1].start or desk.now), pair[1].rank)):
        day = f"{row.start.astimezone(desk.settings.site.zone):%a}" if row.start else ""
        storms = "thunderstorms" * row.hazard.startswith("thunderstorm")
        found[f"{day} {storms}".strip() or "undated"] = (incident, row)
    return {f"{day} {row.level if row.rank else 'risk'}": (incident, row) for day, (incident, row) in found.items()}
