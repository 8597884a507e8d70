"""Staying inside a provider's rates, and leaving one alone while it is down."""

import time
from collections import deque

from router.channels.channel import Channel, Provider, SendError

_FAULTS_TO_BE_DOWN = 3  # at different addresses, so that one bad number cannot stop a channel
_PROBE_SECONDS = (1, 2, 3, 5)


def limits_of(channel: Channel, settings: Provider) -> list[tuple[int, float]]:
    """Returns each limit that applies, as so many messages in so many seconds."""
    limits = []
    if channel.per_second:
        limits.append((channel.per_second, 1.05))
    if settings.per_minute:
        limits.append((settings.per_minute, 60.0))
    return limits


class _Window:
    """At most `count` messages may start in any `seconds`."""

    def __init__(self, count: int, seconds: float) -> None:
        self._count = count
        self._seconds = seconds
        self.starts: deque[float] = deque(maxlen=count)

    def free(self, now: float) -> int:
        began = now - self._seconds
        return self._count - sum(start > began for start in self.starts)

    def opens_at(self) -> float:
        """Returns when the oldest start stops counting, or 0 if the window has never been filled."""
        if len(self.starts) < self._count:
            return 0
        return self.starts[0] + self._seconds


class Pace:
    def __init__(self, limits: list[tuple[int, float]]) -> None:
        self._windows = [_Window(count, seconds) for count, seconds in limits]
        self._resting: dict[str, float] = {}  # until when each address is left alone
        self._paused_until = 0.0
        self._faulty: set[str] = set()  # the addresses that have failed since the last success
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
        """Whether the provider has asked us to wait, for any address or for all."""
        return time.monotonic() < self._waiting_until

    def allowance(self, most: int) -> int:
        """Returns how many more may start now, up to `most`."""
        if self.paused:
            return 0
        now = time.monotonic()
        for window in self._windows:
            most = min(most, window.free(now))
        return most

    def resting(self) -> list[str]:
        """Returns the addresses that must not be sent to yet, and forgets those whose rest is over."""
        now = time.monotonic()
        self._resting = {address: until for address, until in self._resting.items() if until > now}
        return list(self._resting)

    def suspects(self) -> list[str]:
        """Now and then a probe passes over those that have failed, in case the provider chokes only on them."""
        return list(self._faulty) if self._probes % 4 == 3 else []

    def next_opening(self) -> float | None:
        """Returns the seconds until waiting could have changed something, or None if it could not."""
        now = time.monotonic()
        openings = [self._paused_until, *self._resting.values()]
        openings += [window.opens_at() for window in self._windows]
        return min((at - now for at in openings if at > now), default=None)

    def started(self) -> None:
        for window in self._windows:
            window.starts.append(time.monotonic())

    def succeeded(self, address: str, rest: float) -> bool:
        """Notes a success, and returns whether it ends an outage."""
        was_down = self.down
        self._probes = 0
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
                self._pause_until_next_probe(now)

    def _pause_until_next_probe(self, now: float) -> None:
        step = min(self._probes, len(_PROBE_SECONDS) - 1)
        self._paused_until = now + _PROBE_SECONDS[step]
        self._probes += 1
