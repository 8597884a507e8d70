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
from router.store.tables import Revision

FETCHED = "its calendar"  # the author of what came from an address
_LONGEST = timedelta(days=731)
_PAST_KEPT = timedelta(days=31)  # how far back a rewritten sheet keeps its shifts


def _as_sheet(desk: Desk, shifts: Sequence[Shift]) -> str:
    zone = desk.settings.site.zone
    rows = [["start", "end", "contact"]]
    for shift in shifts:
        start = f"{shift.start.astimezone(zone):%Y-%m-%d %H:%M}"
        end = f"{shift.end.astimezone(zone):%Y-%m-%d %H:%M}"
        rows.append([start, end, shift.contact])
    return table.to_csv(rows)


def written(desk: Desk, group: str, kind: str) -> list[Shift]:
    """Returns the shifts that one of a roster's files lists."""
    name = file_of(group, kind)
    text = desk.book.files.get(name)
    if text is None:
        return []
    contacts = list(desk.book.contacts.values())
    return roster.written(roster.read_roster(text, name, contacts, desk.settings.site.zone, group))


def _without_source(group: str) -> dict[str, str | None]:
    return {file_of(group, kind): None for kind in (SHEET, CALENDAR, ADDRESS)}


def _with_source(group: str, kind: str, text: str) -> Edits:
    """Returns edits that make this the roster's one source. Its swaps stay."""
    edits = _without_source(group)
    edits[file_of(group, kind)] = text
    return edits


def rotation(desk: Desk, group: str, people: list[str], start: datetime, days: int, weeks: int) -> Edits:
    """Gives people turns of so many days, for so many weeks.

    `start` is in the site's zone, so that the handover keeps its hour through daylight saving.
    """
    if not people:
        raise Refused("Choose who takes the first turn.")
    if not (1 <= days <= weeks * 7 <= _LONGEST.days):
        raise Refused("A turn is a day or more, and the roster runs for at least one turn and at most two years.")
    shifts = _shifts_before(desk, group, start)
    for turn, day in enumerate(range(0, weeks * 7, days)):
        begins = (start + timedelta(days=day)).astimezone(UTC)
        ends = (start + timedelta(days=day + days)).astimezone(UTC)
        shifts.append(Shift(begins, ends, people[turn % len(people)]))
    return _with_source(group, SHEET, _as_sheet(desk, shifts))


def _shifts_before(desk: Desk, group: str, start: datetime) -> list[Shift]:
    """Returns the present roster's shifts, without its swaps, cut off at `start`."""
    present = desk.book.roster_of(group)
    if not present:
        return []
    shifts = roster.Roster(present.schedules[:1]).shifts(desk.now - _PAST_KEPT, start)
    return [replace(shift, end=min(shift.end, start)) for shift in shifts if shift.weight != Weight.SWAP]


def add_swap(desk: Desk, group: str, swap: Shift) -> Edits:
    """Adds a swap, which takes the place of any earlier one for as long as they overlap."""
    if swap.end <= max(swap.start, desk.now):
        raise Refused("The swap must end after it starts, and not be over already.")
    kept = []
    for earlier in written(desk, group, SWAPS):
        part_before = replace(earlier, end=min(earlier.end, swap.start))
        part_after = replace(earlier, start=max(earlier.start, swap.end))
        for part in (part_before, part_after):
            if part.end > max(part.start, desk.now - _PAST_KEPT):
                kept.append(part)
    return {file_of(group, SWAPS): _as_sheet(desk, [*kept, swap])}


def remove_swap(desk: Desk, group: str, start: str) -> Edits:
    kept = [swap for swap in written(desk, group, SWAPS) if swap.start.isoformat() != start]
    return {file_of(group, SWAPS): _as_sheet(desk, kept) if kept else None}


def from_file(group: str, name: str, data: bytes) -> Edits:
    """Makes an uploaded sheet or calendar the roster."""
    if not data:
        raise Refused("Choose a CSV, xlsx or iCalendar file.")
    is_workbook = data.startswith(b"PK")
    if not is_workbook:
        text = decode(data, name)
        if "BEGIN:VCALENDAR" in text[:200]:
            return _with_source(group, CALENDAR, text)
    return _with_source(group, SHEET, table.as_text(data, name))


def address_of(text: str, settings: Calendars) -> str:
    """Returns a calendar's address as it is fetched, and refuses one that the settings do not allow."""
    url = text.strip().replace("webcal://", "https://", 1)
    try:
        is_allowed = _is_allowed(url, settings)
    except ValueError:
        raise Refused("That is not an address.") from None
    if not is_allowed:
        hosts = ", ".join(settings.hosts)
        raise Refused(
            f"A calendar's address starts with https:// and is at one of: {hosts}. The operator can add more."
        )
    return url


def _is_allowed(url: str, settings: Calendars) -> bool:
    """Raises ValueError if the address or its port cannot be read."""
    parts = urlsplit(url)
    host = parts.hostname or ""
    is_listed_with_port = parts.netloc in settings.hosts and parts.port is not None
    is_secure = parts.scheme == "https" and parts.port in (None, 443)
    is_under_listed_host = any(f".{host}".endswith(f".{allowed}") for allowed in settings.hosts)
    return is_listed_with_port or (is_secure and is_under_listed_host)


def from_address(desk: Desk, group: str, typed: str) -> Edits:
    """Gives the roster a calendar's address. The roster stays as it is until the address has been read."""
    return {file_of(group, ADDRESS): address_of(typed, desk.settings.calendars) + "\n"}


def none_at_all(group: str) -> Edits:
    """Removes the roster and its swaps."""
    return _without_source(group) | {file_of(group, SWAPS): None}


def undo(desk: Desk, group: str) -> Edits:
    """Puts the roster's files back as they were before a person last changed them."""
    histories = {}
    by_hand = []
    for kind in KINDS:
        name = file_of(group, kind)
        histories[name] = revisions.history(desk.session, name)
        by_hand += [revision for revision in histories[name] if revision.author != FETCHED]
    if not by_hand:
        raise Refused("There is nothing to undo.")
    last = max(by_hand, key=_version_of)
    saved_together = [revision for revision in by_hand if revision.at == last.at and revision.author == last.author]
    first_undone = min(map(_version_of, saved_together))
    return {name: _text_before(first_undone, history) for name, history in histories.items()}


def _version_of(revision: Revision) -> int:
    return revision.id or 0


def _text_before(version: int, newest_first: list[Revision]) -> str | None:
    for revision in newest_first:
        if _version_of(revision) < version:
            return revision.text
    return None
