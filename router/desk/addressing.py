"""Which of a contact's channels a notice can go by, and posting it there."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from router.desk import Desk, Letter
from router.messages.notice import Notice, Question
from router.people.contacts import Contact
from router.vocabulary import WAKING


def usable(desk: Desk, contact: Contact, notice: Notice, ways: Iterable[str]) -> list[str]:
    """The channels that are on, that the contact has, and that no prohibition bars for this notice."""
    roles = desk.directory.acts_as(contact) | {contact.role}
    channels = []
    for way in ways:
        for channel in contact.channels(way):
            is_new = channel in desk.channels and channel not in channels
            if is_new and not desk.book.forbids(notice.facts, roles, channel):
                channels.append(channel)
    return channels


def instead(desk: Desk, contact: Contact, notice: Notice, ways: Iterable[str], priority: str) -> list[str]:
    """The first fallback, for a contact who has none of the channels wanted. Nothing routine wakes anybody."""
    others = []
    for way in ways:
        others += desk.book.routing.fallback.get(way, [])
    if priority == "routine" or contact.id in desk.directory.off_shift:
        others = [way for way in others if way not in WAKING]
    return usable(desk, contact, notice, others)[:1]


def send(
    desk: Desk,
    contact: Contact,
    notice: Notice,
    ways: Sequence[str],
    rule: str,
    priority: str,
    *,
    kind: str = "notice",
    question: Question | None = None,
    hold_until: datetime | None = None,
) -> None:
    for channel in usable(desk, contact, notice, ways) or instead(desk, contact, notice, ways, priority):
        desk.letters.append(Letter(contact, channel, notice, rule, priority, kind, question, hold_until))
