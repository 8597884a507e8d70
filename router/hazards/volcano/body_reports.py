"""The sentence of a bulletin's body that states an eruption, ashfall or a lahar as happening or just happened.

Nearly every body speaks of eruptions that might happen, or of those of past years, so a mention is not enough.
"""

import calendar
import re
from datetime import datetime, timedelta

_LONGEST_BODY = 20_000
_SENTENCES = re.compile(r"(?<!\bMt\.)(?<![ap]\.m\.)(?<=[.!?])\s+|\n\s*\n")
_EVENT = r"(?:eruptions?|eruptive (?:activity|episode|event)|explosions?|lahars?|ash ?fall|pyroclastic flows?)"
_PLACE_OR_TIME = r"(?: (?:at|on|from|in|of)(?: [\w/:.]+){1,4}?)?"
_HAPPENED = (
    r"(?:(?:has|have) )?(?:just |now |also )?"
    r"(?:occurred|happened|began|begun|started|taken place|took place|travelled|flowed|swept|reached|sent|produced)"
)
_SEEN = r"(?:observed|seen|detected|recorded|reported|confirmed)"
_WAS_SEEN = rf"(?:was|were|(?:has|have) been|(?:is|are) being) (?:\w+ly )?{_SEEN}"
_IS_HAPPENING = (
    r"(?:is|are) (?:now |still |currently )?"
    r"(?:under ?way|in progress|ongoing|occurring|happening|continuing|taking place|moving|flowing|travelling)"
)
_STATEMENT = re.compile(
    "|".join(
        (
            rf"\b{_EVENT}{_PLACE_OR_TIME} (?:{_HAPPENED}|{_WAS_SEEN}|{_IS_HAPPENING})\b",
            r"\b(?:erupted|(?:is|began|started|begun) (?:now |still |currently )?erupting)\b",
            r"\bash (?:is (?:now |still )?falling|has (?:fallen|been falling)|fell)\b",
            r"\bash (?:began|started) (?:falling|to fall)\b",
            r"\b(?:there (?:was|has been)|observed|detected|recorded|confirms?|confirmed|produced|experienced) "
            rf"an? (?:[\w,-]+ ){{0,3}}?{_EVENT}\b",
        )
    ),
    re.I,
)
_FRESH_START = re.compile(r";|, and\b|\b(?:but|however)\b|(?<=\w) (?:when|after)\b", re.I)
_NO_WARNING = re.compile(r"\bno (?:\w+ )?warning\b", re.I)
_NOT_STATED = re.compile(
    r"\b(?:no|not|nor|neither|never|if|whether|unless|until|whenever|should|since|means)\b|n['’]t\b|^(?:when|once)\b",
    re.I,
)
_JUST_NOW = re.compile(
    r"\b(?:today|tonight|overnight|yesterday|last night|this (?:morning|afternoon|evening)|"
    r"(?:minutes|hours?) ago|(?:past|last) (?:\w+ )?(?:minutes|hours?))\b",
    re.I,
)
_LONG_AGO = re.compile(
    r"\b(?:ago|last|past|previous\w*|historic\w*|times|years|decades|centur\w+|typically|usually|often)\b", re.I
)
_YEAR = re.compile(r"\b(1[89]\d\d|20\d\d)s?\b(?! ?(?:m\b|metres|h\b|hrs|hours|NZ[DS]T|UTC))")
_STILL_RECENT = timedelta(days=3)


def report_in(body: str, issued: datetime) -> str:
    """Returns the first sentence that reports an eruption or its effects, or an empty string if none does."""
    for written in _SENTENCES.split(body[:_LONGEST_BODY]):
        sentence = " ".join(written.split())
        if _states_an_event(sentence) and not _is_history(sentence, issued):
            return sentence
    return ""


def _states_an_event(sentence: str) -> bool:
    """Says whether some clause states one, with no denial or condition before it."""
    for clause in _FRESH_START.split(_NO_WARNING.sub("", sentence)):
        statement = _STATEMENT.search(clause)
        if statement and not _NOT_STATED.search(clause[: statement.end()]):
            return True
    return False


def _is_history(sentence: str, issued: datetime) -> bool:
    """Says whether the sentence dates itself to before the last few days. One with no date is taken as news."""
    if _JUST_NOW.search(sentence):
        return False
    recent = (issued - _STILL_RECENT, issued + timedelta(days=1))  # the local date may be a day ahead
    years = {int(year) for year in _YEAR.findall(sentence)}
    months = {month for month in range(1, 13) if re.search(rf"\b{calendar.month_name[month]}\b", sentence)}
    if years and years.isdisjoint(day.year for day in recent):
        return True
    if months and months.isdisjoint(day.month for day in recent):
        return True
    return bool(_LONG_AGO.search(sentence))
