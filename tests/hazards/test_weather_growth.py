"""A warning that grows within its level is news, and its SMS says what has grown."""

import pytest

from router.exercise.documents import WELLINGTON, cap
from router.hazards.weather import growth
from tests.rig.gales import ORANGE, RED, RED_RAIN
from tests.rig.town import START, who

ORANGE_RAIN = "Heavy Rain Warning - Orange"
CHANCE = "Gusts of 120 km/h. Chance of upgrading to a Red Warning: {}."


@pytest.fixture
def town(new_town, either_rules):
    return new_town(files=either_rules)


def issue(town, number, headline, text, **more):
    """Lists one issue, and returns all that it brings."""
    replaces = [str(number - 1)] if number > 1 else []
    town.metservice_lists(cap(str(number), START, headline, replaces=replaces, text=text, **more))
    return town.take()


def last_of(town, headline, texts):
    """Returns what the last of several issues brings. None before it, but for the first, is texted."""
    rows = []
    for number, text in enumerate(texts, 1):
        assert number < 3 or not who(rows, "sms")
        rows = issue(town, number, headline, text)
    return rows


def text_to(rows, contact="canterbury", channel="sms"):
    (row,) = [row for row in rows if (row.contact, row.channel) == (contact, channel)]
    return row.text


def rain(*amounts):
    return [f"Expect {amount}." for amount in amounts]


@pytest.mark.parametrize(
    ("texts", "said"),
    [
        (
            rain("200 to 300 mm of rain", "a further 180 to 240 mm of rain on top of the 170 mm already recorded"),
            "Rain a further 180 to 240 mm on top of the 170 mm already recorded, was 200 to 300 mm in all.",
        ),
        (
            ["Expect 300 mm of rain.", "Some 220 mm has fallen. Expect a further 200 mm of rain."],
            "Some 220 mm has fallen. Rain a further 200 mm, was 300 mm in all.",
        ),
        (
            rain("300 mm of rain", "another 250 mm on top of 190 mm"),
            "another 250 mm on top of 190 mm, was 300 mm in all.",
        ),
        (rain("300 mm of rain", "350 mm of rain", "400 mm of rain"), "Rain 400 mm, was 300 mm."),
        (
            rain("300 mm of rain", "a further 90 mm of rain", "a further 220 mm of rain"),
            "Rain a further 220 mm, was a further 90 mm.",
        ),
        (
            rain("300 mm of rain inland, and 60 mm on the coast", "300 mm of rain inland, and 150 mm on the coast"),
            "Rain 300 mm inland, and 150 mm (was 60 mm) on the coast.",
        ),
        (["Peak rates of 10 to 20 mm/h.", "Peak rates of 20 to 30mm/hr."], "20 to 30 mm/h, was 10 to 20 mm/h."),
    ],
)
def test_a_red_that_has_grown_is_texted_and_phoned_and_asks_for_readiness_again(town, texts, said):
    rows = last_of(town, RED_RAIN, texts)
    sms = text_to(rows)
    assert sms.startswith("NOW WORSE") and said in sms and "then ready" in sms
    assert ", was " in text_to(rows, "duty", "voice") or "(was " in text_to(rows, "duty", "voice")


@pytest.mark.parametrize(
    ("headline", "texts", "said"),
    [
        (ORANGE_RAIN, rain("60 to 80 mm of rain", "100 to 120 mm of rain"), "Rain 100 to 120 mm, was 60 to 80 mm."),
        (ORANGE_RAIN, rain("80 mm of rain", "100 mm of rain", "120 mm of rain"), "Rain 120 mm, was 80 mm."),
        (ORANGE_RAIN, ["Peak rates of 20 mm/h.", "Peak rates of 30 mm/h."], "Peak rate 30 mm/h, was 20 mm/h."),
        (ORANGE, [CHANCE.format("Low"), CHANCE.format("Moderate"), CHANCE.format("High")], "Red: High, was Low."),
        (ORANGE, ["Gusts of 120 km/h.", CHANCE.format("High")], "Chance of Red: High. Gusts 120 km/h."),
    ],
)
def test_an_orange_that_has_grown_is_texted_and_nobody_is_phoned(town, headline, texts, said):
    rows = last_of(town, headline, texts)
    assert said in text_to(rows) and "ACK" not in text_to(rows)
    assert who(rows, "sms") == {"duty", "canterbury"} and not who(rows, "voice")


@pytest.mark.parametrize("headline", [RED_RAIN, ORANGE_RAIN])
@pytest.mark.parametrize(
    "texts",
    [
        rain("300 mm of rain", "a further 150 mm of rain", "300 mm of rain"),
        rain("300 mm of rain", "a further 100 mm of rain on top of the 200 mm that has fallen"),
        rain("300 mm of rain", "a further 30 mm of rain", "a further 60 mm of rain"),
        rain("a further 100 mm on top of what has fallen", "a further 80 mm on top of the 250 mm that has fallen"),
        rain("a further 50 mm on top of the 300 mm that has fallen", "350 mm of rain"),
        ["Peak rates of 20 mm/h.", "Peak rates of 28 mm/h."],
        ["Expect 100 mm of rain.", "Expect 100 mm of rain. Hail of 200 mm. Changes: It was 400 mm."],
    ],
)
def test_a_remainder_or_a_return_from_one_is_not_growth(town, headline, texts):
    rows = last_of(town, headline, texts)
    assert not who(rows, "sms") and not who(rows, "voice")


def test_a_chance_of_red_that_wavers_is_texted_once(town):
    chances = ("Low", "High", "Moderate", "High")
    texted = [bool(who(issue(town, n, ORANGE, CHANCE.format(each)), "sms")) for n, each in enumerate(chances, 1)]
    assert texted == [True, True, False, False]


def test_what_has_grown_is_said_beside_other_warnings(town):
    issue(town, 1, ORANGE, CHANCE.format("Low"))
    capital = cap("w", START, RED, area="Wellington, the Hutt Valley and the southern hills", polygons=[WELLINGTON])
    town.metservice_lists(cap("2", START, ORANGE, replaces=["1"], text=CHANCE.format("High")), capital)
    rows = town.take()
    assert "Chance of Red: High, was Low" in text_to(rows, "duty")
    assert "Canterbury" not in text_to(rows, "duty", "voice")


@pytest.mark.parametrize(
    ("headline", "before", "after", "said"),
    [
        (ORANGE_RAIN, rain("200 mm", "a further 40 mm", "a further 70 mm"), "Expect a further 65 mm.", ""),
        (ORANGE_RAIN, rain("100 mm", "200 mm"), "Expect 205 mm.", ""),
        (ORANGE, [CHANCE.format("High")], f"{CHANCE.format('High')} Easing later.", ""),
        (RED_RAIN, rain("a further 100 mm on top of the 300 mm that fell"), "Expect 110 mm on top of 300 mm.", ""),
        (ORANGE, [CHANCE.format("Low")], CHANCE.format("High"), "High, was Low"),
        (RED_RAIN, rain("300 mm", "380 mm"), "Expect 410 mm.", "410 mm, was up to 300 mm"),
    ],
)
def test_what_a_release_stored_as_told_makes_no_false_rise_and_hides_no_true_one(
    town, monkeypatch, headline, before, after, said
):
    with monkeypatch.context() as release:
        release.setattr(growth, "measures", lambda bulletin: {})
        for number, text in enumerate(before, 1):
            issue(town, number, headline, text)
    town.restart()
    rows = issue(town, len(before) + 1, headline, after)
    assert said in text_to(rows) if said else not who(rows, "sms")
