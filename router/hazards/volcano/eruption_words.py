"""How far a bulletin's title says that there is an eruption. Only a plain denial, or a plain end, is believed."""

import re
from enum import IntEnum


class Sign(IntEnum):
    """How strongly something points to an eruption."""

    NONE = 0
    POSSIBLE = 1
    REPORTED = 2


_ERUPTION = r"\berupt\w*"
_EFFECT = r"\b(?:ash(?:fall)?|explosi\w+|lahars?|lava|pyroclastic)\b"
_EVENT = rf"(?:{_ERUPTION}|{_EFFECT})(?: (?:activity|episode|phase|emissions?))?"
_EVENTS = rf"{_EVENT}(?: n?or {_EVENT})?"
_QUALIFIERS = r"(?:(?:an?|the|any|further|new|more|recent|minor|volcanic|signs? of|evidence of) )*"
_PLACE = r"(?: (?:at|on|from) [\w/]+(?: [\w/]+){0,2})?"
_SEEN = r"(?: (?:has|have|was|were|is))?(?: been)?(?: (?:detected|observed|recorded|seen|occurred|occurring))?"

# Each must be the whole of a clause, so that no word that is not understood can change its meaning.
_ALL_QUIET = re.compile(
    "|".join(
        (
            rf"(?:there (?:is|was|has been|have been) )?no {_QUALIFIERS}{_EVENTS}{_PLACE}{_SEEN}{_PLACE}",
            r"(?:[\w/]+ ){0,4}(?:has not erupted|did not erupt|is not erupting|is no longer erupting)",
            rf"(?:(?:[\w/]+ ){{0,5}}(?:is|was) )?not {_QUALIFIERS}{_EVENT}",
            rf"(?:the )?end of {_QUALIFIERS}{_EVENT}{_PLACE}",
            rf"(?:[\w/]+ ){{0,4}}{_EVENT}{_PLACE} (?:(?:has|have) (?:now )?)?(?:ended|ends|ceased|stopped){_PLACE}",
            rf"(?:[\w/]+ ){{0,4}}{_EVENT}{_PLACE} (?:is|are) (?:now )?over(?: at [\w/]+(?: [\w/]+)?)?",
        )
    ),
    re.I,
)
_MORE_MAY_FOLLOW = re.compile(
    rf"(?:further|more|another) {_EVENT} (?:(?:is|are|remains?) )?(?:still )?(?:possible|likely|unlikely)", re.I
)
_CLAUSES = re.compile(r"[;:,]|(?<!\bMt)\.(?:\s|$)|\s[-–—]\s|\s(?:but|and)\s", re.I)

# The lists below only ever make the router louder.
_HEDGE = re.compile(
    r"\b(?:if|whether|may|might|could|should|would|possib\w+|potential\w*|\w*likel\w+|probab\w+|chances?|risks?|"
    r"expect\w*|imminent|suspect\w*|unconfirmed|unclear|until|when|before|nearly|almost)\b|\?",
    re.I,
)
_NEGATIVE = re.compile(r"\b(?:no|not|never)\b|n['’]t\b", re.I)
_ENDED = re.compile(r"\b(?:ended|ends|ceased|stopped|over)\b", re.I)
_BEGINS_AGAIN = re.compile(r"\b(?:resum\w+|restart\w*|again|renewed|another|second)\b", re.I)
_MORE = re.compile(
    r"\b(?:third|fourth|fifth|2nd|3rd|further|new|fresh|more|larger?|largest|bigger|biggest|stronger|strongest|higher|"
    r"major|escalat\w+|intensif\w+|strengthen\w*|worsen\w*|grow\w+|increas\w+)\b",
    re.I,
)
_MUCH_MORE = re.compile(r"\b(?:third|fourth|fifth|2nd|3rd|larger|largest|bigger|biggest|stronger|major)\b", re.I)
_VIOLENCE = re.compile(
    r"\b(?:blasts?|blasted|explod\w+|steam[- ]driven|phreat\w+|ballistics?|eject\w+|thrown|throws?|throwing|hurl\w+|"
    r"mud ?flows?|debris flows?|tephra|injur\w+|killed|casualt\w+|fatalit\w+|evacuat\w+)\b",
    re.I,
)
_UNNAMED_ERUPTION = re.compile(
    r"\b(?:(?:dark|black|grey|gray|brown|dirty)\w* (?:\w+ )?(?:plumes?|clouds?|columns?)|"
    r"(?:hydrothermal|volcanic|steam) (?:events?|bursts?|outbursts?)|mud|rocks|boulders|"
    r"(?:stay|keep) (?:off|away|clear|out))\b",
    re.I,
)
_GOES_ON = re.compile(r"\bcontinu", re.I)


def clauses_of(title: str) -> list[str]:
    """Returns the clauses of a title, without brackets or "Mt"."""
    plain = re.sub(r"[()\u200b]|\bMt\b\.? ", "", title[:500])
    return [" ".join(clause.split()) for clause in _CLAUSES.split(plain)]


def tells_of_another(title: str) -> bool:
    """Says whether a title may tell of a second, further or larger eruption. A plain forecast does not."""
    rest = _without_denials_or_forecasts(title)
    is_of_an_event = re.search(_EVENT, rest, re.I) or _VIOLENCE.search(rest)
    return bool(is_of_an_event and (_BEGINS_AGAIN.search(rest) or _MORE.search(rest)))


def tells_of_much_worse(title: str) -> bool:
    """Says whether a title may tell of a second or larger eruption, which is more than further or growing activity."""
    rest = _without_denials_or_forecasts(title)
    return tells_of_another(title) and bool(_BEGINS_AGAIN.search(rest) or _MUCH_MORE.search(rest))


def _without_denials_or_forecasts(title: str) -> str:
    clauses = [each for each in clauses_of(title) if not (_is_plainly_quiet(each) or is_only_forecast(each))]
    return " ".join(clauses)


def is_only_forecast(clause: str) -> bool:
    """Says whether the whole clause is the usual caution that more may follow."""
    return bool(_MORE_MAY_FOLLOW.fullmatch(clause))


def sign_in(title: str) -> Sign:
    """Returns the strongest sign of an eruption in any clause of a title."""
    strongest = max(map(_sign_in_clause, clauses_of(title)))
    if re.search(_ERUPTION, title, re.I) and _BEGINS_AGAIN.search(title):
        return max(strongest, Sign.POSSIBLE)
    return strongest


def _sign_in_clause(clause: str) -> Sign:
    if _is_plainly_quiet(clause):
        return Sign.NONE
    if re.search(_ERUPTION, clause, re.I):
        is_in_doubt = _HEDGE.search(clause) or _NEGATIVE.search(clause)
        return Sign.POSSIBLE if is_in_doubt else Sign.REPORTED
    if _VIOLENCE.search(clause) or _UNNAMED_ERUPTION.search(clause):
        return Sign.POSSIBLE
    # GeoNet reports for months that a little ash continues, and does not call that an eruption.
    if re.search(_EFFECT, clause, re.I) and not _GOES_ON.search(clause):
        return Sign.POSSIBLE
    return Sign.NONE


def _is_plainly_quiet(clause: str) -> bool:
    if _HEDGE.search(clause):
        return False
    if _ENDED.search(clause) and _NEGATIVE.search(clause):
        return False
    return bool(_ALL_QUIET.fullmatch(clause))
