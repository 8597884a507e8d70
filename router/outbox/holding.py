"""Messages that may wait: a swarm's excess, and a Group's quiet hours or digest."""

from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from sqlmodel import col, func, select

from router.clock import show
from router.desk import Desk, Letter
from router.hazards.change import MODERATE
from router.messages.notice import Notice, Section
from router.people.contacts import Contact
from router.rules.decide import Reason
from router.rules.rulebook import Rulebook
from router.store.tables import Delivery

_LINES_IN_CHAT = 15


def next_at(clock_time: time, now: datetime, zone: ZoneInfo) -> datetime:
    today = now.astimezone(zone).date()
    moments = (datetime.combine(today + timedelta(days=days), clock_time, zone).astimezone(UTC) for days in (0, 1, 2))
    return next(moment for moment in moments if moment > now)


def quiet_until(book: Rulebook, contact: Contact, now: datetime, zone: ZoneInfo) -> datetime | None:
    region = book.regions.get(contact.groups[0]) if len(contact.groups) == 1 else None
    quiet = region.rules.quiet if region else None
    if quiet and quiet.digest_at is not None:
        return next_at(quiet.digest_at, now, zone)
    if quiet and quiet.start is not None and quiet.until is not None:
        ends = next_at(quiet.until, now, zone)
        return ends if ends < next_at(quiet.start, now, zone) else None
    return None


def hold_until(
    desk: Desk, contact: Contact, channel: str, reasons: Sequence[Reason], notice: Notice, *, worse: bool = False
) -> datetime | None:
    """A message waits only if every rule that sends it allows that, and never until it has expired."""
    times = []
    for reason in reasons:
        quiet = quiet_until(desk.book, contact, desk.now, desk.settings.site.zone) if reason.rule.may_wait else None
        capped = not (worse and notice.severity >= MODERATE)  # no cap hides that something serious has got worse
        if not (until := quiet or (_over_limit(desk, contact, channel, reason) if capped else None)):
            return None
        times.append(until)
    return min(times) if not notice.stale_at or min(times) < notice.stale_at else None


def _over_limit(desk: Desk, contact: Contact, channel: str, reason: Reason) -> datetime | None:
    if not (limit := reason.rule.at_most):
        return None
    recent = select(func.count(), func.max(Delivery.held_until)).where(
        Delivery.contact == contact.id, Delivery.at > desk.now - limit.per, Delivery.channel == channel
    )
    sent, summary_due = desk.session.exec(recent.where(Delivery.rule == reason.name)).one()
    sent += sum((x.contact.id, x.channel, x.rule) == (contact.id, channel, reason.name) for x in desk.letters)
    return (summary_due or desk.now + limit.per) if sent >= limit.messages else None


def release_held(desk: Desk, key: str) -> None:
    held = desk.session.exec(
        select(Delivery).where(col(Delivery.held_until) <= desk.now).order_by(col(Delivery.id))
    ).all()
    batches: dict[tuple[str, str], list[Delivery]] = {}
    for delivery in held:
        batches.setdefault((delivery.contact, delivery.channel), []).append(delivery)
    for (contact_id, channel), batch in batches.items():
        contact = desk.book.contacts.get(contact_id)
        if not contact or channel not in contact.addresses:
            for delivery in batch:
                delivery.held_until = None
            continue
        notices = _latest_of_each(desk, batch)
        notice = notices[0] if len(notices) == 1 else _digest(desk, notices, channel, batch[0].at)
        ids = [delivery.id for delivery in batch if delivery.id]
        desk.letters.append(Letter(contact, channel, notice, "digest", kind="bulletin", decided=desk.now, releases=ids))
    if later := desk.session.exec(
        select(func.min(Delivery.held_until)).where(col(Delivery.held_until) > desk.now)
    ).one():
        desk.wake_by("digest", "", later)


def _latest_of_each(desk: Desk, batch: list[Delivery]) -> list[Notice]:
    kept: list[tuple[Delivery, Notice]] = []
    for delivery in batch:
        notice, series = desk.notice(delivery.notice), (delivery.incident, delivery.topic)
        kept = [(d, n) for d, n in kept if (d.incident, d.topic) != series or not notice.supersedes(d.scope.split())]
        kept.append((delivery, notice))
    return [notice for _, notice in kept]


def _digest(desk: Desk, notices: list[Notice], channel: str, since: datetime) -> Notice:
    notices.sort(key=lambda notice: -notice.severity)
    titles = [": ".join(filter(None, (f"[{n.marked}]" * bool(n.marked), n.heading, n.where))) for n in notices]
    if channel == "email":
        sections = [
            Section(
                heading=title,
                period=n.when,
                text="\n\n".join(filter(None, [n.lead, *(s.text for s in n.sections), n.credit])),
            )
            for title, n in zip(titles, notices, strict=True)
        ]
    else:
        lines = [f"• {title}, {notice.when}" for title, notice in zip(titles, notices, strict=True)]
        more = [f"and {len(lines) - _LINES_IN_CHAT} lesser"] if len(lines) > _LINES_IN_CHAT else []
        sections = [Section(text="\n".join([*lines[:_LINES_IN_CHAT], *more]))]
    return Notice(
        title=f"Summary of {len(notices)} bulletins since {show(since, desk.settings.site.zone)}",
        action="" if channel != "sms" else "; ".join(titles),
        sections=sections,
        bulletins=[bulletin for notice in notices for bulletin in notice.bulletins],
    )
