"""Outlooks that give a stretch of coast, and pages that give no forecast. The prose is our own."""

import json

import pytest

from router.exercise.server import Response
from router.hazards.outlook.risks import risks
from tests.rig.outlook_pages import PAGE
from tests.rig.town import FEEDS, said

SOURCE = {"severe-weather-outlook": {"url": f"{FEEDS}/page", "otherwise": [f"{FEEDS}/json"]}}
EMPTY = b"<h1>Severe Weather Outlook</h1><h3>Valid Thursday 04-Mar-2027</h3><p>Click to enlarge</p>"


@pytest.fixture
def town(new_town):
    town = new_town(first_poll=False, settings={"sources": SOURCE})
    town.feeds.pages["/page"] = Response(200, PAGE.format(thursday="There is minimal risk.").encode())
    town.poll()
    return town


@pytest.mark.parametrize(
    ("where", "groups"),
    [
        ("Gisborne and Wairarapa", "gisborne hawkes-bay manawatu-whanganui wellington"),
        ("Bay of Plenty's eastern ranges down to Hawke's Bay", "bay-of-plenty gisborne hawkes-bay"),
        ("Northland and Coromandel", "northland auckland waikato"),
        ("Marlborough as far south as Clutha", "marlborough canterbury otago"),
        ("Fiordland and Canterbury", "southland canterbury"),
        ("Northland and Southland", "northland southland"),
        ("Marlborough and Dunedin, but minimal risk for Canterbury", "marlborough otago"),
    ],
)
def test_the_groups_between_are_taken_in(book, where, groups):
    assert set(risks(f"Low confidence of heavy rain in {where}.", book.atlas.phrases)) == set(groups.split())


def test_a_group_between_is_not_given_its_neighbours_confidence(town):
    page = PAGE.format(thursday="There is high confidence of heavy rain in Marlborough and Dunedin.")
    town.feeds.pages["/page"] = Response(200, page.encode())
    town.poll("outlook")
    town.expect("canterbury", "email", "Thursday: a risk is stated on both sides of it")
    town.take()


def test_a_page_with_no_forecast_gives_way_to_the_second_address(town):
    town.feeds.pages["/page"] = Response(200, EMPTY)
    outlook = {"mainText": "High confidence of gales in Canterbury."}
    town.feeds.pages["/json"] = Response(200, json.dumps(outlook).encode())
    town.poll("outlook")
    town.expect("canterbury", "email", "High confidence of gales")
    town.take()


def test_with_no_second_address_the_fault_is_reported(town):
    town.feeds.pages["/page"] = Response(200, EMPTY)
    town.poll("outlook")
    town.wait(minutes=80)
    town.poll("outlook")
    rows = town.take()
    assert {row.contact for row in rows} == {"duty"}
    assert all("headings, but no forecast" in said(row) for row in rows)
