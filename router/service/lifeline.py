"""Reaching the duty officer when the database is full, locked or gone."""

import asyncio
import logging
import secrets
import time
from collections.abc import Iterable, Mapping

from router.bulletin import Bulletin
from router.channels.channel import Outgoing
from router.desk import troubles
from router.messages.sms import LIMIT, gsm
from router.office import Office
from router.pipeline.explain import explain
from router.redaction import describe
from router.service.health import Vitals
from router.service.sender import Sender
from router.store.database import DatabaseDown
from router.words import shorten

log = logging.getLogger(__name__)
_BLIP_SECONDS = 5  # a database restart is not worth waking anyone for
_RETRY_SECONDS, _REPEAT_SECONDS = 10, 1800


class Lifeline:
    def __init__(self, office: Office, senders: Mapping[str, Sender], vitals: Vitals) -> None:
        self._office, self._senders, self._vitals = office, senders, vitals
        self._next_alarm = 0.0
        self._missed: dict[str, str] = {}
        self._told: set[str] = set()
        self._raised = False
        self.on_duty = office.book.directory(office.clock.now())

    def missed(self, bulletins: Iterable[Bulletin]) -> None:
        """Note warnings that could not be recorded, so that the duty officer can relay them by hand."""
        for bulletin in bulletins:
            if bulletin.id not in self._missed:
                change, decision = explain(bulletin, self._office.book, self.on_duty)
                if any(r.rule.priority != "routine" for recipient in decision.recipients for r in recipient.reasons):
                    self._missed[bulletin.id] = f"{change.bulletins[0].headline}: {change.bulletins[0].area}."

    async def tend(self) -> None:
        if not self._vitals.database_fault:
            return
        try:
            # A real write of some size: a full disk still allows reading.
            await asyncio.wait_for(
                self._office.at_desk(lambda d: d.remember("probe", fill=secrets.token_hex(32_768))), 6
            )
        except (DatabaseDown, TimeoutError) as error:
            self._vitals.database_failed(error if str(error) else DatabaseDown("the database does not answer"))
        first, last, cause = self._vitals.database_fault
        now = time.monotonic()
        if now - last > _BLIP_SECONDS:
            await self._recovered()
        elif last - first >= _BLIP_SECONDS and (now >= self._next_alarm or self._missed.keys() - self._told):
            news = [line for key, line in self._missed.items() if key not in self._told]
            self._told |= self._missed.keys()
            waiting = f"Not relayed: {' '.join(news)} " if news else ""
            reached = await self._shout(
                "THE ROUTER CANNOT RELAY WARNINGS", f"{waiting}Relay by hand and call the operator. Cause: {cause}."
            )
            self._raised = True
            self._next_alarm = now + (_REPEAT_SECONDS if reached else _RETRY_SECONDS)

    async def _recovered(self) -> None:
        self._office.forget_rules()
        try:
            if self._raised:
                text = "Its database is back, and what was missed is being sent."
                await self._office.at_desk(
                    lambda d: troubles.tell_duty_officer(d, "The router is working again", text, also_by=["sms"])
                )
        except DatabaseDown as error:
            self._vitals.database_failed(error)
            return
        log.info("the database is working again")
        self._vitals.database_fault, self._raised, self._next_alarm = None, False, 0
        self._missed, self._told = {}, set()

    async def _shout(self, title: str, text: str) -> bool:
        async def send(sender: Sender, contact: str, address: str) -> bool:
            words = shorten(gsm(f"{title}. {text}"), LIMIT) if sender.name == "sms" else text
            key = f"{secrets.token_hex(8)}.{self._office.installation}"
            message = Outgoing(0, key, "notice", contact, address, title, words, self._office.clock.now(), "urgent")
            try:
                await asyncio.wait_for(sender.channel.send(message), sender.deadline)
            except Exception as error:
                log.error("could not tell %s by %s: %s", contact, sender.name, describe(error))
                return False
            return True

        sends = [
            send(self._senders[channel], officer.id, address)
            for officer in self.on_duty.duty_officers
            for channel, address in officer.addresses.items()
            if channel in self._senders and channel != "voice"
        ]
        return any(await asyncio.gather(*sends))
