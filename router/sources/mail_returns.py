"""What comes back to a mailbox because the router sent something: bounces, automatic replies, and its own mail."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from email import message_from_bytes
from email.errors import MessageError
from email.header import decode_header, make_header
from email.message import Message
from email.utils import parsedate_to_datetime

from router.bulletin import Bounce
from router.sources.mail_trust import headers_of
from router.words import one_line

_ADDRESS = r"[^\s<>;,]{1,64}@[\w.-]{1,200}"
_READ = 100_000  # bytes; a report comes before the copy that it returns
_NAMING_HEADERS = ("X-Microsoft-Original-Message-ID", "Message-ID")  # the one that a relay has not replaced is first
_RENAMING_RELAYS = ("amazonses.com", "outlook.com", "mail.gmail.com")


def _field(block: str, name: str) -> str:
    found = re.search(rf"(?im)^{name}:(.*(?:\n[ \t].*)*)", block)
    return one_line(found[1]) if found else ""


def bounces_in(raw: bytes) -> list[Bounce] | None:
    """Returns the bounces in a delivery report, or None if it is not one.

    A report that tells only of a delay or of success has no bounces.
    """
    headers = headers_of(raw)
    if not _is_report(headers):
        return None
    text = raw[:_READ].decode(errors="replace").replace("\r\n", "\n")
    body = text.partition("\n\n")[2]
    returned = _returned_email(headers, body, _quoted_headers(raw) or body)
    recipients = [block for block in body.split("\n\n") if _field(block, "Final-Recipient")]
    if not recipients:
        return _nonstandard_bounces(headers, returned)
    return [_bounce(block, returned) for block in recipients if _has_failed(block)]


def _header(headers: Message, name: str) -> str:
    return str(headers.get(name, ""))


def _is_report(headers: Message) -> bool:
    if "delivery-status" in _header(headers, "Content-Type").lower():
        return True
    return bool(re.search(r"(?i)\b(mailer-daemon|postmaster)@", _header(headers, "From")))


def _quoted_headers(raw: bytes) -> str:
    """Returns the headers of the returned email, or "" if the report has no part for them."""
    with suppress(RecursionError, ValueError):
        for part in message_from_bytes(raw[:_READ]).walk():
            content = part.get_payload(decode=True)
            if part.get_content_type() == "text/rfc822-headers" and isinstance(content, bytes):
                return content.decode(errors="replace").replace("\r\n", "\n")
            enclosed = part.get_payload(0) if part.is_multipart() and part.get_payload() else None
            if part.get_content_type() == "message/rfc822" and isinstance(enclosed, Message):
                return "\n".join(f"{name}: {one_line(str(value))}" for name, value in enclosed.items())
    return ""


def _returned_email(headers: Message, body: str, quoted: str) -> Bounce:
    """Returns all that the report tells of which email came back, as a bounce with no address or cause yet."""
    ids = [*(_field(quoted, name) for name in _NAMING_HEADERS), _header(headers, "In-Reply-To")]
    message_id = re.search(r"<([^<>@\s]+)@([^<>\s]*)", " ".join(ids))
    key, domain = message_id.groups() if message_id else ("", "")
    return Bounce(
        address="",
        cause="",
        key=_field(quoted, "X-Bulletin-Router-Key") or key,
        named_by_relay=domain.lower().endswith(_RENAMING_RELAYS),
        installation=_field(quoted, "X-Bulletin-Router"),
        sent_to=_address_in(_field(quoted, "To")),
        subject=_decoded(_field(quoted, "Subject")) or _subject_repeated_by(headers),
        written=_time(_field(quoted, "Date")),
        arrived=_time(_field(body, "Arrival-Date")),
    )


def _subject_repeated_by(headers: Message) -> str:
    """Returns the returned email's subject, if the report repeats it in its own, as Exchange's does."""
    repeated = re.fullmatch(r"Undeliverable: (.+)", _decoded(_header(headers, "Subject")))
    return repeated[1] if repeated else ""


def _decoded(header: str) -> str:
    try:
        return one_line(str(make_header(decode_header(header))))
    except (MessageError, LookupError, ValueError):
        return ""


def _time(header: str) -> datetime | None:
    """Returns the time, or None if it cannot be read or its zone is not known."""
    try:
        time = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return None
    return time if time.tzinfo else None


def _address_in(header: str) -> str:
    address = re.search(_ADDRESS, header)
    return address[0].lower() if address else ""


def _has_failed(block: str) -> bool:
    return _field(block, "Action").lower().startswith("failed")


def _bounce(block: str, returned: Bounce) -> Bounce:
    recipient = _field(block, "Original-Recipient") or _field(block, "Final-Recipient")
    diagnosis = _field(block, "Diagnostic-Code").rpartition("smtp;")[2].strip()
    cause = diagnosis or _field(block, "Status")
    return replace(returned, address=_address_in(recipient), cause=cause)


def _nonstandard_bounces(headers: Message, returned: Bounce) -> list[Bounce] | None:
    """Reads a report from a server that does not use the standard form."""
    subject = one_line(_header(headers, "Subject"))
    if re.search(r"(?i)\bdelay", subject):
        return []
    addresses = re.findall(_ADDRESS, _header(headers, "X-Failed-Recipients"))
    if addresses:
        return [replace(returned, address=address.lower(), cause=subject) for address in addresses]
    if returned.key or returned.installation:
        return [replace(returned, cause=subject)]
    return None


def is_automatic(raw: bytes) -> bool:
    headers = headers_of(raw)
    return str(headers.get("Auto-Submitted", "no")).lower() != "no" or "X-Autoreply" in headers


def is_echo(raw: bytes, installation: str) -> bool:
    """Returns whether it is this router's own email, or a machine's answer to one.

    Passing either on would start a loop.
    """
    if not installation:
        return False
    headers = headers_of(raw)
    our_mark = f".{installation}@"
    if our_mark in _header(headers, "Message-ID"):
        return True
    if headers.get("X-Bulletin-Router") == installation:  # some relays replace the Message-ID
        return True
    answers_ours = our_mark in _header(headers, "In-Reply-To") or our_mark in _header(headers, "References")
    return answers_ours and is_automatic(raw)
