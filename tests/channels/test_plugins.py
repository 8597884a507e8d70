"""A source or a channel is one module, which another package can supply."""

import json
import os

import httpx

from router import plugins
from router.channels.registry import declared_callbacks
from tests.rig.servers import Running, router, until, wait_for_port

TOY = """
import json
from pathlib import Path

from router.bulletin import Bulletin
from router.channels.channel import Accepted, Channel, ChannelKind, Provider
from router.sources.kind import SourceKind
from router.sources.source import Haul, Polled, Source


def parse(text, now):
    return [Bulletin(id=text, product="swell-warning", agency="Buoy", issued=now, headline=text, area="Wellington")]


class BuoySettings(Polled):
    says: str


class Buoy(Source):
    async def poll(self, memory):
        return Haul({"read": True}, parse(self.schedule.says, memory.now))


class PagerSettings(Provider):
    file: str


class Pager(Channel):
    provider = "pager"

    def __init__(self, settings):
        self.file = Path(settings.file)

    async def send(self, message):
        self.file.write_text(json.dumps([message.address, message.subject]))
        return Accepted(self.provider)


BUOY = SourceKind(
    "buoy", BuoySettings, lambda name, settings, around: [Buoy(name, settings)],
    lambda file: parse(file.text, file.now) if file.text.startswith("BUOY") else None,
)
PAGER = ChannelKind("pager", PagerSettings, lambda settings, own: Pager(settings))
"""


ACME = """
from router.channels.callbacks import Callback, HttpAnswer, ReplyCame
from router.channels.channel import Accepted, Channel, ChannelKind, Incoming
from router.channels.gateway import Sms, has_callback_key


class Acme(Channel):
    provider = "acme"

    async def send(self, message):
        print(f"acme texts {message.address}: {message.text}", flush=True)
        return Accepted(self.provider)


def read(account, request):
    text = request.json()
    return ReplyCame(Incoming(text["id"], text["from"], text["words"]), HttpAnswer(f"thanks from {account.account}", 202))


REPLY = Callback("Acme", "POST", "/acme/{key}", has_callback_key, read)
SMS = ChannelKind("sms", Sms, lambda settings, own: Acme(), "acme", callbacks=[REPLY])
KINDS = [SMS]
"""


async def test_a_plug_in_channel_takes_a_reply_at_its_own_route(tmp_path):
    (tmp_path / "acme.py").write_text(ACME)
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1\n")
    # The second cannot be loaded, which must not matter to a site that does not use it.
    (info / "entry_points.txt").write_text(
        "[bulletin_router.channels]\nsms.acme = acme:KINDS\nsms.broken = acme:GONE\n"
    )
    (site := tmp_path / "site").mkdir()
    (site / "router.toml").write_text('[channels.sms]\nprovider = "acme"\naccount = "ours"\ncallback_key = "the-key"\n')
    (site / "contacts.csv").write_text(
        "id,role,group,sms\nduty,duty-officer,,+12025550100\ncanterbury,cdem-group,canterbury,+12025550103\n"
    )
    reply = {"id": "1", "from": "+12025550103", "words": "The Rakaia bridge is out, we need help"}

    with Running(site, PYTHONPATH=str(tmp_path)) as running:
        await until(lambda: "the console is at" in running.log or running.process.poll() is not None, seconds=90)
        wait_for_port(running.port)
        with httpx.Client(base_url=f"http://127.0.0.1:{running.port}/hooks", trust_env=False, timeout=30) as acme:
            forged = acme.post("/acme/wrong", json=reply | {"words": "Forged"})
            garbled = acme.post("/acme/the-key", content=b"{")
            misshapen = acme.post("/acme/the-key", json={"body": "Help"})
            taken = acme.post("/acme/the-key", json=reply)
            anothers = acme.post("/modica/the-key", json=reply)
        assert (forged.status_code, forged.text) == (403, "The key is wrong.")
        assert (garbled.status_code, anothers.status_code) == (400, 403)
        assert misshapen.status_code == 400
        assert (taken.status_code, taken.text) == (202, "thanks from ours")
        await until(lambda: "Rakaia bridge" in running.log.partition("acme texts +12025550100")[2])
        assert "Forged" not in running.log


def test_no_callback_of_the_routers_own_chats_is_left_unmounted():
    mounted = declared_callbacks()
    for kind in plugins.declared(["router.channels.chat"], plugins.CHANNELS):
        assert all(callback in mounted for callback in kind.callbacks), kind.table


async def test_another_package_adds_a_source_and_a_channel(tmp_path):
    (tmp_path / "toy.py").write_text(TOY)
    (info := tmp_path / "toy-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: toy\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[bulletin_router.sources]\nbuoy = toy:BUOY\n[bulletin_router.channels]\npager = toy:PAGER\n"
    )
    (site := tmp_path / "site").mkdir()
    settings = f'[sources.buoy]\nsays = "Big swell"\n[channels.pager]\nfile = "{(paged := tmp_path / "paged")}"\n'
    (site / "contacts.csv").write_text("id,role,pager\nduty,duty-officer,pager://7\n")
    (site / "reading.txt").write_text("BUOY 4 m")
    installed = os.environ | {"PYTHONPATH": str(tmp_path)}

    (site / "router.toml").write_text(settings.replace("says", "sasy"))
    assert (
        'line 2: unknown key "sasy". Did you mean "says"?'
        in router("check", "--site", site, env=installed, check=False).stderr
    )
    (site / "router.toml").write_text(settings)
    assert 'unknown source "buoy"' in router("check", "--site", site, check=False).stderr
    explained = json.loads(router("explain", site / "reading.txt", "--json", "--site", site, env=installed).stdout)
    assert [(d["contact"], d["channel"]) for d in explained["deliveries"]] == [("duty", "pager")]
    with Running(site, PYTHONPATH=str(tmp_path)):
        assert json.loads(await until(lambda: paged.exists() and paged.read_text())) == [
            "pager://7",
            "Big swell: Wellington",
        ]
