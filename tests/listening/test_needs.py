"""A need wakes a person, and stays open until a person closes it."""

import json

import pytest

from router.errors import Refused
from router.exercise.documents import cap
from tests.rig.asked import CONTACTS, RED, asked, sent_to, state_of
from tests.rig.console import Browser
from tests.rig.servers import router
from tests.rig.town import START, who

PLEA = "need help, people on roofs"


@pytest.fixture
def plea(new_town, either_rules):
    town = asked(new_town, "readiness", files=either_rules)
    town.texts("canterbury", f"ACK {town.code('canterbury')} {PLEA}")
    town.expect("duty", "voice", "CALL FOR HELP", PLEA)
    town.expect("duty", "sms telegram email", "CALL FOR HELP", PLEA, "+13035550103")
    town.expect("rema", "sms telegram email", "NEED HELP", "people on roofs")
    return town


def test_a_call_for_help_is_chased_round_the_desk_until_somebody_answers(plea):
    rung = []
    for _ in range(5):
        plea.wait(minutes=5)
        plea.restart()
        rung += [row.contact for row in plea.take() if row.channel == "voice" and PLEA in row.text]
    assert rung == ["backup", "controller", "duty", "backup", "controller"]
    assert "Need 1 stays open" in plea.texts("duty", f"ACK {plea.code('duty')}")
    plea.expect("backup controller", "sms", "you need not take over")
    plea.expect("controller", "telegram", "you need not take over")
    plea.wait(hours=1)


def test_it_outlives_its_warning_a_handover_and_a_restart_and_is_shown_everywhere(plea):
    plea.acknowledges("duty")
    plea.wait(days=2)
    plea.take()
    plea.says(100, "/handover backup")
    plea.expect("backup duty", "email", "Open needs", PLEA, "+13035550103")
    plea.take()
    plea.restart()
    plea.says(100, "/handover me")
    plea.take()
    plea.wait(seconds=5)
    browser = Browser(plea, "duty-officer")
    for shown in (plea.card(), browser.open("/").text, browser.open("/groups/canterbury").text):
        assert PLEA in shown and "+13035550103" in shown
    (need,) = plea.needs()
    wanted = {"id": 1, "kind": "help", "group": "canterbury", "since": "2027-03-01T21:00:00Z", "text": PLEA}
    assert wanted.items() <= need.items()


def test_closing_takes_a_word_on_what_was_done_and_is_safe_twice(plea):
    for command in ("/done 1", "/done 1 2"):
        with pytest.raises(Refused, match="what was done"):
            plea.says(100, command)
    assert plea.says(100, "/done 1 helicopter sent").text == "Need 1 is closed."
    assert "already closed" in plea.says(100, "/done 1 helicopter sent").text
    assert "added to its log" in plea.says(102, "/done 1 boats too").text
    assert [(each["kind"], each["text"]) for each in plea.log()[-2:]] == [
        ("closed", "helicopter sent"),
        ("note", "boats too"),
    ]
    assert plea.needs() == []
    plea.wait(hours=1)


def test_a_repeat_joins_in_silence_until_the_need_is_closed(plea):
    again = f"ACK {plea.code('canterbury')} {PLEA}"
    plea.acknowledges("duty")
    assert "the duty desk has acknowledged it" in plea.texts("canterbury", again)
    assert "Sent again 1 time" in plea.says(100, "/needs").text
    assert (len(plea.needs()), plea.log()[-1]["kind"]) == (1, "repeat")
    plea.says(100, "/done 1 rang them")
    plea.wait(minutes=2)
    plea.texts("canterbury", again)
    assert who(plea.take(), "voice") == {"duty"}


def test_asking_for_help_more_often_never_gets_less(plea):
    again, calls = f"ACK {plea.code('canterbury')} {PLEA}", []
    for _ in range(4):
        plea.acknowledges("duty")
        plea.wait(minutes=50)
        plea.texts("canterbury", again)
        calls.append(len(sent_to(plea.take(), "duty", "voice")))
    assert calls == [0, 1, 0, 1]


@pytest.mark.parametrize("answer", ["Yes", "OK", "Will do", "none"])
def test_any_answer_to_what_was_passed_on_reaches_the_officer_and_the_need(plea, answer):
    plea.presses(100, plea.says(100, "/pass 1 Wellington: Can you send boats?").buttons[0][0][1])
    plea.expect("wellington", "sms email", "Can you send boats?")
    plea.wait(minutes=2)
    assert "being texted" in plea.texts("wellington", answer)
    plea.expect("duty", "sms telegram", f'"{answer}"', "Can you send boats?", "need 1")
    assert f"Wellington, answered: {answer}" in plea.says(100, "/need 1").text


@pytest.mark.parametrize("command", ["/reply 1 Boats are coming", "/chase 1"])
def test_a_command_that_is_sent_twice_is_done_once(plea, command):
    plea.says(100, command)
    assert "canterbury" in who(plea.take(), "sms")
    assert "already" in plea.says(100, command).text


def test_whoever_takes_the_desk_is_rung_for_what_is_unanswered(plea):
    plea.wait(minutes=2)
    plea.says(100, "/handover backup")
    rows = plea.take()
    assert all(PLEA in "".join(sent_to(rows, "backup", channel)) for channel in ("voice", "sms"))


def test_unread_words_ring_after_five_minutes_and_then_the_backup(new_town, either_rules):
    town = asked(new_town, "readiness", files=either_rules)
    town.acknowledges("canterbury")
    town.texts("canterbury", "Dam about to fail")
    town.expect("duty", "sms telegram", "Dam about to fail")
    town.wait(minutes=4, seconds=59)
    town.wait(seconds=1)
    town.expect("duty", "voice", "Dam about to fail")
    town.wait(minutes=5)
    town.expect("backup", "voice sms email", "DUTY OFFICER SILENT", "Dam about to fail")
    assert "Marked as read" in town.texts("backup", f"ACK {town.code('backup')}")
    town.expect("duty", "telegram", "Backup has taken over")
    town.expect("backup", "email", "You are now on duty", "Dam about to fail")
    town.wait(minutes=30)
    assert town.needs() == []


def test_a_code_marks_as_read_only_what_its_own_message_showed(new_town):
    town = asked(new_town, "readiness")
    town.texts("canterbury", "Esk at 8.2m")
    town.expect("duty", "sms telegram", "Esk at 8.2m")
    first = town.code("duty")
    town.texts("wellington", "Slip on the coast road")
    town.expect("duty", "telegram", "Slip on the coast road")
    assert "Still waiting for you: 1 unread message" in town.texts("duty", f"ACK {first}")
    assert [need["text"] for need in town.needs()] == ["Slip on the coast road"]
    town.wait(minutes=1)
    town.expect("duty", "sms", "Slip on the coast road")


def test_the_officer_writes_back_and_even_a_yes_then_reaches_them(plea):
    plea.says(100, "/reply 1 Do you want helicopters?")
    plea.expect("canterbury", "sms", "From the duty officer", "Do you want helicopters?", "+13035550100")
    plea.texts("canterbury", "Thanks")
    plea.texts("canterbury", "Yes")
    plea.expect("duty", "sms telegram", '"Yes"', "Do you want helicopters?")


def test_the_same_answer_to_a_second_question_is_no_repeat(plea):
    for question in ("Is SH1 open?", "Do you need boats?"):
        plea.says(100, f"/reply 1 {question}")
        plea.expect("canterbury", "sms", question)
        plea.texts("canterbury", "Yes")
        plea.expect("duty", "sms telegram", '"Yes"', question)
        plea.wait(minutes=2)


def test_passing_on_is_confirmed_and_goes_once(plea):
    offer = plea.says(100, "/pass 1 Wellington, regional-council: Can you lend boats?")
    assert "Send this to Wellington and Regional Council?" in offer.text
    plea.presses(100, offer.buttons[0][0][1])
    plea.expect("wellington river", "sms email", "Can you lend boats?", PLEA, "+13035550103")
    assert "already been sent" in plea.presses(100, offer.buttons[0][0][1]).text


def test_one_press_has_the_group_chased_again(new_town):
    deputy = "deputy,Deputy,cdem-group,canterbury,deputy@example.org,+12025550108,+13035550108,\n"
    town = asked(new_town, "readiness", contacts=CONTACTS + deputy)
    town.texts("canterbury", f"ACK {town.code('canterbury')} im on leave till monday, try the deputy")
    town.expect("duty", "sms", "try the deputy")
    button = town.buttons(town.expect("duty", "telegram"))["Chase Canterbury again"]
    town.presses(100, button)
    town.expect("canterbury deputy", "sms email", "ASKED AGAIN", RED)
    town.expect("canterbury deputy", "voice")
    town.expect("canterbury", "telegram")
    assert "already" in town.presses(100, button).text and state_of(town, "deputy") == "waiting"
    town.wait(minutes=30)
    assert any("NO ANSWER" in text for text in sent_to(town.take(), "duty", "sms"))


def test_a_group_whose_every_address_failed_is_a_need_until_the_warning_reaches_it(new_town):
    town = new_town(contacts=CONTACTS)
    town.holding = True
    town.metservice_lists(cap("1", START, RED))
    for channel in ("sms", "email", "telegram"):
        town.refuse(channel, "canterbury", permanent=True)
        town.collect()
        assert town.needs() == []  # a call is still to be tried
    town.refuse("voice", "canterbury", permanent=True)
    town.release()
    town.expect("duty", "sms telegram", "NOT REACHED", "Canterbury has not had this", "+13035550103")
    town.take()
    assert [(need["kind"], need["group"]) for need in town.needs()] == [("unreached", "canterbury")]
    town.says(100, "/ack Canterbury")
    assert town.needs() == []


def replayed(samples, tmp_path, case):
    router("init", tmp_path)
    lines = router("replay", samples.parent / "cases/events" / case, "--json", "--site", tmp_path).stdout.splitlines()
    return [json.loads(line) for line in lines]


def test_the_shared_grave_words_are_each_texted_whole_and_phoned(samples, tmp_path):
    lines = replayed(samples, tmp_path, "grave-words")
    said = [line["text"].removeprefix("texts: ") for line in lines if line["kind"] == "action"]
    assert len(said) == 17
    for channel in ("sms", "voice"):
        told = " ".join(
            line["text"] for line in lines if (line["contact"], line["channel"]) == ("duty-officer", channel)
        )
        assert [words for words in said if words not in told] == []


@pytest.mark.parametrize(
    ("case", "last_answer_has"),
    [
        ("need-help", "need help, people on roofs"),
        ("significant-wrong-code", "SIGNIFICANT DAMAGE"),
        (
            "none-after-significant",
            "Damage: significant, buildings collapsed (Tue 13:01, M6.3 earthquake). Later: none",
        ),
    ],
)
def test_the_other_shared_events(samples, tmp_path, case, last_answer_has):
    lines = replayed(samples, tmp_path, case)
    assert last_answer_has in [line["text"] for line in lines if line["kind"] == "action"][-1]
    assert any((line["contact"], line["channel"], line["kind"]) == ("duty-officer", "voice", "need") for line in lines)
    assert not [line for line in lines if line["text"].startswith("NO ANSWER")]
