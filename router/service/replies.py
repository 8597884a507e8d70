"""Asking providers for replies and receipts, so that a site needs no public URL."""

import asyncio
import logging
import time
from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import col, select

from router.channels.channel import Channel, Incoming, Receipt
from router.desk import Desk
from router.duty.sms_replies import receive_sms
from router.office import Office
from router.outbox.failures import record_receipt
from router.redaction import describe
from router.service.sender import Sender
from router.store.tables import Message

log = logging.getLogger(__name__)
_REPORT_AFTER_SECONDS = 300
_RECEIPTS_AT_ONCE = 20
_STOP_ASKING_AFTER = timedelta(hours=2)


class Replies:
    def __init__(self, channel: Channel, office: Office) -> None:
        self._channel, self._office = channel, office
        self._seen: set[str] = set()
        self._since = max(office.installed - timedelta(minutes=1), office.clock.now() - timedelta(days=1))
        self._failing_since: float | None = None
        self._maybe_reported = True

    async def collect(self) -> None:
        key, name, started = f"replies:{self._channel.provider}", self._channel.provider, self._office.clock.now()
        self._since = min(self._since, started - timedelta(minutes=1))  # in case the clock was set back
        try:
            replies = await asyncio.wait_for(self._channel.replies(self._since), 30)
        except Exception as error:
            if not self._failing_since:
                log.warning("cannot read SMS replies: %s", describe(error))
            self._failing_since = self._failing_since or time.monotonic()
            if time.monotonic() - self._failing_since > _REPORT_AFTER_SECONDS:
                self._maybe_reported = True
                text = f"{describe(error)}. People who have answered may still be chased."
                await self._office.at_desk(
                    lambda desk: desk.trouble(key, f"SMS replies cannot be read from {name}", text)
                )
            return
        if fresh := [reply for reply in replies if reply.reference not in self._seen]:
            await self._office.at_desk(_receive, fresh)
        if self._maybe_reported:
            await self._office.at_desk(lambda desk: desk.mended(key, f"SMS replies can be read from {name} again"))
        self._seen, self._failing_since, self._maybe_reported = {reply.reference for reply in replies}, None, False
        self._since = max(self._since, started - timedelta(hours=2))  # a wide overlap, for replies that are listed late


def _receive(desk: Desk, replies: Sequence[Incoming]) -> None:
    for reply in replies:
        receive_sms(desk, reply.reference, reply.sender, reply.text)


async def collect_receipts(sender: Sender, office: Office) -> None:
    """Only while the channel is idle: sending comes first."""
    providers = {provider.provider: provider for provider in sender.channel.providers()}

    def due() -> Sequence[tuple[int, str, str | None]]:
        with office.database.read() as session:
            waiting = select(Message.id, Message.provider, Message.reference).where(
                col(Message.receipt_due) <= office.clock.now()
            )
            ours = waiting.where(Message.channel == sender.name).order_by(col(Message.receipt_due))
            return session.exec(ours.limit(_RECEIPTS_AT_ONCE)).all()

    async def ask(provider: str, reference: str | None) -> Receipt | None:
        try:
            return await asyncio.wait_for(providers[provider].receipt(reference or ""), 10)
        except Exception as error:  # it stays "accepted", and is asked about again
            log.debug("no receipt for %s: %s", reference, describe(error))
            return None

    while not sender.busy and (messages := await asyncio.to_thread(due)):
        receipts = await asyncio.gather(*(ask(provider, reference) for _, provider, reference in messages))
        await office.at_desk(
            _record, [(message[0], receipt) for message, receipt in zip(messages, receipts, strict=True)]
        )


def _record(desk: Desk, results: Sequence[tuple[int, Receipt | None]]) -> None:
    for message_id, receipt in results:
        message = desk.session.get_one(Message, message_id)
        age = desk.now - (message.settled or desk.now)
        message.receipt_due = (
            None if receipt or age > _STOP_ASKING_AFTER else desk.now + max(age / 2, timedelta(seconds=2))
        )
        if receipt:
            record_receipt(desk, message, receipt)
