"""However much comes in, the duty officer can follow it."""

import random
import re
from datetime import timedelta
from itertools import pairwise

import pytest

from tests.rig.asked import asked
from tests.rig.town import FEW

ORDINARY = ("crews on standby", "light ash on cars", "masks handed out", "watching the wind", "road patrols out")
ALARMING = ("people trapped at the lodge", "need help, roof collapsed", "two injured on the mountain")


def test_three_hundred_agencies_answer_one_eruption(new_town):
    dice = random.Random(21)
    agencies = [f"a{number}" for number in range(300)]
    rows = "".join(
        f"{name},Agency {name},government,,,+1{312 + n // 100}55501{n % 100:02},,\n" for n, name in enumerate(agencies)
    )
    town = new_town(contacts=FEW + rows)
    town.feeds.levels["ruapehu"] = 3
    town.poll("levels")
    town.take()
    town.acknowledges("duty canterbury wellington")
    began = town.now

    wordy = dice.sample(agencies, 100)
    pleas = {name: f"{dice.choice(ALARMING)} ({name})" for name in wordy[:10]}
    words = {name: f"{dice.choice(ORDINARY)} ({name})" for name in wordy[10:]} | pleas
    desk, pleaded_at = [], {}
    for name in agencies:
        town.texts(name, f"ACK {town.code(name)} {words.get(name, '')}")
        pleaded_at[name] = town.now
        desk += town.take()
        town.wait(seconds=1)
        desk += town.take()
    town.wait(seconds=(began + timedelta(minutes=6) - town.now).total_seconds())
    desk = [row for row in desk + town.take() if row.contact == "duty"]

    def of(channel, urgent):
        return [row for row in desk if row.channel == channel and (row.priority < 10) == urgent]

    texts, calls = of("sms", urgent=False), of("voice", urgent=False)
    assert 1 <= len(calls) <= 2 and len(texts) <= 7
    for row in texts:
        unread = sum(at <= row.created for name, at in pleaded_at.items() if name in words and name not in pleas)
        counted = re.search(r"(\d+) more unread", row.text)
        assert unread - 1 <= row.text.count("Agency ") + int(counted[1] if counted else 0) <= unread

    first = min(pleaded_at[name] for name in pleas)
    for channel in ("sms", "voice"):
        urgent = of(channel, urgent=True)
        assert urgent[0].created == first
        assert all(later.created - earlier.created >= timedelta(minutes=1) for earlier, later in pairwise(urgent))
        for name, plea in pleas.items():
            told = next(row.created for row in urgent if plea in row.text)
            assert told - pleaded_at[name] <= timedelta(minutes=1)
    chat = " ".join(row.text for row in desk if row.channel == "telegram")
    assert all(each in chat for each in words.values()) and len(town.needs()) == 100


@pytest.mark.parametrize(
    "machine",
    [
        "I am away until Monday",
        "We got your message: {ours}",
        "Re: {opening} - this phone is not staffed",
        "Thanks. Your ticket is {number}",
        "Auto-reply: all staff are on flood response",
        "This phone is not staffed. If it is urgent, call 111",
    ],
)
@pytest.mark.parametrize("is_read", [False, True])
def test_an_auto_reply_that_answers_all_that_we_send_rings_the_desk_at_most_once(new_town, machine, is_read):
    town = asked(new_town, "readiness")
    answered, calls = 0, []
    for _ in range(4 * 60):
        while len(ours := [row for row in town.sent if (row.contact, row.channel) == ("canterbury", "sms")]) > answered:
            text = ours[answered].text
            answered += 1
            town.texts("canterbury", machine.format(ours=text, opening=text[:45], number=4000 + answered))
            calls += [row for row in town.take() if (row.contact, row.channel) == ("duty", "voice")]
        town.wait(minutes=1)
        calls += [row for row in town.take() if (row.contact, row.channel) == ("duty", "voice")]
        for need in town.needs() if is_read and calls else ():
            town.says(100, f"/done {need['id']} it is a machine")
            town.take()
    assert len(calls) == 1 and answered <= 5
    assert town.reports("canterbury")["readiness"].verdict == ""
