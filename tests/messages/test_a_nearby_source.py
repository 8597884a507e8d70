"""The Groups near a quake that could cause a tsunami."""

from router.exercise.documents import quake
from tests.rig.town import START, said

SEDDON = (174.1, -41.8)


def near_source(town):
    town.geonet_lists(quake("a", START, 8, 7.0, place=SEDDON, locality="20 km south of Seddon"))
    return [row for row in town.take() if "could cause a tsunami" in said(row)]


def test_long_or_strong_is_marked_late_when_the_router_first_sees_the_quake_hours_on(town):
    town.wait(hours=6)
    rows = near_source(town)
    assert {row.channel for row in rows} >= {"sms", "voice", "email"}
    assert [said(row) for row in rows if "late" not in said(row).lower().partition("could cause")[0]] == []


def test_the_order_does_not_push_a_groups_own_shaking_out_of_its_sms(town):
    (text,) = [row.text for row in near_source(town) if (row.contact, row.channel) == ("canterbury", "sms")]
    assert " in Canterbury (GeoNet's highest MMI 8)" in text and "Check for damage" in text and "LATE" not in text
