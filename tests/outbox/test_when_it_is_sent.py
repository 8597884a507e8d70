"""A message is worded for the moment when it goes, and for the person who gets it."""

from datetime import timedelta

import pytest

from router.channels.channel import SendError
from router.desk import Letter, troubles
from router.messages.notice import Notice
from router.messages.sms import word_sms
from router.messages.speech import speech
from router.outbox import failures, queue
from router.outbox.bundling import bundle
from router.outbox.render import Renderer
from router.questions import asks
from router.questions.states import withdraw_ask
from tests.rig.rivers import council_lists, river_alert, river_town, sent_by
from tests.rig.town import FEW, said

WRITTEN = "Tue 2 Mar 10:00 NZDT"
DUTY_WITHOUT_CHAT = FEW.replace("+13035550100,100", "+13035550100,")


@pytest.fixture
def town(new_town):
    return river_town(new_town)


def held_warning(town):
    town.holding = True
    council_lists(town, river_alert(town, "Ashley", "Move stock uphill."))


def first_to(rows, channel, contact="canterbury"):
    return next(row for row in rows if (row.contact, row.channel, row.kind) == (contact, channel, "bulletin"))


def rendered(town, row):
    with town.office.window() as desk:
        return Renderer(desk.session, desk.book, desk.settings, town.office.installation, desk.now).render(row)


def test_a_message_that_goes_at_once_is_not_marked(town):
    council_lists(town, river_alert(town, "Ashley", "Move stock uphill."))
    assert not [row for row in town.take() if "delayed" in said(row).lower()]


def test_a_late_message_says_once_when_it_was_written_on_every_channel(town):
    held_warning(town)
    town.wait(minutes=6)
    town.refuse("sms", "nobody")  # each is leased and put back
    town.restart()
    town.wait(minutes=1)
    town.release()
    rows = town.take()
    assert first_to(rows, "sms").text.startswith(f"DELAYED, written {WRITTEN}. Ashley flood")
    assert "This message is delayed. It was written on Tuesday 2 March 10:00" in first_to(rows, "voice").text
    assert first_to(rows, "telegram", "duty").text.startswith(f"DELAYED: this was written {WRITTEN}.")
    email = first_to(rows, "email")
    assert email.subject.startswith("[DELAYED] Ashley flood")
    assert email.text.count(f"written {WRITTEN}") == rendered(town, email).html.count(f"written {WRITTEN}") == 1


def test_a_fallback_is_as_late_as_the_message_that_failed(new_town):
    town = new_town(contacts=DUTY_WITHOUT_CHAT)
    town.do(troubles.report, "feed", "It is not working", "503")
    town.take()
    town.clock.at += timedelta(hours=6)
    town.bounce("duty", "email")
    town.expect("duty", "sms", f"DELAYED, written {WRITTEN}.", "It is not working")
    town.expect("duty", "email", "Cannot reach")


@pytest.mark.parametrize("can_wait", [False, True])
def test_a_troubles_ending_overtakes_its_report_on_every_channel(town, can_wait):
    town.wait(hours=14)
    town.take()
    town.holding = True
    town.do(troubles.report, "feed", "It is not working", "503", also_by=["sms"], can_wait=can_wait)
    town.do(troubles.mended, "feed", "It is working again")
    town.release()
    assert {row.subject for row in town.take()} == {"It is working again"}
    town.wait(hours=9)
    assert not [row for row in town.take() if "not working" in said(row)]


def test_a_report_that_bounces_after_its_ending_is_not_sent_another_way(new_town):
    town = new_town(contacts=DUTY_WITHOUT_CHAT)
    town.do(troubles.report, "feed", "It is not working", "503")
    town.take()
    town.do(troubles.mended, "feed", "It is working again")
    town.take()
    town.bounce("duty", "email", back=1)
    assert not [row for row in town.take() if row.subject.endswith("It is not working")]


def test_an_ending_asks_for_no_answer(town):
    council_lists(town, river_alert(town, "Ashley", "Move stock uphill."))
    assert "Reply ACK" in first_to(town.take(), "sms", "city").text
    for _ in range(3):
        council_lists(town)
        town.take()
        town.wait(minutes=1)
    ending = [row.text for row in town.sent if (row.contact, row.channel) == ("city", "sms")][-1]
    assert "NO LONGER LISTED" in ending and "ACK" not in ending


def test_a_question_that_was_withdrawn_is_not_put(town):
    held_warning(town)
    town.do(lambda desk: [withdraw_ask(ask) for ask in asks.waiting(desk, 1)])
    town.wait(minutes=2)
    town.release()
    rows = [row for row in town.take() if row.contact == "city"]
    assert {row.channel for row in rows} == {"email", "sms", "voice"}
    assert not [row for row in rows if "ACK" in row.text or row.code]


def test_a_call_does_not_point_to_an_email_that_failed(town):
    held_warning(town)
    with town.office.desk() as desk:
        for row in queue.lease(desk.session, "email", desk.now, 99, desk.settings):
            failures.record_failure(desk, row.id, SendError("no such mailbox", permanent=True))
    town.release()
    call = first_to(town.take(), "voice").text
    assert "Move stock uphill." in call and "email" not in call


def test_somebody_with_no_sms_is_not_told_to_reply_to_one(new_town):
    town = river_town(new_town, contacts=FEW.replace("+12025550106", ""))
    held_warning(town)
    town.wait(minutes=6)
    town.release()
    email = first_to(town.take(), "email", "city").text
    assert "Ring the duty officer with the code ACK" in email and "our SMS" not in email


def test_the_duty_officer_is_not_told_to_ring_the_duty_officer(new_town):
    town = new_town(contacts=DUTY_WITHOUT_CHAT)
    town.texts("canterbury", "need help, people on roofs")
    emails = [row for row in town.take() if (row.contact, row.channel) == ("duty", "email")]
    assert emails
    for email in emails:
        assert f"ACK {email.code}" in email.text
        assert "ring the duty officer" not in (email.text + rendered(town, email).html).lower()


def test_the_graver_alert_comes_first_with_its_instruction(town):
    lesser = river_alert(town, "Ashley", "Move stock uphill.", severity="Moderate", area="Sefton")
    graver = river_alert(town, "Selwyn", "Leave the huts now.", severity="Extreme", response="Evacuate")
    council_lists(town, lesser, graver)
    rows = town.take()
    for (text,) in (sent_by(rows, "sms"), sent_by(rows, "voice")):
        assert text.index("Selwyn") < text.index("Leave the huts now.") < text.index("Ashley")


def test_no_order_is_left_out_however_many_there_are(town):
    orders = [f"Leave township {number} now by the north road, and take your neighbours. " * 3 for number in range(14)]
    notices = [
        Notice(title="Flood", orders=[order.strip()], severity=number % 4) for number, order in enumerate(orders)
    ]

    def bundled(desk):
        contact = desk.book.contacts["canterbury"]
        return bundle(desk, [Letter(contact, "sms", notice, "rivers", kind="bulletin") for notice in notices])

    shares = [[letter.notice for letter in each.letters] for each in town.look(bundled)]
    texts = " ".join(word_sms(share, None) for share in shares)
    calls = " ".join(speech(share, "the router") for share in shares)
    assert all(order.strip() in texts and order.strip() in calls for order in orders)
    assert texts.startswith("Flood. Leave township 3 ")
