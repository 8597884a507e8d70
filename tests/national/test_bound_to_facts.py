"""Every draft is bound to the facts and the status that it was written against."""

from datetime import timedelta

import pytest

from router.errors import Refused
from router.exercise.documents import cap, quake
from router.hazards.national.reach import Reach
from router.national import drafts, editing, reading, sequence, starting
from router.status import overview
from router.store.states import DraftState
from tests.rig.drafting import PEOPLE, authorise, issue, now_reads, put_out, submit, submitted
from tests.rig.town import START, said, who
from tests.rig.tsunami import ptwc_says, zones

HOUR = timedelta(hours=1)
DUNEDIN = (170.5, -45.9)
EAST_CAPE = (178.5, -37.7)


@pytest.fixture
def town(new_town, either_rules):
    return new_town(contacts=PEOPLE, files=either_rules)


def level(town, number, volcano="ruapehu"):
    town.take()
    town.feeds.levels[volcano] = number
    town.poll("levels")


def pending(town):
    return [(draft.type, draft.state) for draft in town.look(drafts.pending)]


def requests(rows):
    return [row for row in rows if row.kind == "request"]


@pytest.fixture
def warned(town):
    """A land warning is in force, on a forecast of 1 to 3 m."""
    ptwc_says(town, 1, band="1 TO 3", arrival=START + 11 * HOUR)
    town.take()
    put_out(town, next(draft for draft in town.look(drafts.pending) if draft.type == "tsunami-threat"))
    return town


def test_a_cancellation_does_not_stand_people_down_after_ptwc_has_risen(warned):
    town = warned
    cancellation = submitted(town, "warning-cancellation", hazard="Tsunami")
    town.take()
    ptwc_says(town, 2, band="MORE THAN 3", arrival=START + 11 * HOUR)
    town.expect("duty controller deputy", "sms", "Draft 3", ">3 m")
    town.take()
    with pytest.raises(Refused, match=">3 m"):
        authorise(town, cancellation)
    assert "Stand down" not in " ".join(said(row) for row in town.sent if row.contact == "canterbury")


def test_a_volcanos_cancellation_must_be_submitted_afresh_when_it_rises_to_5(town):
    level(town, 4)
    town.take()
    put_out(town, now_reads(town, 1))
    cancellation = submitted(town, "warning-cancellation", hazard="Volcanic Activity")
    level(town, 5)
    town.expect("duty", "sms", "Draft 2 is returned", "submitted afresh", "Level 5")
    town.expect("controller deputy", "sms", "no longer for you to authorise")
    town.take()
    for page in (cancellation, now_reads(town, 2)):
        with pytest.raises(Refused, match="returned"):
            authorise(town, page)
    town.wait(minutes=4)
    assert requests(town.take()) == []

    submit(town, now_reads(town, 2))
    town.expect("controller", "telegram", "THE FACTS HAVE CHANGED", "Level 5")
    town.take()


def test_a_floods_cancellation_comes_back_when_a_red_is_issued_for_its_group(town):
    issue(town, "threat", hazard="Flood", groups=["canterbury"])
    town.take()
    submitted(town, "warning-cancellation", hazard="Flood")
    town.take()
    town.metservice_lists(cap("1", town.now, "Heavy Rain Warning - Red"))
    town.expect("duty", "sms", "Draft 2 is returned", "Heavy Rain Warning - Red")
    town.take()


def test_a_hand_started_update_says_that_ptwc_has_risen_and_leaves_the_newer_draft(warned):
    town = warned
    stale = submitted(town, "tsunami-threat", details="Waves of 1 to 3 m are expected.")
    town.take()
    ptwc_says(town, 2, band="MORE THAN 3", arrival=START + 11 * HOUR)
    town.expect("controller", "telegram", "THE FACTS HAVE CHANGED", ">3 m", "Waves of 1 to 3 m")
    town.take()
    with pytest.raises(Refused, match=">3 m"):
        authorise(town, stale)

    authorise(town, now_reads(town, stale.id))
    town.expect("duty", "sms", "before the facts changed", ">3 m")
    town.take()
    (newer,) = town.look(drafts.pending)
    assert ">3 m" in newer.text and not newer.changed


def test_the_controller_reads_which_of_the_routers_drafts_would_be_withdrawn(town):
    ptwc_says(town, 1, band="MORE THAN 3")
    town.take()
    submitted(town, "tsunami-threat", details="Waves of 1 to 3 m are expected.")
    town.expect("controller", "telegram", "It withdraws the router's draft 2", "The latest from the agencies", ">3 m")
    town.take()


def test_mending_a_comma_does_not_clear_the_caveat_and_bringing_it_up_to_date_does(town):
    town.geonet_lists(quake("a", START, 7, 5.9))
    town.take()
    town.says(100, f"/edit 1 {now_reads(town, 1).text} Boil water.")
    town.geonet_lists(quake("a", START, 7, 6.5))
    town.take()
    town.says(100, f"/edit 1 {now_reads(town, 1).text} Please.")
    assert "Now: M6.5" in now_reads(town, 1).changed

    town.do(lambda desk: editing.bring_up_to_date(desk, drafts.get(desk, 1), "duty"))
    draft = now_reads(town, 1)
    assert ("6.5" in draft.text, "5.9" in draft.text, "Boil water. Please." in draft.text) == (True, False, True)
    assert draft.changed == ""


def test_a_reissue_that_forecasts_nothing_new_leaves_a_seal_good(warned):
    town = warned
    cancellation = submitted(town, "warning-cancellation", hazard="Tsunami")
    town.take()
    ptwc_says(town, 2, band="1 TO 3", arrival=START + 11 * HOUR)
    town.take()
    assert drafts.seal(now_reads(town, cancellation.id)) == drafts.seal(cancellation)


def test_an_update_keeps_the_officers_arrival_until_ptwc_gives_a_sooner_one(town):
    ptwc_says(town, 1, band="1 TO 3", arrival=START + 11 * HOUR)
    town.take()
    issue(town, "tsunami-threat", onset=START + 13 * HOUR)
    town.take()
    for _ in range(2):
        assert issue(town, "tsunami-threat").onset == START + 13 * HOUR
        town.take()
    ptwc_says(town, 2, band="1 TO 3", arrival=START + 9 * HOUR)
    town.take()
    assert town.do(starting.start, "tsunami-threat", "duty").onset == START + 9 * HOUR


def test_each_zone_has_its_own_arrival_which_the_drafter_can_correct(town):
    table = {"EAST CAPE": (EAST_CAPE, START + 11 * HOUR), "DUNEDIN": (DUNEDIN, START + 14 * HOUR)}
    ptwc_says(town, 1, band="1 TO 3", arrivals=table)
    town.take()
    draft = now_reads(town, 2)
    (otago,) = [zone for zone, due in Reach(**draft.reach).arrivals.items() if due == START + 14 * HOUR]
    assert otago in zones(town, "Otago") and draft.onset == START + 11 * HOUR

    town.do(lambda desk: editing.set_arrivals(desk, drafts.get(desk, 2), "duty", {otago: START + 15 * HOUR}))
    put_out(town, now_reads(town, 2))
    update = town.do(lambda desk: starting.update(desk, drafts.get(desk, 2), "duty"))
    assert Reach(**update.reach).arrivals[otago] == START + 15 * HOUR


@pytest.mark.parametrize("first_to_go", [1, 2])
def test_a_volcano_that_rises_while_its_first_draft_waits_has_one_warning(town, first_to_go):
    level(town, 4)
    town.take()
    submit(town, now_reads(town, 1))
    level(town, 5)
    town.take()
    if first_to_go == 1:
        authorise(town, now_reads(town, 1))
        town.take()
    put_out(town, now_reads(town, 2))
    assert [draft.type for draft in town.look(sequence.in_force)] == ["major-eruption"]
    assert pending(town) == ([] if first_to_go == 1 else [("moderate-eruption", DraftState.RETURNED)])

    issue(town, "warning-cancellation", hazard="Volcanic Activity")
    town.take()
    assert town.look(sequence.in_force) == [] and pending(town) == []


def test_a_message_on_a_volcano_names_it(town):
    with pytest.raises(Refused, match="Say which volcano"):
        town.says(100, "/issue moderate-eruption")
    level(town, 4)
    town.take()
    assert "Ruapehu" in town.says(100, "/issue major-eruption").text


def test_one_volcanos_warning_does_not_replace_anothers(town):
    for name in ("Ruapehu", "Whakaari"):
        issue(town, "moderate-eruption", details=f"{name} has erupted.")
        town.take()
    with pytest.raises(Refused, match=r"Say which message this follows: 1 \(.*Ruapehu.*Whakaari"):
        town.do(starting.start, "warning-cancellation", "duty", hazard="Volcanic Activity")
    level(town, 5)
    town.take()
    assert [(draft.type, draft.follows) for draft in town.look(drafts.pending)] == [("major-eruption", 1)]


def test_cancelling_a_flood_for_one_group_leaves_it_in_force_for_the_other(town):
    def groups_under_it():
        return {row["group"] for row in town.look(overview.status)["in_force"] if row["hazard"] == "flood"} - {None}

    issue(town, "threat", hazard="Flood", groups=["wellington", "canterbury"], details="Rivers are in flood.")
    town.take()
    cancellation = submitted(town, "warning-cancellation", hazard="Flood", groups=["canterbury"])
    town.expect("controller", "telegram", "ENDS that for Canterbury alone", "still stands for Wellington")
    town.take()
    authorise(town, cancellation)
    town.expect("canterbury", "sms", "ancelled", "Stand down")
    town.expect("wellington", "sms", "Start your response plan now")
    town.take()
    assert groups_under_it() == {"wellington"}

    with pytest.raises(Refused, match="cannot be cancelled for Canterbury"):
        submitted(town, "warning-cancellation", hazard="Flood", groups=["canterbury"])
    issue(town, "warning-cancellation", hazard="Flood")
    town.expect("wellington", "sms", "Stand down")
    town.take()
    assert groups_under_it() == set() and town.look(sequence.in_force) == []


def test_a_warning_whose_until_has_passed_is_not_issued_and_nobody_is_phoned_for_it(town):
    draft = submitted(town, "threat", hazard="Flood", until=START + timedelta(minutes=1))
    town.take()
    town.clock.at += timedelta(seconds=90)
    with pytest.raises(Refused, match="has passed"):
        authorise(town, draft)
    town.wait(minutes=1)
    town.expect("duty", "sms", "returned", "Its Until, Tue 2 Mar 10:01 NZDT, has passed")
    assert who(town.take(), "voice") == set()
    assert "IT CANNOT BE ISSUED" in town.look(lambda desk: reading.as_read(desk, drafts.get(desk, 1), ""))


def test_an_update_from_its_button_stays_bound_to_the_facts_of_the_words_that_it_copies(warned):
    town = warned
    message = issue(town, "tsunami-threat", details="Waves of 1 to 3 m are expected.")
    town.take()
    ptwc_says(town, 2, band="MORE THAN 3", arrival=START + 11 * HOUR)
    town.take()
    update = town.do(lambda desk: starting.update(desk, drafts.get(desk, message.id), "duty"))
    assert "Waves of 1 to 3 m" in update.text and ">3 m" in update.changed
