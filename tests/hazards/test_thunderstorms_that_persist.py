"""The regional council hears of thunderstorms only once they have stood for two hours."""

from router.exercise.documents import cap
from tests.rig.town import FEW

COUNCIL = "council,Council,regional-council,canterbury,council@example.org,+12025550108,,\n"


def test_a_council_that_had_heard_nothing_is_told_why_it_hears_now(new_town):
    town = new_town(contacts=FEW + COUNCIL)
    for number in range(4):
        town.metservice_lists(cap(str(number), town.now, "Severe Thunderstorm Warning", hours=1, text="Large hail."))
        town.take()
        town.wait(minutes=45)
        town.take()
    (text,) = [row.text for row in town.sent if (row.contact, row.channel) == ("council", "sms")]
    assert "have stood over Canterbury for two hours" in text
