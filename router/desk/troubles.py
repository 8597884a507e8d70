"""Telling the duty officer of the router's own troubles, once, and again when each is mended."""

from collections.abc import Iterable
from datetime import datetime

from router.clock import end_of_hours
from router.desk import Desk, addressing
from router.messages.notice import Notice, Section
from router.store import troubles as stored


def morning(desk: Desk) -> datetime | None:
    """When the night ends, if it is night."""
    night = desk.book.routing.delivery
    return end_of_hours(night.night_from, night.night_until, desk.now, desk.settings.site.zone)


def tell_duty_officer(
    desk: Desk, title: str, text: str, *, also_by: Iterable[str] = (), can_wait: bool = False
) -> None:
    """`also_by` are ways besides the usual ones. What can wait is held until morning."""
    notice = Notice(title=title, sections=[Section(text=text)], summary=text if also_by else "")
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
        tell_duty_officer(desk, title, text, also_by=also_by, can_wait=can_wait)


def forget(desk: Desk, key: str) -> bool:
    """Returns whether it had been reported."""
    return stored.remove(desk.session, key)


def mended(desk: Desk, key: str, title: str, text: str = "", *, can_wait: bool = False) -> None:
    if forget(desk, key):
        tell_duty_officer(desk, title, text, can_wait=can_wait)


def mention(
    desk: Desk, key: str, title: str, text: str, *, also_by: Iterable[str] = (), can_wait: bool = False
) -> None:
    """Tells the duty officer at most once a day, of a fault with no clear end."""
    if desk.first_time(f"{key}:{desk.now:%F}"):
        tell_duty_officer(desk, title, text, also_by=also_by, can_wait=can_wait)
