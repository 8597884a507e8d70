"""An eruption that a bulletin's title does not name: it is in the body, or is only described."""

from datetime import UTC, datetime

import pytest

from router.exercise.server import Response
from router.hazards.volcano.body_reports import report_in
from tests.rig.eruptions import bulletin
from tests.rig.town import who

TITLE = "Ruapehu activity update. Volcanic Alert Level remains at 1"
REPORT = "An eruption occurred at Ruapehu at 9:50 am today."
ISSUED = datetime(2027, 3, 1, 21, tzinfo=UTC)
ROUTINE = [
    "An eruption could occur with little or no warning.",
    "The likelihood of an eruption is low, and hazards include ashfall and lahars.",
    "The last eruption occurred at 8:26 pm on 25 September 2007.",
    "Ruapehu erupted in 1995 and 1996.",
    "Ruapehu has erupted many times.",
    "A lahar occurred in October.",
    "No ash, lahars or eruptions have been observed today.",
    "This does not mean that an eruption is under way.",
    "If ash is falling, stay indoors.",
    "When a lahar is moving down the valley, sirens sound.",
]


@pytest.fixture
def unrest(new_town, either_rules):
    return new_town(files=either_rules)


def load_page(town, prose):
    html = f"<h1>{TITLE}</h1><p>{prose}</p><p>We are watching the lake and will say more when we know more.</p>"
    town.feeds.pages["/vabs/0"] = Response(200, html.encode())


def expect_first_sign(town, words):
    town.expect("duty wellington", "sms", words)
    assert who(town.take(), "voice") == {"duty"}


def test_an_eruption_in_the_body_is_a_first_sign(unrest):
    load_page(unrest, f"{ROUTINE[0]} {REPORT} Ash is falling on the ski fields.")
    bulletin(unrest, TITLE, 1)
    assert not any("minor unrest" in row.subject for row in unrest.inbox)
    expect_first_sign(unrest, REPORT)


@pytest.mark.parametrize("is_report", [True, False])
def test_a_page_that_loads_late_is_news_only_if_it_reports_an_eruption(unrest, is_report):
    bulletin(unrest, TITLE, 1)
    assert not who(unrest.take(), "voice")
    load_page(unrest, REPORT if is_report else ROUTINE[0])
    unrest.poll("bulletins")
    if is_report:
        expect_first_sign(unrest, REPORT)
    unrest.poll("bulletins")
    unrest.silence()


def test_a_routine_body_is_neither_texted_nor_phoned(unrest):
    load_page(unrest, " ".join(ROUTINE))
    bulletin(unrest, TITLE, 1)
    unrest.expect("duty", "email", ROUTINE[0])
    rows = unrest.take()
    assert not who(rows, "sms") | who(rows, "voice")


@pytest.mark.parametrize(
    "sentence",
    [
        "Ash is falling on the ski fields.",
        "A lahar is moving down the Whangaehu valley and may reach the bridge.",
        "Mt. Ruapehu erupted this morning, for the first time since 2007.",
        "With no warning, a small eruption occurred on 2 March 2027.",
        "Nobody is hurt and no roads are shut, but ashfall has been reported in Ohakune.",
        "There was a small, short-lived eruption last night.",
    ],
)
def test_the_sentence_that_reports_it_is_found(sentence):
    assert report_in(" ".join([*ROUTINE, sentence, ROUTINE[0]]), ISSUED) == sentence


@pytest.mark.parametrize(
    "words",
    [
        "dark plume rising from Crater Lake, stay off the mountain",
        "hydrothermal event overnight leaves mud and rocks on summit plateau",
    ],
)
def test_a_title_that_describes_an_eruption_is_a_possible_first_sign(unrest, words):
    bulletin(unrest, f"Ruapehu: {words}. Volcanic Alert Level remains at 1", 1)
    expect_first_sign(unrest, words)


def test_an_unfamiliar_title_asks_the_duty_officer_to_judge(town):
    bulletin(town, "Ruapehu: strange glow at the summit. Volcanic Alert Level remains at 1", 1)
    town.expect("duty", "sms", "strange glow", "judge whether Groups must be woken")
    town.expect("wellington", "email", "review your readiness")
    town.take()
