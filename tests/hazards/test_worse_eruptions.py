"""Doubtful signs hide no eruption, and what is worse is news: a further eruption, more ash, another gauge."""

import pytest

from router.exercise.server import Response
from tests.rig.eruptions import ASH, bulletin
from tests.rig.town import FEEDS, said, who
from tests.rig.tsunami import ptwc_says

NEAR = "S3900 E17535 - S3850 E17620 - S3920 E17620"
SOUTH = "S3900 E17535 - S4400 E17100 - S4400 E17300"
BOTH = {"duty", "wellington"}
OWENGA = ("OWENGA NZ", (-176.4, -44.0))


@pytest.fixture
def unrest(new_town, either_rules):
    town = new_town(files=either_rules, settings={"sources": {"ash": {"url": [f"{FEEDS}/ash"]}}}, first_poll=False)
    town.feeds.levels["tongariro"] = 1
    town.poll("geonet")
    return town


def settle(town):
    """Returns what was sent, once any call has been answered and a few minutes have passed."""
    rows = town.take()
    if who(rows, "voice"):
        town.acknowledges("duty")
    town.wait(minutes=3)
    town.take()
    return rows


def titled(town, title):
    bulletin(town, title, 1)
    return settle(town)


def ash(town, top=100, cloud=NEAR, details="ERUPTION"):
    text = ASH.format(at=town.now, name="TONGARIRO", position="S3908 E17538", cloud=f"SFC/FL{top} {cloud}")
    text = text.replace("OBS VA CLD", f"ERUPTION DETAILS: {details}\nOBS VA CLD")
    town.feeds.pages["/ash"] = Response(200, text.encode())
    town.poll("ash")
    return settle(town)


def woken(rows):
    return who(rows, "voice"), who(rows, "sms")


def sms(rows):
    (text,) = [said(row) for row in rows if (row.contact, row.channel) == ("duty", "sms")]
    return text


def test_no_doubtful_title_hides_another(unrest):
    for title in (
        "Eruption at Tongariro unlikely",
        "Tongariro: remembering the 2012 eruption",
        "Eruption at Tongariro: ten years on",
        "Tongariro: eruption sensors replaced",
        "Explosion at Tongariro throws ash over the track",
        "Tongariro has erupted",
    ):
        assert woken(titled(unrest, title)) == ({"duty"}, BOTH), title
    assert woken(ash(unrest)) == (set(), set())
    for number in (7, 8):
        assert woken(titled(unrest, f"Tongariro eruption: Update #{number}")) == (set(), set())


def test_resuspended_ash_is_called_so_and_hides_nothing(unrest):
    text = sms(ash(unrest, details="NO ERUPTION - RESUSPENDED VA"))
    assert "NO ERUPTION" in text and "sign of an eruption" not in text
    assert woken(ash(unrest, details="NO ERUPTION - RESUSPENDED VA")) == (set(), set())
    assert woken(ash(unrest)) == ({"duty"}, BOTH)


def test_higher_ash_is_texted_and_much_higher_is_phoned(unrest):
    ash(unrest)
    assert woken(ash(unrest, 150)) == (set(), set())
    assert woken(ash(unrest, 200)) == (set(), BOTH)
    rows = ash(unrest, 500)
    assert woken(rows) == ({"duty"}, BOTH)
    assert "risen from FL100" in sms(rows) and "FL500" in sms(rows)
    assert woken(ash(unrest, 500)) == (set(), set())


def test_ash_over_another_group_is_texted_once(unrest):
    ash(unrest)
    rows = ash(unrest, cloud=SOUTH)
    assert woken(rows) == (set(), {"duty", "canterbury"})
    assert "Canterbury" in sms(rows)
    ash(unrest)
    assert woken(ash(unrest, cloud=SOUTH)) == (set(), set())


def test_another_eruption_is_texted_once(unrest):
    titled(unrest, "Tongariro is erupting")
    for title in ("Tongariro: no further eruptions", "Tongariro: further eruptions are possible"):
        assert woken(titled(unrest, title)) == (set(), set())
    rows = titled(unrest, "Tongariro: second, much larger eruption. Update #2")
    assert woken(rows) == ({"duty"}, BOTH)
    assert "much larger" in sms(rows)
    assert woken(titled(unrest, "Tongariro: second, much larger eruption. Update #3")) == (set(), set())


def test_each_gauge_is_texted_once_and_a_rise_says_from_what(new_town, either_rules):
    town = new_town(files=either_rules)
    others = [("GISBORNE NZ", (178.0, -38.7), 0.8), ("NAPIER NZ", (176.9, -39.5), 0.3)]

    def reads(number, metres, more):
        ptwc_says(town, number, 8.8, gauges=[(*OWENGA, metres), *more])
        return [row for row in settle(town) if row.kind == "bulletin"]

    assert "threshold met" in sms(reads(1, 0.9, []))
    rows = reads(2, 0.9, others)
    assert woken(rows) == ({"duty"}, {"duty"})
    assert "0.8 m at Gisborne" in sms(rows) and "0.3 m at Napier" in sms(rows)
    assert woken(reads(3, 0.95, others)) == (set(), set())
    rows = reads(4, 1.5, others)
    assert woken(rows) == ({"duty"}, {"duty"})
    assert "has risen from 0.9 m to 1.5 m" in sms(rows) and "threshold met" not in sms(rows)
    assert woken(reads(5, 1.5, others)) == (set(), set())
