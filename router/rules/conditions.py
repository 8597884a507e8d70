"""Conditions: plain comparisons with named facts. Nothing in a rule file is ever run as code."""

import math
import operator
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any

from pydantic import BeforeValidator

from router.bulletin import Fact
from router.clock import parse_time_of_day
from router.errors import unknown
from router.files.toml import Place
from router.hazards.facts import FLAG, Kind, combined, each
from router.hazards.registry import HAZARDS, PRODUCTS
from router.rules.moment import DAYS
from router.vocabulary import CHANGES


def as_list(value: object) -> list[Any]:
    """Returns a list as it is, and anything else as a list of one."""
    return value if isinstance(value, list) else [value]


Condition = dict[str, Any]  # all of these must hold
Alternatives = Annotated[list[Condition], BeforeValidator(as_list)]  # any one of these must
Words = Annotated[list[str], BeforeValidator(as_list)]

_COMPARISONS = {"at_least": operator.ge, "over": operator.gt, "at_most": operator.le, "under": operator.lt}


_METRES = {"km": 1000, "k": 1000, "m": 1, "f": 0.3048}  # by a unit, or its first letter
_LENGTH = re.compile(r"([<>~≤≥]?) ?(-?\d*[.,]?\d+) ?(km|kilometres?|m|metres?|ft|feet)?\.?")
_NUDGES = {"<": 0.999, ">": 1.001}  # so that "<5" is under 5

# docs/rules.md explains each. The site's own words (Groups, volcanoes, areas) are added when its rules are read.
_OF_ANY_BULLETIN = {
    **each(Kind(PRODUCTS), "product", "about"),
    **each(FLAG, "edge", "late", "expired", "unplaced"),
    "change": Kind(CHANGES),
    "time": Kind(clock=True),
    "day": Kind(DAYS),
    "status": Kind(("actual", "test", "exercise")),
}
FACTS = combined([hazard.facts for hazard in HAZARDS]) | _OF_ANY_BULLETIN


def holds(alternatives: Iterable[Condition], facts: Mapping[str, Fact]) -> bool:
    """Says whether the facts meet every part of any one of the conditions."""
    for condition in alternatives:  # spelt out, since this is run for every rule and every view
        for name, wanted in condition.items():
            if not _fits(wanted, facts.get(name)):
                break
        else:
            return True
    return False


def _fits(wanted: Any, fact: Fact) -> bool:
    if isinstance(wanted, list):
        return any(_fits(one, fact) for one in wanted)
    if isinstance(wanted, dict):
        if "from" in wanted:
            return _is_within_hours(wanted, fact)
        return _is_within_bounds(wanted, fact)
    if isinstance(wanted, bool):
        return bool(fact) == wanted
    if isinstance(fact, list):
        return wanted in fact
    return bool(wanted == fact)


def _is_within_hours(hours: Mapping[str, Any], fact: Fact) -> bool:
    start = parse_time_of_day(hours["from"] or 0)
    until = parse_time_of_day(hours["until"] or 0)
    if not fact:
        return False
    now = parse_time_of_day(fact)
    if start < until:
        return start <= now < until
    return now >= start or now < until  # the hours run through midnight


def _is_within_bounds(bounds: Mapping[str, Any], fact: Fact) -> bool:
    if not isinstance(fact, int | float):
        return False
    return all(_COMPARISONS[word](fact, bound) for word, bound in bounds.items())


def cell_fact(cell: str, column: str = "") -> Fact:
    """Returns a cell of contacts.csv as something that conditions can test.

    In a column that is named for a unit, such as coast_km, a cell may give a unit of its own.
    """
    word = cell.lower()
    unit = column.rpartition("_")[2]
    if unit in _METRES and (length := _LENGTH.fullmatch(word)):
        return _length_in(unit, length)
    with suppress(ValueError):
        return float(cell.replace(",", "."))
    if word in ("yes", "y", "true"):
        return True
    if word in ("no", "n", "false"):
        return False
    return word


def _length_in(unit: str, length: re.Match[str]) -> float:
    sign, digits, own_unit = length.groups()
    typed_unit = own_unit or unit
    metres = float(digits.replace(",", ".")) * _METRES[typed_unit[0]]
    return metres / _METRES[unit] * _NUDGES.get(sign, 1)


def mistakes(alternatives: list[Condition], facts: Mapping[str, Kind], place: Place) -> Iterator[tuple[Place, str]]:
    """Yields the place and a complaint for each unknown fact, and each value that its fact could not have."""
    for number, condition in enumerate(alternatives):
        for name, wanted in condition.items():
            if name not in facts:
                yield (*place, number, name), unknown("fact", name, facts)
            elif problem := _problem(name, wanted, facts[name]):
                yield (*place, number, name), problem


def _is_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) < math.inf


def _problem(name: str, wanted: Any, kind: Kind) -> str:
    """Returns what is wrong with comparing a fact of this kind with `wanted`, or "" if nothing is."""
    if isinstance(wanted, list):
        return _problem_with_list(name, wanted, kind)
    if kind.clock:
        return _problem_with_hours(name, wanted)
    if isinstance(wanted, dict) and kind.number:
        return _problem_with_bounds(name, wanted)
    if isinstance(wanted, str):
        return _problem_with_word(name, wanted, kind)
    if kind.flag and isinstance(wanted, bool):
        return ""
    if kind.number and _is_number(wanted):
        return ""
    return _what_it_takes(name, kind)


def _problem_with_list(name: str, wanted: list[Any], kind: Kind) -> str:
    if not wanted or any(isinstance(one, list) for one in wanted):
        return f"{name} needs a value, or a list of values"
    for one in wanted:
        if problem := _problem(name, one, kind):
            return problem
    return ""


def _problem_with_hours(name: str, wanted: Any) -> str:
    if not isinstance(wanted, dict) or wanted.keys() != {"from", "until"}:
        return f'{name} takes hours, like {{ from = "22:00", until = "07:00" }}'
    try:
        times = {parse_time_of_day(typed) for typed in wanted.values()}
    except ValueError as error:
        return str(error)
    if len(times) == 1:
        return "from and until are the same"
    return ""


def _problem_with_bounds(name: str, bounds: dict[str, Any]) -> str:
    stray = next((word for word in bounds if word not in _COMPARISONS), None)
    if stray is not None:
        return unknown("comparison", stray, _COMPARISONS)
    if not bounds or not all(_is_number(bound) for bound in bounds.values()):
        return f"{name} must be compared with a number"
    return ""


def _problem_with_word(name: str, word: str, kind: Kind) -> str:
    if kind.text:
        if word != word.lower():
            return f'write "{word}" in lower case'
        return ""
    if not kind.words and (kind.number or kind.flag):
        return _what_it_takes(name, kind)
    if word not in kind.words:
        return unknown(name, word, kind.words)
    return ""


def _what_it_takes(name: str, kind: Kind) -> str:
    if kind.flag:
        return f"{name} takes true or false"
    if kind.number:
        return f"{name} takes a number, or {{ at_least = 5 }}"
    return f"{name} takes a word in quotes"
