"""The router's own routines: housekeeping, pruning and the daily word that all is well."""

from datetime import time, timedelta

from router.clock import next_at
from router.desk import Desk, addressing
from router.issuing import quarterly_tests
from router.messages.notice import Notice
from router.outbox import failures
from router.posts import shifts, succession
from router.questions import chasing
from router.status import overview, summary
from router.store import pruning, record, troubles
from router.store.notes import FailingOptionalFeeds
from router.words import counted, listing

_HOUSEKEEPING_EVERY = timedelta(minutes=10)
_SEEN_FOR = timedelta(days=30)


def start_routines(desk: Desk) -> None:
    desk.timers.wake_by("housekeeping", "", desk.now)
    desk.timers.wake_by("prune", "", desk.now + timedelta(minutes=1))
    _plan_all_well(desk)
    summary.plan(desk)
    if desk.settings.quarterly_tests and not desk.timers.get("quarterly-test"):
        quarterly_tests.plan_test(desk)


def keep_house(desk: Desk, key: str) -> None:
    shifts.report_gaps(desk)
    succession.watch_posts(desk, key)
    failures.give_up_on_stale(desk)
    record.forget_seen_before(desk.session, desk.now - _SEEN_FOR)
    pruning.forget_expired_credentials(desk.session, desk.now)
    chasing.forget_what_is_over(desk)
    desk.timers.set("housekeeping", "", desk.now + _HOUSEKEEPING_EVERY)


def prune(desk: Desk, key: str) -> None:
    """Prunes a little at a time, so that no warning waits long for the database."""
    if not desk.settings.keep:
        return
    may_be_more = pruning.prune(desk.session, desk.now - desk.settings.keep)
    pause = timedelta(seconds=10) if may_be_more else timedelta(days=1)
    desk.timers.set("prune", "", desk.now + pause)


def _plan_all_well(desk: Desk) -> None:
    at = desk.settings.all_well_at
    if isinstance(at, time):
        desk.timers.set("all-well", "", next_at(at, desk.now, desk.settings.site.zone))


def say_all_well(desk: Desk, key: str) -> None:
    if desk.settings.all_well_at is False:
        return
    notice = Notice(title=_how_things_are(desk))
    for officer in desk.directory.duty_officers:
        addressing.send(desk, officer, notice, ["chat"], "all-well", "routine")
    _plan_all_well(desk)


def _how_things_are(desk: Desk) -> str:
    """An optional feed's failure has been reported once, and must not drown the word that the rest is working."""
    standing = troubles.standing(desk.session)
    faults = [trouble.title for trouble in standing if not trouble.key.startswith("optional:")]

    status = overview.status(desk)
    optional = {name for names in desk.notes.read(FailingOptionalFeeds).root.values() for name in names}
    sources = [source for source in status["sources"] if source["name"] not in optional]
    if not faults:
        faults = [f"{source['name']} is {source['state']}" for source in sources if source["state"] != "ok"]
    if faults:
        return f"Not all well: {listing(faults)}"

    sent = status["outbox"]["accepted"] + status["outbox"]["delivered"]
    return f"All well: {counted(len(sources), 'feed')} working, {counted(sent, 'message')} sent in the last day"
