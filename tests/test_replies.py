"""Every word that a person sends reaches a person, and a verdict is recorded only where it can mean nothing else."""

import csv
from datetime import timedelta

import pytest
from fastapi.testclient import TestClient
from sqlmodel import select

from router.duty import overview, tally, timeline
from router.duty.picture import whole_picture
from router.duty.reading import split_verdict
from router.duty.sms_replies import receive_sms
from router.exercise.documents import CANTERBURY, WELLINGTON, cap, quake
from router.pipeline import timers
from router.service.health import Vitals
from router.store.tables import Check
from router.web import needs
from router.web.server import make_app
from tests.rig.town import FEW, START, said

RED = "Strong Wind Warning - Red"
CONTACTS = FEW.replace("+13035550103,", "+13035550103,103")


def asked(new_town, check):
    town = new_town(contacts=CONTACTS)
    if check == "damage":
        town.geonet_lists(quake("a", START, 7, 4.9))
    else:
        town.metservice_lists(cap("1", START, RED, hours=72))
    town.take()
    town.acknowledges("duty")
    return town


def outcome(town):
    """Whether it is acknowledged, the verdict, and all that the duty officer is sent."""
    states = {a["contact"]: a["state"] for a in town.look(overview.status)["acknowledgements"]}
    verdict = town.look(lambda desk: desk.session.exec(select(Check.verdict)).one())
    return (
        states["canterbury"] == "acknowledged",
        verdict,
        " ".join(said(r) for r in town.take() if r.contact == "duty"),
    )


def test_the_shared_cases(samples, new_town):
    with (samples.parent / "cases/replies.tsv").open() as file:
        cases = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert cases
    for case in cases:
        town = asked(new_town, case["check"])
        ours = next(row.text for row in town.sent if (row.contact, row.channel) == ("canterbury", "sms"))
        body = case["reply"].replace("\\n", "\n").replace("{code}", town.code("canterbury")).replace("{our SMS}", ours)
        reply = town.texts("canterbury" if case["from"] == "own" else "+12025550177", body)
        acknowledged, verdict, heard = outcome(town)
        wanted = case["verdict"] or ""
        assert verdict != wanted[5:-1] if wanted.startswith("not ") else verdict == wanted, case
        assert {"yes": acknowledged, "no": not acknowledged}.get(case["acknowledged"], acknowledged or "ACK" in reply)
        hears = {"yes": body.split()[-1].lower() in heard.lower(), "no": not heard, "either": True}
        assert hears[case["duty officer hears the words"]], case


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
        token = next(row.token for row in town.sent if row.contact == "canterbury")
        page = TestClient(make_app(town.office, Vitals()))
        reply = page.post(f"/a/{token}", data={"answer": "acknowledge", "summary": words}).text
        town.collect()
    else:
        reply = town.says(103, f"{'/ack' if way == 'command' else 'Reply ACK'} {code} {words}").text
    acknowledged, verdict, heard = outcome(town)
    assert (acknowledged, verdict) == (True, "") and words in heard
    assert "The duty officer has your words" in reply and "No report is recorded" in reply


@pytest.mark.parametrize(
    "words", ["/damage bridge down", "the bridge down the road has gone", "/ack Z9ZZZ bridge down"]
)
def test_the_bot_loses_no_words(new_town, words):
    town = asked(new_town, "damage")
    town.says(103, words)
    assert "bridge down" in outcome(town)[2]


def test_a_machine_that_answers_everything_acknowledges_nothing_and_is_soon_left_alone(new_town):
    town = asked(new_town, "readiness")
    ours, replies = next(row.text for row in town.sent if (row.contact, row.channel) == ("canterbury", "sms")), 0
    while (ours := town.texts("canterbury", f"We got your message: {ours}")) and replies < 9:
        replies += 1
        town.take()
    assert replies == 1 and not outcome(town)[0]


@pytest.mark.parametrize("words", ["ACK {} buildings collapsed", "Buildings collapsed"])
def test_grave_words_take_back_a_reassuring_verdict_and_are_answered(new_town, words):
    town = asked(new_town, "damage")
    town.texts("canterbury", f"ACK {town.code('canterbury')} none so far")
    assert outcome(town)[1] == "none"
    assert "The duty officer has your words" in town.texts("canterbury", words.format(town.code("canterbury")))
    assert outcome(town)[1] == ""
    assert "uildings collapsed" in town.says(100, "/active").text


@pytest.mark.parametrize("words", ["Cannot ACK {}, I am no longer duty manager", "Wrong number. What is ACK {}?"])
def test_a_refusal_is_no_acknowledgement_and_is_passed_on_whole(new_town, words):
    town = asked(new_town, "readiness")
    town.texts("canterbury", body := words.format(town.code("canterbury")))
    acknowledged, _, heard = outcome(town)
    assert not acknowledged and body in heard


def test_a_flood_from_strangers_is_capped_and_said_to_be(town):
    subjects = []
    for number in range(30):
        town.texts("+12025550177", f"Win a prize, number {number}")
        subjects += [row.subject for row in town.take() if row.channel == "email"]
    assert len(subjects) == 21 and subjects[-1] == "Many messages are coming from unknown numbers"


def test_a_check_that_is_acknowledged_and_not_reported_is_asked_for_again(new_town):
    town = asked(new_town, "damage")
    town.acknowledges("canterbury")
    town.wait(hours=1)
    town.expect("canterbury", "sms email telegram", "REPORT WANTED")
    assert "Reported: minor" in town.texts("canterbury", f"ACK {town.code('canterbury')} minor")
    town.take()
    town.wait(hours=3)


def test_silence_stays_in_the_tally_for_as_long_as_its_warning(town):
    town.do(timers.start_routines)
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


@pytest.mark.parametrize(("verdict", "ways"), [("significant", "email telegram sms"), ("minor", "email telegram")])
def test_a_damage_report_on_no_known_quake_is_still_passed_on(new_town, verdict, ways):
    town = new_town()
    town.texts("city", f"DAMAGE {verdict}, a wall")
    town.expect("duty", ways, f"Damage report from Christchurch City: {verdict.upper()}")


def test_grave_words_that_come_together_each_reach_the_duty_officers_phone(new_town):
    town = asked(new_town, "damage")

    def in_one_poll(desk):
        receive_sms(desk, "SM1", "+12025550103", "Fire in Waiau, two dead")
        receive_sms(desk, "SM2", "+12025550104", "Hospital collapsed, people trapped")

    town.do(in_one_poll)
    town.expect("duty", "sms", "Canterbury", "Fire in Waiau, two dead")
    town.expect("duty", "sms", "Wellington", "Hospital collapsed, people trapped")
    town.take()


@pytest.mark.parametrize(
    ("first", "kept"),
    [
        ("ACK {} significant bridge down", "significant, bridge down. Then wrote"),
        ("Houses collapsed in Waiau", 'wrote "Houses collapsed in Waiau". Then wrote'),
        ("ACK {} minor two slips", "no verdict, but wrote"),
    ],
)
def test_later_grave_words_stay_on_the_board_and_in_the_incidents_record(new_town, first, kept):
    town = asked(new_town, "damage")
    code = town.code("canterbury")
    for words in (first.format(code), "People trapped in Cheviot", f"ACK {code} at the EOC now"):
        town.texts("canterbury", words)
        town.take()
    (need,) = town.look(lambda desk: needs.serious_reports(list(whole_picture(desk).groups.values())))
    assert need.text.endswith(f'{kept} "People trapped in Cheviot"')
    (incident,) = town.look(overview.search, "earthquake waimakariri")
    assert "People trapped in Cheviot" in [each.detail for each in town.look(timeline.entries, incident.id)]


def test_a_group_sees_who_answered_and_who_was_answered_for(new_town):
    town = new_town(contacts=f"{FEW}aroha,Aroha,cdem-group,canterbury,,+12025550107,,\n")
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("aroha")
    town.take()
    shown = {(who, words) for _, who, words, _ in town.look(needs.answered, "canterbury")}
    assert shown == {("Aroha", "acknowledged"), ("Canterbury", "was answered for by Aroha")}
