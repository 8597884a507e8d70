"""Words that the router does not know make it louder, and each gauge is judged by its own readings."""

import pytest

from tests.hazards.test_worse_eruptions import BOTH, OWENGA, settle, sms, titled, woken
from tests.rig.tsunami import ptwc_says

NOBODY = (set(), set())


@pytest.fixture
def unrest(new_town, either_rules):
    town = new_town(files=either_rules, first_poll=False)
    town.feeds.levels["tongariro"] = 1
    town.poll("geonet")
    return town


def test_violence_is_a_sign_of_an_eruption(unrest):
    for title in ("Tongariro: steam-driven blast injures climbers", "Tongariro: rocks and mud thrown across the track"):
        rows = titled(unrest, title)
        assert woken(rows) == ({"duty"}, BOTH)
        assert title in sms(rows)


def test_an_unfamiliar_title_is_texted_once_in_geonets_words(unrest):
    title = "Tongariro: hut flattened. Volcanic Alert Level remains at Level 1"
    rows = titled(unrest, title)
    assert woken(rows) == (set(), {"duty"})
    assert title in sms(rows) and "unrest" not in sms(rows) and "eruption" not in sms(rows)
    assert woken(titled(unrest, title)) == NOBODY


def test_an_eruption_does_not_hide_an_unfamiliar_title(unrest):
    titled(unrest, "Tongariro is erupting")
    assert woken(titled(unrest, "Tongariro: blast injures climbers")) == (set(), {"duty"})


def test_a_routine_title_wakes_nobody_and_is_in_the_subject(unrest):
    title = "Tongariro: gas emissions remain low"
    rows = titled(unrest, title)
    assert woken(rows) == NOBODY
    subjects = [row.subject for row in rows if row.channel == "email"]
    assert subjects and all(title in subject for subject in subjects)


def test_a_rise_at_a_lower_gauge_is_phoned(new_town, either_rules):
    town = new_town(files=either_rules)

    def gisborne_reads(number, metres):
        ptwc_says(town, number, 8.8, gauges=[(*OWENGA, 1.9), ("GISBORNE NZ", (178.0, -38.7), metres)])
        return [row for row in settle(town) if row.kind == "bulletin"]

    gisborne_reads(1, 0.2)
    rows = gisborne_reads(2, 0.85)
    assert woken(rows) == ({"duty"}, {"duty"})
    assert "0.85 m at Gisborne" in sms(rows)
    assert woken(gisborne_reads(3, 1.0)) == NOBODY
    rows = gisborne_reads(4, 1.15)
    assert woken(rows) == ({"duty"}, {"duty"})
    assert "1.15 m at Gisborne" in sms(rows)
