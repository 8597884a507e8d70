"""Finding a verdict at the start of what somebody wrote. It is taken only where the words can mean nothing else."""

import re
from collections.abc import Collection

from router.geography.atlas import Atlas
from router.listening.alarm import sounds_alarming
from router.vocabulary import SERIOUS, VERDICTS
from router.words import one_line

_PUNCTUATION = " ,.:;!–—-"
_OPENING = re.compile(r"^\W*(?:then\b\W*)?(?:damage\b\W*(?:is )?)?(?:we(?: are|['’]?re| have)? )?(?:all )?", re.I)
_STOP = r"(?=\s*(?:$|[,.:;!(–—-]))"
_WEATHER = "shak|quake|aftershock|jolt|rain|wind|snow|flood|swell|ash|delay|chang"
_SAYINGS = {
    "ready": r"ready\b(?! (?:to|for|in|by|at|as|when|once|if|soon|from|after|or|ish)\b)",
    "standing up": r"stand(?:ing)?[ -]?up\b",
    "need help": rf"needs? help\b|help(?: needed| please)?{_STOP}",
    "none": rf"(?:none|nil|no damage)(?: damage)?(?: here| to report| reported)?(?:{_STOP}|(?= so far{_STOP}))",
    "minor": rf"minor\b(?: damage\b)?(?! (?:injur|{_WEATHER}|to (?:moderate|significant|major)|or\b))",
    "significant": rf"significant\b(?! (?:{_WEATHER}|or\b))(?: damage\b)?|(?:major|severe)(?: damage\b|{_STOP})",
}
_DOUBT = r"[?👎❌]|\b(?:but|however|except|although|though|maybe|probably|unsure|unknown|not sure)\b"
_HARM = r"\b(?:down|out|closed|blocked|broken|burst|crack\w*|slips?|damage\w*|minor|lost|leak\w*|liquef\w*|yet)\b"
# What, later in the same message, takes a verdict back. So does anything alarming, after a reassuring one.
_TAKEN_BACK_BY = {
    "ready": rf"{_DOUBT}|\b(?:not|no|need\w*|unable|can(?:no|['’])?t|stand(?:ing)?[ -]?up)\b",
    "standing up": r"\?|^not?\b|\bneed",
    "need help": r"^(?:\?|not?\b)",
    "none": rf"{_DOUBT}|{_HARM}",
    "minor": rf"{_DOUBT}|\b(?:major|serious)\b",
    "significant": r"^(?:\?|not\b|no$|none\b|nil\b|unlikely)|\bno (?:\w+ )?damage\b",
}
_LONGEST_NAME = 5  # words


def split_verdict(text: str, kind: str) -> tuple[str, str]:
    """Returns the verdict that opens the text and the rest of it, or no verdict and the whole."""
    return opening_verdict(text, VERDICTS.get(kind, ()))


def opening_verdict(text: str, possible: Collection[str], *, alone: bool = False) -> tuple[str, str]:
    """With `alone`, the verdict must be a clause by itself: nothing else marks the message as a report."""
    words = _OPENING.sub("", one_line(text))
    for verdict in possible:
        said = re.match(rf"(?:{_SAYINGS[verdict]})", words, re.I)
        if not said:
            continue
        after = words[said.end() :]
        runs_on = not re.match(_STOP, after)
        rest = after.lstrip(_PUNCTUATION).strip()
        if not (alone and runs_on and verdict != "need help") and not _is_taken_back(verdict, rest):
            return verdict, rest
    return "", text.strip()


def _is_taken_back(verdict: str, rest: str) -> bool:
    if re.search(_TAKEN_BACK_BY[verdict], rest, re.I):
        return True
    return verdict not in SERIOUS and sounds_alarming(rest)


def opening_group(text: str, atlas: Atlas, *, alone: bool = False) -> tuple[str, str]:
    """Returns the Group whose name opens the text and the rest of it. With `alone`, the name must end a clause."""
    words = text.strip(_PUNCTUATION).split()
    for count in range(min(len(words), _LONGEST_NAME), 0, -1):
        name, rest = " ".join(words[:count]), " ".join(words[count:])
        if alone and rest and name[-1] not in _PUNCTUATION:
            continue
        if re.search(r"[^\w\s'’ʻ,.:;!–—-]", name):  # names are compared without their signs, which would be lost
            continue
        try:
            return atlas.group(name), rest.lstrip(_PUNCTUATION)
        except ValueError:
            continue
    return "", text
