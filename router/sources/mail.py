"""Warnings that come as email or plain text. No real one has been captured, so only the heading is relied on."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from email import message_from_bytes, policy
from email.message import EmailMessage
from email.utils import parsedate_to_datetime

from router import limits
from router.bulletin import Bulletin, Status, digest
from router.errors import BadFile, Unreadable
from router.files.text import decode
from router.sources.legible import legible_in
from router.sources.mail_forwards import unwrapped
from router.sources.markup import paragraphs
from router.sources.products import product_named
from router.sources.ptwc.parse import enclosed, parse_ptwc
from router.words import unaccented

# The rest are in the CAP feed, with the level and the area that their rules need.
_BY_MAIL = {
    "swell-warning", "high-sea-advice", "special-weather-advisory", "snow-otago-warning",
    "severe-weather-outlook", "thunderstorm-outlook",
}  # fmt: skip


_BEFORE_SUBJECT = r"(?i)^(\s*(fwd?:|\[ext\w*\]))+\s*"
_HARMLESS = {
    "pdf": "application/pdf", "png": "image/png", "jpg": "image/jpeg", "jpeg": "image/jpeg", "gif": "image/gif",
    "ogg": "audio/ogg", "mp3": "audio/mpeg", "m4a": "audio/mp4", "mp4": "video/mp4", "webp": "image/webp",
    "txt": "text/plain", "docx": "application/octet-stream", "xlsx": "application/octet-stream",
}  # fmt: skip


def parse_text(text: str, raw: bytes, issued: datetime, subject: str = "") -> Bulletin:
    """Returns the text as a bulletin of the product that its subject or opening lines name."""
    opening = [line.strip() for line in text[:2000].split("\n") if line.strip()][:5]
    heading = _heading(subject, opening)
    product = product_named(heading) or "unknown"
    status = _status(" ".join([subject, *opening]))
    known = product in _BY_MAIL
    bulletin = Bulletin(
        id=f"text:{digest(f'{issued:%F} {heading} {text}')}",
        product=product if known else "unknown",
        series=product if product.endswith("outlook") else "",
        agency="MetService" if known else "an unrecognised sender",
        issued=issued,
        headline=heading[:200] or "Message with no heading",
        status=status,
        text=text,
        caution="" if known else "The router does not recognise this. Pass it on yourself if it is a warning.",
        raw=raw,
    )
    return bulletin if known else _waking_if_grave(bulletin, opening)


def _waking_if_grave(bulletin: Bulletin, opening: list[str]) -> Bulletin:
    """Returns an unrecognised text, marked to wake the duty officer if its heading or its opening lines are grave."""
    for line in (bulletin.headline, *opening):
        legible = legible_in(bulletin.text, line)
        if legible and legible.wakes_by:
            return bulletin.waking_for(legible)
    return bulletin


def _heading(subject: str, opening: list[str]) -> str:
    """Returns the first line that names a product, or else the subject, or else the first line."""
    for line in (subject, *opening):
        if product_named(line):
            return line
    if subject:
        return subject
    return opening[0] if opening else ""


def _status(opening: str) -> Status:
    drill = re.search(
        r"\b(TEST|EXERCISE(?! (\w+ )?(CAUTION|CARE)))\b|(?i:\bthis is (only )?an? (test|exercise)\b)", opening
    )
    if not drill:
        return "actual"
    return "exercise" if "exercise" in drill[0].lower() else "test"


def _message(raw: bytes) -> EmailMessage:
    if len(re.findall(rb"(?i)content-type:", raw)) > limits.NESTING:
        raise Unreadable(f"the email has more than {limits.NESTING} parts")
    headers = re.findall(rb"(?im)^(?:content-[\w-]+|subject|from|date):.*(?:\n[ \t].*)*", raw)
    if any(len(header) > 4000 for header in headers):  # Python's parser takes quadratic time over them
        raise Unreadable("the email has a header of more than 4000 characters")
    return message_from_bytes(raw, policy=policy.default)


@contextmanager
def _damage_as_unreadable() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except Exception as error:  # the email package raises many kinds on damaged headers
        raise Unreadable(f"not a readable email ({type(error).__name__})") from None


def parse_mail(raw: bytes, now: datetime, home: str = "NEW ZEALAND") -> Bulletin:
    """Returns the warning in an email, which may have been forwarded."""
    with _damage_as_unreadable():
        outer = _message(raw)
        message = _forwarded_in(outer)
        subject = _subject_of(message)
        text = _text_of(message)
        attached = [digest(str(part.get_payload())) for part in _files(outer)]
        date = _date_header(message)
    if tsunami := enclosed(text):
        return parse_ptwc(tsunami.encode(), home).model_copy(update={"raw": raw})

    issued = _date(date, now)
    inner_text, inner_subject = unwrapped(text[: limits.TEXT_CHARACTERS])
    heading = re.sub(_BEFORE_SUBJECT, "", inner_subject or subject)
    warning = parse_text(inner_text, raw, issued, heading)
    whole = parse_text(text, raw, issued, subject)
    if warning.product == "unknown":  # a person should see every word of it
        return whole

    changes: dict[str, object] = {}
    if attached:
        changes["id"] = f"{warning.id}:{digest(str(attached))}"
        changes["detail"] = {"attached": True}
    if warning.status == "actual":  # a forwarder may have written "test" above it
        changes["status"] = whole.status
    return warning.model_copy(update=changes)


def subject_and_text(raw: bytes) -> tuple[str, str]:
    with _damage_as_unreadable():
        message = _message(raw)
        return _subject_of(message), _text_of(message)


def _subject_of(message: EmailMessage) -> str:
    return str(message["Subject"] or "")


def _text_of(message: EmailMessage) -> str:
    body = message.get_body(("plain", "html"))
    return _decoded(body) if isinstance(body, EmailMessage) else ""


def _date_header(message: EmailMessage) -> str:
    for name, value in message.raw_items():
        if name.lower() == "date":
            return str(value)
    return ""


def _forwarded_in(message: EmailMessage) -> EmailMessage:
    """Returns the one warning that a covering note has attached as an email, or else the message itself."""
    attached = [part.get_content() for part in message.walk() if part.get_content_type() == "message/rfc822"]
    warnings = [each for each in attached if product_named(_subject_of(each))]
    return warnings[0] if len(warnings) == 1 else message


def _decoded(part: EmailMessage) -> str:
    try:
        text = str(part.get_content(errors="strict"))
    except (LookupError, UnicodeError):  # the declared character set is wrong, or there is none
        payload = part.get_payload(decode=True)
        text = _guessed(payload) if isinstance(payload, bytes) else ""
    if part.get_content_subtype() == "html":
        return "\n".join(paragraphs(text))
    return text.replace("\r\n", "\n")


def _guessed(payload: bytes) -> str:
    try:
        return decode(payload, "the email")
    except BadFile:
        return payload.decode(errors="replace")


def _date(header: str, now: datetime) -> datetime:
    """Returns the time that the header gives, or `now` if that cannot be believed."""
    try:
        moment = parsedate_to_datetime(header)
        if not moment.tzinfo or moment.year <= 1990:
            return now
        return min(moment.astimezone(UTC), now)
    except (ValueError, TypeError, OverflowError):
        return now


def _files(message: EmailMessage) -> list[EmailMessage]:
    """Returns the attached files, but not the pictures in the text, which are most likely a logo."""
    files = []
    for part in message.walk():
        if not isinstance(part, EmailMessage) or part.is_multipart():
            continue
        if part.get_filename() and (part.is_attachment() or not part["Content-ID"]):
            files.append(part)
    return files


def harmless_name(typed: str) -> tuple[str, str]:
    """Returns a file's name, safe in a header, and its type. A kind that could run something is renamed as text."""
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", unaccented(typed))[-80:]
    extension = name.rpartition(".")[2].lower()
    if extension in _HARMLESS:
        return name, _HARMLESS[extension]
    return f"{name}.txt", "text/plain"


def attachments_of(raw: bytes) -> list[tuple[str, str, bytes]]:
    """Returns the name, type and content of each attached file."""
    attachments = []
    for part in _files(_message(raw)):
        content = part.get_payload(decode=True)
        if isinstance(content, bytes):
            name, media_type = harmless_name(str(part.get_filename()))
            attachments.append((name, media_type, content))
    return attachments
