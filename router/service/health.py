"""Whether the loops are turning, and the figures that Prometheus reads."""

import logging
import time
from collections import deque
from dataclasses import dataclass
from datetime import datetime

from prometheus_client import CollectorRegistry, Gauge, Histogram, ProcessCollector, generate_latest

from router.channels.channel import Outgoing
from router.desk import Desk
from router.store import feeds, service_health, troubles

log = logging.getLogger(__name__)
_BUCKETS = (0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)
_CRASHES_TO_STALL = 5
_CRASHES_WITHIN_SECONDS = 60


@dataclass(frozen=True)
class DatabaseFault:
    """The times are those of `time.monotonic`."""

    first_seen: float
    last_seen: float
    cause: str


class Vitals:
    def __init__(self) -> None:
        self.database_fault: DatabaseFault | None = None
        self.leading = False
        self.console_up = False
        self._due: dict[str, float] = {}  # by when each loop must beat again
        self._crashes: dict[str, deque[float]] = {}
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self._from_issue = self._histogram(
            "issue_to_accepted", "From the agency's time of issue until a provider accepted"
        )
        self._from_decision = self._histogram("queued_to_accepted", "From the decision until a provider accepted")

    def _histogram(self, name: str, meaning: str) -> Histogram:
        return Histogram(f"router_{name}_seconds", meaning, ["channel"], buckets=_BUCKETS, registry=self._registry)

    def beat(self, loop: str, *, within: float) -> None:
        """Notes a loop's promise to beat again within so many seconds."""
        self._due[loop] = time.monotonic() + within

    def crashed(self, loop: str) -> None:
        self._crashes.setdefault(loop, deque(maxlen=_CRASHES_TO_STALL)).append(time.monotonic())

    def stalled(self) -> list[str]:
        """Returns the loops that have stopped, and those that turn only to crash again."""
        now = time.monotonic()
        # Both are copied, since pages call this from other threads.
        stalled = [loop for loop, due in list(self._due.items()) if due < now]
        for loop, crashes in list(self._crashes.items()):
            if len(crashes) == _CRASHES_TO_STALL and now - crashes[0] < _CRASHES_WITHIN_SECONDS:
                stalled.append(loop)
        return stalled

    def database_failed(self, error: Exception) -> None:
        now = time.monotonic()
        if self.database_fault:
            first_seen = self.database_fault.first_seen
        else:
            log.error("%s", error)
            first_seen = now
        self.database_fault = DatabaseFault(first_seen, now, str(error))

    def accepted(self, channel: str, message: Outgoing, now: datetime) -> None:
        self._from_decision.labels(channel).observe((now - message.created).total_seconds())
        if message.issued and message.kind == "bulletin":
            self._from_issue.labels(channel).observe((now - message.issued).total_seconds())

    def metrics(self, desk: Desk | None) -> bytes:
        """Returns the page that Prometheus reads. `desk` is None while the database is down."""
        registry = CollectorRegistry()
        self._measure_process(registry, database_up=desk is not None and not self.database_fault)
        if desk:
            _measure_feeds(registry, desk)
            _measure_queues(registry, desk)
            _measure_answers(registry, desk)
            _measure_troubles(registry, desk)
        return generate_latest(self._registry) + generate_latest(registry)

    def _measure_process(self, registry: CollectorRegistry, *, database_up: bool) -> None:
        _gauge(registry, "stalled_loops", "Polling or sending loops that have stopped turning").set(len(self.stalled()))
        _gauge(registry, "database_up", "Whether the database can be used").set(database_up)
        _gauge(registry, "leader", "Whether this instance is the one that polls").set(self.leading)


def _gauge(registry: CollectorRegistry, name: str, meaning: str, *labels: str) -> Gauge:
    return Gauge(f"router_{name}", meaning, labels, registry=registry)


def _measure_feeds(registry: CollectorRegistry, desk: Desk) -> None:
    meaning = "Since the last good poll, or the first failure if there has been none"
    age = _gauge(registry, "feed_age_seconds", meaning, "feed")
    for feed in feeds.every(desk.session):
        since = feed.last_good or feed.failing_since or desk.now
        age.labels(feed.name).set((desk.now - since).total_seconds())


def _measure_queues(registry: CollectorRegistry, desk: Desk) -> None:
    depth = _gauge(registry, "queue_depth", "Messages not yet accepted by a provider", "channel")
    for channel in desk.channels:
        depth.labels(channel).set(0)
    for channel, count in service_health.queue_depths(desk.session).items():
        depth.labels(channel).set(count)


def _measure_answers(registry: CollectorRegistry, desk: Desk) -> None:
    unanswered = _gauge(registry, "unanswered_warnings", "Answers awaited from Groups and the duty officer", "state")
    deadlines = service_health.answer_deadlines(desk.session)
    overdue = sum(deadline <= desk.now for deadline in deadlines)
    unanswered.labels("overdue").set(overdue)
    unanswered.labels("waiting").set(len(deadlines) - overdue)


def _measure_troubles(registry: CollectorRegistry, desk: Desk) -> None:
    count = len(troubles.standing(desk.session))
    _gauge(registry, "troubles", "Faults that the duty officer has been told of").set(count)
