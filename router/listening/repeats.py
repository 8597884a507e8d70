"""Telling a repeat from something new, so that a machine cannot ring the desk all night."""

import re
from collections.abc import Sequence
from datetime import timedelta

from router.bulletin import digest
from router.desk import Desk
from router.listening.said import Meaning, Said
from router.listening.weighing import Weight
from router.store import duty_log, rows
from router.store.states import EntryKind, NeedKind, NeedState
from router.store.tables import LogEntry, Need

_REMEMBERED = timedelta(days=7)
_SAME_BREATH = timedelta(hours=1)  # from when the desk was told, so that asking more often never gets less


def fingerprint(meaning: Meaning) -> str:
    """The same for the same words about the same Group."""
    return digest(f"{meaning.group} {meaning.remark if meaning.not_taken else ''} {meaning.relayed.casefold()}")


def outline(meaning: Meaning) -> str:
    """The same for words that differ only in their numbers and in what they quote of ours."""
    return digest(re.sub(r"[\W\d]+", "", meaning.unquoted.casefold()))


def _earlier(desk: Desk, said: Said) -> Sequence[LogEntry]:
    return duty_log.by_sender(desk.session, said.speaker.id, desk.now - _REMEMBERED)


def entry_repeated(desk: Desk, said: Said, meaning: Meaning, weight: Weight) -> LogEntry | None:
    """Returns the latest entry with the same words, if this message is to join that one's need in silence."""
    if said.files or weight in (Weight.HARMLESS, Weight.NOTE, Weight.RECORDED):
        return None
    same = fingerprint(meaning)
    alike = [entry for entry in _earlier(desk, said) if entry.fingerprint == same and entry.need]
    if not alike:
        return None
    last = alike[-1]
    assert last.need
    need = rows.get(desk.session, Need, last.need)
    if _is_machine(said, meaning, alike):
        return last
    if meaning.answers_desk and meaning.answers_desk.id > last.id:  # the same word, to another question
        return None
    if need.state is NeedState.CHASED:
        return last
    told_at = max(entry.at for entry in alike if entry.kind is not EntryKind.REPEAT)
    if desk.now - told_at > _SAME_BREATH:
        return None
    asks_for_help_again = need.kind is NeedKind.HELP and need.state is NeedState.CLOSED
    return None if asks_for_help_again else last


def _is_machine(said: Said, meaning: Meaning, alike: Sequence[LogEntry]) -> bool:
    """It says that it is one, or it has answered three of our messages at once and in the same words."""
    if meaning.questions or meaning.verdicts:
        return False
    always_prompt = said.prompt and all(entry.prompt for entry in alike)
    return meaning.automatic or (always_prompt and len(alike) >= 2)


def is_machine_varying(desk: Desk, said: Said, meaning: Meaning) -> bool:
    """Whether it is most likely an auto-reply with a new ticket number. It is still texted, but rings nobody."""
    if not said.prompt or meaning.questions:
        return False
    same = outline(meaning)
    return any(entry.prompt and entry.need and entry.outline == same for entry in _earlier(desk, said))
