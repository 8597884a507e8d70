"""A message's words, from the notices that it carries."""

from typing import Protocol

from router.messages import forms, passages
from router.messages.briefing import Briefing
from router.messages.notice import Question
from router.messages.sms import word_sms
from router.messages.speech import speech
from router.people.contacts import Contact
from router.settings import Settings
from router.vocabulary import DESK_ROLES

SHORT = ("sms", "voice")  # one desk gives a recipient at most one of each
CODE_LENGTH = 5
# Wording is done once for all who get the same; these, which no cleaned text can hold, are then filled in.
_CODE = "\x01" * CODE_LENGTH
_TOKEN = "\x02"


class Asking(Protocol):
    """The columns that hold a message's question."""

    @property
    def code(self) -> str: ...

    @property
    def token(self) -> str: ...

    @property
    def asks(self) -> str: ...


def question_of(row: Asking) -> Question | None:
    return Question(row.code, row.token, row.asks) if row.code else None


def blank(question: Question | None) -> Question | None:
    """Returns the question with stand-ins for its code and token, which `filled` replaces."""
    return Question(_CODE, _TOKEN, question.kind) if question else None


def filled(text: str, question: Question | None) -> str:
    return text.replace(_CODE, question.code).replace(_TOKEN, question.token) if question else text


def answers_by_sms(contact: Contact | None, settings: Settings) -> bool:
    configured = settings.channels.configured()
    return bool(contact and "sms" in contact.addresses) and ("sms" in configured or not configured)


def is_at_desk(contact: Contact | None) -> bool:
    return bool(contact and contact.role in DESK_ROLES)


def word(
    channel: str,
    briefing: Briefing,
    question: Question | None,
    settings: Settings,
    by_sms: bool,
    emailed: bool = True,
    *,
    at_desk: bool = False,
) -> str:
    """Returns a message's text. `by_sms` is whether they can answer so, and `emailed` whether they have an email."""
    if channel == "email":
        return forms.email_text(briefing, question, settings.public_url, by_sms, at_desk)
    if channel in SHORT:
        text = _short_text(channel, briefing, question, settings, emailed=emailed)
    else:
        request = ""
        if question and channel != "telegram":  # which has buttons
            request = _request_in_chat(question, settings, by_sms=by_sms, at_desk=at_desk)
        text = "\n".join(filter(None, (briefing.lateness, request, forms.chat_text(briefing, emailed=emailed))))
    return passages.for_the_desk(text) if at_desk else text


def _short_text(
    channel: str, briefing: Briefing, question: Question | None, settings: Settings, *, emailed: bool
) -> str:
    if channel == "voice":
        return speech(briefing.changes, settings.site.name, emailed=emailed, written=briefing.written)
    link = forms.link_to(briefing, settings.public_url)
    return word_sms(
        briefing.changes, question, settings.site.sms_footer, link, emailed=emailed, written=briefing.written
    )


def _request_in_chat(question: Question, settings: Settings, *, by_sms: bool, at_desk: bool) -> str:
    link = f" Or answer at {settings.public_url}/a/{question.token}" if settings.public_url else ""
    return f"Your answer is needed. {forms.how_to_answer(question, by_sms=by_sms, at_desk=at_desk)}{link}"
