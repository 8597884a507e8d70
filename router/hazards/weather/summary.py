"""What a short message says of a forecast.

Each statement is one of the forecaster's own sentences, less some stock phrases that are known to carry nothing. A
figure is never lifted out of its sentence, so it keeps its range, its unit and whatever qualifies it.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from router.bulletin import Bulletin
from router.hazards.weather.amounts import LABELS, Figure, Mention, Role, mentions, sentences, with_mentions
from router.words import sentence

_LIKELIHOOD = r"((?:(?:low|moderate) to )?(?:minimal|low|moderate|high))"
_RISK = r"(?:chance|risk|likelihood|probability)"
_CHANCES = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"\b{_RISK} of (?:an |being )?upgrad\w+[^:.]{{0,40}}(?::| is(?: now)?| remains)\s*{_LIKELIHOOD}\b",
        rf"(?<!no longer a )(?<!not a )\b{_LIKELIHOOD} {_RISK} (?:of|that|this|it)\b[^.,]{{0,50}}?\b(?:upgrad|red\b)",
    )
]
_OF_RED = re.compile(r"\b(?:red (?:\w+ ){0,2}warning|to (?:a )?red)\b", re.I)
_BUT_HIGH = re.compile(r"\b(?:but|and|though|although)\b.{0,40}\bhigh(?:er)?\b(?! country| ground| tide)", re.I)
_NO_RED_TO_COME = re.compile(r"\b(?:unlikely|not (?:\w+ )?(?:expected|likely)|no longer|downgraded|replaces)\b", re.I)
_UNIT = re.compile(r"(?<=\d) ?(mm|cm|km)(?: ?/ ?(h)r?)?\b")
_WIND = r"(?:severe|gales?|winds?|to|(?:north|south|east|west)+(?:erl(?:y|ies))?)"
_ALREADY = r"(?:on top of|in addition to) what has (?:already )?(?:fallen|accumulated)"
_STOCK_PHRASES = [
    (re.compile(pattern, re.I), replacement)
    for pattern, replacement in (
        (r"^Impact: ", ""),
        (r"\bfuther\b", "further"),
        (rf"^{_ALREADY}, expect (?:a further )?(?=\d)", "Expect a further "),
        (rf"^Expect (?:a further )?(\d[\d to]{{0,14}} [cm]m(?: of \w+)?),? {_ALREADY}", r"Expect a further \1"),
        (r"^Expect ((?:a further |up to )?\d[\d to]{0,14} mm) of rain\b(?! (?:per|an) )", r"Rain \1"),
        (r"^Expect ((?:a further |up to )?\d[\d to]{0,14} cm) of snow(?: to settle)?\b", r"Snow \1"),
        (rf"\bsevere (?:{_WIND},? ){{1,7}}(?:gusting|with (?:damaging )?gusts of) (?=\d)", "gusts "),
        (r"^Gusts of (?=\d)", "Gusts "),
        (r"^Peak rates of (\d[\d to]{0,14} mm/h)(?: expected)?", r"Peak rate \1"),
        (r"^(?:These|This) (?:severe )?thunderstorms? (?:are|is) expected to be accompanied by ", "Expect "),
        (r"^Some of these thunderstorms may become severe, producing ", "May produce "),
        (r"^(?:However, )?there is a (?=\w+ risk)", ""),
        (r"^[\w ]*rain[\w ]* can cause surface and/or flash flooding\b.*", "Can cause flash flooding."),
    )
]
_AS_EVERY_GUST_IS = re.compile(r"(?<=km/h) in exposed places(?=\.$|,? changing )")
_STORM_HAZARDS = re.compile(
    r"\b(torrential|very heavy rain|downpour|flash flood|hail|tornado|waterspout|lightning|damaging wind)", re.I
)
_NAMES_ITS_HAZARDS = re.compile(r"\baccompanied by\b", re.I)
_ORDER = re.compile(r"evacuat|\bshelter\b|\bhigh(?:er)? ground\b|\bleave (?:now|immediately|the area|your home)", re.I)
# MetService's standing advice to the public. Any other sentence that speaks of leaving or sheltering is passed on.
_STANDING_ADVICE = frozenset(
    {
        "act quickly to self-evacuate if you see rising water",
        "stay indoors or seek sturdy shelter away from trees",
        "take shelter and avoid unnecessary travel",
        "take shelter, preferably indoors away from windows",
        "if severe weather approaches or if you feel threatened, take shelter immediately",
    }
)
_HEADING = re.compile(r"^(?:Action|Note|Impact):\s*")
_BULLET = re.compile(r"(?:^|(?<=[:;.]))\s*- ")


@dataclass(frozen=True)
class Statement:
    """One sentence of a forecast as a short message gives it, with the figures that it holds."""

    text: str
    mentions: tuple[Mention, ...]

    @property
    def forecasts(self) -> list[Figure]:
        return [mention.figure for mention in self.mentions if mention.role is Role.FORECAST]


def _abridged(said: str, whole: list[Mention]) -> Statement:
    text = _UNIT.sub(lambda unit: f" {unit[1]}/h" if unit[2] else f" {unit[1]}", said)
    for phrase, replacement in _STOCK_PHRASES:
        text = phrase.sub(replacement, text)
    text = sentence(text[:1].upper() + text[1:])
    # The stock phrases include "expect", so it is the whole sentence that shows what each figure is.
    placed = mentions(text)
    if [each.figure for each in placed] != [each.figure for each in whole]:
        return Statement(sentence(said), tuple(whole))
    found = [Mention(here.figure, there.role, here.words, here.end) for here, there in zip(placed, whole, strict=True)]
    return Statement(text, tuple(found))


@lru_cache(maxsize=256)
def statements(text: str) -> tuple[Statement, ...]:
    """Returns each sentence that gives an amount or a rate, in the forecaster's order."""
    found = [_abridged(said, given) for said, given in with_mentions(text) if given]
    return tuple(found)


def chance_of_upgrade(bulletin: Bulletin) -> str:
    """Returns the chance in lower case, from the alert's parameter or else its prose, or nothing if it gives none."""
    if given := bulletin.facts.get("chance_of_upgrade"):
        return str(given)
    for pattern in _CHANCES:
        if in_prose := pattern.search(bulletin.text):
            return in_prose[1].lower()
    return ""


def _high_in_part(bulletin: Bulletin) -> str:
    """Returns an Orange's sentence that gives a lesser chance of Red for one part, and a high one for another."""
    if bulletin.facts.get("level") != "orange" or chance_of_upgrade(bulletin).endswith("high"):
        return ""
    for said in sentences(bulletin.text):
        if _OF_RED.search(said) and _BUT_HIGH.search(said):
            return sentence(said)
    return ""


def may_well_be_upgraded(bulletin: Bulletin) -> bool:
    """Says whether the chance of upgrade is high, is a range that reaches high, or is given in words of its own."""
    return chance_of_upgrade(bulletin).endswith("high") or bool(own_words_on_red(bulletin))


def own_words_on_red(bulletin: Bulletin) -> str:
    """Returns the sentence on the chance of a Red, where no one word would be true to it."""
    return _high_in_part(bulletin) or _unread_talk_of_red(bulletin)


def _unread_talk_of_red(bulletin: Bulletin) -> str:
    """Returns a sentence of an Orange that speaks of a Red, with no chance that we can read and no plain denial."""
    if bulletin.facts.get("level") != "orange" or chance_of_upgrade(bulletin):
        return ""
    for said in sentences(bulletin.text):
        if _OF_RED.search(said) and not _NO_RED_TO_COME.search(said):
            return sentence(said)
    return ""


def chance_sentence(bulletin: Bulletin) -> str:
    chance = chance_of_upgrade(bulletin)
    level = bulletin.facts.get("level")
    if own_words := own_words_on_red(bulletin):
        return own_words
    if not chance or level == "red":
        return ""
    next_level = "Red" if level == "orange" else "upgrade"
    return f"Chance of {next_level}: {chance.capitalize()}."


def of_warning(bulletin: Bulletin) -> str:
    """Returns a warning's amounts, its rates and its chance of upgrade."""
    parts = [statement.text for statement in statements(bulletin.text)]
    return " ".join(filter(None, [*parts, chance_sentence(bulletin)]))


def in_brief(bulletin: Bulletin) -> str:
    """Returns the sentence with a warning's greatest amount, and its chance of upgrade if that is high."""
    parts = [_AS_EVERY_GUST_IS.sub("", _chief_statement(bulletin.text))]
    if may_well_be_upgraded(bulletin):
        parts.append(chance_sentence(bulletin))
    return " ".join(filter(None, parts))


def _chief_statement(text: str) -> str:
    for unit in LABELS:
        highs = {}
        for statement in statements(text):
            if given := [figure.high for figure in statement.forecasts if figure.unit == unit]:
                highs[statement.text] = max(given)
        if highs:
            return max(highs, key=highs.__getitem__)
    return ""


def of_thunderstorms(bulletin: Bulletin) -> str:
    """Returns what the storms bring: each sentence with a figure, or with a hazard that is not yet named."""
    named: set[str] = set()
    parts = []
    for said in sentences(bulletin.text):
        hazards = {hazard.lower() for hazard in _STORM_HAZARDS.findall(said)}
        if mentions(said) or _NAMES_ITS_HAZARDS.search(said) or not hazards <= named:
            parts.append(_abridged(said, mentions(said)).text)
            named |= hazards
    return " ".join(dict.fromkeys(parts))


def order_in(bulletin: Bulletin) -> str:
    """Returns whatever an alert says of evacuating or sheltering, beyond the standing advice to the public."""
    found = []
    for passage in (bulletin.text, *_BULLET.split(bulletin.instruction)):
        for said in sentences(passage):
            words = _HEADING.sub("", said).strip(" .;")
            if _ORDER.search(words) and words.lower() not in _STANDING_ADVICE:
                found.append(sentence(words))
    return " ".join(dict.fromkeys(found))
