"""Asking providers for replies and receipts, so that a site needs no public URL."""

import asyncio
import logging
import time
from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import col, select

from router.channels.channel import Channel, Held, Incoming, Receipt
from router.desk import Desk, troubles
from router.listening.sms import receive_sms
from router.office import Office
from router.outbox import receipts
from router.redaction import describe
from router.service.sender import Sender
from router.store.tables import Message, State

log = logging.getLogger(__name__)
_REPORT_AFTER_SECONDS = 300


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
                    lambda desk: troubles.report(desk, key, f"SMS replies cannot be read from {name}", text)
                )
            return
        if fresh := [reply for reply in replies if reply.reference not in self._seen]:
            await self._office.at_desk(_receive, fresh)
        if self._maybe_reported:
            await self._office.at_desk(
                lambda desk: troubles.mended(desk, key, f"SMS replies can be read from {name} again")
            )
        self._seen, self._failing_since, self._maybe_reported = {reply.reference for reply in replies}, None, False
        self._since = max(self._since, started - timedelta(hours=2))  # a wide overlap, for replies that are listed late


def _receive(desk: Desk, replies: Sequence[Incoming]) -> None:
    for reply in replies:
        receive_sms(desk, reply.reference, reply.sender, reply.text, reply.pictures)


async def collect_receipts(sender: Sender, provider: Channel, office: Office) -> None:
    """Only while the channel is idle: sending comes first."""

    def due() -> Sequence[tuple[int, str | None]]:
        with office.database.read() as session:
            waiting = select(Message.id, Message.reference).where(col(Message.receipt_due) <= office.clock.now())
            ours = waiting.where(Message.channel == sender.name, Message.provider == provider.provider)
            return session.exec(ours.order_by(col(Message.receipt_due)).limit(provider.receipts_at_once)).all()

    async def ask(message: int, reference: str | None) -> tuple[int, Receipt | Held | None]:
        try:
            return message, await asyncio.wait_for(provider.receipt(reference or ""), 10)
        except Exception as error:  # it stays "accepted", and is asked about again
            log.debug("no receipt for %s: %s", reference, describe(error))
            return message, None

    while not sender.busy and (messages := await asyncio.to_thread(due)):
        await office.at_desk(_record, await asyncio.gather(*(ask(*message) for message in messages)))


def _record(desk: Desk, results: Sequence[tuple[int, Receipt | Held | None]]) -> None:
    outcomes = [(desk.session.get_one(Message, message), outcome) for message, outcome in results]
    for message, _ in outcomes:
        message.receipt_due = message.receipt_due if message.state == State.ACCEPTED else None
    receipts.record(desk, outcomes)
