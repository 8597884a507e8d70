"""Districts: placing warnings in them, and judging change for each."""

import csv
from datetime import timedelta

import pytest

from router.cli.site import boundaries, init
from router.errors import BadFile
from router.exercise.documents import quake
from router.site import Site
from router.sources.cap import parse_cap
from router.status import overview
from tests.rig.otago import DUNEDIN, LAKES, PEOPLE, box, warning
from tests.rig.town import START, said, who

RED, ORANGE = "Heavy Rain Warning - Red", "Heavy Rain Warning - Orange"


@pytest.fixture(scope="module")
def official(samples, tmp_path_factory):
    init(folder := tmp_path_factory.mktemp("official"))
    boundaries(samples / "boundaries/territorial_authorities_2025.geojson", folder)
    return Site.open(folder).rulebook()


def misplaced(samples, atlas, table, field):
    with (samples / "metservice" / table).open() as file:
        expected = {row["identifier"]: row for row in csv.DictReader(file, delimiter="\t")}
    paths = (*samples.glob("metservice/cap/*"), *samples.glob("metservice/storms/*/alerts/*"))
    alerts = {(alert := parse_cap(path.read_bytes())).id: alert for path in paths}
    wrong = []
    for key, row in expected.items():
        must, may = (set(row[column].split()) for column in ("must", "may"))
        wrong += [alerts[key].area] * (not must <= set(getattr(atlas.place(alerts[key]), field)) <= must | may)
    return wrong


def test_the_real_alerts_reach_their_districts(samples, official, book):
    assert "Stats NZ" in official.atlas.districts.basis and "approximate" in book.atlas.districts.basis
    assert misplaced(samples, official.atlas, "expected-districts.tsv", "districts") == []
    assert misplaced(samples, official.atlas, "expected-groups.tsv", "affected") == []
    assert misplaced(samples, book.atlas, "expected-districts.tsv", "districts") == ["Lindis Pass (SH8)"]


def test_each_district_is_in_its_group_and_each_town_in_its_district(samples, official):
    with (samples / "boundaries/districts.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    districts = official.atlas.districts
    assert {districts.named(row["name"]): row["group"] for row in rows} == {
        d.id: d.group for d in districts.all.values()
    }
    assert all(districts.distance_km(d.id, at) < 2 for d in districts.all.values() for at in d.towns.values())


def test_upper_waitaki_is_otagos_without_the_official_file(book):
    placed = book.atlas.place(parse_cap(warning("1", RED, box(-44.7, 169.8, -44.5, 170.1))))
    assert (placed.affected, placed.districts) == (["otago"], ["waitaki"])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("PK", "not GeoJSON"),
        (
            '{"type": "Polygon", "coordinates": [[[1e6, 5e6], [2e6, 5e6], [2e6, 6e6], [1e6, 5e6]]]}',
            "feature 1: .* WGS 84",
        ),
        ('{"type": "Polygon", "coordinates": [[[170, -45], [171, -45], [171, -44], [170, -45]]]}', "no Far North"),
    ],
)
def test_the_wrong_boundary_file_changes_nothing(town, tmp_path, text, complaint):
    (path := tmp_path / "ta.geojson").write_text(text)
    with pytest.raises(BadFile, match=f"ta.geojson.*{complaint}"):
        boundaries(path, town.folder)
    assert not (town.folder / "data").exists()


def test_a_council_hears_of_its_own_district_as_it_is_reached_and_left(new_town):
    town = new_town(contacts=PEOPLE)
    town.metservice_lists(warning("1", RED, LAKES))
    town.expect("qldc otago", "sms", "Red", "ACK")
    assert "dcc" not in who(town.take(), "email")
    town.metservice_lists(warning("2", RED, LAKES, DUNEDIN, replaces=["1"]))
    assert "UPDATE" not in town.expect("dcc", "sms", "Red", "ACK").text
    assert "qldc" not in who(town.take(), "sms")
    for _ in range(2):
        town.metservice_lists(warning("3", RED, DUNEDIN, replaces=["2"], at=START + timedelta(minutes=1)))
        rows = town.take()
        assert "dcc" not in who(rows, "sms")
    assert "Queenstown-Lakes District" in said(
        [row for row in town.sent if (row.contact, row.channel) == ("qldc", "email")][-1]
    )


def test_a_rise_in_one_district_is_no_rise_in_another(new_town):
    town = new_town(contacts=PEOPLE)
    town.metservice_lists(warning("1", ORANGE, LAKES, DUNEDIN))
    town.take()
    town.metservice_lists(warning("2", RED, DUNEDIN, replaces=["1"]), warning("3", ORANGE, LAKES, replaces=["1"]))
    town.expect("dcc", "sms", "Red")
    assert "qldc" not in {row.contact for row in town.take()}


def test_a_rule_can_name_a_district(new_town):
    rule = """[[rule]]
name = "city"
why = "Most people live there."
when = { product = "severe-weather-warning", district = "dunedin", change = ["new", "raised"] }
tell = ["cdem-group"]
by = ["voice"]
"""
    town = new_town(contacts=PEOPLE.partition("dcc,")[0], files={"rules/groups/otago.toml": rule})
    town.metservice_lists(first := warning("1", ORANGE, LAKES))
    assert "otago" not in who(town.take(), "voice")
    town.metservice_lists(first, warning("2", ORANGE, DUNEDIN))
    assert "otago" in who(town.take(), "voice")


def test_a_damage_check_goes_down_to_the_district_that_shook_and_its_report_comes_up(new_town):
    town = new_town(contacts=PEOPLE)
    town.geonet_lists(quake("a", START, 7, 5.9, place=(170.45, -45.85)))
    town.expect("dcc otago", "sms", "Check for damage", "none, minor or significant")
    town.expect("otago", "email", "Dunedin City 8")
    assert "qldc" not in {row.contact for row in town.take()}
    town.geonet_lists(
        quake("a", START, 7, 5.91, place=(170.45, -45.85)), quake("b", START, 6, 5.0, place=(170.45, -45.85))
    )
    assert "dcc" not in who(town.take(), "sms")
    town.acknowledges("duty otago")
    town.wait(minutes=20)
    town.expect("dcc", "sms email", "REMINDER")
    town.expect("otago", "sms email", "NO ANSWER", "Dunedin")
    town.texts("dcc", f"ACK {town.code('dcc')} significant, a wall is down")
    town.expect("otago", "sms email", "Dunedin: SIGNIFICANT", "a wall is down")
    town.expect("duty", "sms voice email", "SIGNIFICANT DAMAGE", "Dunedin", "a wall is down")
    town.wait(minutes=1)
    town.texts("dcc", f"ACK {town.code('dcc')} bridge down, 2 injured")
    town.expect("otago", "sms email", "bridge down")
    town.expect("duty", "sms voice email", "bridge down")


def test_a_council_is_told_that_a_red_has_left_it_and_owes_no_answer(new_town):
    town = new_town(contacts=PEOPLE)
    town.metservice_lists(warning("1", RED, LAKES, DUNEDIN))
    town.take()
    for _ in range(2):
        town.metservice_lists(warning("2", RED, DUNEDIN, replaces=["1"]))
        town.take()
    assert (
        "NO LONGER OVER QUEENSTOWN-LAKES DISTRICT"
        in [r.text for r in town.sent if (r.contact, r.channel) == ("qldc", "sms")][-1]
    )
    assert {ask.contact for ask in town.look(overview.unanswered)} == {"duty", "otago", "dcc"}
