"""Telling the duty officer of the router's own troubles, once, and again when each is mended."""

from collections.abc import Iterable
from datetime import datetime

from router.clock import end_of_hours
from router.desk import Desk, addressing
from router.messages.notice import Notice, Section
from router.store import deliveries, outbox
from router.store import troubles as stored


def morning(desk: Desk) -> datetime | None:
    """When the night ends, if it is night."""
    night = desk.book.routing.delivery
    return end_of_hours(night.night_from, night.night_until, desk.now, desk.settings.site.zone)


def tell_duty_officer(
    desk: Desk, title: str, text: str, *, also_by: Iterable[str] = (), can_wait: bool = False
) -> None:
    """`also_by` are ways besides the usual ones. What can wait is held until morning."""
    _tell(desk, title, text, also_by=also_by, can_wait=can_wait)


def _topic(key: str) -> str:
    """Returns the topic that a trouble's report and its ending share, so that the later overtakes the earlier."""
    return f"trouble:{key}"


def _overtake(desk: Desk, key: str) -> None:
    """Stops whatever has yet to be sent about a trouble, on every channel, since it is no longer how things stand."""
    topic = _topic(key)
    desk.letters[:] = [letter for letter in desk.letters if letter.notice.topic != topic]
    if waiting := deliveries.waiting_on_topic(desk.session, topic):
        deliveries.mark_overtaken(desk.session, [delivery for delivery, _ in waiting])
        outbox.mark_for_recheck(desk.session, [message for _, message in waiting if message])


def _tell(
    desk: Desk,
    title: str,
    text: str,
    *,
    topic: str = "",
    over: bool = False,
    also_by: Iterable[str] = (),
    can_wait: bool,
) -> None:
    notice = Notice(title=title, sections=[Section(text=text)], summary=text if also_by else "", topic=topic, over=over)
    desk.log("notice", f"{title}. {text}")
    ways = [*desk.book.routing.delivery.trouble_by, *also_by]
    priority, held = "high", None
    if can_wait:
        priority, held = "routine", morning(desk)
    for officer in desk.directory.duty_officers:
        addressing.send(desk, officer, notice, ways, "trouble", priority, hold_until=held)


def report(desk: Desk, key: str, title: str, text: str, *, also_by: Iterable[str] = (), can_wait: bool = False) -> None:
    """Tells the duty officer, unless they already know. It stays on the board until it is mended or forgotten."""
    if not stored.is_standing(desk.session, key):
        stored.add(desk.session, key, title, desk.now)
        _overtake(desk, key)
        _tell(desk, title, text, topic=_topic(key), also_by=also_by, can_wait=can_wait)


def forget(desk: Desk, key: str) -> bool:
    """Returns whether it had been reported. A report that has not yet gone never does."""
    was_reported = stored.remove(desk.session, key)
    if was_reported:
        _overtake(desk, key)
    return was_reported


def mended(desk: Desk, key: str, title: str, text: str = "", *, can_wait: bool = False) -> None:
    if forget(desk, key):
        _tell(desk, title, text, topic=_topic(key), over=True, can_wait=can_wait)


def mention(
    desk: Desk, key: str, title: str, text: str, *, also_by: Iterable[str] = (), can_wait: bool = False
) -> None:
    """Tells the duty officer at most once a day, of a fault with no clear end."""
    if desk.first_time(f"{key}:{desk.now:%F}"):
        tell_duty_officer(desk, title, text, also_by=also_by, can_wait=can_wait)
