"""National messages through the console, without scripts."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from lxml import html

from router.national import drafts, editing, starting, zoning
from tests.rig.console import Browser
from tests.rig.drafting import PEOPLE, issue, now_reads, submitted
from tests.rig.town import START
from tests.rig.tsunami import ptwc_says, zones

NOTHING_MORE = "This press did nothing more."
WAVES = START + timedelta(hours=11)


@pytest.fixture
def town(new_town):
    return new_town(contacts=PEOPLE)


@pytest.fixture
def officer(town):
    yield Browser(town, "duty-officer")
    town.take()


def press(town, tab, label, **typed):
    town.take()
    return tab.press(label, **typed)


def flood(town, **options):
    return town.do(starting.start, "threat", "duty", hazard="Flood", details="The river is rising.", **options)


def meanwhile(town, change, number, *values):
    town.take()
    town.do(lambda desk: change(desk, drafts.get(desk, number), "backup", *values))


def forecast_draft(town):
    ptwc_says(town, 1, band="1 TO 3", arrival=WAVES)
    town.take()
    return next(each.id for each in town.look(drafts.pending) if each.type == "tsunami-threat")


def test_what_is_shown_is_what_is_sent_and_a_second_press_sends_nothing(town, officer):
    flood(town)
    page = officer.open("/national/1")
    assert not page.has_button("Authorise") and not re.search(r"\{\w+\}", page.text)
    press(town, page, "Submit")
    assert NOTHING_MORE in press(town, page, "Submit").text
    town.silence()
    controller = Browser(town, "controller")
    shown = html.fromstring(controller.client.get("/national/1").text)
    unfolded = [each.text_content() for each in shown.xpath("//details[@class='form'][@open]")]
    assert [each.split()[0] for each in unfolded[:3]] == ["SMS", "Call", "Email"]
    page = controller.open("/national/1")
    assert "IN FORCE" in page.press("Authorise").text
    broadcast = town.expect("radio", "email", "Request for broadcast")
    assert broadcast.text.strip() in "".join(unfolded)
    assert NOTHING_MORE in press(town, page, "Authorise").text
    town.silence()


def test_return_take_back_discard_and_undo(town, officer):
    submitted(town, "threat", hazard="Flood")
    assert not officer.open("/national/1").has_button("Return")
    assert officer.client.submit("/national/1", do="return", reason="No").status_code == 400
    page = Browser(town, "controller").open("/national/1")
    press(town, page, "Return", reason="Name the river")
    town.expect("duty", "email", "Name the river")
    assert NOTHING_MORE in press(town, page, "Return", reason="Name the river").text
    assert "Name the river" in officer.open("/national").text

    page = press(town, officer.open("/national/1"), "Submit")
    back = press(town, page, "Take back")
    assert NOTHING_MORE in press(town, page, "Take back").text
    asked = press(town, press(town, back, "Submit"), "Discard")
    assert now_reads(town, 1).state == "submitted"
    gone = press(town, asked, "Yes, discard")
    assert NOTHING_MORE in press(town, asked, "Yes, discard").text
    assert press(town, officer.open("/national"), "Restore").has_button("Submit")
    assert NOTHING_MORE in press(town, gone, "Undo").text


def test_a_stale_withdrawal_is_refused_and_says_what_changed(town, officer):
    number = forecast_draft(town)
    page = press(town, officer.open(f"/national/{number}"), "Save", action="Go uphill.")
    ptwc_says(town, 2, band="MORE THAN 3", arrival=WAVES)
    reply = officer.client.submit(f"/national/{number}", do="withdraw", seal=page.field("seal"))
    assert reply.status_code == 400 and "THE FACTS HAVE CHANGED" in reply.text
    page = officer.open(f"/national/{number}")
    assert "THE FACTS HAVE CHANGED" not in press(town, page, "Bring up to date").text
    assert NOTHING_MORE in press(town, page, "Bring up to date").text


def test_saving_twice_never_puts_back_what_was_revised(town, officer):
    number = forecast_draft(town)
    page = officer.open(f"/national/{number}")
    ptwc_says(town, 2, band="1 TO 3", arrival=WAVES - timedelta(hours=1))
    meanwhile(town, zoning.set_zones, number, zones(town, "canterbury"))
    revised = now_reads(town, number)
    assert revised.onset == WAVES - timedelta(hours=1)
    refused = press(town, page, "Save, and", action="Go uphill.")
    assert refused.status == 400 and not refused.has_button("Submit")
    press(town, refused, "Save, and")
    saved = now_reads(town, number)
    assert (saved.action, saved.text, saved.onset) == ("Go uphill.", revised.text, revised.onset)
    assert saved.reach == revised.reach
    assert NOTHING_MORE in press(town, refused, "Save, and").text


def test_text_that_both_changed_is_set_aside(town, officer):
    flood(town)
    page = officer.open("/national/1")
    meanwhile(town, editing.edit, 1, "Their words.")
    refused = press(town, page, "Save, and", text="My words.")
    assert (refused.field("text"), refused.field("aside-text")) == ("Their words.", "My words.")
    press(town, refused, "Save, and")
    assert now_reads(town, 1).text == "Their words."


def test_a_refused_save_keeps_the_groups(town, officer):
    flood(town)
    refused = press(town, officer.open("/national/1"), "Save, and", group=["otago"], until="2001-01-01T00:00")
    assert refused.status == 400
    page = press(town, refused, "Save, and", until="")
    assert now_reads(town, 1).reach == {"groups": ["otago"]}

    page = press(town, page, "Save, and", group=["otago", "southland"])
    meanwhile(town, zoning.set_groups, 1, ["otago"])
    press(town, press(town, page, "Save, and", group=["southland"]), "Save, and")
    assert now_reads(town, 1).reach == {"groups": ["southland"]}


def test_lost_seconds_and_line_endings_are_no_change(town, officer):
    draft = flood(town, onset=START + timedelta(seconds=3645))
    page = press(town, officer.open("/national/1"), "Save, and", text=draft.text.replace("\n", "\r\n"))
    assert NOTHING_MORE in page.text and drafts.seal(now_reads(town, 1)) == drafts.seal(draft)


def test_the_hours_that_daylight_time_skips_and_repeats(town, officer):
    flood(town)
    page = officer.open("/national/1")
    assert "clocks go forward" in press(town, page, "Save, and", until="2027-09-26T02:30").text
    asked = press(town, page, "Save, and", until="2027-04-04T02:30")
    assert asked.status == 400
    page = press(town, asked, "Save, and", **{"until-pass": "second"})
    press(town, page, "Save, and", onset="2027-04-04T01:00")
    assert now_reads(town, 1).until == datetime(2027, 4, 3, 14, 30, tzinfo=UTC)


def test_a_zones_own_arrival_is_applied_after_expected_from(town, officer):
    number = forecast_draft(town)
    typed = {"onset": "2027-03-02T20:00", "arrival-TS10": "2027-03-02T22:30"}
    press(town, officer.open(f"/national/{number}"), "Save, and", **typed)
    draft = now_reads(town, number)
    assert draft.onset == WAVES - timedelta(hours=1)
    assert draft.reach["arrivals"] == {"TS10": "2027-03-02T09:30:00Z"}


def test_a_refused_start_keeps_all_and_a_double_tap_makes_one(town, officer):
    typed = {"type": "threat", "details": "Rising.", "group": ["otago"], "next_update": "2027-03-02T15:00"}
    refused = press(town, officer.open("/national"), "Draft it", **typed)
    assert refused.status == 400 and "Name the hazard" in refused.text
    press(town, refused, "Draft it", hazard="Flood")
    assert NOTHING_MORE in press(town, refused, "Draft it", hazard="Flood").text
    (draft,) = town.look(drafts.pending)
    assert (draft.type, draft.details, draft.reach) == ("threat", "Rising.", {"groups": ["otago"]})
    assert draft.next_update == START + timedelta(hours=5)


def test_a_draft_with_an_obstacle_cannot_be_submitted(town, officer):
    flood(town, until=START + timedelta(minutes=1))
    town.wait(minutes=2)
    page = officer.open("/national/1")
    assert "CANNOT BE ISSUED" in page.text and not page.has_button("Submit")


def test_update_cancel_and_a_replaced_message(town, officer):
    issue(town, "tsunami-threat", zones=zones(town, "canterbury"))
    listed = officer.open("/national")
    assert "Land and marine threat: Canterbury" in listed.text
    assert "/national/1/mobile-alert" in officer.client.get("/national/1").text
    assert not Browser(town, "viewer").open("/national").has_button("Update")
    assert press(town, listed, "Update").path == "/national/2"
    assert NOTHING_MORE in press(town, listed, "Update").text
    press(town, press(town, officer.open("/national/1"), "Cancel"), "Submit")
    press(town, Browser(town, "controller").open("/national/3"), "Authorise")
    town.expect("canterbury", "sms", "Cancellation")

    old = officer.client.get("/national/1").text
    assert "REPLACED" in old and "<svg" not in old and "mobile-alert" not in old and 'name="do"' not in old
    assert press(town, listed, "Update").status == 400
    issue(town, "earthquake", details="Strong shaking.")
    assert not officer.open("/national").has_button("Cancel")


def test_words_typed_into_a_draft_that_the_router_has_withdrawn_can_be_copied(town, officer):
    page = officer.open(f"/national/{forecast_draft(town)}")
    town.take()
    issue(town, "tsunami-threat", details="Waves are coming.")
    refused = press(town, page, "Save, and", text="My words.")
    assert refused.status == 400 and "WITHDRAWN" in refused.text and "My words." in refused.text


def test_a_released_form_saves_and_a_stale_one_puts_nothing_back(town, officer):
    number = forecast_draft(town)
    page = officer.open(f"/national/{number}")
    old = {name: page.field(name) for name in ("seal", "text", "action", "onset")} | {"until": "", "do": "save"}
    assert officer.client.submit(page.path, **old | {"onset": "2027-03-02T20:00"}).status_code == 303
    reply = officer.client.submit(page.path, **old | {"action": "Go uphill."})
    assert reply.status_code == 400 and "Go uphill." in reply.text
    assert 'name="onset" value="2027-03-02T20:00"' in reply.text
