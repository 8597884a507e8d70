"""The figures in a forecast's prose."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from router.words import one_line

_CHANGES = re.compile(r"\bChanges:\s*(.*)$", re.S)
_NO_CHANGES = re.compile(r"(nil|none|no changes?)\.?$", re.I)
_SENTENCE_BREAK = re.compile(r"(?<=[.!?])\s+")
_NUMBER = r"(?:\d,\d{3}|\d{1,4}(?:\.\d{1,2})?)"
_FIGURE = re.compile(
    r"(?:\b(?:(?:a )?fur?ther|another|an additional|up to|around|about|over|more than|less than|at least) )*"
    r"(?P<between>between )?"
    r"(?<![\d.,])"
    rf"(?:(?P<low>{_NUMBER}) ?(?:to|-|–|(?(between)and|to)) ?)?"
    rf"(?P<high>{_NUMBER}) ?"
    r"(?P<unit>(?:mm|millimetres) ?(?:/ ?h(?:r|our)?|(?:of rain )?(?:per|an) hour)|km ?/ ?hr?|mm|millimetres|cm)\b",
    re.I,
)
_UNITS = {"mm": "mm", "millimetres": "mm", "cm": "cm", "km/h": "km/h", "km/hr": "km/h"}  # any other is a rate
_FORECAST = re.compile(r"\b(expect\w*|forecast|likely|possible|may|could|will|further|another)\b", re.I)
_REMAINDER = re.compile(r"\b(?:on top of|in addition to|(?:a fur?ther|another|an additional) \d)", re.I)
_ON_TOP_OF = re.compile(r"\b(?:on top of|in addition to) (?:the |some )?$", re.I)
_STILL_TO_COME = re.compile(r"(?: of \w+)? (?:(?:that|which|is|was|already) )*(?:expected|forecast)\b", re.I)
_MEASURED = re.compile(r"\b(?:fallen|recorded|accumulated|fell)\b", re.I)
_FALLEN = re.compile(
    r"(?: of \w+)? (?:(?:that|which|already) [\w ]{0,20}?|(?:has|have|was|already|been| ){0,6})"
    r"(?:fallen|recorded|fell|accumulated)\b",
    re.I,
)
_RUNNING_TOTAL = re.compile(r"\b(?:(?:bringing|taking)\b.{0,40}\btotals?|event totals?|totals? for the event)\b", re.I)
_HAIL = re.compile(r"\bhail\b[^,.]{0,40}$", re.I)
LABELS = {"mm": "Rain", "km/h": "Gusts", "cm": "Snow", "mm/h": "Peak rate"}
AMOUNTS = {"rain_mm": "mm", "gust_kmh": "km/h", "snow_cm": "cm"}  # as the rules know them
RATE = "mm/h"
_CHARACTERS_READ = 5000


@dataclass(frozen=True)
class Figure:
    low: float | None
    high: float
    unit: str

    def __str__(self) -> str:
        return f"{self.bare} {self.unit}"

    @property
    def bare(self) -> str:
        """Returns the number or the range, without its unit."""
        if self.low is None:
            return f"{self.high:g}"
        return f"{self.low:g} to {self.high:g}"


class Role(Enum):
    """What a figure is."""

    FORECAST = auto()
    FALLEN = auto()  # a measurement
    TOTAL = auto()  # what has fallen and what is to come, together
    HAIL = auto()  # the size of a stone


@dataclass(frozen=True)
class Mention:
    """A figure as one sentence gives it."""

    figure: Figure
    role: Role
    words: str  # with any "a further" or "up to"
    end: int  # where in the sentence it ends


def own_account(text: str) -> str:
    """Returns what MetService itself says has changed."""
    match = _CHANGES.search(text)
    if not match or _NO_CHANGES.match(match[1]):
        return ""
    return one_line(match[1])


def sentences(text: str) -> list[str]:
    """Returns the sentences of a forecast, without its account of what changed."""
    forecast = one_line(_CHANGES.sub("", text))
    return [sentence for sentence in _SENTENCE_BREAK.split(forecast) if sentence]


def mentions(sentence: str) -> list[Mention]:
    """Returns every figure in one sentence."""
    sentence = sentence[:_CHARACTERS_READ]
    forecast = _FORECAST.search(sentence)
    found = []
    for match in _FIGURE.finditer(sentence):
        figure = _figure(match)
        found.append(Mention(figure, _role(match, figure, forecast), match[0], match.end()))
    return found


def _role(match: re.Match[str], figure: Figure, forecast: re.Match[str] | None) -> Role:
    sentence = match.string
    if _has_fallen(match, forecast):
        return Role.FALLEN
    if figure.unit in ("mm", "cm"):
        if _HAIL.search(sentence, 0, match.start()):
            return Role.HAIL
        if _RUNNING_TOTAL.search(sentence, 0, match.start()):
            return Role.TOTAL
    return Role.FORECAST


@lru_cache(maxsize=256)
def forecast_mentions(text: str) -> dict[str, list[Mention]]:
    """Returns a forecast's figures by unit, in the order given.

    What has fallen is no forecast; nor is a total that counts it, or the size of hail.
    """
    found: dict[str, list[Mention]] = {}
    for sentence in sentences(text[:_CHARACTERS_READ]):
        for mention in mentions(sentence):
            is_only_figure = mention.role is Role.TOTAL and mention.figure.unit not in found
            if mention.role is Role.FORECAST or is_only_figure:
                found.setdefault(mention.figure.unit, []).append(mention)
    return found


@lru_cache(maxsize=256)
def figures(text: str) -> dict[str, list[Figure]]:
    """Returns the `forecast_mentions` without their words."""
    return {unit: [mention.figure for mention in given] for unit, given in forecast_mentions(text).items()}


def is_remainder(text: str) -> bool:
    """Says whether a forecast gives only what is still to come."""
    return any(_REMAINDER.search(sentence) for sentence in sentences(text) if mentions(sentence))


def _has_fallen(figure: re.Match[str], forecast: re.Match[str] | None) -> bool:
    """Says whether a figure is a measurement. `forecast` is the first word in its sentence that looks ahead."""
    sentence = figure.string
    if _FALLEN.match(sentence, figure.end()):
        return True
    if _ON_TOP_OF.search(sentence, 0, figure.start()):
        return not _STILL_TO_COME.match(sentence, figure.end())
    if _REMAINDER.match(figure[0]):
        return False
    if not forecast:
        return bool(_MEASURED.search(sentence))
    return bool(_MEASURED.search(sentence, figure.end(), max(forecast.start(), figure.end())))


def _figure(match: re.Match[str]) -> Figure:
    unit = match["unit"].lower().replace(" ", "")
    low = _number(match["low"]) if match["low"] else None
    return Figure(low=low, high=_number(match["high"]), unit=_UNITS.get(unit, RATE))


def _number(digits: str) -> float:
    return float(digits) if "." in digits else int(digits.replace(",", ""))


def ranked(given: list[Figure]) -> list[Figure]:
    """Returns the figures with the highest first."""
    return sorted(given, key=lambda figure: -figure.high)


def highest(given: list[Figure]) -> float:
    return max(figure.high for figure in given)


def keyed(unit: str, given: list[Mention]) -> dict[str, Mention]:
    """Returns a unit's first figure, its highest, and the others by rank: one can grow while the rest do not.

    The keys are stored. They are of the forms "mm", "most mm" and "mm 2 of 3".
    """
    most, *lesser = sorted(given, key=lambda mention: -mention.figure.high)
    found = {unit: given[0], f"most {unit}": most}
    for rank, mention in enumerate(lesser, start=2):
        found[f"{unit} {rank} of {len(given)}"] = mention
    return found


def amounts(text: str) -> dict[str, float]:
    """Returns the top of each `keyed` figure, but for the rates."""
    found: dict[str, float] = {}
    for unit, given in forecast_mentions(text).items():
        if unit != RATE:
            found |= {key: mention.figure.high for key, mention in keyed(unit, given).items()}
    return found


def has_grown(now: dict[str, float], before: dict[str, float], by: float) -> bool:
    """Says whether any of the `amounts` has grown by this factor.

    Where both have as many figures they are compared by rank alone, since a forecaster may reorder them.
    """
    shared = now.keys() & before.keys()
    units_by_rank = {key.partition(" ")[0] for key in shared if " of " in key}
    return any(now[key] >= before[key] * by > 0 for key in shared - units_by_rank)
