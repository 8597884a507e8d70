"""The outbox decides by typed columns, so a name or a text that looks like its own words changes nothing."""

import pytest
from sqlmodel import select

from router.channels.channel import Receipt
from router.desk import addressing
from router.exercise.documents import cap
from router.listening.sending import Envelope, by_sms
from router.messages.notice import Notice
from router.outbox import failures, receipts
from router.store.tables import Delivery, Message, ReceiptProblem, SecondTry
from tests.rig.town import FEW, START

NO_EMAIL = FEW.replace("canterbury@example.org", "")


@pytest.fixture
def database(either_database):
    return either_database


def post(desk, rule):
    """A rule file refuses a name with brackets, so this posts the letter as a rule would."""
    addressing.send(desk, desk.book.contacts["canterbury"], Notice(title="River rising"), ["sms"], rule, "high")


def deliveries(town):
    theirs = select(Delivery).where(Delivery.contact == "canterbury").order_by(Delivery.id)
    return town.look(lambda desk: desk.session.exec(theirs).all())


def last_message(desk, channel):
    theirs = select(Message).where(Message.contact == "canterbury", Message.channel == channel)
    return desk.session.exec(theirs.order_by(Message.id.desc())).first()


def send_sms_again(desk):
    failures.send_again(desk, last_message(desk, "sms"))


def test_a_rule_with_brackets_in_its_name_keeps_them_through_every_fallback(new_town):
    town = new_town(contacts=FEW.replace("+13035550103,", "+13035550103,103"))
    town.do(post, "rivers (north)")
    for channel in ("sms", "telegram"):
        town.take()
        town.bounce("canterbury", channel)
    town.expect("canterbury", "email", "River rising")
    town.take()
    assert [each.rule for each in deliveries(town)] == [
        "rivers (north)",
        "rivers (north) (fallback from sms)",
        "rivers (north) (fallback from telegram)",
    ]


@pytest.mark.parametrize("rule", ["rivers", "rivers (sent again)"])
def test_a_message_is_sent_again_once_and_then_falls_back_whatever_its_rule_is_called(town, rule):
    town.do(post, rule)
    for _ in range(2):
        town.expect("canterbury", "sms", "River rising")
        town.do(send_sms_again)
    town.expect("canterbury", "email", "River rising")
    assert [each.rule for each in deliveries(town)] == [rule, f"{rule} (sent again)", f"{rule} (fallback from sms)"]


def test_news_that_takes_the_place_of_a_waiting_fallback_is_still_that_fallback(town):
    town.holding = True
    town.metservice_lists(cap("1", START))
    town.refuse("sms", "canterbury", permanent=True)
    town.metservice_lists(cap("2", START, replaces=["1"], hours=14))
    fallback, stand_in = [each for each in deliveries(town) if each.channel == "voice"]
    assert fallback.overtaken
    assert (stand_in.second_try, stand_in.failed_channel) == (SecondTry.FALLBACK, "sms")
    assert stand_in.rule == fallback.rule == f"{stand_in.first_rule} (fallback from sms)"


def test_a_contact_with_by_in_their_name_is_named_in_full_when_unreachable(new_town):
    town = new_town(contacts=FEW.replace("canterbury,Canterbury,", 'canterbury,"Canterbury, by the sea",'))
    town.metservice_lists(cap("1", START))
    town.take()
    town.bounce("canterbury", "sms")
    person = "Canterbury, by the sea (+13035550103)"
    told = town.expect("duty", "email", f"{person}, by sms: not delivered: undelivered. Trying voice")
    assert told.subject == f"Cannot reach {person} by sms"
    town.take()


@pytest.mark.parametrize(("contacts", "has_email"), [(FEW, True), (NO_EMAIL, False)], ids=["email", "no email"])
def test_a_reworded_sms_points_to_an_email_only_if_there_is_one(new_town, contacts, has_email):
    town = new_town(contacts=contacts)
    town.holding = True
    rain = cap("rain", START, "Heavy Rain Warning - Orange", area="Plains named in our email")
    snow = cap("snow", START, "Heavy Snow Warning - Orange")
    town.metservice_lists(cap("wind", START, hours=1), rain, snow)
    town.clock.at = START.replace(hour=23)
    town.release()
    sms = town.expect("canterbury", "sms", "Heavy Rain", "Heavy Snow", "our email").text
    assert "Wind" not in sms
    assert ("See email." in sms) == has_email
    town.take()


def test_a_persons_own_words_about_an_email_are_relayed_whole(town):
    words = "Bridge is out. See email. There is more in your email from Tuesday."
    town.do(by_sms, town.office.book.contacts["duty"], "Canterbury says", words, Envelope("report"))
    town.expect("duty", "sms", words)


def test_a_late_receipt_replaces_a_missing_one(town):
    def hear(desk, outcome):
        message = last_message(desk, "sms")
        receipts.record(desk, [(message, outcome)])
        return message.receipt_problem

    town.do(post, "rivers")
    town.expect("canterbury", "sms")
    town.wait(minutes=3)
    assert town.do(hear, None) is ReceiptProblem.MISSING
    town.take()
    assert town.do(hear, Receipt(False, "no such number")) is ReceiptProblem.UNDELIVERED
    town.expect("canterbury", "email")
    town.take()
