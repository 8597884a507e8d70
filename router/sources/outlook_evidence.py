"""Whether an outlook's text is a forecast. A placeholder read as one would tell every Group that its risk has gone."""

import re

_LEVEL = r"(?:minimal|no|nil|little|negligible|slight|low|moderate|good|high)(?:er)?"
_MEASURE = r"(?:confidence|risk|chance|likelihood)"
_PHENOMENON = (
    r"(?:thunderstorms?|rain(?:fall)?|showers?|downpours?|hail|snow(?:fall)?|winds?|\w*gales?|tornado(?:es)?"
    r"|(?:north|south|east|west)\w*erl(?:y|ies)|fronts?|ridge|trough|\w*cyclone|pressure|(?:fine|settled) weather)"
)
_HAZARD = rf"(?:(?:severe|significant) (?:weather|convection)|{_PHENOMENON})"
_FORESEEN = r"(?:expected|likely|unlikely|possible|anticipated)"

_STATEMENTS = (
    # A risk or a confidence, in a sentence. The key to a map has the same words on their own.
    rf"\b{_LEVEL} (?:\w+ )?{_MEASURE} (?:of|for|in|that|about|over|across|from|exists)\b",
    rf"\b(?:is|be|remains) (?:\w+ ){{0,3}}{_LEVEL} {_MEASURE}\b",
    rf"\b{_MEASURE}\b.{{0,80}}\b(?:is|be|remains) (?:\w+ )?{_LEVEL}\b",
    rf"\b{_MEASURE} of (?:\w+ ){{0,2}}{_HAZARD}\b",
    # Weather that is foreseen, or is not.
    rf"\b{_HAZARD} (?:activity )?(?:(?:is|are) )?(?:not |also )?{_FORESEEN}\b",
    rf"\b{_HAZARD} (?:is|are) (?:not )?forecast\b",
    # A quiet period, in a few words.
    rf"^(?:nil|none expected|{_LEVEL} risk|(?:no|nil) (?:\w+ )?{_HAZARD})$",
)
_STATEMENT = re.compile("|".join(_STATEMENTS), re.I)
_WEATHER_AT_A_PLACE = re.compile(
    rf"\b(?i:{_HAZARD})\b(?! (?i:outlook|forecast|warnings?|watch|radar|maps?))"
    r".{0,120}\b(?:in|about|over|for|across|from|through|onto|on|to|cross\w*|cover\w*|affect\w*|approach\w*)"
    r" (?:[a-z]+ ){0,4}(?:[A-ZŌ]|country\b)"
)
_OF_THE_PAGE = re.compile(r"\b(?:loading|(?:un)?available|javascript|browser|click|website|app)\b", re.I)
_SENTENCE_END = re.compile(r"[.!?…]+(?:\s+|$)")


def is_forecast(text: str) -> bool:
    """Says whether a period's text states a risk, says that there is none, or puts some weather at a place."""
    return any(_forecasts(sentence[:2000]) for sentence in _SENTENCE_END.split(text))


def _forecasts(sentence: str) -> bool:
    if _STATEMENT.search(sentence):
        return True
    return bool(_WEATHER_AT_A_PLACE.search(sentence)) and not _OF_THE_PAGE.search(sentence)
