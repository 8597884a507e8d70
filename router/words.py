"""Text from outside: cleaning it, comparing it and shortening it."""

import re
import unicodedata
from collections.abc import Iterable

# Control characters and lone surrogates break XML, mail and PostgreSQL; the invisible ones hide or reverse words.
_UNWANTED = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]")


def clean(text: str) -> str:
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
    if len(text) <= limit:
        return text
    cut = text[: max(limit - 3, 0)]
    whole_words = cut.rpartition(" ")[0]
    return (whole_words if len(whole_words) > limit // 2 else cut).rstrip(" ,;:.") + "..."


def listing(items: Iterable[str]) -> str:
    *rest, last = list(items) or [""]
    return f"{', '.join(rest)} and {last}" if rest else last


def sentence(text: str) -> str:
    return text if not text or text[-1] in ".!?" else f"{text}."


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
