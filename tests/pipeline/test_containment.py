"""A valid edit does no harm unannounced, and a fault stays where it is."""

import re

import pytest

from router.exercise.documents import cap
from router.outbox import holding, render
from router.outbox.render import Renderer
from router.rules.rulebook import ROUTING
from tests.rig.town import START, who

RED = "Strong Wind Warning - Red"
CAPPED = """[[rule]]
name = "capped"
why = "."
when.product = "severe-weather-warning"
tell = ["cdem-group"]
by = ["voice"]
at_most = { messages = 1, per = "999999d" }
"""


def test_no_prohibition_can_be_turned_round_unnoticed(new_town, either_rules):
    town, rules = new_town(files=either_rules), either_rules[ROUTING]
    section = re.search(r"\n\[\[never\]\].*?\n\[situation\]", rules, re.S)
    flags = [section.start() + found.start() for found in re.finditer(r"(?<== )true", section[0])]
    assert len(flags) == 4
    for at in flags:
        town.edit(ROUTING, f"{rules[:at]}false{rules[at + 4 :]}")
        assert town.office.book.files[ROUTING] == rules, rules[at - 30 : at]
        town.take()
    assert [row for row in town.sent if "was not accepted" in row.subject and "example" in row.text]


def test_removing_the_examples_does_not_hide_what_an_edit_does(town):
    rules = town.office.book.files[ROUTING].partition("\n[[example]]")[0]
    town.edit(ROUTING, rules.replace("when.edge = true\nby", "when.edge = false\nby"))
    town.expect("duty", "email telegram", "An edit removed", "A first Orange warning")


def test_renaming_a_chase_ends_none_under_way(town):
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("duty")
    rules = town.office.book.files[ROUTING]
    town.edit(ROUTING, rules.replace("chase.standard", "chase.usual").replace('"standard"', '"usual"'))
    assert "usual" in town.office.book.routing.chase
    town.wait(minutes=10)
    town.expect("canterbury", "sms email", "REMINDER")


def test_any_length_of_time_is_one_that_can_be_used(new_town):
    town = new_town(files={"rules/groups/canterbury.toml": CAPPED})
    town.metservice_lists(cap("1", START))
    assert who(town.take(), "voice") == {"duty", "canterbury"}


def test_a_groups_rule_that_breaks_the_router_is_left_out_and_no_other(new_town, monkeypatch):
    sound = CAPPED.replace("at_most", "# at_most").replace('by = ["voice"]', 'by = ["voice"]\ngroups = "all"')
    town = new_town(files={"rules/groups/canterbury.toml": CAPPED, "rules/groups/wellington.toml": sound})
    monkeypatch.setattr(holding, "_over_limit", lambda desk, contact, channel, reason: reason.rule.at_most and 1 / 0)
    town.metservice_lists(cap("1", START))
    town.expect("duty", "sms email", "The router failed on rules/groups/canterbury.toml")
    town.expect("duty canterbury", "sms", "Orange")
    assert who(town.take(), "voice") == {"duty", "wellington"}


@pytest.mark.parametrize("part", ["router.outbox.render.draw_png", "router.messages.forms.email_html"])
def test_an_email_that_cannot_be_drawn_goes_as_plain_text(town, monkeypatch, part):
    town.metservice_lists(cap("1", START, RED))
    row = town.expect("canterbury", "email")
    town.take()
    render._png.cache_clear()
    monkeypatch.setattr(part, lambda *arguments: 1 / 0)
    email = town.look(lambda desk: Renderer(desk.session, desk.book, desk.settings, part, desk.now).render(row))
    assert RED in email.text and email.code and not (email.html or email.picture)
