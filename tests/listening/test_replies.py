"""Every word that a person sends reaches a person, and a verdict is recorded only where it can mean nothing else."""

import csv
from datetime import timedelta

import pytest

from router.exercise.documents import CANTERBURY, WELLINGTON, cap
from router.listening.sms import receive_sms
from router.listening.verdicts import split_verdict
from router.questions import tally
from router.status import overview, timeline
from router.timers import routines
from router.web import attention
from tests.rig.asked import AREA, RED, STRANGER, asked, sent_to, state_of
from tests.rig.console import link_of
from tests.rig.town import FEW, START, who


def rows_of(path):
    with path.open() as file:
        cases = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert cases
    return cases


def our_sms(town):
    return next(row.text for row in town.sent if (row.contact, row.channel) == ("canterbury", "sms"))


def filled(town, reply):
    return reply.replace("\\n", "\n").replace("{code}", town.code("canterbury")).replace("{our SMS}", our_sms(town))


def test_the_shared_cases(samples, new_town):
    for case in rows_of(samples.parent / "cases/replies.tsv"):
        town = asked(new_town, case["check"])
        body = filled(town, case["reply"])
        reply = town.texts("canterbury" if case["from"] == "own" else STRANGER, body)
        acknowledged = state_of(town, "canterbury") == "acknowledged"
        verdict, wanted = town.reports("canterbury")[case["check"]].verdict, case["verdict"] or ""
        assert verdict != wanted[5:-1] if wanted.startswith("not ") else verdict == wanted, case
        assert {"yes": acknowledged, "no": not acknowledged}.get(case["acknowledged"], acknowledged or "ACK" in reply)
        heard = " ".join(sent_to(town.take(), "duty", "sms"))
        hears = {"yes": body.split()[-1].lower() in heard.lower(), "no": not heard, "either": True}
        assert hears[case["duty officer hears the words"]], case


def test_the_further_shared_cases(samples, new_town):
    for case in rows_of(samples.parent / "cases/more-replies.tsv"):
        town, rows = asked(new_town, case["check"]), []
        for body in filled(town, case["reply"]).split(" >> "):
            town.texts("canterbury", body)
            rows += town.take()
        words, officer = " ".join(body.split()[-3:]).replace("ā", "a"), case["the duty officer"]
        texted, phoned = " ".join(sent_to(rows, "duty", "sms")), sent_to(rows, "duty", "voice")
        if officer.startswith(("is texted", "is phoned")):
            assert words in texted and (phoned or "phoned" not in officer), case
        else:
            assert not phoned and (not texted or officer == "is not phoned at once"), case

        report, wanted = town.reports("canterbury")[case["check"]], case["the Group's verdict"]
        if wanted.startswith("not shown as"):
            assert words in report.line and not report.is_reassuring, case
        else:
            assert report.verdict == ("" if wanted.startswith("none recorded") else wanted), case
        assert (state_of(town, "canterbury") == "waiting") == wanted.endswith("still chased"), case


@pytest.mark.parametrize(
    ("kind", "words", "verdict"),
    [
        ("damage", "None of the roads into town are open, buildings collapsed", ""),
        ("damage", "none. Actually the bridge is out", ""),
        ("damage", "No damage so far", "none"),
        ("damage", "minor two slips on SH1", "minor"),
        ("damage", "minor to significant", ""),
        ("damage", "minor, but two people trapped", ""),
        ("damage", "major roads are all open", ""),
        ("damage", "significant? no", ""),
        ("damage", "Severe damage in the CBD", "significant"),
        ("readiness", "ready in two hours", ""),
        ("readiness", "ready?", ""),
        ("readiness", "ready 👎", ""),
        ("readiness", "All ready, thanks", "ready"),
        ("readiness", "help is not needed", ""),
        ("readiness", "we need help with generators", "need help"),
        ("readiness", "standing up, need help", ""),
    ],
)
def test_a_verdict_is_only_what_can_mean_nothing_else(kind, words, verdict):
    assert split_verdict(words, f"{kind}-check")[0] == verdict


@pytest.mark.parametrize("way", ["sms", "command", "chat", "link"])
def test_words_that_are_no_verdict_reach_the_duty_officer_by_every_way(new_town, way):
    town = asked(new_town, "damage")
    code, words = town.code("canterbury"), "none of the bridges are passable"
    if way == "sms":
        reply = town.texts("canterbury", f"ACK {code} {words}")
    elif way == "link":
        reply = link_of(town, "canterbury").press("Acknowledge", summary=words).text
    else:
        reply = town.says(103, f"{'/ack' if way == 'command' else 'Reply ACK'} {code} {words}").text
    town.expect("duty", "sms telegram", words, "+13035550103")
    assert (state_of(town, "canterbury"), town.reports("canterbury")["damage"].verdict) == ("acknowledged", "")
    assert "is being texted your words" in reply and "No damage report is recorded" in reply


@pytest.mark.parametrize(
    "words",
    ["Thanks", "OK 👍", "Kia ora, noted. Ngā mihi", "Sorry, I can't talk right now.", "Liked “{our SMS}”", "{our SMS}"],
)
def test_only_what_is_wholly_harmless_goes_no_further_than_the_log(new_town, words):
    town = asked(new_town, "readiness")
    town.texts("canterbury", body := filled(town, words))
    assert (town.needs(), town.log()[-1]["text"], state_of(town, "canterbury")) == ([], body, "waiting")


@pytest.mark.parametrize(
    ("words", "texted"),
    [
        ("🌊🌊", "(water wave)"),
        ("!!!", "!!!"),
        ("no", '"no"'),
        ("Thanks. The wall went", "The wall went"),
        ("Sorry, I can't talk right now. Water in the EOC", "Water in the EOC"),
        ("Questioned “{our SMS}”", "Questioned"),
        ("ACK {code} river 1½ m over, ≥400 homes, ~20 out", "1 1/2 m over, >=400 homes, about 20 out"),
        ("大坝 going", "(words that cannot be texted) going"),
        ("", "an empty text"),
    ],
)
def test_anything_else_is_texted_with_its_meaning_kept(new_town, words, texted):
    town = asked(new_town, "readiness")
    town.texts("canterbury", filled(town, words))
    town.expect("duty", "sms", texted)
    town.expect("duty", "telegram")


def test_a_place_that_our_sms_named_is_still_passed_on(new_town):
    town = asked(new_town, "readiness")
    assert AREA in our_sms(town)
    town.texts("canterbury", f"ACK {town.code('canterbury')} need help, evacuating {AREA} now")
    town.expect("duty", "voice sms telegram email", f"evacuating {AREA} now")
    town.expect("rema", "sms telegram email", f"evacuating {AREA} now")


def test_a_long_message_is_texted_whole_in_parts(new_town):
    town = asked(new_town, "readiness")
    words = [f"street{number}" for number in range(380)]
    town.says(103, " ".join(words))
    rows = town.take()
    for channel, limit in (("sms", 1600), ("telegram", 4096)):
        parts = sent_to(rows, "duty", channel)
        assert len(parts) > 1 and max(map(len, parts)) <= limit
        assert all(word in " ".join(parts) for word in words)


@pytest.mark.parametrize("contact", ["river", "city"])
def test_an_agencys_words_go_to_its_own_group_too(new_town, contact):
    town = asked(new_town, "readiness")
    town.texts(contact, "river at a record")
    town.expect("canterbury", "sms telegram email", "river at a record")
    town.expect("duty", "sms telegram", "river at a record", "(Canterbury)")
    assert town.needs()[0]["group"] == "canterbury"


@pytest.mark.parametrize("words", ["Cannot ACK {}, I am no longer duty manager", "Wrong number. What is ACK {}?"])
def test_a_refusal_is_no_acknowledgement_and_is_passed_on_whole(new_town, words):
    town = asked(new_town, "readiness")
    town.texts("canterbury", body := words.format(town.code("canterbury")))
    town.expect("duty", "sms telegram", body)
    assert state_of(town, "canterbury") == "waiting"


def test_a_bare_ack_answers_the_one_open_question_and_no_more_than_one(new_town):
    town = asked(new_town, "readiness")
    assert "Acknowledged for Canterbury" in town.texts("canterbury", "Ack")
    town.metservice_lists(cap("1", START, RED, hours=12, area=AREA), cap("2", START, "Heavy Rain Warning - Red"))
    town.take()
    assert "2 messages are still waiting" in town.texts("city", "ack")
    assert state_of(town, "city") == "waiting"
    assert "Reported: ready" in town.says(103, "/ack ready").text
    town.expect("rema", "email telegram", "READY")


def send_a_test(town):
    town.says(100, "/issue test")
    town.presses(100, town.says(100, "/draft 1").buttons[0][0][1])
    town.take()
    town.presses(102, town.says(102, "/draft 1").buttons[0][0][1])
    town.take()
    town.acknowledges("duty")


def test_the_code_of_a_test_gives_no_good_news_of_a_real_warning(town):
    send_a_test(town)
    code = town.code("canterbury")
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("duty")
    assert "Reported" not in town.texts("canterbury", f"ACK {code} ready")
    assert town.reports("canterbury")["readiness"].verdict == ""
    town.wait(minutes=10)
    town.expect("canterbury", "sms email", "REMINDER", RED)
    town.take()


def test_words_in_answer_to_a_test_go_by_chat_unless_they_sound_alarming(town):
    send_a_test(town)
    town.texts("canterbury", f"ACK {town.code('canterbury')} came through twice")
    town.expect("duty", "telegram", "came through twice", "marked TEST")
    town.wait(minutes=20)
    town.texts("wellington", f"ACK {town.code('wellington')} not a test here, people trapped")
    town.expect("duty", "voice sms telegram email", "people trapped")


def test_strangers_get_twenty_chats_and_three_texts_an_hour_and_make_one_need(town):
    rows = []
    for number in range(30):
        town.texts(STRANGER, f"Help us win prize {number}" if number % 5 == 0 else f"Win a prize, number {number}")
        rows += town.take()
    chats = sent_to(rows, "duty", "telegram")
    assert len(chats) == 21 and chats[-1].startswith("Many messages are coming from unknown numbers")
    assert len(sent_to(rows, "duty", "sms")) == 3 and not who(rows, "voice")
    (need,) = town.needs()
    assert need["text"].startswith("30 messages") and len(town.log()) == 30
    town.wait(hours=2)


def test_a_stranger_who_quotes_a_live_code_is_heard_like_a_contact(new_town):
    town = asked(new_town, "damage")
    town.texts(STRANGER, f"ACK {town.code('canterbury')} people trapped, this is my own phone")
    town.expect("duty", "voice sms telegram email", "people trapped, this is my own phone")
    assert (state_of(town, "canterbury"), town.needs()[0]["numbers"]) == ("waiting", [STRANGER])


def test_a_check_that_is_acknowledged_and_not_reported_is_asked_for_again(new_town):
    town = asked(new_town, "damage")
    town.acknowledges("canterbury")
    town.wait(hours=1)
    town.expect("canterbury", "sms email telegram", "REPORT WANTED")
    assert "Reported: minor" in town.texts("canterbury", f"ACK {town.code('canterbury')} minor")
    town.take()
    town.wait(hours=3)


def test_silence_stays_in_the_tally_for_as_long_as_its_warning(town):
    town.do(routines.start_routines)
    both = {"polygons": [CANTERBURY, WELLINGTON], "hours": 48}
    town.metservice_lists(cap("1", START, RED, **both))
    town.take()
    town.wait(hours=30)
    town.take()
    incident = town.look(overview.search, "wind")[0].id
    assert "Groups: 0 of 2 answered" in town.look(tally.tally, incident)
    town.wait(seconds=(START + timedelta(hours=49) - town.now).total_seconds())
    town.take()
    assert town.look(overview.unanswered) == []


def test_calls_for_help_that_come_together_share_an_sms_and_a_call(new_town):
    town = asked(new_town, "damage")

    def in_one_poll(desk):
        receive_sms(desk, "SM1", "+12025550103", "Fire in Waiau, two dead")
        receive_sms(desk, "SM2", "+12025550104", "Hospital collapsed, people trapped")

    town.do(in_one_poll)
    town.expect("duty", "sms voice telegram email", "Fire in Waiau, two dead", "Hospital collapsed, people trapped")


def test_words_with_no_code_are_in_the_record_of_the_groups_last_check(new_town):
    town = asked(new_town, "damage")
    town.texts("canterbury", "People trapped in Cheviot")
    town.expect("duty", "sms voice telegram email", "People trapped in Cheviot")
    (incident,) = town.look(overview.search, "earthquake waimakariri")
    assert "People trapped in Cheviot" in [each.detail for each in town.look(timeline.entries, incident.id)]


def test_a_group_sees_who_answered_and_who_was_answered_for(new_town):
    town = new_town(contacts=f"{FEW}aroha,Aroha,cdem-group,canterbury,,+12025550107,,\n")
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("aroha")
    shown = {(each.who, each.words) for each in town.look(attention.lately, "canterbury")}
    assert shown == {("Aroha", "acknowledged"), ("Canterbury", "was answered for by Aroha")}
