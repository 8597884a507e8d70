"""A second provider, used while the first is failing."""

import asyncio
import time
from contextlib import suppress
from dataclasses import replace

from router.channels.channel import Accepted, Channel, HandedOver, Outgoing, SendError

BACKUP = " (backup)"
_LEAVE_ALONE_SECONDS = 60


class WithBackup(Channel):
    def __init__(self, first: Channel, second: Channel, deadline: float) -> None:
        self._first = first
        self._second = second
        self._deadline = deadline
        self.provider = first.provider
        self.per_second = first.per_second
        second.providers()[0].provider += BACKUP
        self._avoid_until = 0.0
        self._cause = ""

    def in_use(self) -> Channel:
        is_avoiding_first = time.monotonic() < self._avoid_until
        return self._second.in_use() if is_avoiding_first else self._first

    async def send(self, message: Outgoing) -> Accepted:
        """Tries each provider in turn, with no regard for its limits. The outbox's sender uses `send_by` instead."""
        providers = self.providers()
        *earlier, last = providers[providers.index(self.in_use()) :]
        for provider in earlier:
            with suppress(HandedOver):
                return await self.send_by(provider, message)
        return await self.send_by(last, message)

    async def send_by(self, provider: Channel, message: Outgoing) -> Accepted:
        if provider is self._first:
            return await self._send_by_first(message)
        return await self._send_by_second(provider, message)

    async def _send_by_first(self, message: Outgoing) -> Accepted:
        try:
            return await asyncio.wait_for(self._first.send(message), self._deadline)
        except SendError as error:
            if not error.provider_wide:
                raise
            self._leave_first_alone(str(error) or "no answer", error.wait or _LEAVE_ALONE_SECONDS)
        except TimeoutError as error:
            self._leave_first_alone(str(error) or "no answer", _LEAVE_ALONE_SECONDS)
        raise HandedOver

    async def _send_by_second(self, provider: Channel, message: Outgoing) -> Accepted:
        if not message.edits_from:  # an id that nobody vouches for is the first provider's
            message = replace(message, edits=None)
        try:
            accepted = await self._second.send_by(provider, message)
        except SendError as error:
            error.provider = error.provider or self._second.provider
            if error.provider_wide:
                self._avoid_until = 0  # both are down, so whichever recovers first will do
            raise
        remark = f"{self._first.provider} is failing ({self._cause}). Its backup is in use. {accepted.remark}"
        return replace(accepted, remark=remark.strip())

    def _leave_first_alone(self, cause: str, seconds: float) -> None:
        self._cause = cause
        self._avoid_until = time.monotonic() + seconds

    def avoid(self, provider: str, cause: str) -> bool:
        if provider != self.provider:
            return False
        self._leave_first_alone(cause, _LEAVE_ALONE_SECONDS)
        return True

    def rest(self, address: str) -> float:
        return self._first.rest(address)

    def providers(self) -> list[Channel]:
        return [*self._first.providers(), *self._second.providers()]

    async def close(self) -> None:
        await self._first.close()
        await self._second.close()
