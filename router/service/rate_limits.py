"""Staying inside a provider's rates, and leaving one alone while it is down."""

import time
from collections import deque

from router.channels.channel import SendError

_FAULTS_TO_BE_DOWN = 3  # at different addresses, so that one bad number cannot stop a channel
_PROBE_SECONDS = (1, 2, 3, 5)


class Pace:
    def __init__(self, limits: list[tuple[int, float]]) -> None:
        self._windows = [(deque[float](maxlen=count), count, seconds) for count, seconds in limits]
        self._resting: dict[str, float] = {}
        self._paused_until = 0.0
        self._faulty: set[str] = set()
        self._probes = 0
        self._waiting_until = 0.0

    @property
    def down(self) -> bool:
        return len(self._faulty) >= _FAULTS_TO_BE_DOWN

    @property
    def paused(self) -> bool:
        return time.monotonic() < self._paused_until

    @property
    def told_to_wait(self) -> bool:
        """By the provider, for any address or for all."""
        return time.monotonic() < self._waiting_until

    def allowance(self, most: int) -> int:
        """How many more may start now."""
        now = time.monotonic()
        free = (count - sum(at > now - seconds for at in sent) for sent, count, seconds in self._windows)
        return 0 if self.paused else min([most, *free])

    def resting(self) -> list[str]:
        now = time.monotonic()
        self._resting = {address: until for address, until in self._resting.items() if until > now}
        return list(self._resting)

    def suspects(self) -> list[str]:
        """Now and then a probe passes over those that have failed, in case the provider chokes only on them."""
        return list(self._faulty) if self._probes % 4 == 3 else []

    def next_opening(self) -> float | None:
        """Seconds until waiting could have changed something."""
        now = time.monotonic()
        frees = (sent[0] + seconds for sent, count, seconds in self._windows if len(sent) == count)
        return min((at - now for at in (self._paused_until, *self._resting.values(), *frees) if at > now), default=None)

    def started(self) -> None:
        for sent, _, _ in self._windows:
            sent.append(time.monotonic())

    def succeeded(self, address: str, rest: float) -> bool:
        """True if this ends an outage."""
        was_down, self._probes = self.down, 0
        self._faulty.clear()
        if rest:
            self._resting[address] = time.monotonic() + rest
        return was_down

    def failed(self, address: str, error: SendError) -> None:
        now = time.monotonic()
        self._waiting_until = max(self._waiting_until, now + (error.wait or 0))
        if error.wait and error.provider_wide:
            self._paused_until = max(self._paused_until, now + error.wait)
        elif error.wait:
            self._resting[address] = now + error.wait
        elif error.provider_wide:
            self._faulty.add(address)
            if self.down and not self.paused:
                self._paused_until = now + _PROBE_SECONDS[min(self._probes, len(_PROBE_SECONDS) - 1)]
                self._probes += 1
