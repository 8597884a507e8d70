"""What GeoNet sends with a gap in it, or in place of what was asked for."""

import json
from datetime import timedelta

import pytest

from router.exercise.documents import activity_bulletin, collection, feature, quake
from router.exercise.server import Response
from tests.rig.town import FEEDS, said, who

TITLE = "Tremor eases at Ruapehu"
PAGE = f"<h1>{TITLE}</h1><p>RUA - 2027/02</p><p>Volcanic Alert Level remains at 1</p><p>The lake is cooler.</p>"


def lists(town, *entries):
    town.feeds.pages["/quake"] = Response(200, collection(list(entries)))
    town.poll("geonet-quakes")
    return town.take()


def having(entry, **properties):
    return entry | {"properties": entry["properties"] | properties}


def text_to(rows, contact, channel):
    (row,) = [row for row in rows if (row.contact, row.channel) == (contact, channel)]
    return said(row)


@pytest.mark.parametrize("odd", [None, "n/a", [], 1e9])
@pytest.mark.parametrize(
    ("field", "words"),
    [
        ("depth", "Depth unknown"),
        ("magnitude", "unknown magnitude"),
        ("mmi", "GeoNet's MMI unknown"),
        ("time", "Time unknown"),
        ("publicID", "M6.3"),
    ],
)
def test_a_quake_is_routed_by_what_can_be_read(town, field, words, odd):
    rows = lists(town, having(quake("q", town.now, 7), **{field: odd}))
    text = text_to(rows, "canterbury", "sms")
    assert words in text and "Check for damage" in text
    assert "duty" in who(rows, "voice")


def test_an_unknown_depth_fails_no_tsunami_threshold(new_town, either_rules):
    town = new_town(files=either_rules)
    rows = lists(town, having(quake("q", town.now, 4, 7.4, place=(179.9, -37.4)), depth=None))
    assert "duty" in who(rows, "voice")
    assert not any("km deep" in said(row) for row in rows)


def test_a_revision_with_gaps_lowers_nothing(town):
    first = quake("q", town.now, 7)
    lists(town, first)
    for _ in range(3):
        assert not lists(town, having(first, depth=None, mmi=None, time=None))
        town.wait(seconds=40)


def test_old_quakes_that_lose_their_times_are_not_news(town):
    old = quake("q", town.now - timedelta(days=90), 7)
    assert not lists(town, old)
    assert not lists(town, having(old, time=None))


def test_a_strong_quake_with_no_position_wakes_the_duty_officer_once(new_town, either_rules):
    town = new_town(files=either_rules)
    entry = quake("q", town.now, 7) | {"geometry": None}
    rows = lists(town, entry)
    for channel in ("sms", "voice", "email"):
        assert "Christchurch" in text_to(rows, "duty", channel)
    assert not lists(town, having(entry, depth=6))


def test_a_weak_quake_with_no_position_wakes_nobody(town):
    rows = lists(town, quake("q", town.now, 3, 3.4) | {"geometry": None})
    assert {row.channel for row in rows} == {"email", "telegram"}


def levels_are(town, **properties):
    town.feeds.pages["/volcano/val"] = Response(200, collection([feature(175, -39, **properties)]))
    town.poll("levels")
    return town.take()


@pytest.mark.parametrize("gap", ["level", "volcanoID"])
def test_an_eruption_is_routed_by_the_rest_of_its_entry(town, gap):
    entry = {"volcanoID": "ruapehu", "volcanoTitle": "Ruapehu", "level": 3, "activity": "Minor volcanic eruption."}
    rows = levels_are(town, **entry | {gap: None})
    assert "Ruapehu: Volcanic Alert Level 3" in text_to(rows, "wellington", "sms")


def test_an_eruption_at_no_named_volcano_wakes_the_duty_officer(town):
    rows = levels_are(town, level=4)
    assert "level 4" in text_to(rows, "duty", "sms")
    assert who(rows, "voice") == {"duty"}


def publish(town, title=TITLE, **changes):
    town.feeds.news.append(activity_bulletin(title, 1, town.now, f"{FEEDS}/vabs/a") | changes)
    town.poll("bulletins")
    return town.take()


@pytest.mark.parametrize("gap", ["val", "published", "link", "type"])
def test_a_bulletin_is_routed_by_the_rest_of_its_entry(town, gap):
    rows = publish(town, "Ruapehu is quiet. Volcanic Alert Level remains at 1", **{gap: None})
    assert "Ruapehu is quiet" in text_to(rows, "wellington", "email")


def test_a_bulletin_with_no_level_wakes_the_duty_officer(town):
    rows = publish(town, "Explosion at Ruapehu", val=None)
    assert "Explosion at Ruapehu" in text_to(rows, "duty", "sms")
    assert who(rows, "voice") == {"duty"}


@pytest.mark.parametrize(
    "page",
    [
        "<h1>Sorry</h1><p>Marmalade: something went wrong.</p>",
        f"<h1>{TITLE}</h1><p>Marmalade: accept our cookies to go on.</p>",
        f"<h1>GeoNet</h1><h2><a href='/a'>{TITLE}</a></h2><p>Marmalade volcano news</p><p>Volcanic Alert Level 2</p>",
        json.dumps({"error": "Marmalade"}),
    ],
)
def test_another_page_is_never_a_bulletins_text(town, page):
    town.feeds.pages["/vabs/a"] = Response(200, page.encode())
    email = text_to(publish(town, "Tremor eases at Ruapehu"), "wellington", "email")
    assert TITLE in email and "Marmalade" not in email


def test_the_page_is_tried_again(town):
    town.feeds.pages["/vabs/a"] = Response(200, b"<h1>Back soon</h1>")
    assert "wellington" not in who(publish(town, "Tremor eases"), "email")
    town.feeds.pages["/vabs/a"] = Response(200, PAGE.replace(TITLE, "Tremor eases").encode())
    town.poll("bulletins")
    assert "The lake is cooler" in text_to(town.take(), "wellington", "email")


def test_felt_reports_are_read_however_many_cells_they_have(town):
    town.geonet_lists(quake("q", town.now, 4, 4.2, depth=20))
    town.take()
    cells = [feature(172.6, -43.5, mmi=7, count=2, count_mmi={"7": 2})] * 20_000
    town.feeds.pages["/intensity"] = Response(200, collection(cells))
    town.poll("follow-up")
    assert "Check for damage" in text_to(town.take(), "canterbury", "sms")
