"""Deciding whether words are a report, and of which Group. In any doubt they are left for a person to read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from router.desk import Desk
from router.listening.alarm import sounds_alarming
from router.listening.harmless import is_courtesy
from router.listening.said import Meaning, Speaker, Verdict
from router.listening.verdicts import opening_group, opening_verdict
from router.questions import checks, codes
from router.store import questions
from router.vocabulary import CHECK_ANSWERED_BY, DAMAGE, SERIOUS

_DAMAGE_COMMAND = re.compile(r"^\W*damage\b\W*", re.I)


@dataclass(frozen=True)
class _Found:
    """A verdict at the start of some words."""

    word: str
    rest: str
    group: str = ""  # named right beside it

    @property
    def kind(self) -> str:
        return CHECK_ANSWERED_BY[self.word]

    @property
    def only_reassures(self) -> bool:
        return self.word not in SERIOUS and is_courtesy(self.rest)


def read_verdicts(
    desk: Desk, speaker: Speaker, meaning: Meaning, pieces: Sequence[str], *, only_serious: bool = False
) -> list[str]:
    """Adds the verdict that opens each piece to the meaning, and returns what is left of the pieces.

    With `only_serious`, a bare "none" or "ready" may be the answer to something else, so it is left as words.
    """
    left = []
    for piece in pieces:
        others = " ".join(other for other in pieces if other is not piece)
        in_doubt = sounds_alarming(others) or (only_serious and not _DAMAGE_COMMAND.match(piece))
        possible = SERIOUS if in_doubt else tuple(CHECK_ANSWERED_BY)
        reading = _read_piece(desk, speaker, meaning, piece, possible)
        if reading.verdict:
            meaning.verdicts.append(reading.verdict)
            meaning.group = reading.verdict.group
        if reading.needs_group:
            meaning.verdict_needs_group = True
        left.append(reading.left)
    return left


@dataclass(frozen=True)
class _Reading:
    """What one piece of a message turned out to be."""

    left: str  # the words that remain for a person to read
    verdict: Verdict | None = None
    needs_group: bool = False  # it has a verdict, and the sender must say for which Group


def _read_piece(desk: Desk, speaker: Speaker, meaning: Meaning, piece: str, possible: Sequence[str]) -> _Reading:
    only_words = _Reading(left=piece)
    nothing_to_read = _Reading(left="")

    has_damage_command = bool(_DAMAGE_COMMAND.match(piece))
    is_declared_a_report = has_damage_command or speaker.recording
    quotes_a_code = bool(meaning.questions)
    is_unmarked = not (is_declared_a_report or quotes_a_code)
    if has_damage_command:
        possible = [word for word in possible if CHECK_ANSWERED_BY[word] == DAMAGE]

    found = _find(desk, _DAMAGE_COMMAND.sub("", piece), possible, alone=is_unmarked)
    if not found:
        return only_words
    if is_unmarked and found.word not in SERIOUS and _has_yet_to_acknowledge(desk, speaker, found.kind):
        return nothing_to_read if found.only_reassures else only_words  # and they are told how to answer

    needs_no_check = is_declared_a_report and not codes.cannot_answer_real_checks(desk, meaning.quoted)
    groups = _groups_meant(desk, speaker, meaning, found, needs_no_check=needs_no_check)
    if not groups:
        only_acknowledges = quotes_a_code and found.only_reassures and not (found.group or needs_no_check)
        return nothing_to_read if only_acknowledges else only_words
    if _could_be_of_another_group(speaker, found, groups):
        return _Reading(left=piece, needs_group=True)

    verdict = Verdict(groups[0], found.word)
    is_a_second_verdict = any((each.group, each.kind) == (verdict.group, verdict.kind) for each in meaning.verdicts)
    return only_words if is_a_second_verdict else _Reading(left=found.rest, verdict=verdict)


def _find(desk: Desk, text: str, possible: Sequence[str], *, alone: bool) -> _Found | None:
    """A Group counts only right beside the verdict. One named further on may merely be spoken of."""
    group, after_name = opening_group(text, desk.book.atlas)
    if group:
        word, rest = opening_verdict(after_name, possible, alone=alone)
        return _Found(word, rest, group) if word else None

    word, rest = opening_verdict(text, possible)
    group, after_name = opening_group(re.sub(r"(?i)^(?:for|in) ", "", rest), desk.book.atlas, alone=True)
    if word and group:
        return _Found(word, after_name, group)

    word, rest = opening_verdict(text, possible, alone=alone)
    return _Found(word, rest) if word else None


def _has_yet_to_acknowledge(desk: Desk, speaker: Speaker, kind: str) -> bool:
    """Until they have quoted its code, nothing shows that good news is about our question."""
    return any(ask.kind == kind for ask in questions.waiting_for(desk.session, speaker.known_as))


def _groups_meant(desk: Desk, speaker: Speaker, meaning: Meaning, found: _Found, *, needs_no_check: bool) -> list[str]:
    """Those of the speaker's Groups that the verdict could be recorded for."""
    theirs = list(speaker.groups)
    if found.group:
        is_national = needs_no_check and not theirs
        theirs = [found.group] if found.group in theirs or is_national else []
    asked = [group for group in theirs if checks.answered_by_report(desk, found.kind, group, meaning.quoted)]
    if asked or not needs_no_check:
        return asked
    return theirs


def _could_be_of_another_group(speaker: Speaker, found: _Found, groups: Sequence[str]) -> bool:
    """From somebody with several Groups, further words may be about any of them, whichever has the check."""
    if len(groups) > 1:
        return True
    return len(speaker.groups) > 1 and not found.group and not is_courtesy(found.rest)
