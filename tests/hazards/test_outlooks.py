"""Outlooks: each form, each day, and only the places for which a risk is stated. The prose is our own."""

import csv
import json

import pytest

from router.exercise.server import Response
from router.hazards.outlook.risks import risks
from router.pipeline import intake
from router.sources.recognise import recognise
from router.status.picture import outlook_days, whole_picture
from router.timers import routines
from tests.rig.outlook_pages import PAGE
from tests.rig.town import FEEDS, who

SOURCE = {"severe-weather-outlook": {"url": f"{FEEDS}/page", "otherwise": [f"{FEEDS}/json"]}}


@pytest.fixture
def town(new_town):
    town = new_town(first_poll=False, settings={"sources": SOURCE})
    town.feeds.pages["/page"] = Response(200, PAGE.format(thursday="There is minimal risk.").encode())
    town.poll()
    return town


def publish(town, thursday):
    town.feeds.pages["/page"] = Response(200, PAGE.format(thursday=thursday).encode())
    town.poll("outlook")


def test_the_shared_cases(samples, book):
    with (samples.parent / "cases/outlooks.tsv").open() as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    assert cases
    for case in cases:
        found, wanted = set(risks(case["text"], book.atlas.phrases)), set(case["groups"].split())
        assert wanted <= found and len(found - wanted) <= bool(wanted), case["text"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A low crosses the Tasman Sea and the North Island. There is minimal risk of severe weather.", {}),
        ("In Otago the confidence is high, while the risk is low in Buller.", {"otago": "high", "west-coast": "low"}),
        ("There is good confidence of heavy rain in the far north of the North Island.", {"northland": "high"}),
        (
            "Low confidence of rain for the upper North Island excluding Northland.",
            dict.fromkeys(("auckland", "waikato", "bay-of-plenty"), "low"),
        ),
        (
            "A high risk of thunderstorms in Buller. A few of these could drift into Marlborough.",
            {"west-coast": "high", "marlborough": "stated"},
        ),
        (
            "Moderate confidence of gales from Wairarapa to Otago.",
            dict.fromkeys(("wellington", "marlborough", "canterbury", "otago"), "moderate"),
        ),
    ],
)
def test_a_risk_is_placed_by_the_sentence_that_states_it(book, text, expected):
    assert risks(text, book.atlas.phrases) == expected


def test_the_page_keeps_each_days_text_with_its_day(town):
    publish(town, "There is low confidence of heavy rain in Canterbury.")
    town.expect("canterbury", "email", "Thursday: low confidence.", "Valid Friday")
    town.expect("duty", "telegram", "Severe Weather Outlook")
    publish(town, "There is high confidence of heavy rain in Canterbury.")
    town.expect("canterbury", "email", "Thursday: high confidence, was low.")
    town.take()
    assert town.look(lambda desk: list(outlook_days(whole_picture(desk).groups["canterbury"], desk))) == ["Thu high"]


def test_a_group_hears_only_when_its_own_days_change(town):
    both = "There is high confidence of heavy rain in Canterbury, and {} confidence in Wellington."
    for thursday, told in (
        (both.format("low"), {"canterbury", "wellington"}),
        (both.format("high"), {"wellington"}),
        ("There is high confidence of gales for the entire country.", set()),
        ("There is high confidence of gales in Wellington.", {"canterbury"}),
    ):
        publish(town, thursday)
        rows = town.take()
        assert who(rows, "email") == told
    assert "no longer states a risk for Canterbury" in next(row.text for row in rows if row.channel == "email")


def test_a_page_that_has_frozen_is_reported(town):
    for hours in (73, 2):
        town.wait(hours=hours)
        town.poll("outlook")
    town.expect("duty", "email telegram", "the same outlook for over 3 days")


def test_the_first_outlook_that_can_be_read_after_a_failure_is_sent(new_town):
    town = new_town(settings={"sources": SOURCE})
    publish(town, "There is high confidence of heavy rain in Canterbury.")
    assert town.expect("canterbury", "email").subject == "Severe Weather Outlook (Thursday: high confidence)"
    town.take()


def test_a_rule_can_go_by_confidence(new_town):
    rule = '[[rule]]\nname = "likely"\nwhy = "."\nwhen.confidence = "high"\ntell = ["cdem-group"]\nby = ["sms"]\n'
    town = new_town(files={f"rules/groups/{group}.toml": rule for group in ("canterbury", "wellington")})
    text = "Severe Weather Outlook\n\nThere is high confidence of rain in Canterbury, and low confidence in Wellington."
    town.do(intake.ingest, "by hand", recognise(text.encode(), "outlook.txt", town.now, "NEW ZEALAND"))
    rows = town.take()
    assert (who(rows, "sms"), who(rows, "email")) == ({"canterbury"}, {"canterbury", "wellington"})


def test_the_json_is_read_when_the_page_is_not(town):
    town.feeds.pages["/page"] = Response(404)
    outlook = {"mainText": "<p>There is moderate confidence of gales in Wellington.</p>"}
    town.feeds.pages["/json"] = Response(200, json.dumps(outlook).encode())
    town.poll("outlook")
    town.expect("wellington", "email", "Moderate confidence.")
    town.expect("duty", "telegram")


def test_outlooks_that_cannot_be_read_are_reported_once_and_all_is_still_well(town):
    town.do(routines.start_routines)
    town.feeds.pages["/page"], rows = Response(200, b"<p>We have moved.</p>"), []
    for _ in range(2 * 24):
        town.wait(minutes=59, seconds=55)
        rows += town.take()
        town.poll()
        rows += town.take()
        town.wait(seconds=5)
        rows += town.take()
    assert [row.subject for row in rows if row.channel == "email" and "outlook" in row.subject.lower()] == [
        "MetService's outlooks cannot be read"
    ]
    assert [row.subject[:8] for row in rows if "ll well" in row.subject] == ["All well"] * 2
