"""A recording through the real pipeline, on a virtual clock, with nothing sent."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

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
from router.store import needs, replaying
from router.store import timers as stored_timers
from router.store.database import IN_MEMORY, Database
from router.timers import firing

_POLLS_TO_SETTLE = 8  # after so many polls of the same feed, more would change nothing
_RUN_ON = timedelta(minutes=10)


@dataclass(frozen=True)
class Sent:
    """A message that would have gone out, or a line that a script has to say."""

    at: datetime
    contact: str
    channel: str
    kind: str
    bulletins: list[str]
    text: str
    changes: list[dict[str, Any]]


def settle(office: Office) -> list[queue.Row]:
    """Takes everything that is due from the outbox, as though each provider accepted at once."""
    now = office.clock.now()
    rows = []
    with office.database.work() as session:
        for channel in queue.channels_due(session, now):
            while leased := queue.lease(session, channel, now, 500, office.settings, contacts=office.book.contacts):
                accepted = [queue.SentMessage(row, Accepted("replay", str(row.id)), now) for row in leased]
                queue.mark_accepted(session, accepted)
                rows += leased
    return sorted(rows, key=lambda row: row.id)


@dataclass(frozen=True)
class Cue:
    """Something that happens at a time, and anything that it has to say for itself."""

    at: datetime
    play: Callable[[], Iterable[Sent]]


class _Recorded(Source):
    """A source that gives what one recorded poll found."""

    def __init__(self, poll: Poll) -> None:
        super().__init__(poll.source, Polled())
        self._poll = poll

    async def poll(self, memory: Memory) -> Haul:
        return self._poll.haul()


def _metservice_settings(site: Site) -> CapFeed:
    """Returns the site's settings for MetService, pointed at the recording."""
    own = site.settings.sources.configured().get(METSERVICE)
    if isinstance(own, CapFeed):
        return own.model_copy(update={"url": INDEX})
    return CapFeed(url=INDEX)


class Replay:
    """An office with a database in memory, whose clock jumps from each poll, cue or timer to the next."""

    def __init__(self, folder: Path | None, site: Site, first_cue: datetime | None = None) -> None:
        self._feed_changes = list(snapshots(folder)) if folder else []
        self._recorded_polls = polls(folder) if folder else []
        times = self._feed_changes + [poll.at for poll in self._recorded_polls]
        if first_cue:
            times.append(first_cue)
        if not times:
            raise BadFile(f"{folder}: not a recording, since it has no feeds/<UTC stamp>.xml, polls/ or script.toml")
        self._clock = VirtualClock(min(times))
        self.office = Office(site, self._clock, Database(IN_MEMORY), every_channel=True)
        with self.office.desk() as desk:  # shifts and summaries, but not the router's reports on itself
            desk.posts_changed()
            summary.plan(desk)
        settings = _metservice_settings(site)
        self._feed = CapSource(METSERVICE, settings, Playback(folder or Path(), self._clock))
        self._every = settings.every
        self._settled_version: int | None = None  # of the feed, once polling it again has changed nothing
        self.forwarded = Counter[str]()  # what forwarding each document to each Group that it touches would send
        self._forwarded_ids: set[str] = set()

    async def run(self, cues: Iterable[Cue] = ()) -> AsyncIterator[Sent]:
        """Plays the recording and the cues in order of time, and yields all that is sent or said."""
        happenings = self._happenings(cues)
        end = max(at for at, _ in happenings)
        for at, happening in happenings:
            is_idle_poll = happening is self._feed and self._settled_version == self._feed_version(at)
            if is_idle_poll and at < end:
                continue
            for sent in self._fire_timers_before(at):
                yield sent
            self._clock.at = at
            if isinstance(happening, Cue):
                self._settled_version = None
                for said in happening.play():
                    yield said
            else:
                await self._poll(happening)
            for sent in self._empty_outbox():
                yield sent
        for sent in self._run_on(end):
            yield sent

    def _happenings(self, cues: Iterable[Cue]) -> list[tuple[datetime, Source | Cue]]:
        happenings: list[tuple[datetime, Source | Cue]] = [(at, self._feed) for at in self._feed_poll_times()]
        happenings += [(poll.at, _Recorded(poll)) for poll in self._recorded_polls]
        happenings += [(cue.at, cue) for cue in cues]
        return sorted(happenings, key=lambda happening: happening[0])

    def _feed_poll_times(self) -> list[datetime]:
        """Returns those that can matter: a few after each change, and the one at which patience would run out."""
        start = min(self._feed_changes, default=self._clock.at)
        polls_of_patience = math.ceil(self._feed.schedule.patience / self._every)
        numbers: set[int] = set()
        for change in self._feed_changes:
            first = math.ceil((change - start) / self._every)
            numbers.update(range(first, first + _POLLS_TO_SETTLE))
            numbers.add(first + polls_of_patience)
        return [start + number * self._every for number in sorted(numbers)]

    def _feed_version(self, at: datetime) -> int:
        return bisect_right(self._feed_changes, at)

    def _fire_timers_before(self, at: datetime) -> Iterator[Sent]:
        while self._next_due() < at:
            yield from self._fire_next()

    def _run_on(self, end: datetime) -> Iterator[Sent]:
        """Goes a little past the end, or a script's last words would seem never to be texted or phoned."""
        while self._next_due() <= end + _RUN_ON and self._desk_has_yet_to_hear():
            yield from self._fire_next()

    def _next_due(self) -> datetime:
        with self.office.database.read() as session:
            return stored_timers.next_due(session)

    def _fire_next(self) -> list[Sent]:
        self._clock.at = max(self._next_due(), self._clock.at)
        firing.fire_due(self.office)
        return self._empty_outbox()

    def _desk_has_yet_to_hear(self) -> bool:
        with self.office.database.read() as session:
            return any(not (need.texted and need.rung) for need in needs.being_chased(session))

    async def _poll(self, source: Source) -> None:
        try:
            haul = await source.poll(intake.recall(self.office, source))
        except Refused as error:
            with self.office.desk() as desk:
                feed_health.note_failure(desk, source, str(error))
            return
        if source is self._feed:
            self._count_as_forwarded(haul)
        changed = intake.take_in(self.office, source, haul)
        if changed:
            self._settled_version = None
        elif source is self._feed and haul.complete and not haul.bulletins and not haul.fault:
            self._settled_version = self._feed_version(self._clock.at)

    def _count_as_forwarded(self, haul: Haul) -> None:
        for alert in (*haul.baseline, *haul.bulletins):
            if alert.id not in self._forwarded_ids:
                self._forwarded_ids.add(alert.id)
                self.forwarded.update(self.office.book.atlas.touched_by(alert))

    def _empty_outbox(self) -> list[Sent]:
        rows = settle(self.office)
        if not rows:
            return []
        notices = _notices_by_message(self.office, rows)
        return [_as_sent(row, notices.get(row.id, []), self._clock.at) for row in rows]


def _notices_by_message(office: Office, rows: list[queue.Row]) -> dict[int, list[Notice]]:
    short = {row.id for row in rows if row.channel in SHORT}  # which leave out what has been overtaken
    parse = cache(Notice.model_validate_json)
    notices: dict[int, list[Notice]] = {}
    with office.database.read() as session:
        for carried in replaying.notices_carried_by(session, [row.id for row in rows]):
            if not (carried.overtaken and carried.message in short):
                notices.setdefault(carried.message, []).append(parse(carried.json))
    return notices


def _as_sent(row: queue.Row, notices: list[Notice], at: datetime) -> Sent:
    bulletins = []
    changes = []
    for notice in notices:
        bulletins += notice.bulletins
        changes += [change.model_dump(exclude_defaults=True) for change in notice.changes]
    text = row.text if row.channel in ("sms", "voice") else f"{row.subject}\n{row.text}"
    return Sent(at, row.contact, row.channel, row.kind, list(dict.fromkeys(bulletins)), text, changes)
