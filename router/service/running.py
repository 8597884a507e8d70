"""Starting every loop, and stopping them."""

import asyncio
import gc
import logging
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path

import httpx
from sqlmodel import col, delete, select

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
from router.store import timers as stored_timers
from router.store.database import DatabaseDown
from router.store.tables import Feed, Message, State, Trouble
from router.timers import firing, routines

log = logging.getLogger(__name__)
_TIDY_SECONDS = 1.5
_VITAL = ("source:", "channel:", "delivery:")  # the troubles that mean a warning may not arrive
Front = Callable[["Service"], Coroutine[None, None, None]]  # the console and the bot, which are passed in


class Service:
    def __init__(self, office: Office, recording: Path | None = None) -> None:
        self.office, self.vitals = office, Vitals()
        self.senders = {
            name: Sender(name, channel, settings, office, self.vitals)
            for name, (channel, settings) in open_channels(office.settings).items()
        }
        self._clients: list[httpx.AsyncClient] = []
        self._sources = list(open_sources(office.settings, self._new_client))
        self._lifeline = Lifeline(office, self.senders, self.vitals)
        self._polling = Polling(self._sources, office, self.vitals, self._lifeline, recording)
        self._files, self._jumps = FileWatcher(office), JumpDetector(office.clock)
        self._watchdog = self._new_client()
        self._stopping = asyncio.Event()
        self.stop = self._stopping.set

    def _new_client(self) -> httpx.AsyncClient:
        self._clients.append(new_client())
        return self._clients[-1]

    async def run(self, fronts: Sequence[Front] = ()) -> None:
        loop = asyncio.get_running_loop()
        self.office.on_post = lambda: loop.call_soon_threadsafe(self._wake_all)
        await self.office.aside(lambda: self._files.check(at_once=True))
        await self.office.at_desk(self._open_up)
        await self._warm_up()
        self._polling.start()
        sending = [
            asyncio.create_task(self._keep(f"{sender.name} sender", sender.run)) for sender in self.senders.values()
        ]
        others = [asyncio.create_task(work) for work in (*self._loops(), *(front(self) for front in fronts))]
        gc.freeze()  # what exists by now lives for ever, and need not be searched in the middle of a fan-out
        try:
            await self._stopping.wait()
        finally:
            for sender in self.senders.values():
                sender.stop()
            await self._polling.stop()
            await asyncio.gather(*sending)
            await _end(others)
            await asyncio.gather(
                *(x.channel.close() for x in self.senders.values()), *(c.aclose() for c in self._clients)
            )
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
        names = [source.name for source in self._sources]
        desk.session.exec(delete(Feed).where(col(Feed.name).not_in(names)))
        desk.session.add_all(Feed(name=name) for name in names if not desk.session.get(Feed, name))
        current = {*(f"source:{name}" for name in names), *(f"channel:{name}" for name in self.senders)}
        current |= {f"optional:{source.optional}" for source in self._sources}
        for name, sender in self.senders.items():
            current |= {
                f"{kind}:{name}:{p.provider}" for kind in ("backup", "delivery") for p in sender.channel.providers()
            }
        for key in desk.session.exec(select(Trouble.key)).all():
            if key.startswith((*_VITAL, "backup:", "optional:")) and key not in current:
                troubles.forget(desk, key)  # it has been switched off
        routines.start_routines(desk)

    def _loops(self) -> list[Coroutine[None, None, None]]:
        loops = [
            self._keep("leadership", lambda: contend(self.office.database, self._lead, self._wake_all)),
            self.every(1, "timers", self._tick, watched=True),
            self.every(2, "calendars", Calendars(self.office, self._new_client()).fetch_due, leader=True),
            self.every(1, "lifeline", self._lifeline.tend),
        ]
        for sender in self.senders.values():
            for provider in sender.channel.providers():
                if sender.name in ("sms", "voice") and provider.provider != "terminal":
                    ask = partial(collect_receipts, sender, provider, self.office)
                    loops.append(self.every(2, "receipts", ask, leader=True))
                if provider.replies_every:
                    seconds = provider.replies_every.total_seconds()
                    loops.append(self.every(seconds, "replies", Replies(provider, self.office).collect, leader=True))
        if watchdog := self.office.settings.watchdog:
            loops.append(self.every(watchdog.every.total_seconds(), "heartbeat", lambda: self._heartbeat(watchdog.url)))
        return loops

    async def _keep(self, name: str, work: Callable[[], Awaitable[None]]) -> None:
        """Run until it returns. A fault in one loop must not end it, or any other."""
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
            await asyncio.sleep(seconds if self.vitals.leading or not leader else 0.2)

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
        """Also what finds messages that a command has queued. With nothing to do it only reads."""
        office = self.office
        with office.window() as desk:
            self._lifeline.on_duty = desk.directory if desk.now.second % 10 == 0 else self._lifeline.on_duty
            leased = desk.session.exec(select(Message.id).where(Message.state == State.SENDING).limit(1)).first()
            timer_due = stored_timers.next_due(desk.session) <= desk.now
            due = queue.channels_due(desk.session, desk.now)
        if leased:
            held = {message for sender in self.senders.values() for message in sender.held.copy()}
            with office.database.work() as session:
                queue.tend_leases(session, held, office.clock.now())
        if timer_due:
            firing.fire_due(office)
        self._files.check()
        return due

    async def _heartbeat(self, url: str) -> None:
        """Silence is the signal, so it is kept up only while feeds, loops, database and channels all work."""

        def troubled() -> bool:
            with self.office.database.read() as session:
                return any(key.startswith(_VITAL) for key in session.exec(select(Trouble.key)))

        reported = await self.office.aside(troubled)
        if reported or self.vitals.stalled() or self.vitals.database_fault:
            return
        try:
            await asyncio.wait_for(exchange(self._watchdog, self._watchdog.build_request("GET", url)), 10)
        except (httpx.HTTPError, TimeoutError) as error:
            log.warning("the watchdog did not take the heartbeat: %s", describe(error))


async def _end(tasks: list[asyncio.Task[None]]) -> None:
    """Python 3.11's `wait_for`, which libraries use, loses a cancellation that comes just as its wait is over."""
    pending = set(tasks)
    while pending:
        for task in pending:
            task.cancel()
        _, pending = await asyncio.wait(pending, timeout=_TIDY_SECONDS)
    await asyncio.gather(*tasks, return_exceptions=True)
