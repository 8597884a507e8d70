"""Standing in for a silent duty officer. Whoever is brought in shares the post, and gets all that follows."""

from datetime import timedelta

from router.desk import Desk
from router.messages.notice import Notice
from router.people.contacts import Contact

_ONCE_ANSWERED, _WHILE_SILENT = timedelta(hours=12), timedelta(minutes=30)


def _set(desk: Desk, acting: dict[str, object]) -> None:
    desk.remember("takeover", **acting)
    desk.posts_changed()


def _term(desk: Desk, *, answered: bool) -> dict[str, object]:
    shift_ends = desk.book.roster.next_change(desk.now) if desk.book.roster else None
    until = min(filter(None, (shift_ends, desk.now + (_ONCE_ANSWERED if answered else _WHILE_SILENT))))
    return {"until": until.isoformat(), "answered": answered}


def bring_in(desk: Desk, contact: Contact) -> None:
    if contact.id not in desk.directory.on_duty:
        _set(desk, desk.acting | {contact.id: _term(desk, answered=False)})


def answered(desk: Desk, by: str, *, taking_over: bool) -> None:
    """Once the desk has answered, those brought in who did not may go back to sleep."""
    acting = desk.acting
    kept = {key: term for key, term in acting.items() if term["answered"]}
    if (
        by in desk.book.contacts
        and by not in kept
        and (by in acting or (taking_over and by not in desk.directory.on_duty))
    ):
        kept[by] = _term(desk, answered=True)
        shared = Notice(title=f"{desk.book.contacts[by].name} has taken over, and shares the duty with you")
        for officer in (each for each in desk.directory.duty_officers if each.id != by and each.id not in acting):
            desk.send(officer, shared, ["chat"], "takeover", "high")
    name = desk.book.contacts[by].name if by in desk.book.contacts else by
    notice = Notice(title=f"{name} has answered, so you need not take over")
    for key in sorted(acting.keys() - kept.keys()):
        desk.send(desk.book.contacts[key], notice, ["sms", "chat"], "takeover", "high")
    if kept != acting:
        _set(desk, kept)


def end(desk: Desk) -> None:
    _set(desk, {})
