"""The chart of the Groups against the next 72 hours. Places along it are percentages, since styles cannot be inline."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from router.clock import show, show_short_period
from router.desk import Desk
from router.hazards.change import MODERATE
from router.hazards.in_force import Standing
from router.questions.reports import GroupReport
from router.status.picture import GroupPicture, Item, Spell, WholePicture, outlook_days

HOURS = 72
COLOURS = ("yellow", "orange", "red")
_NATIONAL = ("national-message", "tsunami-message")
_THINNEST = 0.6  # so that a half-hour thunderstorm can be seen


@dataclass(frozen=True)
class Tick:
    x: float
    hour: str
    day: str  # only at midnight


@dataclass(frozen=True)
class Bar:
    item: Item
    x: float
    width: float
    later: bool


@dataclass(frozen=True)
class Lane:
    """One line: a headline over one period, or an event, which has no end and so no bars."""

    item: Item
    label: str
    when: str
    begun: bool = True
    bars: Sequence[Bar] = ()
    runs_on: bool = False  # past the chart's right edge


@dataclass(frozen=True)
class Row:
    name: str
    lanes: list[Lane]
    group: str = ""
    reports: Sequence[GroupReport] = ()
    outlook: dict[str, tuple[int, Standing]] = field(default_factory=dict)


def ticks(now: datetime, zone: ZoneInfo) -> list[Tick]:
    """Every six hours by the local clock. They are counted in UTC, because a day can have 23 or 25."""
    first = now.astimezone(zone).replace(minute=0, second=0, microsecond=0).astimezone(UTC)
    hours = (first + timedelta(hours=count) for count in range(1, HOURS + 1))
    return [
        Tick(_x(at, now), f"{local:%H}", "" if local.hour else f"{local:%a} {local.day}")
        for at in hours
        if (local := at.astimezone(zone)).hour % 6 == 0
    ]


def all_rows(desk: Desk, picture: WholePicture) -> list[Row]:
    """The Groups, under a row for each kind of thing that is no one Group's."""
    groups = picture.groups.values()
    placed = {item.change.bulletins[0].id for group in groups for item in items_of(group)}
    real = [item for item in picture.items if item.change.bulletins[0].status == "actual"]
    national = [item for item in real if is_national(item)]
    nowhere = [
        item
        for item in real
        if not (is_national(item) or item.change.bulletins[0].id in placed or _is_outlook(item))
        and (item.change.severity >= MODERATE or not item.words.symbol)
    ]
    drills = [item for item in picture.items if item.change.bulletins[0].status != "actual"]
    above = [_loose_row(desk, *each) for each in (("National", national), ("No Group", nowhere), ("Drills", drills))]
    return [*(row for row in above if row.lanes), *(_group_row(desk, group) for group in groups)]


def own_rows(desk: Desk, picture: WholePicture, group: GroupPicture) -> list[Row]:
    national = [item for item in picture.items if is_national(item) and item.change.bulletins[0].status == "actual"]
    return [*([_loose_row(desk, "National", national)] if national else []), _group_row(desk, group)]


def items_of(group: GroupPicture) -> list[Item]:
    return [*(item for spell in group.spells for item in spell.items), *group.events]


def is_national(item: Item) -> bool:
    return item.change.bulletins[0].product in _NATIONAL


def _is_outlook(item: Item) -> bool:
    """An outlook is not in force, so it has days beside the chart and no lane."""
    return item.change.bulletins[0].product.endswith("outlook")


def _group_row(desk: Desk, group: GroupPicture) -> Row:
    lanes = [lane for spell in group.spells for lane in _timed(desk, spell)]
    lanes += [_event(desk, item) for item in group.notable if not _is_outlook(item)]
    lanes.sort(key=lambda lane: -lane.item.change.severity)
    return Row(group.name, lanes, group.id, group.reports, outlook_days(group, desk))


def _loose_row(desk: Desk, name: str, items: Sequence[Item]) -> Row:
    lanes: list[Lane] = []
    for item in items:
        spell = Spell(item.change.bulletins[0].title, item.words.colour, item.change.severity, [item])
        lanes += _timed(desk, spell) if item.is_timed else [_event(desk, item)]
    return Row(name, lanes)


def _event(desk: Desk, item: Item) -> Lane:
    bulletin = item.change.bulletins[0]
    own = item.words.where if item.change.views[0].addressed and item.change.views[0].group else None
    return Lane(
        item,
        f"{own[:1].upper()}{own[1:]}: {bulletin.headline}" if own else bulletin.title,
        show(bulletin.onset or bulletin.issued, desk.settings.site.zone, named=False),
    )


def _timed(desk: Desk, spell: Spell) -> Iterator[Lane]:
    now, zone = desk.now, desk.settings.site.zone
    for start, end in (period for period in spell.periods if period[1] > now):
        bars = []
        for item in spell.items:
            bulletin = item.change.bulletins[0]
            if start <= (onset := bulletin.onset or bulletin.issued) <= max(start, end) and bulletin.expires:
                x = min(_x(onset, now), 100 - _THINNEST)
                bars.append(Bar(item, x, round(max(_x(bulletin.expires, now) - x, _THINNEST), 2), onset > now))
        if end - now > timedelta(days=6):  # a weekday alone would be taken for this week's
            when = f"{show(start, zone, named=False)} " * (start > now) + f"to {show(end, zone, named=False)}"
        else:
            when = f"to {end.astimezone(zone):%a %H:%M}" if start <= now else show_short_period(start, end, zone)
        yield Lane(bars[0].item, spell.headline, when, start <= now, bars, end > now + timedelta(hours=HOURS))


def _x(at: datetime, now: datetime) -> float:
    return round(min(max((at - now) / timedelta(hours=HOURS), 0), 1) * 100, 2)
