"""The whole service over real sockets."""

import asyncio
import json
import re
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import httpx
import pytest

from router.clock import Clock
from router.exercise import providers
from router.exercise.documents import cap, quake
from router.exercise.server import Response
from router.exercise.world import free_port, write_site
from router.office import Office
from router.service.running import Service
from router.site import Site
from tests.rig.captures import current
from tests.rig.live import running
from tests.rig.servers import Running, router, until
from tests.rig.town import FEW

RED = "Strong Wind Warning - Red"


def now():
    return datetime.now(UTC)


async def command(*arguments, **options):
    return await asyncio.to_thread(router, *arguments, **options)


async def test_router_run_delivers_real_captures_and_a_restart_repeats_nothing(samples, world, tmp_path):
    names = ("upgrade-orange-to-red", "severe-thunderstorm-warning.alert")
    world.feeds.list_alerts(*(current((samples / f"metservice/cap/{name}.xml").read_bytes()) for name in names))
    world.feeds.pages["/quake"] = Response(200, (samples / "geonet/quake/quake-mmi6-2019-07.json").read_bytes())
    site = write_site(tmp_path, world.settings())

    def count(channel):
        return sum(received.channel == channel for received in world.received)

    expected = (3, 10, 11, 4)
    with Running(site, "--json-logs", "--record", tmp_path / "recording") as process:
        await until(lambda: (count("voice"), count("sms"), count("email"), count("telegram")) == expected)
        assert len({r.address for r in world.received if r.channel in ("email", "telegram")}) == 11 + 4
        assert not any("Thunderstorm" in r.text for r in world.received if r.channel == "voice")
        assert await process.stop() == 0
        process.start()
        world.feeds.requests.clear()
        await until(lambda: "/cap/atom" in world.feeds.requests)
        await asyncio.sleep(1.5)
        assert (count("voice"), count("sms"), count("email"), count("telegram")) == expected
        assert world.twilio.violations == world.telegram.violations == []
        assert all(json.loads(line)["level"] for line in process.log.splitlines())
    replayed = await command("replay", tmp_path / "recording", "--json", "--site", site)
    assert sum(json.loads(line)["channel"] == "voice" for line in replayed.stdout.splitlines()) == 3


async def test_with_no_channel_it_prints_and_with_no_feed_it_keeps_trying(world, tmp_path):
    settings = world.settings()
    settings["sources"]["geonet"]["url"] = f"http://127.0.0.1:{free_port()}"
    del settings["channels"]
    world.feeds.list_alerts(cap("1", now()))
    with Running(write_site(tmp_path, settings)) as process:
        await until(
            lambda: (
                "NOT SENT (would go by sms to canterbury)" in process.log
                and "geonet-quakes is unreachable" in process.log
            )
        )
        assert "NOTHING WILL BE SENT" in process.log and "still trying" in process.log
        assert "geonet-follow-up is answering" not in process.log
    assert world.received == []


async def test_answers_by_sms_and_by_button_need_no_public_url(world, tmp_path):
    async with running(world, tmp_path) as live:
        world.feeds.list_alerts(cap("1", now(), RED))
        sms, card = await live.gets("canterbury", "sms"), await live.gets("duty", "telegram-card")
        world.twilio.reply(sms.address, re.search(r"ACK \w+", sms.text)[0].lower() + " ready")
        world.telegram.say(999, card.details["buttons"]["Acknowledge"], chat=-5, button=True)
        await until(
            lambda: [r for r in world.received if r.channel == "telegram-toast" and "Your Telegram id is 999" in r.text]
        )
        assert {"contact": "duty", "state": "waiting"}.items() <= live.status()["acknowledgements"][0].items()
        world.telegram.say(100, card.details["buttons"]["Acknowledge"], button=True)
        edit = await live.gets("duty", "telegram-edit", "Groups: 1 of 1 answered.\nOthers: 1 of 3")
        assert edit.details["message_id"] == card.details["message_id"] and "Acknowledge" not in edit.details["buttons"]
        assert list(world.telegram.pinned.values()) == [[card.details["message_id"]]]
        world.telegram.say(100, "/active", chat=-5)
        await live.gets("duty", "telegram", ". Strong Wind Warning")
        assert not [r for r in world.received if r.address == "-5"]
        await until(lambda: live.status()["outbox"]["delivered"] == 6)
        await live.gets("canterbury", "sms", "Reported: ready")


async def test_a_bad_receipt_becomes_a_call(world, tmp_path):
    world.twilio.undeliverable.add("+12025550103")
    async with running(world, tmp_path) as live:
        world.feeds.list_alerts(cap("1", now()))
        await live.gets("canterbury", "voice")
        assert "undelivered" in (await live.gets("duty", "email", "Cannot reach Canterbury")).text


async def test_telegram_down_at_the_start_and_a_hanging_provider_delay_nothing_else(world, tmp_path):
    world.telegram.fault, world.twilio.fault = "down", "hang"
    settings = world.settings()
    settings["channels"]["sms"]["deadline"] = settings["channels"]["voice"]["deadline"] = "2s"
    async with running(world, tmp_path, settings) as live:
        world.feeds.add_quake(quake("a", now(), 7))
        await live.gets("canterbury", "email")
        assert {received.channel for received in world.received} == {"email"}
        world.telegram.fault = world.twilio.fault = ""
        for channel in ("telegram", "sms", "voice"):
            await live.gets("duty", channel)


async def test_a_wrong_token_is_reported_by_another_channel(world, tmp_path):
    settings = world.settings()
    settings["channels"]["telegram"]["token"] = "1:not-the-right-token"
    async with running(world, tmp_path, settings) as live:
        world.feeds.add_quake(quake("a", now(), 3, 2.5))
        assert "not-the-right" not in (await live.gets("duty", "email", "telegram is failing")).text
        await live.gets("duty", "email", "M2.5")


async def test_health_metrics_and_the_heartbeat(world, tmp_path):
    settings = world.settings() | {"watchdog": {"url": f"{world.feeds.url}/beat", "every": "100ms"}}
    async with running(world, tmp_path, settings) as live, httpx.AsyncClient(base_url=live.url) as client:
        world.feeds.list_alerts(cap("1", now(), RED))
        await live.gets("canterbury", "sms")
        assert [(await client.get(path)).status_code for path in ("/healthz", "/readyz")] == [200, 200]
        metrics = (await client.get("/metrics")).text
        for line in (
            'feed_age_seconds{feed="metservice"}',
            'queue_depth{channel="sms"}',
            'unanswered_warnings{state="waiting"} 2',
            "issue_to_accepted_seconds_count",
        ):
            assert f"router_{line}" in metrics
        await until(lambda: "/beat" in world.feeds.requests)
        live.service.vitals.beat("some poller", within=-1)
        assert (await client.get("/healthz")).status_code == 503
        await asyncio.sleep(0.5)
        del world.feeds.requests["/beat"]
        await asyncio.sleep(0.5)
        assert "/beat" not in world.feeds.requests


async def test_with_the_database_gone_the_duty_officer_is_told_what_is_missed(world, tmp_path):
    async with running(world, tmp_path) as live:
        (tmp_path / "away").mkdir()
        for file in tmp_path.glob("router.db*"):
            file.rename(tmp_path / "away" / file.name)
        world.feeds.list_alerts(cap("1", now()))
        assert "Strong Wind Warning" in (await live.gets("duty", "sms", "CANNOT RELAY")).text
        for file in sorted((tmp_path / "away").iterdir(), reverse=True):
            file.rename(tmp_path / file.name)
        await live.gets("canterbury", "sms", "Orange")
        await live.gets("duty", "sms", "working again")


async def test_check_connect_names_what_is_wrong_and_messages_nobody(world, tmp_path):
    settings = world.settings()
    assert (
        "telegram (telegram): the token is that of"
        in (await command("check", "--connect", "--site", write_site(tmp_path, settings))).stdout
    )
    settings["channels"]["sms"]["token"] = "a-wrong-token"
    world.feeds.pages["/cap/atom"] = Response(200, b"<html/>")
    failed = await command("check", "--connect", "--site", write_site(tmp_path, settings), check=False)
    assert (
        failed.returncode
        and "metservice: not a feed" in failed.stderr
        and "sms (twilio): twilio: HTTP 401" in failed.stderr
    )
    assert world.received == [] and providers.TOKEN not in failed.stdout + failed.stderr


@pytest.mark.parametrize("fault", ["none", "kill the leader", "restart postgresql"])
async def test_two_instances_on_postgresql(world, tmp_path, postgres, fault):
    people = FEW + "".join(f"c{n},C,lifeline,,c{n}@example.org,+1202556{n:04},,\n" for n in range(150))
    settings = world.settings() | {"database": postgres.new_database()}
    for name in ("email", "sms"):
        settings["channels"][name]["connections"] = 2
    for name in ("a", "b"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "contacts.csv").write_text(people)
        write_site(tmp_path / name, settings)

    def copies():
        return Counter(
            (r.channel, r.address) for r in world.received if r.channel in ("email", "sms") and "Level 4" in r.text
        )

    with Running(tmp_path / "a") as first:
        await until(lambda: "geonet-volcano-levels is answering" in first.log)
        with Running(tmp_path / "b") as second:
            await until(lambda: "the console is at" in second.log)
            world.feeds.levels["ruapehu"] = 4
            await until(lambda: len(world.received) > 40, every=0.001)
            if fault == "kill the leader":
                first.kill()
            elif fault == "restart postgresql":
                await asyncio.to_thread(lambda: (postgres.stop(), postgres.start()))
            await until(lambda: len(copies()) == 2 * 157, 60)
            assert copies().total() - len(copies()) <= (0 if fault == "none" else 16)

            # Rules edited on one machine hold on both, and somebody is still polling.
            rule = '[[rule]]\nname = "x"\nwhy = "x"\nwhen.product = "severe-weather-watch"\ntell = ["cdem-group"]\nby = ["sms"]\n'
            (tmp_path / "b/rules/groups").mkdir(parents=True)
            (tmp_path / "b/rules/groups/canterbury.toml").write_text(rule)
            await until(lambda: "now using the edited" in second.log)
            world.feeds.list_alerts(cap("1", now() - timedelta(minutes=1), "Strong Wind Watch"))
            await until(lambda: [r for r in world.received if r.channel == "sms" and "Watch" in r.text])


async def test_it_stops_though_a_library_loses_a_cancellation(world, tmp_path):
    async def deaf_once(service):
        with suppress(asyncio.CancelledError):
            service.stop()
            await asyncio.Future()
        await asyncio.Future()

    (tmp_path / "contacts.csv").write_text(FEW)
    service = Service(Office(Site.open(write_site(tmp_path, world.settings()), secrets=True), Clock()))
    task = asyncio.create_task(service.run([deaf_once]))
    await until(task.done)
    service.office.close()
    assert task.result() is None
