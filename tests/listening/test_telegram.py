"""Nothing that is sent to the bot is lost, and no sentence is taken for a command."""

import pytest

from router.exercise.documents import CANTERBURY, WELLINGTON, cap, quake
from router.national import drafts
from router.status import overview
from tests.rig.asked import CONTACTS, RED, asked, state_of
from tests.rig.town import START

TEAM_CHAT = CONTACTS.replace("+13035550103,103", "+13035550103,-103")


@pytest.mark.parametrize(
    "sentence",
    [
        "All 1 councils have been rung",
        "All 1 yes",
        "Edit 1 looks fine to me",
        "Decline 1 if it eases",
        "Handover backup",
        "Status is fine",
    ],
)
def test_the_duty_officers_sentence_is_a_note(new_town, sentence):
    town = asked(new_town, "damage")
    before = town.look(lambda desk: drafts.seal(drafts.get(desk, 1)))
    assert town.says(100, sentence).text == "Noted in the duty log."
    assert (town.log()[-1]["kind"], town.log()[-1]["text"]) == ("note", sentence)
    assert town.look(lambda desk: (drafts.seal(draft := drafts.get(desk, 1)), draft.state)) == (before, "draft")
    assert sentence in town.says(100, "/handover").text


def test_sending_to_all_is_confirmed_whatever_follows_the_number_and_goes_once(new_town):
    town = asked(new_town, "readiness")
    (incident,) = town.look(overview.search, "wind")
    ((_, confirm),) = town.says(100, f"/all {incident.id} councils have been rung").buttons[0]
    town.presses(100, confirm)
    assert "wellington" in {row.contact for row in town.take()}
    assert "has not gone again" in town.presses(100, confirm).text


@pytest.mark.parametrize(
    "words",
    [
        "/damage bridge down",
        "bridge down",
        "/ack Z9ZZZ bridge down",
        "/dammage bridge down",
        "/active bridge down",
        "/help bridge down",
        "/note bridge down",
    ],
)
def test_words_after_any_command_reach_the_duty_officer(new_town, words):
    town = asked(new_town, "damage")
    assert "duty officer is being" in town.says(103, words).text
    town.expect("duty", "sms telegram", "bridge down")
    town.take()
    assert town.log()[-1]["text"].endswith("bridge down")


def test_an_edit_is_read_and_never_run(new_town):
    town = asked(new_town, "readiness")
    town.says(100, "/all 1 yes", besides="[edited]", edited=True)
    town.says(103, "Thanks", besides="[edited]", edited=True)
    town.expect("duty", "sms telegram", "edited", "Thanks")


def test_correcting_an_old_report_says_nothing_of_a_later_quake(new_town):
    town = asked(new_town, "damage")
    town.says(103, "/damage none, all chekced")
    town.take()
    town.says(100, "/read 1")
    town.wait(hours=3)
    town.geonet_lists(quake("b", town.now, 8, 6.4))
    town.take()
    town.says(103, "/damage none, all checked", besides="[edited]", edited=True)
    town.expect("duty", "sms telegram", "edited", "all checked")
    assert (town.reports("canterbury")["damage"].verdict, state_of(town, "canterbury")) == ("", "waiting")


def test_a_teammate_in_a_listed_chat_is_heard_and_can_report(new_town):
    town = asked(new_town, "damage", contacts=TEAM_CHAT)
    assert town.says(555, "who is making tea?", chat="-103", addressed=False).text == ""
    reply = town.says(555, "/damage significant bridge down", chat="-103", name="A teammate")
    town.expect("duty", "voice sms telegram email", "bridge down", "A teammate, in the chat of Canterbury")
    town.take()
    assert reply.in_chat and "Reported: significant" in reply.text and state_of(town, "canterbury") == "acknowledged"
    assert "Your Telegram id" in town.says(555, "/waiting", chat="-103").text


def test_nobody_gains_the_desks_powers_by_being_in_its_chat(new_town):
    town = asked(new_town, "readiness", contacts=CONTACTS.replace("+13035550100,100", "+13035550100,-100"))
    town.says(555, "/all 1 yes", chat="-100")
    town.expect("duty", "sms telegram", "/all 1 yes")


@pytest.fixture
def two_silent(new_town):
    town = new_town(contacts=CONTACTS)
    town.metservice_lists(cap("1", START, RED, polygons=[CANTERBURY, WELLINGTON]))
    town.take()
    assert town.says(100, "ack").text == "Acknowledged for Duty Officer."
    return town


@pytest.mark.parametrize("typed", ["/ack {0} {1}", "/ack {0}, {1}", "/ack Canterbury, Wellington", "ACK {0} and {1}"])
def test_ack_takes_several_codes_or_groups(two_silent, typed):
    two_silent.says(100, typed.format(two_silent.code("canterbury"), two_silent.code("wellington")))
    assert state_of(two_silent, "canterbury") == state_of(two_silent, "wellington") == "acknowledged"


@pytest.mark.parametrize("sentence", ["Ack Canterbury has not answered yet", "Still waiting on {}"])
def test_a_sentence_about_a_silent_group_acknowledges_nothing(two_silent, sentence):
    two_silent.says(100, sentence.format(two_silent.code("canterbury")))
    assert state_of(two_silent, "canterbury") == "waiting"


def test_the_desk_records_a_report_by_the_groups_name(two_silent):
    town = two_silent
    assert "Reported: standing up, for Wellington" in town.says(100, "/ack Wellington standing up from 2pm").text
    town.expect("rema", "email telegram", "STANDING UP", "from 2pm")
    town.geonet_lists(quake("a", START, 7, 4.9))
    town.take()
    assert "need 1" in town.says(100, "/damage Canterbury significant hospital shut").text
    town.expect("rema", "sms email telegram", "hospital shut")
    assert [(need["kind"], need["chased"], need["numbers"]) for need in town.needs()] == [
        ("help", False, ["+13035550103"])
    ]


@pytest.mark.parametrize(("reader", "user"), [("duty", 100), ("rema", 105)])
def test_no_answer_has_a_button_for_each_group(two_silent, reader, user):
    two_silent.wait(minutes=30)
    buttons = two_silent.buttons(two_silent.expect(reader, "telegram", "NO ANSWER"))
    two_silent.take()
    two_silent.presses(user, buttons["Reached Wellington"])
    assert (state_of(two_silent, "wellington"), state_of(two_silent, "canterbury")) == ("acknowledged", "overdue")


def test_needs_lists_all_and_its_button_marks_only_those_as_read(town):
    for number in range(3):
        town.texts("wellington", f"Update {number}")
        town.take()
    listed = town.says(100, "/needs")
    town.texts("wellington", "A later one")
    town.take()
    assert all(f"Update {number}" in listed.text for number in range(3))
    assert town.presses(100, listed.buttons[0][0][1]).text == "Marked as read: 3 messages."
    assert [need["text"] for need in town.needs()] == ["A later one"]
