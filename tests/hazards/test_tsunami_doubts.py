"""Sea level that grows, and PTWC's messages that cannot be wholly read."""

import pytest

from router.exercise.documents import ptwc
from tests.rig.town import START, said, who
from tests.rig.tsunami import ptwc_says


@pytest.fixture
def desk(new_town, either_rules):
    return new_town(files=either_rules)


def gauge(metres):
    return [("OWENGA NZ", (-176.4, -44.0), metres)]


@pytest.mark.parametrize("magnitude", [8.8, 7.0])
def test_small_steps_in_sea_level_add_up(desk, magnitude):
    phoned = []
    for number, metres in enumerate((0.32, 0.45, 0.6, 0.62, 0.8, 0.95), 1):
        ptwc_says(desk, number, magnitude, gauges=gauge(metres))
        rows = desk.take()
        if who(rows, "voice"):
            assert [row for row in rows if row.channel == "sms" and f"{metres} m" in said(row)]
            phoned.append(metres)
            desk.acknowledges("duty")
        desk.wait(minutes=10)
        desk.take()  # reminders of the draft
    assert phoned == [0.32, 0.62, 0.95]


@pytest.mark.parametrize(("metres", "woken"), [(0.5, set()), (0.8, {"duty"})])
def test_the_last_message_is_phoned_if_the_sea_has_risen(desk, metres, woken):
    ptwc_says(desk, 1, gauges=gauge(0.4))
    desk.take()
    desk.acknowledges("duty")
    desk.wait(minutes=10)
    desk.take()  # reminders of the draft
    ptwc_says(desk, 2, gauges=gauge(metres), headline="FINAL TSUNAMI THREAT MESSAGE")
    assert who(desk.take(), "voice") == woken


@pytest.mark.parametrize(
    "how",
    [
        {"band": "2 TO 5"},
        {"says": "DANGEROUS SURGES ARE EXPECTED IN FIJI... NEW ZEALAND."},
        {"band": "1 TO 3", "country": "NORTHERN NEW ZEALAND"},
        {"band": "LESS THAN 0.3", "says": "TSUNAMI WAVES OF 4 METERS MAY STRIKE COASTS OF NEW ZEALAND."},
    ],
)
def test_a_forecast_that_is_not_understood_is_phoned_and_chased(desk, how):
    ptwc_says(desk, 1, 7.0, **how)
    desk.expect("duty", "sms voice", "could not be read")
    desk.take()
    desk.wait(minutes=3)
    assert who(desk.take(), "voice") == {"backup"}


@pytest.mark.parametrize("band", ["GREATER THAN 3", "OVER 3"])
def test_other_words_for_the_highest_band_are_read(desk, band):
    ptwc_says(desk, 1, 7.0, band=band)
    desk.expect("duty", "sms", "3 m")
    rows = desk.take()
    assert who(rows, "voice") == {"duty"}
    assert not [row for row in rows if "could not be read" in said(row)]


def test_home_as_the_place_of_the_quake_is_no_forecast(desk):
    says = "AN EARTHQUAKE OCCURRED OFF THE E. COAST OF N. ISLAND NEW ZEALAND AT 2100 UTC."
    ptwc_says(desk, 1, 6.0, location="NORTH OF NEW ZEALAND", says=says)
    assert not who(desk.take(), "voice")


def test_a_legible_threat_with_no_time_is_phoned_and_chased(desk):
    desk.feeds.add_tsunami(ptwc(1, desk.now, START, band="1 TO 3").replace(b"2027", b"????"), 1)
    desk.poll("ptwc")
    desk.expect("duty", "sms voice", "threat message")
    desk.take()
    desk.wait(minutes=6)
    assert who(desk.take(), "voice") == {"backup"}
