"""Changes to a roster, each as edits to its files. No Group means the national one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from router.desk import Desk
from router.editing.saving import Edits
from router.errors import Refused
from router.files import table
from router.files.text import decode
from router.people import roster
from router.people.roster import ADDRESS, CALENDAR, KINDS, SHEET, SWAPS, file_of
from router.people.shifts import Shift, Weight
from router.settings import Calendars
from router.store import revisions

FETCHED = "its calendar"  # the author of what came from an address
_LONGEST = timedelta(days=731)


def _as_sheet(desk: Desk, shifts: Sequence[Shift]) -> str:
    zone = desk.settings.site.zone
    rows = ([*(f"{at.astimezone(zone):%Y-%m-%d %H:%M}" for at in (s.start, s.end)), s.contact] for s in shifts)
    return table.to_csv([["start", "end", "contact"], *rows])


def written(desk: Desk, group: str, kind: str) -> list[Shift]:
    if (text := desk.book.files.get(name := file_of(group, kind))) is None:
        return []
    return roster.written(
        roster.read_roster(text, name, list(desk.book.contacts.values()), desk.settings.site.zone, group)
    )


def _instead(group: str, kind: str = "", text: str | None = None) -> dict[str, str | None]:
    """A roster has one source. Its swaps stay."""
    return {file_of(group, each): text if each == kind else None for each in (SHEET, CALENDAR, ADDRESS)}


def rotation(desk: Desk, group: str, people: list[str], start: datetime, days: int, weeks: int) -> Edits:
    """From `start`, which is in the site's zone, so that the handover keeps its hour through daylight saving."""
    if not people:
        raise Refused("Choose who takes the first turn.")
    if not (days >= 1 and weeks >= 1 and timedelta(weeks=min(weeks, 999)) <= _LONGEST and days <= weeks * 7):
        raise Refused("A turn is a day or more, and the roster runs for at least one turn and at most two years.")
    usual = desk.book.roster_of(group)
    before = roster.Roster(usual.schedules[:1]).shifts(desk.now - timedelta(days=31), start) if usual else []
    kept = [replace(shift, end=min(shift.end, start)) for shift in before if shift.weight != Weight.SWAP]
    edges = [(start + timedelta(days=day)).astimezone(UTC) for day in range(0, weeks * 7 + days, days)]
    turns = [Shift(edges[turn], edges[turn + 1], people[turn % len(people)]) for turn in range(len(edges) - 1)]
    return _instead(group, SHEET, _as_sheet(desk, [*kept, *turns]))


def add_swap(desk: Desk, group: str, swap: Shift) -> Edits:
    """It takes the place of any earlier swap, for as long as they overlap."""
    if swap.end <= max(swap.start, desk.now):
        raise Refused("The swap must end after it starts, and not be over already.")
    kept = []
    for earlier in written(desk, group, SWAPS):
        parts = replace(earlier, end=min(earlier.end, swap.start)), replace(earlier, start=max(earlier.start, swap.end))
        kept += [part for part in parts if part.end > max(part.start, desk.now - timedelta(days=31))]
    return {file_of(group, SWAPS): _as_sheet(desk, [*kept, swap])}


def remove_swap(desk: Desk, group: str, start: str) -> Edits:
    kept = [swap for swap in written(desk, group, SWAPS) if swap.start.isoformat() != start]
    return {file_of(group, SWAPS): _as_sheet(desk, kept) if kept else None}


def from_file(group: str, name: str, data: bytes) -> Edits:
    if not data:
        raise Refused("Choose a CSV, xlsx or iCalendar file.")
    if not data.startswith(b"PK") and "BEGIN:VCALENDAR" in (text := decode(data, name))[:200]:
        return _instead(group, CALENDAR, text)
    return _instead(group, SHEET, table.as_text(data, name))


def address_of(text: str, settings: Calendars) -> str:
    """As it is fetched."""
    url = text.strip().replace("webcal://", "https://", 1)
    try:
        parts = urlsplit(url)
        host, exact = parts.hostname or "", parts.netloc in settings.hosts and parts.port is not None
        secure = parts.scheme == "https" and parts.port in (None, 443)
    except ValueError:
        raise Refused("That is not an address.") from None
    if not (exact or (secure and any(f".{host}".endswith(f".{allowed}") for allowed in settings.hosts))):
        allowed = ", ".join(settings.hosts)
        raise Refused(
            f"A calendar's address starts with https:// and is at one of: {allowed}. The operator can add more."
        )
    return url


def from_address(desk: Desk, group: str, typed: str) -> Edits:
    """The roster stays as it is until the address has been read."""
    return {file_of(group, ADDRESS): address_of(typed, desk.settings.calendars) + "\n"}


def none_at_all(group: str) -> Edits:
    return _instead(group) | {file_of(group, SWAPS): None}


def undo(desk: Desk, group: str) -> Edits:
    """Back to before a person last changed it."""
    histories = {file_of(group, kind): revisions.history(desk.session, file_of(group, kind)) for kind in KINDS}
    by_hand = [each for history in histories.values() for each in history if each.author != FETCHED]
    if not by_hand:
        raise Refused("There is nothing to undo.")
    last = max(by_hand, key=lambda each: each.id or 0)
    first = min(each.id or 0 for each in by_hand if (each.at, each.author) == (last.at, last.author))
    return {name: next((e.text for e in history if (e.id or 0) < first), None) for name, history in histories.items()}
