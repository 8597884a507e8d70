"""Fitting an authorised text into a short form: whole if it can be, and otherwise plainly marked as unfinished."""

import re

from router.messages.notice import REMINDER, Notice
from router.words import abridge, one_line, sentence

_IN_EMAIL = "THE TEXT CONTINUES in your email."
_WITHOUT_EMAIL = "THE TEXT CONTINUES. Ring the duty officer for the rest."
_AT_THE_DESK = "THE TEXT CONTINUES on the console."
ROOM_FOR_POINTER = len(_WITHOUT_EMAIL) + 1
_LEAST = 40  # characters; less of a text than this is no use
_BREAK_BETWEEN_FIGURES = re.compile(r"(?<=\d)[ \t]*\n\s*(?=\d)")


def running_text(notice: Notice) -> str:
    """Returns its authorised text on one line, under its heading. A reminder gives only the order again."""
    if not notice.passage or notice.topic.endswith(REMINDER):
        return ""
    paragraphs = []
    for paragraph in re.split(r"\n\s*\n", notice.passage):
        kept_apart = _BREAK_BETWEEN_FIGURES.sub("; ", paragraph)
        paragraphs.append(sentence(one_line(kept_apart)))
    return one_line(f"{heading_of(notice)} {' '.join(paragraphs)}")


def heading_of(notice: Notice) -> str:
    return f"{notice.passage_heading}:" if notice.passage_heading else ""


def fitted(text: str, room: int, *, emailed: bool = True) -> str:
    """Returns the text, or else as much of it as fits and where the rest is."""
    if not text or len(text) <= room:
        return text
    pointer = _IN_EMAIL if emailed else _WITHOUT_EMAIL
    room_for_text = room - len(pointer) - 1
    if room_for_text < _LEAST:
        return pointer
    return f"{abridge(text, room_for_text)} {pointer}".strip()


def for_the_desk(message: str) -> str:
    """Returns a message as the duty desk gets it, who have no duty officer to ring for the rest."""
    return message.replace(_WITHOUT_EMAIL, _AT_THE_DESK)
