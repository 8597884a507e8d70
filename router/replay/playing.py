"""A recording through the real pipeline, on a virtual clock, with nothing sent."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import AsyncIterator, Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import bindparam
from sqlmodel import col, select

from router.channels.channel import Accepted
from router.clock import VirtualClock
from router.errors import BadFile, Refused
from router.messages.notice import Notice
from router.office import Office
from router.outbox import queue
from router.outbox.wording import SHORT
from router.pipeline import feed_health, intake
from router.replay.recording import INDEX, METSERVICE, Playback, Poll, polls, snapshots
from router.site import Site
from router.sources.cap import CapFeed, CapSource
from router.sources.source import Haul, Memory, Polled, Source
from router.status import summary
from router.store import needs
from router.store import timers as stored_timers
from router.store.database import IN_MEMORY, Database
from router.store.tables import Delivery, NoticeRow
from router.timers import firing

_POLLS_TO_SETTLE = 8  # after so many polls of the same feed, more would change nothing
_RUN_ON = timedelta(minutes=10)
_CARRIED = (
    select(Delivery.message, Delivery.overtaken, NoticeRow.notice)
    .join(NoticeRow, col(NoticeRow.id) == Delivery.notice)
    .where(col(Delivery.message).in_(bindparam("messages", expanding=True)))
    .order_by(col(Delivery.id))
)


@dataclass(frozen=True)
class Sent:
    at: datetime
    contact: str
    channel: str
    kind: str
    bulletins: list[str]
    text: str
    changes: list[dict[str, Any]]


def settle(office: Office) -> list[queue.Row]:
    """Take everything that is due from the outbox, as though each provider accepted at once."""
    rows, now = [], office.clock.now()
    with office.database.work() as session:
        for channel in queue.channels_due(session, now):
            while leased := queue.lease(session, channel, now, 500, office.settings):
                queue.mark_accepted(
                    session, [queue.SentMessage(row, Accepted("replay", str(row.id)), now) for row in leased]
                )
                rows += leased
    return sorted(rows, key=lambda row: row.id)


@dataclass(frozen=True)
class Cue:
    """Something that happens at a time, and anything that it has to say for itself."""

    at: datetime
    play: Callable[[], Iterable[Sent]]


class _Recorded(Source):
    def __init__(self, poll: Poll) -> None:
        super().__init__(poll.source, Polled())
        self._poll = poll

    async def poll(self, memory: Memory) -> Haul:
        return self._poll.haul()


class Replay:
    def __init__(self, folder: Path | None, site: Site, first_cue: datetime | None = None) -> None:
        self._changes, self._recorded = (list(snapshots(folder)), polls(folder)) if folder else ([], [])
        if not (starts := [*self._changes, *(poll.at for poll in self._recorded), *filter(None, [first_cue])]):
            raise BadFile(f"{folder}: not a recording, since it has no feeds/<UTC stamp>.xml, polls/ or script.toml")
        self._clock = VirtualClock(min(starts))
        self.office = Office(site, self._clock, Database(IN_MEMORY), every_channel=True)
        with self.office.desk() as desk:  # shifts and summaries, but not the router's reports on itself
            desk.posts_changed()
            summary.plan(desk)
        own = site.settings.sources.configured().get(METSERVICE)
        settings = own.model_copy(update={"url": INDEX}) if isinstance(own, CapFeed) else CapFeed(url=INDEX)
        self._source = CapSource(METSERVICE, settings, Playback(folder or Path(), self._clock))
        self._every = settings.every
        self.forwarded = Counter[str]()  # what forwarding each document to each Group that it touches would send
        self._settled: int | None = None  # a version of the feed, once polling it again has changed nothing
        self._counted: set[str] = set()

    def _polls(self) -> list[datetime]:
        start, steps = min(self._changes, default=self._clock.at), set[int]()
        failing_steps = math.ceil(self._source.schedule.patience / self._every)
        for change in self._changes:
            first = math.ceil((change - start) / self._every)
            steps.update(range(first, first + _POLLS_TO_SETTLE), [first + failing_steps])
        return [start + step * self._every for step in sorted(steps)]

    async def run(self, cues: Iterable[Cue] = ()) -> AsyncIterator[Sent]:
        happenings: list[tuple[datetime, Source | Cue]] = [(at, self._source) for at in self._polls()]
        happenings += [*((poll.at, _Recorded(poll)) for poll in self._recorded), *((cue.at, cue) for cue in cues)]
        end = max(at for at, _ in happenings)
        for at, happening in sorted(happenings, key=lambda pair: pair[0]):
            if happening is self._source and self._settled == bisect_right(self._changes, at) and at < end:
                continue
            while self._next_due() < at:
                for sent in self._fire_next():
                    yield sent
            self._clock.at = at
            if isinstance(happening, Cue):
                self._settled = None
                for said in happening.play():
                    yield said
            else:
                await self._poll(happening)
            for sent in self._sent():
                yield sent
        while self._next_due() <= end + _RUN_ON and self._desk_has_yet_to_hear():
            for sent in self._fire_next():
                yield sent

    def _next_due(self) -> datetime:
        with self.office.database.read() as session:
            return stored_timers.next_due(session)

    def _fire_next(self) -> list[Sent]:
        self._clock.at = max(self._next_due(), self._clock.at)
        firing.fire_due(self.office)
        return self._sent()

    def _desk_has_yet_to_hear(self) -> bool:
        """A script's last words would otherwise seem never to be texted or phoned."""
        with self.office.database.read() as session:
            return any(not (need.texted and need.rung) for need in needs.being_chased(session))

    async def _poll(self, source: Source) -> None:
        try:
            haul = await source.poll(intake.recall(self.office, source))
        except Refused as error:
            with self.office.desk() as desk:
                feed_health.note_failure(desk, source, str(error))
            return
        for alert in (*haul.baseline, *haul.bulletins):
            if source is self._source and alert.id not in self._counted:
                self._counted.add(alert.id)
                self.forwarded.update(self.office.book.atlas.touched_by(alert))
        changed = intake.take_in(self.office, source, haul)
        if source is self._source and haul.complete and not (changed or haul.bulletins or haul.fault):
            self._settled = bisect_right(self._changes, self._clock.at)
        elif changed:
            self._settled = None

    def _sent(self) -> list[Sent]:
        rows = settle(self.office)
        if not rows:
            return []
        carried: dict[int, list[Notice]] = {}
        short = {row.id for row in rows if row.channel in SHORT}  # which leave out what has been overtaken
        read = cache(Notice.model_validate_json)
        with self.office.database.read() as session:
            for message, overtaken, notice in session.exec(_CARRIED, params={"messages": [row.id for row in rows]}):
                if message and not (overtaken and message in short):
                    carried.setdefault(message, []).append(read(notice))
        return [
            Sent(
                self._clock.at,
                row.contact,
                row.channel,
                row.kind,
                list(dict.fromkeys(each for notice in carried.get(row.id, []) for each in notice.bulletins)),
                row.text if row.channel in ("sms", "voice") else f"{row.subject}\n{row.text}",
                [
                    each.model_dump(exclude_defaults=True)
                    for notice in carried.get(row.id, [])
                    for each in notice.changes
                ],
            )
            for row in rows
        ]
