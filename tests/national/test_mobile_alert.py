"""The hand-off to the Emergency Mobile Alert system."""

import random

import pytest
import shapely
from shapely.geometry import shape

from router.geography import covering, shapes
from router.national import mobile_alert, starting
from tests.rig.console import Browser
from tests.rig.drafting import PEOPLE, issue
from tests.rig.town import said
from tests.rig.tsunami import zones


@pytest.fixture
def town(new_town):
    return new_town(contacts=PEOPLE, settings={"web": {"public_url": "https://router.example.org"}})


def prompts(town, kind, **options):
    issue(town, kind, **options)
    return [row for row in town.take() if "Consider an Emergency Mobile Alert" in said(row)]


def test_the_desk_is_prompted_when_it_first_warrants_one_widens_or_rises(town):
    assert not prompts(town, "strong-currents")
    rows = prompts(town, "tsunami-threat", zones=zones(town, "TS10", "all"))
    assert sorted((row.contact, row.channel) for row in rows) == [("duty", "email"), ("duty", "telegram")]
    for words in ("https://router.example.org/national/2/mobile-alert", "sends no", "unconfirmed", "Gisborne North"):
        assert all(words in row.text for row in rows)
    assert not prompts(town, "tsunami-threat", zones=zones(town, "TS10", "all"))
    assert prompts(town, "tsunami-threat", zones=zones(town, "TS10, TS11", "all"))
    assert not prompts(town, "earthquake-being-assessed")
    assert not prompts(town, "tsunami-threat", zones=zones(town, "TS10"))
    assert not prompts(town, "warning-cancellation", hazard="Tsunami")

    groups = (["otago"], ["otago"], ["otago", "southland"], [], ["otago"])
    assert [bool(prompts(town, "threat", hazard="Flood", groups=each)) for each in groups] == [1, 0, 1, 1, 0]
    sizes = ("minor", "moderate", "major", "moderate")
    assert [bool(prompts(town, f"{size}-eruption", details="Ruapehu.")) for size in sizes] == [0, 1, 1, 0]


def test_tests_and_restricted_products_get_none_and_an_exercise_is_marked(town):
    assert not prompts(town, "test")
    assert not prompts(town, "threat", hazard="Swell")
    assert not prompts(town, "threat", hazard="Swell", exercise=True)
    rows = prompts(town, "threat", hazard="Flood", exercise=True)
    assert rows and all("Headline: EXERCISE ONLY" in row.text for row in rows)


def test_each_threat_has_its_own_words_and_shape(town):
    draft = issue(town, "tsunami-threat", zones=zones(town, "chatham-islands", "all"))
    town.take()
    land, marine = town.look(mobile_alert.alerts, draft)
    assert land.text.startswith("Evacuate") and "Chatham" in land.text
    assert "out of the water" in marine.text and "Evacuate" not in marine.text

    client = Browser(town, "duty-officer").client
    features = client.get("/national/1/mobile-alert.geojson").json()["features"]
    assert sum(len(each["geometry"]["coordinates"][0]) for each in features) <= 1000

    def threats_at(*point):
        return {
            each["properties"]["threat"] for each in features if shape(each["geometry"]).covers(shapely.Point(point))
        }

    assert threats_at(-176.56, -43.95) == {"land"}  # Waitangi
    assert threats_at(178.02, -38.67) == {"marine"}  # Gisborne
    assert threats_at(176.07, -38.69) == threats_at(170.1, -44.26) == set()  # Taupō and Twizel
    assert "Polygons for TSUNAMI" in client.get("/national/1/mobile-alert.txt").text


def test_long_text_is_cut_only_between_sentences(town):
    for padding in range(0, 48, 6):
        details = f"The river{'r' * padding} rises. " + "St. Kilda and Mt. Cargill are flooding. " * 40
        draft = town.do(starting.start, "threat", "duty", hazard="Flood", details=details)
        (alert,) = town.look(mobile_alert.alerts, draft)
        assert 880 < len(alert.text) <= 930 and alert.text.endswith("flooding.")
        assert alert.left_out.startswith("St. Kilda")


def test_the_page_says_when_it_is_not_issued_or_is_replaced(town):
    for _ in range(2):
        prompts(town, "threat", hazard="Flood", groups=["otago"])
    town.do(starting.start, "threat", "duty", hazard="Wildfire")
    browser = Browser(town, "viewer")
    pages = [browser.open(f"/national/{number}/mobile-alert").text for number in (1, 2, 3)]
    assert [("REPLACED" in page, "NOT ISSUED" in page) for page in pages] == [(1, 0), (0, 0), (0, 1)]
    assert all(words in pages[1] for words in ("sends no", "unconfirmed", "approximate", "of 930 characters"))


def assert_covers(rings, points, most):
    polygons = [shapely.Polygon(ring) for ring in rings]
    assert sum(map(len, rings)) <= most
    for ring, polygon in zip(rings, polygons, strict=True):
        west, _, east, _ = polygon.bounds
        assert ring[0] == ring[-1] and polygon.is_valid
        assert -180 <= west < east <= 180 and east - west < 90
    assert shapely.union_all(polygons).covers(shapely.MultiPoint(points))


@pytest.mark.parametrize("seed", range(4))
def test_any_zones_and_groups_are_covered(town, seed):
    chance, atlas = random.Random(seed), town.office.book.atlas
    coast = chance.sample(list(atlas.coast.zones), chance.randint(1, 46))
    groups = chance.sample(list(atlas.names), seed * 5)
    points = [point for zone in coast for ring in atlas.coast.zones[zone].rings for point in ring]
    for group in groups:
        points += [shapes.point_at(*corner) for corner in shapely.get_coordinates(atlas.land[group])]
    assert_covers(covering.of_places(atlas, tuple(coast), tuple(groups), 500), points, 500)


@pytest.mark.parametrize("seed", range(25))
def test_any_shapes_about_the_antimeridian_are_covered(seed):
    chance = random.Random(seed)
    discs = [(chance.uniform(177, 183), chance.uniform(-45, -40), chance.uniform(1, 120)) for _ in range(12)]
    areas = [shapes.circle(*disc) for disc in discs]
    points = [shapes.point_at(*corner) for corner in shapely.get_coordinates(areas)]
    points += [((longitude + 180) % 360 - 180, latitude) for longitude, latitude, _ in discs]
    most = chance.choice([10, 40, 200, 1000])
    assert_covers(covering.cover(areas, most), points, most)
