"""An answer, or the end of a warning, stops the chase that it is about and no other."""

import pytest

from router.errors import Refused
from router.exercise.documents import CANTERBURY, WELLINGTON, cap, quake
from router.people.changes import Remit, apply
from router.questions import checks
from router.questions.reports import read as read_reports
from router.status import overview
from tests.rig.console import Browser
from tests.rig.eruptions import level
from tests.rig.gales import RED, RED_RAIN
from tests.rig.managers import OWN
from tests.rig.managers import PEOPLE as MANAGERS
from tests.rig.otago import DUNEDIN, LAKES, PEOPLE, warning
from tests.rig.town import FEW, START, said, who

CAPITAL = {"area": "Wellington", "polygons": [WELLINGTON]}


def owed(town, contact):
    return [(ask.kind, ask.groups) for ask in town.look(overview.unanswered) if ask.contact == contact]


def reports(town):
    def verdict(desk, check):
        (report,) = read_reports(desk, [check])
        return report.verdict

    found = (check for row in town.look(overview.active) for check in town.look(checks.of_incident, row.id))
    return sorted((check.kind[0], check.group, town.look(verdict, check)) for check in found)


def shake(town, name, mmi=7, magnitude=5.5, **how):
    town.wait(minutes=1)
    town.geonet_lists(quake(name, town.now, mmi, magnitude, **how))
    town.take()
    return town.code("canterbury")


def gale(town, *alerts, polls=1):
    for _ in range(polls):
        town.metservice_lists(*alerts)
        town.take()
    return town.code("canterbury")


def test_answering_a_gale_leaves_a_quake_and_the_other_way_round(new_town):
    for answered, left in ((0, "damage-check"), (1, "readiness-check")):
        town = new_town()
        codes = gale(town, cap("1", START, RED)), shake(town, "a")
        town.texts("canterbury", f"ACK {codes[answered]}")
        assert owed(town, "canterbury") == [(left, ["canterbury"])]


def test_answering_one_red_leaves_another(town):
    code = gale(town, wind := cap("1", START, RED))
    town.wait(minutes=1)
    gale(town, wind, cap("2", town.now, RED_RAIN))
    town.texts("canterbury", f"ACK {code}")
    assert len(owed(town, "canterbury")) == 1


@pytest.mark.parametrize(("answered", "verdicts", "left"), [(0, ["", "none"], 1), (1, ["none", "none"], 0)])
def test_a_damage_report_does_for_earlier_quakes_and_never_for_a_later(town, answered, verdicts, left):
    codes = shake(town, "a", 6, 4.5), shake(town, "b", 8, 5.5)
    town.texts("canterbury", f"ACK {codes[answered]} none")
    town.take()
    assert [verdict for _, group, verdict in reports(town) if group == "canterbury"] == verdicts
    assert len(owed(town, "canterbury")) == left


def test_one_groups_report_is_not_anothers(town):
    gale(town, cap("1", START, RED, polygons=[CANTERBURY, WELLINGTON]))
    town.texts("canterbury", f"ACK {town.code('canterbury')} ready")
    town.take()
    assert reports(town) == [("r", "canterbury", "ready"), ("r", "wellington", "")]


def test_a_red_that_leaves_one_group_is_still_chased_for_the_other(town):
    gale(town, cap("1", START, RED, polygons=[CANTERBURY, WELLINGTON]))
    gale(town, cap("2", START, RED, replaces=["1"], **CAPITAL), polls=2)
    assert [owed(town, each) for each in ("canterbury", "wellington", "rema")] == [
        [],
        [("readiness-check", ["wellington"])],
        [("readiness-check", ["wellington"])],
    ]
    assert reports(town) == [("r", "wellington", "")]


def test_a_red_that_spreads_keeps_the_first_question_and_its_deadline(town):
    gale(town, cap("1", START, RED))
    deadline = next(ask.overdue_at for ask in town.look(overview.unanswered) if ask.contact == "rema")
    town.wait(minutes=2)
    gale(town, cap("2", town.now, RED, replaces=["1"], polygons=[CANTERBURY, WELLINGTON]))
    (ask,) = (ask for ask in town.look(overview.unanswered) if ask.contact == "rema")
    assert (sorted(ask.groups), ask.overdue_at) == (["canterbury", "wellington"], deadline)


def test_a_colleagues_answer_to_older_news_leaves_the_newer(new_town):
    town = new_town(contacts=FEW + "second,Second,cdem-group,canterbury,second@example.org,+12025550107,,\n")
    first = gale(town, cap("1", START, RED))
    town.wait(minutes=1)
    gale(town, cap("2", town.now, RED, replaces=["1"], text="Gusts of 200 km/h."))
    assert "later message" in town.texts("canterbury", f"ACK {first}")
    assert owed(town, "canterbury") and owed(town, "second")
    town.acknowledges("second")
    assert not owed(town, "canterbury")


@pytest.mark.parametrize(
    ("verdict", "words", "serious"),
    [
        ("none", "a building has collapsed", True),
        ("none", "all staff are in", False),
        ("significant", "people trapped", True),
    ],
)
def test_later_words_stand_beside_a_verdict_and_never_erase_it(town, verdict, words, serious):
    code = shake(town, "a")
    for text in (verdict, words):
        town.texts("canterbury", f"ACK {code} {text}")
        town.take()
    damage = town.reports("canterbury")["damage"]
    assert (damage.verdict, damage.is_serious, damage.is_reassuring) == (verdict, serious, False)
    assert f'Then wrote "{words}"' in damage.line


def test_whoever_is_being_brought_in_gets_a_grave_report(town):
    shake(town, "a")
    town.wait(minutes=6)
    town.take()
    town.texts("canterbury", f"ACK {town.code('canterbury')} significant")
    assert {"duty", "backup"} <= who([row for row in town.take() if "SIGNIFICANT" in said(row)], "sms")


@pytest.mark.parametrize(("answers", "minutes", "told"), [(True, 60, True), (True, 13 * 60, False), (False, 60, False)])
def test_how_long_a_backup_shares_the_duty(town, answers, minutes, told):
    shake(town, "a")
    town.wait(minutes=6)
    town.take()
    if answers:
        town.acknowledges("backup")
        town.take()
    town.wait(minutes=minutes)
    town.take()
    town.metservice_lists(cap("1", town.now))
    assert ("backup" in who(town.take(), "sms")) == told


def test_a_council_with_a_district_gets_what_is_for_everyone(new_town):
    town = new_town(contacts=PEOPLE)
    town.metservice_lists(warning("1", RED_RAIN, LAKES))
    assert {"qldc", "dcc"} & who(town.take(), "sms") == {"qldc"}
    town.feeds.levels["taupo"] = 3
    town.poll("levels")
    assert {"qldc", "dcc"} <= who(town.take(), "sms")


def test_a_council_that_is_let_go_holds_up_nobodys_chase(new_town):
    header, duty, otago, *councils = PEOPLE.splitlines()
    town = new_town(contacts="\n".join([header, duty, *councils, otago]))
    for alert in (warning("1", RED_RAIN, LAKES, DUNEDIN), *[warning("2", RED_RAIN, LAKES, replaces=["1"])] * 2):
        town.metservice_lists(alert)
        town.take()
    town.acknowledges("duty")
    town.wait(minutes=10)
    assert "otago" in who([row for row in town.take() if row.kind == "reminder"], "sms")
    assert not owed(town, "dcc") and owed(town, "qldc")


def test_nobody_can_remove_the_last_duty_officer(book):
    with pytest.raises(Refused, match="no duty-officer"):
        apply(book.contacts, Remit(), [key for key, each in book.contacts.items() if each.role == "duty-officer"], [])


def test_answering_one_eruption_leaves_another(town):
    codes = []
    for volcano in ("ruapehu", "taupo"):
        level(town, volcano, 3)
        town.take()
        codes.append(town.code("canterbury"))
    town.texts("canterbury", f"ACK {codes[1]}")
    assert [ask.code for ask in town.look(overview.unanswered) if ask.contact == "canterbury"] == codes[:1]


@pytest.mark.parametrize("grows", [True, False])
def test_a_deputys_answer_counts_unless_there_is_news_that_they_never_had(new_town, grows):
    town = new_town(contacts=MANAGERS, files={OWN: '[[step]]\nafter = "2m"\ntell = ["contact:deputy"]\nby = ["sms"]'})
    gale(town, cap("1", START, RED))
    town.wait(minutes=3)
    town.take()
    code = town.code("deputy")
    if grows:
        gale(town, cap("2", town.now, RED, replaces=["1"], text="Gusts of 200 km/h."))
    town.texts("deputy", f"ACK {code}")
    assert bool(owed(town, "canterbury")) == grows


def test_a_report_that_is_rung_in_stops_the_chase_of_that_group_alone(town):
    gale(town, cap("1", START, RED, polygons=[CANTERBURY, WELLINGTON]))
    Browser(town, "duty-officer").open("/groups/wellington").press("Record", verdict="ready")
    town.take()
    assert [bool(owed(town, each)) for each in ("wellington", "canterbury", "rema")] == [False, True, True]


def test_more_news_restarts_the_clock_on_nobody_who_is_silent(town):
    gale(town, cap("1", START, RED))
    town.wait(minutes=4)
    gale(town, cap("2", town.now, RED, replaces=["1"], text="Gusts of 200 km/h."))
    assert len(owed(town, "canterbury")) == len(owed(town, "duty")) == 1
    town.wait(minutes=1)
    assert who(town.take(), "voice") == {"backup"}
    town.wait(minutes=5)
    assert "canterbury" in who([row for row in town.take() if row.kind == "reminder"], "sms")


def test_a_groups_ready_reaches_its_rema_and_need_help_the_duty_officer_too(town):
    code = gale(town, cap("1", START, RED))
    for words, told in (("ready", {"rema"}), ("need help", {"rema", "duty"})):
        town.texts("canterbury", f"ACK {code} {words}")
        assert who(town.take(), "email") == told
