"""Reading a bulletin's title: GeoNet's feed says neither which volcano it is about nor whether its level moved."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from router.geography.volcanoes import Volcano, volcanoes_named
from router.words import slug

_CLAUSES = re.compile(r"[;:]|(?<!\bMt)\.\s|\s[-–]\s|,?\s(?:but|while|whereas|as|and)\s|,\s|(?<=affected) by\s", re.I)
_NOT_THIS_ONE = re.compile(
    r"\b(no (\w+ )?changes?|unaffected|not (\w+ )?(affected|related)|unrelated|no signs?)\b", re.I
)
_AT_REST = re.compile(r"\b(remains?|stays?|unchanged|quiet)\b", re.I)
_ERUPTION = re.compile(r"\berupt", re.I)
_ASH_GOES = r"(?:reach\w*|over|towards?|on|across|(?:felt|seen|heard|visible)-(?:in|from))"
_FELL = r"(?:lower(?:ed)?|reduced|decreased|dropped|downgraded|changed)"
_LEVEL_FELL = re.compile(
    rf"\b(?:level|VAL)\s+(?:\w+\s+){{0,3}}?{_FELL}\s+(?:from|to)\b|{_FELL} to (?:\w+ ){{0,2}}level\b", re.I
)
_MOVED = re.compile(rf"\b(?:rais\w+|ris(?:es?|en)|rose|increased|upgraded|lifted|moves?|moved|now|{_FELL})\b", re.I)
_RAISED_TO = re.compile(
    r"\b(?:raised|increased|upgraded)(?: from (?:level )?\d)? to (?:\w+ ){0,3}?([1-5])\b(?![.,]?\d| ?(?:k?m|°))", re.I
)
_LEVEL_OF = re.compile(r"\bAlert Level (?:for|at|of) ([^.]{1,40}?) (?:is|has|was|remains|stays)\b", re.I)
_LEVEL_REMAINS = re.compile(
    r"\b(?:level|VAL)(?: and (?:the )?aviation colou?r code)?\s+(?:(?!and\b|aviation\b)\w+\s+){0,4}?"
    r"(?:remains?|stays?|unchanged)\b|\b(?:remains?|stays?) at (?:\w+ ){0,2}(?:level|VAL)\b",
    re.I,
)


class _Unlikeliness(NamedTuple):
    """The signs that a title is not about a volcano that it names, the strongest first."""

    ruled_out: bool
    in_the_way_of_ash: bool
    not_erupting: bool
    at_rest: bool
    levels_apart: int  # between the volcano's level and the bulletin's


def says_level_remains(title: str) -> bool:
    """Says whether the level itself is unchanged. The colour code, or the unrest, may remain while the level falls."""
    if not _LEVEL_REMAINS.search(title):
        return False
    return not _LEVEL_FELL.search(title) and not raised_to(title)


def says_level_moved(title: str) -> bool:
    """Says whether the title may be announcing a change of level."""
    return bool(_MOVED.search(title)) and not says_level_remains(title)


def raised_to(title: str) -> int:
    """Returns the level to which the title says that the alert was raised, or 0 if it states no rise."""
    highest = 0
    for clause in re.split(r"[.;] ", title[:500]):
        if not re.search(r"\b(alert level|VAL)\b", clause, re.I):
            continue
        for level in _RAISED_TO.findall(clause):
            highest = max(highest, int(level))
    return highest


def subject_of_page(text: str, volcanoes: Mapping[str, Volcano]) -> str | None:
    """Returns the volcano whose level a page gives, if there is just one. It names towns and others in passing."""
    named: set[str] = set()
    for phrase in _LEVEL_OF.findall(text[:5000]):
        named.update(volcanoes_named(phrase, volcanoes))
    return named.pop() if len(named) == 1 else None


def mentions_eruption(title: str) -> bool:
    return bool(_ERUPTION.search(title))


def subject(title: str, volcanoes: Mapping[str, Volcano], levels_apart: Callable[[str], int]) -> str | None:
    """Returns the volcano that a title is most likely about.

    Of several named, it is not one said to be unchanged, nor a town in the ash's way: Taupō is a place too.
    """
    named_in = {clause: volcanoes_named(clause, volcanoes) for clause in _CLAUSES.split(title[:500])}

    def unlikeliness(key: str) -> _Unlikeliness:
        clauses = [clause for clause, named in named_in.items() if key in named]
        return _Unlikeliness(
            ruled_out=all(_NOT_THIS_ONE.search(clause) for clause in clauses),
            in_the_way_of_ash=all(_is_in_the_way(volcanoes[key], clause) for clause in clauses),
            not_erupting=not any(mentions_eruption(clause) for clause in clauses),
            at_rest=all(_AT_REST.search(clause) for clause in clauses),
            levels_apart=levels_apart(key),
        )

    return min(volcanoes_named(title, volcanoes), key=unlikeliness, default=None)


def _is_in_the_way(volcano: Volcano, clause: str) -> bool:
    """Says whether a clause names it as a place that an eruption reaches, as "ash towards Taupō" does."""
    names = "|".join(slug(name) for name in (volcano.name, *volcano.also))
    return bool(re.search(rf"\b{_ASH_GOES}-(?:{names})\b", slug(clause)))
