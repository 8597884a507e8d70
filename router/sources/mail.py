"""Warnings that come as email or plain text. No real one has been captured, so only the heading is relied on."""

import re
from datetime import UTC, datetime
from email import message_from_bytes, policy
from email.message import EmailMessage
from email.utils import parsedate_to_datetime

from router import limits
from router.bulletin import Bulletin, Status, digest
from router.errors import BadFile, Unreadable
from router.files.text import decode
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
    opening = [line.strip() for line in text[:2000].split("\n") if line.strip()][:5]
    heading = next((line for line in (subject, *opening) if product_named(line)), subject or "".join(opening[:1]))
    product = product_named(heading) or "unknown"
    drill = re.search(
        r"\b(TEST|EXERCISE(?! (\w+ )?(CAUTION|CARE)))\b|(?i:\bthis is (only )?an? (test|exercise)\b)",
        " ".join([subject, *opening]),
    )
    status: Status = "actual" if not drill else "exercise" if "exercise" in drill[0].lower() else "test"
    known = product in _BY_MAIL
    return Bulletin(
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


def _message(raw: bytes) -> EmailMessage:
    if len(re.findall(rb"(?i)content-type:", raw)) > limits.NESTING:
        raise Unreadable(f"the email has more than {limits.NESTING} parts")
    headers = re.findall(rb"(?im)^(?:content-[\w-]+|subject|from|date):.*(?:\n[ \t].*)*", raw)
    if any(len(header) > 4000 for header in headers):  # Python's parser takes quadratic time over them
        raise Unreadable("the email has a header of more than 4000 characters")
    return message_from_bytes(raw, policy=policy.default)


def parse_mail(raw: bytes, now: datetime, home: str = "NEW ZEALAND") -> Bulletin:
    try:
        outer = _message(raw)
        message = _forwarded_in(outer)
        subject, body = str(message["Subject"] or ""), message.get_body(("plain", "html"))
        text = _decoded(body) if isinstance(body, EmailMessage) else ""
        attached = [digest(str(part.get_payload())) for part in _files(outer)]
        date = next((value for name, value in message.raw_items() if name.lower() == "date"), "")
    except Unreadable:
        raise
    except Exception as error:  # the email package raises many kinds on damaged headers
        raise Unreadable(f"not a readable email ({type(error).__name__})") from None
    if tsunami := enclosed(text):
        return parse_ptwc(tsunami.encode(), home).model_copy(update={"raw": raw})
    inner, its_subject = unwrapped(text[: limits.TEXT_CHARACTERS])
    issued, heading = _date(date, now), its_subject or subject
    bulletin = parse_text(inner, raw, issued, re.sub(_BEFORE_SUBJECT, "", heading))
    # A forwarder may have written "test" above it; and of anything unknown, a person should see every word.
    whole = parse_text(text, raw, issued, subject)
    if bulletin.product == "unknown":
        return whole
    changes = {"id": f"{bulletin.id}:{digest(str(attached))}", "detail": {"attached": True}} if attached else {}
    return bulletin.model_copy(
        update=changes | {"status": whole.status if bulletin.status == "actual" else bulletin.status}
    )


def subject_and_text(raw: bytes) -> tuple[str, str]:
    try:
        message = _message(raw)
        body = message.get_body(("plain", "html"))
        return str(message["Subject"] or ""), _decoded(body) if isinstance(body, EmailMessage) else ""
    except Unreadable:
        raise
    except Exception as error:  # the email package raises many kinds on damaged headers
        raise Unreadable(f"not a readable email ({type(error).__name__})") from None


def _forwarded_in(message: EmailMessage) -> EmailMessage:
    """The email that it has attached, if that is a warning and it is no more than a covering note."""
    inner = [part.get_content() for part in message.walk() if part.get_content_type() == "message/rfc822"]
    warnings = [each for each in inner if product_named(str(each["Subject"] or ""))]
    return warnings[0] if len(warnings) == 1 else message


def _decoded(part: EmailMessage) -> str:
    try:
        text = str(part.get_content(errors="strict"))
    except (LookupError, UnicodeError):  # the declared character set is wrong, or there is none
        payload = part.get_payload(decode=True)
        text = _guessed(payload) if isinstance(payload, bytes) else ""
    return "\n".join(paragraphs(text)) if part.get_content_subtype() == "html" else text.replace("\r\n", "\n")


def _guessed(payload: bytes) -> str:
    try:
        return decode(payload, "the email")
    except BadFile:
        return payload.decode(errors="replace")


def _date(header: str, now: datetime) -> datetime:
    try:
        moment = parsedate_to_datetime(header)
        return min(moment.astimezone(UTC), now) if moment.tzinfo and moment.year > 1990 else now
    except (ValueError, TypeError, OverflowError):
        return now


def _files(message: EmailMessage) -> list[EmailMessage]:
    """Not the pictures in its text, which are most likely a logo."""
    parts = (part for part in message.walk() if isinstance(part, EmailMessage) and not part.is_multipart())
    return [part for part in parts if part.get_filename() and (part.is_attachment() or not part["Content-ID"])]


def harmless_name(typed: str) -> tuple[str, str]:
    """A file's name, safe in a header, and its type. A kind that could run something is renamed as text."""
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", unaccented(typed))[-80:]
    media_type = _HARMLESS.get(name.rpartition(".")[2].lower())
    return (name, media_type) if media_type else (f"{name}.txt", "text/plain")


def attachments_of(raw: bytes) -> list[tuple[str, str, bytes]]:
    """Each one's name, type and content."""
    found = []
    for part in _files(_message(raw)):
        if isinstance(content := part.get_payload(decode=True), bytes):
            found.append((*harmless_name(str(part.get_filename())), content))
    return found
