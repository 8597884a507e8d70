"""Pages that come with a 200 and are not what was asked for."""

import json

import pytest

from router.exercise.documents import activity_bulletin
from router.exercise.server import Response
from router.sources.outlook_evidence import is_forecast
from tests.rig.outlook_pages import PAGE
from tests.rig.town import FEEDS, said

TITLE = "Ruapehu: moderate eruption under way"


def page(
    heading=TITLE,
    day="Tue Mar 2 2027",
    volcano="Ruapehu",
    level="raised from 2 to 4",
    prose="Marmalade ash is falling.",
):
    return (
        f"<h1>{heading}</h1><p>{day} 10:00 AM; {volcano} Volcano</p><p>Volcanic Alert Level {level}</p><p>{prose}</p>"
    )


def publish(town, html):
    town.feeds.pages["/vabs/a"] = Response(200, html.encode())
    town.feeds.news.append(activity_bulletin(TITLE, 4, town.now, f"{FEEDS}/vabs/a"))
    town.poll("bulletins")


@pytest.mark.parametrize(
    "html",
    [
        page("Whakaari: unrest continues", "2026-10-02", "Whakaari/White Island", "remains at 2"),
        page(heading="GeoNet"),
        page(volcano="Whakaari/White Island"),
        page(level="lowered from 4 to 2"),
        page(day="Mon Mar 1 2027"),
        page(day="2 October 2026"),
        page(prose="Marmalade..."),
        f"<h1>{TITLE}</h1><p>Loading...</p><p>Marmalade needs scripts to show volcano information.</p>",
    ],
)
def test_the_title_goes_alone_and_the_page_is_tried_again(town, html):
    publish(town, html)
    town.expect("duty", "sms", "Ruapehu: Volcanic Alert Level 4")
    assert not any("Marmalade" in said(row) or "Whakaari" in said(row) for row in town.take())
    town.feeds.requests.clear()
    town.poll("bulletins")
    assert "/vabs/a" in town.feeds.requests


@pytest.mark.parametrize("html", [page(), "<h1>GeoNet</h1>" + page().replace("h1>", "h2>")])
def test_its_own_page_is_passed_on(town, html):
    publish(town, html)
    town.expect("duty", "email", "Marmalade ash is falling")
    town.take()


@pytest.mark.parametrize(
    "body",
    [
        "<h1>Severe Weather Outlook</h1><h3>Valid Thursday 04-Mar-2027</h3><p>Loading severe weather outlook...</p>",
        json.dumps({"mainText": "This forecast is temporarily unavailable. We expect it back soon."}),
    ],
)
def test_a_placeholder_lifts_no_risk_and_the_next_address_is_tried(new_town, body):
    outlook = {"url": f"{FEEDS}/first", "otherwise": [f"{FEEDS}/second"]}
    town = new_town(settings={"sources": {"severe-weather-outlook": outlook}})
    for thursday in ("", "There is high confidence of heavy rain in Wellington."):
        town.take()
        town.feeds.pages["/first"] = Response(200, PAGE.format(thursday=thursday).encode())
        town.poll("outlook")
    town.expect("wellington", "email", "high confidence")
    town.take()
    town.feeds.pages["/second"] = town.feeds.pages["/first"]
    town.feeds.pages["/first"] = Response(200, body.encode())
    town.poll("outlook")
    assert "/second" in town.feeds.requests
    assert not town.take()


@pytest.mark.parametrize(
    "text",
    [
        "This forecast is temporarily unavailable. We expect it back soon",
        "No severe weather outlook is available",
        "No thunderstorm forecast is available for New Zealand",
        "No data. Rain radar for Auckland. Severe weather warnings",
        "Key: Moderate confidence High confidence",
    ],
)
def test_a_notice_is_no_forecast(text):
    assert not is_forecast(text)


@pytest.mark.parametrize(
    "text",
    [
        "There is minimal risk of severe weather",
        "No thunderstorms are expected",
        "No thunderstorms or significant convection expected over New Zealand",
        "A ridge covers the country",
        "Nil",
        "Gales in eastern parts of Otago",
    ],
)
def test_a_quiet_or_terse_outlook_is_a_forecast(text):
    assert is_forecast(text)
