"""The first sign of an eruption below level 3, and what a bulletin says of a level that has just moved."""

import pytest

from router.exercise.server import Response
from router.hazards.volcano.eruption_words import Sign, sign_in
from tests.rig.eruptions import ASH, bulletin, level
from tests.rig.town import FEEDS, said, who

CLOUD = "SFC/FL200 S3900 E17535 - S3850 E17620 - S3920 E17620"


@pytest.fixture
def unrest(new_town, either_rules):
    slots = [f"{FEEDS}/ash", f"{FEEDS}/unused"]
    town = new_town(files=either_rules, settings={"sources": {"ash": {"url": slots}}}, first_poll=False)
    town.feeds.levels["tongariro"] = 1
    town.poll("geonet")
    return town


def ash(town, cloud=CLOUD):
    advisory = ASH.format(at=town.now, name="TONGARIRO", position="S3908 E17538", cloud=cloud)
    town.feeds.pages["/ash"] = Response(200, advisory.encode())
    town.poll("ash")


def assert_first_sign(town):
    rows = town.take()
    assert (who(rows, "voice"), who(rows, "sms")) == ({"duty"}, {"duty", "wellington"})
    for row in rows:
        words = row.subject if row.channel == "email" else said(row)
        assert "eruption" in words and "minor unrest" not in words


def assert_nobody_woken(town):
    rows = town.take()
    assert who(rows, "email") and not who(rows, "sms") | who(rows, "voice")


def test_ash_then_bulletin_wake_once_and_are_chased(unrest):
    ash(unrest)
    assert_first_sign(unrest)
    unrest.wait(minutes=1)
    bulletin(unrest, "Eruption at Tongariro", 1)
    assert_nobody_woken(unrest)
    unrest.wait(minutes=5)
    assert who(unrest.take(), "voice") == {"backup"}


def test_it_is_first_again_only_after_72_hours_with_no_sign(unrest):
    bulletin(unrest, "Eruption at Tongariro", 1)
    assert_first_sign(unrest)
    unrest.acknowledges("duty")
    unrest.restart()
    for hours, check in ((71, assert_nobody_woken), (71, assert_nobody_woken), (72, assert_first_sign)):
        unrest.wait(hours=hours)
        unrest.take()
        ash(unrest)
        check(unrest)


def test_neither_a_denial_nor_a_possible_eruption_hides_the_real_one(unrest):
    bulletin(unrest, "Tongariro: the eruption has ended", 1)
    assert_nobody_woken(unrest)
    for title in ("An eruption is more likely at Tongariro", "Tongariro is erupting"):
        unrest.wait(minutes=1)
        bulletin(unrest, title, 1)
        assert_first_sign(unrest)
        unrest.acknowledges("duty")


def test_an_eruption_at_level_0_is_chased_through_later_news(unrest):
    bulletin(unrest, "Eruption at Ngauruhoe", 0)
    assert_first_sign(unrest)
    unrest.wait(minutes=1)
    bulletin(unrest, "Ngauruhoe: a flight is planned", 0)
    unrest.take()
    unrest.wait(minutes=5)
    assert who(unrest.take(), "voice") == {"backup"}


def test_ash_at_level_3_wakes_nobody_again(unrest):
    level(unrest, "tongariro", 3)
    unrest.take()
    ash(unrest)
    assert_nobody_woken(unrest)


@pytest.mark.parametrize(
    "title",
    [
        "The eruption at Mt. Ruapehu has ended",
        "Ruapehu eruption is over. Volcanic Alert Level remains at 2",
        "No eruption has occurred at Ruapehu",
        "Steam at Ruapehu was not an eruption",
        "Tremor rises, but no signs of eruption",
        "End of eruptive activity at Ruapehu",
        "Ruapehu has not erupted",
    ],
)
def test_a_plain_end_or_denial_is_no_sign(title):
    assert sign_in(title) is Sign.NONE


@pytest.mark.parametrize(
    "title",
    [
        "The eruption at Ruapehu has not ended",
        "Eruption at Ruapehu not ended",
        "Unclear whether the eruption has ended",
        "The eruption has ended?",
        "Eruption ended, then resumed",
        "Eruption stopped flights at Taupō",
        "Eruption cloud is over Taupō",
        "No warning before eruption at Ruapehu",
        "No end of the eruption in sight",
        "No injuries in Ruapehu eruption",
        "No eruption at Tongariro; Ruapehu erupts",
        "Explosion at Ruapehu",
    ],
)
def test_anything_else_is_a_sign(title):
    assert sign_in(title) is not Sign.NONE


@pytest.mark.parametrize("list_first", [True, False])
@pytest.mark.parametrize("title", ["Tongariro: Volcanic Alert Level raised to 2", "Stronger tremor at Tongariro"])
def test_a_bulletin_that_raises_the_level_never_says_unchanged(unrest, title, list_first):
    if list_first:
        level(unrest, "tongariro", 2)
        unrest.take()
    bulletin(unrest, title, 2)
    unrest.expect("duty", "email", "from 1 to 2" if list_first else "from level 1 to level 2")
    unrest.take()
    level(unrest, "tongariro", 2)
    assert not [row for row in unrest.sent if "unchanged" in said(row)]


def test_only_a_slot_that_has_existed_is_a_fault(unrest):
    def keep_polling():
        rows = []
        for _ in range(12):
            unrest.wait(minutes=2)
            rows += unrest.take()
            unrest.poll("ash")
            rows += unrest.take()
        return [row for row in rows if "HTTP 404" in said(row)]

    ash(unrest)
    unrest.take()
    unrest.acknowledges("duty")
    assert not keep_polling()
    del unrest.feeds.pages["/ash"]
    assert who(keep_polling(), "email") == {"duty"}


@pytest.mark.parametrize(("name", "woken"), [("TONGARIRO", {"duty"}), ("AMBAE", set())])
def test_an_unreadable_advisory_wakes_if_it_names_our_volcano(unrest, name, woken):
    unrest.feeds.pages["/ash"] = Response(200, f"VA ADVISORY VOLC {name} ERUPTION AT".encode())
    unrest.poll("ash")
    assert who(unrest.take(), "voice") == woken
