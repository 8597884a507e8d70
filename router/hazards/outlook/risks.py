"""Where an outlook states a risk. It also names whole islands in passing, as the fronts go by."""

import re
from collections.abc import Iterator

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
    r"|significant (?:rain|snow)|warning (?:amounts|criteria|levels))",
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
_BACK = re.compile(
    r"\b(?:th(?:ese|ose|is) (?:same )?(?:areas?|regions?|places|districts?)|the same (?:areas?|regions?)|where)\b", re.I
)


def risks(text: str, phrases: Phrases) -> dict[str, str]:
    """Each Group's highest confidence."""
    found: dict[str, str] = {}
    for groups, confidence in _statements(text, phrases):
        for group in groups:
            found[group] = max(confidence, found.get(group, confidence), key=CONFIDENCES.index)
    return found


def _statements(text: str, phrases: Phrases) -> Iterator[tuple[set[str], str]]:
    text = re.sub(r"\bgood(?= confidence)", "high", text, flags=re.I)  # as older outlooks had it
    stated = [match["before"] or match["after"] for match in _STATED.finditer(text)]
    calm = bool(stated) and not any(word.lower() in CONFIDENCES for word in stated)
    earlier: set[str] = set()  # the places last named, for "in these areas"
    for sentence in re.split(r"(?<!\bMt)(?<!\bSt)[.!?](?:\s+|$)", text[:20_000]):
        has_said, forecast = False, ""
        for clause in filter(None, _CLAUSES.split(sentence[:2000])):
            marks = [
                *_STATED.finditer(clause),
                *(_AGAIN.finditer(f", {clause}") if has_said or _STATED.search(clause) else ()),
            ]
            if not marks:
                # A forecast with no confidence, unless it only says what a front is doing.
                synoptic = _SYNOPTIC.search(clause)
                hazard = _HAZARD.search(clause) if not (calm or _DENIED.search(clause)) else None
                if hazard and not (stated and (synoptic or forecast == "synoptic")):
                    where = clause[hazard.start() :] if synoptic else clause
                    yield phrases.groups(where, whole_islands=not stated), CONFIDENCES[0]
                elif _SPREADING.search(clause) and not (calm or synoptic or _DENIED.search(clause)):
                    yield phrases.groups(clause, whole_islands=False), CONFIDENCES[0]
                forecast = "synoptic" if synoptic else forecast
                earlier = phrases.groups(clause, whole_islands=False) or phrases.groups(clause) or earlier
                continue
            has_said = True
            for where, word in _segments(clause, marks):
                named = phrases.groups(where) or (phrases.mainland if _NATIONWIDE.search(where) else set())
                groups = named | earlier if _BACK.search(where) or not (named or "elsewhere" in where) else named
                if word in CONFIDENCES:
                    yield groups, word
                earlier = named or earlier


def _segments(clause: str, marks: list[re.Match[str]]) -> Iterator[tuple[str, str]]:
    """Each confidence has the places after it. The first has those before it too, unless a front is passing them."""
    places: dict[int, str] = {}
    for mark in marks:
        shift = 2 if mark.re is _AGAIN else 0
        name = mark.lastgroup or ""
        places.setdefault(max((mark.start() if name == "after" else mark.start(name)) - shift, 0), mark[name].lower())
    # "The risk is high" is found by both patterns.
    spans = [mark.span() for mark in marks if mark.re is _STATED]
    starts = sorted(at for at in places if not any(start < at < end for start, end in spans if start in places))
    for number, start in enumerate(starts):
        words = clause[start : starts[number + 1] if number + 1 < len(starts) else None]
        opening = clause[:start] if number == 0 else ""
        passing = _SYNOPTIC.search(opening) and re.search(
            r"\b(?:in|about|over|for|across|from) (?:the |\w+ )*[A-Z]", words
        )
        yield words if passing else opening + words, places[start]
