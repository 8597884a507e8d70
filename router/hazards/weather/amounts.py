"""The figures in a forecast's prose."""

import re
from dataclasses import dataclass
from functools import lru_cache

from router.words import one_line

_CHANGES = re.compile(r"\bChanges:\s*(.*)$", re.S)
_NO_CHANGES = re.compile(r"(nil|none|no changes?)\.?$", re.I)
_FIGURE = re.compile(
    r"(?<![\d.,])(?:(\d{1,4}) ?(?:to|-|–) ?)?(\d,\d{3}|\d{1,4}) ?(mm ?/ ?hr?|mm (?:per|an) hour|km ?/ ?h|mm|cm)\b", re.I
)
_FORECAST = re.compile(r"\b(expect\w*|forecast|likely|possible|may|could|further|another)\b", re.I)
_MEASURED = re.compile(r"\b(?:fallen|recorded|accumulated|fell)\b", re.I)
_FALLEN = re.compile(r"(?: of \w+)? (?:that|which|already) [\w ]{0,20}?(?:fallen|recorded|fell)\b", re.I)
_RUNNING_TOTAL = re.compile(r"\b(?:(?:bringing|taking)\b.{0,40}\btotals?|event totals?|totals? for the event)\b", re.I)
_HAIL = re.compile(r"\bhail\b[^,.]{0,40}$", re.I)
LABELS = {"mm": "Rain", "km/h": "Gusts", "cm": "Snow", "mm/h": "Peak rate"}
AMOUNTS = {"rain_mm": "mm", "gust_kmh": "km/h", "snow_cm": "cm"}  # as the rules know them
_RATE = "mm/h"


@dataclass(frozen=True)
class Figure:
    low: int | None
    high: int
    unit: str

    def __str__(self) -> str:
        return f"{self.bare} {self.unit}"

    @property
    def bare(self) -> str:
        return f"{self.low} to {self.high}" if self.low is not None else str(self.high)


def own_account(text: str) -> str:
    """What MetService itself says has changed."""
    match = _CHANGES.search(text)
    return "" if not match or _NO_CHANGES.match(match[1]) else one_line(match[1])


def sentences(text: str) -> list[str]:
    """Those of the forecast, without its account of what changed."""
    return [each for each in re.split(r"(?<=[.!?])\s+", one_line(_CHANGES.sub("", text))) if each]


@lru_cache(maxsize=256)
def figures(text: str) -> dict[str, list[Figure]]:
    """By unit, in the order given. What has fallen is no forecast; nor is a total that counts it, or hail's size."""
    found: dict[str, list[Figure]] = {}
    for each in sentences(text[:5000]):
        forecast = _FORECAST.search(each)
        for match in _FIGURE.finditer(each):
            past = _MEASURED.search(each, match.end(), max(forecast.start(), match.end()) if forecast else len(each))
            past = past or _FALLEN.match(each, match.end())
            if past or (not forecast and _MEASURED.search(each)) or _HAIL.search(each, 0, match.start()):
                continue
            written = match[3].lower().replace(" ", "")
            unit = written if written in LABELS else _RATE
            if unit in found and _RUNNING_TOTAL.search(each, 0, match.start()):
                continue
            low = int(match[1]) if match[1] else None
            found.setdefault(unit, []).append(Figure(low, int(match[2].replace(",", "")), unit))
    return found


def ranked(given: list[Figure]) -> list[Figure]:
    return sorted(given, key=lambda figure: -figure.high)


def has_grown(now: dict[str, float], before: dict[str, float], by: float) -> bool:
    """Where both have as many figures they are compared by rank alone, since a forecaster may reorder them."""
    shared = now.keys() & before.keys()
    shared -= {key.partition(" ")[0] for key in shared if " of " in key}
    return any(now[key] >= before[key] * by > 0 for key in shared)


def amounts(text: str) -> dict[str, float]:
    """The first figure, the highest, and the others by rank: one can grow while the rest do not."""
    found: dict[str, float] = {}
    for unit, given in figures(text).items():
        if unit != _RATE:
            found |= {unit: given[0].high, f"most {unit}": max(figure.high for figure in given)}
            found |= {f"{unit} {n} of {len(given)}": each.high for n, each in enumerate(ranked(given)[1:], 2)}
    return found
