"""Drills on the process itself: killed, frozen, and with its clock moved."""

import asyncio
import glob
import os
import random
import signal
import time
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.stage import QUICK_CHASE, RED, Skipped, now, stage
from router.exercise.documents import cap, quake
from tests.rig.servers import Running, until
from tests.rig.town import FEW

POLICE = [f"police{n}" for n in range(20)]
IN_HAND = 2 * 2 * 2  # email and SMS, with two connections each, lease twice their connections


async def kills(databases):
    dice, count, killed, alerts = random.Random(1), int(os.environ.get("KILLS", 200)), [], []
    contacts = FEW + "".join(f"{name},P,police,,{name}@example.org,+1202556{n:04},,\n" for n, name in enumerate(POLICE))

    def few_connections(settings):
        for name in ("email", "sms"):
            settings["channels"][name]["connections"] = 2

    async with stage(databases.new(), contacts=contacts, rules=QUICK_CHASE, adjust=few_connections) as s:
        s.world.mail.delay = s.world.twilio.delay = 0.02
        for number in range(count):
            # One at a time, so that no SMS has to abbreviate a warning to "+1 more".
            if number % 4 == 0 and (not alerts or s.got("police0", "email", f"Zone {len(alerts) - 1}x")):
                alerts.append(cap(str(len(alerts)), now(), RED, area=f"Zone {len(alerts)}x"))
                s.feeds.list_alerts(*alerts)
            await asyncio.sleep(dice.uniform(0, 1.2))
            s.running.kill()
            killed.append(time.monotonic())
            s.running.start()
            await s.polling()
        for zone in (f"Zone {number}x" for number in range(len(alerts))):
            for contact in ("duty", "canterbury", "rema", *POLICE):
                await s.gets(contact, "email", zone)
                await s.gets(contact, "sms", zone)
            await s.gets("duty", "telegram", zone)
            await s.gets("duty", "voice", zone, 180)
            await s.gets("canterbury", "sms", f"REMINDER: {RED}: {zone}")
            await s.gets("canterbury", "voice", zone, 180)
        copies = defaultdict(list)
        for received in s.world.received:
            if received.channel == "email" or (received.channel == "sms" and "Zone" in received.text):
                copies[
                    received.address, received.mail["Message-ID"] if received.channel == "email" else received.text
                ].append(received.at)
        await until(lambda: len({r.mail["Message-ID"] for r in s.got("rema", "email", "NO ANSWER")}) == len(alerts))
    repeated = [at for times in copies.values() for at in times[:-1]]
    # A stand-in can read a message from its socket a moment after the sender has died; the next start takes longer.
    blame = [(min((kill for kill in killed if kill > at - 0.5), default=None), at) for at in repeated]
    assert all(kill for kill, _ in blame), "a message was repeated with no kill to explain it"
    most = max(Counter(kill for kill, _ in blame).values(), default=0)
    assert most <= IN_HAND, f"one kill repeated {most} messages, more than can be in flight"
    oldest = max((kill - at for kill, at in blame), default=0)
    return (
        f"{count} kills, {len(alerts)} Red warnings, {len(copies)} emails and SMS: none lost; {len(repeated)} repeated, "
        f"at most {most} by one kill, the oldest accepted {oldest:.1f} s before it"
    )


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
