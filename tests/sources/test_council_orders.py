"""A council's orders are passed on wherever they are written, and end only where they are ended."""

import pytest

from router.hazards.weather.orders import orders_in
from tests.rig.rivers import sent_by
from tests.sources.test_further_feeds import CLEAR, alert, block
from tests.sources.test_grave_and_doubtful import open_town, serve

BOTH = "Kaiapoi and Pines Beach"


@pytest.fixture
def town(new_town):
    return open_town(new_town)


def update(town, name, info, after="a"):
    town.wait(minutes=1)
    town.take()
    return alert(name, info, kind="Update", after=after, sent=town.now)


def texts(rows, contact="canterbury"):
    return " ".join(sent_by(rows, "sms", contact))


def calls(rows):
    return " ".join(sent_by(rows, "voice", "duty"))


@pytest.mark.parametrize(
    ("severity", "text", "says"),
    [
        ("Moderate", "Evacuate Kaiapoi now. The bank has gone.", "Ring for help if in danger."),
        ("Severe", "All of Pines Beach must evacuate by dusk.", ""),
        ("Extreme", "Nobody is to be in Kaiapoi after dark.", "Take your pets."),
        ("Extreme", "Nobody is to be in Kaiapoi after dark.", ""),
    ],
)
def test_a_grave_description_is_texted_and_spoken(town, severity, text, says):
    rows = serve(town, alert("a", block("River", severity, text=text, says=says)))
    for message in (texts(rows, "fire"), calls(rows)):
        assert message.count(text) == 1
        assert says in message


def test_a_texted_alert_gives_its_figures(town):
    rows = serve(town, alert("a", block("River", "Severe", text="Peak 2 m, 400 cumecs at 6 am.", says="Be ready.")))
    assert "400 cumecs at 6 am" in texts(rows)
    assert "Be ready" in texts(rows)


@pytest.mark.parametrize(
    ("before", "after", "phoned"),
    [
        ("Peak 2 m.", "Peak 5 m, at 1 am.", True),
        ("Evacuate Pines Beach.", "Evacuate Pines Beach and all of Kaiapoi.", True),
        ("The bank is holding.", "The bank has gone.", False),
    ],
)
def test_a_grave_alert_that_changes_is_texted_again(town, before, after, phoned):
    serve(town, alert("a", block("River", "Extreme", text=before, says="Be ready.")))
    rows = serve(town, update(town, "b", block("River", "Extreme", text=after, says="Be ready.")))
    assert after in texts(rows, "fire")
    assert "RAISED" not in texts(rows, "fire")
    assert texts(rows, "fire").count(after) == 1
    assert bool(calls(rows)) == phoned
    assert not any("wording only" in row.subject for row in rows if row.channel == "email")


@pytest.mark.parametrize("still_listed", [True, False])
@pytest.mark.parametrize("last_refers_to", ["a", "b"])
def test_an_all_clear_for_one_place_leaves_the_other(town, still_listed, last_refers_to):
    first = alert("a", block("Flood", "Extreme", says="Evacuate now.", area=BOTH))
    serve(town, first)
    part = update(town, "b", block("Flood", "Minor", says="Go home.", area="Pines Beach", more=CLEAR))
    listed = [first, part] if still_listed else [part]
    rows = serve(town, *listed)
    assert 'Ending for Pines Beach only: "Go home." The rest has not been ended.' in texts(rows, "fire")
    assert "CANCELLED" not in texts(rows)
    assert "whether all of this has ended" in calls(rows)

    for _ in range(4):
        town.wait(minutes=1)
        town.take()
        assert serve(town, *listed) == []

    rest = block("Flood", "Minor", says="Go home.", area="Kaiapoi", more=CLEAR)
    rows = serve(town, *listed, update(town, "c", rest, after=last_refers_to))
    assert "CANCELLED" in texts(rows, "fire")


def test_an_all_clear_drawn_on_a_corner_leaves_the_rest(town):
    serve(town, alert("a", block("Flood", "Extreme", says="Evacuate now.", area="The district")))
    corner = "-43.6,172.0 -43.6,172.1 -43.7,172.1 -43.7,172.0 -43.6,172.0"
    rows = serve(town, update(town, "b", block("Flood", "Minor", ring=corner, area="Pines Beach", more=CLEAR)))
    assert "Ending for Pines Beach only" in texts(rows)
    assert "CANCELLED" not in texts(rows)


def test_a_document_that_wakes_nobody_is_named_in_the_subject(town):
    rows = serve(town, 404, title="Creek watch") + serve(town, 404, title="Creek watch")
    assert any("Creek watch" in row.subject for row in rows if row.channel == "email")
    assert not texts(rows, "duty")


@pytest.mark.parametrize("mixed", [CLEAR, CLEAR + "<responseType>Evacuate</responseType>"])
def test_an_all_clear_with_an_order_ends_nothing(town, mixed):
    serve(town, alert("a", block("Flood", "Extreme", says="Evacuate now.")))
    rows = serve(town, update(town, "b", block("Flood", "Extreme", says="Kaiapoi must still evacuate.", more=mixed)))
    assert "Kaiapoi must still evacuate." in texts(rows)
    assert "CANCELLED" not in texts(rows)


@pytest.mark.parametrize(
    "words", ["Kaiapoi is being evacuated.", "People should leave their homes tonight.", "Leave Kairaki now."]
)
def test_an_order_in_other_words(words):
    assert orders_in([], [words]) == ["evacuate"]


def test_the_subject_leads_with_the_order(town):
    lesser = alert("a", block("Creek", "Severe", says="Move stock."))
    rows = serve(town, lesser, alert("b", block("River", "Extreme", says="Evacuate now.")))
    subjects = [row.subject for row in rows if (row.contact, row.channel) == ("duty", "email")]
    assert subjects[0].startswith("River")


def ended(town, headline, text, kind="Update"):
    serve(town, alert("a", block("Flood", "Extreme", says="Evacuate now.", area=BOTH)))
    town.wait(minutes=1)
    town.take()
    info = block(headline, "Minor", text=text, says="", area=BOTH, more=CLEAR if kind == "Update" else "")
    return serve(town, alert("b", info, kind=kind, after="a", sent=town.now))


@pytest.mark.parametrize(
    ("kind", "headline", "text"),
    [
        ("Update", "Flood", "Pines Beach may return. Kaiapoi must evacuate now."),
        ("Cancel", "Flood", "The order is lifted for Pines Beach only. It remains in place for Kaiapoi."),
        ("Update", "Flood", "All clear for Pines Beach. Kaiapoi is still closed and is not safe."),
        ("Cancel", "Flood", "This was issued with the wrong map and will be replaced. Keep evacuating."),
        ("Update", "Evacuation lifted for Pines Beach only", "Pines Beach residents may return."),
        ("Update", "Flood", "Pines Beach residents may return."),
        ("Update", "All clear", "Those west of the bridge can go home."),
        ("Update", "All clear", "Sit tight at the marae."),
    ],
)
def test_an_ending_that_is_not_plainly_whole_ends_nothing(town, kind, headline, text):
    rows = ended(town, headline, text, kind)
    assert text in texts(rows, "fire")
    assert headline in texts(rows, "fire")
    assert "Kept in force" in texts(rows, "fire")
    assert "CANCELLED" not in texts(rows)
    assert "whether all of this has ended" in calls(rows)


@pytest.mark.parametrize(
    ("headline", "text"),
    [
        ("Flood", ""),
        ("All clear", "The evacuation order has been lifted. Everyone may return home. Thank you for your patience."),
        ("Evacuation lifted", "Kaiapoi and Pines Beach residents can go home. Wear gloves when cleaning up."),
    ],
)
def test_a_plain_ending_ends_it_under_its_own_headline(town, headline, text):
    rows = ended(town, headline, text)
    assert "CANCELLED" in texts(rows, "fire")
    assert headline in texts(rows, "fire")
    assert not calls(rows)


@pytest.mark.parametrize(("area", "is_whole"), [(BOTH, True), ("Pines Beach", False)])
def test_an_ending_in_doubt_clears_no_ground_for_the_next(town, area, is_whole):
    ended(town, "Flood", "Sit tight at the marae.")
    info = block("Flood", "Minor", says="Go home.", area=area, more=CLEAR)
    rows = serve(town, update(town, "c", info, after="a"))
    assert ("CANCELLED" in texts(rows, "fire")) == is_whole


def test_a_description_is_texted_though_no_order_is_found(town):
    rows = serve(town, alert("a", block("Flood", "Severe", text="Make for the marae.", says="Take pets.")))
    assert "Make for the marae. Take pets." in texts(rows)


@pytest.mark.parametrize(
    ("words", "orders"),
    [
        ("If you have not already evacuated, do so now.", ["evacuate"]),
        ("If you have not evacuated, do so now.", ["evacuate"]),
        ("Keep evacuating.", ["evacuate"]),
        ("Everyone east of the bridge needs to be out by 6 pm.", ["evacuate"]),
        ("It is too late to leave.", ["shelter"]),
        ("Get to the highest floor and ring 111.", ["ring 111", "shelter"]),
        ("Ring 111 if life is at risk.", []),
        ("No evacuation is needed.", []),
        ("The evacuation has been lifted.", []),
    ],
)
def test_orders_and_their_denials(words, orders):
    assert orders_in([], [words]) == orders
