"""Whether the loops are turning, and the figures that Prometheus reads."""

import logging
import time
from collections import deque
from datetime import datetime

from prometheus_client import CollectorRegistry, Gauge, Histogram, ProcessCollector, generate_latest
from sqlmodel import col, func, select

from router.channels.channel import Outgoing
from router.desk import Desk
from router.store.tables import UNSETTLED, Ask, Feed, Message, Trouble

log = logging.getLogger(__name__)
_BUCKETS = (0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)


class Vitals:
    def __init__(self) -> None:
        self._due: dict[str, float] = {}
        self._crashes: dict[str, deque[float]] = {}
        self.database_fault: tuple[float, float, str] | None = None  # first seen, last seen, cause
        self.leading = self.console_up = False
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)

        def histogram(name: str, meaning: str) -> Histogram:
            return Histogram(f"router_{name}_seconds", meaning, ["channel"], buckets=_BUCKETS, registry=self._registry)

        self._from_issue = histogram("issue_to_accepted", "From the agency's time of issue until a provider accepted")
        self._from_decision = histogram("queued_to_accepted", "From the decision until a provider accepted")

    def beat(self, loop: str, *, within: float) -> None:
        """A promise to beat again within so many seconds."""
        self._due[loop] = time.monotonic() + within

    def crashed(self, loop: str) -> None:
        self._crashes.setdefault(loop, deque(maxlen=5)).append(time.monotonic())

    def stalled(self) -> list[str]:
        """Loops that have stopped, and those that turn only to crash again."""
        now = time.monotonic()
        crashing = [loop for loop, at in list(self._crashes.items()) if len(at) == at.maxlen and now - at[0] < 60]
        return [*(loop for loop, due in list(self._due.items()) if due < now), *crashing]

    def database_failed(self, error: Exception) -> None:
        if not self.database_fault:
            log.error("%s", error)
        now = time.monotonic()
        self.database_fault = (self.database_fault[0] if self.database_fault else now, now, str(error))

    def accepted(self, channel: str, message: Outgoing, now: datetime) -> None:
        self._from_decision.labels(channel).observe((now - message.created).total_seconds())
        if message.issued and message.kind == "bulletin":
            self._from_issue.labels(channel).observe((now - message.issued).total_seconds())

    def metrics(self, desk: Desk | None) -> bytes:
        """`desk` is None while the database is down."""
        registry = CollectorRegistry()

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"router_{name}", meaning, labels, registry=registry)

        gauge("stalled_loops", "Polling or sending loops that have stopped turning").set(len(self.stalled()))
        gauge("database_up", "Whether the database can be used").set(desk is not None and not self.database_fault)
        gauge("leader", "Whether this instance is the one that polls").set(self.leading)
        if desk:
            age = gauge(
                "feed_age_seconds", "Since the last good poll, or the first failure if there has been none", "feed"
            )
            for feed in desk.session.exec(select(Feed)):
                age.labels(feed.name).set(
                    (desk.now - (feed.last_good or feed.failing_since or desk.now)).total_seconds()
                )
            depth = gauge("queue_depth", "Messages not yet accepted by a provider", "channel")
            waiting = (
                select(Message.channel, func.count()).where(col(Message.state).in_(UNSETTLED)).group_by(Message.channel)
            )
            for channel, count in (dict.fromkeys(desk.channels, 0) | dict(desk.session.exec(waiting).all())).items():
                depth.labels(channel).set(count)
            unanswered = gauge("unanswered_warnings", "Answers awaited from Groups and the duty officer", "state")
            chased = select(Ask.overdue_at).where(
                Ask.state == "waiting", col(Ask.role).in_(("cdem-group", "duty-officer"))
            )
            overdue = [due <= desk.now for due in desk.session.exec(chased)]
            unanswered.labels("overdue").set(sum(overdue))
            unanswered.labels("waiting").set(len(overdue) - sum(overdue))
            gauge("troubles", "Faults that the duty officer has been told of").set(
                len(desk.session.exec(select(Trouble.key)).all())
            )
        return generate_latest(self._registry) + generate_latest(registry)
