"""A silent Group's clock runs on, whatever happens to its roster or to the providers."""

from router.exercise.documents import cap
from tests.rig.asked import CONTACTS, RED, sent_to, state_of
from tests.rig.town import START

PEOPLE = CONTACTS + "second,Second,cdem-group,canterbury,second@example.org,+12025550108,+13035550108,\n"
ROSTER = "rosters/canterbury.csv"
SHIFTS = "start,end,contact\n2027-03-02 08:00,2027-03-03 08:00,canterbury\n2027-03-03 08:00,2027-03-05 08:00,second\n"


def silent(new_town):
    town = new_town(contacts=PEOPLE, files={ROSTER: SHIFTS})
    town.metservice_lists(cap("1", START, RED, hours=48))
    town.take()
    town.acknowledges("duty")
    return town


def test_a_change_of_shift_after_22_hours_of_silence_is_still_overdue(new_town):
    town = silent(new_town)
    town.wait(hours=22)
    town.expect("second", "sms", RED, "ACK")
    town.take()
    assert state_of(town, "second") == "overdue"
    town.wait(minutes=30)
    town.expect("duty", "telegram", "No answer from Second +13035550108 since Tue 2 Mar 10:00 NZDT")
    town.take()


def test_a_swap_that_is_undone_does_not_put_the_escalation_off(new_town):
    town = silent(new_town)
    for roster in (SHIFTS.replace("08:00,canterbury", "08:00,second"), SHIFTS):
        town.wait(minutes=12)
        town.take()
        town.edit(ROSTER, roster)
        town.take()
    town.wait(minutes=6)
    assert len([text for text in sent_to(town.take(), "duty", "sms") if "NO ANSWER" in text]) == 1
    assert state_of(town, "canterbury") == "overdue"


def test_a_silent_group_is_escalated_once_after_a_six_hour_outage(new_town):
    town = silent(new_town)
    town.holding = True
    town.wait(hours=6)
    town.release()
    rows = town.take()
    for reader in ("duty", "rema"):
        assert len([text for text in sent_to(rows, reader, "sms") if "NO ANSWER" in text]) == 1
    town.wait(hours=3)


def test_a_no_answer_that_waited_is_not_sent_once_the_group_has_answered(new_town):
    town = silent(new_town)
    town.holding = True
    town.wait(minutes=40)
    town.acknowledges("canterbury")
    town.release()
