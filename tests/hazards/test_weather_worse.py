"""A warning that gets worse is texted, in whatever form the forecaster says so."""

import pytest

from router.exercise.documents import cap
from router.messages.alphabet import gsm
from tests.hazards.test_weather_growth import ORANGE_RAIN, text_to
from tests.rig.gales import RED, RED_RAIN
from tests.rig.town import START, who

WHOLE = "Expect 200 to 250 mm of rain."
HEAVIER = "Expect 350 to 450 mm of rain."
MODERATE = f"{WHOLE} Moderate chance of upgrading to a Red Warning."
ON_TOP = "Expect 150 to 200 mm of rain on top of what has already accumulated. Gauges have seen 220 mm."
TWO_PARTS = "Expect 250 to 300 mm in the ranges, and 80 to 100 mm on the plains."
THREE_PARTS = "Expect 250 to 300 mm in the ranges, 200 to 240 mm in the foothills, and 180 to 220 mm on the plains."
STORM = "These thunderstorms are expected to be accompanied by {}."


@pytest.fixture
def town(new_town, either_rules):
    return new_town(files=either_rules)


def last_of(town, headline, *texts):
    """Returns what the last of several issues brings. One with a further amount comes three hours later."""
    for number, text in enumerate(texts):
        town.take()
        if "a further" in text:
            town.wait(hours=3)
        town.take()
        replaces = [f"n{number - 1}"] if number else []
        town.metservice_lists(
            cap(f"n{number}", town.now, headline, text=text, replaces=replaces, onset=START, hours=30)
        )
    return town.take()


@pytest.mark.parametrize(
    ("headline", "before", "after", "said"),
    [
        (RED_RAIN, WHOLE, f"{WHOLE} Peak rates of 60 to 80 mm/h.", "60 to 80 mm/h"),
        (RED, "Severe gales.", "Severe gales, gusting 200 km/h.", "200 km/h"),
        (RED, "Gusts of 120 km/h.", "Gusts of 95 knots.", "95 knots"),
        (ORANGE_RAIN, WHOLE, f"{WHOLE} Peak rates of 60 to 80 mm/h.", "60 to 80 mm/h"),
        (ORANGE_RAIN, "Peak rates of 20 mm/h.", "Up to 60 mm in an hour.", "was 20 mm/h"),
        (ORANGE_RAIN, "Peak rates of 20 mm/h.", "Hourly rates of 50 to 60 mm.", "was 20 mm/h"),
        (ORANGE_RAIN, WHOLE, f"{WHOLE} There is a high chance that this will be upgraded.", "Red: High"),
        (ORANGE_RAIN, MODERATE, f"{WHOLE} A Red Warning is now likely.", "A Red Warning is now likely."),
        (ORANGE_RAIN, MODERATE, f"{WHOLE} We expect to go to Red tonight.", "We expect to go to Red tonight."),
        (RED_RAIN, WHOLE, "Expect another 200 to 250 mm of rain.", "was 200 to 250 mm in all"),
        (ORANGE_RAIN, MODERATE, f"{MODERATE[:-1]} near the coast, but a high chance inland.", "a high chance inland"),
        ("Heavy Snow Warning - Orange", "Expect 30 cm of snow.", "Expect up to 1 metre of snow.", "(was 30 cm)"),
        ("Severe Thunderstorm Warning", STORM.format("hail"), STORM.format("a tornado"), "tornado"),
        ("Severe Thunderstorm Watch", "Downpours of 40 mm/h.", "Downpours of 60 mm/h.", "was 40 mm/h"),
    ],
)
def test_it_is_texted_and_nobody_is_phoned(town, headline, before, after, said):
    rows = last_of(town, headline, before, after)
    assert said in text_to(rows) and not who(rows, "voice")
    assert not [row for row in rows if "wording only" in row.subject]


@pytest.mark.parametrize(
    ("headline", "texts", "said"),
    [
        (RED, ["Gusts of 120 km/h.", "Gusts of 170 kph."], "170 kph, was 120 km/h"),
        (RED, ["Gusts of 120 km/h.", "Gusts of 170 kilometres per hour."], "was 120 km/h"),
        (RED_RAIN, ["Expect 250 mm in 24 hours.", "Expect 250 mm in 6 hours."], "6 hours, was 250 mm in 24 hours"),
        (RED_RAIN, [WHOLE, "We have had 220 mm. Expect another 180 to 240 mm."], "240 mm, was 200 to 250 mm in all"),
        (RED_RAIN, [WHOLE, "Expect a further 200 to 250 mm of rain."], "was 200 to 250 mm in all"),
        (RED_RAIN, [WHOLE, ON_TOP], "was 200 to 250 mm in all"),
        (RED_RAIN, [TWO_PARTS, THREE_PARTS], "180 to 220 mm"),
        (RED_RAIN, [HEAVIER, WHOLE, HEAVIER], "350 to 450 mm, was 200 to 250 mm"),
    ],
)
def test_a_red_that_has_grown_is_phoned_too(town, headline, texts, said):
    rows = last_of(town, headline, *texts)
    assert said in text_to(rows) and "duty" in who(rows, "voice")


@pytest.mark.parametrize(
    ("headline", "after"),
    [
        (ORANGE_RAIN, f"{WHOLE} Peak rates of 15 to 25 mm/h."),
        (RED_RAIN, f"{WHOLE} Easing from 3 to 6pm on 2 March."),
        (RED_RAIN, "Gauges have received 150 mm so far. Expect another 80 to 100 mm."),
    ],
)
def test_a_slight_change_is_not_texted_nor_called_wording_only(town, headline, after):
    rows = last_of(town, headline, WHOLE, after)
    assert rows and not who(rows, "sms")
    assert not [row for row in rows if "wording only" in row.subject]


@pytest.mark.parametrize("said", ["An upgrade to Red is unlikely.", "This replaces the Red Warning."])
def test_a_red_that_is_not_to_come_is_not_texted(town, said):
    rows = last_of(town, ORANGE_RAIN, MODERATE, f"{WHOLE} {said}")
    assert rows and not who(rows, "sms")


def test_a_range_is_spoken_as_one(town):
    rows = last_of(town, RED_RAIN, "Evacuate for a rise of 3 m -4 m, or 4—5 m, or 3 → 5 m, or 5\u2032 6\u2033 more.")
    said = "3 metres to 4 metres, or 4 to 5 metres, or 3 to 5 metres, or 5 feet 6 inches more"
    assert said in text_to(rows, "duty", "voice")
    assert gsm("3 → 5 m, ↑0.5 m") == "3 to 5 m, up 0.5 m"
