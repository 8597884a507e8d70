"""Conditions: plain comparisons with named facts. Nothing in a rule file is ever run as code."""

import math
import operator
import re
from collections.abc import Iterable, Iterator, Mapping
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
    return value if isinstance(value, list) else [value]


Condition = dict[str, Any]  # all of these must hold
Alternatives = Annotated[list[Condition], BeforeValidator(as_list)]  # any one of these must
Words = Annotated[list[str], BeforeValidator(as_list)]

_COMPARISONS = {"at_least": operator.ge, "over": operator.gt, "at_most": operator.le, "under": operator.lt}


_METRES = {"km": 1000, "k": 1000, "m": 1, "f": 0.3048}  # by a unit, or its first letter
_LENGTH = re.compile(r"([<>~≤≥]?) ?(-?\d*[.,]?\d+) ?(km|kilometres?|m|metres?|ft|feet)?\.?")
# docs/rules.md explains each. The site's own words (Groups, volcanoes, areas) are added when its rules are read.
_OF_ANY_BULLETIN = {
    **each(Kind(PRODUCTS), "product", "about"),
    **each(FLAG, "edge", "late", "expired", "unplaced"),
    "change": Kind(CHANGES),
    "time": Kind(clock=True),
    "day": Kind(DAYS),
    "status": Kind(("actual", "test", "exercise")),
}
FACTS = combined([*(hazard.facts for hazard in HAZARDS)]) | _OF_ANY_BULLETIN


def holds(alternatives: Iterable[Condition], facts: Mapping[str, Fact]) -> bool:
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
    if isinstance(wanted, dict) and "from" in wanted:
        start, until, now = (parse_time_of_day(at or 0) for at in (wanted["from"], wanted["until"], fact))
        return bool(fact) and (start <= now < until if start < until else not until <= now < start)
    if isinstance(wanted, dict):
        return isinstance(fact, int | float) and all(_COMPARISONS[word](fact, bound) for word, bound in wanted.items())
    if isinstance(wanted, bool):
        return bool(fact) == wanted
    return wanted in fact if isinstance(fact, list) else bool(wanted == fact)


def cell_fact(cell: str, column: str = "") -> Fact:
    """A cell of contacts.csv as something that conditions can test. A column named for a unit may give its own."""
    word, unit = cell.lower(), column.rpartition("_")[2]
    if unit in _METRES and (length := _LENGTH.fullmatch(word)):
        number = float(length[2].replace(",", ".")) * _METRES[(length[3] or unit)[0]] / _METRES[unit]
        return number * {"<": 0.999, ">": 1.001}.get(length[1], 1)
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return True if word in ("yes", "y", "true") else False if word in ("no", "n", "false") else word


def mistakes(alternatives: list[Condition], facts: Mapping[str, Kind], place: Place) -> Iterator[tuple[Place, str]]:
    for number, condition in enumerate(alternatives):
        for name, wanted in condition.items():
            problem = _problem(name, wanted, facts[name]) if name in facts else unknown("fact", name, facts)
            if problem:
                yield (*place, number, name), problem


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < math.inf


def _problem(name: str, wanted: Any, kind: Kind) -> str:
    if isinstance(wanted, list):
        if not wanted or any(isinstance(one, list) for one in wanted):
            return f"{name} needs a value, or a list of values"
        return next(filter(None, (_problem(name, one, kind) for one in wanted)), "")
    if kind.clock:
        return _problem_with_hours(name, wanted)
    if isinstance(wanted, dict) and kind.number:
        if stray := next((word for word in wanted if word not in _COMPARISONS), None):
            return unknown("comparison", stray, _COMPARISONS)
        return "" if wanted and all(map(_is_number, wanted.values())) else f"{name} must be compared with a number"
    if isinstance(wanted, str) and not kind.text and (kind.words or not (kind.number or kind.flag)):
        return "" if wanted in kind.words else unknown(name, wanted, kind.words)
    if isinstance(wanted, str) and kind.text:
        return "" if wanted == wanted.lower() else f'write "{wanted}" in lower case'
    if (kind.flag and isinstance(wanted, bool)) or (kind.number and _is_number(wanted)):
        return ""
    takes = "true or false" if kind.flag else "a number, or { at_least = 5 }" if kind.number else "a word in quotes"
    return f"{name} takes {takes}"


def _problem_with_hours(name: str, wanted: Any) -> str:
    if not (isinstance(wanted, dict) and wanted.keys() == {"from", "until"}):
        return f'{name} takes hours, like {{ from = "22:00", until = "07:00" }}'
    try:
        return "from and until are the same" if len(set(map(parse_time_of_day, wanted.values()))) == 1 else ""
    except ValueError as error:
        return str(error)
