from datetime import timedelta

import pytest

from router.exercise.documents import cap, collection, feature, quake
from router.exercise.server import Response
from router.national import drafts
from router.questions import checks
from tests.rig.town import START, said, who

CHRISTCHURCH = quake("3468575", START, 8, 6.3, place=(172.6909, -43.5660), depth=4)
KAIKOURA = quake("2016p858000", START, 10, 7.82, place=(173.02214, -42.69254), depth=15.11)


def checked(town):
    return {group for group in town.office.book.atlas.names if town.look(checks.recent, "damage-check", group)}


def test_christchurch_2011_opens_a_check_with_canterbury_alone(nation):
    nation.geonet_lists(CHRISTCHURCH)
    nation.expect("canterbury rema-south duty-officer", "email sms telegram", "Check for damage")
    nation.expect("duty-officer", "voice", "magnitude 6.3")
    assert {row.channel for row in nation.take()} <= {"email"}
    assert checked(nation) == {"canterbury"}
    assert [draft.title for draft in nation.look(drafts.pending)] == ["National Advisory – Earthquake"]


def test_kaikoura_2016_reaches_wellington_and_never_auckland(nation):
    nation.geonet_lists(KAIKOURA)
    assert "auckland" not in {row.contact for row in nation.take()}
    assert {"canterbury", "marlborough", "wellington"} <= checked(nation)


@pytest.mark.parametrize(
    ("mmi", "told"),
    [
        (2, set()),
        (3, {"duty telegram"}),
        (4, {"duty telegram"}),
        (5, {"duty telegram", "duty email", "canterbury email"}),
    ],
)
def test_lesser_quakes(town, mmi, told):
    town.geonet_lists(quake("a", START, mmi, 2.5))
    assert {f"{row.contact} {row.channel}" for row in town.take()} == told


def test_the_chathams_go_by_our_own_estimate(nation):
    nation.geonet_lists(quake("a", START, -1, 5.8, place=(-176.6, -43.9)))
    nation.take()
    assert checked(nation) == {"chatham-islands"}


def test_raised_then_deleted(town):
    town.geonet_lists(quake("a", START, 4, 3.2, quality="automatic"))
    town.expect("duty", "telegram", "unreviewed")
    town.geonet_lists(quake("a", START, 7, quality="automatic"))
    town.expect("duty canterbury rema", "email sms", "RAISED", "ACK")
    town.expect("duty", "telegram voice")
    town.geonet_lists(quake("a", START, 7, 6.31, quality="preliminary"))
    town.geonet_lists(quake("a", START, 7, 6.7, place=(174.4, -41.7), quality="preliminary"))
    town.expect("wellington", "email", "Check for damage")
    town.expect("wellington", "sms", "could cause a tsunami", "Check for damage")
    assert "damage" not in town.expect("canterbury", "sms", "could cause a tsunami").text
    assert "canterbury" not in who(town.take(), "sms")
    town.geonet_lists(quake("a", START, 7, 6.7, place=(174.4, -41.7), quality="deleted"))
    town.expect("duty canterbury wellington rema", "email sms", "RETRACTED")
    town.expect("duty", "telegram", "RETRACTED")
    town.wait(hours=1)
    assert (checked(town), town.look(drafts.pending)) == (set(), [])


def test_a_quake_that_drops_out_of_the_list_is_read_again(town):
    town.geonet_lists(quake("a", START, 3, 2.5))
    town.expect("duty", "telegram")
    town.feeds.unlisted_quakes.add("a")
    town.geonet_lists(quake("a", START, 3, 2.5, quality="deleted"))
    town.poll("follow-up")
    town.expect("duty", "telegram", "RETRACTED")


def test_one_that_vanishes_is_put_to_the_duty_officer_and_not_retracted(town):
    town.geonet_lists(CHRISTCHURCH)
    town.take()
    town.feeds.quakes.clear()
    town.poll("geonet")
    town.poll("geonet")
    town.expect("duty", "email telegram", "no longer has this earthquake")
    town.poll("geonet")
    assert checked(town) == {"canterbury"}


def test_aftershocks_join_an_open_check_unless_stronger_or_it_was_answered(town):
    town.geonet_lists(quake("main", START, 7, 4.9))
    town.take()
    town.geonet_lists(quake("smaller", START, 6, 4.3))
    assert {row.channel for row in town.take()} == {"email", "telegram"}
    town.geonet_lists(quake("stronger", START, 8, 6.0))
    assert who(town.take(), "sms") == {"duty", "canterbury", "rema"}
    town.texts("canterbury", f"ACK {town.code('canterbury')} none")
    town.take()
    town.geonet_lists(quake("smaller", START, 6, 4.31))
    town.geonet_lists(quake("after", START, 6, 4.3))
    assert "canterbury" in who(town.take(), "sms")


def test_a_real_quake_that_joined_a_ghosts_check_gets_its_own(town):
    for each in (
        quake("ghost", START, 7, 4.9),
        quake("real", START, 6, 4.3),
        quake("ghost", START, 7, 4.9, quality="deleted"),
    ):
        town.take()
        town.geonet_lists(each)
    town.expect("canterbury", "sms", "M4.3", "ACK")
    town.expect("duty", "voice", "magnitude 4.3")
    town.take()
    town.wait(minutes=10)
    town.expect("canterbury", "sms", "REMINDER", "M4.3")
    town.take()


def intensity(town, *features):
    town.feeds.pages["/intensity"] = Response(200, collection(features))
    town.poll("follow-up")


def test_felt_reports_count_only_when_enough_people_nearby_agree(town):
    town.geonet_lists(quake("a", START, 4, 3.2))
    town.take()
    real = town.feeds._answer
    reports = []
    town.feeds._answer = lambda r: (
        Response(200, collection(reports * (r.query["type"] == "reported"))) if r.path == "/intensity" else real(r)
    )
    reports[:] = [
        feature(172.6, -43.5, mmi=8, count=40, count_mmi={"8": 1, "4": 39}),
        feature(174.8, -41.3, mmi=7, count=90, count_mmi={"7": 90}),
    ]
    town.poll("follow-up")
    town.silence()
    reports[:] = [feature(172.6, -43.5, mmi=7, count=40, count_mmi={"6": 20, "7": 2, "4": 18})]
    town.poll("follow-up")
    town.expect("canterbury", "email", "People nearby report MMI 6")
    assert who(town.take(), "voice") == {"duty"}


def test_measured_shaking_raises_a_quake_but_not_its_aftershock(town):
    town.geonet_lists(quake("main", START, 5, 3.9), quake("after", START + timedelta(minutes=2), 4, 3.2))
    town.take()
    intensity(town, feature(172.6, -43.5, mmi=6))
    town.expect("canterbury", "sms", "M3.9")
    assert not [row for row in town.take() if "M3.2" in row.subject]


def test_one_bad_entry_hides_no_other(town):
    broken = quake("bad", START, 4, 4.1)
    del broken["geometry"]
    town.geonet_lists(broken, quake("good", START, 3, 2.5))
    town.expect("duty", "email", "its position could not be read")
    town.expect("duty", "telegram", "its position could not be read", "M2.5")
    town.poll()


def test_an_old_quake_sliding_back_into_the_list_is_not_news(town):
    town.geonet_lists(quake("old", START - timedelta(days=200), 7))
    town.geonet_lists(quake("old", START - timedelta(days=200), 7, 6.2))
    assert town.sent == []


def test_a_swarm_leaves_the_chat_usable_and_delays_no_warning(town):
    for number in range(200):
        town.geonet_lists(quake(f"q{number}", town.now, 3 + number % 2, 2.5))
        town.take()
        if number == 100:
            town.metservice_lists(cap("1", town.now))
            town.expect("duty", "telegram sms", "Orange")
            town.take()
        town.wait(seconds=18)
        town.take()
    town.wait(minutes=10)
    town.take()
    chat = [row for row in town.sent if row.channel == "telegram" and "Orange" not in said(row)]
    assert sum(row.kind == "card" for row in town.sent) == 1
    summarised = [int(row.subject.split()[2]) if row.subject.startswith("Summary") else 1 for row in chat]
    assert len(chat) <= 12 and sum(summarised) == 200


def test_revised_down_is_told_quietly_and_the_check_stands(town):
    town.geonet_lists(quake("a", START, 7, 4.9))
    town.take()
    town.geonet_lists(quake("a", START, 4, 2.6))
    town.poll("geonet-quakes")
    town.expect("duty canterbury rema", "email", "LOWERED", "Revised from M4.9, MMI 7")
    town.expect("duty", "telegram")
    assert checked(town) == {"canterbury"}


def test_setting_the_clock_back_hides_no_quake(town):
    town.clock.at -= timedelta(hours=2)
    town.geonet_lists(quake("a", town.now, 3, 2.5))
    town.expect("duty", "telegram")


def test_felt_reports_failing_do_not_hide_measured_shaking(town):
    town.geonet_lists(quake("a", START, 4, 3.2))
    town.take()
    real, measured = town.feeds._answer, Response(200, collection([feature(172.6, -43.5, mmi=7)]))
    town.feeds._answer = lambda r: {"measured": measured, "reported": Response(500)}.get(r.query.get("type")) or real(r)
    town.poll("follow-up")
    assert "canterbury" in who(town.take(), "sms")
