"""One channel's sending loop. Each has its own, so a slow provider delays no other."""

import asyncio
import heapq
import logging
import time
from contextlib import suppress
from dataclasses import dataclass, field

from router.channels.channel import Channel, Outgoing, Provider, SendError
from router.office import Office
from router.outbox import failures, queue
from router.outbox.render import Renderer
from router.redaction import describe
from router.service.health import Vitals
from router.service.rate_limits import Pace
from router.store.database import DatabaseDown

log = logging.getLogger(__name__)
_REPORT_AFTER_SECONDS = 60
_GATHER_SECONDS = 0.02  # while there is plenty in hand, results wait this long to share a commit
_FINISH_SECONDS = 7  # inside the 10 that Docker allows after SIGTERM


@dataclass
class _Results:
    sent: list[queue.Went] = field(default_factory=list)
    failed: list[tuple[int, SendError]] = field(default_factory=list)
    unsent: list[int] = field(default_factory=list)
    recovered: bool = False

    def ids(self) -> list[int]:
        return [*(went.row.id for went in self.sent), *(message for message, _ in self.failed), *self.unsent]


class Sender:
    def __init__(self, name: str, channel: Channel, settings: Provider, office: Office, vitals: Vitals) -> None:
        self.name, self.channel, self._office, self._vitals = name, channel, office, vitals
        self.connections = settings.connections
        self.deadline = settings.deadline.total_seconds() * len(channel.providers())
        limits = [(channel.per_second, 1.05), (settings.per_minute, 60.0)]
        self._pace = Pace([(count, seconds) for count, seconds in limits if count])
        self.held: set[int] = set()  # leased to this process
        self._ready: list[tuple[int, int, queue.Row, Outgoing]] = []
        self._flying: set[asyncio.Task[None]] = set()
        self._results = _Results()
        self._failing: tuple[float, SendError] | None = None
        self._maybe_reported = True  # a fault may have been reported before a restart
        self._stopping = self._primed = False
        self._woken = asyncio.Event()
        self.wake = self._woken.set

    async def run(self) -> None:
        while not self._stopping:
            self._vitals.beat(f"{self.name} sender", within=60)
            self._woken.clear()
            try:
                await self._turn()
            except DatabaseDown as error:
                self._vitals.database_failed(error)
                await asyncio.sleep(1)
                continue
            while not self._woken.is_set():
                opening = self._pace.next_opening()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._woken.wait(), opening or 10)
                self._vitals.beat(f"{self.name} sender", within=60)
                if opening or self._failing:
                    break
            if len(self._ready) > self.connections // 2:
                await asyncio.sleep(_GATHER_SECONDS)
        await self._finish()

    @property
    def busy(self) -> bool:
        return bool(self._ready)

    def stop(self) -> None:
        self._stopping = True
        self.wake()

    def _room(self) -> int:
        if self._stopping:
            return 0
        in_hand = len(self._ready) + len(self._flying)
        if self._pace.down:  # one at a time until it answers
            return self._pace.allowance(1 - in_hand)
        # The first is the duty officer's, and should not wait while a batch is made up.
        if not in_hand and not self._primed:
            return self._pace.allowance(1)
        # Twice the connections, so that none idles while results are committed.
        return min(2 * self.connections - in_hand, self._pace.allowance(2 * self.connections) - len(self._ready))

    async def _turn(self) -> None:
        results, self._results = self._results, _Results()
        if self._pace.paused or self._stopping:
            results.unsent += [message for _, message, _, _ in self._ready]
            self._ready = []
        try:
            leased = await self._office.aside(
                self._commit, results, max(self._room(), 0), self._pace.resting(), self._pace.suspects()
            )
        except Exception:  # nothing is forgotten: the next turn commits it
            self._results.sent += results.sent
            self._results.failed += results.failed
            self._results.unsent += results.unsent
            raise
        self.held.difference_update(set(results.ids()) - {row.id for row, _ in leased})
        for row, outgoing in leased:
            heapq.heappush(self._ready, (row.priority, row.id, row, outgoing))
        self._launch()
        if leased and not self._primed:
            self.wake()
        self._primed = bool(self._flying)

    def _commit(
        self, results: _Results, room: int, resting: list[str], avoid: list[str]
    ) -> list[tuple[queue.Row, Outgoing]]:
        office = self._office
        remarks = {went.accepted.remark for went in results.sent} - {""}
        if results.failed or remarks or self._failing or (results.sent and self._maybe_reported):
            self._report(results, remarks)
        with office.database.work() as session:
            now = office.clock.now()
            queue.mark_accepted(session, results.sent)
            if results.unsent:
                queue.release(session, results.unsent)
            if results.recovered:
                queue.retry_now(session, self.name)
            rows = queue.lease(session, self.name, now, room, office.settings, resting=[*resting, *avoid])
            if avoid and not rows:
                rows = queue.lease(session, self.name, now, room, office.settings, resting=resting)
            renderer = Renderer(session, office.book, office.settings, office.installation, now)
            leased = [(row, renderer.render(row)) for row in rows]
        self.held.update(row.id for row in rows)
        return leased

    def _report(self, results: _Results, remarks: set[str]) -> None:
        failing = self._failing
        with self._office.desk() as desk:
            for message, error in results.failed:
                failures.record_failure(desk, message, error)
            for remark in remarks:
                desk.mention(f"remark:{remark[:40]}", f"{self.name} needs attention", remark)
            if failing and (failing[1].misconfigured or time.monotonic() - failing[0] > _REPORT_AFTER_SECONDS):
                text = f"{failing[1]}. Messages are kept and retried, and urgent ones also go another way."
                desk.trouble(f"channel:{self.name}", f"Sending by {self.name} is failing", text, also_by=["sms"])
                failures.fall_back_stalled(desk, self.name)
            elif results.sent and not failing:
                desk.mended(f"channel:{self.name}", f"Sending by {self.name} works again")
        self._maybe_reported = bool(failing) or (self._maybe_reported and not results.sent)

    def _launch(self) -> None:
        while self._ready and len(self._flying) < self.connections and not (self._pace.paused or self._stopping):
            _, _, row, outgoing = heapq.heappop(self._ready)
            self._pace.started()
            self._flying.add(asyncio.create_task(self._send(row, outgoing)))

    async def _send(self, row: queue.Row, outgoing: Outgoing) -> None:
        try:
            async with asyncio.timeout(self.deadline):
                accepted = await self.channel.send(outgoing)
        except asyncio.CancelledError:
            self._results.unsent.append(row.id)
            raise
        except Exception as error:
            self._failed(row, error)
        else:
            now = self._office.clock.now()
            self._results.sent.append(queue.Went(row, accepted, now))
            self._results.recovered |= self._pace.succeeded(row.address, self.channel.rest(row.address))
            self._failing = None
            self._vitals.accepted(self.name, outgoing, now)
        finally:
            self._flying.discard(asyncio.current_task())
            self._launch()
            self.wake()

    def _failed(self, row: queue.Row, cause: Exception) -> None:
        if isinstance(cause, SendError):
            error = cause
        elif isinstance(cause, TimeoutError):
            error = SendError(f"{self.channel.provider}: no answer within {self.deadline:g} s, so it may be repeated")
        else:  # a fault of our own with this one message
            log.error("%s: could not send message %d", self.name, row.id, exc_info=cause)
            error = SendError(f"{self.channel.provider}: {describe(cause)}", only_recipient=True)
        log.warning("%s to %s failed: %s", self.name, row.contact, error)
        self._results.failed.append((row.id, error))
        self._pace.failed(row.address, error)
        if error.provider_wide:
            self._failing = (self._failing[0] if self._failing else time.monotonic(), error)
        if not error.permanent:
            asyncio.get_running_loop().call_later((error.wait or 1) + 0.1, self.wake)

    async def _finish(self) -> None:
        if self._flying:
            _, unfinished = await asyncio.wait(self._flying, timeout=_FINISH_SECONDS)
            for task in unfinished:
                task.cancel()
            await asyncio.gather(*unfinished, return_exceptions=True)
        with suppress(DatabaseDown):  # then the leases lapse by themselves
            await self._turn()
