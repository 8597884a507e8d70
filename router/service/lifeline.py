"""Reaching the duty officer when the database is full, locked or gone."""

import asyncio
import logging
import secrets
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from router.bulletin import Bulletin
from router.channels.channel import Outgoing
from router.desk import Desk, troubles
from router.office import Office
from router.redaction import describe
from router.service.health import Vitals
from router.service.missed import TITLE, Gravity, Missed, as_call, as_sms, gravest_first, in_full, weigh
from router.service.sender import Sender
from router.store.database import DatabaseDown
from router.store.notes import Probe

log = logging.getLogger(__name__)
_BLIP_SECONDS = 5  # a database restart is not worth waking anyone for
_RETRY_SECONDS = 10
_REPEAT_SECONDS = 1800
_PROBE_SECONDS = 6


class Lifeline:
    def __init__(self, office: Office, senders: Mapping[str, Sender], vitals: Vitals) -> None:
        self._office = office
        self._senders = senders
        self._vitals = vitals
        self._next_alarm = 0.0
        self._weighed: set[str] = set()  # each version of a bulletin, since every poll brings it again
        self._missed: dict[str, Missed] = {}  # the bulletins that could not be recorded, by id
        self._untold: dict[str, Missed] = {}  # those of them that no provider has yet taken an alarm about
        self._has_news = False  # one has come since the last alarm was tried
        self._gravest_phoned: Gravity | None = None
        self._raised = False
        self.on_duty = office.book.directory(office.clock.now())

    def missed(self, bulletins: Iterable[Bulletin]) -> None:
        """Notes warnings that could not be recorded, so that the duty officer can relay them by hand."""
        for bulletin in bulletins:
            version = f"{bulletin.id} {bulletin.point} {bulletin.facts}"
            if version in self._weighed:
                continue
            self._weighed.add(version)
            missed = weigh(bulletin, self._office.book, self.on_duty)
            if missed:
                self._note(bulletin.id, missed)

    def _note(self, key: str, missed: Missed) -> None:
        """Notes a bulletin. A quake keeps its id when it is revised, and is news again if it has become graver."""
        earlier = self._missed.get(key)
        if earlier and not missed.gravity.exceeds(earlier.gravity):
            self._missed[key] = replace(missed, gravity=earlier.gravity)  # a reminder gives the latest words
            return
        self._missed[key] = missed
        self._untold[key] = missed
        self._has_news = True

    async def tend(self) -> None:
        """During a fault, tries the database, and then raises the alarm or ends it."""
        if not self._vitals.database_fault:
            return
        await self._probe()
        fault = self._vitals.database_fault
        now = time.monotonic()
        if now - fault.last_seen > _BLIP_SECONDS:
            await self._recovered()
            return
        has_lasted = fault.last_seen - fault.first_seen >= _BLIP_SECONDS
        if has_lasted and (now >= self._next_alarm or self._has_news):
            await self._raise_alarm(fault.cause, now)

    async def _probe(self) -> None:
        try:
            await asyncio.wait_for(self._office.at_desk(_write_probe), _PROBE_SECONDS)
        except (DatabaseDown, TimeoutError) as error:
            self._vitals.database_failed(error if str(error) else DatabaseDown("the database does not answer"))

    async def _raise_alarm(self, cause: str, now: float) -> None:
        """Names the bulletins that are new. With none, it is a reminder and names them all."""
        news, self._untold = self._untold, {}
        self._has_news = False
        named = gravest_first((news or self._missed).values())
        phone = any(self._is_worth_a_call(each.gravity) for each in news.values())
        reached = await self._send_to_duty_officers(named, cause, phone=phone)
        self._raised = True
        self._next_alarm = now + (_REPEAT_SECONDS if reached else _RETRY_SECONDS)
        if not reached:
            self._untold = news | self._untold
        elif phone:
            self._gravest_phoned = max(each.gravity for each in self._missed.values() if each.gravity.phoned)

    def _is_worth_a_call(self, gravity: Gravity) -> bool:
        """Says whether it is grave, or would have been phoned and is graver than any that has been."""
        if not gravity.phoned:
            return False
        return gravity.grave or self._gravest_phoned is None or gravity > self._gravest_phoned

    async def _recovered(self) -> None:
        self._office.forget_rules()
        try:
            if self._raised:
                await self._office.at_desk(_tell_of_recovery)
        except DatabaseDown as error:
            self._vitals.database_failed(error)
            return
        log.info("the database is working again")
        self._vitals.database_fault = None
        self._raised = False
        self._next_alarm = 0
        self._weighed = set()
        self._missed = {}
        self._untold = {}
        self._has_news = False
        self._gravest_phoned = None

    async def _send_to_duty_officers(self, missed: Sequence[Missed], cause: str, *, phone: bool) -> bool:
        """Sends by every way, without the outbox, and returns whether any provider took it."""
        short_forms = {"sms": as_sms(missed, cause), "voice": as_call(missed)}
        sends = []
        for officer in self.on_duty.duty_officers:
            for channel, address in officer.addresses.items():
                if channel in self._senders and (phone or channel != "voice"):
                    text = short_forms.get(channel) or in_full(missed, cause)
                    sends.append(self._send(self._senders[channel], officer.id, address, TITLE, text))
        return any(await asyncio.gather(*sends))

    async def _send(self, sender: Sender, contact: str, address: str, title: str, text: str) -> bool:
        key = f"{secrets.token_hex(8)}.{self._office.installation}"
        message = Outgoing(0, key, "notice", contact, address, title, text, self._office.clock.now(), "urgent")
        try:
            await asyncio.wait_for(sender.channel.send(message), sender.deadline)
        except Exception as error:
            log.error("could not tell %s by %s: %s", contact, sender.name, describe(error))
            return False
        return True


def _write_probe(desk: Desk) -> None:
    """Makes a real write of some size, since a full disk still allows reading."""
    desk.notes.write(Probe(fill=secrets.token_hex(32_768)))


def _tell_of_recovery(desk: Desk) -> None:
    text = "Its database is back, and what was missed is being sent."
    troubles.tell_duty_officer(desk, "The router is working again", text, also_by=["sms"])
