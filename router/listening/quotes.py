"""Phones and machines send our own words back, code and all. Those are nobody's answer."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

from router.listening.harmless import QUOTE
from router.words import one_line

_SHORTEST_QUOTE = 30
_CUT_SHORT = re.compile(r"\s*(?:…|\.\.\.|[\"”]|$)")
_OUR_QUESTION = re.compile(
    r"(?:reply )?ack \w{5} then (?:ready, standing up or need help|none, minor or significant)", re.I
)


def _unmarked(body: str) -> str:
    return one_line(re.sub(r"^\s*>+(?=\s)", "", body, flags=re.M))


def with_copies_marked(body: str, ours: Sequence[str]) -> str:
    """Replaces each whole message of ours, or one that a phone has cut short. A phrase in common is left alone."""
    text = _unmarked(body)
    for message in sorted(map(one_line, ours), key=len, reverse=True):
        text = _cut_copy_marked(text.replace(message, QUOTE), message)
    return text


def _cut_copy_marked(text: str, message: str) -> str:
    start = text.find(message[:_SHORTEST_QUOTE])
    if start < 0 or len(message) < _SHORTEST_QUOTE:
        return text
    end = start
    while end < len(text) and text[end] == message[end - start : end - start + 1]:
        end += 1
    if not _CUT_SHORT.match(text, end):
        return text
    return text[:start] + QUOTE + text[end:].lstrip(" .…")


def without_quotes(body: str, ours: Sequence[str]) -> str:
    """Drops every long stretch that we had sent. That may include the sender's own words, so it is never shown."""
    text = _unmarked(body)
    for message in ours:
        blocks = SequenceMatcher(None, text, message, autojunk=False).get_matching_blocks()
        for start, _, size in reversed(blocks):
            if size >= _SHORTEST_QUOTE:
                text = f"{text[:start]} {text[start + size :]}"
    return one_line(_OUR_QUESTION.sub(" ", text))
