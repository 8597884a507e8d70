"""A weather SMS or call gives a professional the forecast's own figures, and no advice meant for the public."""

import random
import re

import pytest

from router.exercise.documents import WELLINGTON, cap
from router.hazards.weather import summary
from router.sources.cap import parse_cap
from tests.rig.gales import RED_RAIN
from tests.rig.town import START

ORANGE_RAIN = "Heavy Rain Warning - Orange"
PLACES = ["", " about the ranges", " above 600 m", " north of the river", ", mainly in the west", " in 6 hours"]
LIMITS = ["", "", "a further ", "up to ", "around ", "more than ", "less than ", "another "]
FORMS = {
    "mm": ["Expect {} of rain{}", "Totals may reach {}{}"],
    "cm": ["Expect {} of snow to settle{}", "Some {} may lie{}"],
    "mm/h": ["Peak rates of {} expected{}", "Downpours of {} are possible{}"],
    "km/h": ["Severe gale westerlies gusting {}{}", "Severe northwest gales, with damaging gusts of {}{}"],
}
SPOKEN = {"mm/h": "millimetres an hour", "km/h": "kilometres an hour", "mm": "millimetres", "cm": "centimetres"}


def invented_figure(dice, unit):
    """Returns a figure as a forecaster might write it, and as it must be passed on."""
    low = dice.randint(1, 400)
    high = low + dice.randint(1, 200)
    number = dice.choice([f"{high}", f"{low} to {high}", f"{low}.5 to {high}", f"{high}.5", f"1,{high:03}"])
    limit = dice.choice(LIMITS)
    return f"{limit}{number}{dice.choice(['', ' '])}{unit}", f"{limit}{number} {unit}"


def invented_forecast(dice):
    """Returns a forecast, and each of its figures with the qualifier that follows it."""
    sentences = []
    figures = []
    for unit in dice.sample(sorted(FORMS), dice.randint(1, 2)):
        written, figure = invented_figure(dice, unit)
        place = dice.choice(PLACES)
        said = dice.choice(FORMS[unit]).format(written, place)
        figures.append((figure, place))
        if dice.random() < 0.3:
            written, figure = invented_figure(dice, unit)
            said += f", but {written} near the coast"
            figures.append((figure, " near the coast"))
        sentences.append(f"{said}.")
    return " ".join([*sentences, "Impact: Slips are possible. Changes: It was 9999 mm."]), figures


def assert_faithful(said, figures):
    """Each figure is there, with its own qualifier before any other figure, and there are no others."""
    rest = said
    for figure, place in figures:
        pattern = rf"(?<![\d.,]){re.escape(figure)}(?!/)[a-z ]*?{re.escape(place)}"
        rest, found = re.subn(pattern, "#", rest, count=1)
        assert found, f"{figure}{place} is not in {said}"
    assert not re.search(r"\d ?(mm|cm|km|milli|centi|kilo)", rest), said


def as_spoken(figures):
    return [(re.sub(r"\S+$", lambda unit: SPOKEN[unit[0]], figure), place) for figure, place in figures]


def sent(rows, channel, contact="duty"):
    (row,) = [row for row in rows if (row.contact, row.channel) == (contact, channel)]
    return row.text


def test_every_figure_in_a_summary_is_as_the_bulletin_gave_it():
    for seed in range(1000):
        text, figures = invented_forecast(random.Random(seed))
        bulletin = parse_cap(cap("1", START, ORANGE_RAIN, text=text))
        assert_faithful(summary.of_warning(bulletin), figures)
        assert summary.in_brief(bulletin) in summary.of_warning(bulletin), seed


@pytest.mark.parametrize("seed", range(12))
def test_and_so_it_is_in_the_sms_and_the_call(new_town, seed):
    dice = random.Random(seed)
    text, figures = invented_forecast(dice)
    town = new_town()
    town.metservice_lists(cap("1", START, RED_RAIN, text=text, area="The hills and " * dice.randint(0, 12) + "plains"))
    rows = town.take()
    assert_faithful(sent(rows, "sms", "canterbury"), figures)
    assert_faithful(sent(rows, "voice"), as_spoken(figures))


@pytest.fixture
def town(new_town, either_rules):
    return new_town(files=either_rules)


def test_an_sms_gives_amount_rate_and_chance_and_leaves_the_publics_advice_to_the_email(town):
    text = (
        "On top of what has already fallen, expect 60 to 120 mm of rain about the hills. Peak rates of 20 to 35mm/h. "
        "Chance of upgrading to a Red Warning: Low."
    )
    town.metservice_lists(cap("1", START, ORANGE_RAIN, text=text, instruction="Action: Sweep your gutters."))
    rows = town.take()
    assert sent(rows, "sms").endswith(
        "NZDT. Rain a further 60 to 120 mm about the hills. Peak rate 20 to 35 mm/h. Chance of Red: Low."
    )
    assert "gutters" in sent(rows, "email") and "gutters" not in sent(rows, "voice")


def test_each_of_several_warnings_has_its_own_figures(town):
    town.metservice_lists(
        cap("1", START, ORANGE_RAIN, text="Expect 90 mm of rain above 900 m."),
        cap("2", START, ORANGE_RAIN, text="Expect up to 150 mm of rain.", area="Wellington", polygons=[WELLINGTON]),
    )
    sms = sent(town.take(), "sms")
    assert "Plains Tue 10:00-22:00 (Rain 90 mm above 900 m)" in sms
    assert "Wellington Tue 10:00-22:00 (Rain up to 150 mm)" in sms


@pytest.mark.parametrize("headline", ["Severe Thunderstorm Watch", "Severe Thunderstorm Warning"])
def test_a_thunderstorm_names_its_hazards_and_rates(town, headline):
    text = (
        "Storms are moving east. These thunderstorms are expected to be accompanied by torrential rain and large hail. "
        "There is a low risk of downpours of 40 to 55 mm/h. A small tornado is possible. "
        "Impact: Such rain can cause surface and/or flash flooding in towns. Large hail can dent cars."
    )
    town.metservice_lists(cap("1", START, headline, text=text, instruction="Note: A Watch means look out."))
    rows = town.take()
    assert sent(rows, "sms").endswith(
        "Expect torrential rain and large hail. Low risk of downpours of 40 to 55 mm/h. A small tornado is possible. "
        "Can cause flash flooding."
    )
    assert all(word in sent(rows, "telegram") for word in ("torrential", "hail", "tornado", "55 mm/h", "flash flood"))


@pytest.mark.parametrize("part", ["text", "instruction"])
@pytest.mark.parametrize("reissued", [False, True])
def test_an_order_that_metservice_relays_is_never_left_out(town, part, reissued):
    order = "Civil Defence has told everybody in the lower valley to evacuate now."
    words = {"text": "Expect 300 mm of rain.", "instruction": "Action: Sweep your gutters."}
    if reissued:
        town.metservice_lists(cap("0", START, RED_RAIN, **words))
        town.take()
    words[part] += f" {order}"
    capital = cap("2", START, area="Wellington", polygons=[WELLINGTON])
    town.metservice_lists(cap("1", START, RED_RAIN, replaces=["0"], **words), capital)
    rows = town.take()
    assert order in sent(rows, "sms") and order in sent(rows, "voice") and order in sent(rows, "sms", "canterbury")
    assert "300 mm" in sent(rows, "sms", "canterbury") and "gutters" not in sent(rows, "sms", "canterbury")
    assert "gutters" in sent(rows, "email", "canterbury")
