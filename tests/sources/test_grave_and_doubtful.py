"""What is grave, doubtful or unreadable in a CAP feed wakes somebody. Every alert here is constructed."""

from datetime import timedelta

import pytest

from router.exercise.documents import WELLINGTON
from router.exercise.server import Response
from router.hazards.weather.orders import orders_in
from router.pipeline import intake
from router.sources.recognise import recognise
from router.status import overview
from tests.rig.town import FEEDS, FEW, START, said, who
from tests.sources.test_further_feeds import CLEAR, LATER, alert, block

CONTACTS = FEW + "fire,Fire,fire,,fire@example.org,+12025550107,+13035550107,\n"
SOURCES = {
    "rivers": {"format": "cap", "url": f"{FEEDS}/rivers/feed"},
    "metservice": {"url": f"{FEEDS}/metservice/feed"},
}
EVERYONE = {"duty", "canterbury", "rema", "city", "fire"}
RED = "Strong Wind Warning - Red"
GALE = alert("gale", block(RED, event="wind"), sender="https://www.metservice.com")


def serve(town, *documents, feed="rivers", title="Alert", updated=None):
    """Lists the documents, each at an address of its own. A number is an HTTP status."""
    entries = ""
    for document in documents:
        key = "x" if feed == "metservice" else town.addresses.setdefault(document, len(town.addresses))
        entries += f'<entry><id>{key}</id><title>{title}</title><link href="{key}"/></entry>'
        body = document.encode() if isinstance(document, str) else document
        town.feeds.pages[f"/{feed}/{key}"] = Response(body) if isinstance(body, int) else Response(200, body)
    stamp = f"<updated>{updated.isoformat()}</updated>" if updated else ""
    index = f'<feed xmlns="http://www.w3.org/2005/Atom"><title>Feed</title>{stamp}{entries}</feed>'
    town.feeds.pages[f"/{feed}/feed"] = Response(200, index.encode())
    town.poll(feed)
    return town.take()


def open_town(new_town, **options):
    town = new_town(contacts=CONTACTS, settings={"sources": SOURCES}, first_poll=False, **options)
    town.addresses = {}
    return town


@pytest.fixture
def town(new_town):
    return open_town(new_town)


def sms(rows, contact):
    (text,) = [row.text for row in rows if (row.contact, row.channel) == (contact, "sms")]
    return text


def in_force(town):
    return sorted(row["bulletin"] for row in town.look(overview.status)["in_force"])


def test_a_red_that_does_not_load_wakes_the_officer_once_and_is_chased(new_town, either_rules):
    town = open_town(new_town, files=either_rules)
    rows = serve(town, 404, feed="metservice", title=RED)
    assert RED in sms(rows, "duty")
    assert who(rows, "voice") == {"duty"}
    assert not serve(town, 500, feed="metservice", title=RED)
    town.wait(minutes=5)
    assert who(town.take(), "voice") == {"backup"}


@pytest.mark.parametrize("failure", [500, "<html><p>Sorry</html>", GALE[:330]], ids=["500", "html", "half"])
def test_when_it_loads_it_is_relayed_and_the_need_ends(town, failure):
    assert who(serve(town, failure, feed="metservice", title=RED), "voice") == {"duty"}
    assert RED in sms(serve(town, GALE, feed="metservice", title=RED), "canterbury")
    assert not town.needs()
    town.acknowledges("duty canterbury")
    town.wait(minutes=15)
    assert not who(town.take(), "voice")


@pytest.mark.parametrize(
    ("title", "channels"),
    [
        ("Heavy Rain Warning - Orange", {"sms", "voice"}),
        ("Severe Thunderstorm Warning - Red", {"sms"}),
        ("Road Snowfall Warning - Orange", set()),
        ("Heavy Rain Watch", set()),
    ],
)
def test_it_wakes_only_if_its_title_would_have(town, title, channels):
    rows = []
    for _ in range(3):
        rows += serve(town, 404, feed="metservice", title=title)
    assert sorted(row.channel for row in rows) == sorted(channels | {"email", "telegram"})


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (alert("1", block("Dam breach", "Extreme"))[:-60], "Dam breach"),
        (alert("1", block("Dam breach", "Extreme")).replace(START.isoformat(), "today"), "rated Extreme"),
        (f"From: a@example.org\nSubject: {RED}\n\nGales tonight.", RED),
    ],
    ids=["cut short", "no time", "email"],
)
def test_a_file_that_cannot_be_relayed_wakes_by_what_can_be_read(town, raw, words):
    town.do(intake.ingest, "by hand", recognise(raw.encode(), "a file", town.now, "NEW ZEALAND"))
    rows = town.take()
    assert words in sms(rows, "duty")
    assert who(rows, "voice") == {"duty"}


@pytest.mark.parametrize(
    ("info", "order"),
    [
        (block(severity="Extreme"), "Go uphill"),
        (block(severity="Minor", more="<responseType>Evacuate</responseType>"), "Evacuate. Go uphill"),
        (block(severity="Moderate", says="Roads are shut. " * 50 + "Evacuate Kaiapoi now."), "Evacuate Kaiapoi now"),
    ],
    ids=["extreme", "response type", "in words"],
)
def test_a_grave_alert_goes_as_a_red(new_town, either_rules, info, order):
    town = open_town(new_town, files=either_rules)
    rows = serve(town, alert("1", info))
    assert who(rows, "sms") == EVERYONE
    assert who(rows, "voice") == {"duty"}
    assert all(order in said(row) for row in rows)
    town.wait(minutes=20)
    assert {"backup", "canterbury"} <= who(town.take(), "voice")


def test_its_later_issues_and_its_all_clear_reach_all_who_were_told(town):
    serve(town, alert("1", block(severity="Extreme")))
    rows = serve(town, alert("2", block(severity="Extreme", says="Use the north road."), after="1", sent=LATER))
    assert "north road" in sms(rows, "fire")
    assert not who(rows, "voice")
    rows = serve(town, alert("3", block(more=CLEAR, says="Go home."), after="2", sent=LATER))
    assert who(rows, "sms") == EVERYONE
    assert "CANCELLED" in sms(rows, "city")


def test_a_thunderstorms_usual_advice_brings_no_call(town):
    rows = serve(town, alert("1", block("Severe Thunderstorm Warning", says="Take shelter.")))
    assert not who(rows, "voice")


def test_a_mobile_alert_is_not_phoned(town):
    rows = serve(town, alert("2.49.0.0.554.2.1", block(severity="Extreme", says="Evacuate now.")))
    assert who(rows, "sms") == {"duty", "canterbury"}
    assert not who(rows, "voice")


@pytest.mark.parametrize("text", ["There is no need to evacuate.", "Be ready to evacuate.", "The bus shelter is shut."])
def test_words_that_give_no_order(text):
    assert not orders_in([], [text])


def test_an_all_clear_with_no_references_ends_only_its_own_river(town):
    rivers = alert("1", block("Ashley River")), alert("2", block("Selwyn River"))
    serve(town, *rivers)
    rows = serve(town, *rivers, alert("3", block("All clear: Ashley River", more=CLEAR, says="Go home."), sent=LATER))
    assert sms(rows, "canterbury").startswith("CANCELLED: Ashley River")
    assert in_force(town) == ["2"]
    assert "For Ashley River: Go home." in sms(rows, "canterbury")


@pytest.mark.parametrize("headline", ["All clear", "River warning", "Ashley River"])
def test_an_all_clear_in_doubt_ends_nothing_and_the_officer_is_asked(town, headline):
    rivers = alert("1", block(text="The Ashley.")), alert("2", block(text="The Selwyn."))
    serve(town, *rivers)
    rows = serve(town, *rivers, alert("3", block(headline, more=CLEAR), sent=LATER))
    assert {row.contact for row in rows} == {"duty"}
    assert "Nothing has been ended" in sms(rows, "duty")
    assert in_force(town) == ["1", "2"]
    assert len(town.needs()) == 1


@pytest.mark.parametrize("together", [True, False])
def test_two_listed_alerts_with_one_identifier_are_both_in_force(town, together):
    flood = alert("1", block())
    fire = alert("1", block("Fire", event="Fire", ring=WELLINGTON), sent=LATER)
    if not together:
        serve(town, flood)
    serve(town, flood, fire)
    assert in_force(town) == ["1", "1"]
    rows = serve(town, flood, fire, alert("2", kind="Cancel", after="1", sent=LATER))
    assert who(rows, "sms") == {"duty", "canterbury"}


@pytest.mark.parametrize("overlap", [True, False])
def test_a_restamped_alert_is_one_warning(town, overlap):
    first, second = alert("a", block()), alert("b", block(), sent=LATER)
    serve(town, first)
    if overlap:
        assert not serve(town, first, second)
    for _ in range(3):
        assert not serve(town, second)
    assert in_force(town) == ["b"]


def test_an_older_index_is_no_evidence(town):
    serve(town, GALE, feed="metservice", updated=START)
    for _ in range(3):
        assert not serve(town, feed="metservice", updated=START - timedelta(minutes=30))
    serve(town, feed="metservice", updated=LATER)
    assert "NO LONGER LISTED" in sms(serve(town, feed="metservice", updated=LATER), "canterbury")


def test_an_empty_index_dated_midnight_is_believed(town):
    serve(town, GALE, feed="metservice", updated=START)
    midnight = START - timedelta(hours=10)
    serve(town, feed="metservice", updated=midnight)
    assert "NO LONGER LISTED" in sms(serve(town, feed="metservice", updated=midnight), "canterbury")


def test_an_alert_that_expires_before_it_starts_is_in_force_while_listed(town):
    onset = f"<onset>{(START + timedelta(hours=9)).isoformat()}</onset>"
    muddled = alert("1", block(more=onset, until=START + timedelta(hours=1)))
    assert "times are doubtful" in sms(serve(town, muddled), "canterbury")
    town.wait(hours=15)
    assert not serve(town, muddled)
    assert in_force(town) == ["1"]


def test_an_order_sent_just_now_with_stale_times_wakes_the_officer(town):
    rows = serve(town, alert("1", block(says="Evacuate now.", until=START - timedelta(days=30))))
    assert "times are doubtful" in sms(rows, "duty")
    assert who(rows, "voice") == {"duty"}


@pytest.mark.parametrize(("label", "encoding"), [("UTF-8", "cp1252"), ("UTF-16", "utf-8"), ("ISO-8859-1", "utf-8")])
def test_a_mislabelled_encoding_is_read(town, label, encoding):
    document = f'<?xml version="1.0" encoding="{label}"?>' + alert("1", block("Café flooded"))
    assert "Café flooded" in sms(serve(town, document.encode(encoding)), "canterbury")
