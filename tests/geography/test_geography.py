import json

import pytest

from router.errors import BadFile
from router.exercise import documents
from router.geography.shaking import estimate_mmi
from router.sources.cap import parse_cap
from tests.rig.town import START


def place(book, area="", *polygons, circle=""):
    raw = documents.cap("1", START, area=area, polygons=polygons, text="")
    return book.atlas.place(
        parse_cap(raw.replace(b"</area>", f"<circle>{circle}</circle></area>".encode()) if circle else raw)
    )


@pytest.mark.parametrize(
    ("polygons", "groups"),
    [
        (["-43.0,171.9 -43.0,172.7 -44.2,171.4"], ["canterbury"]),  # left open
        (["-43,172 -43.6,172.6 -43,172.6 -43.6,172 -43,172"], ["canterbury"]),  # crosses itself
        ([documents.NORTHLAND, documents.CANTERBURY], ["northland", "canterbury"]),
        (["-43.5,-177 -43.5,-176 -44.5,-176 -44.5,-177"], ["chatham-islands"]),
        (["-43.5,183 -43.5,184 -44.5,184 -44.5,183"], ["chatham-islands"]),
        (["-37.6,178.1 -37.6,-179 -38.5,-179 -38.5,178.1"], ["gisborne"]),  # across 180
        (["-50,-10 -50,0 -30,0 -30,-10"], []),  # across the far side of the world
        (["-40,170 -40,171 -39,171"], []),  # at sea
    ],
)
def test_shapes(book, polygons, groups):
    assert place(book, "", *polygons).affected == groups


def test_a_circle(book):
    assert place(book, circle="-39.3,174.06 20").affected == ["taranaki"]


@pytest.mark.parametrize(
    ("area", "also"),
    [
        ("Tairāwhiti", {"gisborne"}),
        ("Hawkes Bay,Manawatu-Wanganui", {"hawkes-bay", "manawatu-whanganui"}),
        ("the Kaikoura Coast", {"canterbury"}),
        ("Northland excluding Auckland and Waikato", set()),
        ("Northland excluding Kaipara, also Auckland", {"auckland"}),
        ("Northland north of Auckland", set()),
        ("the west coast of Northland", set()),
        ("Napier-Taupo Road", set()),
    ],
)
def test_the_area_text_adds_groups(book, area, also):
    assert set(place(book, area, documents.NORTHLAND).affected) == {"northland", *also}


def test_landmarks_count_only_without_a_polygon(book):
    assert place(book, "Fiordland").affected == ["southland"]
    assert place(book, "Fiordland", documents.NORTHLAND).affected == ["northland"]


@pytest.mark.parametrize(
    ("depth", "magnitude", "mmi"),
    [(5, 6.3, 8.86), (11, 7.1, 9.96), (40, 6.8, 8.19), (150, 6.5, 6.23), (7, 4.4, 6.41), (150, 1.5, -1)],
)
def test_geonets_published_values(depth, magnitude, mmi):
    assert estimate_mmi(magnitude, depth, 0) == pytest.approx(mmi, abs=0.01)


def test_a_site_can_use_other_boundaries(book, new_town):
    boundaries = json.loads(book.files["data/groups.geojson"])
    for feature in boundaries["features"]:
        feature["properties"] = {
            "name": {"northland": "Auckland", "auckland": "Northland"}.get(
                feature["properties"]["id"], feature["properties"]["name"]
            )
        }
    own = new_town(files={"data/groups.geojson": json.dumps(boundaries)}).office.book
    assert place(own, "", documents.NORTHLAND).affected == ["auckland"]
    del boundaries["features"][3]
    with pytest.raises(BadFile, match="no feature for bay-of-plenty"):
        new_town(files={"data/groups.geojson": json.dumps(boundaries)})
