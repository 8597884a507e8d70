"""How things stand, for the command line, the console and the bot alike."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import col, func, select

from router.clock import stamp
from router.desk import Desk, in_force
from router.errors import Refused
from router.questions.asks import state_of
from router.questions.tally import name_and_number
from router.status import open_needs
from router.status.picture import outlook_days, whole_picture
from router.store import questions
from router.store.searching import with_words
from router.store.tables import UNSETTLED, Ask, Feed, IncidentRow, Message, State, Trouble
from router.words import listing, shorten, slug

PAGE = 50
_USUAL_PATIENCE = timedelta(minutes=10)


def incident(desk: Desk, incident_id: int) -> IncidentRow:
    if not 0 < incident_id < 2**31 or not (found := desk.session.get(IncidentRow, incident_id)):
        raise Refused(f"There is no incident {incident_id}.")
    return incident(desk, found.merged_into) if found.merged_into else found


def active(desk: Desk) -> list[IncidentRow]:
    rows = desk.session.exec(select(IncidentRow).where(col(IncidentRow.open).is_(True)))
    current = [row for row in rows if not row.ends or row.ends > desk.now]
    return sorted(current, key=lambda row: (row.status != "actual", -row.severity, desk.now - row.updated))


def search(desk: Desk, query: str, page: int = 0) -> list[IncidentRow]:
    """Latest first. Macrons and capitals make no difference."""
    return with_words(desk.session, list(filter(None, slug(query).split("-")[:10])), page * PAGE, PAGE)


def summary(row: IncidentRow) -> dict[str, Any]:
    plain = {name: getattr(row, name) for name in ("id", "title", "family", "status", "severity", "open")}
    return plain | {name: _stamp(getattr(row, name)) for name in ("began", "updated", "ends")}


def unanswered(desk: Desk) -> list[Ask]:
    """Those who are chased come first."""
    found = questions.all_waiting(desk.session)
    return sorted(found, key=lambda ask: ask.role not in ("duty-officer", "cdem-group"))


def _capped(lines: list[str], most: int = 20) -> list[str]:
    return [*lines[:most], f"and {len(lines) - most} more"] if len(lines) > most else lines


def active_lines(
    desk: Desk, groups: Sequence[str] = (), roles: frozenset[str] = frozenset(), *, notable: bool = False
) -> list[str]:
    """A line for each bulletin in force, since two in one incident may differ in level, area and period.

    With `groups`, only theirs. With `roles`, only what somebody in them may be told.
    """
    picture, lines = whole_picture(desk), []
    chosen = [picture.groups[group] for group in groups] or list(picture.groups.values())
    for item in (item for item in picture.items if item.is_notable or not notable):
        bulletin, theirs = item.change.bulletins[0], (v for v in item.change.views if v.concerns(groups))
        if groups and not (bulletin.status == "actual" and any(v.addressed or in_force.affects(v) for v in theirs)):
            continue
        notice = in_force.notice_of(desk, item.change, groups) if roles or item.change.views[0].addressed else None
        if not (notice and roles and desk.book.forbids(notice.facts, roles, "telegram")):
            mark = "" if bulletin.status == "actual" else f"[{bulletin.status.upper()}] "
            what, when = (notice.what, notice.when) if notice else (bulletin.title, item.words.when)
            lines.append(f"{item.change.incident}. {mark}{shorten(what, 200)}, {when}")
    reports = [f"{group.name}. {report.line}" for group in chosen for report in group.reports]
    days = [
        f"{group.name}. Outlook: {listing(ahead)}"
        for group in chosen
        if groups and (ahead := outlook_days(group, desk))
    ]
    return [*_capped(lines, 30), *reports, *days]


def waiting_lines(desk: Desk, incident_id: int | None = None) -> list[str]:
    by_code = {ask.code: ask for ask in unanswered(desk) if incident_id in (None, ask.incident)}
    return _capped(
        [
            f"{name_and_number(desk, ask.contact)}: code {ask.code}, incident {ask.incident}, {state_of(ask, desk)}"
            for ask in by_code.values()
        ]
    )


def _stamp(at: datetime | None) -> str | None:
    return stamp(at) if at else None


def _state(feed: Feed, now: datetime) -> str:
    if feed.failing_since or not feed.last_good:
        return "failing" if feed.failing_since else "not yet polled"
    return "ok" if now <= (feed.good_until or feed.last_good + _USUAL_PATIENCE) else "not being polled"


def sources(desk: Desk) -> list[dict[str, Any]]:
    return [
        {
            "name": feed.name,
            "state": _state(feed, desk.now),
            "last_good": _stamp(feed.last_good),
            "last_try": _stamp(feed.last_try),
            "error": feed.error,
        }
        for feed in desk.session.exec(select(Feed).order_by(Feed.name))
    ]


def outbox(desk: Desk) -> dict[str, dict[str, int]]:
    """By channel: all that is waiting, and what became of the last day's messages."""
    counts: dict[str, dict[str, int]] = {}
    query = select(Message.channel, Message.state, func.count()).group_by(Message.channel, Message.state)
    recent = query.where(Message.created > desk.now - timedelta(days=1), Message.created < desk.now + timedelta(days=1))
    waiting = query.where(col(Message.state).in_(UNSETTLED))
    for channel, state, count in (*desk.session.exec(recent), *desk.session.exec(waiting)):
        counts.setdefault(channel, {})[state] = count
    return counts


def status(desk: Desk) -> dict[str, Any]:
    by_channel = outbox(desk)
    answered = select(Ask).where(Ask.asked > desk.now - timedelta(days=1), Ask.answered_by != "")
    asks: dict[tuple[str, str], Ask] = {}
    for ask in (*unanswered(desk), *desk.session.exec(answered)):
        asks.setdefault((ask.contact, ask.code), ask)
    return {
        "duty_officers": sorted(desk.directory.on_duty),
        "rules_version": desk.book.version,
        "sources": sources(desk),
        "outbox": {state.value: sum(c.get(state, 0) for c in by_channel.values()) for state in State},
        "channels": by_channel,
        "acknowledgements": [
            {"contact": ask.contact, "code": ask.code, "state": state_of(ask, desk), "incident": ask.incident}
            for ask in asks.values()
        ]
        + open_needs.codes_waiting(desk),
        "needs": [open_needs.as_json(desk, need) for need in open_needs.in_order(desk)],
        "in_force": in_force.table(desk),
        "troubles": list(desk.session.exec(select(Trouble.title))),
    }
