"""The figures in a forecast's prose."""

import re
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

from router.words import one_line

_CHANGES = re.compile(r"\bChanges:\s*(.*)$", re.S)
_NO_CHANGES = re.compile(r"(nil|none|no changes?)\.?$", re.I)
_SENTENCE_BREAK = re.compile(r"(?<=[.!?])\s+")
_NUMBER = r"(?:\d,\d{3}|\d{1,4}(?:\.\d{1,2})?)"
_MILLIMETRES = r"(?:mm|millimet(?:re|er)s)"
_HOURLY = r"(?:/ ?h(?:r|our)?|(?:of rain )?(?:per|an|each|every|(?:with)?in (?:an|one|1|a single)) (?:hour|hr))"
_FIGURE = re.compile(
    r"(?:\b(?:(?:a )?fur?ther|another|an additional|up to|around|about|over|more than|less than|at least) )*"
    r"(?P<between>between )?"
    r"(?<![\d.,])"
    rf"(?:(?P<low>{_NUMBER}) ?(?:to|-|–|(?(between)and|to)) ?)?"
    rf"(?P<high>{_NUMBER}) ?"
    rf"(?:(?P<rate>{_MILLIMETRES} ?{_HOURLY})"
    rf"|(?P<speed>(?:km|kilomet(?:re|er)s) ?{_HOURLY}|km?ph|kmh)"
    rf"|(?P<rain>{_MILLIMETRES})"
    r"|(?P<snow>cm|centimet(?:re|er)s)"
    r"|(?P<deep_snow>m|met(?:re|er)s?)(?= (?:or more )?of (?:\w+ )?snow))\b",
    re.I,
)
_UNITS = {"rate": "mm/h", "speed": "km/h", "rain": "mm", "snow": "cm", "deep_snow": "cm"}  # by the group that matched
_CM_IN_A_METRE = 100
_CALLED_HOURLY = re.compile(r"\b(?:hourly (?:\w+ ){1,4}|(?:rates?|intensit(?:y|ies)) (?:of |reaching )?)$", re.I)
_HOURS_IN_WORDS = {"two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "eight": 8, "nine": 9, "twelve": 12}
_PERIOD = re.compile(
    r"[^.,\d]{0,30}?(?P<words> (?:in|within|over) (?:[a-z]+ ){0,3}?(?:\d+ to )?"
    rf"(?P<hours>[1-9]\d?|{'|'.join(_HOURS_IN_WORDS)})[ -](?:hours?|hrs?))\b",
    re.I,
)
_ANY_FIGURE = re.compile(rf"(?<![\w.,:])(?<!highway ){_NUMBER}(?: ?(?:to|and|-|–) ?{_NUMBER})?+ ?([a-z%]+)", re.I)
_OF_TIME = re.compile(
    r"[ap]m?|st|nd|rd|th|noon|midnight|hours?|hrs?|days?|to|and|or"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun|nz)\w*",
    re.I,
)
_FORECAST = re.compile(r"\b(expect\w*|forecast|likely|possible|may|could|will|further|another)\b", re.I)
_REMAINDER = re.compile(r"\b(?:on top of|in addition to|(?:a fur?ther|another|an additional) \d)", re.I)
_ON_TOP_OF = re.compile(r"\b(?:on top of|in addition to) (?:the |some )?$", re.I)
_ON_TOP_OF_WHAT = re.compile(r"\b(?:on top of|in addition to) (?:what|that|the rain)\b", re.I)
_STILL_TO_COME = re.compile(r"(?: of \w+)? (?:(?:that|which|is|was|already) )*(?:expected|forecast)\b", re.I)
_MEASURED = re.compile(r"\b(?:fallen|recorded|accumulated|fell|received|so far)\b", re.I)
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
ACCUMULATING = ("mm", "cm")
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


def with_mentions(text: str) -> list[tuple[str, list[Mention]]]:
    """Returns each sentence of a forecast with its figures, each read in the light of the other sentences."""
    read = [(sentence, mentions(sentence)) for sentence in sentences(text)]
    further = {each.figure.unit for sentence, given in read for each in given if _is_further(each, sentence)}
    found = []
    for sentence, given in read:
        looks_ahead = _FORECAST.search(sentence) or _REMAINDER.search(sentence)
        found.append((sentence, given if looks_ahead else [_beside_further(each, further) for each in given]))
    return found


def _is_further(mention: Mention, sentence: str) -> bool:
    """Says whether an amount is "a further" one, or comes "on top of" a fall for which its sentence has no figure."""
    if _REMAINDER.match(mention.words):
        return True
    return bool(_ON_TOP_OF_WHAT.search(sentence, mention.end))


def _beside_further(mention: Mention, units: set[str]) -> Mention:
    """Takes a bare amount for what has fallen, where another sentence gives a further amount in one of these units."""
    unit = mention.figure.unit
    is_bare = mention.role is Role.FORECAST and not mention.words.lower().startswith("up to")
    if is_bare and unit in ACCUMULATING and unit in units:
        return replace(mention, role=Role.FALLEN)
    return mention


def period_of(mention: Mention, sentence: str) -> tuple[int, str] | None:
    """Returns the hours in which an amount is to fall, with the words for them, if its sentence says."""
    period = _PERIOD.match(sentence, mention.end)
    if not period:
        return None
    hours = period["hours"].lower()
    return _HOURS_IN_WORDS.get(hours) or int(hours), period["words"]


def unread_figures(sentence: str) -> list[str]:
    """Returns each number, with the word after it, that is neither a time nor in a unit that can be compared."""
    rest = _FIGURE.sub(";", sentence[:_CHARACTERS_READ])
    return [match[0] for match in _ANY_FIGURE.finditer(rest) if not _OF_TIME.fullmatch(match[1])]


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
    for _, given in with_mentions(text[:_CHARACTERS_READ]):
        for mention in given:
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
    unit = _UNITS[match.lastgroup or "rain"]
    if unit == "mm" and _CALLED_HOURLY.search(match.string, 0, match.start()):
        unit = RATE
    scale = _CM_IN_A_METRE if match["deep_snow"] else 1
    low = round(_number(match["low"]) * scale, 2) if match["low"] else None
    return Figure(low=low, high=round(_number(match["high"]) * scale, 2), unit=unit)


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
