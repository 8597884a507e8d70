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
from router.redaction import keep_secret, redact
from router.sources.fetch import Fetcher
from router.store.database import DatabaseDown

_DEADLINE, _COMPARED = timedelta(seconds=30), timedelta(days=90)
_FAILURES_TO_REPORT = 4


class Calendars:
    def __init__(self, office: Office, client: httpx.AsyncClient) -> None:
        self._office, self._client = office, client
        self._due: dict[tuple[str, str], float] = {}

    async def fetch_due(self) -> None:
        book, settings = self._office.book, self._office.settings.calendars
        for group in ("", *book.atlas.names):
            if (typed := book.files.get(file_of(group, ADDRESS))) and self._due.get(
                (group, typed), 0
            ) <= time.monotonic():
                self._due[group, typed] = time.monotonic() + settings.every.total_seconds()
                try:
                    url = keep_secret(rostering.address_of(typed, settings))  # whoever has it can read the calendar
                    reply = await Fetcher(self._client, [url], settings.hosts, _DEADLINE).get(url)
                    await self._office.at_desk(self._take, group, typed, decode(reply.body, "the calendar"))
                except DatabaseDown:
                    raise
                except Refused as error:
                    await self._office.at_desk(_note_failure, group, redact(str(error))[:300])

    def _take(self, desk: Desk, group: str, typed: str, text: str) -> None:
        name, zone, people = file_of(group, CALENDAR), desk.settings.site.zone, list(desk.book.contacts.values())
        if desk.book.files.get(file_of(group, ADDRESS)) != typed:
            return
        new, old = (
            roster.read_roster(each, name, people, zone, group).spells(desk.now, desk.now + _COMPARED) if each else None
            for each in (text, desk.book.files.get(name))
        )
        if not any(spell.contact for spell in new or ()):
            raise Refused("it puts none of your people on duty in the next 90 days")
        if new != old:  # the text differs every time, since a calendar stamps each export
            saving.save_all(desk, self._office.site, {name: text, file_of(group, SHEET): None}, rostering.FETCHED)
        desk.remember(f"calendar:{group}", read=desk.now.isoformat())


def _note_failure(desk: Desk, group: str, cause: str) -> None:
    known = desk.recall(f"calendar:{group}")
    failures = known.get("failures", 0) + 1
    desk.remember(f"calendar:{group}", **known | {"error": cause, "failures": failures})
    if failures >= _FAILURES_TO_REPORT and desk.first_time(f"calendar:{group}:{desk.now:%F}"):
        notice = Notice(title="The roster's calendar cannot be read", summary=f"{cause}. The last copy is still used.")
        people = roster.candidates(desk.book.contacts.values(), group) if group else desk.directory.duty_officers
        for contact in people:
            addressing.send(desk, contact, notice, ["email"], "roster", "routine", hold_until=troubles.morning(desk))
