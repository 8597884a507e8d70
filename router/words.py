"""Text from outside: cleaning it, comparing it and shortening it."""

import re
import unicodedata
from collections.abc import Iterable

# Control characters and lone surrogates break XML, mail and PostgreSQL; the invisible ones hide or reverse words.
_UNWANTED = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]")

_MISREAD_DASH = re.compile("[\x96\x97]")  # Windows' dashes, read as Latin-1
_CONTROLS_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]+(?=\d)")
_POSSIBLE_SENTENCE_END = re.compile(r"(?<=[.!?])\s+(?=[\"'(]?[A-ZĀĒĪŌŪ])")
# Any short word with a capital may be one, as St and Mt are. Taking two sentences for one does no harm.
_ABBREVIATION = re.compile(r"\W*(?:[A-Z][a-z]{0,3}|(?:\w+\.)+[A-Za-z]|approx|incl|excl|esp|vs|nr|cnr|opp|st|mt)\.")
_REVERSAL = re.compile(r"\b(?:not|no|never|cannot|unless|except|excluding|only|without|unlikely)\b|n['’]t\b", re.I)
_DIGIT = re.compile(r"[\d¼-¾⅐-⅞⁰¹²³⁴-⁹₀-₉]")
_CLAUSE_ENDS = (",", ";", ":", ".", "!", "?")
_WORDS_OF_A_FIGURE = 4  # how far its range and its unit may run on, as in "10 to the power 3" or "20 mm an hour"
_MOST_WORDS_GIVEN_UP = 30
_ELLIPSIS = "..."


def clean(text: str) -> str:
    """Returns the text without unwanted characters. Taking one out never makes one figure of two."""
    text = _MISREAD_DASH.sub("-", text)
    text = _CONTROLS_BETWEEN_DIGITS.sub(" ", text)
    return _UNWANTED.sub("", text).strip()


def one_line(text: str) -> str:
    return " ".join(text.split())


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def slug(text: str) -> str:
    """The form in which names are compared: "Hawke's Bay" is hawkes-bay."""
    bare = re.sub("['’‘ʻ`]", "", unaccented(text).lower())
    return re.sub("[^a-z0-9]+", "-", bare).strip("-")


def shorten(text: str, limit: int) -> str:
    """Returns the text, or as much as fits and an ellipsis. It parts no figure from its range or its unit."""
    if len(text) <= limit:
        return text
    cut = text[: max(limit - len(_ELLIPSIS), 0)]
    whole_words = cut.rpartition(" ")[0]
    if len(whole_words) > limit // 2 or _DIGIT.search(cut):
        cut = whole_words or cut.rstrip("0123456789.,")
    return _without_broken_figure(cut).rstrip(" ,;:.") + _ELLIPSIS


def _without_broken_figure(cut: str) -> str:
    words = cut.split(" ")
    for count in range(len(words), max(len(words) - _MOST_WORDS_GIVEN_UP, -1), -1):
        if not _may_end_within_figure(words[:count]):
            return " ".join(words[:count])
    return cut  # it is a table, which has no better place


def _may_end_within_figure(words: list[str]) -> bool:
    for word in reversed(words[-_WORDS_OF_A_FIGURE:]):
        if _ends_clause(word):
            return False
        if _DIGIT.search(word):
            return True
    return False


def _ends_clause(word: str) -> bool:
    return word.endswith(_CLAUSE_ENDS) and not _ABBREVIATION.fullmatch(word)


def split_sentences(text: str) -> list[str]:
    """Returns the sentences of one line. It splits only where it is sure, so "St. Kilda" stays whole."""
    found: list[str] = []
    for piece in _POSSIBLE_SENTENCE_END.split(text):
        if found and _ABBREVIATION.fullmatch(found[-1].rpartition(" ")[2]):
            found[-1] += f" {piece}"
        else:
            found.append(piece)
    return found


def whole_sentences(text: str, limit: int) -> str:
    """Returns the first sentences of one line, as many as fit."""
    kept = ""
    for each in split_sentences(text):
        longer = f"{kept} {each}".strip()
        if len(longer) > limit:
            break
        kept = longer
    return kept


def abridge(text: str, limit: int) -> str:
    """Shortens a statement so that what is left is still true, which may leave nothing.

    A clause that is cut keeps no figure, and a sentence that would lose a "not" or an "unless" goes altogether.
    """
    if len(text) <= limit:
        return text
    whole = whole_sentences(text, limit - len(_ELLIPSIS))
    broken = split_sentences(text[len(whole) :].strip())[0]
    opening = _true_opening(broken, limit - len(whole) - len(_ELLIPSIS) - 1)
    kept = f"{whole} {opening}".strip().rstrip(" ,;:.")
    return kept + _ELLIPSIS if kept else ""


def _true_opening(statement: str, limit: int) -> str:
    """Returns the first words of a sentence that is too long, as far as they can stand without the rest."""
    fitting = statement[: max(limit + 1, 0)].split(" ")[:-1]
    safe = 0
    within_figure = False
    for count, word in enumerate(fitting, 1):
        within_figure = (within_figure or bool(_DIGIT.search(word))) and not _ends_clause(word)
        if not within_figure:
            safe = count
    opening = " ".join(fitting[:safe])
    return "" if _REVERSAL.search(statement[len(opening) :]) else opening


def listing(items: Iterable[str]) -> str:
    *rest, last = list(items) or [""]
    return f"{', '.join(rest)} and {last}" if rest else last


def sentence(text: str) -> str:
    return text if not text or text[-1] in ".!?" else f"{text}."


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
