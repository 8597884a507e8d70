"""Fetching the rosters that are kept at an iCalendar address."""

import time
from datetime import timedelta

import httpx

from router.desk import Desk, addressing, troubles
from router.editing import rostering, saving
from router.errors import Refused
from router.files.text import decode
from router.messages.notice import Notice
from router.office import Office
from router.people import roster
from router.people.roster import ADDRESS, CALENDAR, SHEET, file_of
from router.people.shifts import Shift
from router.redaction import keep_secret, redact
from router.sources.fetch import Fetcher
from router.store.database import DatabaseDown
from router.store.notes import CalendarFetch

_DEADLINE = timedelta(seconds=30)
_COMPARED = timedelta(days=90)
_FAILURES_TO_REPORT = 4


class Calendars:
    """Throughout, `group` is "" for the national roster, and `typed` is the address as its editor gave it."""

    def __init__(self, office: Office, client: httpx.AsyncClient) -> None:
        self._office = office
        self._client = client
        self._due: dict[tuple[str, str], float] = {}  # by Group and address, so that a new address is due at once

    async def fetch_due(self) -> None:
        book = self._office.book
        every = self._office.settings.calendars.every
        for group in ("", *book.atlas.names):
            typed = book.files.get(file_of(group, ADDRESS))
            if typed and self._due.get((group, typed), 0) <= time.monotonic():
                self._due[group, typed] = time.monotonic() + every.total_seconds()
                await self._fetch(group, typed)

    async def _fetch(self, group: str, typed: str) -> None:
        settings = self._office.settings.calendars
        try:
            url = keep_secret(rostering.address_of(typed, settings))  # whoever has it can read the calendar
            reply = await Fetcher(self._client, [url], settings.hosts, _DEADLINE).get(url)
            await self._office.at_desk(self._take, group, typed, decode(reply.body, "the calendar"))
        except DatabaseDown:
            raise
        except Refused as error:
            await self._office.at_desk(_note_failure, group, redact(str(error))[:300])

    def _take(self, desk: Desk, group: str, typed: str, text: str) -> None:
        if desk.book.files.get(file_of(group, ADDRESS)) != typed:  # it was changed during the fetch
            return
        name = file_of(group, CALENDAR)
        new = _spells_ahead(desk, group, text)
        old = _spells_ahead(desk, group, desk.book.files.get(name))
        if not any(spell.contact for spell in new):
            raise Refused("it puts none of your people on duty in the next 90 days")
        if new != old:  # the text differs every time, since a calendar stamps each export
            saving.save_all(desk, self._office.site, {name: text, file_of(group, SHEET): None}, rostering.FETCHED)
        desk.notes.write(CalendarFetch(read=desk.now), group)


def _spells_ahead(desk: Desk, group: str, calendar: str | None) -> list[Shift]:
    if not calendar:
        return []
    people = list(desk.book.contacts.values())
    read = roster.read_roster(calendar, file_of(group, CALENDAR), people, desk.settings.site.zone, group)
    return read.spells(desk.now, desk.now + _COMPARED)


def _note_failure(desk: Desk, group: str, cause: str) -> None:
    last = desk.notes.read(CalendarFetch, group)
    failures = last.failures + 1
    desk.notes.write(CalendarFetch(read=last.read, error=cause, failures=failures), group)
    if failures >= _FAILURES_TO_REPORT and desk.first_time(f"calendar:{group}:{desk.now:%F}"):
        _tell_those_rostered(desk, group, cause)


def _tell_those_rostered(desk: Desk, group: str, cause: str) -> None:
    notice = Notice(title="The roster's calendar cannot be read", summary=f"{cause}. The last copy is still used.")
    people = roster.candidates(desk.book.contacts.values(), group) if group else desk.directory.duty_officers
    for contact in people:
        addressing.send(desk, contact, notice, ["email"], "roster", "routine", hold_until=troubles.morning(desk))
