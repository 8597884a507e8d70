"""On a site that is an exercise, every message says so, and storing a notice changes nothing."""

import pytest

from router.exercise.documents import cap
from router.messages.notice import Notice
from tests.rig.town import FEW, START

SECOND_MANAGER = "second,Second,cdem-group,canterbury,second@example.org,+12025550108,,\n"


@pytest.fixture
def town(new_town):
    return new_town(contacts=FEW + SECOND_MANAGER, settings={"site": {"exercise": True}})


def test_the_stored_notice_is_marked_and_the_given_one_is_left_alone(town):
    notice = Notice(title="Heavy rain")
    number = town.do(lambda desk: desk.notices.keep(notice))
    assert notice.status == "actual"
    assert town.look(lambda desk: desk.notices.get(number)).status == "exercise"


def test_the_first_recipient_is_told_the_same_as_the_next(town):
    town.metservice_lists(cap("1", START, "Strong Wind Warning - Red"))
    sent = town.take()
    assert all("EXERCISE" in f"{row.subject} {row.text}".upper() for row in sent)
    first, second = (
        [row.text.replace(row.code, "CODE") for row in sent if (row.contact, row.channel) == (contact, "sms")]
        for contact in ("canterbury", "second")
    )
    assert first and first == second
