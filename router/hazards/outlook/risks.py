"""Where an outlook states a risk. It also names whole islands in passing, as the fronts go by."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from router.geography.phrases import Phrases

CONFIDENCES = ("stated", "low", "moderate", "high")  # the first is for a hazard forecast with no word for it

_LEVEL = r"minimal|no|little|negligible|low|moderate|high"
_STATED = re.compile(
    rf"\b(?:(?:{_LEVEL}) (?:to|or) )?(?P<before>{_LEVEL})(?:er)? (?:\w+ )?(?:confidence|risk|chance|likelihood)\b"
    rf"|\b(?:confidence|risk)\b[^,;]{{0,80}}?\b(?:is|are|be|becomes?|remains?|(?:ris|increas|decreas|reduc)\w+ to)"
    rf" (?:considered |only |now |also |rated )*(?:(?:{_LEVEL}) (?:to|or) )?(?P<after>{_LEVEL})\b",
    re.I,
)
# Once a sentence has said "confidence" it need not again: "low in Fiordland, high for Westland".
_AGAIN = re.compile(
    rf"(?:,|;|\b(?:and|but|to|is))\s+(?:only )?(?P<again>{_LEVEL})"
    r"(?= (?:for|in|about|over|across|from|elsewhere)\b|[,;]|$)",
    re.I,
)
_HAZARD = re.compile(
    r"\b(?:heavy (?:rain|snow|fall|shower)|gales?\b|thunderstorm|downpour|hail\b|tornado|severe weather"
    r"|significant (?:rain|snow)|warning (?:amounts|criteria|levels)|blizzard|damaging (?:wind|gust)"
    r"|(?:warnings?|watch(?:es)?) (?:is|are|may|might|will|could)\b)",
    re.I,
)
_FORESEEN = r"(?:is|are) (?:also |still |now )?(?:expected|likely|possible|forecast)\b"
# What follows one of these is not covered by the "minimal risk" or the "no" that came before.
_EXCEPTION = re.compile(r"\b(?:except(?:ing)?|apart from|aside from|other than|with the exception of|outside)\b", re.I)
_NEW_FORECAST = re.compile(
    rf"(?:,|\b(?:and|though|yet)\b)(?=(?: \w+)? {_HAZARD.pattern}[^,]{{0,60}} {_FORESEEN})", re.I
)
# Weather that eases later in the day, or spares some other place, is forecast all the same.
_AFTERTHOUGHT = re.compile(
    r"(?:,|\b(?:before|then|and|but)\b) (?:(?:will|should|gradually|slowly) )*"
    r"(?:not?|eas(?:es?|ing)|clear(?:s|ing)?)\b",
    re.I,
)
_DENIED = re.compile(r"\b(?:no|not|nor|unlikely|without|ease[sd]?|easing|clear(?:s|ing)?)\b", re.I)
_SYNOPTIC = re.compile(
    r"\b(?:fronts?|frontal|ridge|trough|cyclone|anticyclone|flow|airstream|air|system|pressure"
    r"|(?:a|the|deep|complex|another) (?:low|high)(?! (?:\w+ )?(?:confidence|risk|chance|country)))\b",
    re.I,
)
_CLAUSES = re.compile(
    r";|,? \b(?:however|while|whilst|whereas|although|but(?! not)|bringing|and there"
    rf"|with(?= (?:a |only )?(?:{_LEVEL})\b))\b|, (?=where\b|there\b)",
    re.I,
)
_SPREADING = re.compile(r"\b(?:these|they|this risk|the risk)\b.{0,40}\b(?:drift|spread|mov|extend)\w*", re.I)
_NATIONWIDE = re.compile(
    r"\b(?:nationwide|both islands|(?:(?:much|most|all|parts) of|for|over|across|throughout) "
    r"(?:the (?:entire |whole )?country|New Zealand))\b",
    re.I,
)
_REFERS_BACK = re.compile(
    r"\b(?:th(?:ese|ose|is) (?:same )?(?:areas?|regions?|places|districts?)|the same (?:areas?|regions?)|where)\b", re.I
)
_SENTENCE_END = re.compile(r"(?<!\bMt)(?<!\bSt)[.!?](?:\s+|$)")
_NAMES_A_PLACE = re.compile(r"\b(?:in|about|over|for|across|from) (?:the |\w+ )*[A-Z]")
_JOIN = ", "  # put before a clause, so that _AGAIN can match at its very start


class _Statement(NamedTuple):
    groups: set[str]
    confidence: str


class _Segment(NamedTuple):
    """The part of a clause that one word of confidence applies to."""

    text: str
    word: str


class Risks(NamedTuple):
    stated: dict[str, str]  # the highest confidence that the text gives each Group
    flanked: set[str]  # the Groups of which it says nothing, but which have a risk on both sides along a coast

    @property
    def by_group(self) -> dict[str, str]:
        """Returns each Group's confidence. One that is only flanked is given none of its neighbours'."""
        return self.stated | dict.fromkeys(sorted(self.flanked), CONFIDENCES[0])


def risks(text: str, phrases: Phrases) -> dict[str, str]:
    """Returns the highest confidence that one day's text gives each Group."""
    return read_risks(text, phrases).by_group


def read_risks(text: str, phrases: Phrases) -> Risks:
    """Returns where one day's text states a risk, and the Groups between."""
    reader = _Reader(text, phrases)
    found: dict[str, str] = {}
    for groups, confidence in reader.statements():
        for group in groups:
            found[group] = max(confidence, found.get(group, confidence), key=CONFIDENCES.index)
    return Risks(found, phrases.flanked(text[:20_000], set(found)) - reader.cleared)


class _Reader:
    """Reads one day's text clause by clause, remembering the places last named."""

    def __init__(self, text: str, phrases: Phrases) -> None:
        self._text = re.sub(r"\bgood(?= confidence)", "high", text, flags=re.I)  # as older outlooks had it
        self._phrases = phrases
        words = [match["before"] or match["after"] for match in _STATED.finditer(self._text)]
        self._states_confidence = bool(words)
        # Every confidence that it states is "minimal" or the like.
        self._calm = bool(words) and not any(word.lower() in CONFIDENCES for word in words)
        self._last_named: set[str] = set()  # for "in these areas"
        self.cleared: set[str] = set()  # the Groups so far whose risk is said to be minimal

    def statements(self) -> Iterator[_Statement]:
        for sentence in _SENTENCE_END.split(self._text[:20_000]):
            yield from self._read_sentence(sentence[:2000])

    def _read_sentence(self, sentence: str) -> Iterator[_Statement]:
        after_confidence = False
        passed: set[str] = set()  # the Groups named so far in the sentence, for "..., bringing heavy rain"
        for clause in _CLAUSES.split(sentence):
            if not clause:
                continue
            marks = _confidence_marks(clause, after_confidence)
            if marks:
                after_confidence = True
                yield from self._read_confidences(clause, marks)
                continue
            self._remember_places(clause)
            # After a confidence, a hazard with no place of its own is a detail of that statement.
            yield _Statement(self._forecast_for(clause, set() if after_confidence else passed), CONFIDENCES[0])
            passed = self._phrases.groups(clause, whole_islands=False) or passed

    def _forecast_for(self, clause: str, passed: set[str]) -> set[str]:
        """Returns the Groups for which a clause with no confidence forecasts a hazard, whatever other clauses say."""
        forecast = _AFTERTHOUGHT.split(clause)[0]
        hazard = _HAZARD.search(forecast)
        if _DENIED.search(forecast) or not hazard:
            beyond = self._beyond_denial(clause) if _DENIED.search(clause) and _HAZARD.search(clause) else set()
            return beyond or self._spreading_to(clause)
        names_front = bool(_SYNOPTIC.search(forecast))
        where = forecast[hazard.start() :] if names_front else forecast
        # An island is named in passing where the confidences say which parts of it are at risk.
        is_only_forecast = self._calm and bool(re.search(_FORESEEN, forecast, re.I))
        whole_islands = is_only_forecast or not self._states_confidence
        if self._phrases.groups(where):
            return self._phrases.groups(where, whole_islands=whole_islands)
        return self._phrases.groups(forecast, whole_islands=False) or passed

    def _spreading_to(self, clause: str) -> set[str]:
        """Returns the Groups into which a risk already stated may move."""
        if _SPREADING.search(clause) and not (self._calm or _DENIED.search(clause) or _SYNOPTIC.search(clause)):
            return self._phrases.groups(clause, whole_islands=False)
        return set()

    def _beyond_denial(self, text: str) -> set[str]:
        """Returns the Groups that a statement of no risk makes an exception of, or goes on to forecast for."""
        if exception := _EXCEPTION.search(text):
            return self._phrases.groups(text[exception.end() :])
        if forecast := _NEW_FORECAST.search(text):
            return self._phrases.groups(text[forecast.end() :])
        return set()

    def _remember_places(self, clause: str) -> None:
        named = self._phrases.groups(clause, whole_islands=False) or self._phrases.groups(clause)
        if named:
            self._last_named = named

    def _read_confidences(self, clause: str, marks: list[re.Match[str]]) -> Iterator[_Statement]:
        for where, word in _segments(clause, marks):
            named = self._named_in(where)
            if word in CONFIDENCES:
                groups = named | self._last_named if _refers_back(where, named) else named
                yield _Statement(groups, word)
            else:
                at_risk = self._beyond_denial(where)
                yield _Statement(at_risk, CONFIDENCES[0])
                self.cleared |= named - at_risk
                named = at_risk or named
            if named:
                self._last_named = named

    def _named_in(self, text: str) -> set[str]:
        named = self._phrases.groups(text)
        if not named and _NATIONWIDE.search(text):
            return self._phrases.mainland
        return named


def _refers_back(text: str, named: set[str]) -> bool:
    """Says whether it is about the places last named, either in so many words or by naming none of its own."""
    if _REFERS_BACK.search(text):
        return True
    return not named and "elsewhere" not in text


def _confidence_marks(clause: str, after_confidence: bool) -> list[re.Match[str]]:
    """Returns each place in a clause where a confidence is given."""
    marks = list(_STATED.finditer(clause))
    if marks or after_confidence:
        marks += _AGAIN.finditer(_JOIN + clause)
    return marks


def _segments(clause: str, marks: list[re.Match[str]]) -> Iterator[_Segment]:
    """Divides a clause among its confidences.

    Each has the places after it. The first has those before it too, unless a front is passing them.
    """
    words = _words_by_position(marks)
    starts = sorted(words)
    for number, start in enumerate(starts):
        is_last = number == len(starts) - 1
        end = len(clause) if is_last else starts[number + 1]
        text = clause[start:end]
        if number == 0:
            opening = clause[:start]
            front_is_passing = _SYNOPTIC.search(opening) and _NAMES_A_PLACE.search(text)
            if not front_is_passing:
                text = opening + text
        yield _Segment(text, words[start])


def _words_by_position(marks: list[re.Match[str]]) -> dict[int, str]:
    """Returns each word of confidence, by where its part of the clause starts."""
    words: dict[int, str] = {}
    for mark in marks:
        words.setdefault(_position(mark), mark[mark.lastgroup or ""].lower())
    # "The risk is high" is found by both patterns, and must count only once.
    phrases = [mark for mark in marks if mark.re is _STATED and mark.start() in words]
    distinct = {}
    for position, word in words.items():
        if not any(phrase.start() < position < phrase.end() for phrase in phrases):
            distinct[position] = word
    return distinct


def _position(mark: re.Match[str]) -> int:
    if mark.re is _AGAIN:
        return max(mark.start("again") - len(_JOIN), 0)
    if mark.lastgroup == "after":
        return mark.start()
    return mark.start("before")
