"""One channel's sending loop. Each has its own, so a slow provider delays no other.

Each turn commits what has happened since the last, leases more and launches it. The sending is done on the event loop,
and all the database work on the sender's own thread.
"""

import asyncio
import heapq
import logging
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from router.channels.channel import Accepted, Channel, HandedOver, Outgoing, Provider, SendError
from router.channels.registry import with_backups
from router.desk import Desk, troubles
from router.office import Office
from router.outbox import failures, queue, receipts
from router.outbox.priority import priority_of
from router.outbox.render import Renderer
from router.redaction import describe
from router.service import send_results
from router.service.health import Vitals
from router.service.rate_limits import Lane, Pace
from router.service.send_results import FailedSend, SendResults
from router.service.verdicts import WEIGH_SECONDS, Verdicts
from router.store.database import DatabaseDown, Session
from router.store.notes import NotDelivering, Notes

log = logging.getLogger(__name__)
_REPORT_AFTER_SECONDS = 60
_GATHER_SECONDS = 0.02  # while there is plenty in hand, results wait this long to share a commit
_FINISH_SECONDS = 7  # inside the 10 that Docker allows after SIGTERM
_IDLE_SECONDS = 10.0
_HELD_UP_SECONDS = 1.0


class _Ready(NamedTuple):
    """A message that is leased and rendered. These sort into the order of sending."""

    priority: int
    id: int
    row: queue.Row
    outgoing: Outgoing


class _Lease(NamedTuple):
    """The messages that one turn has leased, and when it did so."""

    rows: list[queue.Row]
    at: datetime


class _Outage(NamedTuple):
    since: float
    error: SendError  # the latest

    def is_worth_reporting(self) -> bool:
        return self.error.misconfigured or time.monotonic() - self.since > _REPORT_AFTER_SECONDS


class Sender:
    def __init__(self, name: str, channel: Channel, settings: Provider, office: Office, vitals: Vitals) -> None:
        self.name = name
        self.channel = channel
        tables = with_backups(settings)
        self._lanes = {each: Lane(each, table) for each, table in zip(channel.providers(), tables, strict=True)}
        self.connections = max(lane.connections for lane in self._lanes.values())
        self.deadline = sum(table.deadline.total_seconds() for table in tables)
        self.held: set[int] = set()  # leased to this process
        self._office = office
        self._vitals = vitals
        self._pace = Pace()
        self._verdicts = Verdicts(channel)
        self._ready: list[_Ready] = []  # a heap
        self._flying: set[asyncio.Task[None]] = set()
        self._weighing: dict[int, tuple[queue.Row, SendError]] = {}  # failures whose blame is not yet decided
        self._results = SendResults()
        self._failing: _Outage | None = None
        self._maybe_reported = True  # a fault may have been reported before a restart
        self._must_wait_long = False  # for the provider's rate, as of this turn
        self._only_urgent = False  # what is left of that rate is kept for them
        self._stopping = False
        self._primed = False  # the last turn left something being sent
        # Its own, since what has gone and waits behind other work to be marked is what a crash repeats.
        self._thread = ThreadPoolExecutor(1, name)
        self._woken = asyncio.Event()
        self.wake = self._woken.set

    @property
    def busy(self) -> bool:
        return bool(self._ready)

    @property
    def _lane(self) -> Lane:
        """The lane of the provider that is now in use."""
        return self._lanes[self.channel.in_use()]

    @property
    def _is_held_up(self) -> bool:
        return self._failing is not None or self._pace.told_to_wait or self._must_wait_long

    def stop(self) -> None:
        self._stopping = True
        self.wake()

    # The loop.

    async def run(self) -> None:
        while not self._stopping:
            self._beat()
            self._woken.clear()
            try:
                await self._turn()
            except DatabaseDown as error:
                self._vitals.database_failed(error)
                await asyncio.sleep(1)
                continue
            await self._wait_for_work()
            if len(self._ready) > self._lane.connections // 2:
                await asyncio.sleep(_GATHER_SECONDS)
        await self._finish()

    def _beat(self) -> None:
        self._vitals.beat(f"{self.name} sender", within=60)

    async def _wait_for_work(self) -> None:
        """Waits to be woken. Under a rate limit or in an outage, time alone is reason for another turn."""
        while not self._woken.is_set():
            opening = self._pace.next_opening(self._lane)
            seconds = _HELD_UP_SECONDS if self._is_held_up else _IDLE_SECONDS
            if opening:
                seconds = min(opening, seconds)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._woken.wait(), seconds)
            self._beat()
            if opening or self._failing:
                return

    def _room(self) -> int:
        """Returns how many more messages to lease, which may come to less than none."""
        if self._stopping or self._pace.paused:
            return 0
        lane = self._lane
        in_hand = len(self._ready) + len(self._flying)
        if self._pace.down:  # one at a time until it answers
            return lane.allowance(1 - in_hand)
        # The first is the duty officer's, and should not wait while a batch is made up.
        if not in_hand and not self._primed:
            return lane.allowance(1)
        # Twice the connections, so that none idles while results are committed; but first, one for each.
        most = lane.connections if in_hand <= 1 else 2 * lane.connections
        return min(most - in_hand, lane.allowance(most) - len(self._ready))

    def _may_start(self, ready: _Ready) -> bool:
        """Returns whether it waits for nothing but a connection."""
        if self._pace.paused or self._stopping:
            return False
        return self._lane.admits(ready.outgoing.priority)

    def _give_back_what_must_wait(self) -> None:
        """In the queue a message can still be overtaken, withdrawn or sent another way, as it cannot in hand."""
        in_order = sorted(self._ready)
        self._ready = []
        for ready in in_order:
            if self._may_start(ready):
                self._ready.append(ready)
            else:
                self._results.unsent.append(ready.id)

    async def _turn(self) -> None:
        self._give_back_what_must_wait()
        self._must_wait_long = self._lane.is_shut_for_long
        self._only_urgent = not self._lane.admits("high")
        results = self._results
        self._results = SendResults()
        room = max(self._room(), 0)
        try:
            leased = await asyncio.get_running_loop().run_in_executor(
                self._thread, self._commit, results, room, self._pace.resting(), self._pace.suspects()
            )
        except Exception:  # nothing is forgotten: the next turn commits it
            self._results.take_back(results)
            raise
        leased_again = {ready.id for ready in leased}
        self.held.difference_update(results.ids() - leased_again)
        for ready in leased:
            heapq.heappush(self._ready, ready)
        self._launch()
        if leased and not self._ready and len(leased) >= room:  # all are launched, and more may be queued
            self.wake()
        self._primed = bool(self._flying)

    async def _finish(self) -> None:
        """Gives what is being sent a little time, and commits all that is known."""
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

    # The database work, on the sender's own thread.

    def _commit(self, results: SendResults, room: int, resting: list[str], suspects: list[str]) -> list[_Ready]:
        """Records the results, and returns up to `room` more messages. When all is well, it writes only once."""
        accepted = results.accepted()
        if self._needs_desk(accepted, results.failed):
            self._mark_accepted(results)  # first, since a desk may have to wait for another instance's
            with self._office.desk() as desk:
                self._report(desk, accepted, results, resting)
        lease = self._record_and_lease(results, room, resting, suspects)
        if not lease.rows:
            return []
        leased = self._render(lease.rows, lease.at)
        self.held.update(row.id for row in lease.rows)
        return leased

    def _needs_desk(self, accepted: list[queue.SentMessage], failed: list[FailedSend]) -> bool:
        """Returns whether there may be something to decide, or to tell the duty officer."""
        if failed or self._is_held_up:
            return True
        if accepted and self._maybe_reported:
            return True
        return any(sent.accepted.remark or sent.accepted.held for sent in accepted)

    def _mark_accepted(self, results: SendResults) -> None:
        """Marks the messages that the provider took, in a transaction of their own."""
        with self._office.database.work() as session:
            queue.mark_accepted(session, results.sent)
        results.settle()

    def _record_and_lease(self, results: SendResults, room: int, resting: list[str], suspects: list[str]) -> _Lease:
        """Records the results that need no desk and leases more messages, all in one transaction."""
        with self._office.database.work() as session:
            now = self._office.clock.now()
            queue.mark_accepted(session, results.sent)  # there are none left if this turn needed a desk
            if results.unsent:
                queue.release(session, results.unsent)
            if results.recovered:
                queue.retry_now(session, self.name)
            rows = self._lease(session, now, room, resting, suspects)
            if rows and len(self.channel.providers()) > 1:
                self._use_backup_if_not_delivering(session, now)
        results.settle()
        return _Lease(rows, now)

    def _lease(
        self, session: Session, now: datetime, room: int, resting: list[str], suspects: list[str]
    ) -> list[queue.Row]:
        """Leases messages to any but the resting addresses, and to the suspects only if there are no others."""
        settings = self._office.settings
        contacts = self._office.book.contacts
        rows = queue.lease(session, self.name, now, room, settings, resting=[*resting, *suspects], contacts=contacts)
        if suspects and not rows:
            rows = queue.lease(session, self.name, now, room, settings, resting=resting, contacts=contacts)
        if not self._only_urgent:
            return rows
        urgent = [row for row in rows if priority_of(row.priority) == "urgent"]
        queue.release(session, [row.id for row in rows if row not in urgent])
        return urgent

    def _use_backup_if_not_delivering(self, session: Session, now: datetime) -> None:
        note = Notes(session).read(NotDelivering, self.name, self.channel.provider)
        if cause := receipts.distrusted(note, now):
            self.channel.avoid(self.channel.provider, cause)

    def _render(self, rows: list[queue.Row], now: datetime) -> list[_Ready]:
        office = self._office
        with office.database.read() as session:  # apart, so that drawing a map keeps nothing from being marked
            renderer = Renderer(session, office.book, office.settings, office.installation, now)
            return [_Ready(row.priority, row.id, row, renderer.render(row)) for row in rows]

    def _report(self, desk: Desk, accepted: list[queue.SentMessage], results: SendResults, resting: list[str]) -> None:
        """Records the failures and holds, and tells the duty officer how the channel is doing."""
        outage = self._failing  # read once, since the event loop may change it meanwhile
        send_results.record_failures(desk, results)
        send_results.pass_on_remarks(desk, self.name, self.channel.provider, accepted)
        send_results.record_holds(desk, self.name, accepted)
        key = f"channel:{self.name}"
        if outage and outage.is_worth_reporting():
            text = f"{outage.error}. Messages are kept and retried, and urgent ones also go another way."
            troubles.report(desk, key, f"Sending by {self.name} is failing", text, also_by=["sms"])
        elif accepted and not outage:
            troubles.mended(desk, key, f"Sending by {self.name} works again")
        if self._is_held_up:
            all_are_held_up = outage or self._must_wait_long
            failures.fall_back_stalled(desk, self.name, None if all_are_held_up else resting)
        if outage or any(sent.accepted.held for sent in accepted):
            self._maybe_reported = True
        elif accepted:
            self._maybe_reported = False

    # The sending, on the event loop.

    def _launch(self) -> None:
        while self._ready and self._may_start(self._ready[0]):
            lane = self._lane
            if not lane.has_free_connection:
                return
            ready = heapq.heappop(self._ready)
            began = lane.started()
            self._flying.add(asyncio.create_task(self._send(ready, lane, began)))

    async def _send(self, ready: _Ready, lane: Lane, began: float) -> None:
        row, outgoing = ready.row, ready.outgoing
        try:
            async with asyncio.timeout(self.deadline):
                accepted = await self.channel.send_by(lane.provider, outgoing)
        except HandedOver:  # it takes its turn again, now within the backup's limits
            heapq.heappush(self._ready, ready)
        except asyncio.CancelledError:
            self._results.unsent.append(row.id)
            raise
        except SendError as error:
            if error.wait and error.provider_wide:
                lane.shut_for(error.wait)
            if self.channel.separate:  # retrying one broken address must not use up the turns of the others
                lane.uncount(began)
            self._failed(row, error, began)
        except Exception as error:
            self._failed(row, error, began)
        else:
            self._succeeded(row, outgoing, accepted, began)
        finally:
            lane.finished()
            self._flying.discard(asyncio.current_task())
            self._launch()
            self.wake()

    def _succeeded(self, row: queue.Row, outgoing: Outgoing, accepted: Accepted, began: float) -> None:
        now = self._office.clock.now()
        self._results.sent.append(queue.SentMessage(row, accepted, now))
        ends_outage = self._pace.succeeded(row.address, self.channel.rest(row.address))
        if ends_outage:
            self._results.recovered = True
        self._verdicts.worked(accepted.provider, row.address, began)
        self._failing = None
        self._vitals.accepted(self.name, outgoing, now)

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
        """Settles whose fault a failure was, and leaves it for the next turn to commit."""
        if message not in self._weighing:  # decided early, in order to stop
            return
        row, first_guess = self._weighing.pop(message)
        verdict = self._verdicts.on(message, row.address, first_guess)
        error = verdict.error
        self._results.failed.append(FailedSend(message, error))
        self._results.wronged += verdict.wronged
        self._pace.failed(row.address, error)
        if error.provider_wide:
            since = self._failing.since if self._failing else time.monotonic()
            self._failing = _Outage(since, error)
        if not error.permanent:
            asyncio.get_running_loop().call_later((error.wait or 1) + 0.1, self.wake)
        self.wake()
