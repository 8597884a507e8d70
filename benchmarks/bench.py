"""`make bench`, or `make bench ONLY="fan_out idle"`. A miss is printed as a miss."""

import asyncio
import json
import sys
import time
from collections import Counter
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import history, months
from benchmarks.fan_out import by_alertmanager, by_apprise, by_limited_email, by_router
from router.exercise.world import World, write_site
from router.site import Site
from tests.rig.captures import SAMPLES
from tests.rig.servers import Running, find, router, until

PAIRS = 5
misses = []


def show(name, value, unit="", *, at_most=None, at_least=None):
    verdict = ""
    if at_most is not None or at_least is not None:
        met = value <= at_most if at_most is not None else value >= at_least
        verdict = (
            f"{'met' if met else 'MISSED'}: {f'at most {at_most}' if at_most is not None else f'at least {at_least}'}"
        )
        misses.extend([name] * (not met))
    print(f"{name:<66}{value:>9.2f} {unit:<3} {verdict}".rstrip(), flush=True)


async def _side_by_side(label, at_most, **providers):
    ours, theirs = [], []
    for _ in range(PAIRS):
        ours.append(await by_router(**providers))
        theirs += [await by_alertmanager(**providers)] if find("prometheus-alertmanager") else []
    total = median(last for last, _ in ours)
    show(f"{label}: the router", total, "s")
    if theirs:
        shares = [last / other for (last, _), other in zip(ours, theirs, strict=True)]
        show(f"{label}: Alertmanager", median(theirs), "s")
        show(f"  as a share of its time ({min(shares):.2f} to {max(shares):.2f})", median(shares), at_most=at_most)
    else:
        print("Alertmanager is not compared: install Debian's prometheus-alertmanager.")
    return total, median(first for _, first in ours)


async def fan_out():
    ours, first = await _side_by_side("500 contacts", 0.65)
    show("The duty officer's first message", first * 1000, "ms", at_most=150)
    behind = median([(await by_router(backlog=10_000))[1] for _ in range(3)])
    show("  behind 10,000 routine messages", behind * 1000, "ms", at_most=1000)
    apprise = await by_apprise()
    show("500 contacts: Apprise", apprise, "s")
    show("  the router's speed as a multiple of Apprise's", apprise / ours, at_least=8)
    show("5,000 contacts, as a multiple of the time for 500", (await by_router(5000))[0] / ours, at_most=12)
    await _side_by_side("With no delay and no cap", 1.2, delay=0, at_once=10**6)


async def half_year():
    if not SAMPLES.is_dir():
        print("Six months are not replayed: the real captures are not here.")
        return
    with TemporaryDirectory() as name:
        alerts, changes = months.record(folder := Path(name))
        print(f"Six months hold {alerts:,} alerts and {changes:,} changes of the feed.")
        before = await asyncio.to_thread(months.replay_by_first_release, folder)
        replayed, seconds, megabytes = await asyncio.to_thread(months.replay, folder)
        show("Replaying them: processor time", seconds, "s")
        show("  stored", megabytes, "MB")
        if before:
            show(f"  time as a share of the first release's {before[0]:.0f} s", seconds / before[0], at_most=0.5)
            show(f"  size as a share of its {before[1]:.0f} MB", megabytes / before[1])
        show("Previewing a Group's rule over all of them", months.preview_seconds(replayed.office), "s", at_most=2)


async def storm():
    if not SAMPLES.is_dir():
        print("The storm is not replayed: the real captures are not here.")
        return
    with TemporaryDirectory() as folder:
        printed = router("replay", "--json", months.STORMS / "2025-10-red-wind", cwd=folder).stdout
    sent = [json.loads(line) for line in printed.splitlines()]
    groups = Site.open(Path(__file__).parent, optional=True).rulebook().atlas.names
    for label, theirs in (
        ("everybody", sent),
        ("Groups, bulletins only", [each for each in sent if each["kind"] == "bulletin" and each["contact"] in groups]),
        (
            "the duty officer, bulletins only",
            [e for e in sent if (e["kind"], e["contact"]) == ("bulletin", "duty-officer")],
        ),
    ):
        print(f"The October storm, to {label}: {dict(Counter(each['channel'] for each in theirs))}")
    busiest = max(Counter(each["at"] for each in sent if each["channel"] == "email").values())
    show("Emails for its busiest issue", busiest)
    show("  all out after, at 30 a minute", await by_limited_email(busiest, 30), "s", at_most=60)


async def years():
    with TemporaryDirectory() as folder:
        one, ten = Path(folder, "one"), Path(folder, "ten")
        memory, now = await asyncio.to_thread(history.simulate_year, one)
        show("Memory after two simulated months", memory[1], "MB")
        show("  growth from then to the year's end", memory[-1] - memory[1], "MB", at_most=5)
        print(f"Ten years of history hold {history.multiply(one, ten, 10):,} messages.")
        (poll, pages, search), (poll_ten, pages_ten, search_ten) = await asyncio.to_thread(
            history.costs, [one, ten], now
        )
        show("Polling every source, with one year stored", poll * 1000, "ms")
        show("  with ten, as a multiple", poll_ten / poll, at_most=1.2)
        show("The board, the history and an incident's page, with one year", pages * 1000, "ms")
        show("  with ten, as a multiple", pages_ten / pages, at_most=1.2)
        show("Searching for a rare word and a common one, with one year", search * 1000, "ms")
        show("  with ten, as a multiple", search_ten / search, at_most=1.2)


async def idle(seconds=60):
    async with World() as world:
        with TemporaryDirectory() as folder:
            settings = world.settings(every="5s")
            for source in settings["sources"].values():
                del source["every"]  # the defaults
            with Running(write_site(Path(folder), settings)) as running:
                await until(lambda: "the console is at" in running.log)
                await asyncio.sleep(5)
                before = history.processor_seconds(running.process.pid)
                await asyncio.sleep(seconds)
                used = history.processor_seconds(running.process.pid) - before
                show("Idle: memory", history.megabytes(running.process.pid), "MB", at_most=200)
                show("Idle: share of one core", used / seconds * 100, "%", at_most=2)


def _timed(*arguments):
    start = time.perf_counter()
    with TemporaryDirectory() as folder:
        router(*arguments, cwd=folder)
    return time.perf_counter() - start


async def commands():
    show("router --help", median(_timed("--help") for _ in range(5)), "s", at_most=0.5)
    if not SAMPLES.is_dir():
        print("explain and replay are not timed: the real captures are not here.")
        return
    storm = SAMPLES / "metservice/storms/2025-10-red-wind"
    show(
        "router explain, 2,000 real alerts",
        _timed("explain", *(sorted(storm.glob("alerts/*")) * 13)[:2000]),
        "s",
        at_most=20,
    )
    show("router replay, the October 2025 storm", _timed("replay", storm), "s", at_most=20)


if __name__ == "__main__":
    # The years come before the half year, whose freed memory would hide any growth.
    parts = {part.__name__: part for part in (fan_out, storm, years, half_year, idle, commands)}
    for name in sys.argv[1:] or parts:
        asyncio.run(parts[name]())
    sys.exit(f"Missed: {'; '.join(miss.strip() for miss in misses)}" if misses else 0)
