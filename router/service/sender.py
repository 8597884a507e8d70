"""One channel's sending loop. Each has its own, so a slow provider delays no other."""

import asyncio
import heapq
import logging
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

from router.channels.channel import Channel, Outgoing, Provider, SendError
from router.desk import Desk, troubles
from router.office import Office
from router.outbox import failures, queue, receipts
from router.outbox.render import Renderer
from router.redaction import describe
from router.service.health import Vitals
from router.service.rate_limits import Pace
from router.service.verdicts import WEIGH_SECONDS, Verdicts
from router.store.database import DatabaseDown
from router.store.tables import Message, Note, Trouble

log = logging.getLogger(__name__)
_REPORT_AFTER_SECONDS = 60
_GATHER_SECONDS = 0.02  # while there is plenty in hand, results wait this long to share a commit
_FINISH_SECONDS = 7  # inside the 10 that Docker allows after SIGTERM


@dataclass
class _Results:
    sent: list[queue.SentMessage] = field(default_factory=list)
    failed: list[tuple[int, SendError]] = field(default_factory=list)
    unsent: list[int] = field(default_factory=list)
    settled: list[queue.SentMessage] = field(default_factory=list)  # sent, and already recorded
    wronged: list[int] = field(default_factory=list)
    recovered: bool = False

    def ids(self) -> list[int]:
        return [
            *(went.row.id for went in (*self.sent, *self.settled)),
            *(message for message, _ in self.failed),
            *self.unsent,
        ]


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
        self._results, self._verdicts = _Results(), Verdicts(channel)
        self._weighing: dict[int, tuple[queue.Row, SendError]] = {}
        self._failing: tuple[float, SendError] | None = None
        self._maybe_reported = True  # a fault may have been reported before a restart
        self._stopping = self._primed = False
        # Its own, since what has gone and waits behind other work to be marked is what a crash repeats.
        self._thread = ThreadPoolExecutor(1, name)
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
                    await asyncio.wait_for(self._woken.wait(), min(opening or 10, 1 if self._is_held_up else 10))
                self._vitals.beat(f"{self.name} sender", within=60)
                if opening or self._failing:
                    break
            if len(self._ready) > self.connections // 2:
                await asyncio.sleep(_GATHER_SECONDS)
        await self._finish()

    @property
    def busy(self) -> bool:
        return bool(self._ready)

    @property
    def _is_held_up(self) -> bool:
        return bool(self._failing) or self._pace.told_to_wait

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
        # Twice the connections, so that none idles while results are committed; but first, one for each.
        most = self.connections * (1 if in_hand <= 1 else 2)
        return min(most - in_hand, self._pace.allowance(most) - len(self._ready))

    async def _turn(self) -> None:
        results, self._results = self._results, _Results()
        if self._pace.paused or self._stopping:
            results.unsent += [message for _, message, _, _ in self._ready]
            self._ready = []
        room = max(self._room(), 0)
        try:
            leased = await asyncio.get_running_loop().run_in_executor(
                self._thread, self._commit, results, room, self._pace.resting(), self._pace.suspects()
            )
        except Exception:  # nothing is forgotten: the next turn commits it
            self._results.sent += results.sent
            self._results.settled += results.settled
            self._results.failed += results.failed
            self._results.unsent += results.unsent
            self._results.wronged += results.wronged
            raise
        self.held.difference_update(set(results.ids()) - {row.id for row, _ in leased})
        for row, outgoing in leased:
            heapq.heappush(self._ready, (row.priority, row.id, row, outgoing))
        self._launch()
        if leased and not self._ready and len(leased) >= room:
            self.wake()
        self._primed = bool(self._flying)

    def _commit(
        self, results: _Results, room: int, resting: list[str], avoid: list[str]
    ) -> list[tuple[queue.Row, Outgoing]]:
        office = self._office
        gone = [went.accepted for went in (*results.sent, *results.settled)]
        notable = any(each.remark or each.held for each in gone)
        if results.failed or notable or self._is_held_up or (gone and self._maybe_reported):
            with office.database.work() as session:  # first, since a desk may have to wait for another instance's
                queue.mark_accepted(session, results.sent)
            results.sent, results.settled = [], [*results.settled, *results.sent]
            with office.desk() as desk:
                self._report(desk, results, resting)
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
            if rows and len(self.channel.providers()) > 1:
                note = session.get(Note, f"undelivered:{self.name}:{self.channel.provider}")
                if cause := receipts.distrusted(note.value if note else {}, now):
                    self.channel.avoid(self.channel.provider, cause)
        results.sent, results.settled = [], [*results.settled, *results.sent]
        if not rows:
            return []
        with office.database.read() as session:  # apart, so that drawing a map keeps nothing from being marked
            renderer = Renderer(session, office.book, office.settings, office.installation, now)
            leased = [(row, renderer.render(row)) for row in rows]
        self.held.update(row.id for row in rows)
        return leased

    def _report(self, desk: Desk, results: _Results, resting: list[str]) -> None:
        failing = self._failing
        for message, error in results.failed:
            failures.record_failure(desk, message, error)
        for message in results.wronged:
            failures.send_again(desk, desk.session.get_one(Message, message))
        if not desk.session.get(Trouble, f"backup:{self.name}:{self.channel.provider}"):  # which has said as much
            for remark in {went.accepted.remark for went in results.settled} - {""}:
                troubles.mention(desk, f"remark:{remark[:40]}", f"{self.name} needs attention", remark)
        for went in results.settled:
            if went.accepted.held:
                message_held = desk.session.get_one(Message, went.row.id)
                receipts.not_delivering(desk, [message_held], went.accepted.held, on_accepting=True)
            else:
                receipts.flows_again(desk, self.name, went.accepted.provider, by_accepting=True)
        if failing and (failing[1].misconfigured or time.monotonic() - failing[0] > _REPORT_AFTER_SECONDS):
            text = f"{failing[1]}. Messages are kept and retried, and urgent ones also go another way."
            troubles.report(desk, f"channel:{self.name}", f"Sending by {self.name} is failing", text, also_by=["sms"])
        elif results.settled and not failing:
            troubles.mended(desk, f"channel:{self.name}", f"Sending by {self.name} works again")
        if self._is_held_up:
            failures.fall_back_stalled(desk, self.name, None if failing else resting)
        unwell = bool(failing) or any(went.accepted.held for went in results.settled)
        self._maybe_reported = unwell or (self._maybe_reported and not results.settled)

    def _launch(self) -> None:
        while self._ready and len(self._flying) < self.connections and not (self._pace.paused or self._stopping):
            _, _, row, outgoing = heapq.heappop(self._ready)
            self._pace.started()
            self._flying.add(asyncio.create_task(self._send(row, outgoing)))

    async def _send(self, row: queue.Row, outgoing: Outgoing) -> None:
        began = time.monotonic()
        try:
            async with asyncio.timeout(self.deadline):
                accepted = await self.channel.send(outgoing)
        except asyncio.CancelledError:
            self._results.unsent.append(row.id)
            raise
        except Exception as error:
            self._failed(row, error, began)
        else:
            now = self._office.clock.now()
            self._results.sent.append(queue.SentMessage(row, accepted, now))
            self._results.recovered |= self._pace.succeeded(row.address, self.channel.rest(row.address))
            self._verdicts.worked(accepted.provider, row.address, began)
            self._failing = None
            self._vitals.accepted(self.name, outgoing, now)
        finally:
            self._flying.discard(asyncio.current_task())
            self._launch()
            self.wake()

    def _failed(self, row: queue.Row, cause: Exception, began: float) -> None:
        if isinstance(cause, SendError):
            error = cause
        elif isinstance(cause, TimeoutError):
            error = SendError(f"{self.channel.provider}: no answer within {self.deadline:g} s, so it may be repeated")
        else:  # a fault of our own with this one message
            log.error("%s: could not send message %d", self.name, row.id, exc_info=cause)
            error = SendError(f"{self.channel.provider}: {describe(cause)}", only_recipient=True)
        log.warning("%s to %s failed: %s", self.name, row.contact, error)
        self._verdicts.failed(row.address, error, began)
        self._weighing[row.id] = row, error
        if error.permanent and not self.channel.separate:
            asyncio.get_running_loop().call_later(WEIGH_SECONDS, self._decide, row.id)
        else:
            self._decide(row.id)

    def _decide(self, message: int) -> None:
        if message not in self._weighing:  # decided early, in order to stop
            return
        row, said = self._weighing.pop(message)
        verdict = self._verdicts.on(message, row.address, said)
        error = verdict.error
        self._results.failed.append((message, error))
        self._results.wronged += verdict.wronged
        self._pace.failed(row.address, error)
        if error.provider_wide:
            self._failing = (self._failing[0] if self._failing else time.monotonic(), error)
        if not error.permanent:
            asyncio.get_running_loop().call_later((error.wait or 1) + 0.1, self.wake)
        self.wake()

    async def _finish(self) -> None:
        if self._flying:
            _, unfinished = await asyncio.wait(self._flying, timeout=_FINISH_SECONDS)
            for task in unfinished:
                task.cancel()
            await asyncio.gather(*unfinished, return_exceptions=True)
        for message in list(self._weighing):
            self._decide(message)
        with suppress(DatabaseDown):  # then the leases lapse by themselves
            await self._turn()
        self._thread.shutdown(wait=False)
