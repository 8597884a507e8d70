"""Priorities, retries, overtaking and fallback, on both databases."""

from datetime import timedelta

import pytest
from sqlmodel import select

from router.channels.channel import Receipt
from router.exercise.documents import CANTERBURY, cap, quake
from router.outbox import failures, queue, receipts
from router.status import overview, timeline
from router.store.tables import Message
from tests.rig.town import FEW, START, who

RED, WATCH = "Strong Wind Warning - Red", "Strong Wind Watch"


@pytest.fixture
def database(either_database):
    return either_database


@pytest.fixture
def stuck(town):
    town.holding = True
    return town


def lease(town, channel, most=1):
    with town.office.database.work() as session:
        return queue.lease(session, channel, town.now, most, town.office.settings)


def test_urgent_messages_overtake_routine_ones_and_the_duty_officer_is_first(stuck):
    stuck.metservice_lists(cap("1", START, WATCH))
    stuck.geonet_lists(quake("a", START, 7))
    assert [(row.contact, row.subject[:4]) for row in lease(stuck, "email", 9)] == [
        ("duty", "M6.3"),
        ("canterbury", "M6.3"),
        ("rema", "M6.3"),
    ]
    assert lease(stuck, "email") == []  # the Watch waits for each of those to be settled


def test_what_a_dead_process_had_leased_is_sent_within_ten_seconds(stuck):
    stuck.metservice_lists(cap("1", START, WATCH))
    leased = lease(stuck, "email", 9)
    for seconds, held, freed in ((4, [], 0), (4, [leased[0].id], 1), (4, [], 0), (2, [], 1)):
        stuck.clock.at += timedelta(seconds=seconds)
        stuck.do(lambda desk, held=held: queue.tend_leases(desk.session, held, desk.now))
        again = lease(stuck, "email", 9)
        assert len(again) == freed
        stuck.do(lambda desk, again=again: [queue.drop(desk.session, row.id, "", desk.now) for row in again])


def test_a_retry_honours_the_providers_wait(stuck):
    stuck.metservice_lists(cap("1", START))
    stuck.refuse("sms", "canterbury", wait=45)
    stuck.release()
    assert who(stuck.take(), "sms") == {"duty"}
    stuck.wait(seconds=44)
    stuck.collect()
    stuck.wait(seconds=1)
    stuck.collect()
    stuck.expect("canterbury", "sms")


def test_an_overtaken_message_is_never_delivered_and_its_question_is_not_lost(stuck):
    stuck.metservice_lists(cap("1", START))
    stuck.metservice_lists(cap("2", START, RED, replaces=["1"]))
    stuck.metservice_lists(cap("3", START, RED, replaces=["2"], hours=20))
    stuck.release()
    stuck.expect("canterbury", "sms", "Red")
    assert stuck.expect("canterbury", "email", "Red", "ACK").priority < 10
    assert not [row for row in stuck.take() if row.contact == "canterbury" or "Orange" in row.subject]


def test_one_overtaken_while_in_flight_is_not_retried(stuck):
    stuck.metservice_lists(cap("1", START))
    flying = {row.contact: row for row in lease(stuck, "sms", 9)}
    stuck.metservice_lists(cap("2", START, RED, replaces=["1"]))
    assert [row.contact for row in lease(stuck, "sms", 9)] == ["rema", "city"]
    stuck.do(lambda desk: queue.release(desk.session, [flying["canterbury"].id]))
    assert ["Red" in row.text for row in lease(stuck, "sms", 9)] == [True]


def test_the_rest_of_a_shared_sms_still_goes(stuck):
    rain = cap("rain", START, "Heavy Rain Warning - Orange")
    stuck.metservice_lists(cap("1", START), rain)
    stuck.metservice_lists(cap("2", START, replaces=["1"], kind="Cancel"), rain)
    stuck.release()
    assert "Wind" not in stuck.expect("canterbury", "sms", "Heavy Rain").text + stuck.expect("duty", "voice").text
    stuck.take()


def test_nothing_expired_is_sent_and_the_duty_officer_learns_of_it(stuck):
    stuck.metservice_lists(cap("1", START, hours=1))
    stuck.wait(hours=2)
    stuck.do(failures.give_up_on_stale)
    stuck.release()
    stuck.expect("duty", "email telegram", "Cannot reach", "expired unsent")


def test_a_refused_sms_becomes_a_call_at_once_and_the_duty_officer_is_told(stuck):
    stuck.metservice_lists(cap("1", START))
    stuck.refuse("sms", "canterbury", permanent=True)
    stuck.release()
    stuck.expect("canterbury", "voice email", "Orange")
    stuck.expect("duty", "email telegram", "Cannot reach Canterbury (+13035550103)", "Trying voice")
    assert {row.contact for row in stuck.take()} == {"duty"}


def test_so_does_a_bad_receipt_but_not_for_what_has_since_ended(town):
    def bounce(desk, contact):
        sms = desk.session.exec(select(Message).where(Message.contact == contact, Message.channel == "sms")).first()
        receipts.record_receipt(desk, sms, Receipt(False, "undelivered"))

    town.metservice_lists(cap("1", START, polygons=[CANTERBURY], area="Canterbury and Wellington"))
    town.take()
    town.do(bounce, "canterbury")
    assert who(town.take(), "voice") == {"canterbury"}
    town.metservice_lists(cap("2", START, replaces=["1"], kind="Cancel"))
    town.take()
    town.do(bounce, "wellington")
    assert not who(town.take(), "voice")


def test_no_path_phones_anyone_about_a_thunderstorm(new_town, book):
    # Even with rules that try to: a call, a chase that calls, and every other channel failing.
    rules = book.files["rules/routing.toml"].replace('unless.group = "chatham-islands"', 'acknowledge = "standard"')
    regional = (
        '[[rule]]\nname = "x"\nwhy = "x"\nwhen.product = "thunderstorm-warning"\ntell = ["everyone"]\nby = ["voice"]\n'
    )
    town = new_town(files={"rules/routing.toml": rules, "rules/groups/canterbury.toml": regional})
    town.holding = True
    town.metservice_lists(cap("1", START, "Severe Thunderstorm Warning"))
    for _ in range(4):
        for contact in town.office.book.contacts:
            for channel in ("sms", "email", "telegram"):
                town.refuse(channel, contact, permanent=True)
        town.wait(minutes=10)
    messages = town.look(lambda desk: desk.session.exec(select(Message)).all())
    assert {"reminder", "escalation"} <= {message.kind for message in messages}
    assert not who(messages, "voice")


def test_a_contact_without_the_chosen_channel_is_told_another_way(new_town):
    town = new_town(contacts=FEW.replace("+13035550100,100", "+13035550100,"))
    town.geonet_lists(quake("a", START, 3, 2.5))
    town.expect("duty", "email")


def test_the_expired_part_of_a_shared_message_is_left_out(stuck):
    stuck.metservice_lists(cap("1", START, hours=1), cap("2", START, "Heavy Rain Warning - Orange"))
    stuck.wait(hours=2)
    opening = "DELAYED, written Tue 2 Mar 10:00 NZDT. Heavy Rain"
    assert [row.text[: len(opening)] for row in lease(stuck, "sms", 9)] == [opening] * 2
    longer = [*lease(stuck, "email", 9), *lease(stuck, "telegram", 9)]
    assert [row.subject for row in longer] == ["[DELAYED] Heavy Rain Warning - Orange: Canterbury Plains"] * 3
    assert not [row.text for row in longer if "Wind" in row.text]
    (wind,) = stuck.look(overview.search, "wind warning")
    emails = [each for each in stuck.look(timeline.timeline, wind.id) if each.channel == "email"]
    assert [each.detail[:33] for each in emails] == ["Left out of: [DELAYED] Heavy Rain"] * 2


def test_after_an_outage_a_persons_most_urgent_message_is_tried_first(stuck):
    stuck.geonet_lists(quake("a", START, 7))
    stuck.metservice_lists(cap("1", START, WATCH))
    for _ in range(5):
        stuck.refuse("telegram", "duty")
        stuck.refuse("telegram", "duty")
        stuck.clock.at += timedelta(seconds=1)
    while not (rows := lease(stuck, "telegram")):
        stuck.clock.at += timedelta(seconds=1)
    assert rows[0].subject.startswith("M6.3")


def test_after_a_wait_for_one_chat_its_most_urgent_message_is_still_first(stuck):
    stuck.metservice_lists(cap("1", START, WATCH))
    stuck.geonet_lists(quake("a", START, 7))
    stuck.refuse("telegram", "duty", wait=3, only_recipient=True)
    assert not lease(stuck, "telegram")
    stuck.clock.at += timedelta(seconds=3)
    assert lease(stuck, "telegram")[0].subject.startswith("M6.3")


def test_each_warning_that_cannot_be_delivered_is_reported(town):
    for each in (quake("a", START, 6, 4.3), quake("b", START, 8)):
        town.holding = True
        town.geonet_lists(each)
        town.refuse("sms", "canterbury", permanent=True)
        town.release()
        town.expect("duty", "email", "Cannot reach Canterbury")
        town.take()


def test_a_delayed_watch_wakes_nobody(stuck):
    stuck.metservice_lists(cap("1", START, WATCH))
    stuck.wait(minutes=3)
    stuck.refuse("email", "canterbury")
    stuck.release()
    assert not who(stuck.take(), "sms")
