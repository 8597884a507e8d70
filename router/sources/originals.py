"""A document that could not be understood, as text for a person to read."""

import re
from contextlib import suppress

from router import limits
from router.errors import BadFile, Unreadable
from router.files.text import decode
from router.sources.mail import subject_and_text
from router.words import clean

_MAIL_HEADER = re.compile(rb"(?im)^(?:from|subject|received):")


def readable(raw: bytes) -> str:
    """Returns the document as text. An email is decoded; anything else is given as it stands, markup and all."""
    if _looks_like_mail(raw):
        with suppress(Unreadable):
            return clean("\n\n".join(subject_and_text(raw)))[: limits.TEXT_CHARACTERS]
    try:
        text = decode(raw, "the document")
    except BadFile:
        text = raw.decode(errors="replace")
    return clean(text.replace("\r\n", "\n"))[: limits.TEXT_CHARACTERS]


def subject_in(raw: bytes) -> str:
    """Returns the subject of an email that may be too damaged to parse, or nothing for any other document."""
    found = re.search(rb"(?im)^subject:[ \t]*(.{1,300})", raw[:20_000])
    return clean(found[1].decode(errors="replace")).strip() if found else ""


def _looks_like_mail(raw: bytes) -> bool:
    head = raw[:20_000].partition(b"\r\n\r\n")[0].partition(b"\n\n")[0]
    return bool(_MAIL_HEADER.search(head))
