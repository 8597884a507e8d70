"""Acknowledgement, chasing, checks and the roster, on both databases."""

from datetime import UTC, datetime, timedelta

import pytest

from router.errors import Refused
from router.exercise.documents import CANTERBURY, WELLINGTON, cap, quake
from router.listening import answering
from router.listening.said import Speaker
from router.posts import shifts
from router.status import overview, timeline
from router.store.states import Way
from router.timers import firing, routines
from tests.rig.town import FEW, START, who

RED = "Strong Wind Warning - Red"


@pytest.fixture
def database(either_database):
    return either_database


@pytest.fixture
def red(town):
    """Canterbury has been asked about a Red warning. The duty officer has answered."""
    town.metservice_lists(cap("1", START, RED))
    town.expect("duty canterbury rema city", "email sms", RED, "ACK")
    town.expect("duty", "voice telegram")
    town.acknowledges("duty")
    return town


def state(town, contact):
    return [a["state"] for a in town.look(overview.status)["acknowledgements"] if a["contact"] == contact]


def test_the_whole_chain_with_a_restart_in_its_middle(red):
    red.wait(minutes=9, seconds=59)
    red.wait(seconds=1)
    red.expect("canterbury", "sms email", "REMINDER", f"ACK {red.code('canterbury')}")
    red.wait(minutes=5)
    red.restart()
    red.wait(minutes=5)
    red.expect("canterbury", "voice", "Reminder")
    assert state(red, "canterbury") == ["waiting"]
    red.wait(minutes=10)
    red.expect("rema duty", "sms email", "Please reach Canterbury +13035550103")
    red.expect("duty", "telegram", "0 of 1 answered")
    red.wait(hours=3)
    assert state(red, "canterbury") == ["overdue"]


@pytest.mark.parametrize("reply", ["ACK {}", "ack {lower}", "  Ack{lower} thanks", "Got it, ack: {spaced}.", "{}"])
def test_an_sms_reply_is_forgiving(red, reply):
    code = red.code("canterbury")
    red.texts("canterbury", reply.format(code, lower=code.lower(), spaced=" ".join(code)))
    red.wait(minutes=59)
    assert state(red, "canterbury") == ["acknowledged"]


def test_a_wrong_number_a_wrong_code_and_an_auto_reply_are_no_answer(red):
    code = red.code("canterbury")
    red.texts("+12025550177", f"ACK {code}")
    red.expect("duty", "sms telegram", "+12025550177", "code sent to Canterbury")
    red.texts("canterbury", "I'm driving with Do Not Disturb on. I'll see your message later.")
    red.texts("canterbury", next(row.text for row in red.sent if (row.contact, row.channel) == ("canterbury", "sms")))
    assert "not one of yours" in red.texts("wellington", f"ACK {code}")
    red.expect("duty", "telegram", "Wellington", "code sent to Canterbury")
    assert not red.texts("wellington", f"ACK {code}")
    assert state(red, "canterbury") == ["waiting"]


def test_ringing_in(red):
    red.do(answering.by_code, Speaker.operator("a caller"), Way.PHONE, red.code("canterbury").lower())
    red.wait(minutes=59)
    story = red.look(timeline.timeline, red.look(overview.search, "wind")[0].id)
    assert [m.who for m in story if m.event == "acknowledged"] == ["duty", "a caller"]
    assert {(m.rule, m.rules_version) for m in story if (m.event, m.who) == ("queued", "canterbury")} == {
        ("red-readiness-check", red.office.book.version)
    }


def test_one_answer_does_for_the_agency_and_one_code_for_all_in_the_sms(new_town):
    town = new_town(
        contacts=FEW + "second,Second,cdem-group,canterbury,second@example.org,+12025550107,+13035550107,107\n"
    )
    town.metservice_lists(cap("1", START, RED), cap("2", START, "Heavy Rain Warning - Red"))
    town.take()
    town.acknowledges("duty")
    assert "Acknowledged" in town.says(107, f"ack {town.code('second')}").text
    town.wait(minutes=59)
    assert state(town, "canterbury") == ["acknowledged"]


def test_a_raised_level_asks_again(town):
    def rises_to(level):
        town.feeds.levels["ruapehu"] = level
        town.poll("levels")
        town.take()
        town.acknowledges("duty canterbury")
        return town.code("wellington")

    old, new = rises_to(3), rises_to(4)
    assert "A later message has replaced that one" in town.texts("wellington", f"ACK {old}")
    town.wait(minutes=10)
    town.expect("wellington", "sms email", "Level 4", new)


def test_chasing_stops_when_the_red_is_lowered(red):
    red.metservice_lists(cap("2", START, replaces=["1"]))
    red.take()
    red.wait(hours=1)
    assert state(red, "canterbury") == []


def test_chasing_stops_when_it_expires(town):
    town.metservice_lists(cap("1", START, RED, hours=0.05))
    town.take()
    town.wait(hours=1)
    assert state(town, "canterbury") == []


def test_a_silent_duty_officer_brings_in_the_backup_then_the_controller(town):
    town.geonet_lists(quake("a", START, 7))
    town.take()
    town.acknowledges("canterbury")
    town.wait(minutes=5)
    town.expect("backup", "voice sms", "Take over")
    town.wait(minutes=5)
    town.expect("controller", "voice sms telegram", "Take over")
    town.acknowledges("controller")
    town.expect("controller", "email telegram", "You are now on duty")
    town.expect("backup", "sms", "you need not take over")
    town.expect("duty", "telegram", "Controller has taken over")
    assert state(town, "duty") == state(town, "backup") == ["acknowledged"]


def test_the_duty_officer_has_one_running_tally(nation):
    nation.feeds.levels["ruapehu"] = 3
    nation.poll("levels")
    nation.take()
    nation.acknowledges(" ".join(["duty-officer", *list(nation.office.book.atlas.names)[3:]]))
    nation.wait(seconds=5)
    assert "13 of 16 answered; waiting on Northland CDEM Group +13035550104, Auckland" in nation.card()
    nation.wait(minutes=30)
    assert [row.channel for row in nation.take() if row.contact == "duty-officer"] == ["sms", "email", "telegram"]


def test_readiness_goes_in_the_tally_unless_help_is_needed(red):
    red.texts("canterbury", f"ACK {red.code('canterbury')} standing up from 2pm")
    red.expect("rema", "email", "STANDING UP", "from 2pm")
    red.expect("duty", "sms telegram", "standing up from 2pm")
    red.wait(seconds=5)
    assert "Readiness, Canterbury: standing up, from 2pm" in red.card()
    red.texts("canterbury", f"ACK {red.code('canterbury')} need help with generators")
    red.expect("rema", "email sms", "NEED HELP")
    red.expect("duty", "voice sms telegram email", "CALL FOR HELP", "need help with generators")


def test_a_councils_damage_report_passes_up_and_a_significant_one_brings_the_draft(town):
    town.geonet_lists(quake("a", START, 7))
    town.take()
    town.wait(minutes=3)
    town.texts("city", "Damage minor: chimneys down in Sumner")
    town.expect("canterbury rema", "email", "Christchurch City: MINOR", "chimneys", "10:03 NZDT")
    town.expect("canterbury duty", "sms", "chimneys down in Sumner")
    town.expect("duty", "telegram")
    town.wait(minutes=1)
    town.texts("canterbury", f"ACK {town.code('canterbury')} no significant damage yet")
    town.expect("duty", "sms telegram", "no significant damage yet")
    town.texts("canterbury", f"ACK {town.code('canterbury')} SIGNIFICANT bridge out")
    town.expect("rema", "email sms", "bridge out")
    town.expect("duty", "email sms telegram", "bridge out", "draft 1")
    town.expect("duty", "voice", "bridge out")


def test_a_rema_with_two_checks_must_say_which(town):
    town.metservice_lists(cap("1", START, RED, polygons=[CANTERBURY, WELLINGTON]))
    town.take()
    code = town.code("rema")
    assert "name the Group" in town.texts("rema", f"ACK {code} need help")
    town.expect("duty", "voice email sms telegram", "need help")
    town.says(100, f"/ack {code} ready Wellington")
    town.take()
    town.wait(seconds=5)
    assert "Wellington: ready" in town.card() and "Canterbury: no report yet" in town.card()


ROSTER = "start,end,contact\n2027-04-03 08:00,2027-04-04 08:00,duty\n2027-04-04 08:00,2027-04-05 08:00,relief\n"
CALENDAR = """BEGIN:VCALENDAR
VERSION:2.0
BEGIN:VEVENT
UID:1
DTSTART;TZID=Pacific/Auckland:20270327T080000
DTEND;TZID=Pacific/Auckland:20270328T080000
RRULE:FREQ=WEEKLY;COUNT=2
SUMMARY:On duty: Duty Officer
END:VEVENT
BEGIN:VEVENT
UID:2
DTSTART:20270404T080000
DTEND:20270405T080000
SUMMARY:relief
END:VEVENT
END:VCALENDAR
"""
WITH_RELIEF = FEW + "relief,Relief,duty-officer,,relief@example.org,+12025550108,+13035550108,108\n"


@pytest.mark.parametrize("files", [{"roster.csv": ROSTER}, {"roster.ics": CALENDAR}], ids=["csv", "ics"])
def test_the_roster_across_the_end_of_daylight_saving_and_its_gap(new_town, files):
    town = new_town(contacts=WITH_RELIEF, files=files, start=datetime(2027, 4, 2, 19, tzinfo=UTC))  # 08:00 NZDT

    def told():
        town.geonet_lists(quake(f"q{town.now:%d%H}", town.now, 5, 3))
        return who(town.take(), "email") - {"canterbury"}

    town.do(shifts.report_gaps)
    town.expect("duty backup", "email", "gap", "Mon 5 Apr 08:00 NZST", "falls to Backup")
    town.expect("duty", "telegram")
    town.do(shifts.report_gaps)
    for hours, officer in ((24.9, "duty"), (0.1, "relief"), (24, "backup")):  # the first shift has 25 hours
        town.wait(hours=hours)
        assert {(row.contact, row.subject) for row in town.take()} <= {(officer, "You are now on duty")}
        assert told() == {officer}


def test_a_handover_lasts_until_the_roster_changes_and_the_relief_hears_the_end(new_town):
    town = new_town(contacts=WITH_RELIEF, files={"roster.csv": ROSTER}, start=datetime(2027, 4, 3, 1, tzinfo=UTC))
    town.metservice_lists(cap("1", town.now, "Strong Wind Watch"))
    town.take()
    town.says(100, "/handover relief")
    town.expect(
        "duty relief", "email telegram", "Relief is duty officer until Sun 4 Apr 08:00 NZST", "Strong Wind Watch"
    )
    town.metservice_lists(cap("2", town.now, "Strong Wind Watch", replaces=["1"], kind="Cancel"))
    assert who(town.take(), "email") == {"relief", "canterbury"}
    town.wait(days=3)
    town.take()
    assert town.look(overview.status)["duty_officers"] == ["backup"]


def test_setting_the_clock_back_delays_no_reminder(red):
    red.clock.at -= timedelta(hours=1)
    red.do(firing.clock_set_back, -timedelta(hours=1))
    red.wait(minutes=10)
    red.expect("canterbury", "sms email", "REMINDER")


def test_the_bot_shows_strangers_only_their_id_and_groups_only_their_own(new_town):
    town = new_town(contacts=FEW.replace("+13035550104,", "+13035550104,104"))
    town.metservice_lists(cap("1", START, RED))
    town.take()
    for command in ("/status", "/active", "/waiting", "/why", "/handover", f"ack {town.code('canterbury')}"):
        assert town.says(999, command).text.startswith("Your Telegram id is 999. To be enrolled")
    town.expect("duty", "sms telegram", "Telegram user 999", "code sent to Canterbury")
    assert "Wind" not in town.says(104, "/active").text
    with pytest.raises(Refused, match="not one of yours"):
        town.says(104, f"ack {town.code('canterbury')}")
    assert "metservice: ok" in town.says(100, "/status@the_bot").text
    assert "Canterbury +13035550103" in town.says(100, "/waiting").text
    incident = town.look(overview.search, "wind")[0].id
    assert "extraordinary event" in town.says(100, f"/why {incident}").text
    assert town.says(100, f"map {incident}").picture.startswith(b"\x89PNG")


def test_the_daily_line(town):
    town.do(routines.start_routines)
    town.wait(hours=21, minutes=59, seconds=50)
    town.poll()
    town.wait(seconds=10)
    town.expect("duty", "telegram", "All well: 6 feeds working")
    town.wait(hours=24)
    town.expect("duty", "telegram", "Not all well", "is not being polled")


@pytest.fixture
def shaken(town):
    town.geonet_lists(quake("a", START, 6, 4.3))
    town.take()
    town.acknowledges("duty")
    return town


@pytest.mark.parametrize(
    "reply",
    ["ACK {} significant, I'm driving to the EOC", "Significant damage in the east. ACK {}", "Damage significant"],
)
def test_a_report_counts_wherever_its_code_is_and_stops_the_chase(shaken, reply):
    shaken.texts("canterbury", reply.format(shaken.code("canterbury")))
    shaken.expect("duty", "sms", "SIGNIFICANT")
    shaken.take()
    shaken.acknowledges("duty")
    shaken.wait(hours=1)


@pytest.mark.parametrize("reply", ["ACK {} buildings collapsed", "Need help"])
def test_other_urgent_words_reach_the_duty_officer(shaken, reply):
    shaken.texts("canterbury", reply.format(shaken.code("canterbury")))
    shaken.expect("duty", "voice email sms telegram", reply.removeprefix("ACK {} "))


def test_a_stronger_ghost_does_not_end_the_chase_for_a_real_quake(shaken):
    for quality in ("automatic", "deleted"):
        shaken.geonet_lists(quake("ghost", START, 8, 6, quality=quality))
        shaken.take()
    shaken.wait(minutes=10)
    shaken.expect("canterbury", "sms email", "REMINDER", "M4.3")


def test_a_revision_does_not_restart_the_clock_on_a_silent_duty_officer(town):
    for mmi in (5, 6):
        town.geonet_lists(quake("a", START, mmi, 6.6, place=(179.5, -37.5), depth=33))
        town.take()
        town.wait(seconds=60)
    town.expect("backup", "voice sms", "Take over", "Tsunami threshold met")


def test_an_officer_who_is_off_duty_brings_in_nobody_and_reminders_give_the_latest_level(new_town):
    town = new_town(contacts=WITH_RELIEF)
    town.do(shifts.hand_over, "duty", "duty")
    for level in (5, 4):
        town.take()
        town.feeds.levels["ruapehu"] = level
        town.poll("levels")
    town.keeps_saying("levels")
    town.take()
    town.acknowledges("duty canterbury")
    town.wait(minutes=10)
    town.expect("wellington", "sms email", "REMINDER", "Level 4")
