"""A duty belongs to a post, and passes with it."""

from datetime import timedelta

import pytest

from router.exercise.documents import cap, quake
from router.status import overview
from router.timers import routines
from tests.rig.drafting import issue
from tests.rig.town import FEW, START, who

RED = "Strong Wind Warning - Red"
RELIEF = "relief,Relief Officer,duty-officer,,relief@example.org,+12025550110,+13035550110,110\n"
CHANGE_AT_10_02 = (
    "start,end,contact\n2027-03-01 08:00,2027-03-02 10:02,duty\n2027-03-02 10:02,2027-03-20 08:00,relief\n"
)
NIGHT = FEW.replace("canterbury,Canterbury,", "night,Night Manager,").replace("canterbury@", "night@")
NIGHT = NIGHT.replace("0103", "0133")


def waiting(town):
    return {ask.contact for ask in town.look(overview.unanswered)}


@pytest.mark.parametrize("answered", [False, True])
def test_the_incoming_officer_gets_what_is_in_force_and_is_woken_only_for_what_is_unanswered(new_town, answered):
    town = new_town(contacts=FEW + RELIEF, files={"roster.csv": CHANGE_AT_10_02})
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("duty canterbury" if answered else "canterbury")
    town.wait(minutes=2)
    town.expect("relief", "email telegram", "You are now on duty", RED)
    if not answered:
        town.expect("relief", "sms voice email telegram", "Red")
        assert "relief" in waiting(town) and "duty" not in waiting(town)
        town.wait(minutes=5)
        town.expect("backup", "voice sms", "Take over")
        town.take()


@pytest.mark.parametrize("answered", [False, True])
def test_a_groups_new_contact_hears_of_its_red_and_all_that_follows(town, answered):
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("duty canterbury" if answered else "duty")
    town.edit("contacts.csv", NIGHT)
    town.expect("night", "email", RED, "already in force")
    if not answered:
        town.expect("night", "sms", RED, "ACK")
        assert "canterbury" not in waiting(town)
        town.wait(minutes=10)
        town.expect("night", "sms email", "REMINDER")
    town.metservice_lists(cap("2", START, RED, replaces=["1"], hours=14))
    assert "night" in who(town.take(), "email")


def test_a_rostered_officer_with_no_address_falls_to_the_backup(new_town):
    roster = "start,end,contact\n2027-03-01 08:00,2027-03-20 08:00,relief\n"
    town = new_town(contacts=FEW + "relief,Relief,duty-officer,,,,,\n", files={"roster.csv": roster}, first_poll=False)
    town.collect()
    town.expect("backup", "email", "Relief is rostered, and cannot be reached")
    town.metservice_lists(cap("1", START))
    assert "backup" in who(town.take(), "voice")


@pytest.fixture
def taken_over(town):
    town.geonet_lists(quake("a", START, 7, 6.6, place=(174.9, -41.5)))
    town.take()
    town.wait(minutes=2)
    town.expect("backup", "sms", "Take over", "Tsunami")
    assert "email" not in town.expect("backup", "voice", "Tsunami").text
    town.take()
    return town


def test_after_a_takeover_reports_and_worse_news_reach_the_backup_too(taken_over):
    town = taken_over
    town.texts("+12025550177", "The dam has cracked")
    town.take()
    town.acknowledges("backup")
    town.expect("backup", "email", "You are now on duty", "The dam has cracked")
    town.expect("duty", "telegram", "Backup has taken over")
    town.texts("wellington", f"ACK {town.code('wellington')} significant, people trapped")
    assert who(town.take(), "sms") >= {"duty", "backup"}
    town.geonet_lists(quake("a", START, 8, 7.8, place=(174.9, -41.5)))
    assert who(town.take(), "voice") >= {"duty", "backup"}
    town.says(100, "/handover me")
    town.take()
    assert town.look(overview.status)["duty_officers"] == ["duty"]


def test_a_backup_who_was_told_with_everybody_else_is_still_asked_to_take_over(town):
    town.feeds.levels["ruapehu"] = 4
    town.poll("levels")
    town.take()
    town.wait(minutes=5)
    town.expect("backup", "voice sms", "Take over")


def test_an_old_code_acknowledges_nothing_later(taken_over):
    town, old = taken_over, taken_over.code("backup")
    town.wait(seconds=30)
    town.geonet_lists(quake("a", START, 8, 7.8, place=(174.9, -41.5)))
    town.take()
    assert "A later message has replaced that one" in town.texts("backup", f"ACK {old}")
    assert waiting(town) >= {"duty", "backup"}


def test_a_handover_with_no_roster_ahead_ends_when_one_is_loaded(new_town):
    town = new_town(contacts=FEW + RELIEF)
    town.says(100, "/handover relief")
    town.take()
    town.edit("roster.csv", "start,end,contact\n2027-03-01 08:00,2027-03-20 08:00,duty\n")
    town.take()
    assert town.look(overview.status)["duty_officers"] == ["duty"]


def test_national_updates_do_not_restart_the_chase(town):
    issue(town, "threat", hazard="Flood")
    town.take()
    town.wait(minutes=18)
    town.take()
    issue(town, "threat", hazard="Flood")
    town.take()
    town.wait(minutes=2)
    assert who(town.take(), "voice") == {"canterbury", "wellington"}


@pytest.mark.parametrize("row", ["jo,Duty Officer", "duty-officer,Jo"])
def test_a_groups_contact_cannot_take_the_rostered_officers_name(new_town, row):
    roster = "start,end,contact\n2027-03-01 08:00,2027-03-20 08:00,Duty Officer\n"
    town = new_town(contacts=f"{FEW}{row},police,canterbury,jo@example.org,,,\n", files={"roster.csv": roster})
    assert town.look(overview.status)["duty_officers"] == ["duty"]


def test_a_contact_called_duty_desk_answers_only_for_itself(new_town):
    town = new_town(contacts=FEW + "duty desk,Jo,territorial-authority,canterbury,jo@example.org,+12025550120,,\n")
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("canterbury")
    town.texts("duty desk", f"ACK {town.code('duty desk')}")
    assert waiting(town) == {"duty", "rema", "city"}


def test_the_duty_officer_is_told_of_a_group_with_nobody_to_tell(town):
    town.do(routines.start_routines)
    town.edit("contacts.csv", "".join(line for line in FEW.splitlines(True) if not line.startswith("canterbury")))
    town.expect("duty", "email telegram", "An edit has left a post empty", "Canterbury has nobody to tell")
    town.metservice_lists(cap("1", START, hours=1))
    town.expect("duty", "email telegram", "NOBODY TO TELL in Canterbury")
    town.take()
    town.wait(seconds=timedelta(hours=22).total_seconds())
    assert [row.subject for row in town.take() if "ll well" in row.subject] == [
        "Not all well: An edit has left a post empty"
    ]
