"""Readiness and damage are read from the duty log, so no report erases another."""

import pytest

from router.exercise.documents import CANTERBURY, WELLINGTON, cap, quake
from tests.rig.asked import CONTACTS, RED, asked, state_of
from tests.rig.town import START


@pytest.fixture
def database(either_database):
    return either_database


@pytest.fixture
def both(new_town):
    """A Red and a quake, under one code."""
    town = new_town(contacts=CONTACTS)
    town.feeds.list_alerts(cap("1", START, RED))
    town.feeds.add_quake(quake("a", START, 7, 4.9))
    town.poll_at_one_desk()
    town.take()
    town.acknowledges("duty")
    assert len({row.code for row in town.sent if row.contact == "canterbury"}) == 1
    return town


def verdicts(town, group="canterbury"):
    return {subject: report.verdict for subject, report in town.reports(group).items()}


def reply(town, words, contact="canterbury"):
    """Returns what they are told. The duty officer reads at once whatever it brings."""
    told = town.texts(contact, words.format(town.code(contact)))
    town.take()
    for need in town.needs():
        if need["chased"]:
            town.says(100, f"/read {need['id']}")
    return told


def test_a_verdict_answers_only_the_check_of_its_own_kind(both):
    assert "Reported: none" in reply(both, "ACK {} none")
    assert verdicts(both) == {"readiness": "", "damage": "none"}
    reply(both, "ACK {} ready")
    reply(both, "ACK {} significant")
    assert verdicts(both) == {"readiness": "ready", "damage": "significant"}


def test_a_verdict_of_a_kind_that_nobody_asked_for_closes_nothing(new_town):
    town = asked(new_town, "readiness")
    assert "ready, standing up, need help" in reply(town, "ACK {} none")
    assert verdicts(town) == {"readiness": ""}


def test_a_report_that_quotes_another_of_the_groups_codes_answers_the_check(new_town):
    town = asked(new_town, "damage")
    town.feeds.levels["ruapehu"] = 3
    town.poll("levels")
    town.take()
    town.acknowledges("duty wellington")
    reply(town, "ACK {} significant, buildings collapsed")
    assert verdicts(town) == {"damage": "significant"}
    town.wait(minutes=45)


def test_significant_stands_until_it_is_closed_and_each_report_names_its_quake(new_town):
    town = asked(new_town, "damage")
    reply(town, "ACK {} significant, buildings collapsed")
    town.wait(hours=3)
    town.geonet_lists(quake("b", town.now, 8, 5.5))
    town.take()
    town.acknowledges("duty")
    reply(town, "ACK {} none")
    line = "Damage: significant, buildings collapsed (Tue 10:00, M4.9 earthquake). Later: none (Tue 13:00, M5.5 earthquake)"
    assert line in town.says(100, "/active").text
    town.wait(days=3)
    assert line in town.says(100, "/active").text and "Need 1" in town.says(100, "/handover").text
    town.says(100, "/done 1 USAR is there")
    assert town.says(100, "/active").text.count("Damage") == 0


def test_a_later_ready_does_not_close_a_call_for_help(new_town):
    town = asked(new_town, "readiness")
    reply(town, "ACK {} need help")
    reply(town, "ACK {} ready")
    assert town.reports("canterbury")["readiness"].line.startswith("Readiness: need help (Tue 10:00). Later: ready")
    town.says(100, "/done 1 generators sent")
    assert town.reports("canterbury")["readiness"].line.startswith("Readiness: ready (Tue 10:00). Earlier: need help")


@pytest.mark.parametrize(("words", "verdict"), [("DAMAGE none", "none"), ("none", "")])
def test_after_the_officer_has_asked_something_only_a_marked_report_is_one(new_town, words, verdict):
    town = asked(new_town, "damage")
    reply(town, "ACK {} checking now")
    town.says(100, "/reply 1 Any injuries?")
    town.take()
    town.wait(minutes=2)
    town.texts("canterbury", words)
    town.expect("duty", "sms telegram", words, "Any injuries?")
    town.take()
    assert verdicts(town) == {"damage": verdict}


def test_a_councils_report_informs_a_check_and_does_not_answer_it(new_town):
    town = asked(new_town, "damage")
    town.texts("city", "DAMAGE minor")
    town.expect("canterbury rema", "email telegram", "Christchurch City: MINOR")
    assert town.reports("canterbury")["damage"].line.startswith(
        "Damage: no report yet. Earlier: minor (Christchurch City"
    )
    assert state_of(town, "canterbury") == "waiting"


@pytest.mark.parametrize(("verdict", "ways"), [("significant", "voice email telegram sms"), ("minor", "sms telegram")])
def test_a_damage_report_on_no_known_quake_is_recorded_and_passed_on(new_town, verdict, ways):
    town = new_town()
    town.texts("canterbury", f"DAMAGE {verdict}, a wall")
    town.expect("duty", ways, f"{verdict}, a wall")
    town.take()
    assert town.reports("canterbury")["damage"].line == f"Damage: {verdict}, a wall (Tue 10:00)"


@pytest.mark.parametrize(
    ("words", "canterbury", "wellington"),
    [
        ("ready, can lend crews to Wellington", "", ""),
        ("ready Canterbury, can lend crews to Wellington", "ready", ""),
        ("Wellington standing up", "", "standing up"),
        ("ready, Wellington needs crews", "", ""),
    ],
)
def test_a_remas_verdict_is_for_the_group_named_beside_it(new_town, words, canterbury, wellington):
    town = new_town(contacts=CONTACTS)
    town.metservice_lists(cap("1", START, RED, polygons=[CANTERBURY, WELLINGTON]))
    town.take()
    reply(town, f"ACK {{}} {words}", "rema")
    assert (verdicts(town)["readiness"], verdicts(town, "wellington")["readiness"]) == (canterbury, wellington)


@pytest.mark.parametrize(
    ("words", "wellington"),
    [
        ("DAMAGE significant in Wellington, buildings down", "significant"),
        ("ACK {} significant, Petone is under water", None),
    ],
)
def test_a_remas_words_are_not_put_to_the_only_group_with_a_check(new_town, words, wellington):
    town = asked(new_town, "damage")
    reply(town, words, "rema")
    assert (verdicts(town), verdicts(town, "wellington").get("damage")) == ({"damage": ""}, wellington)
    assert [(need["kind"], need["group"]) for need in town.needs()] == [("help", wellington and "wellington")]


def test_an_old_button_says_nothing_of_a_later_quake(new_town):
    town = asked(new_town, "damage")
    none = town.buttons(next(row for row in town.sent if (row.contact, row.channel) == ("canterbury", "telegram")))[
        "None"
    ]
    town.presses(103, none)
    town.take()
    town.wait(minutes=1)
    town.geonet_lists(quake("b", town.now, 8, 6.2))
    town.take()
    assert f"ACK {town.code('canterbury')}" in town.presses(103, none).text
    assert (verdicts(town), state_of(town, "canterbury")) == ({"damage": ""}, "waiting")
