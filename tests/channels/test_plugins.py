"""A source or a channel is one module, which another package can supply."""

import json
import os

from tests.rig.servers import Running, router, until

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
