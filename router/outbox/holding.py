"""Messages that may wait: a swarm's excess, and a Group's quiet hours or digest."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import col, func, select

from router.clock import show
from router.desk import Desk, Letter
from router.hazards.change import MODERATE
from router.messages.notice import Notice
from router.people.contacts import Contact
from router.rules import routine
from router.rules.decide import Reason
from router.store.tables import Delivery


def hold_until(
    desk: Desk, contact: Contact, channel: str, reasons: Sequence[Reason], notice: Notice, *, worse: bool = False
) -> datetime | None:
    """A message waits only if every rule that sends it allows that."""
    times, due = [], notice.start or notice.stale_at
    chosen = routine.wait_until(desk.book, contact, notice.facts["product"], desk.now, notice.start, notice.stale_at)
    for reason in reasons:
        capped = not (worse and notice.severity >= MODERATE)  # no cap hides that something serious has got worse
        if chosen and reason.rule.may_wait:
            times.append(chosen)
        elif capped and (until := _over_limit(desk, contact, channel, reason)) and not (due and until > due):
            times.append(until)
        else:
            return None
    return min(times)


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
        desk.letters += _released(desk, contact, channel, batch)
    if later := desk.session.exec(
        select(func.min(Delivery.held_until)).where(col(Delivery.held_until) > desk.now)
    ).one():
        desk.timers.wake_by("digest", "", later)


def _released(desk: Desk, contact: Contact, channel: str, batch: list[Delivery]) -> list[Letter]:
    """The latest on each matter, which stands for those before it."""
    kept: list[tuple[Delivery, Letter]] = []
    for delivery in batch:
        notice, series = desk.notices.get(delivery.notice), (delivery.incident, delivery.topic)
        kind = "bulletin" if notice.bulletins else "notice"
        letter = Letter(contact, channel, notice, "digest", kind=kind, decided=desk.now, releases=[delivery.id or 0])
        for earlier, replaced in list(kept) if delivery.topic else ():
            if (earlier.incident, earlier.topic) == series and notice.supersedes(earlier.scope.split()):
                kept.remove((earlier, replaced))
                letter.releases += replaced.releases
        kept.append((delivery, letter))
    bulletins = [letter for _, letter in kept if letter.kind == "bulletin"]
    for letter in bulletins if len(bulletins) > 1 else ():
        letter.digest = f"Summary of {len(bulletins)} bulletins since {show(batch[0].at, desk.settings.site.zone)}"
    return [letter for _, letter in kept]
