"""Standing in for a silent duty officer. Whoever is brought in shares the post, and gets all that follows."""

from datetime import timedelta

from router.desk import Desk, addressing
from router.messages.notice import Notice
from router.people.contacts import Contact
from router.store.notes import Takeover, Term

_ONCE_ANSWERED = timedelta(hours=12)
_WHILE_SILENT = timedelta(minutes=30)


def _set(desk: Desk, acting: dict[str, Term]) -> None:
    desk.notes.write(Takeover(acting))
    desk.posts_changed()


def _term(desk: Desk, *, answered: bool) -> Term:
    """It never runs past the roster's next change."""
    until = desk.now + (_ONCE_ANSWERED if answered else _WHILE_SILENT)
    if desk.book.roster and (shift_ends := desk.book.roster.next_change(desk.now)):
        until = min(until, shift_ends)
    return Term(until=until, answered=answered)


def bring_in(desk: Desk, contact: Contact) -> None:
    if contact.id not in desk.directory.on_duty:
        _set(desk, desk.acting | {contact.id: _term(desk, answered=False)})


def answered(desk: Desk, by: str, *, taking_over: bool) -> None:
    """Once the desk has answered, those brought in who did not may go back to sleep."""
    acting = desk.acting
    kept = {key: term for key, term in acting.items() if term.answered}
    was_brought_in = by in acting or (taking_over and by not in desk.directory.on_duty)
    if was_brought_in and by in desk.book.contacts and by not in kept:
        kept[by] = _term(desk, answered=True)
        _tell_the_officers(desk, desk.book.contacts[by])

    name = desk.book.contacts[by].name if by in desk.book.contacts else by
    notice = Notice(title=f"{name} has answered, so you need not take over")
    for key in sorted(acting.keys() - kept.keys()):
        addressing.send(desk, desk.book.contacts[key], notice, ["sms", "chat"], "takeover", "high")
    if kept != acting:
        _set(desk, kept)


def _tell_the_officers(desk: Desk, newcomer: Contact) -> None:
    notice = Notice(title=f"{newcomer.name} has taken over, and shares the duty with you")
    for officer in desk.directory.duty_officers:
        if officer.id != newcomer.id and officer.id not in desk.acting:
            addressing.send(desk, officer, notice, ["chat"], "takeover", "high")


def end(desk: Desk) -> None:
    _set(desk, {})
