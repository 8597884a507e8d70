"""Asking providers for replies and receipts, so that a site needs no public URL."""

import asyncio
import logging
import time
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from router.channels.channel import Channel, Held, Incoming, Receipt
from router.desk import Desk, troubles
from router.listening.sms import receive_sms
from router.office import Office
from router.outbox import receipts
from router.redaction import describe
from router.service.sender import Sender
from router.store import service_messages
from router.store.service_messages import AwaitedReceipt
from router.store.tables import State

log = logging.getLogger(__name__)
_REPORT_AFTER_SECONDS = 300
_OVERLAP = timedelta(hours=2)  # wide, for replies that are listed late


class Replies:
    """Polls one provider for the texts that people have sent."""

    def __init__(self, channel: Channel, office: Office) -> None:
        self._channel = channel
        self._office = office
        self._trouble_key = f"replies:{channel.provider}"
        self._seen: set[str] = set()
        self._since = max(office.installed - timedelta(minutes=1), office.clock.now() - timedelta(days=1))
        self._failing_since: float | None = None
        self._maybe_reported = True  # a fault may have been reported before a restart

    async def collect(self) -> None:
        started = self._office.clock.now()
        self._since = min(self._since, started - timedelta(minutes=1))  # in case the clock was set back
        try:
            replies = await asyncio.wait_for(self._channel.replies(self._since), 30)
        except Exception as error:
            await self._note_failure(error)
            return
        fresh = [reply for reply in replies if reply.reference not in self._seen]
        if fresh:
            await self._office.at_desk(_receive, fresh)
        await self._note_success()
        self._seen = {reply.reference for reply in replies}
        self._since = max(self._since, started - _OVERLAP)

    async def _note_failure(self, error: Exception) -> None:
        if not self._failing_since:
            log.warning("cannot read SMS replies: %s", describe(error))
            self._failing_since = time.monotonic()
        if time.monotonic() - self._failing_since > _REPORT_AFTER_SECONDS:
            self._maybe_reported = True
            title = f"SMS replies cannot be read from {self._channel.provider}"
            text = f"{describe(error)}. People who have answered may still be chased."
            await self._office.at_desk(troubles.report, self._trouble_key, title, text)

    async def _note_success(self) -> None:
        if self._maybe_reported:
            title = f"SMS replies can be read from {self._channel.provider} again"
            await self._office.at_desk(troubles.mended, self._trouble_key, title)
        self._failing_since = None
        self._maybe_reported = False


def _receive(desk: Desk, replies: Sequence[Incoming]) -> None:
    for reply in replies:
        receive_sms(desk, reply.reference, reply.sender, reply.text, reply.pictures)


class _Fate(NamedTuple):
    message: int
    outcome: Receipt | Held | None


async def collect_receipts(sender: Sender, provider: Channel, office: Office) -> None:
    """Asks what became of the messages that are due, but only while the channel is idle: sending comes first."""
    while not sender.busy:
        due = await asyncio.to_thread(_receipts_due, office, sender.name, provider)
        if not due:
            return
        fates = await asyncio.gather(*(_ask(provider, awaited) for awaited in due))
        await office.at_desk(_record, fates)


def _receipts_due(office: Office, channel: str, provider: Channel) -> list[AwaitedReceipt]:
    with office.database.read() as session:
        now = office.clock.now()
        return service_messages.receipts_due(session, channel, provider.provider, now, provider.receipts_at_once)


async def _ask(provider: Channel, awaited: AwaitedReceipt) -> _Fate:
    try:
        outcome = await asyncio.wait_for(provider.receipt(awaited.reference or ""), 10)
    except Exception as error:  # it stays "accepted", and is asked about again
        log.debug("no receipt for %s: %s", awaited.reference, describe(error))
        outcome = None
    return _Fate(awaited.message, outcome)


def _record(desk: Desk, fates: Sequence[_Fate]) -> None:
    outcomes = [(service_messages.numbered(desk.session, fate.message), fate.outcome) for fate in fates]
    for message, _ in outcomes:
        if message.state != State.ACCEPTED:  # it has been settled some other way, so stop asking
            message.receipt_due = None
    receipts.record(desk, outcomes)
