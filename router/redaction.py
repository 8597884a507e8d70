"""Keeps secrets out of logs, pages and stored errors. Libraries put URLs, tokens and all, in their exceptions."""

from urllib.parse import quote

from router.words import clean

_secrets: set[str] = set()


def keep_secret(value: str) -> str:
    if len(value) >= 4:  # anything shorter would blot out ordinary words
        _secrets.update((value, quote(value, safe="")))
    return value


def redact(text: str) -> str:
    for secret in sorted(_secrets, key=len, reverse=True):
        text = text.replace(secret, "[secret]")
    return text


def describe(error: BaseException) -> str:
    """One safe line about an exception."""
    first_line = clean(str(error)).partition("\n")[0]
    return redact(first_line)[:300] or type(error).__name__
