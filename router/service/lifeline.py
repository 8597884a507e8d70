"""Reaching the duty officer when the database is full, locked or gone."""

import asyncio
import logging
import secrets
import time
from collections.abc import Iterable, Mapping

from router.bulletin import Bulletin
from router.channels.channel import Outgoing
from router.desk import Desk, troubles
from router.messages.sms import LIMIT, gsm
from router.office import Office
from router.pipeline.explain import explain
from router.redaction import describe
from router.rules.decide import Decision
from router.service.health import Vitals
from router.service.sender import Sender
from router.store.database import DatabaseDown
from router.store.notes import Probe
from router.words import shorten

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
        self._missed: dict[str, str] = {}  # a line about each bulletin that could not be recorded, by its id
        self._told: set[str] = set()  # those of them that an alarm has named
        self._raised = False
        self.on_duty = office.book.directory(office.clock.now())

    def missed(self, bulletins: Iterable[Bulletin]) -> None:
        """Notes warnings that could not be recorded, so that the duty officer can relay them by hand."""
        for bulletin in bulletins:
            if bulletin.id in self._missed:
                continue
            change, decision = explain(bulletin, self._office.book, self.on_duty)
            if _is_more_than_routine(decision):
                first = change.bulletins[0]
                self._missed[bulletin.id] = f"{first.headline}: {first.area}."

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
        if has_lasted and (now >= self._next_alarm or self._untold()):
            await self._raise_alarm(fault.cause, now)

    async def _probe(self) -> None:
        try:
            await asyncio.wait_for(self._office.at_desk(_write_probe), _PROBE_SECONDS)
        except (DatabaseDown, TimeoutError) as error:
            self._vitals.database_failed(error if str(error) else DatabaseDown("the database does not answer"))

    def _untold(self) -> list[str]:
        return [line for bulletin, line in self._missed.items() if bulletin not in self._told]

    async def _raise_alarm(self, cause: str, now: float) -> None:
        text = f"Relay by hand and call the operator. Cause: {cause}."
        if untold := self._untold():
            text = f"Not relayed: {' '.join(untold)} {text}"
        self._told.update(self._missed)
        reached = await self._send_to_duty_officers("THE ROUTER CANNOT RELAY WARNINGS", text)
        self._raised = True
        self._next_alarm = now + (_REPEAT_SECONDS if reached else _RETRY_SECONDS)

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
        self._missed = {}
        self._told = set()

    async def _send_to_duty_officers(self, title: str, text: str) -> bool:
        """Sends by every way but a call, without the outbox, and returns whether any provider took it."""
        sends = []
        for officer in self.on_duty.duty_officers:
            for channel, address in officer.addresses.items():
                if channel in self._senders and channel != "voice":
                    sends.append(self._send(self._senders[channel], officer.id, address, title, text))
        return any(await asyncio.gather(*sends))

    async def _send(self, sender: Sender, contact: str, address: str, title: str, text: str) -> bool:
        if sender.name == "sms":
            text = shorten(gsm(f"{title}. {text}"), LIMIT)
        key = f"{secrets.token_hex(8)}.{self._office.installation}"
        message = Outgoing(0, key, "notice", contact, address, title, text, self._office.clock.now(), "urgent")
        try:
            await asyncio.wait_for(sender.channel.send(message), sender.deadline)
        except Exception as error:
            log.error("could not tell %s by %s: %s", contact, sender.name, describe(error))
            return False
        return True


def _is_more_than_routine(decision: Decision) -> bool:
    for recipient in decision.recipients:
        if any(reason.rule.priority != "routine" for reason in recipient.reasons):
            return True
    return False


def _write_probe(desk: Desk) -> None:
    """Makes a real write of some size, since a full disk still allows reading."""
    desk.notes.write(Probe(fill=secrets.token_hex(32_768)))


def _tell_of_recovery(desk: Desk) -> None:
    text = "Its database is back, and what was missed is being sent."
    troubles.tell_duty_officer(desk, "The router is working again", text, also_by=["sms"])
