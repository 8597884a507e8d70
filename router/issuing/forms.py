"""Every form of a draft, exactly as it would go if it were issued now, and who would get each."""

from collections.abc import Sequence
from dataclasses import dataclass

from router.desk import Desk
from router.issuing.as_bulletin import as_bulletin
from router.issuing.audience import audience_of
from router.outbox.wording import SHORT
from router.pipeline.rehearsal import Rehearsed, rehearse
from router.store.tables import Draft
from router.vocabulary import CHATS, PRIORITIES
from router.words import counted, listing

_READING_ORDER = ("sms", "voice", "email", *CHATS)
_CHANNEL_NAMES = {"sms": "SMS", "voice": "Call"}
_KINDS = {"an SMS": ("sms",), "a call": ("voice",), "an email": ("email",), "a chat message": CHATS}
_NOBODY = "Nobody would be sent it."


@dataclass(frozen=True)
class Form:
    """The words that some contacts would all get by one channel. Its reply code and link token are stand-ins."""

    channel: str
    audience: str  # who they are, in plain words
    contacts: tuple[str, ...]  # their ids
    subject: str  # an SMS and a call have none
    text: str

    @property
    def heading(self) -> str:
        """Returns words such as "SMS to Otago's duty managers (2 contacts)"."""
        name = _CHANNEL_NAMES.get(self.channel, self.channel.capitalize())
        return f"{name} to {self.audience} ({counted(len(self.contacts), 'contact')})"


def forms_of(desk: Desk, draft: Draft) -> list[Form]:
    """Returns a pending draft's forms, the SMS for those in most danger first. It stores and sends nothing."""
    alike: dict[tuple[str, str, str], list[Rehearsed]] = {}
    for message in rehearse(desk, as_bulletin(desk, draft)):
        subject = "" if message.channel in SHORT else message.subject
        alike.setdefault((message.channel, subject, message.text), []).append(message)

    forms = []
    for (channel, subject, text), messages in sorted(alike.items(), key=lambda pair: _usefulness(pair[1])):
        contacts = {message.contact.id: message.contact for message in messages}
        audience = audience_of(list(contacts.values()), desk.book.atlas)
        forms.append(Form(channel, audience, tuple(contacts), subject, text))
    return forms


def _usefulness(messages: list[Rehearsed]) -> tuple[int, ...]:
    """Returns a form's place: by channel, then the gravest, the most urgent, a Group's, and the most widely sent."""
    channel = _READING_ORDER.index(messages[0].channel)
    severity = max(message.severity for message in messages)
    priority = min(PRIORITIES.index(message.priority) for message in messages)
    is_a_groups = any(message.contact.role == "cdem-group" for message in messages)
    return channel, -severity, priority, not is_a_groups, -len(messages)


def reached(forms: Sequence[Form]) -> set[str]:
    """Returns the ids of all who would get any of the forms."""
    return {contact for form in forms for contact in form.contacts}


def recipients(desk: Desk, draft: Draft) -> int:
    """Returns how many contacts a pending draft would be sent to."""
    return len(reached(forms_of(desk, draft)))


def tally(forms: Sequence[Form]) -> str:
    """Returns a line such as "It goes to 40 contacts: 31 get an SMS, 12 get a call and 40 get an email"."""
    if not forms:
        return _NOBODY
    parts = []
    for kind, channels in _KINDS.items():
        count = len(reached([form for form in forms if form.channel in channels]))
        if count:
            parts.append(f"{count} {'gets' if count == 1 else 'get'} {kind}")
    return f"It goes to {counted(len(reached(forms)), 'contact')}: {listing(parts)}."


def as_text(forms: Sequence[Form]) -> str:
    """Returns the forms whole, each under its heading."""
    blocks = []
    for form in forms:
        lines = [f"== {form.heading} =="]
        if form.subject:
            lines.append(f"Subject: {form.subject}")
        lines.append(form.text.strip())
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks) or _NOBODY
