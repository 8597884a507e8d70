"""The chart of the Groups against the next 72 hours. Places along it are percentages, since styles cannot be inline."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from router.clock import show, show_short_period
from router.desk import Desk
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
    """Returns a tick for every sixth local hour. Hours are counted in UTC, because a day can have 23 or 25."""
    first = now.astimezone(zone).replace(minute=0, second=0, microsecond=0).astimezone(UTC)
    found = []
    for count in range(1, HOURS + 1):
        at = first + timedelta(hours=count)
        local = at.astimezone(zone)
        if local.hour % 6 == 0:
            day = f"{local:%a} {local.day}" if local.hour == 0 else ""
            found.append(Tick(_x(at, now), f"{local:%H}", day))
    return found


def all_rows(desk: Desk, picture: WholePicture) -> list[Row]:
    """Returns the Groups' rows, under a row for each kind of thing that is no one Group's."""
    drills = [item for item in picture.items if not item.is_actual]
    above = [
        _loose_row(desk, "National", _national_items(picture)),
        _loose_row(desk, "No Group", _unplaced_items(picture)),
        _loose_row(desk, "Drills", drills),
    ]
    rows = [row for row in above if row.lanes]
    return rows + [_group_row(desk, group) for group in picture.groups.values()]


def own_rows(desk: Desk, picture: WholePicture, group: GroupPicture) -> list[Row]:
    """Returns one Group's row, under the national row if anything national is in force."""
    rows = []
    if national := _national_items(picture):
        rows.append(_loose_row(desk, "National", national))
    rows.append(_group_row(desk, group))
    return rows


def items_of(group: GroupPicture) -> list[Item]:
    items = []
    for spell in group.spells:
        items += spell.items
    return items + group.events


def is_national(item: Item) -> bool:
    return item.bulletin.product in _NATIONAL


def _is_outlook(item: Item) -> bool:
    """An outlook is not in force, so it has days beside the chart and no lane."""
    return item.bulletin.product.endswith("outlook")


def _national_items(picture: WholePicture) -> list[Item]:
    return [item for item in picture.items if item.is_actual and is_national(item)]


def _unplaced_items(picture: WholePicture) -> list[Item]:
    """Returns the notable bulletins that no other row shows."""
    placed: set[str] = set()
    for group in picture.groups.values():
        placed.update(item.bulletin.id for item in items_of(group))

    unplaced = []
    for item in picture.items:
        shown_elsewhere = is_national(item) or item.bulletin.id in placed or _is_outlook(item)
        if item.is_actual and item.is_notable and not shown_elsewhere:
            unplaced.append(item)
    return unplaced


def _group_row(desk: Desk, group: GroupPicture) -> Row:
    lanes = []
    for spell in group.spells:
        lanes += _timed_lanes(desk, spell)
    lanes += [_event_lane(desk, item) for item in group.notable if not _is_outlook(item)]
    lanes.sort(key=lambda lane: -lane.item.change.severity)
    return Row(group.name, lanes, group.id, group.reports, outlook_days(group, desk))


def _loose_row(desk: Desk, name: str, items: Sequence[Item]) -> Row:
    """Returns a row that is no Group's, in which each bulletin has its own lane."""
    lanes = []
    for item in items:
        if item.is_timed:
            spell = Spell(item.bulletin.title, item.words.colour, item.change.severity, [item])
            lanes += _timed_lanes(desk, spell)
        else:
            lanes.append(_event_lane(desk, item))
    return Row(name, lanes)


def _event_lane(desk: Desk, item: Item) -> Lane:
    bulletin = item.bulletin
    view = item.change.views[0]
    where = item.words.where
    label = bulletin.title
    if view.addressed and view.group and where:
        label = f"{where[:1].upper()}{where[1:]}: {bulletin.headline}"
    return Lane(item, label, show(bulletin.onset or bulletin.issued, desk.settings.site.zone, named=False))


def _timed_lanes(desk: Desk, spell: Spell) -> list[Lane]:
    """Returns a lane for each of a spell's periods that has not ended."""
    now = desk.now
    lanes = []
    for start, end in spell.periods:
        if end <= now:
            continue
        bars = _bars(spell, start, end, now)
        lane = Lane(
            item=bars[0].item,
            label=spell.headline,
            when=_period_in_words(start, end, now, desk.settings.site.zone),
            begun=start <= now,
            bars=bars,
            runs_on=end > now + timedelta(hours=HOURS),
        )
        lanes.append(lane)
    return lanes


def _bars(spell: Spell, start: datetime, end: datetime, now: datetime) -> list[Bar]:
    """Returns a bar for each of a spell's bulletins that begins within one period."""
    bars = []
    for item in spell.items:
        onset = item.bulletin.onset or item.bulletin.issued
        expires = item.bulletin.expires
        if expires and start <= onset <= max(start, end):
            x = min(_x(onset, now), 100 - _THINNEST)
            width = max(_x(expires, now) - x, _THINNEST)
            bars.append(Bar(item, x, round(width, 2), later=onset > now))
    return bars


def _period_in_words(start: datetime, end: datetime, now: datetime, zone: ZoneInfo) -> str:
    begun = start <= now
    if end - now > timedelta(days=6):  # a weekday alone would be taken for this week's
        until = f"to {show(end, zone, named=False)}"
        return until if begun else f"{show(start, zone, named=False)} {until}"
    if begun:
        return f"to {end.astimezone(zone):%a %H:%M}"
    return show_short_period(start, end, zone)


def _x(at: datetime, now: datetime) -> float:
    """Returns how far along the chart a time is, as a percentage."""
    fraction = (at - now) / timedelta(hours=HOURS)
    return round(min(max(fraction, 0), 1) * 100, 2)
