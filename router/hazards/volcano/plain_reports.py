"""The few titles that plainly report an eruption now. Only these may quieten later signs, so the list is short."""

import re

from router.geography.volcanoes import Volcano
from router.hazards.volcano.eruption_words import clauses_of, is_only_forecast
from router.words import slug

_NAME = "VOLCANO"  # stands for the volcano's own names, so that no other word can pass for a place
_UPDATE = r"update(?: no| number)? \d{1,3}\b"
_SIZE = r"(?:(?:an?|small|minor|moderate|large|major|volcanic|explosive|phreatic|hydrothermal|new|second) )*"
_AT = rf"(?: (?:at|on|from) {_NAME})?"
_HAPPENS = r"(?: (?:is )?(?:under ?way|in progress|ongoing|occurring|continuing)| continues| has (?:occurred|begun))"
_NOW = r"(?: (?:now|today|tonight|overnight|this (?:morning|afternoon|evening)))?"
_REPORT = re.compile(
    "|".join(
        (
            rf"{_NAME} (?:is erupting|has erupted|erupts){_NOW}",
            rf"(?:{_NAME} )?{_SIZE}eruption{_AT}{_HAPPENS}?{_AT}{_NOW}(?: {_UPDATE})?",
            r"eruption at (?:\d{8} |\d\d )?\d{4}z",  # as an ash advisory gives it
        )
    )
)
_CHANGES_NOTHING = re.compile(
    rf"|{_NAME}|(?:{_NAME} )?{_UPDATE}|"
    r"(?:the )?(?:volcanic alert level|aviation colou?r code) (?:is |has been )?(?:remains|raised|changed)"
    r"(?: at| to)? (?:level )?(?:\d|green|yellow|orange|red)"
)


def plainly_reports(title: str, volcano: Volcano | None) -> bool:
    """Says whether one clause reports an eruption now, and every other is known not to change its meaning."""
    if "?" in title:
        return False
    clauses = [_in_bare_words(each, volcano) for each in clauses_of(title) if not is_only_forecast(each)]
    telling = [clause for clause in clauses if not _CHANGES_NOTHING.fullmatch(clause)]
    return bool(telling) and all(_REPORT.fullmatch(clause) for clause in telling)


def without_update_number(title: str) -> str:
    """Returns what the numbered updates under one title have in common."""
    return re.sub(_UPDATE, "update", slug(title[:500]).replace("-", " "))


def _in_bare_words(clause: str, volcano: Volcano | None) -> str:
    words = slug(clause)
    names = (volcano.name, *volcano.also) if volcano else ()
    for name in sorted(names, key=len, reverse=True):
        words = re.sub(rf"\b{slug(name)}\b", _NAME, words)
    return re.sub(rf"{_NAME}(?:-{_NAME})+", _NAME, words).replace("-", " ")
