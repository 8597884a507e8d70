"""Polling each source on its schedule."""

import asyncio
import gc
import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from apscheduler.schedulers.asyncio import AsyncIOScheduler

from router.desk import troubles
from router.errors import Refused
from router.office import Office
from router.pipeline import feed_health, intake
from router.redaction import describe
from router.replay.recording import record_poll
from router.service.health import Vitals
from router.service.lifeline import Lifeline
from router.sources.source import Haul, Memory, Source
from router.store.database import DatabaseDown

log = logging.getLogger(__name__)
_DEADLINES_PER_POLL = 6  # a poll is a few requests one after another, each with its own deadline


class Polling:
    def __init__(
        self, sources: Sequence[Source], office: Office, vitals: Vitals, lifeline: Lifeline, folder: Path | None
    ):
        self._sources = sources
        self._office = office
        self._vitals = vitals
        self._lifeline = lifeline
        self._recording = folder
        self._memories: dict[str, Memory] = {}
        self._faults: dict[str, str] = {}
        self._running: dict[str, asyncio.Task[None]] = {}
        # By default a run that is a second late would be dropped.
        self._scheduler = AsyncIOScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True})

    def start(self) -> None:
        for source in self._sources:
            self._beat(source)
            self._scheduler.add_job(self._begin, "interval", [source], seconds=source.schedule.every.total_seconds())
        self._scheduler.start()

    def poll_now(self) -> None:
        """Polls every source at once. After the clock is set back, the scheduler would wait for the old time."""
        for job in self._scheduler.get_jobs():
            job.modify(next_run_time=datetime.now(UTC))

    async def stop(self) -> None:
        self._scheduler.shutdown(wait=False)
        for task in self._running.values():
            task.cancel()
        await asyncio.gather(*self._running.values(), return_exceptions=True)

    def _beat(self, source: Source) -> None:
        longest = source.schedule.every + _DEADLINES_PER_POLL * source.schedule.deadline
        self._vitals.beat(f"{source.name} poller", within=longest.total_seconds() + 30)

    async def _begin(self, source: Source) -> None:
        """Starts a poll, unless the last is still going."""
        last = self._running.get(source.name)
        if last is None or last.done():
            self._running[source.name] = asyncio.create_task(self._poll(source))

    def _should_poll(self, source: Source) -> bool:
        """Losing the database can lose the lead too, so whoever was polling goes on, to learn what is missed."""
        if self._vitals.leading:
            return True
        return self._vitals.database_fault is not None and source.name in self._memories

    async def _poll(self, source: Source) -> None:
        try:
            if self._should_poll(source):
                await self._once(source)
        except DatabaseDown as error:
            self._vitals.database_failed(error)
        except Exception:
            log.exception("%s: polling failed", source.name)
            return  # with no beat, so that /healthz shows it if it goes on
        if self._faults.get(source.name):
            gc.collect()  # a failure's traceback holds the whole reply, and the collector counts objects, not bytes
        self._beat(source)

    async def _remember(self, source: Source) -> Memory:
        """With the database down, carry on from where we were, so that the duty officer can be told what is missed."""
        try:
            self._memories[source.name] = await asyncio.to_thread(intake.recall, self._office, source)
        except DatabaseDown as error:
            self._vitals.database_failed(error)
            if source.name not in self._memories:
                raise
        return replace(self._memories[source.name], now=self._office.clock.now())

    async def _once(self, source: Source) -> None:
        memory = await self._remember(source)
        try:
            async with asyncio.timeout(_DEADLINES_PER_POLL * source.schedule.deadline.total_seconds()):
                haul = await source.poll(memory)
        except Exception as error:
            if not isinstance(error, Refused | TimeoutError):
                log.exception("%s: its reply broke the parser", source.name)
            self._log(source, describe(error))
            await self._office.at_desk(feed_health.note_failure, source, describe(error))
            return
        if not haul.idle:
            self._log(source, haul.fault)
        try:
            await self._office.aside(intake.take_in, self._office, source, haul)
        except DatabaseDown:
            self._lifeline.missed(haul.bulletins)
            raise
        if self._recording:
            await self._record(self._recording, source, haul, memory.now)

    async def _record(self, folder: Path, source: Source, haul: Haul, now: datetime) -> None:
        try:
            await asyncio.to_thread(record_poll, folder, source.name, haul, now)
        except OSError as error:
            text = f"{folder}: {error.strerror}. Warnings are still relayed."
            await self._office.at_desk(troubles.mention, "recording", "Recording has failed", text, can_wait=True)

    def _log(self, source: Source, fault: str) -> None:
        """Logs how the source is faring, if that has changed. `fault` is empty when all is well."""
        if self._faults.get(source.name) == fault:
            return
        self._faults[source.name] = fault
        if fault:
            every = source.schedule.every.total_seconds()
            log.warning("%s is unreachable or unreadable (%s); still trying every %g s", source.name, fault, every)
        else:
            log.info("%s is answering", source.name)
