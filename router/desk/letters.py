"""What a desk has decided to send, before the outbox makes messages of it."""

from dataclasses import dataclass, field
from datetime import datetime

from router.messages.notice import Notice, Question
from router.people.contacts import Contact


@dataclass
class Letter:
    """A notice on its way to one contact by one channel."""

    contact: Contact
    channel: str
    notice: Notice
    rule: str
    priority: str = "routine"
    kind: str = "notice"
    question: Question | None = None
    hold_until: datetime | None = None
    decided: datetime | None = None  # earlier than now for a fallback, which overtakes nothing
    step: int = 0  # of the changes decided at one desk, a later one's letters overtake an earlier one's
    releases: list[int] = field(default_factory=list)  # the held deliveries that it carries
    digest: str = ""  # the title of the digest that it is part of
