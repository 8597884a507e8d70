"""Drills on what the router depends on: providers, the database, and the feeds."""

import asyncio
import gzip
import os
import random
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager, nullcontext, suppress
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from benchmarks.history import megabytes
from benchmarks.stage import RED, Skipped, now, stage, zone
from router.exercise.documents import cap, ptwc, quake
from router.exercise.server import Response
from router.sources.index import parse_index
from tests.rig.captures import SAMPLES, current
from tests.rig.servers import Postgres, until

CHANNELS = {"mail": "email", "twilio": "sms", "telegram": "telegram"}


async def _one_provider(database, name, fault):
    channel = CHANNELS[name]
    async with stage(database) as s:
        getattr(s.world, name).fault = fault
        watch, brief = (
            cap("w", now(), "Heavy Rain Watch"),
            cap("b", now(), "Heavy Snow Warning - Orange", hours=5 / 3600),
        )
        s.feeds.list_alerts(watch, brief, cap("1", now()))
        await asyncio.sleep(4)
        s.feeds.list_alerts(watch, brief, cap("2", now(), RED, replaces=["1"]))
        start = time.monotonic()
        delay = max([(await s.gets("duty", other, RED)).at - start for other in CHANNELS.values() if other != channel])
        await asyncio.sleep(5)
        getattr(s.world, name).fault, before = "", len(s.got("duty", channel))
        await until(lambda: any(RED in r.text for r in s.got("duty", channel)[before:]))
        if channel != "sms":
            await until(lambda: any("Watch" in r.text for r in s.got("duty", channel)[before:]), 90)
        await asyncio.sleep(3)
        after = [r.text.partition("\n")[0] for r in s.got("duty", channel)[before:]]
        order = [text for text in after if RED in text or "Watch" in text]
        assert RED in order[0], f"{name} {fault}: the most urgent was not first: {order}"
        assert not [text for text in after if "Orange" in text], f"{name} {fault}: something stale was sent: {after}"
        assert delay < 3, f"{name} {fault}: another channel took {delay:.1f} s"
        return delay


async def providers(databases):
    delays = []
    for fault in ("down", "hang", "limit", "drop"):
        delays += await asyncio.gather(*(_one_provider(databases.new(), name, fault) for name in CHANNELS))
    return f"3 providers by 4 faults: the others took at most {max(delays):.1f} s; afterwards all came, the Red first, nothing stale"


async def _without_a_database(s, fault):
    with fault:
        start = time.monotonic()
        # Long, since PostgreSQL carries on over a full disk until it needs a new page.
        s.feeds.list_alerts(cap("1", now(), text=random.Random(1).randbytes(40_000).hex()))
        told = (await s.gets("duty", "sms", "CANNOT RELAY")).at - start
        await s.gets("duty", "sms", "Not relayed: Strong Wind")
    await s.gets("canterbury", "sms", "Orange")
    await s.gets("duty", "sms", "working again")
    return f"the duty officer was told after {told:.0f} s, with the warning missed; it recovered by itself and sent it"


async def database_locked(databases):
    @contextmanager
    def locked():
        connection = psycopg.connect(url) if databases.postgres else sqlite3.connect(s.running.site / "router.db")
        with closing(connection):
            connection.execute("LOCK TABLE feed" if databases.postgres else "BEGIN EXCLUSIVE")
            yield

    async with stage(url := databases.new()) as s:
        return await _without_a_database(s, locked())


async def database_gone(databases):
    @contextmanager
    def gone():
        files = sorted(s.running.site.glob("router.db*"))
        server.stop() if server else [file.rename(f"{file}.away") for file in files]
        yield
        server.start() if server else [Path(f"{file}.away").rename(file) for file in reversed(files)]

    with Postgres(durable=True) if databases.postgres else nullcontext() as server:
        async with stage(server.new_database() if server else databases.new()) as s:
            return await _without_a_database(s, gone())


@contextmanager
def _small_disk():
    with TemporaryDirectory() as folder:
        if os.geteuid() or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=120m", "none", folder]).returncode:
            raise Skipped("making a small disk needs root")
        try:
            yield Path(folder)
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


async def disk_full(databases):
    @contextmanager
    def full():
        with suppress(OSError), (disk / "filler").open("wb", buffering=0) as filler:
            while filler.write(bytes(4096)):
                pass
        yield
        (disk / "filler").unlink()

    with _small_disk() as disk, Postgres(durable=True, within=disk) if databases.postgres else nullcontext() as server:
        async with stage(server.new_database() if server else f"sqlite:///{disk}/router.db") as s:
            return await _without_a_database(s, full())


def _storm():
    """The captured October storm's feeds, or a constructed stand-in for it."""
    folder = SAMPLES / "metservice/storms/2025-10-red-wind"
    if not folder.is_dir():
        return [
            [cap(f"{n}.{i}", now(), RED, replaces=[f"{n}.{i - 1}"], hours=9 + i) for n in range(15)] for i in range(26)
        ]
    listed = (parse_index(feed.read_bytes())[0] for feed in sorted(folder.glob("feeds/*")))
    return [[current((folder / f"alerts/{entry.id}.xml").read_bytes()) for entry in entries] for entries in listed]


async def bad_day(databases):
    async with stage(databases.new(), contacts=None) as s:
        started = {}
        for step, alerts in enumerate(_storm()):
            s.feeds.list_alerts(*alerts)
            if step == 4:
                s.feeds.add_quake(quake("main", now(), 8, 7.8, place=(173.02, -42.69), depth=15))
                started["M7.8"] = time.monotonic()
            for number in range(10 * (4 <= step < 24)):
                s.feeds.add_quake(quake(f"a{step}n{number}", now(), 3 + number % 2, 2.5))
            if step == 12:
                s.feeds.levels["ruapehu"], started["Level 5"] = 5, time.monotonic()
            if step == 16:
                s.feeds.add_tsunami(ptwc(1, now(), now() - timedelta(minutes=9), band="1 TO 3"), 1)
                started["PTWC"] = time.monotonic()
            await asyncio.sleep(2)
        waits = [(await s.gets("duty-officer", "sms", words)).at - at for words, at in started.items()]
        for contact in s.contacts:
            await s.gets(contact, "sms", "Level 5")
        await s.gets("canterbury", "sms", RED)
        await s.gets("wellington", "sms", "M7.8")
        for words in ("Level 5", "PTWC"):
            await s.gets("duty-officer", "voice", words)
            await s.gets("duty-officer", "telegram", words)
        felt = len(s.got("duty-officer", "telegram", "M2.5"))
        assert (
            felt <= 5
            and not s.world.twilio.violations + s.world.telegram.violations
            and "Traceback" not in s.running.log
        )
        assert max(waits) < 10
        return f"the quake, eruption and tsunami each reached the duty officer by SMS within {max(waits):.1f} s; {felt} of 200 aftershocks were chats of their own"


async def bad_input(databases):
    scribble = " ".join(f"{-43 - n * 7919 % 1000 / 2000},{172 + n * 104729 % 997 / 2000}" for n in range(19_000))
    hostile = [
        Response(200, gzip.compress(bytes(900 * 2**20), 6), {"Content-Encoding": "gzip"}),
        Response(200, b"x" * 60 * 2**20),
        Response(
            200,
            b"<!DOCTYPE a ["
            + b"".join(b'<!ENTITY e%d "&e%d;&e%d;">' % (n + 1, n, n) for n in range(40))
            + b"]><a>&e40;</a>",
        ),
        Response(200, b"[" * 10**6),
        Response(200, b"<feed>" + b"<a>" * 90_000),
        None,
    ]
    async with stage(databases.new()) as s:
        warnings = []
        for number, reply in enumerate(hostile):
            warnings.append(zone(number))
            s.feeds.pages = dict.fromkeys(("/quake", "/news/geonet", "/events/xml/PHEBAtom.xml"), reply)
            await asyncio.sleep(1)
            s.feeds.list_alerts(cap(f"s{number}", now(), "Heavy Rain Watch", polygons=[scribble]), *warnings)
            await s.gets("canterbury", "sms", f"Zone {number}x", 10)
        peak = megabytes(s.running.process.pid, "VmHWM")
        assert peak < 300, f"memory reached {peak:.0f} MB"
        return f"under bombs, floods, deep nesting and hangs on three feeds, a fourth was routed throughout; memory peaked at {peak:.0f} MB"
