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
    # Weather that is foreseen, or is not.
    rf"\b{_HAZARD} (?:activity )?(?:(?:is|are) )?(?:not |also )?{_FORESEEN}\b",
    rf"\b{_HAZARD} (?:is|are) (?:not )?forecast\b",
    rf"\bno (?:\w+ )?{_HAZARD} (?:for|in|over|across|today|tonight|tomorrow)\b",
    # A quiet period, in a few words.
    rf"^(?:nil|none expected|{_LEVEL} risk|(?:no|nil) (?:\w+ )?{_HAZARD})$",
)
_STATEMENT = re.compile("|".join(_STATEMENTS), re.I)
_WEATHER_AT_A_PLACE = re.compile(
    rf"\b(?i:{_HAZARD})\b(?! (?i:outlook|forecast|warnings?|watch|radar|maps?|information|updates?|page))"
    r".{0,120}\b(?:in|about|over|for|across|from|through|onto|on|to|cross\w*|cover\w*|affect\w*|approach\w*)"
    r" (?:[a-z]+ ){0,4}(?!(?:Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day|MetService)(?:[A-ZŌ]|country\b)"
)
# The products' own words, with the whole country after them, are a title. They put no weather anywhere.
_TITLE = re.compile(r"\b(?:severe weather|thunderstorm)\b(?=.{0,120}\b(?:New Zealand|NZ|Aotearoa|the country)\b)", re.I)
# A sentence that says what an outlook is, or what cannot be shown, may use any of a forecast's words.
_OF_THE_PRODUCT = re.compile(
    r"\b(?:this|the) (?:outlook|page|map) (?:shows|describes|gives) (?:the|where)\b"
    r"|\b(?:unable to|cannot|can't|could not) (?:be )?(?:show|display|load|provide)",
    re.I,
)
_OF_THE_PAGE = re.compile(r"\b(?:loading|(?:un)?available|javascript|browser|click|website|app)\b", re.I)
_SENTENCE_END = re.compile(r"[.!?…]+(?:\s+|$)")


def is_forecast(text: str) -> bool:
    """Says whether a period's text states a risk, says that there is none, or puts some weather at a place."""
    return any(_forecasts(sentence[:2000]) for sentence in _SENTENCE_END.split(text))


def _forecasts(sentence: str) -> bool:
    if _OF_THE_PRODUCT.search(sentence):
        return False
    if _STATEMENT.search(sentence):
        return True
    return bool(_WEATHER_AT_A_PLACE.search(_TITLE.sub("", sentence))) and not _OF_THE_PAGE.search(sentence)
