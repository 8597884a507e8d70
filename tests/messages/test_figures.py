"""No figure or sign changes its meaning between a bulletin and its SMS or call.

The oracle shares no code with the router. Each figure is made together with what it means, and read back by the
patterns here.
"""

import random
import re
from fractions import Fraction

import pytest

from router.messages.sms import gsm
from router.words import abridge, clean, shorten, split_sentences
from tests.rig.rivers import council_lists, river_alert, river_town, sent_by

GSM_BASIC = set("@£$¥èéùìòÇØøÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?¡ÄÖÑÜ§¿äöñüà")
GSM_BASIC |= set("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
# What each means, how a bulletin may write it, and how a reader would know it.
BOUNDS = {
    "at least": (["≥", ">=", "⩾"], ">=|at least "),
    "at most": (["≤", "<="], "<=|at most "),
    "not under": (["≮"], "not <|not under "),
    "over": ([">", "\uff1e"], ">|over "),
    "under": (["<"], "<|under "),
    "about": (["~", "≈", "\u223c"], "about "),
    "either way": (["±"], r"\+/-|plus or minus "),
    "exactly": ([""], ""),
}
UNITS = {
    "flow": (["m³/s", "m^3/s"], "m3/s|cubic metres a second"),
    "area": (["km²"], "km2|square kilometres"),
    "heat": (["°C", "℃"], "degC|degrees Celsius"),
    "rate": (["mm/h"], "mm/h|millimetres an hour"),
    "tiny": (["\u00b5g"], "microg"),
    "length": (["m"], "metres|m"),
}
ZEROS = (0x30, 0x30, 0x30, 0x660, 0x966, 0xFF10)  # of several scripts
FRACTIONS = {"½": Fraction(1, 2), "¾": Fraction(3, 4), "⅓": Fraction(1, 3), "³\u2044₈": Fraction(3, 8)}
PLACES = ("Ashley", "Selwyn", "Rakaia", "Orari", "Opihi", "Hurunui", "Waiau", "Pareora")
PADDING = ("the", "lower", "river", "near", "St. Andrews", "Mt. Somers", "Ōtākaro", "bridge")
FIGURE = re.compile(
    rf"reads (?P<bound>{'|'.join(read for _, read in BOUNDS.values())})(?P<minus>-|minus )?(?P<whole>\d+(?:\.\d+)?)?"
    r"(?:(?: and | |(?<!\d))(?P<part>\d/\d)| to the power (?P<power>-?\d|minus \d))?"
    rf" (?P<unit>{'|'.join(read for _, read in UNITS.values())})(?![\w/])"
)


def made_up_number(dice):
    whole = dice.randrange(1, 500)
    zero = dice.choice(ZEROS)
    digits = "".join(chr(zero + int(digit)) for digit in str(whole))
    fraction = dice.choice(list(FRACTIONS))
    forms = [
        (digits, Fraction(whole)),
        (digits + fraction, whole + FRACTIONS[fraction]),
        (fraction, FRACTIONS[fraction]),
        (f"{whole}{dice.choice('.·')}5", whole + Fraction(1, 2)),
        ("10³", Fraction(1000)),
        ("10⁻²", Fraction(1, 100)),
    ]
    written, value = dice.choice(forms)
    if dice.random() < 0.3:
        return dice.choice("-\u2212–") + written, -value
    return written, value


def made_up_sentence(dice, place):
    bound = dice.choice(list(BOUNDS))
    unit = dice.choice(list(UNITS))
    number, value = made_up_number(dice)
    figure = f"{dice.choice(BOUNDS[bound][0])}{number} {dice.choice(UNITS[unit][0])}"
    padding = " ".join(dice.choices(PADDING, k=dice.choice((0, 2, 8, 30))))
    denied = dice.random() < 0.3
    words = f"{place} reads {figure} {padding} {'is not expected' if denied else 'is forecast'}."
    return " ".join(words.split()), (bound, value, unit, denied)


def meaning_of(words, table):
    return next(meaning for meaning, (_, read) in table.items() if re.fullmatch(read, words))


def read_back(statement):
    found = FIGURE.match(statement)
    if not found:
        return None
    value = Fraction(found["whole"] or 0) + Fraction(found["part"] or 0)
    if found["power"]:
        value **= int(found["power"].replace("minus ", "-"))
    denied = "is not expected" in statement
    return (
        meaning_of(found["bound"], BOUNDS),
        -value if found["minus"] else value,
        meaning_of(found["unit"], UNITS),
        denied,
    )


@pytest.mark.parametrize("seed", range(3))
def test_every_figure_that_is_sent_means_what_the_bulletin_meant(new_town, seed):
    dice = random.Random(seed)
    town = river_town(new_town)
    figures_read = 0
    for number in range(25):
        made = {place: made_up_sentence(dice, place) for place in dice.sample(PLACES, dice.randint(1, 5))}
        instruction = " ".join(words for words, _ in made.values())
        response = dice.choice(("Prepare", "Evacuate"))
        council_lists(town, river_alert(town, f"River{number}", instruction, response=response, area=f"Reach{number}"))
        rows = town.take()
        (sms,), (call,) = sent_by(rows, "sms"), sent_by(rows, "voice")
        assert set(sms) <= GSM_BASIC
        for message in (sms, call):
            _, *pieces = re.split(rf"({'|'.join(PLACES)}) ", message)
            for place, statement in zip(pieces[::2], pieces[1::2], strict=True):
                if not re.match(r"reads( about| not)?\.\.\.", statement):  # cut before its figure, which is no untruth
                    assert read_back(statement) == made[place][1], (instruction, message)
                    figures_read += 1
    assert figures_read > 50


@pytest.mark.parametrize(
    ("written", "texted"),
    [
        ("1½ m at ≥400 m³/s", "1 1/2 m at >=400 m3/s"),
        ("\u2212 5°C", "-5 degC"),
        ("5ºC", "5 degC"),
        ("rain—50 mm", "rain - 50 mm"),
        ("①5 homes", "(1)5 homes"),
        ("1|2", "1; 2"),
        ("\u0663\u066b\u0665 m", "3.5 m"),
        ("SO₂ at Taupō", "SO2 at Taupo"),
    ],
)
def test_a_sign_is_spelt_and_never_dropped(written, texted):
    assert gsm(written) == gsm(texted) == texted


def test_cleaning_never_joins_two_figures():
    assert clean("10\x9620 mm, 1\x0c2 m") == "10-20 mm, 1 2 m"


def test_shortening_parts_no_figure_from_its_range_or_unit():
    text = "Expect rain of 100 to 150 mm about the ranges and the foothills"
    for limit in range(len(text)):
        kept = shorten(text, limit)
        assert "100 to 150 mm" in kept or "1" not in kept


def test_a_sentence_that_would_lose_its_condition_is_left_out():
    assert abridge("Stay home. Cross the ford by the old mill only if the police say so.", 45) == "Stay home..."


def test_a_saint_ends_no_sentence():
    assert split_sentences("Leave St. Kilda now. Go uphill.") == ["Leave St. Kilda now.", "Go uphill."]
