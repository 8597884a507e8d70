"""What a hazard gives a national message: each zone's arrival time, and none of the router's own words."""

from datetime import timedelta

import pytest

from router.exercise.documents import ptwc, quake
from router.files.packaged import SAMPLE_SITE
from router.national import drafts, events
from router.pipeline import intake
from router.pipeline.explain import explain
from router.site import Site
from router.sources.ptwc import parse_ptwc
from tests.rig.eruptions import bulletin
from tests.rig.town import START, said
from tests.rig.tsunami import ptwc_says

DUNEDIN = (170.5, -45.9)
NAPIER = (176.9, -39.5)


def after(hours):
    return START + timedelta(hours=hours)


def quoted(town):
    town.take()
    return town.look(lambda desk: events.forecast(desk, desk.ledger.open("quake")[0].id))


@pytest.mark.parametrize(
    ("point", "zones"),
    [
        pytest.param((173.3, -34.4), ["TS01"], id="North Cape"),
        pytest.param((175.0, -36.7), ["TS03", "TS05"], id="Auckland's east, between two zones"),
        pytest.param((174.2, -37.1), ["TS24"], id="Auckland's west"),
        pytest.param((178.5, -37.7), ["TS10"], id="East Cape"),
        pytest.param((174.8, -41.3), ["TS17"], id="Wellington"),
        pytest.param((167.9, -44.6), ["TS37"], id="Milford Sound"),
        pytest.param((-176.6, -43.9), ["TS43"], id="the Chathams"),
        pytest.param((-177.9, -29.2), [], id="Raoul Island"),
    ],
)
def test_a_point_is_given_to_the_zone_that_it_lies_on(book, point, zones):
    assert book.atlas.coast.at(point) == zones


def test_each_zone_has_its_earliest_row_and_keeps_it_once_it_has_passed(new_town):
    town = new_town()
    rows = {"NAPIER": (NAPIER, after(1)), "AHURIRI": (NAPIER, after(2)), "DUNEDIN": (DUNEDIN, after(4))}
    ptwc_says(town, 1, band="1 TO 3", arrivals=rows | {"RAOUL ISLAND": ((-177.9, -29.2), after(3))})
    assert quoted(town).words.arrivals == {"TS13": after(1), "TS33": after(4)}

    town.clock.at = after(1.5)
    town.collect()
    town.take()
    ptwc_says(town, 2, band="1 TO 3", arrivals={"AHURIRI": (NAPIER, after(2)), "DUNEDIN": (DUNEDIN, after(4.5))})
    assert quoted(town).words.arrivals == {"TS13": after(1), "TS33": after(4.5)}


def test_islands_that_ptwc_lists_apart_from_their_country_have_their_time(new_town):
    town = new_town()
    raw = ptwc(1, START, START, country="CHATHAM ISLAND", arrivals={"WAITANGI": ((-176.6, -43.9), after(9))})
    town.do(intake.ingest, "ptwc", [parse_ptwc(raw, "NEW ZEALAND")])
    assert quoted(town).words.arrivals == {"TS43": after(9)}


def test_in_tonga_a_row_is_given_to_its_division():
    book = Site.open(SAMPLE_SITE.with_name("tonga")).rulebook()
    raw = ptwc(1, START, START, band="1 TO 3", country="TONGA", arrivals={"NUKUALOFA": ((-175.2, -21.0), after(2))})
    change, _ = explain(parse_ptwc(raw, "TONGA"), book, book.directory(START, None))
    assert list(change.bulletins[0].detail["arrivals"]) == ["tongatapu"]


def test_a_forecast_that_could_not_be_read_is_not_quoted_as_ptwcs_word(new_town):
    town = new_town()
    ptwc_says(town, 1, band="SEVERAL")
    assert quoted(town).words.details == "The Pacific Tsunami Warning Center has issued its message 1."


def drafted(town):
    return " ".join(draft.details for draft in town.look(drafts.pending))


def test_a_quakes_draft_gives_only_what_geonet_said(new_town):
    town = new_town()
    town.geonet_lists(quake("a", START, 8, 7.1))
    assert any("as the router estimates it" in said(row) for row in town.take())
    assert "estimate" not in drafted(town) and "Magnitude 7.1" in drafted(town)
    assert quoted(town).details == (
        "M7.1 earthquake, 5 km south-east of Christchurch, Tue 2 Mar 10:00 NZDT.\n"
        "Magnitude 7.1, 5 km deep.\nGeoNet reports severe shaking (MMI 8)."
    )


def test_shaking_that_the_router_worked_out_for_the_chathams_is_not_quoted(new_town):
    town = new_town()
    town.geonet_lists(quake("a", START, -1, 6.5, place=(-176.6, -43.9), locality="Near Waitangi"))
    assert any("highest estimated MMI" in said(row) for row in town.take())
    assert "MMI" not in quoted(town).details


def test_the_routers_doubt_of_a_volcanos_level_is_not_quoted(new_town):
    town = new_town()
    town.poll("bulletins")
    bulletin(town, "Ruapehu erupts: Volcanic Alert Level raised to Level 4", 2)
    assert any("The higher is relayed" in said(row) for row in town.take())
    assert "Ruapehu erupts" in drafted(town) and "relayed" not in drafted(town)
