"""National messages, worked wholly through the bot."""

import pytest

from router.errors import Refused
from router.issuing import forms
from router.national import drafts
from tests.rig.town import FEW, who

DUTY, BACKUP, CONTROLLER = 100, 101, 102
FLOOD = "/issue threat Flood: The river is over its banks."


@pytest.fixture
def town(new_town):
    return new_town(contacts=FEW.replace("+13035550101,", "+13035550101,101"))


def buttons(reply):
    found = dict(button for row in reply.buttons for button in row)
    assert all(len(command.encode()) <= 64 for command in found.values())
    return found


def draft(town, number=1):
    return town.look(drafts.get, number)


def onward(town, user, number=1):
    return town.presses(user, town.says(user, f"/draft {number}").buttons[0][0][1])


def submitted(town, words=FLOOD):
    town.says(DUTY, words)
    onward(town, DUTY)
    town.take()
    return buttons(town.says(CONTROLLER, "/draft 1"))


def test_a_draft_shows_its_first_sms_and_only_what_the_reader_may_do(town):
    shown = town.says(DUTY, FLOOD)
    first = town.look(lambda desk: forms.forms_of(desk, drafts.get(desk, 1)))[0]
    assert first.text in shown.text and "It goes to" in shown.text and "carry whole" in shown.text
    assert list(buttons(shown)) == ["Submit to the controllers", "Every form, as it will go", "Discard"]
    assert "Submit to the controllers" not in buttons(town.says(CONTROLLER, "/draft 1"))
    onward(town, DUTY)
    town.take()
    assert list(buttons(town.says(DUTY, "/draft 1"))) == ["Every form, as it will go", "Take back", "Discard"]
    assert list(buttons(town.says(CONTROLLER, "/draft 1")))[1:] == ["Return", "Every form, as it will go", "Discard"]


def test_the_pages_hold_every_form(town):
    page = town.presses(DUTY, buttons(town.says(DUTY, "/issue tsunami-threat"))["Every form, as it will go"])
    read = page.text
    while "Next page" in buttons(page):
        page = town.presses(DUTY, buttons(page)["Next page"])
        read += page.text
    for form in town.look(lambda desk: forms.forms_of(desk, drafts.get(desk, 1))):
        assert form.heading in read and form.text.strip() in read


def test_a_stock_reason_reaches_the_desk(town):
    asked = town.presses(CONTROLLER, submitted(town)["Return"])
    assert draft(town).state == "submitted"
    town.presses(CONTROLLER, buttons(asked)["The times are wrong"])
    assert "duty" in who(town.take(), "sms")
    assert "The times are wrong" in town.says(DUTY, "/draft 1").text


def test_a_typed_return_does_not_undo_a_mended_draft_unread(town):
    stale = buttons(town.presses(CONTROLLER, submitted(town)["Return"]))["The times are wrong"]
    town.says(CONTROLLER, "/return 1 Name the river")
    town.take()
    town.says(DUTY, "/edit 1 The Taieri is over its banks.")
    onward(town, DUTY)
    town.take()
    assert "NOT RETURNED" in town.presses(CONTROLLER, stale).text
    again = town.says(CONTROLLER, "/return 1 Name the river")
    assert "Taieri" in again.text and draft(town).state == "submitted"
    town.says(CONTROLLER, again.text.splitlines()[-1])
    town.take()
    assert draft(town).state == "returned"


def test_a_discard_is_confirmed_and_can_be_undone(town):
    asked = town.presses(CONTROLLER, submitted(town)["Discard"])
    assert draft(town).state == "submitted"
    done = town.presses(CONTROLLER, buttons(asked)["Yes, discard it"])
    town.take()
    assert draft(town).state == "discarded"
    town.presses(DUTY, buttons(done)["Undo"])
    assert "nothing was done" in town.presses(CONTROLLER, buttons(asked)["Yes, discard it"]).text
    assert draft(town).state == "draft"
    assert "Undo" in buttons(town.presses(DUTY, "decline 1")) and draft(town).state == "discarded"


def test_taking_back_stops_the_calls(town):
    submitted(town)
    town.says(DUTY, "/takeback 1")
    town.take()
    town.wait(minutes=10)
    assert not who(town.take(), "voice")


def test_update_and_cancel_only_draft(town):
    submitted(town)
    onward(town, CONTROLLER)
    town.take()
    assert "In force:\n1. " in town.says(DUTY, "/draft").text
    offered = buttons(town.says(DUTY, "/draft 1"))
    for label in ("Update it", "Cancel it", "Cancel it"):
        assert "only a draft" in town.presses(DUTY, offered[label]).text
    assert not town.take() and len(town.look(drafts.pending)) == 2
    onward(town, DUTY, 3)
    town.take()
    onward(town, CONTROLLER, 3)
    town.take()
    replaced = town.says(DUTY, "/draft 1")
    assert "REPLACED" in replaced.text and not replaced.buttons
    with pytest.raises(Refused, match="not the latest"):
        town.presses(DUTY, offered["Update it"])


@pytest.mark.parametrize(("command", "column"), [("next", "next_update"), ("until", "until"), ("from", "onset")])
def test_a_time_is_set_and_cleared(town, command, column):
    town.says(DUTY, FLOOD)
    town.says(DUTY, f"/{command} 1 06:30")
    assert f"{getattr(draft(town), column).astimezone(town.office.settings.site.zone):%H:%M}" == "06:30"
    for typed in ("6:30 pm", "25:00", "2030-02-30 06:30", ""):
        with pytest.raises(Refused):
            town.says(DUTY, f"/{command} 1 {typed}")
    town.says(DUTY, f"/{command} 1 none")
    assert getattr(draft(town), column) is None


def test_a_zone_is_given_its_own_arrival(town):
    town.says(DUTY, "/issue tsunami-threat")
    assert "14:35" in town.says(DUTY, "/from 1 14:35 TS10").text
    assert list(draft(town).reach["arrivals"]) == ["TS10"]


def test_the_picker_does_not_act_on_what_has_moved_on(town):
    town.says(DUTY, "/issue tsunami-threat")
    for command in buttons(town.says(DUTY, "/zones 1")).values():
        if command.startswith("zones"):
            buttons(town.presses(DUTY, command))
    press = town.says(DUTY, "/zones 1 Otago").buttons[0][3][1]
    town.says(BACKUP, "/zones 1 land: all; marine: TS10; none: Southland")
    before = draft(town).reach
    assert "DID NOTHING" in town.presses(DUTY, press).text
    onward(town, DUTY)
    town.take()
    for stale in (press, "pick 1 otago none"):
        assert "with the controllers" in town.presses(DUTY, stale).text
    assert (draft(town).state, draft(town).reach) == ("submitted", before)
