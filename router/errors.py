"""The errors that a person is meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class Refused(Exception):
    """Something cannot be done. The text says why, in words fit for the person who asked."""


class BadFile(Refused):
    """A file cannot be used. Each line of the text names the file, the place and the cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))


class Unreadable(Refused):
    """A document is not in the format that it should be."""


def unknown(kind: str, word: str, valid: Iterable[str]) -> str:
    """Complain of a misspelt word, offering the nearest right one."""
    words = sorted(valid)
    nearest = get_close_matches(word.lower(), words, n=1, cutoff=0.5)
    hint = f'Did you mean "{nearest[0]}"?' if nearest else f"Choose from: {', '.join(words) or '(there are none)'}."
    return f'unknown {kind} "{word}". {hint}'
