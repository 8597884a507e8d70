"""A warning through its life."""

import re
from datetime import timedelta

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from router.exercise.documents import CANTERBURY, NORTHLAND, WELLINGTON, alert_id, atom, cap
from router.exercise.server import Response
from router.pipeline import by_hand
from router.sources.mail import parse_text
from router.status import overview
from tests.rig.town import FEEDS, START, Town, who

RED, ORANGE, WATCH = "Strong Wind Warning - Red", "Strong Wind Warning - Orange", "Strong Wind Watch"
BOTH = {"area": "Plains and hills", "polygons": [CANTERBURY, WELLINGTON]}
NORTH = {"area": "Hills", "polygons": [WELLINGTON]}


@pytest.fixture
def warned(town):
    town.metservice_lists(cap("1", START))
    town.expect("duty", "email sms voice telegram", "Orange")
    town.expect("canterbury", "email sms", "Orange")
    return town


def test_a_first_orange_brings_the_procedures_calls(nation):
    nation.metservice_lists(cap("1", START))
    rows = nation.take()
    assert who(rows, "voice") == {"duty-officer", "canterbury-council", "transpower"}
    assert who(rows, "sms") == who(rows, "voice") | {"canterbury", "police"}
    assert who(rows, "email") == who(rows, "sms") | {"broadcaster"}


def test_the_sms_says_what_where_when_and_how_much(town):
    town.metservice_lists(cap("1", START, area="Ōtautahi and the plains"))
    assert town.expect("canterbury", "sms").text == (
        "Strong Wind Warning - Orange: Otautahi and the plains. Tue 2 Mar 10:00 to Tue 2 Mar 22:00 NZDT. "
        "Gusts 130 km/h in exposed places."
    )
    town.expect("canterbury", "email", "Ōtautahi", "gusts of 130 km/h", "Source: MetService")
    town.take()


def test_a_watch_wakes_nobody(town):
    town.metservice_lists(cap("1", START, WATCH))
    town.expect("duty", "email telegram")
    town.expect("canterbury", "email")


def test_an_edge_group_gets_only_a_marked_email(nation):
    nation.metservice_lists(cap("1", START, polygons=[CANTERBURY, "-45.0,169.6 -45.0,169.75 -45.1,169.75 -45.1,169.6"]))
    nation.expect("otago", "email", "EDGE OF AREA")
    assert not [row for row in nation.take() if row.contact.startswith("otago")]


def test_an_alert_that_matches_no_group_waits_for_the_duty_officer_to_place_it(nation):
    nation.metservice_lists(cap("1", START, area="Somewhere", polygons=[]))
    nation.expect("duty-officer", "email sms voice telegram", "matches no Group")
    nation.do(lambda desk: by_hand.place(desk, overview.search(desk, "somewhere")[0], ["Hawkes Bay"], "duty"))
    assert who(nation.take(), "sms") == {"duty-officer", "hawkes-bay", "hawkes-bay-council", "police", "transpower"}


def test_a_first_start_relays_what_is_in_force_and_a_restart_repeats_nothing(new_town):
    town = new_town(first_poll=False)
    town.metservice_lists(
        cap("1", START - timedelta(hours=5), WATCH), cap("over", START - timedelta(hours=13), **NORTH)
    )
    assert {(row.contact, "LATE" in row.subject) for row in town.take()} == {("duty", False), ("canterbury", False)}
    town.restart()
    town.poll()


def test_a_reissue_that_changes_nothing_goes_to_nobody(warned):
    warned.wait(hours=2)
    warned.metservice_lists(cap("2", warned.now, replaces=["1", "1"], hours=10))
    assert warned.inbox == []


def test_a_revision_stays_in_the_thread_edits_the_card_and_sends_no_sms(warned):
    first = next(row for row in warned.sent if (row.contact, row.channel) == ("canterbury", "email"))
    warned.wait(seconds=5)
    warned.metservice_lists(cap("2", START, replaces=["1"], hours=20))
    email = warned.expect("duty canterbury", "email")
    assert email.text.startswith("Ends Wed 06:00, was Tue 22:00.")
    assert email.thread == str(first.id)
    warned.expect("duty", "telegram", "Ends Wed 06:00, was Tue 22:00.")
    warned.wait(seconds=5)
    assert [row.edits for row in warned.sent if row.kind == "card"][-1] and "Wed 06:00" in warned.card()


def test_change_is_judged_for_each_group(warned):
    warned.metservice_lists(cap("2", START, replaces=["1"], **BOTH))
    warned.expect("wellington", "email sms")
    warned.expect("canterbury", "email", "Area: Plains and hills; was Canterbury Plains.")
    warned.expect("duty", "email sms voice telegram")
    warned.metservice_lists(cap("3", START, replaces=["2"], **NORTH))
    warned.expect("canterbury", "email", "without Canterbury in its area", "not an all-clear")
    warned.expect("duty wellington", "email")
    warned.expect("duty", "telegram")
    warned.metservice_lists(cap("4", START, WATCH, replaces=["3"], **NORTH))
    warned.expect("duty wellington", "email sms", "LOWERED")
    warned.expect("duty", "telegram", "Lowered from Orange to a Watch")


def test_half_a_split_failing_to_load_drops_no_group(town):
    town.metservice_lists(cap("1", START, **BOTH))
    town.take()
    town.feeds.list_alerts(cap("2", START, replaces=["1"]), cap("3", START, replaces=["1"], **NORTH))
    missing = town.feeds.alerts.pop(alert_id("3"))
    town.poll("metservice")
    assert "wellington" not in {row.contact for row in town.take()}
    town.feeds.alerts[alert_id("3")] = missing
    town.poll("metservice")  # the index answers 304
    town.expect("wellington", "email", "Area: Hills; was Plains and hills.")
    assert not who(town.take(), "sms")


def test_an_update_whose_parent_was_never_seen_is_news(town):
    town.metservice_lists(cap("2", START, replaces=["1"]))
    assert who(town.take(), "sms") == {"duty", "canterbury"}


def test_road_snow_is_chained_by_road(town):
    def road(name, where, **more):
        return cap(
            name, town.now, "Road Snowfall Warning", family=f"roadsnow.{where}", replaces=[f"never-{name}"], **more
        )

    town.metservice_lists(road("1", "porterspass"))
    town.take()
    town.wait(hours=1)
    town.metservice_lists(road("2", "porterspass"), road("3", "lewispass"))
    (email,) = [row for row in town.take() if row.contact == "canterbury"]
    assert re.findall(r"^\* (.{6})", email.text, re.M) == ["Road S", "UPDATE"]


def test_thunderstorms_are_chained_by_place_and_time(nation):
    def storm(name, ring):
        return cap(name, nation.now, "Severe Thunderstorm Warning", area="", polygons=[ring], hours=1)

    nation.metservice_lists(storm("1", NORTHLAND))
    assert who(nation.take(), "sms") == {"duty-officer", "northland", "police"}
    nation.wait(minutes=40)
    nation.metservice_lists(storm("2", NORTHLAND), storm("3", CANTERBURY))
    rows = nation.take()
    assert (who(rows, "sms"), who(rows, "voice")) == ({"duty-officer", "canterbury", "police"}, set())


def test_one_poll_gives_one_sms_and_one_call_most_severe_first(town):
    town.metservice_lists(*(cap(str(n), START, RED if n == 7 else ORANGE, area=f"Valley {n}") for n in range(12)))
    rows = town.take()
    (sms,) = [row for row in rows if (row.contact, row.channel) == ("canterbury", "sms")]
    assert sms.text.startswith(f"{RED}: Valley 7") and "ACK" in sms.text
    assert sms.text.count(ORANGE) == 1 and all(f"Valley {n}" in sms.text for n in range(12))
    assert [row.contact for row in rows if row.channel == "voice"] == ["duty"]


def test_leaving_the_feed_twice_running_is_reported_but_not_as_an_all_clear(warned):
    warned.metservice_lists()
    warned.poll("metservice")
    warned.expect("duty canterbury", "email", "No longer listed by MetService", "not an all-clear")
    warned.expect("duty", "telegram")
    warned.metservice_lists(cap("1", START))
    warned.expect("duty canterbury", "email", "LISTED AGAIN", "It is in force")
    assert not warned.expect("duty", "telegram", "LISTED AGAIN").edits


def test_a_red_that_goes_early_is_worth_an_sms(town):
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.metservice_lists()
    town.poll("metservice")
    town.expect("duty canterbury rema city", "sms email", "NO LONGER LISTED", "not an all-clear")
    town.expect("duty", "telegram")
    town.wait(hours=1)


def test_running_out_is_not_leaving_early(warned):
    warned.wait(hours=12, minutes=5)
    warned.metservice_lists()
    warned.poll("metservice")
    assert warned.says(100, "/active").text.count("Wind") == 0


def test_a_cancellation(warned):
    warned.metservice_lists(cap("2", START, replaces=["1"], kind="Cancel"))
    warned.expect("duty canterbury", "email", "Cancelled by MetService")
    warned.expect("duty", "telegram")


def test_a_test_is_marked_goes_no_further_and_cannot_cancel_the_real_thing(warned):
    real = cap("1", START)
    warned.metservice_lists(
        real, cap("2", START, RED, status="Test"), cap("3", START, replaces=["1"], kind="Cancel", status="Test")
    )
    warned.expect("duty", "email telegram", "[TEST]", "not a real event")


GOOD = atom({alert_id("1"): f"{FEEDS}/cap/alert?id={alert_id('1')}"})


@pytest.mark.parametrize(
    "fault",
    [
        Response(200, b"<html><body>Brief forecast</body></html>"),
        Response(200, GOOD[:90]),
        Response(500),
        Response(200, b""),
        None,
    ],
    ids=["a web page", "truncated", "500", "empty", "a hang"],
)
def test_a_failing_feed_ends_nothing_is_reported_once_and_repeats_nothing(warned, fault):
    warned.feeds.pages["/cap/atom"] = fault
    warned.poll("metservice")
    warned.wait(minutes=10)
    warned.poll("metservice")
    warned.expect("duty", "email telegram", "metservice is not working")
    warned.poll("metservice")
    warned.feeds.pages.clear()
    warned.poll("metservice")
    warned.expect("duty", "email telegram", "metservice is working again")


def test_one_empty_poll_ends_nothing(warned):
    warned.metservice_lists()
    for _ in range(3):
        warned.metservice_lists(cap("1", START))
    assert warned.inbox == []


def test_an_unreadable_alert_reaches_the_duty_officer_and_hides_no_other(town):
    town.metservice_lists(cap("bad", START)[:-30], cap("2", START, WATCH))
    town.expect("duty", "email telegram", "Could not read", WATCH)
    town.expect("duty", "sms voice", "Could not read", "Strong Wind Warning", "Orange")
    town.expect("canterbury", "email")
    town.poll("metservice")


def test_a_link_to_another_host_is_not_followed(town):
    town.feeds.alerts["x"] = cap("1", START)
    town.feeds.pages["/cap/atom"] = Response(200, atom({"x": "http://127.0.0.1:2/cap/alert?id=x"}))
    town.poll("metservice")
    town.poll("metservice")
    town.expect("duty", "email telegram", "not in this source's hosts")
    assert "/cap/alert" not in town.feeds.requests


def test_a_bulletin_that_breaks_the_router_blocks_nothing(town):
    atlas = town.office.book.atlas

    class Brittle(type(atlas)):
        def place(self, bulletin):
            assert "poison" not in bulletin.id
            return super().place(bulletin)

    sound, atlas.__class__ = atlas.__class__, Brittle
    try:
        town.metservice_lists(cap("poison", START), cap("2", START, WATCH))
    finally:
        atlas.__class__ = sound
    town.expect("duty", "email telegram", "The router failed on")
    town.expect("duty", "sms voice", "NOBODY ELSE HAS BEEN TOLD")
    assert who(town.take(), "email") == {"duty", "canterbury"}


def test_after_downtime_what_was_missed_is_late_and_what_is_over_wakes_nobody(town):
    town.wait(hours=14)
    town.metservice_lists(cap("over", START, RED), cap("current", START + timedelta(hours=10), **NORTH))
    town.expect("canterbury rema city", "email", "LATE", "already expired")
    town.expect("duty", "email", "LATE", "already expired", "Orange")
    town.expect("wellington", "email", "LATE", "Orange")
    town.expect("duty wellington", "sms", "LATE", "Orange")
    assert "Red" not in town.expect("duty", "voice").text
    assert {row.channel for row in town.take()} == {"telegram"}
    town.wait(hours=1)


def test_a_promised_update_that_does_not_come(town):
    town.metservice_lists(cap("1", START, WATCH, next_update=START + timedelta(hours=1)))
    town.take()
    town.wait(hours=3)
    town.expect("duty", "email telegram", "promised an update by Tue 2 Mar 11:00 NZDT")
    town.wait(hours=3)
    town.metservice_lists(cap("2", town.now, WATCH, replaces=["1"], hours=6))
    town.expect("duty", "email telegram", "No promised update is overdue")


def test_a_further_cap_feed_needs_only_settings(new_town):
    town = new_town(
        settings={"sources": {"river": {"format": "cap", "url": f"{FEEDS}/river", "agency": "The council"}}}
    )
    flood = cap("1", START, "Flood Warning").replace(b"https://www.metservice.com", b"council.example.org")
    town.feeds.pages |= {"/river": Response(200, atom({"1": "/flood"})), "/flood": Response(200, flood)}
    town.poll("river")
    town.expect("duty canterbury", "email", "Flood Warning", "Source: The council")
    town.expect("duty", "telegram")


@settings(max_examples=25, phases=[Phase.generate])  # shrinking a failure would take minutes
@given(
    st.lists(
        st.tuples(st.sampled_from([WATCH, ORANGE, RED]), st.sampled_from([{}, BOTH, NORTH])), min_size=2, max_size=5
    ),
    st.data(),
)
def test_no_order_duplicate_or_restart_leaves_a_group_untold_of_its_level(tmp_path_factory, chain, data):
    alerts = [
        cap(str(n), START + timedelta(seconds=n), level, replaces=[str(n - 1)] * (n > 0), **where)
        for n, (level, where) in enumerate(chain)
    ]
    polls = data.draw(st.lists(st.lists(st.sampled_from(alerts), max_size=3), max_size=6))
    town = Town(tmp_path_factory.mktemp("site"))
    for listed in [*polls, alerts[-1:], alerts[-1:], alerts[-1:]]:
        town.holding = data.draw(st.booleans())
        town.metservice_lists(*listed)
        town.take()
        if data.draw(st.integers(0, 3)) == 0:
            town.restart()
    town.release()
    town.close()
    level, where = chain[-1]
    for group in {"canterbury": where is not NORTH, "wellington": bool(where)}.items():
        if group[1]:
            last = [row for row in town.sent if (row.contact, row.channel) == (group[0], "email")][-1]
            lines = [last.subject, *re.findall(r"^(?:\*|\d+\.) .*", last.text, re.M)]
            assert any(level in line and "NO LONGER" not in line and "AREA CHANGED" not in line for line in lines)


@pytest.mark.parametrize("first_poll", [False, True], ids=["at a first start", "after downtime"])
def test_a_warning_first_seen_expired_and_then_extended_is_news(new_town, first_poll):
    town = new_town(first_poll=first_poll)
    town.metservice_lists(cap("1", START - timedelta(hours=13), RED))
    assert not who(town.take(), "sms")
    town.metservice_lists(cap("2", START, RED, replaces=["1"]))
    assert who(town.take(), "sms") == {"duty", "canterbury", "rema", "city"}


def test_exercise_caution_is_no_exercise():
    assert parse_text("HEAVY SWELL WARNING\nEXERCISE CAUTION NEAR THE COAST", b"", START).status == "actual"
    assert parse_text("EXERCISE: Heavy Swell Warning", b"", START).status == "exercise"


def test_weeks_of_one_front_after_another_keep_only_the_last_few(town):
    for day in range(12):
        town.metservice_lists(cap(f"{day}a", town.now, hours=22))
        assert "canterbury" in who(town.take(), "email")
        town.holding = True
        town.metservice_lists(cap(f"{day}b", town.now, hours=23, replaces=[f"{day}a"]))
        town.wait(hours=24)
        town.release()
        town.take()
    (state,) = (row.state["weather"] for row in town.look(overview.search, "wind"))
    assert [alert["bulletin"]["id"] for alert in state["alerts"]] == [alert_id(f"{day}b") for day in range(4, 12)]
    assert list(state["replaced"]) == [alert_id(f"{day}a") for day in range(4, 12)]


def test_times_that_move_by_seconds_are_no_news(warned):
    warned.wait(seconds=20)
    warned.metservice_lists(cap("2", warned.now, replaces=["1"]))
    assert warned.take() == []
