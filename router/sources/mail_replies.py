"""An email that a person wrote to the router, as opposed to a warning."""

import re
from email.utils import parseaddr

from router import limits
from router.bulletin import WrittenMail, digest
from router.errors import Unreadable
from router.sources.mail import attachments_of, subject_and_text
from router.sources.mail_forwards import above_the_quotation
from router.sources.mail_returns import answers_ours, is_automatic
from router.sources.mail_trust import headers_of
from router.words import clean


def written_by_a_person(raw: bytes, installation: str) -> WrittenMail | None:
    if is_automatic(raw):
        return None
    try:
        subject, body = subject_and_text(raw)
    except Unreadable:
        return None
    body = clean(body[: limits.TEXT_CHARACTERS])
    is_reply = answers_ours(raw, installation)
    own_subject = "" if is_reply or re.match(r"\s*re:", subject, re.I) else clean(subject)
    return WrittenMail(
        reference=digest(raw),
        sender=clean(parseaddr(str(headers_of(raw).get("From", "")))[1]).lower(),
        text=f"{clean(subject)}\n\n{body}".strip(),
        own_words=f"{own_subject}\n{above_the_quotation(body)}".strip(),
        answers_ours=is_reply,
        files=attachments_of(raw),
    )
