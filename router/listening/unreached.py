"""A Group that no message reached is not merely silent: it does not know."""

from collections.abc import Collection, Sequence
from datetime import timedelta

from router.desk import Desk
from router.listening import needs, sending, wording
from router.outbox.priority import priority_of
from router.store import needs as stored
from router.store import rows, sent
from router.store.states import NeedKind, NeedState
from router.store.tables import UNSETTLED, Message, Need, State
from router.words import listing

_LOOK_AGAIN_AFTER = timedelta(minutes=5)  # and by when a message that is going to fail usually has


def after_failure(desk: Desk, key: str) -> None:
    """Runs once a bulletin to a duty manager has failed or stalled, and any fallback has been queued."""
    failed = rows.find(desk.session, Message, int(key))
    manager = desk.book.contacts.get(failed.contact) if failed else None
    if not (failed and manager):
        return
    for delivery in sent.deliveries_in(desk.session, failed.id):
        if not delivery.incident or delivery.overtaken:
            continue
        notice = desk.notices.get(delivery.notice)
        for group in set(manager.groups) & set(notice.scope or manager.groups):
            tried = sent.about_incident(desk.session, delivery.incident, _on_duty_in(desk, group), delivery.at)
            if tried and not any(map(_may_arrive, tried)):
                ways = listing(dict.fromkeys(message.channel for message in tried))
                wakes = any(priority_of(message.priority) != "routine" for message in tried)
                report(desk, group, delivery.incident, notice.headline, f"Sending by {ways} failed", wakes=wakes)


def _on_duty_in(desk: Desk, group: str) -> list[str]:
    return [contact.id for contact in desk.directory.holding("cdem-group", [group])]


def _was_taken(message: Message) -> bool:
    return message.state in (State.ACCEPTED, State.DELIVERED, State.PRINTED) and not message.fell_back


def _may_arrive(message: Message) -> bool:
    return _was_taken(message) or (message.state in UNSETTLED and not message.fell_back)


def report(desk: Desk, group: str, incident: int, missed: str, cause: str, *, wakes: bool) -> None:
    """One need for each Group and incident, until it is closed."""
    for need in stored.open_of_kind(desk.session, NeedKind.UNREACHED):
        if (need.group, need.incident) == (group, incident):
            return
    name = desk.book.atlas.title(group)
    need = Need(
        kind=NeedKind.UNREACHED,
        state=NeedState.LISTED,
        since=desk.now,
        title="NOT REACHED",
        text=f"{name} has not had this: {missed}. {cause}",
        group=group,
        incident=incident,
        name=name,
        ring_at=desk.now if wakes else None,
    )
    needs.add_found_by_router(desk, need)
    desk.before_commit(_announce)
    desk.timers.wake_by("unreached-since", "", desk.now + _LOOK_AGAIN_AFTER)


def _announce(desk: Desk) -> None:
    """All that have come together share one SMS. What was only routine is left to the board."""
    fresh = [need for need in stored.open_of_kind(desk.session, NeedKind.UNREACHED) if need.ring_at]
    if not fresh:
        return
    for need in fresh:
        need.ring_at = None
    groups = listing(dict.fromkeys(need.name for need in fresh))
    whom = dict.fromkeys(" ".join([need.name, *needs.numbers_to_ring(desk, need)]) for need in fresh)
    brief = f"{fresh[0].text}." if len(fresh) == 1 else "Warnings have failed at every address."
    in_full = "\n\n".join(wording.listed(desk, need) for need in fresh)
    buttons = [(f"Open need {need.id}", f"need {need.id}") for need in fresh[:6]]
    envelope = sending.Envelope("not reached", "urgent", "notice", facts=sending.OWN_NOTICE)
    for officer in desk.directory.duty_officers:
        sending.by_sms(desk, officer, "NOT REACHED", f"{brief} Please reach {listing(whom)}.", envelope)
        sending.in_writing(desk, officer, f"NOT REACHED: {groups}", in_full, envelope, buttons)


def heard_from(desk: Desk, groups: Collection[str], name: str, incidents: Collection[int]) -> None:
    """An answer about the very warning shows that it arrived. Any other words do not."""
    for need in stored.open_of_kind(desk.session, NeedKind.UNREACHED):
        if need.group in groups and need.incident in incidents:
            needs.cause_has_ended(desk, need, f"Answered by {name}.")


def look_again(desk: Desk, key: str) -> None:
    """Closes those whose warning has since got through."""
    for need in stored.open_of_kind(desk.session, NeedKind.UNREACHED):
        if arrived := _arrived_since(desk, need):
            needs.cause_has_ended(desk, need, f"It has since gone to them by {arrived[0].channel}.")
        elif need.incident and desk.ledger.get(need.incident).open:
            desk.timers.wake_by("unreached-since", "", desk.now + _LOOK_AGAIN_AFTER)


def _arrived_since(desk: Desk, need: Need) -> Sequence[Message]:
    if not need.incident:
        return []
    queued_since = need.since - desk.book.routing.delivery.give_up_after
    arrived = []
    for message in sent.about_incident(desk.session, need.incident, _on_duty_in(desk, need.group), queued_since):
        if not message.settled or message.settled < need.since or message.channel == "voice":  # voicemail picks up
            continue
        has_not_bounced = message.state == State.ACCEPTED
        waited = desk.now - message.settled >= _LOOK_AGAIN_AFTER
        if message.state == State.DELIVERED or (has_not_bounced and waited and not message.error):
            arrived.append(message)
    return arrived
