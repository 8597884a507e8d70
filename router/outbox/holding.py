"""Messages that may wait: a swarm's excess, and a Group's quiet hours or digest."""

from collections.abc import Sequence
from datetime import datetime

from router.clock import show
from router.desk import Desk, Letter
from router.hazards.change import MODERATE
from router.messages.notice import Notice
from router.people.contacts import Contact
from router.rules import routine
from router.rules.decide import Reason
from router.store import deliveries
from router.store.tables import Delivery


def hold_until(
    desk: Desk, contact: Contact, channel: str, reasons: Sequence[Reason], notice: Notice, *, worse: bool = False
) -> datetime | None:
    """Returns until when a message waits, or None to send it now. It waits only if every rule that sends it allows."""
    chosen = routine.wait_until(desk.book, contact, notice.facts["product"], desk.now, notice.start, notice.stale_at)
    may_be_capped = not (worse and notice.severity >= MODERATE)  # no cap hides that something serious has got worse
    deadline = notice.start or notice.stale_at
    times = []
    for reason in reasons:
        if chosen and reason.rule.may_wait:
            times.append(chosen)
            continue
        until = _over_limit(desk, contact, channel, reason) if may_be_capped else None
        if not until or (deadline and until > deadline):
            return None
        times.append(until)
    return min(times)


def _over_limit(desk: Desk, contact: Contact, channel: str, reason: Reason) -> datetime | None:
    """Returns when the summary is due, if the rule has already sent them as many as it may."""
    limit = reason.rule.at_most
    if not limit:
        return None
    tally = deliveries.tally_by_rule(desk.session, contact.id, channel, reason.name, desk.now - limit.per)
    same = (contact.id, channel, reason.name)
    at_this_desk = sum((letter.contact.id, letter.channel, letter.rule) == same for letter in desk.letters)
    if tally.deliveries + at_this_desk < limit.messages:
        return None
    return tally.held_until or desk.now + limit.per


def release_held(desk: Desk, key: str) -> None:
    """Posts all that has waited long enough, and sets the timer for what has not."""
    batches: dict[tuple[str, str], list[Delivery]] = {}
    for delivery in deliveries.held_and_due(desk.session, desk.now):
        batches.setdefault((delivery.contact, delivery.channel), []).append(delivery)
    for (contact_id, channel), batch in batches.items():
        contact = desk.book.contacts.get(contact_id)
        if contact and channel in contact.addresses:
            desk.letters += _released(desk, contact, channel, batch)
        else:
            for delivery in batch:
                delivery.held_until = None
    if later := deliveries.next_release(desk.session, desk.now):
        desk.timers.wake_by("digest", "", later)


def _released(desk: Desk, contact: Contact, channel: str, batch: list[Delivery]) -> list[Letter]:
    """Returns a letter for the latest on each matter, which stands for those before it."""
    kept: list[tuple[Delivery, Letter]] = []
    for delivery in batch:
        notice = desk.notices.get(delivery.notice)
        kind = "bulletin" if notice.bulletins else "notice"
        letter = Letter(contact, channel, notice, "digest", kind=kind, decided=desk.now, releases=[delivery.id or 0])
        for earlier, replaced in list(kept):
            if _replaces(delivery, notice, earlier):
                kept.remove((earlier, replaced))
                letter.releases += replaced.releases
        kept.append((delivery, letter))
    letters = [letter for _, letter in kept]
    bulletins = [letter for letter in letters if letter.kind == "bulletin"]
    if len(bulletins) > 1:
        title = f"Summary of {len(bulletins)} bulletins since {show(batch[0].at, desk.settings.site.zone)}"
        for letter in bulletins:
            letter.digest = title
    return letters


def _replaces(later: Delivery, notice: Notice, earlier: Delivery) -> bool:
    same_topic = bool(later.topic) and (earlier.incident, earlier.topic) == (later.incident, later.topic)
    return same_topic and notice.supersedes(earlier.scope.split())
