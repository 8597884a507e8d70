"""Each Group is told how hard it shook, and is never given the strongest shaking as its own."""

from router.exercise.documents import quake
from tests.rig.town import said

OWN = "estimated MMI 6 in Wellington (GeoNet's highest MMI 8)"


def to(rows, contact, channel):
    return [row for row in rows if (row.contact, row.channel) == (contact, channel)]


def test_a_group_has_its_own_estimate_in_every_form(new_town, either_rules):
    town = new_town(files=either_rules)
    town.geonet_lists(quake("q", town.now, 8, 6.4, place=(174.0, -41.9), depth=12, locality="Near Ward"))
    rows = town.take()
    assert OWN in to(rows, "wellington", "sms")[0].text
    assert OWN in to(rows, "wellington", "email")[0].subject
    assert "severe shaking (GeoNet's highest MMI 8)" in to(rows, "duty", "sms")[0].text
    assert "Wellington 6" in to(rows, "rema", "sms")[0].text

    town.wait(minutes=21)
    rows = town.take()
    reminder = said(to(rows, "wellington", "sms")[0])
    assert "REMINDER" in reminder and OWN in reminder
    assert "estimated intensity 6 in Wellington" in to(rows, "wellington", "voice")[0].text
