"""An order is found in plain commands, outlasts words that do not lift it, and is named when it is not relayed."""

import pytest

from router.hazards.weather.orders import orders_in
from router.service.missed import as_call, as_sms
from router.sources.cap.further import Reading, parse_alerts
from router.sources.cap.parse import parse_cap
from tests.service.test_lifeline import weighed
from tests.sources.test_council_orders import calls, texts, update
from tests.sources.test_further_feeds import CLEAR, alert, block
from tests.sources.test_grave_and_doubtful import in_force, open_town, serve

ORDER = alert("a", block("Flood", "Extreme", says="Evacuate now.", area="Kaiapoi"))


@pytest.fixture
def town(new_town):
    return open_town(new_town)


def lesser(text, says="", more=""):
    return block("Flood", "Minor", text=text, says=says, more=more, area="Kaiapoi")


@pytest.mark.parametrize(
    ("severity", "says"),
    [
        ("Moderate", "Stay inside. Close all windows and doors."),
        ("Severe", "Residents of Kaiapoi are required to leave tonight."),
        ("Severe", "Leave Kaiapoi. Move immediately to the nearest high ground."),
        ("Severe", "Everyone in Kaiapoi: go to the Rangiora hall now. Do not wait."),
    ],
)
def test_a_command_goes_as_a_red(town, severity, says):
    rows = serve(town, alert("a", block("Danger", severity, says=says)))
    assert says in texts(rows, "fire")
    assert calls(rows)


@pytest.mark.parametrize(
    ("words", "orders"),
    [
        ("Head for the marae. Do not delay.", ["evacuate"]),
        ("Shut your doors. Remain indoors.", ["shelter"]),
        ("Go to our website now.", []),
        ("Leave gates open.", []),
        ("You are not required to leave.", []),
        ("If you feel unsafe, stay with friends.", []),
        ("Stay indoors, away from trees. Drive cautiously.", []),
    ],
)
def test_commands_and_mere_advice(words, orders):
    assert orders_in([], [words]) == orders


@pytest.mark.parametrize(
    ("text", "says", "more"),
    [
        ("The road to Rangiora has reopened.", "Drive carefully.", ""),
        ("The evacuation order is lifted.", "Take care north of the bridge as homes there are off limits.", CLEAR),
        ("The evacuation order is lifted.", "Take care, bridge collapsed.", CLEAR),
        ("The tsunami threat has passed.", "", CLEAR),
    ],
)
def test_an_order_outlasts_words_that_do_not_lift_it(town, text, says, more):
    serve(town, ORDER)
    doubtful = update(town, "b", lesser(text, says, more))
    rows = serve(town, doubtful)
    assert "whether all of this has ended" in calls(rows)
    assert text in texts(rows, "fire")
    assert "Kept in force" in texts(rows, "fire")
    assert "CANCELLED" not in texts(rows)
    assert "LOWERED" not in texts(rows)
    assert serve(town, doubtful) == []

    rows = serve(town, update(town, "c", lesser("The flood threat has passed.", more=CLEAR), after="b"))
    assert "CANCELLED" in texts(rows, "fire")
    assert in_force(town) == []


def test_an_update_that_lifts_the_order_lowers_it(town):
    serve(town, ORDER)
    rows = serve(town, update(town, "b", lesser("Everyone may return home.", "Drive carefully.")))
    assert "LOWERED" in texts(rows)
    assert not calls(rows)


def test_an_order_that_cannot_be_relayed_is_named(town):
    (from_its_feed,) = parse_alerts(ORDER.encode(), Reading(feed="rivers"))
    for bulletin in (from_its_feed, parse_cap(ORDER.encode())):
        missed = weighed(town, [bulletin])
        assert "Flood: Kaiapoi. It says to evacuate." in as_sms(missed, "disk full")
    assert "It says to evacuate." in as_call(weighed(town, [from_its_feed]))
