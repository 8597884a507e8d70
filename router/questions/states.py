"""The steps that a question and a check can take. Nothing else changes the state of either."""

from datetime import datetime

from router.store.states import AskState, CheckState
from router.store.tables import Ask, Check

_ASK_STEPS = {
    AskState.WAITING: {AskState.ACKNOWLEDGED, AskState.WITHDRAWN, AskState.REPLACED, AskState.PAUSED},
    AskState.PAUSED: {AskState.WAITING, AskState.ACKNOWLEDGED},
    AskState.WITHDRAWN: {AskState.REPLACED},  # one poll may end a warning and bring its successor
    AskState.ACKNOWLEDGED: set(),
    AskState.REPLACED: set(),
}
_CHECK_STEPS = {
    CheckState.OPEN: {CheckState.ANSWERED, CheckState.WITHDRAWN},
    CheckState.ANSWERED: set(),
    CheckState.WITHDRAWN: set(),
}


class WrongStep(Exception):
    """A fault in the router: it tried a step that the tables above do not allow."""


def _move_ask(ask: Ask, to: AskState) -> None:
    if to not in _ASK_STEPS[ask.state]:
        raise WrongStep(f"question {ask.id} cannot go from {ask.state} to {to}")
    ask.state = to


def _move_check(check: Check, to: CheckState) -> None:
    if to not in _CHECK_STEPS[check.state]:
        raise WrongStep(f"check {check.id} cannot go from {check.state} to {to}")
    check.state = to


def is_unanswered(ask: Ask) -> bool:
    return AskState.ACKNOWLEDGED in _ASK_STEPS[ask.state]


def acknowledge_ask(ask: Ask, by: str, at: datetime) -> None:
    _move_ask(ask, AskState.ACKNOWLEDGED)
    ask.answered = at
    ask.answered_by = by


def withdraw_ask(ask: Ask) -> None:
    _move_ask(ask, AskState.WITHDRAWN)


def replace_ask(ask: Ask) -> None:
    _move_ask(ask, AskState.REPLACED)


def pause_ask(ask: Ask) -> None:
    _move_ask(ask, AskState.PAUSED)


def resume_ask(ask: Ask, chased_from: datetime) -> None:
    """The time for which it was paused does not count against whoever owes the answer."""
    _move_ask(ask, AskState.WAITING)
    ask.overdue_at += chased_from - ask.asked
    ask.asked = chased_from


def answer_check(check: Check) -> None:
    _move_check(check, CheckState.ANSWERED)


def withdraw_check(check: Check) -> None:
    _move_check(check, CheckState.WITHDRAWN)
