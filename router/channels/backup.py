"""A second provider, used while the first is failing."""

import asyncio
import time
from dataclasses import replace

from router.channels.channel import Accepted, Channel, Outgoing, SendError

BACKUP = " (backup)"
_LEAVE_ALONE_SECONDS = 60


class WithBackup(Channel):
    def __init__(self, first: Channel, second: Channel, deadline: float) -> None:
        self._first, self._second, self._deadline = first, second, deadline
        self.provider, self.per_second = first.provider, first.per_second
        second.providers()[0].provider += BACKUP
        self._avoid_until, self._cause = 0.0, ""

    async def send(self, message: Outgoing) -> Accepted:
        if time.monotonic() >= self._avoid_until:
            try:
                return await asyncio.wait_for(self._first.send(message), self._deadline)
            except (SendError, TimeoutError) as error:
                if isinstance(error, SendError) and not error.provider_wide:
                    raise
                self._avoid_until = time.monotonic() + (getattr(error, "wait", None) or _LEAVE_ALONE_SECONDS)
                self._cause = str(error) or "no answer"
        try:
            accepted = await self._second.send(replace(message, edits=None))
        except SendError as error:
            error.provider = error.provider or self._second.provider
            if error.provider_wide:
                self._avoid_until = 0  # both are down, so whichever recovers first will do
            raise
        return replace(accepted, remark=f"{self._first.provider} is failing ({self._cause}). Its backup is in use.")

    def avoid(self, provider: str, cause: str) -> bool:
        if provider == self.provider:
            self._avoid_until, self._cause = time.monotonic() + _LEAVE_ALONE_SECONDS, cause
        return provider == self.provider

    def rest(self, address: str) -> float:
        return self._first.rest(address)

    def providers(self) -> list[Channel]:
        return [*self._first.providers(), *self._second.providers()]

    async def close(self) -> None:
        await self._first.close()
        await self._second.close()
