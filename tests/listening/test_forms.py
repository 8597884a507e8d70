"""The personal link and the console: every action is safe twice, late, and by two people."""

from datetime import timedelta

import pytest

from router.accounts import accounts
from router.exercise.documents import CANTERBURY, WELLINGTON, cap
from router.pipeline import intake
from router.sources.recognise import recognise
from router.status import overview
from router.status.timeline import deliveries
from router.store.tables import Account
from tests.rig.asked import CONTACTS, RED, asked, sent_to
from tests.rig.console import Browser, link_of
from tests.rig.town import START, who

PASSWORD = "a long enough password"
GARBLED = b'<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><headline>Evacuate Henley now</headline><info'


def latest_incident(town):
    return max(row.id for row in town.look(overview.active))


def incident_page(town):
    return f"/incidents/{latest_incident(town)}"


def line(town, group="canterbury"):
    (report,) = town.reports(group).values()
    return report.line


@pytest.mark.parametrize("names_its_page", [True, False])
def test_reloading_the_link_does_not_bring_an_old_answer_back(new_town, names_its_page):
    town = asked(new_town, "damage")
    tab, unnamed = link_of(town, "canterbury"), {} if names_its_page else {"seen": "", "asked": ""}
    tab.press("None", **unnamed)
    town.take()
    Browser(town, "duty-officer").open(incident_page(town)).press("Record", verdict="significant", summary="Rang in")
    town.take()
    before = line(town)
    reloaded = tab.press("None", **unnamed)
    assert "already been sent" in reloaded.text and "significant, Rang in" in reloaded.text
    assert line(town) == before and before.startswith("Damage: significant") and town.needs()[0]["kind"] == "help"


def test_good_news_from_a_stale_page_waits_for_its_author_and_its_words_do_not(new_town):
    town = asked(new_town, "damage")
    tab = link_of(town, "canterbury")
    town.says(100, "/damage Canterbury minor two slips")
    town.take()
    stale = tab.press("None", summary="checked the town")
    town.expect("duty", "sms telegram", "checked the town")
    assert "since you opened the page" in stale.text and "two slips" in stale.text
    assert stale.field("summary") == "checked the town" and line(town).startswith("Damage: minor")
    town.says(100, "/read 1")
    town.wait(hours=2)
    town.take()
    tab.press("None", summary="checked the town")
    assert town.needs() == []
    stale.press("None")
    town.take()
    assert line(town).startswith("Damage: none, checked the town") and "minor, two slips" in line(town)


def test_a_call_for_help_from_a_stale_page_is_never_held_back(new_town):
    town = asked(new_town, "damage")
    tab = link_of(town, "canterbury")
    town.says(100, "/damage Canterbury none")
    town.take()
    tab.press("Significant")
    assert who(town.take(), "voice") == {"duty"}


def test_an_empty_summary_erases_no_words(new_town):
    town = asked(new_town, "damage")
    tab = link_of(town, "canterbury").press("Minor", summary="two slips on SH1")
    town.take()
    tab.press("Minor")
    town.take()
    assert "two slips on SH1" in line(town)


def test_a_remas_report_is_for_the_group_chosen_whichever_its_words_name(new_town):
    town = new_town(contacts=CONTACTS)
    town.metservice_lists(cap("1", START, RED, polygons=[CANTERBURY, WELLINGTON]))
    town.take()
    town.texts("wellington", f"ACK {town.code('wellington')} need help")
    town.take()
    unchosen = link_of(town, "rema").press("Ready", summary="can lend crews to Wellington")
    town.take()
    assert "choose the Group" in unchosen.text and line(town) == "Readiness: no report yet"
    unchosen.press("Ready", group="Canterbury")
    town.take()
    assert line(town).startswith("Readiness: ready, can lend crews to Wellington")
    assert line(town, "wellington") == "Readiness: need help (Tue 10:00)"


def test_the_link_takes_words_with_no_check_and_says_when_the_warning_has_ended(new_town):
    town = asked(new_town, "readiness")
    assert "has ended" not in link_of(town, "river").text
    town.wait(hours=13)
    town.take()
    tab = link_of(town, "river")
    assert "This has ended" in tab.text
    assert "The stopbank is weeping" in tab.press("Send", summary="The stopbank is weeping").text
    town.expect("duty canterbury", "sms telegram", "The stopbank is weeping")
    town.expect("canterbury", "email")


def test_a_report_typed_after_the_session_lapses_is_kept_through_signing_in(new_town):
    town = asked(new_town, "damage")
    browser = Browser(town, "duty-officer")
    with town.office.desk() as desk:
        desk.session.get(Account, "duty-officer").password = accounts.hashed(PASSWORD)
    tab = browser.open(incident_page(town))
    town.clock.at += timedelta(hours=13)
    town.collect()
    town.take()
    lapsed = tab.press("Record", verdict="significant", summary="Hospital evacuated")
    assert "NOT been recorded" in lapsed.text and "Hospital" not in line(town)
    again = lapsed.press("Sign in", name="duty-officer", password=PASSWORD)
    assert "Hospital evacuated" in again.text and "Hospital" not in line(town)
    again.press("Send it now")
    town.take()
    assert line(town).startswith("Damage: significant, Hospital evacuated")


def test_a_group_with_no_check_has_its_words_shown_and_a_report_recorded(town):
    town.texts("wellington", "Water over the road at Petone")
    town.take()
    browser = Browser(town, "duty-officer")
    assert all("Water over the road" in browser.open(path).text for path in ("/", "/groups/wellington", "/log"))
    browser.open("/").press("Mark it as read")
    assert "Water over the road" in browser.open("/groups/wellington").text and town.needs() == []
    browser.open("/groups/wellington").press("Record", verdict="minor", summary="One house")
    town.expect("rema", "email", "MINOR", "One house")
    assert line(town, "wellington").startswith("Damage: minor, One house")


def test_marking_as_read_covers_only_what_the_board_showed(town):
    town.texts("wellington", "First")
    town.take()
    board = Browser(town, "duty-officer").open("/")
    town.texts("canterbury", "Second")
    town.take()
    board.press("Mark it as read")
    assert [need["text"] for need in town.needs()] == ["Second"]


def test_two_officers_on_one_need(new_town):
    town = asked(new_town, "readiness")
    town.texts("canterbury", "Need help")
    town.take()
    mine, theirs = Browser(town, "duty-officer").open("/needs/1"), Browser(town, "controller").open("/needs/1")
    mine.press("Send", reply="Boats are coming")
    town.expect("canterbury", "sms", "Boats are coming")
    assert "already been sent" in mine.press("Send", reply="Boats are coming").text
    stale = theirs.press("Send", reply="Nothing is available")
    assert stale.status == 409 and "Boats are coming" in stale.text and stale.field("reply") == "Nothing is available"

    preview = stale.press("See who would get it", words="Can you help?", to=["wellington", "contact:river"])
    assert "To Wellington, Regional Council" in preview.text
    for _ in range(2):
        preview.press("Send to 2")
        assert who(town.take(), "sms") in ({"wellington", "river"}, set())
    assert len([row for row in town.sent if (row.contact, row.channel, row.kind) == ("river", "sms", "message")]) == 1
    assert "what was done" in mine.press("Close it").text
    mine.press("Close it", done="Boats sent")
    assert town.needs() == []


@pytest.fixture
def unreadable(town):
    town.do(intake.ingest, "by hand", recognise(GARBLED, "alert.xml", town.now, "NEW ZEALAND", {}))
    town.expect("duty", "email telegram", "Could not read")
    town.expect("duty", "sms voice", "Could not read", "Evacuate Henley now")
    town.acknowledges("duty")
    return town


def test_an_unreadable_bulletin_can_be_opened_passed_on_and_closed_and_does_not_lapse(unreadable):
    town = unreadable
    town.wait(days=3)
    browser = Browser(town, "duty-officer")
    tab = browser.open("/needs/1")
    assert "Evacuate Henley now" in tab.text and browser.client.get("/needs/1/original").content == GARBLED
    tab.press("See who would get it", words="This looks like a real evacuation", to="canterbury").press("Send to 1")
    town.expect("canterbury", "sms email", "This looks like a real evacuation", "Evacuate Henley now")
    browser.open("/needs/1").press("Close it", done="Passed to Canterbury")
    assert town.needs() == []


def test_placing_an_unreadable_bulletin_tells_the_group_what_it_says(unreadable):
    tab = Browser(unreadable, "duty-officer").open(incident_page(unreadable))
    tab.press("Tell these Groups", group="canterbury")
    for channel in ("sms", "email"):
        assert "Could not read" not in unreadable.expect("canterbury", channel, "Evacuate Henley now").text
    tab.press("Tell these Groups", group="canterbury")
    assert unreadable.needs() == []


def test_an_unplaced_bulletin_is_a_need_until_it_is_placed(town):
    town.metservice_lists(cap("1", START, area="Somewhere", polygons=()))
    town.take()
    assert [need["kind"] for need in town.needs()] == ["unplaced"]
    Browser(town, "duty-officer").open(incident_page(town)).press("Tell these Groups", group="canterbury")
    assert "canterbury" in who(town.take(), "sms") and town.needs() == []


def test_an_unplaced_bulletin_is_shown_and_passed_on_as_it_now_stands(town):
    nowhere = {"area": "Somewhere", "polygons": ()}
    town.metservice_lists(cap("1", START, **nowhere))
    town.take()
    town.metservice_lists(cap("2", START, RED, replaces=["1"], **nowhere))
    town.take()
    for shown in (town.needs()[0]["text"], town.says(100, "/pass 1 Canterbury: Yours?").text):
        assert RED in shown and "Orange" not in shown
    town.metservice_lists(cap("3", START, RED, replaces=["2"], kind="Cancel", **nowhere))
    town.take()
    assert "no longer in force" in town.says(100, "/pass 1 Canterbury: Yours?").text and len(town.needs()) == 1


def test_sending_to_all_agencies_twice_sends_once_and_from_a_stale_page_not_at_all(town):
    town.metservice_lists(cap("1", START))
    town.take()
    browser = Browser(town, "duty-officer")
    tab = browser.open(incident_page(town))
    tab.press("Send to all agencies")
    assert "city" in who(town.take(), "sms")
    assert "has not gone again" in tab.press("Send to all agencies").text
    town.metservice_lists(cap("2", START, RED, replaces=["1"]))
    town.take()
    assert "has changed since you read it" in tab.press("Send to all agencies").text


def test_resending_the_sms_does_not_overtake_the_email_and_a_second_press_sends_nothing(town):
    town.metservice_lists(cap("1", START))
    town.take()
    client = Browser(town, "duty-officer").client
    with town.office.window() as desk:
        every = [delivery for delivery, _ in deliveries(desk, latest_incident(town))]
    for channel in ("sms", "email"):
        town.wait(minutes=2)
        (theirs,) = [each.id for each in every if (each.contact, each.channel) == ("canterbury", channel)]
        for _ in range(2):
            assert client.submit(f"/deliveries/{theirs}/resend", seen=every[-1].id).status_code == 303
        town.collect()
        assert len(sent_to(town.take(), "canterbury", channel)) == 1
