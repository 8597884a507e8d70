"""Sending a person's words on, whole. What is too long for one message goes in several."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from textwrap import wrap

from router.bulletin import Facts, Status
from router.desk import Desk, Letter, addressing
from router.messages.notice import Notice, Question, Section
from router.messages.sms import spelt_out
from router.people.contacts import Contact
from router.words import shorten

_SMS_PART, _CHAT_PART = 1400, 2000  # characters. Twilio takes 1,600, and Telegram 4,096 with emoji counted twice
_MOST_PARTS = 4
_LONGEST_CALL = 1800
# For the prohibitions. No fallback makes a call of one of the router's own notices.
OWN_NOTICE: Facts = {"product": "router-notice"}
_FROM_A_PERSON: Facts = {"product": "own-words"}


@dataclass(frozen=True)
class Envelope:
    """All that goes with the words."""

    rule: str
    priority: str = "high"
    kind: str = "report"
    question: Question | None = None
    incident: int | None = None
    status: Status = "actual"
    facts: Facts = field(default_factory=lambda: dict(_FROM_A_PERSON))
    original: str = ""  # the key of a stored document, for an email to attach

    def notice(self, title: str) -> Notice:
        return Notice(title=title, incident=self.incident, status=self.status, facts=self.facts, own_form=True)

    def letter(self, to: Contact, channel: str, notice: Notice, *, last: bool = True) -> Letter:
        return Letter(to, channel, notice, self.rule, self.priority, self.kind, self.question if last else None)


def _in_parts(title: str, text: str, size: int) -> list[tuple[str, str]]:
    """Each part's title and text."""
    if len(text) <= size:
        return [(title, text)]
    parts = wrap(text, size, replace_whitespace=False, break_on_hyphens=False)
    if len(parts) > _MOST_PARTS:
        parts = [*parts[: _MOST_PARTS - 1], f"{parts[_MOST_PARTS - 1]} (It goes on: the duty log has all of it.)"]
    return [(f"{title}, part {number} of {len(parts)}", part) for number, part in enumerate(parts, 1)]


def by_sms(desk: Desk, to: Contact, title: str, text: str, envelope: Envelope) -> bool:
    """Returns whether they can be texted."""
    if not addressing.usable(desk, to, envelope.notice(title), ["sms"]):
        return False
    parts = _in_parts(title, spelt_out(text), _SMS_PART)
    for part in parts:
        notice = envelope.notice(part[0])
        notice.orders, notice.sections = [part[1]], [Section(text=part[1])]  # the second is for a fallback
        desk.letters.append(envelope.letter(to, "sms", notice, last=part is parts[-1]))
    return True


def by_call(desk: Desk, to: Contact, title: str, text: str, envelope: Envelope) -> bool:
    notice = envelope.notice(title)
    if len(text) > _LONGEST_CALL:
        text = f"{shorten(text, _LONGEST_CALL)} It goes on. Read the rest in our text."
    notice.orders = [text]
    if not addressing.usable(desk, to, notice, ["voice"]):
        return False
    desk.letters.append(envelope.letter(to, "voice", notice))
    return True


def by_chat(
    desk: Desk, to: Contact, title: str, text: str, envelope: Envelope, buttons: Sequence[tuple[str, str]] = ()
) -> bool:
    channels = addressing.usable(desk, to, envelope.notice(title), ["chat"])
    parts = _in_parts(title, text, _CHAT_PART)
    for part in parts:
        notice, last = envelope.notice(part[0]), part is parts[-1]
        notice.sections, notice.buttons = [Section(text=part[1])], list(buttons) if last else []
        desk.letters += [envelope.letter(to, channel, notice, last=last) for channel in channels]
    return bool(channels)


def by_email(desk: Desk, to: Contact, title: str, text: str, envelope: Envelope) -> bool:
    notice = envelope.notice(title)
    notice.sections, notice.original = [Section(text=text)], envelope.original
    if not addressing.usable(desk, to, notice, ["email"]):
        return False
    desk.letters.append(envelope.letter(to, "email", notice))
    return True


def in_writing(
    desk: Desk,
    to: Contact,
    title: str,
    text: str,
    envelope: Envelope,
    buttons: Sequence[tuple[str, str]] = (),
    *,
    also_email: bool = False,
) -> bool:
    """By chat, or by email for somebody who has none."""
    chatted = by_chat(desk, to, title, text, envelope, buttons)
    emailed = (also_email or not chatted) and by_email(desk, to, title, text, envelope)
    return chatted or emailed


def by_each(desk: Desk, to: Contact, ways: Sequence[str], title: str, text: str, envelope: Envelope) -> bool:
    """By those of these ways that they have, or else by any other that is written. Returns whether any would do."""
    senders = {"sms": by_sms, "email": by_email, "voice": by_call}
    wanted = dict.fromkeys(senders.get(way, by_chat) for way in ways)
    if any([send(desk, to, title, text, envelope) for send in wanted]):  # noqa: C419  (each must be tried)
        return True
    return in_writing(desk, to, title, text, envelope) or by_sms(desk, to, title, text, envelope)
