"""How things stand, for the command line, the console and the bot alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

from router.clock import stamp
from router.desk import Desk, in_force
from router.errors import Refused
from router.questions.asks import state_of
from router.questions.tally import name_and_number
from router.status import open_needs
from router.status.picture import GroupPicture, Item, outlook_days, whole_picture
from router.store import feeds, questions, rows, troubles
from router.store import overview as stored
from router.store.searching import with_words
from router.store.tables import Ask, Feed, IncidentRow, State
from router.words import listing, shorten, slug

PAGE = 50
_USUAL_PATIENCE = timedelta(minutes=10)
_DAY = timedelta(days=1)
_MOST_SEARCH_WORDS = 10
_MOST_BULLETIN_LINES = 30
_MOST_WAITING_LINES = 20


class FeedState(StrEnum):
    OK = "ok"
    FAILING = "failing"
    NOT_YET_POLLED = "not yet polled"
    NOT_BEING_POLLED = "not being polled"


@dataclass(frozen=True)
class Line:
    about: str  # an incident's number or a Group's name
    text: str

    def __str__(self) -> str:
        return f"{self.about}. {self.text}"


@dataclass(frozen=True)
class ActiveList:
    bulletins: list[Line]
    left_out: int  # how many more bulletins are in force
    of_groups: list[Line]  # their reports, and then their outlooks


def incident(desk: Desk, incident_id: int) -> IncidentRow:
    """Returns the incident with this number, or the one that it was merged into."""
    fits_the_column = 0 < incident_id < 2**31
    found = rows.find(desk.session, IncidentRow, incident_id) if fits_the_column else None
    if not found:
        raise Refused(f"There is no incident {incident_id}.")
    if found.merged_into:
        return incident(desk, found.merged_into)
    return found


def active(desk: Desk) -> list[IncidentRow]:
    """Returns the incidents that have not ended, most severe first and drills last."""
    current = [row for row in stored.open_incidents(desk.session) if not row.ends or row.ends > desk.now]
    return sorted(current, key=lambda row: (row.status != "actual", -row.severity, desk.now - row.updated))


def search(desk: Desk, query: str, page: int = 0) -> list[IncidentRow]:
    """Returns a page of matching incidents, latest first. Macrons and capitals make no difference."""
    parts = slug(query).split("-")[:_MOST_SEARCH_WORDS]
    words = [part for part in parts if part]
    return with_words(desk.session, words, page * PAGE, PAGE)


def summary(row: IncidentRow) -> dict[str, Any]:
    return {
        "id": row.id,
        "title": row.title,
        "family": row.family,
        "status": row.status,
        "severity": row.severity,
        "open": row.open,
        "began": _stamp(row.began),
        "updated": _stamp(row.updated),
        "ends": _stamp(row.ends),
    }


def unanswered(desk: Desk) -> list[Ask]:
    """Returns the asks that wait for an answer. Those who are chased come first."""
    waiting = questions.all_waiting(desk.session)
    return sorted(waiting, key=lambda ask: ask.role not in ("duty-officer", "cdem-group"))


def active_lines(
    desk: Desk, groups: Sequence[str] = (), roles: frozenset[str] = frozenset(), *, notable: bool = False
) -> list[str]:
    """Returns `active_list` as text, with each line led by its incident's number or its Group's name."""
    found = active_list(desk, groups, roles, notable=notable)
    lines = [str(line) for line in found.bulletins]
    if found.left_out:
        lines.append(f"and {found.left_out} more")
    return lines + [str(line) for line in found.of_groups]


def active_list(desk: Desk, groups: Sequence[str], roles: frozenset[str], *, notable: bool) -> ActiveList:
    """Lists each bulletin in force, since two in one incident may differ in level, area and period.

    With `groups`, it lists only theirs. With `roles`, it lists only what somebody in them may be told.
    """
    picture = whole_picture(desk)
    chosen = [picture.groups[group] for group in groups] or list(picture.groups.values())

    items = picture.items
    if notable:
        items = [item for item in items if item.is_notable]
    if groups:
        items = [item for item in items if _concerns(item, groups)]

    bulletins = []
    for item in items:
        if line := _bulletin_line(desk, item, groups, roles):
            bulletins.append(line)

    of_groups = _report_lines(chosen)
    if groups:
        of_groups += _outlook_lines(desk, chosen)
    shown = bulletins[:_MOST_BULLETIN_LINES]
    return ActiveList(shown, len(bulletins) - len(shown), of_groups)


def _concerns(item: Item, groups: Sequence[str]) -> bool:
    if not item.is_actual:
        return False
    theirs = [view for view in item.change.views if view.concerns(groups)]
    return any(view.addressed or in_force.affects(view) for view in theirs)


def _bulletin_line(desk: Desk, item: Item, groups: Sequence[str], roles: frozenset[str]) -> Line | None:
    """Returns None if somebody in these roles may not be told of it."""
    notice = None
    if roles or item.change.views[0].addressed:
        notice = in_force.notice_of(desk, item.change, groups)
    if notice and roles and desk.book.forbids(notice.facts, roles, "telegram"):
        return None

    what = notice.what if notice else item.bulletin.title
    when = notice.when if notice else item.words.when
    mark = "" if item.is_actual else f"[{item.bulletin.status.upper()}] "
    return Line(str(item.change.incident), f"{mark}{shorten(what, 200)}, {when}")


def _report_lines(groups: Sequence[GroupPicture]) -> list[Line]:
    lines = []
    for group in groups:
        for report in group.reports:
            lines.append(Line(group.name, report.line))
    return lines


def _outlook_lines(desk: Desk, groups: Sequence[GroupPicture]) -> list[Line]:
    lines = []
    for group in groups:
        if days := outlook_days(group, desk):
            lines.append(Line(group.name, f"Outlook: {listing(days)}"))
    return lines


def waiting_lines(desk: Desk, incident_id: int | None = None) -> list[str]:
    """Returns a line for each code that has not been answered, on one incident or on all of them."""
    by_code = {ask.code: ask for ask in unanswered(desk) if incident_id in (None, ask.incident)}
    lines = []
    for ask in by_code.values():
        who = name_and_number(desk, ask.contact)
        lines.append(f"{who}: code {ask.code}, incident {ask.incident}, {state_of(ask, desk)}")

    left_out = len(lines) - _MOST_WAITING_LINES
    if left_out > 0:
        return [*lines[:_MOST_WAITING_LINES], f"and {left_out} more"]
    return lines


def _stamp(at: datetime | None) -> str | None:
    return stamp(at) if at else None


def _state_of_feed(feed: Feed, now: datetime) -> FeedState:
    if feed.failing_since:
        return FeedState.FAILING
    if not feed.last_good:
        return FeedState.NOT_YET_POLLED
    good_until = feed.good_until or feed.last_good + _USUAL_PATIENCE
    return FeedState.OK if now <= good_until else FeedState.NOT_BEING_POLLED


def sources(desk: Desk) -> list[dict[str, Any]]:
    return [
        {
            "name": feed.name,
            "state": _state_of_feed(feed, desk.now).value,
            "last_good": _stamp(feed.last_good),
            "last_try": _stamp(feed.last_try),
            "error": feed.error,
        }
        for feed in feeds.every(desk.session)
    ]


def outbox(desk: Desk) -> dict[str, dict[str, int]]:
    """Counts, by channel and state, all that is waiting and what became of the last day's messages."""
    recent = stored.count_messages_between(desk.session, desk.now - _DAY, desk.now + _DAY)
    waiting = stored.count_unsettled_messages(desk.session)
    by_channel: dict[str, dict[str, int]] = {}
    for count in recent + waiting:
        by_channel.setdefault(count.channel, {})[count.state] = count.messages
    return by_channel


def status(desk: Desk) -> dict[str, Any]:
    """Returns what `router status --json` prints."""
    by_channel = outbox(desk)
    return {
        "duty_officers": sorted(desk.directory.on_duty),
        "rules_version": desk.book.version,
        "sources": sources(desk),
        "outbox": _totals_by_state(by_channel),
        "channels": by_channel,
        "acknowledgements": _acknowledgements(desk) + open_needs.codes_waiting(desk),
        "needs": [open_needs.as_json(desk, need) for need in open_needs.in_order(desk)],
        "in_force": in_force.table(desk),
        "troubles": [trouble.title for trouble in troubles.standing(desk.session)],
    }


def _totals_by_state(by_channel: dict[str, dict[str, int]]) -> dict[str, int]:
    totals = {}
    for state in State:
        totals[state.value] = sum(counts.get(state, 0) for counts in by_channel.values())
    return totals


def _acknowledgements(desk: Desk) -> list[dict[str, Any]]:
    """Lists each code once: those still unanswered, and then those of the last day that were answered."""
    asks: dict[tuple[str, str], Ask] = {}
    for ask in (*unanswered(desk), *stored.answered_asks(desk.session, desk.now - _DAY)):
        asks.setdefault((ask.contact, ask.code), ask)
    return [
        {"contact": ask.contact, "code": ask.code, "state": state_of(ask, desk), "incident": ask.incident}
        for ask in asks.values()
    ]
