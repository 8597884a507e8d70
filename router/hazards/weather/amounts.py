"""The figures in a forecast's prose."""

import re
from dataclasses import dataclass
from functools import lru_cache

from router.words import one_line

_CHANGES = re.compile(r"\bChanges:\s*(.*)$", re.S)
_NO_CHANGES = re.compile(r"(nil|none|no changes?)\.?$", re.I)
_SENTENCE_BREAK = re.compile(r"(?<=[.!?])\s+")
_FIGURE = re.compile(
    r"(?<![\d.,])"
    r"(?:(?P<low>\d{1,4}) ?(?:to|-|–) ?)?"
    r"(?P<high>\d,\d{3}|\d{1,4}) ?"
    r"(?P<unit>mm ?/ ?hr?|mm (?:per|an) hour|km ?/ ?h|mm|cm)\b",
    re.I,
)
_FORECAST = re.compile(r"\b(expect\w*|forecast|likely|possible|may|could|further|another)\b", re.I)
_MEASURED = re.compile(r"\b(?:fallen|recorded|accumulated|fell)\b", re.I)
_FALLEN = re.compile(r"(?: of \w+)? (?:that|which|already) [\w ]{0,20}?(?:fallen|recorded|fell)\b", re.I)
_RUNNING_TOTAL = re.compile(r"\b(?:(?:bringing|taking)\b.{0,40}\btotals?|event totals?|totals? for the event)\b", re.I)
_HAIL = re.compile(r"\bhail\b[^,.]{0,40}$", re.I)
LABELS = {"mm": "Rain", "km/h": "Gusts", "cm": "Snow", "mm/h": "Peak rate"}
AMOUNTS = {"rain_mm": "mm", "gust_kmh": "km/h", "snow_cm": "cm"}  # as the rules know them
_RATE = "mm/h"
_CHARACTERS_READ = 5000


@dataclass(frozen=True)
class Figure:
    low: int | None
    high: int
    unit: str

    def __str__(self) -> str:
        return f"{self.bare} {self.unit}"

    @property
    def bare(self) -> str:
        """Returns the number or the range, without its unit."""
        if self.low is None:
            return str(self.high)
        return f"{self.low} to {self.high}"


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


@lru_cache(maxsize=256)
def figures(text: str) -> dict[str, list[Figure]]:
    """Returns a forecast's figures by unit, in the order given.

    What has fallen is no forecast; nor is a total that counts it, or the size of hail.
    """
    found: dict[str, list[Figure]] = {}
    for sentence in sentences(text[:_CHARACTERS_READ]):
        forecast = _FORECAST.search(sentence)
        for match in _FIGURE.finditer(sentence):
            if _has_fallen(match, forecast) or _HAIL.search(sentence, 0, match.start()):
                continue
            figure = _figure(match)
            if figure.unit in found and _RUNNING_TOTAL.search(sentence, 0, match.start()):
                continue
            found.setdefault(figure.unit, []).append(figure)
    return found


def _has_fallen(figure: re.Match[str], forecast: re.Match[str] | None) -> bool:
    """Says whether a figure is a measurement. `forecast` is the first word in its sentence that looks ahead."""
    sentence = figure.string
    if _FALLEN.match(sentence, figure.end()):
        return True
    if not forecast:
        return bool(_MEASURED.search(sentence))
    return bool(_MEASURED.search(sentence, figure.end(), max(forecast.start(), figure.end())))


def _figure(match: re.Match[str]) -> Figure:
    unit = match["unit"].lower().replace(" ", "")
    return Figure(
        low=int(match["low"]) if match["low"] else None,
        high=int(match["high"].replace(",", "")),
        unit=unit if unit in LABELS else _RATE,
    )


def ranked(given: list[Figure]) -> list[Figure]:
    """Returns the figures with the highest first."""
    return sorted(given, key=lambda figure: -figure.high)


def highest(given: list[Figure]) -> int:
    return max(figure.high for figure in given)


def amounts(text: str) -> dict[str, float]:
    """Returns each unit's first figure, its highest, and the others by rank: one can grow while the rest do not.

    The keys are stored. They are of the forms "mm", "most mm" and "mm 2 of 3".
    """
    found: dict[str, float] = {}
    for unit, given in figures(text).items():
        if unit == _RATE:
            continue
        found[unit] = given[0].high
        found[f"most {unit}"] = highest(given)
        for rank, figure in enumerate(ranked(given)[1:], start=2):
            found[f"{unit} {rank} of {len(given)}"] = figure.high
    return found


def has_grown(now: dict[str, float], before: dict[str, float], by: float) -> bool:
    """Says whether any of the `amounts` has grown by this factor.

    Where both have as many figures they are compared by rank alone, since a forecaster may reorder them.
    """
    shared = now.keys() & before.keys()
    units_by_rank = {key.partition(" ")[0] for key in shared if " of " in key}
    return any(now[key] >= before[key] * by > 0 for key in shared - units_by_rank)
