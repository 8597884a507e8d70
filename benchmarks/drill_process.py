"""Drills on the process itself: frozen or killed beside a standby, and with its clock moved."""

import glob
import signal
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.stage import RED, Skipped, now, stage
from router.exercise.documents import cap, quake
from tests.rig.servers import Running, until


async def failover(databases):
    if databases.name == "sqlite":
        raise Skipped("it is for one machine")
    times = []
    for how in (signal.SIGKILL, signal.SIGSTOP):
        async with stage(databases.new()) as s:
            with Running(s.running.site) as standby:
                await until(lambda: "the console is at" in standby.log)
                s.running.process.send_signal(how)
                start = time.monotonic()
                s.feeds.list_alerts(cap("1", now()))
                times.append((await s.gets("canterbury", "sms")).at - start)
    assert max(times) < 10, f"it took {max(times):.1f} s"
    return f"the survivor relayed a warning {times[0]:.1f} s after a kill, and {times[1]:.1f} s after a freeze"


def _false_clock(folder):
    """An environment for libfaketime, and a way to set how far its wall clock is from the true one."""
    if not (library := glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")):
        raise Skipped("install Debian's faketime")
    file = Path(folder, "offset")

    def move(offset):
        file.with_suffix(".new").write_text(f"{offset.total_seconds():+.0f}")
        file.with_suffix(".new").replace(file)

    move(timedelta())
    settings = {"TIMESTAMP_FILE": str(file), "NO_CACHE": "1", "DONT_FAKE_MONOTONIC": "1", "FORCE_MONOTONIC_FIX": "0"}
    return {"LD_PRELOAD": library[0], **{f"FAKETIME_{key}": value for key, value in settings.items()}}, move


async def clock_jumps(databases):
    with TemporaryDirectory() as folder:
        environment, move = _false_clock(folder)
        async with stage(databases.new(), rules={'after = "10m"': 'after = "8s"'}, **environment) as s:
            s.feeds.list_alerts(cap("1", now(), RED))
            first = await s.gets("canterbury", "sms", RED)
            move(-timedelta(hours=1))
            reminded = (await s.gets("canterbury", "sms", "REMINDER", 20)).at - first.at
            s.feeds.add_quake(quake("a", now() - timedelta(hours=1), 7))
            await s.gets("canterbury", "sms", "earthquake", 10)
            move(timedelta(hours=1))
            await s.gets("duty", "sms", "NO ANSWER", 10)
            assert len([r for r in s.got("canterbury", "sms") if r.text.startswith(RED)]) == 1
    return f"set back an hour, it kept polling and an 8 s reminder came after {reminded:.0f} s; set on two, it repeated nothing"


async def daylight_saving(databases):
    for change, before, after in (
        (datetime(2027, 4, 3, 14, tzinfo=UTC), "02:59 NZDT", "02:00 NZST"),
        (datetime(2027, 9, 25, 14, tzinfo=UTC), "01:59 NZST", "03:00 NZDT"),
    ):
        with TemporaryDirectory() as folder:
            environment, move = _false_clock(folder)
            move(offset := change - timedelta(seconds=15) - now())
            async with stage(databases.new(), rules={'after = "10m"': 'after = "16s"'}, **environment) as s:
                s.feeds.list_alerts(cap("1", now() + offset, RED))
                first = await s.gets("canterbury", "sms", before)
                assert 14 < (await s.gets("canterbury", "sms", "REMINDER")).at - first.at < 19
                s.feeds.add_quake(quake("a", now() + offset, 7))
                await s.gets("canterbury", "sms", after, 10)
    return "across both changes, polling went on, a reminder kept its time, and each time was named in its own zone"
