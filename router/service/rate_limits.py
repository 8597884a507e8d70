"""Staying inside a provider's rates, and leaving one alone while it is down."""

import time
from collections import deque

from router.channels.channel import Channel, Provider, Rate, SendError

_FAULTS_TO_BE_DOWN = 3  # at different addresses, so that one bad number cannot stop a channel
_PROBE_SECONDS = (1, 2, 3, 5)
_LONG_WAIT_SECONDS = 61  # longer than any `per_minute` can cause


def _rates_of(channel: Channel, settings: Provider) -> list[Rate]:
    own = [Rate(channel.per_second, 1.05)] if channel.per_second else []
    return [*own, *settings.rates()]


def limits_of(channel: Channel, settings: Provider) -> list[tuple[int, float]]:
    """Returns each limit that applies, as so many messages in so many seconds."""
    return [(rate.count, rate.seconds) for rate in _rates_of(channel, settings)]


class _Window:
    """The latest starts that count against one rate."""

    def __init__(self, rate: Rate) -> None:
        self._rate = rate
        self.starts: deque[float] = deque(maxlen=rate.count)

    def free(self, now: float, *, urgent: bool) -> int:
        began = now - self._rate.seconds
        return self._most(urgent=urgent) - sum(start > began for start in self.starts)

    def opens_at(self, *, urgent: bool) -> float:
        """Returns when there is next room for such a message, or 0 if there always has been."""
        most = self._most(urgent=urgent)
        if len(self.starts) < most:
            return 0
        return self.starts[-most] + self._rate.seconds

    def _most(self, *, urgent: bool) -> int:
        return self._rate.count if urgent else self._rate.count - self._rate.kept_for_urgent


class Lane:
    """One provider's own connections and rates. A backup has its own, so neither is driven at the other's."""

    def __init__(self, provider: Channel, settings: Provider) -> None:
        self.provider = provider
        self.connections, _ = settings.limits()
        self._windows = [_Window(rate) for rate in _rates_of(provider, settings)]
        self._in_flight = 0
        self._shut_until = 0.0

    @property
    def has_free_connection(self) -> bool:
        return self._in_flight < self.connections

    @property
    def is_shut_for_long(self) -> bool:
        """Whether a message may have to wait so long for its turn that it had better go another way too."""
        soon = time.monotonic() + _LONG_WAIT_SECONDS
        return any(opening > soon for opening in self.openings())

    def allowance(self, most: int, *, urgent: bool = True) -> int:
        """Returns how many more its rates let start now, up to `most`."""
        now = time.monotonic()
        if now < self._shut_until:
            return 0
        for window in self._windows:
            most = min(most, window.free(now, urgent=urgent))
        return most

    def admits(self, priority: str) -> bool:
        return self.allowance(1, urgent=priority == "urgent") > 0

    def openings(self) -> list[float]:
        """Returns the times, which may have passed, at which its rates let more start."""
        of_rates = [window.opens_at(urgent=urgent) for window in self._windows for urgent in (True, False)]
        return [self._shut_until, *of_rates]

    def started(self) -> float:
        """Counts a message against the limits, and returns when it did so."""
        now = time.monotonic()
        self._in_flight += 1
        for window in self._windows:
            window.starts.append(now)
        return now

    def uncount(self, started: float) -> None:
        for window in self._windows:
            if started in window.starts:
                window.starts.remove(started)

    def shut_for(self, seconds: float) -> None:
        self._shut_until = max(self._shut_until, time.monotonic() + seconds)

    def finished(self) -> None:
        self._in_flight -= 1


class Pace:
    """When a channel, or one of its addresses, is to be left alone."""

    def __init__(self) -> None:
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

    def resting(self) -> list[str]:
        """Returns the addresses that must not be sent to yet, and forgets those whose rest is over."""
        now = time.monotonic()
        self._resting = {address: until for address, until in self._resting.items() if until > now}
        return list(self._resting)

    def suspects(self) -> list[str]:
        """Now and then a probe passes over those that have failed, in case the provider chokes only on them."""
        return list(self._faulty) if self._probes % 4 == 3 else []

    def next_opening(self, lane: Lane) -> float | None:
        """Returns the seconds until waiting could have changed something, or None if it could not."""
        now = time.monotonic()
        openings = [self._paused_until, *self._resting.values(), *lane.openings()]
        return min((at - now for at in openings if at > now), default=None)

    def succeeded(self, address: str, rest: float) -> bool:
        """Notes a success, and returns whether it ends an outage."""
        was_down = self.down
        self._probes = 0
        self._faulty.clear()
        if rest:
            self._resting[address] = time.monotonic() + rest
        return was_down

    def failed(self, address: str, error: SendError) -> None:
        """Notes a failure. A wait that a provider asks of everybody is its own lane's to keep."""
        now = time.monotonic()
        self._waiting_until = max(self._waiting_until, now + (error.wait or 0))
        if error.wait and error.provider_wide:
            return
        if error.wait:
            self._resting[address] = now + error.wait
        elif error.provider_wide:
            self._faulty.add(address)
            if self.down and not self.paused:
                self._pause_until_next_probe(now)

    def _pause_until_next_probe(self, now: float) -> None:
        step = min(self._probes, len(_PROBE_SECONDS) - 1)
        self._paused_until = now + _PROBE_SECONDS[step]
        self._probes += 1
