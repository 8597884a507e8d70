"""The kinds and states of questions, checks, needs and entries in the duty log. Each is stored as its own word."""

from enum import StrEnum
from typing import Any

import sqlalchemy as sql


class AskState(StrEnum):
    WAITING = "waiting"  # an answer is wanted, and may be being chased
    ACKNOWLEDGED = "acknowledged"  # a person answered for the post
    WITHDRAWN = "withdrawn"  # what it was about has passed
    REPLACED = "replaced"  # it was asked again, with another code
    PAUSED = "paused"  # its warning has left the feed, and may come back


class CheckState(StrEnum):
    OPEN = "open"  # the Group has yet to report
    ANSWERED = "answered"  # it has reported, and may report again
    WITHDRAWN = "withdrawn"  # what it was about has passed, or a later check has taken its place


class DraftState(StrEnum):
    DRAFT = "draft"  # the duty desk has it
    SUBMITTED = "submitted"  # the controllers have it, and are being phoned
    RETURNED = "returned"  # a controller or the router has sent it back, with a reason
    ISSUED = "issued"
    DISCARDED = "discarded"  # by a person, who can undo that
    WITHDRAWN = "withdrawn"  # by the router, for good: events have overtaken it


PENDING = (DraftState.DRAFT, DraftState.SUBMITTED, DraftState.RETURNED)


class NeedKind(StrEnum):
    HELP = "help"  # a call for help, significant damage, or words that sound alarming
    WORDS = "words"  # anything else that somebody known has sent
    STRANGERS = "strangers"  # all that has come from unknown senders, counted as one
    UNREADABLE = "unreadable"  # a bulletin that could not be read
    UNPLACED = "unplaced"  # a bulletin that matches no Group
    UNREACHED = "unreached"  # a Group that no message reached


class NeedState(StrEnum):
    CHASED = "chased"  # the duty desk has yet to show that it has this
    LISTED = "listed"  # it waits quietly for a person to close it
    CLOSED = "closed"


class EntryKind(StrEnum):
    # What comes in.
    ACKNOWLEDGEMENT = "acknowledgement"
    REPORT = "report"  # a verdict on readiness or damage, with any words
    HELP = "help"
    WORDS = "words"
    COURTESY = "courtesy"
    AUTOMATIC = "automatic"  # a phone's stock reply, or our own words sent back
    REPEAT = "repeat"  # the sender has said this before
    STRANGER = "stranger"
    NOTE = "note"  # by the duty desk, for the record
    COMMAND = "command"
    # What becomes of a need.
    NEED = "need"  # the router opened one itself
    HEARD = "heard"
    READ = "read"
    WROTE_BACK = "wrote back"
    PASSED_ON = "passed on"
    ANSWERED = "answered"  # by somebody whom the duty desk wrote to
    CHASED_AGAIN = "chased again"
    CLOSED = "closed"


class Way(StrEnum):
    """How something came in, worded to follow "by"."""

    SMS = "SMS"
    TELEGRAM = "Telegram"
    EMAIL = "email"
    LINK = "link"
    KEY_PRESS = "pressing 1"
    CONSOLE = "the console"
    API = "the API"
    PHONE = "phone"  # somebody rang in, and it was typed in a shell
    SHELL = "the command line"
    SCRIPT = "the script"
    DRAFT = "acting on its draft"
    ROUTER = "the router"
    EARLIER_RELEASE = "an earlier release"


class _Word(sql.TypeDecorator[StrEnum]):
    impl = sql.String
    cache_ok = True

    def __init__(self, choices: type[StrEnum]) -> None:
        super().__init__()
        self.choices = choices

    def process_bind_param(self, value: StrEnum | None, dialect: sql.Dialect) -> str | None:
        return None if value is None else self.choices(value).value

    def process_result_value(self, value: str | None, dialect: sql.Dialect) -> StrEnum | None:
        return None if value is None else self.choices(value)


def one_of(choices: type[StrEnum]) -> Any:
    """A text column that is read back as a member of the enum, and refuses any other word."""
    return _Word(choices)
