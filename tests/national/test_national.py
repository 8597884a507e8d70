from datetime import UTC, datetime, timedelta

import pytest
from sqlmodel import select

from router.errors import Refused
from router.exercise.documents import ptwc
from router.files.packaged import PROFILES
from router.geography.authority import Authority
from router.issuing import calendar, quarterly_tests
from router.national import drafts
from router.store import timers as stored_timers
from router.store.tables import Draft
from tests.rig.drafting import PEOPLE, authorise, issue, submitted
from tests.rig.town import START, said, who


@pytest.fixture
def town(new_town):
    return new_town(contacts=PEOPLE)


def test_from_ptwc_to_every_agency_by_way_of_two_people(town):
    town.feeds.add_tsunami(ptwc(1, START, START), 1)
    town.poll("ptwc")
    town.expect("duty", "email sms voice telegram")
    town.acknowledges("duty")
    town.presses(100, town.says(100, "/draft 1").buttons[0][0][1])
    town.expect("controller deputy", "email telegram", "NOT YET ISSUED", "13 recipients", "could reach New Zealand")
    town.expect("controller", "voice sms")
    town.wait(minutes=2)
    town.expect("deputy", "voice sms")
    button = town.says(107, "/draft 1").buttons[0][0][1]
    with pytest.raises(Refused, match="Only a national controller"):
        town.presses(100, button)
    assert "Issued to 13" in town.presses(107, button).text
    town.expect("rema", "sms", "M8.3", "Confirm with each of your Groups")
    town.expect("radio", "email", "Request for broadcast")
    town.expect("radio", "email", "Media Release")
    assert who(town.take(), "email") == set(town.office.book.contacts)
    assert "already issued" in town.presses(102, button).text
    town.wait(minutes=10)
    town.expect("canterbury wellington", "sms email", "REMINDER")


def test_nobody_authorises_their_own_work_and_editing_voids_what_was_read(town):
    draft = submitted(town, "threat", "controller", hazard="flood")
    assert "controller" not in {row.contact for row in town.take()}
    with pytest.raises(Refused, match="another controller"):
        authorise(town, draft)
    town.says(100, "/edit 1 Other words.")
    town.expect("duty controller", "email sms telegram", "Submit draft 1 again")
    with pytest.raises(Refused, match="no controller would be left"):
        town.says(107, "/edit 1 My words.")
    with pytest.raises(Refused, match="has not been submitted"):
        authorise(town, town.look(drafts.get, 1), "deputy")
    town.wait(minutes=10)
    town.says(100, f"/submit 1 {drafts.seal(town.look(drafts.get, 1))}")
    town.expect("deputy", "email sms voice telegram", "Flood: Threat to NZ")
    with pytest.raises(Refused, match="changed since you read it"):
        authorise(town, draft, "deputy")


@pytest.mark.parametrize(
    ("first", "then", "allowed"),
    [
        ("potential-threat", "potential-threat", True), ("potential-threat", "threat", True),
        ("potential-threat", "advisory-cancellation", True), ("potential-threat", "no-threat", False),
        ("threat", "threat", True), ("threat", "warning-cancellation", True),
        ("threat", "potential-threat", False), ("threat", "advisory-cancellation", False),
        ("no-threat", "advisory-cancellation", False), ("earthquake", "advisory-cancellation", False),
        ("test", "warning-cancellation", False),
    ],
)  # fmt: skip
def test_which_message_may_follow_which(town, first, then, allowed):
    earlier = issue(town, first, hazard="Wildfire")
    town.take()
    if allowed:
        assert issue(town, then, hazard="wildfire").follows == earlier.id
        assert "canterbury" in who(town.take(), "sms")
    else:
        for how in ({"follows": earlier.id}, {"hazard": earlier.hazard}):
            with pytest.raises(Refused):
                submitted(town, then, **how)


def test_two_drafts_cannot_both_follow_one_message(town):
    issue(town, "threat", hazard="Flood")
    town.take()
    update = submitted(town, "threat", hazard="Flood")
    town.take()
    issue(town, "warning-cancellation", hazard="Flood")
    town.expect("duty controller deputy", "sms", "Draft 2 is withdrawn", "Cancellation Message has been issued since")
    town.take()
    with pytest.raises(Refused, match="has been withdrawn"):
        authorise(town, update)
    town.wait(minutes=30)  # and no controller is phoned for it


def test_the_hourly_tsunami_update_is_chased_until_it_is_issued(town):
    issue(town, "tsunami-threat")
    town.take()
    town.acknowledges("canterbury wellington")
    town.says(100, f"/ack {next(row.code for row in town.sent if row.contact == 'radio' and row.code)}")
    town.wait(minutes=50)
    town.expect("duty", "sms telegram", "UPDATE DUE", "11:00 NZDT")
    town.wait(minutes=10)
    town.expect("duty", "sms telegram voice", "National Warning")
    issue(town, "warning-cancellation", hazard="Tsunami")
    town.take()
    town.wait(hours=3)  # and nobody is chased for a cancellation


def test_an_at_risk_aerodrome_outside_the_plan_gets_its_own_warning_and_cancellation(town):
    def aviation():
        return [(row.contact, row.subject) for row in town.take() if "AD WRNG" in row.subject]

    issue(town, "strong-currents")
    assert aviation() == []
    issue(town, "tsunami-threat", onset=START + timedelta(hours=1))
    assert aviation() == [("low", "ZZZA AD WRNG 1 VALID 012200/021000 TSUNAMI FCST")]
    issue(town, "warning-cancellation", hazard="Tsunami")
    assert aviation() == [("low", "ZZZA AD WRNG 2 VALID 012100/021000 CNL AD WRNG 1 012200/021000")]


@pytest.mark.parametrize(("kind", "exercise", "mark"), [("test", False, "test"), ("tsunami-threat", True, "exercise")])
def test_a_drill_is_marked_on_every_channel_and_never_broadcast_or_published(town, kind, exercise, mark):
    draft = issue(town, kind, exercise=exercise)
    town.take()
    town.wait(minutes=30)
    town.take()
    assert {row.channel for row in town.sent} == {"email", "sms", "voice", "telegram"}
    assert [said(row) for row in town.sent if row.kind != "card" and mark not in said(row)[:28].lower()] == []
    cards = [line for row in town.sent if row.kind == "card" for line in row.text.split("\n") if draft.title in line]
    assert [line for line in cards if mark not in line.lower()] == []
    assert (
        not draft.public and not [row for row in town.sent if "broadcast" in row.subject]
        if exercise
        else not draft.public
    )


def test_a_message_about_a_restricted_product_keeps_its_prohibitions(town):
    assert not issue(town, "potential-threat", hazard="Heavy swell").public
    assert "radio" not in {row.contact for row in town.take()}
    town.acknowledges("canterbury wellington")
    calls = len([row for row in town.sent if row.channel == "voice"])
    assert issue(town, "threat", hazard="Thunderstorms").public
    town.take()
    town.wait(minutes=30)
    town.take()
    assert len([row for row in town.sent if row.channel == "voice"]) == calls


@pytest.mark.parametrize("seed", range(20))
def test_four_tests_a_year_two_of_them_out_of_hours(seed):
    plan = calendar.year_of_tests(2027, str(seed), Authority())
    assert [(at.astimezone(Authority().zone).month + 2) // 3 for at in plan] == [1, 2, 3, 4]
    assert sum(calendar.in_working_hours(at, Authority()) for at in plan) == 2


def test_matariki_is_outside_working_hours():
    assert [calendar.in_working_hours(datetime(2027, 6, day, tzinfo=UTC), Authority()) for day in (24, 25, 26)] == [
        True,
        False,
        False,
    ]


def test_the_quarterly_test_and_its_report(new_town):
    contacts = (PROFILES / "tauranga/contacts.csv").read_text()
    town = new_town(
        contacts=contacts, settings={"quarterly_tests": {"authorised_by": "controller"}, "all_well_at": False}
    )
    town.do(quarterly_tests.plan_test)
    town.wait(seconds=(town.look(lambda desk: stored_timers.next_due(desk.session)) - town.now).total_seconds())
    town.expect("tauranga-duty", "sms", "TEST ONLY", "ACK")
    assert "ACK" not in town.expect("tauranga-controller", "sms", "TEST ONLY").text
    assert who(town.take(), "email") == set(town.office.book.contacts)
    town.wait(minutes=12)
    town.acknowledges("tauranga-duty otago")
    town.wait(minutes=18)
    if morning := town.look(lambda desk: desk.morning):  # its hour is drawn at random
        town.wait(seconds=(morning - town.now).total_seconds())
    town.expect("duty-officer", "email telegram", "2 of 50 answered within 30 minutes", "Otago CDEM Group: 12 min")
    assert town.look(lambda desk: desk.session.exec(select(Draft.authorised_by)).all()) == ["controller"]


def test_a_postponed_test_keeps_its_hour_and_its_kind_of_day():
    friday, site = START + timedelta(days=3), Authority()
    assert calendar.postponed(friday, friday, site) == friday + timedelta(days=3)
    assert calendar.postponed(friday + timedelta(days=1), friday + timedelta(days=2), site) == friday + timedelta(
        days=8
    )


def test_three_controllers_are_phoned_in_turn_and_texted_once(new_town):
    town = new_town(contacts=PEOPLE + "third,Third,controller,,third@example.org,+12025550110,+13035550110,\n")
    submitted(town, "threat", hazard="Flood")
    rows = town.take()
    town.wait(minutes=8)
    rows += town.take()
    calls = [row.contact for row in rows if (row.kind, row.channel) == ("request", "voice")]
    assert calls == ["controller", "deputy", "third", "controller", "deputy"]
    assert [row.channel for row in rows if (row.kind, row.contact) == ("request", "deputy")].count("sms") == 1
