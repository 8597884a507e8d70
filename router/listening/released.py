"""The functions by which a program written for an earlier release records an answer. `moves.py` points here."""

from collections.abc import Sequence
from contextlib import suppress

from router.desk import Desk
from router.errors import Refused
from router.listening import answering, free_text
from router.listening.replies import reply_to
from router.listening.said import Said, Speaker
from router.people.contacts import Contact
from router.store.states import Way
from router.store.tables import Ask, Check


def _way(via: str) -> Way:
    with suppress(ValueError):
        return Way(via)
    return Way.API


def answer(desk: Desk, found: Sequence[Ask], by: str, via: str, words: str = "", chosen: str = "") -> str:
    if not found:
        raise Refused("No message has that code.")
    typed = answering.as_typed(chosen, words)
    return reply_to(desk, answering.to_questions(desk, Speaker.known_by_id(desk, by), _way(via), [found], typed))


def report_damage(desk: Desk, contact: Contact, words: str, by: str) -> str:
    typed = words if words.lower().startswith("damage") else f"damage {words}"
    return reply_to(desk, free_text.hear(desk, Said(Speaker.of([contact]), Way.API, typed)))


def report(desk: Desk, check: Check, sender: Contact | None, verdict: str, summary: str, by: str) -> None:
    speaker = Speaker.of([sender]) if sender else Speaker.known_by_id(desk, by).recording_for_group(desk, check.group)
    answering.by_form(desk, speaker, Way.API, group=check.group, verdict=verdict, words=summary)


def record_check(desk: Desk, check: Check, verdict: str, summary: str, by: str) -> None:
    report(desk, check, None, verdict, summary, by)
