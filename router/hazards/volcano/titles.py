"""Reading a bulletin's title: GeoNet's feed says neither which volcano it is about nor whether its level moved."""

import re
from collections.abc import Callable, Mapping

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
_RAISED_TO = re.compile(
    r"\b(?:raised|increased|upgraded)(?: from (?:level )?\d)? to (?:\w+ ){0,3}?([1-5])\b(?![.,]?\d| ?(?:k?m|°))", re.I
)
_LEVEL_OF = re.compile(r"\bAlert Level (?:for|at|of) ([^.]{1,40}?) (?:is|has|was|remains|stays)\b", re.I)
_LEVEL_REMAINS = re.compile(
    r"\b(?:level|VAL)(?: and (?:the )?aviation colou?r code)?\s+(?:(?!and\b|aviation\b)\w+\s+){0,4}?"
    r"(?:remains?|stays?|unchanged)\b|\b(?:remains?|stays?) at (?:\w+ ){0,2}(?:level|VAL)\b",
    re.I,
)


def says_level_remains(title: str) -> bool:
    """The colour code, or the unrest, may remain while the level falls."""
    return bool(_LEVEL_REMAINS.search(title)) and not _LEVEL_FELL.search(title) and not raised_to(title)


def raised_to(title: str) -> int:
    """0 if it states no rise."""
    clauses = (
        clause for clause in re.split(r"[.;] ", title[:500]) if re.search(r"\b(alert level|VAL)\b", clause, re.I)
    )
    return max((int(level) for clause in clauses for level in _RAISED_TO.findall(clause)), default=0)


def subject_of_page(text: str, volcanoes: Mapping[str, Volcano]) -> str | None:
    """A page names towns and other volcanoes in passing, so only one whose level it alone gives will do."""
    named = {key for phrase in _LEVEL_OF.findall(text[:5000]) for key in volcanoes_named(phrase, volcanoes)}
    return named.pop() if len(named) == 1 else None


def mentions_eruption(title: str) -> bool:
    return bool(_ERUPTION.search(title))


def subject(title: str, volcanoes: Mapping[str, Volcano], levels_apart: Callable[[str], int]) -> str | None:
    """Of several named, not one said to be unchanged, nor a town in the ash's way: Taupō is a place too."""
    named = volcanoes_named(title, volcanoes)
    clauses = [(clause, volcanoes_named(clause, volcanoes)) for clause in _CLAUSES.split(title[:500])]

    def unlikeliness(key: str) -> tuple[bool, bool, bool, bool, int]:
        own = [clause for clause, keys in clauses if key in keys]
        names = "|".join(slug(name) for name in (volcanoes[key].name, *volcanoes[key].also))
        return (
            all(_NOT_THIS_ONE.search(clause) for clause in own),
            all(re.search(rf"\b{_ASH_GOES}-(?:{names})\b", slug(clause)) for clause in own),
            not any(map(mentions_eruption, own)),
            all(_AT_REST.search(clause) for clause in own),
            levels_apart(key),
        )

    return min(named, key=unlikeliness, default=None)
