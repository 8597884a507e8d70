"""An email that a person wrote to the router, as opposed to a warning."""

import re
from email.message import Message
from email.utils import parseaddr

from router import limits
from router.bulletin import WrittenMail, digest
from router.errors import Unreadable
from router.sources.mail import attachments_of, subject_and_text
from router.sources.mail_returns import is_automatic
from router.sources.mail_trust import headers_of
from router.words import clean


def written_by_a_person(raw: bytes, installation: str) -> WrittenMail | None:
    """Returns what was written, or None if the email is automatic or cannot be read."""
    if is_automatic(raw):
        return None
    try:
        subject, body = subject_and_text(raw)
    except Unreadable:
        return None
    headers = headers_of(raw)
    _, sender = parseaddr(str(headers.get("From", "")))
    return WrittenMail(
        reference=digest(raw),
        sender=clean(sender).lower(),
        subject=clean(subject),
        body=clean(body[: limits.TEXT_CHARACTERS]),
        answers=_messages_answered(headers, installation),
        files=attachments_of(raw),
    )


def _messages_answered(headers: Message, installation: str) -> list[int]:
    """Returns the number of each of this router's messages in the email's thread."""
    if not installation:
        return []
    thread = " ".join(str(headers.get(name, "")) for name in ("In-Reply-To", "References"))
    numbers = re.findall(rf"<(\d{{1,9}})\.(?:\w+\.)?{re.escape(installation)}@", thread)
    return [int(number) for number in numbers]
