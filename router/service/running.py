"""Starting every loop, and stopping them."""

import asyncio
import gc
import logging
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path

import httpx

from router.channels.channel import Channel
from router.channels.registry import open_channels
from router.clock import JumpDetector
from router.desk import Desk, troubles
from router.editing.saving import FileWatcher
from router.network.http import exchange, new_client
from router.office import Office
from router.outbox import queue
from router.redaction import describe
from router.service.calendars import Calendars
from router.service.health import Vitals
from router.service.leader import contend
from router.service.lifeline import Lifeline
from router.service.polling import Polling
from router.service.replies import Replies, collect_receipts
from router.service.sender import Sender
from router.service.warm_up import rehearse
from router.sources.registry import open_sources
from router.store import feeds, service_messages
from router.store import timers as stored_timers
from router.store import troubles as stored_troubles
from router.store.database import DatabaseDown, Session
from router.timers import firing, routines

log = logging.getLogger(__name__)
_TIDY_SECONDS = 1.5
_VITAL = ("source:", "channel:", "delivery:")  # the troubles that mean a warning may not arrive
_OF_SETTINGS = (*_VITAL, "backup:", "optional:")  # the troubles of things that can be switched off
Front = Callable[["Service"], Coroutine[None, None, None]]  # the console and the bot, which are passed in


class Service:
    def __init__(self, office: Office, recording: Path | None = None) -> None:
        self.office = office
        self.vitals = Vitals()
        self.senders = {
            name: Sender(name, channel, settings, office, self.vitals)
            for name, (channel, settings) in open_channels(office.settings).items()
        }
        self._clients: list[httpx.AsyncClient] = []
        self._sources = list(open_sources(office.settings, self._new_client))
        self._lifeline = Lifeline(office, self.senders, self.vitals)
        self._polling = Polling(self._sources, office, self.vitals, self._lifeline, recording)
        self._files = FileWatcher(office)
        self._jumps = JumpDetector(office.clock)
        self._watchdog = self._new_client()
        self._stopping = asyncio.Event()
        self.stop = self._stopping.set

    def _new_client(self) -> httpx.AsyncClient:
        client = new_client()
        self._clients.append(client)
        return client

    async def run(self, fronts: Sequence[Front] = ()) -> None:
        """Runs every loop and front until `stop` is called."""
        loop = asyncio.get_running_loop()
        self.office.on_post = lambda: loop.call_soon_threadsafe(self._wake_all)
        await self.office.aside(lambda: self._files.check(at_once=True))
        await self.office.at_desk(self._open_up)
        await self._warm_up()
        self._polling.start()
        sending = [asyncio.create_task(self._keep(f"{name} sender", each.run)) for name, each in self.senders.items()]
        others = [asyncio.create_task(work) for work in self._loops()]
        others += [asyncio.create_task(front(self)) for front in fronts]
        gc.freeze()  # what exists by now lives for ever, and need not be searched in the middle of a fan-out
        try:
            await self._stopping.wait()
        finally:
            await self._shut_down(sending, others)

    async def _shut_down(self, sending: list[asyncio.Task[None]], others: list[asyncio.Task[None]]) -> None:
        """Lets the senders finish, cancels the rest, and closes every connection."""
        for sender in self.senders.values():
            sender.stop()
        await self._polling.stop()
        await asyncio.gather(*sending)
        await _end(others)
        closing = [sender.channel.close() for sender in self.senders.values()]
        closing += [client.aclose() for client in self._clients]
        await asyncio.gather(*closing)
        self.office.on_post = lambda: None
        gc.unfreeze()

    async def _warm_up(self) -> None:
        try:
            await self.office.aside(rehearse, self.office)
        except Exception:
            log.exception("the start-up rehearsal failed; carrying on")
        for sender in self.senders.values():
            for provider in sender.channel.providers():
                provider.prepare(sender.connections)

    def _open_up(self, desk: Desk) -> None:
        """Brings the database into line with the sources and channels that are now switched on."""
        feeds.keep_exactly(desk.session, [source.name for source in self._sources])
        possible = self._possible_troubles()
        for key in _trouble_keys(desk.session):
            if key.startswith(_OF_SETTINGS) and key not in possible:
                troubles.forget(desk, key)  # it has been switched off
        routines.start_routines(desk)

    def _possible_troubles(self) -> set[str]:
        """Returns the key of each trouble that the sources and channels now switched on could have."""
        keys = set()
        for source in self._sources:
            keys.add(f"source:{source.name}")
            keys.add(f"optional:{source.optional}")
        for name, sender in self.senders.items():
            keys.add(f"channel:{name}")
            for provider in sender.channel.providers():
                keys.add(f"backup:{name}:{provider.provider}")
                keys.add(f"delivery:{name}:{provider.provider}")
        return keys

    def _loops(self) -> list[Coroutine[None, None, None]]:
        calendars = Calendars(self.office, self._new_client())
        loops = [
            self._keep("leadership", lambda: contend(self.office.database, self._lead, self._wake_all)),
            self.every(1, "timers", self._tick, watched=True),
            self.every(2, "calendars", calendars.fetch_due, leader=True),
            self.every(1, "lifeline", self._lifeline.tend),
        ]
        for sender in self.senders.values():
            for provider in sender.channel.providers():
                loops += self._listening_loops(sender, provider)
        if watchdog := self.office.settings.watchdog:
            loops.append(self.every(watchdog.every.total_seconds(), "heartbeat", lambda: self._heartbeat(watchdog.url)))
        return loops

    def _listening_loops(self, sender: Sender, provider: Channel) -> list[Coroutine[None, None, None]]:
        """Returns the loops that ask one provider for its receipts and replies."""
        loops = []
        if sender.name in ("sms", "voice") and provider.provider != "terminal":
            ask = partial(collect_receipts, sender, provider, self.office)
            loops.append(self.every(2, "receipts", ask, leader=True))
        if provider.replies_every:
            replies = Replies(provider, self.office)
            loops.append(self.every(provider.replies_every.total_seconds(), "replies", replies.collect, leader=True))
        return loops

    async def _keep(self, name: str, work: Callable[[], Awaitable[None]]) -> None:
        """Runs the work until it returns. A fault in one loop must not end it, or any other."""
        while True:
            try:
                return await work()
            except Exception:
                log.exception("%s failed, and is starting again", name)
                self.vitals.crashed(name)
                if self._stopping.is_set():
                    return None
                await asyncio.sleep(1)

    async def every(
        self,
        seconds: float,
        name: str,
        work: Callable[[], Awaitable[None]],
        *,
        leader: bool = False,
        watched: bool = False,
    ) -> None:
        """Does the work again and again, with a pause between.

        With `leader`, it is done only while this instance leads. With `watched`, /healthz shows if it stops.
        """
        while True:
            try:
                if self.vitals.leading or not leader:
                    await work()
            except DatabaseDown as error:
                self.vitals.database_failed(error)
            except Exception:
                log.exception("%s failed", name)
                self.vitals.crashed(name)
                await asyncio.sleep(1)
            if watched:
                self.vitals.beat(name, within=60)
            is_standing_by = leader and not self.vitals.leading
            await asyncio.sleep(0.2 if is_standing_by else seconds)

    def _wake_all(self) -> None:
        for sender in self.senders.values():
            sender.wake()

    def _lead(self, leading: bool) -> None:
        if leading != self.vitals.leading and self.office.database.shared:
            log.info("this instance %s polling", "has taken over" if leading else "has stopped")
        self.vitals.leading = leading
        if leading:
            self._polling.poll_now()

    async def _tick(self) -> None:
        if jump := self._jumps.jump():
            log.warning("the clock jumped by %.0f s", jump.total_seconds())
            self._polling.poll_now()
            if jump < timedelta() and self.vitals.leading:
                await self.office.at_desk(firing.clock_set_back, jump)
        for channel in await self.office.aside(self._rounds):
            if channel in self.senders:
                self.senders[channel].wake()

    def _rounds(self) -> list[str]:
        """Renews leases, fires timers and checks the files. With nothing to do it only reads.

        Returns the channels that have messages due, which is how those that a command has queued are found.
        """
        with self.office.window() as desk:
            if desk.now.second % 10 == 0:
                self._lifeline.on_duty = desk.directory
            any_leased = service_messages.any_leased(desk.session)
            timer_due = stored_timers.next_due(desk.session) <= desk.now
            channels_due = queue.channels_due(desk.session, desk.now)
        if any_leased:
            self._tend_leases()
        if timer_due:
            firing.fire_due(self.office)
        self._files.check()
        return channels_due

    def _tend_leases(self) -> None:
        held: set[int] = set()
        for sender in self.senders.values():
            held |= sender.held.copy()  # other threads change it
        with self.office.database.work() as session:
            queue.tend_leases(session, held, self.office.clock.now())

    def _has_vital_trouble(self) -> bool:
        with self.office.database.read() as session:
            return any(key.startswith(_VITAL) for key in _trouble_keys(session))

    async def _heartbeat(self, url: str) -> None:
        """Silence is the signal, so it is kept up only while feeds, loops, database and channels all work."""
        troubled = await self.office.aside(self._has_vital_trouble)
        if troubled or self.vitals.stalled() or self.vitals.database_fault:
            return
        try:
            await asyncio.wait_for(exchange(self._watchdog, self._watchdog.build_request("GET", url)), 10)
        except (httpx.HTTPError, TimeoutError) as error:
            log.warning("the watchdog did not take the heartbeat: %s", describe(error))


def _trouble_keys(session: Session) -> list[str]:
    return [trouble.key for trouble in stored_troubles.standing(session)]


async def _end(tasks: list[asyncio.Task[None]]) -> None:
    """Cancels the tasks again and again until they end.

    Python 3.11's `wait_for`, which libraries use, loses a cancellation that comes just as its wait is over.
    """
    pending = set(tasks)
    while pending:
        for task in pending:
            task.cancel()
        _, pending = await asyncio.wait(pending, timeout=_TIDY_SECONDS)
    await asyncio.gather(*tasks, return_exceptions=True)
