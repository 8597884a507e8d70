"""An email that a person wrote to the router, as opposed to a warning."""

import re
from email.utils import parseaddr

from router import limits
from router.bulletin import WrittenMail, digest
from router.errors import Unreadable
from router.sources.mail import attachments_of, subject_and_text
from router.sources.mail_returns import is_automatic
from router.sources.mail_trust import headers_of
from router.words import clean


def written_by_a_person(raw: bytes, installation: str) -> WrittenMail | None:
    if is_automatic(raw):
        return None
    try:
        subject, body = subject_and_text(raw)
    except Unreadable:
        return None
    headers = headers_of(raw)
    thread = " ".join(str(headers.get(name, "")) for name in ("In-Reply-To", "References"))
    ours = re.findall(rf"<(\d{{1,9}})\.(?:\w+\.)?{re.escape(installation)}@", thread) if installation else []
    return WrittenMail(
        reference=digest(raw),
        sender=clean(parseaddr(str(headers.get("From", "")))[1]).lower(),
        subject=clean(subject),
        body=clean(body[: limits.TEXT_CHARACTERS]),
        answers=[int(number) for number in ours],
        files=attachments_of(raw),
    )
