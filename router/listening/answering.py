"""Answers that need no guessing: a form, a key press, or a command that names its code or its Group."""

from collections.abc import Sequence
from datetime import timedelta

from router.desk import Desk
from router.errors import Refused, unknown
from router.listening import conversation, harmless
from router.listening.alarm import sounds_alarming
from router.listening.hearing import Understood, take
from router.listening.report_reading import read_verdicts
from router.listening.said import Meaning, Said, Speaker, Verdict
from router.questions import codes
from router.store import duty_log, needs, questions, rows
from router.store.states import NeedState, Way
from router.store.tables import Ask, Callout, LogEntry, Need
from router.vocabulary import CHECK_ANSWERED_BY
from router.words import clean

_PAGE_STAYS_OPEN = timedelta(days=30)


def _with_words(meaning: Meaning, typed: str, rest: str) -> Meaning:
    """`rest` is what is left of the typed words once any verdict has been read."""
    meaning.relayed = meaning.unquoted = typed
    meaning.words = "" if harmless.is_courtesy(rest) else rest
    meaning.alarming = sounds_alarming(meaning.words)
    return meaning


def by_code(
    desk: Desk, by: Speaker, way: Way, code: str, words: str = "", as_sent: str = "", *, pressed: bool = False
) -> Understood:
    """For the one who was asked, or for somebody entitled to record their answer."""
    if callout := needs.callout_with_code(desk.session, codes.as_given(code)):
        return to_callout(desk, by, way, callout, words, as_sent)
    found = codes.with_code(desk, code)
    if not found:
        raise Refused("No message has that code.")
    return to_questions(desk, by, way, [found], words, as_sent, pressed=pressed)


def to_callout(desk: Desk, by: Speaker, way: Way, callout: Callout, words: str = "", as_sent: str = "") -> Understood:
    meaning = _with_words(Meaning(callouts=[callout]), clean(words), clean(words))
    return take(desk, Said(by, way, as_sent or f"ACK {callout.code} {clean(words)}".strip()), meaning)


def to_questions(
    desk: Desk,
    by: Speaker,
    way: Way,
    asked: Sequence[Sequence[Ask]],
    words: str = "",
    as_sent: str = "",
    *,
    pressed: bool = False,
) -> Understood:
    """All are one post's. The words may open with a verdict."""
    first, words = asked[0][0], clean(words)
    speaker, meaning = by.recording_for(desk, first), Meaning(questions=list(asked), pressed=pressed)
    (rest,) = read_verdicts(desk, speaker, meaning, [words])
    said = Said(speaker, way, as_sent or f"ACK {first.code} {words}".strip())
    return take(desk, said, _with_words(meaning, words, rest))


def by_key_press(desk: Desk, token: str) -> bool:
    """During a call. Returns whether that leaves it answered."""
    callout, found = needs.callout_with_token(desk.session, token), codes.with_token(desk, token)
    if callout:
        to_callout(desk, Speaker.known_by_id(desk, callout.contact), Way.KEY_PRESS, callout)
        return True
    if not found:
        raise Refused("No message has that code.")
    return (
        to_questions(desk, Speaker.known_by_id(desk, found[0].contact), Way.KEY_PRESS, [found]).outcomes[0].is_answered
    )


def owed_by_group(desk: Desk, group: str) -> list[Sequence[Ask]]:
    """By code, all that a Group's duty managers have yet to answer."""
    managers = [key for key, each in desk.book.contacts.items() if each.role == "cdem-group" and group in each.groups]
    waiting = dict.fromkeys(ask.code for ask in questions.waiting_for(desk.session, managers))
    return [codes.with_code(desk, code) for code in waiting]


def for_group(
    desk: Desk, by: Speaker, way: Way, group: str, words: str, as_sent: str, *, acknowledging: bool
) -> Understood:
    """What a Group told the duty desk, typed with the Group's name in place of a code."""
    speaker = by.recording_for_group(desk, group)
    meaning = Meaning(questions=owed_by_group(desk, group) if acknowledging else [], group=group)
    (rest,) = read_verdicts(desk, speaker, meaning, [clean(words)])
    return take(desk, Said(speaker, way, as_sent), _with_words(meaning, clean(words), rest))


def as_typed(verdict: str, words: str) -> str:
    return ", ".join(filter(None, (verdict, clean(words))))


def was_already_sent(desk: Desk, speaker: Speaker, typed: str, seen: int | None, group: str = "") -> bool:
    """Whether this form has been sent before from the same page. One that names no page is judged by its words."""
    for entry in duty_log.by_sender(desk.session, speaker.id, desk.now - _PAGE_STAYS_OPEN):
        is_same = entry.text == typed and entry.way in (Way.LINK, Way.CONSOLE) and group in ("", entry.group)
        if is_same and (entry.id > seen if seen is not None else _nothing_asked_since(desk, entry)):
            return True
    return False


def _nothing_asked_since(desk: Desk, entry: LogEntry) -> bool:
    if entry.need and rows.get(desk.session, Need, entry.need).state is NeedState.CLOSED:
        return desk.now - entry.at < timedelta(hours=1)
    return not questions.checks_opened_after(desk.session, entry.group, entry.at)


def by_form(
    desk: Desk, speaker: Speaker, way: Way, *, group: str, verdict: str, words: str, asked: Sequence[Ask] = ()
) -> Understood:
    """A verdict that was chosen counts whatever is written beside it, and the words go to a person all the same."""
    if verdict and verdict not in CHECK_ANSWERED_BY:
        raise Refused(unknown("answer", verdict, CHECK_ANSWERED_BY))
    typed = as_typed(verdict, words)
    meaning = Meaning(questions=[asked] if asked else [], group=group)
    if verdict and group:
        meaning.verdicts = [Verdict(group, verdict)]
    meaning.verdict_needs_group = bool(verdict and not group)
    _with_words(meaning, typed, clean(words) if meaning.verdicts else typed)
    if not (verdict or speaker.recording):
        conversation.take_as_answer(meaning, conversation.unanswered_words_to(desk, speaker))
    return take(desk, Said(speaker, way, typed or "Acknowledge"), meaning)


def note(desk: Desk, by: Speaker, way: Way, words: str) -> Understood:
    """From whoever is on duty, it is for the record. From anybody else it is words for the duty officer."""
    if not clean(words):
        raise Refused("Give the words to add to the duty log.")
    meaning = _with_words(Meaning(), clean(words), clean(words))
    meaning.words = clean(words)
    return take(desk, Said(by, way, clean(words)), meaning)
