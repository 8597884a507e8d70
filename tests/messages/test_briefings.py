"""One poll, one message by each channel: what it leads with, and what it leaves out."""

import re
from collections import Counter
from datetime import timedelta

import pytest

from router.errors import Refused
from router.exercise.documents import CANTERBURY, NORTHLAND, WELLINGTON, cap
from tests.rig.town import FEW, START, said, who

RED, ORANGE, WATCH = "Strong Wind Warning - Red", "Strong Wind Warning - Orange", "Heavy Rain Watch"
HOUR = timedelta(hours=1)
CAPITAL = {"area": "Wellington", "polygons": [WELLINGTON]}


def only(rows, contact, channel):
    (row,) = [row for row in rows if (row.contact, row.channel) == (contact, channel)]
    return row


def test_it_gives_what_changed_then_what_is_in_force_then_the_agencys_words(town):
    snow = cap("snow", START, "Heavy Snow Watch", text="Snow may be heavy.")
    town.metservice_lists(cap("1", START), snow)
    first = only(town.take(), "canterbury", "email")
    worse = cap("2", START, RED, replaces=["1"], hours=15, text="Gusts of 150 km/h.")
    town.metservice_lists(cap("rain", START, WATCH, text="Rain may be heavy."), worse, snow, cap("w", START, **CAPITAL))
    rows = town.take()
    assert max(Counter((row.contact, row.channel) for row in rows).values()) == 1
    email = only(rows, "canterbury", "email")
    assert email.subject == f"RAISED: {RED}: Canterbury Plains (also 1 new)"
    order = [
        "Raised from Orange to Red. Ends Wed 01:00, was Tue 22:00. Gusts: 150 km/h, was 130.\n\n",
        f"* {WATCH}",
        "ALL IN FORCE FOR CANTERBURY",
        "Heavy Snow Watch",
        "Gusts of 150 km/h.",
        "Rain may be heavy.",
    ]
    assert re.search(".*".join(map(re.escape, order)), email.text, re.S) and "Wellington" not in email.text
    assert email.thread == str(first.id)


def test_a_call_gives_amounts_and_times_and_no_routine_advice(town):
    town.metservice_lists(cap("1", START), cap("2", START, text="Gusts of 120 km/h.", hours=6, **CAPITAL))
    assert only(town.take(), "duty", "voice").text == (
        "This is Bulletin Router. Strong Wind Warning, Orange. "
        "Canterbury Plains, Tuesday 10:00 to 22:00, gusts 130 kilometres an hour in exposed places. "
        "Wellington, Tuesday 10:00 to 16:00, gusts 120 kilometres an hour. The details are in your email."
    )


def test_an_escalation_names_each_silent_group_with_its_number(town):
    town.metservice_lists(cap("1", START, RED), cap("2", START, RED, **CAPITAL))
    town.take()
    town.acknowledges("duty")
    town.wait(minutes=30)
    rows = [row for row in town.take() if row.kind == "escalation"]
    for channel in ("sms", "email", "telegram"):
        words = said(only(rows, "duty", channel))
        assert "Canterbury +13035550103" in words and "Wellington +13035550104" in words
    assert only(rows, "duty", "sms").text.count(RED) == 1


def test_the_webhook_still_posts_once_for_each_incident(new_town):
    contacts = "id,role,email,webhook\nduty,duty-officer,duty@example.org,https://hooks.example.org/a\n"
    rule = (
        '[[rule]]\nname = "all"\nwhy = "."\nwhen.level = "orange"\ntell = ["duty-officer"]\nby = ["email", "webhook"]\n'
    )
    town = new_town(contacts=contacts, files={"rules/routing.toml": rule})
    town.metservice_lists(cap("1", START), cap("2", START, area="Northland", polygons=[NORTHLAND]))
    assert Counter(row.channel for row in town.take()) == {"email": 1, "webhook": 2}


@pytest.mark.parametrize(("starts", "held"), [(4, True), (2, False), (0, False)])
def test_a_digest_holds_nothing_past_its_start(new_town, starts, held):
    town = new_town(files={"rules/groups/canterbury.toml": '[quiet]\ndigest_at = "13:00"'})
    town.metservice_lists(cap("1", START, WATCH, onset=START + starts * HOUR))
    assert ("canterbury" not in who(town.take(), "email")) == held
    town.wait(hours=3)
    assert ("canterbury" in who(town.take(), "email")) == held


@pytest.mark.parametrize(("headline", "waits"), [("Road Snowfall Warning", True), (ORANGE, False)])
def test_an_overdue_update_waits_for_morning_only_if_it_is_minor(new_town, headline, waits):
    night = START + 15 * HOUR  # 01:00
    town = new_town(start=night)
    family = "roadsnow.porterspass" if waits else ""
    town.metservice_lists(cap("1", night, headline, next_update=night + HOUR, family=family, polygons=[CANTERBURY]))
    town.take()
    for hours, due in ((3, not waits), (5, waits)):
        town.wait(hours=hours)
        assert any("promised update is overdue" in said(row) for row in town.take()) == due


def test_active_is_for_a_groups_own_people_too(new_town):
    town = new_town(contacts=FEW.replace("+13035550103,", "+13035550103,103"))
    town.metservice_lists(cap("1", START, onset=START + 24 * HOUR), cap("2", START, WATCH, **CAPITAL))
    town.take()
    for user, words in ((103, "/active"), (100, "/active canterbury")):
        reply = town.says(user, words).text
        assert f"{ORANGE}: Canterbury Plains, Wed 3 Mar 10:00 to Wed 3 Mar 22:00" in reply and WATCH not in reply
    with pytest.raises(Refused, match="You can ask about Canterbury"):
        town.says(103, "/active wellington")


def test_the_card_is_one_message_that_follows_what_is_in_force(town):
    town.metservice_lists(cap("1", START, hours=2))
    town.take()
    town.wait(seconds=5)
    assert f"Canterbury: {ORANGE} Tue 10:00-12:00" in town.card()
    town.wait(hours=2)
    town.take()
    assert ORANGE not in town.card()
    cards = [row for row in town.sent if row.kind == "card"]
    assert [row.edits for row in cards] == [None, *(row.id for row in cards[:-1])]
