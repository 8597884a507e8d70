"""Listening over real sockets: files in Telegram, and a call for help to `router run`."""

import asyncio
import json
import re
from datetime import UTC, datetime

import httpx

from router.exercise.documents import cap
from router.exercise.world import write_site
from router.store import duty_log
from router.store.needs import waiting_callouts
from tests.rig.asked import CONTACTS, RED
from tests.rig.captures import current
from tests.rig.live import running
from tests.rig.servers import Running, router, until

PEAK = "20251022T204953Z"


def file(name, size=10, **more):
    return {"file_id": name, "file_unique_id": name, "file_size": size, **more}


def log_of(live):
    with live.office.window() as desk:
        return [entry.text for entry in duty_log.everything(desk.session)]


async def test_everything_sent_to_the_bot_is_answered_recorded_and_forwarded(world, tmp_path):
    telegram, picture = world.telegram, {"width": 9, "height": 9}
    telegram.seconds_between = 0
    telegram.files |= {"p": b"a picture", "v": b"a voice", "d": b"a plan"}
    bot = {"id": 1, "is_bot": True, "first_name": "Bot", "username": "stand_in_bot"}
    ours = {"message_id": 9, "date": 1, "chat": {"id": -104, "type": "group"}, "from": bot}
    async with running(world, tmp_path, contacts=CONTACTS.replace("+13035550104,", "+13035550104,-104")) as live:
        telegram.send(103, photo=[file("small", **picture), file("p", **picture)], caption="The bridge at Waiau")
        telegram.send(103, voice=file("v", duration=3))
        telegram.send(103, document=file("d", file_name="plan ā.pdf"))
        telegram.send(103, video=file("big", 11 * 2**20, duration=9, **picture))
        telegram.send(103, document=file("gone", file_name="lost.pdf"))
        telegram.send(103, location={"latitude": -43.5, "longitude": 172.6})
        telegram.send(103, edited=True, text="Three houses, not two")
        telegram.send(555, chat=-104, text="Who is on tonight?")
        telegram.send(555, chat=-104, text="/status@another_bot")
        telegram.send(555, chat=-104, text="Hutt is over its banks", reply_to_message=ours)
        telegram.send(555, chat=-104, text="@stand_in_bot and rising")
        telegram.send(100, text="/done 99 rang them")

        assert (await live.gets("duty", "telegram-map", "The bridge at Waiau")).details["file"] == "a picture"
        assert (await live.gets("duty", "telegram-file", "voice-note.ogg")).details["file"] == "a voice"
        assert (await live.gets("duty", "telegram-file", "plan_a.pdf")).details["file"] == "a plan"
        for words in (
            "over 10 MB",
            "lost.pdf was not kept",
            "-43.50000, 172.60000",
            "[edited] Three houses",
            "and rising",
        ):
            await live.gets("duty", "telegram", words)
        await until(lambda: len(live.got("canterbury", "telegram", "duty officer is being")) == 7)
        await until(lambda: len(live.got("wellington", "telegram", "duty officer is being")) == 2)
        await live.gets("duty", "telegram", "There is no need 99")
        assert log_of(live)[-3:] == ["Hutt is over its banks", "@stand_in_bot and rising", "/done 99 rang them"]
        assert len(log_of(live)) == 10 and not telegram.violations


async def test_router_run_takes_calls_for_help_in_the_october_storm(samples, world, tmp_path):
    storm = next((samples / "metservice/storms").glob("*2025-10*"))
    index = max(path for path in (storm / "feeds").iterdir() if path.stem <= PEAK and path.stat().st_size)
    listed = [path for path in (storm / "alerts").iterdir() if path.stem in index.read_text()]
    world.feeds.list_alerts(*(current(path.read_bytes()) for path in listed))
    site = write_site(tmp_path, world.settings())

    async def gets(address, channel, words):
        found = await until(
            lambda: [r for r in world.received if (r.address, r.channel) == (address, channel) and words in r.text], 60
        )
        return found[-1]

    async def needs():
        done = await asyncio.to_thread(router, "status", "--json", "--site", site)
        return [(need["kind"], need["group"], need["text"]) for need in json.loads(done.stdout)["needs"]]

    with Running(site):
        red = await gets("+12025550116", "sms", "Red")
        world.twilio.reply(red.address, re.search(r"ACK \w+", red.text)[0] + " need help, roofs are coming off")
        world.telegram.say(1013, "People trapped in the Wairarapa")
        await until(lambda: len([r for r in world.received if r.address == "1001" and "Need " in r.text]) >= 1, 60)
        first = await gets("+13035550100", "voice", "From ")
        assert "roofs are coming off" in first.text or "People trapped" in first.text
        await gets("1001", "telegram", "People trapped in the Wairarapa")
        await gets("1001", "telegram", "roofs are coming off")
        assert sorted(await needs()) == [
            ("help", "canterbury", "need help, roofs are coming off"),
            ("help", "wellington", "People trapped in the Wairarapa"),
        ]
        refused = await asyncio.to_thread(router, "done", 1, "--site", site, check=False)
        assert refused.returncode and "what was done" in refused.stderr
        for number in (1, 2):
            await asyncio.to_thread(router, "done", number, "crews", "sent", "--site", site)
        assert await needs() == []
    lines = [json.loads(line) for line in router("log", "--json", "--site", site).stdout.splitlines()]
    assert [line["kind"] for line in lines] == ["help", "help", "closed", "closed"]
    assert {"at", "who", "group", "kind", "text"} <= lines[0].keys() and lines[-1]["text"] == "crews sent"


async def test_the_link_acknowledges_a_call_for_help(world, tmp_path):
    async with running(world, tmp_path, contacts=CONTACTS) as live:
        world.feeds.list_alerts(cap("1", datetime.now(UTC).replace(microsecond=0), RED))
        world.twilio.reply((await live.gets("canterbury", "sms")).address, "Mayday")
        await live.gets("duty", "voice", "Mayday")
        with live.office.window() as desk:
            (callout,) = waiting_callouts(desk.session)
        async with httpx.AsyncClient(base_url=live.url) as client:
            assert "Mayday" in (await client.get(f"/a/{callout.token}")).text and live.status()["needs"][0]["chased"]
            await client.post(f"/a/{callout.token}", data={"answer": "acknowledge"})
        assert not live.status()["needs"][0]["chased"]
