"""The five reconstructions, read as their recipients; and recording every source."""

import asyncio
import json
import re
from datetime import timedelta
from functools import cache

import pytest

from router.cli.replay import replay
from router.errors import BadFile
from router.exercise import acting, script
from router.exercise.documents import ptwc, quake
from router.files.packaged import SAMPLE_SITE
from router.pipeline import intake
from router.replay import recording
from router.replay.playing import Replay
from router.settings import Settings
from router.site import Site
from tests.rig.town import START

SITE = Site(SAMPLE_SITE, Settings())


@cache
def played(name):
    steps = script.load(path := script.SHIPPED / f"{name}.toml")
    playing = Replay(None, SITE, min(step.at for step in steps.step))

    async def play():
        return [sent async for sent in playing.run(acting.cues(steps, path, playing.office))]

    assert steps.about.startswith("RECONSTRUCTION")
    return asyncio.run(play())


def heard(name, contact, channel, words=""):
    return [s.text for s in played(name) if (s.contact, s.channel) == (contact, channel) and words in s.text]


def refused(name):
    return [sent.text for sent in played(name) if sent.kind == "refused"]


def test_chile_2015():
    assert refused("chile-2015") == []
    assert [text for text in heard("chile-2015", "duty-officer", "sms", "message 2:") if "no forecast yet" in text]
    assert heard("chile-2015", "duty-officer", "sms", "NOT YET SUBMITTED")
    assert heard("chile-2015", "duty-officer", "voice", "Newly measured: 0.35 metres at Owenga")
    for text in heard("chile-2015", "gisborne", "sms", "Strong Unusual Currents #2"):
        assert all(words in text for words in ("RAISED", "Gisborne North", "out of the water", "Fri 18 Sep 00:15"))
    assert heard("chile-2015", "taranaki", "sms", "No threat to Taranaki")
    assert not heard("chile-2015", "taranaki", "sms", "out of the water")


def test_kaikoura_2016():
    assert refused("kaikoura-2016") == []
    assert heard("kaikoura-2016", "canterbury", "voice", "This is not a national warning")
    assert heard("kaikoura-2016", "duty-officer", "voice", "WORSE since the No Threat")
    assert heard("kaikoura-2016", "canterbury", "voice", "Evacuate the tsunami zones now")
    for kind in ("Request for broadcast", "Media Release"):
        warnings = heard("kaikoura-2016", "broadcaster", "email", f"{kind}: National Warning – Tsunami Threat")
        assert warnings and all("Evacuate the tsunami zones now" in text for text in warnings)


def test_whakaari_2019():
    assert refused("whakaari-2019") == []
    issued = heard("whakaari-2019", "bay-of-plenty", "sms", "Volcanic Activity")
    kinds = [re.search(r"Activity: (\w+)", text)[1] for text in issued if not text.startswith("REMINDER")]
    assert kinds == ["Moderate", "Minor", "Cancellation"]
    assert heard("whakaari-2019", "bay-of-plenty", "voice", "Start your volcanic response plan")
    assert heard("whakaari-2019", "otago", "sms", "Not for Otago") and not heard("whakaari-2019", "otago", "voice")


def test_march_2021():
    (why,) = refused("march-2021")
    assert "cannot follow National Warning" in why
    texts = heard("march-2021", "northland", "sms", "National")
    assert [int(re.search(r"#(\d)", text)[1]) for text in texts if "#" in text] == [1, 2, 3, 4, 5, 6, 7]
    assert ["Evacuate" in text for text in texts if "#" in text] == [False] * 3 + [True, True, False, False]
    assert [text for text in texts if "Stand down" in text] == texts[-1:]
    assert not heard("march-2021", "hawkes-bay", "sms", "Evacuate")
    assert not heard("march-2021", "hawkes-bay", "sms", "First waves")


def test_hunga_tonga_2022():
    assert refused("hunga-tonga-2022") == []
    assert heard("hunga-tonga-2022", "duty-officer", "email", "Ash to FL630")
    calls = [s.contact for s in played("hunga-tonga-2022") if s.channel == "voice" and "message 1" in s.text]
    assert list(dict.fromkeys(calls))[:3] == ["duty-officer", "duty-backup", "controller"]
    assert calls.count("duty-officer") > 1
    assert heard("hunga-tonga-2022", "northland", "sms", "Beach and marine threat: North Cape")
    assert not [text for text in heard("hunga-tonga-2022", "northland", "sms") if "Earthquake" in text]


def test_a_recording_of_every_source_plays_again_with_a_script_beside_it(town, tmp_path, capsys):
    folder = tmp_path / "recording"
    town.feeds.add_quake(quake("a", START, 7))
    town.feeds.add_tsunami(ptwc(1, START, START - timedelta(minutes=9)), 1)
    town.feeds.levels["ruapehu"] = 3
    for source in town.sources:
        haul = asyncio.run(source.poll(intake.recall(town.office, source)))
        recording.record_poll(folder, source.name, haul, town.now)
    at = (START + timedelta(minutes=1)).isoformat()
    (folder / "script.toml").write_text(
        f'[[step]]\nat = {at}\nwho = "canterbury"\ntexts = "DAMAGE significant, bridge down"\n'
    )
    replay(folder, town.folder, True, "")
    texts = [line["text"] for line in map(json.loads, capsys.readouterr().out.splitlines()) if line["channel"] == "sms"]
    for words in ("MMI 7", "PTWC", "Ruapehu", "SIGNIFICANT"):
        assert any(words in text for text in texts), words


def test_a_slip_in_a_script_is_named_before_any_of_it_is_played(town, tmp_path):
    (path := tmp_path / "ours.toml").write_text(
        f'[[step]]\nat = {START.isoformat()}\nwho = "canterbery"\nacknowledges = true\n'
    )
    with pytest.raises(BadFile, match=r'ours.toml, step 1: unknown contact or role "canterbery"'):
        replay(path, town.folder, True, "")
