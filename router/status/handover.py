"""The summary of a shift, for whoever takes the desk next."""

from datetime import datetime, timedelta

from router.clock import show
from router.desk import Desk
from router.listening import wording
from router.national import drafts
from router.status import open_needs
from router.status.overview import active_lines, waiting_lines
from router.store import duty_log, needs, troubles
from router.store.notes import Handover
from router.store.overview import activity_since
from router.store.states import EntryKind
from router.words import counted

_USUAL_SHIFT = timedelta(hours=12)
_WORTH_HANDING_ON = (
    EntryKind.HELP,
    EntryKind.WORDS,
    EntryKind.REPORT,
    EntryKind.NOTE,
    EntryKind.WROTE_BACK,
    EntryKind.PASSED_ON,
    EntryKind.CLOSED,
)


def shift_summary(desk: Desk) -> str:
    since = _shift_began(desk)
    changes, incidents = activity_since(desk.session, since)
    began = show(since, desk.settings.site.zone)
    parts = {
        "Open needs": open_needs.lines(desk),
        "Active": active_lines(desk),
        "Unanswered": waiting_lines(desk),
        "Drafts": [f"{draft.id}. {draft.title} ({draft.state})" for draft in drafts.pending(desk)],
        "Faults": [trouble.title for trouble in troubles.standing(desk.session)],
        "Duty log": _said_and_done(desk, min(since, desk.now - _USUAL_SHIFT)),
    }
    paragraphs = [f"Since {began}: {counted(changes, 'bulletin')} on {counted(incidents, 'incident')}."]
    for heading, lines in parts.items():
        paragraphs.append("\n".join([f"{heading}:", *lines]) if lines else f"{heading}: none.")
    return "\n\n".join(paragraphs)


def _shift_began(desk: Desk) -> datetime:
    """Half an hour into a shift, it is the one just ended that matters."""
    shift = desk.book.roster.at(desk.now - timedelta(minutes=30)) if desk.book.roster else None
    starts = [shift.start] if shift else []
    if handed := desk.notes.read(Handover).at:
        starts.append(handed)
    return max(starts, default=desk.now - _USUAL_SHIFT)


def _said_and_done(desk: Desk, since: datetime) -> list[str]:
    """Without the words of open needs, which have led the summary."""
    listed = {need.id for need in needs.still_open(desk.session)}
    lines = []
    for entry in duty_log.of_kinds(desk.session, _WORTH_HANDING_ON, since):
        opened_a_listed_need = entry.need in listed and entry.fingerprint
        if not opened_a_listed_need:
            lines.append(wording.entry_line(desk, entry))
    return lines
