"""No coast is given a later time than that of any quake whose waves are on their way."""

from datetime import timedelta

import pytest

from router.exercise.documents import ptwc, quake
from router.hazards.national.reach import Reach
from router.national import drafts, mobile_alert
from tests.rig.drafting import PEOPLE, authorise, now_reads, put_out, submit, submitted
from tests.rig.town import START, who
from tests.rig.tsunami import OFF_EAST_CAPE, ptwc_says

HOUR = timedelta(hours=1)
DUNEDIN = (170.5, -45.9)


@pytest.fixture
def town(new_town):
    return new_town(contacts=PEOPLE)


def newest(town, kind):
    town.take()
    return next(draft for draft in town.look(drafts.pending) if draft.type == kind)


def kermadec(town, due):
    message = ptwc(1, town.now, town.now, 8.1, place=(-177.5, -30.0), band="1 TO 3", arrival=due)
    town.feeds.add_tsunami(message, 1, event="27000002")
    town.poll("ptwc")
    return newest(town, "tsunami-threat")


def test_a_waiting_draft_takes_the_sooner_time_of_another_quakes_warning(town):
    ptwc_says(town, 1, band="1 TO 3", arrival=START + 11 * HOUR)
    chile = newest(town, "tsunami-threat")
    town.says(100, f"/edit {chile.id} {chile.text} Stay tuned.")
    town.clock.at += timedelta(minutes=1)
    put_out(town, kermadec(town, START + 2 * HOUR))
    assert now_reads(town, chile.id).onset == START + 2 * HOUR

    ptwc_says(town, 2, band="1 TO 3", arrivals={"DUNEDIN": (DUNEDIN, START + 13 * HOUR)})
    town.take()
    town.says(100, f"/refresh {chile.id}")
    assert set(Reach(**now_reads(town, chile.id).reach).arrivals.values()) == {START + 2 * HOUR}


def test_a_distant_warning_gives_no_time_while_a_local_quake_is_being_assessed(town):
    ptwc_says(town, 1, band="1 TO 3", arrival=START + 11 * HOUR)
    warning = submit(town, newest(town, "tsunami-threat"))
    town.take()
    town.geonet_lists(quake("a", town.now, 4, 7.1, place=OFF_EAST_CAPE))
    put_out(town, newest(town, "earthquake-being-assessed"))
    authorise(town, now_reads(town, warning.id))
    assert "First waves" not in town.expect("canterbury", "sms", "Evacuate").text
    town.take()


def test_a_holding_messages_mobile_alert_gives_no_time(town):
    ptwc_says(town, 1, band="1 TO 3", arrival=START + 11 * HOUR)
    put_out(town, newest(town, "tsunami-threat"))
    town.geonet_lists(quake("a", town.now, 4, 7.1, place=OFF_EAST_CAPE))
    holding = newest(town, "earthquake-being-assessed")
    put_out(town, holding)
    (alert,) = town.look(lambda desk: mobile_alert.alerts(desk, drafts.get(desk, holding.id)))
    assert "Evacuate" in alert.text and "First waves" not in alert.text


def test_a_next_update_that_passes_while_a_warning_waits_does_not_hold_it_up(town):
    warning = submitted(town, "tsunami-threat", next_update=START + timedelta(minutes=5))
    town.take()
    town.wait(minutes=7)
    town.take()
    authorise(town, warning)
    assert "Next update" not in town.expect("canterbury", "sms", "Evacuate").text
    town.take()


def test_a_warning_that_is_left_unsubmitted_brings_in_the_backup_and_then_the_controllers(town):
    ptwc_says(town, 1, band="1 TO 3")
    town.take()
    town.acknowledges("duty")
    phoned = []
    for _ in range(4):
        town.wait(minutes=5)
        phoned.append(who(town.take(), "voice"))
    assert phoned == [set(), {"duty"}, {"duty", "backup"}, {"duty", "backup", "controller", "deputy"}]
