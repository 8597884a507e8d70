"""An outlook lifts a Group's risk only when it is a forecast, and names no hazard for that Group."""

import pytest

from router.exercise.server import Response
from router.hazards.outlook.risks import risks
from router.sources.outlook_evidence import is_forecast
from tests.rig.outlook_pages import PAGE
from tests.rig.town import FEEDS

CALM = "There is minimal risk of severe weather"
SNOW = {"canterbury": "stated"}
PLACEHOLDERS = [
    "Severe weather information for New Zealand will return shortly.",
    "We are unable to show the risk of severe weather at this time.",
    "This outlook shows the chance of severe weather over the next 3 to 6 days.",
]


def publish(town, page):
    town.feeds.pages["/page"] = Response(200, page.encode())
    town.poll("outlook")


@pytest.fixture
def town(new_town):
    """A town in which Canterbury has been told of a high confidence."""
    outlook = {"url": f"{FEEDS}/page", "otherwise": [f"{FEEDS}/json"]}
    town = new_town(first_poll=False, settings={"sources": {"severe-weather-outlook": outlook}})
    publish(town, PAGE.format(thursday=f"{CALM}."))
    publish(town, PAGE.format(thursday="There is high confidence of heavy snow in Canterbury."))
    town.expect("canterbury", "email", "high confidence")
    town.take()
    town.feeds.requests.clear()
    return town


def test_an_exception_to_a_minimal_risk_is_no_all_clear(town):
    publish(town, PAGE.format(thursday=f"{CALM}, except for Canterbury where heavy snow is likely."))
    town.expect("canterbury", "email", "Thursday: a risk is stated, was high.")
    assert not any("no longer" in row.text for row in town.take())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{CALM}, except for Canterbury where heavy snow is likely.", SNOW),
        (f"{CALM} apart from Canterbury, where there is high confidence of snow.", {"canterbury": "high"}),
        (f"{CALM} over the North Island. Heavy snow is expected in Canterbury and Otago.", SNOW | {"otago": "stated"}),
        (f"{CALM} in Northland, and heavy snow is likely in Canterbury.", SNOW),
        (f"{CALM} in Northland. Heavy snow is likely in Canterbury, easing at night.", SNOW),
        (f"A front crosses Canterbury, bringing heavy snow. {CALM} elsewhere.", SNOW),
        ("No severe weather is expected, except in Canterbury.", SNOW),
        (
            "There is high confidence of heavy rain in Westland. A front is expected to bring severe gales to Canterbury.",
            SNOW | {"west-coast": "high"},
        ),
        (
            "Warnings are likely for Otago. There is low confidence of heavy rain in Northland.",
            {"otago": "stated", "northland": "low"},
        ),
        (f"A front crosses Canterbury. {CALM}.", {}),
        (f"Heavy snow is not expected in Canterbury. {CALM}.", {}),
        ("No warnings are likely for Otago.", {}),
        ("There is minimal risk of heavy rain and gales in Otago.", {}),
    ],
)
def test_a_group_named_beside_a_hazard_is_at_risk(book, text, expected):
    assert risks(text, book.atlas.phrases) == expected


@pytest.mark.parametrize("text", PLACEHOLDERS)
def test_a_placeholder_lifts_nothing_and_counts_as_unread(town, text):
    publish(town, f"<h1>Severe Weather Outlook</h1><h3>Valid Thursday 04-Mar-2027</h3><p>{text}</p>")
    assert "/json" in town.feeds.requests
    assert not town.take()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Your guide to severe weather across New Zealand", False),
        ("The risk of severe weather will be updated on Thursday", False),
        ("This outlook shows where there is high confidence of heavy rain", False),
        ("No severe weather for New Zealand", True),
        ("There is a risk of thunderstorms in Otago", True),
        ("A ridge covers New Zealand", True),
    ],
)
def test_the_products_own_words_are_no_forecast(text, expected):
    assert is_forecast(text) is expected
