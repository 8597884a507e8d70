"""One eruption to many contacts, by the router and by its peers."""

import asyncio
import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from benchmarks.sinks import Sinks
from router.clock import Clock
from router.desk import Letter
from router.exercise.world import World, free_port, write_site
from router.messages.notice import Notice
from router.office import Office
from router.site import Site
from tests.rig.servers import Running, until

TEXT = "Ruapehu: Volcanic Alert Level 4, moderate eruption"
_APPRISE = """
import json, sys, time, apprise
everyone = apprise.Apprise(json.load(sys.stdin))
print(time.monotonic(), flush=True)
everyone.notify(title=sys.argv[1], body=sys.argv[1])
"""


def contacts(count, groups):
    roles = [("duty-officer", ""), *(("cdem-group", group) for group in groups), *[("lifeline", "")] * count][:count]
    rows = (
        f"c{n},Contact {n},{role},{group},c{n}@example.org,+1202556{n:04}\n" for n, (role, group) in enumerate(roles)
    )
    return "id,name,role,group,email,sms\n" + "".join(rows)


async def _last(sinks, count):
    await until(lambda: len(sinks.accepted) >= count, 300, every=0.1)
    return sinks.accepted[-1][0]


def _queue_backlog(site, count):
    office = Office(Site.open(site), Clock())
    with office.desk() as desk:
        people = list(desk.book.contacts.values())
        for number in range(count // len(people)):
            notice, channel = Notice(title=f"Routine {number}"), ("email", "sms")[number % 2]
            desk.letters += [Letter(person, channel, notice, "backlog", kind=f"routine{number}") for person in people]
    office.close()


async def by_router(count=500, backlog=0, **providers):
    """Seconds from the feed's reply until the last message is accepted, and until the duty officer's first is."""
    groups = Site.open(Path(__file__).parent, optional=True).rulebook().atlas.names
    async with World() as world, Sinks(**providers) as sinks:
        with TemporaryDirectory(
            dir=Path(__file__).parent.parent / ".venv"
        ) as folder:  # a real disk, which /tmp may not be
            settings = world.settings(every="1s")
            email, sms = settings["channels"]["email"], settings["channels"]["sms"]
            settings["channels"] = {
                "email": email | {"port": sinks.smtp_port, "connections": 32},
                "sms": sms | {"url": sinks.http.url, "connections": 32, "replies_every": "5s"},
            }
            Path(folder, "contacts.csv").write_text(contacts(count, groups))
            with Running(write_site(Path(folder), settings)):
                await until(lambda: "/volcano/val" in world.feeds.requests)
                await asyncio.sleep(1.5)
                if backlog:
                    await asyncio.to_thread(_queue_backlog, Path(folder), backlog)
                    await until(lambda: len(sinks.accepted) > 200)
                world.feeds.levels["ruapehu"] = 4
                del world.feeds.requests["/volcano/val"]
                start = await until(lambda: world.feeds.requests.get("/volcano/val"), every=0.02)

                def duty_officers():
                    ours = (b"To: c0@", b"To=%2B12025560000")
                    return [at for at, body in sinks.accepted if b"Ruapehu" in body and any(x in body for x in ours)]

                if backlog:
                    return None, (await until(duty_officers, every=0.2))[0] - start
                return await _last(sinks, 2 * count) - start, duty_officers()[0] - start


async def by_limited_email(count, per_minute):
    """Seconds for one bulletin to reach so many people by email, within Microsoft 365's limits."""
    async with World() as world, Sinks() as sinks:
        with TemporaryDirectory() as folder:
            settings = world.settings(every="1s")
            limits = {"port": sinks.smtp_port, "connections": 3, "per_minute": per_minute}
            settings["channels"] = {"email": settings["channels"]["email"] | limits}
            Path(folder, "contacts.csv").write_text(contacts(count, []))
            with Running(write_site(Path(folder), settings)):
                await until(lambda: "/volcano/val" in world.feeds.requests)
                await asyncio.sleep(1.5)
                world.feeds.levels["ruapehu"], start = 4, time.monotonic()
                return await _last(sinks, count) - start


async def by_alertmanager(count=500, **providers):
    async with Sinks(**providers) as sinks, httpx.AsyncClient() as client:
        with TemporaryDirectory() as folder:
            receivers = [
                {
                    "name": f"c{n}",
                    "email_configs": [{"to": f"c{n}@example.org"}],
                    "webhook_configs": [{"url": f"{sinks.http.url}/{n}"}],
                }
                for n in range(count)
            ]
            config = {
                "global": {
                    "smtp_smarthost": f"127.0.0.1:{sinks.smtp_port}",
                    "smtp_from": "d@example.org",
                    "smtp_require_tls": False,
                },
                "route": {
                    "receiver": "c0",
                    "group_wait": "0s",
                    "routes": [{"receiver": r["name"], "continue": True} for r in receivers],
                },
                "receivers": receivers,
            }
            Path(folder, "config.yml").write_text(json.dumps(config))
            address = f"127.0.0.1:{free_port()}"
            command = ["prometheus-alertmanager", f"--config.file={folder}/config.yml", f"--storage.path={folder}"]
            with subprocess.Popen(
                [*command, f"--web.listen-address={address}", "--cluster.listen-address="], stderr=subprocess.DEVNULL
            ) as process:
                try:
                    await asyncio.sleep(2)
                    start = time.monotonic()
                    (
                        await client.post(f"http://{address}/api/v2/alerts", json=[{"labels": {"alertname": TEXT}}])
                    ).raise_for_status()
                    return await _last(sinks, 2 * count) - start
                finally:
                    process.kill()


async def by_apprise(count=500, **providers):
    async with Sinks(**providers) as sinks:
        urls = [f"mailto://127.0.0.1:{sinks.smtp_port}?from=d@example.org&to=c{n}@example.org" for n in range(count)]
        urls += [f"{sinks.http.url.replace('http', 'form')}/{n}" for n in range(count)]
        process = await asyncio.create_subprocess_exec(sys.executable, "-c", _APPRISE, TEXT, stdin=-1, stdout=-1)
        start, _ = await process.communicate(json.dumps(urls).encode())
        return await _last(sinks, 2 * count) - float(start)
