"""The methods that a released `Desk` had, for programs that still call them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from router.desk import Desk, addressing, troubles

_NOW_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "usable": addressing.usable,
    "instead": addressing.instead,
    "send": addressing.send,
    "tell_duty_officer": troubles.tell_duty_officer,
    "trouble": troubles.report,
    "forget_trouble": troubles.forget,
    "mended": troubles.mended,
    "mention": troubles.mention,
}
_NOW_ELSEWHERE: dict[str, Callable[[Desk], Any]] = {
    "keep": lambda desk: desk.notices.keep,
    "notice": lambda desk: desk.notices.get,
    "timer": lambda desk: desk.timers.get,
    "set_timer": lambda desk: desk.timers.set,
    "cancel_timer": lambda desk: desk.timers.cancel,
    "wake_by": lambda desk: desk.timers.wake_by,
    "recall": lambda desk: desk.notes.as_stored,
    "remember": lambda desk: lambda key, /, **value: desk.notes.store(key, value),
    "acquaintances": lambda desk: desk.told.by_incident,
    "morning": troubles.morning,
    "for_grave_news": lambda desk: desk.directory.duty_officers,
}


def method_of(desk: Desk, name: str) -> Any:
    if name in _NOW_FUNCTIONS:
        return partial(_NOW_FUNCTIONS[name], desk)
    if name in _NOW_ELSEWHERE:
        return _NOW_ELSEWHERE[name](desk)
    raise AttributeError(f"'Desk' object has no attribute {name!r}")
