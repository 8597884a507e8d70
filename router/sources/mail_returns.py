"""What comes back to a mailbox because the router sent something: bounces, automatic replies, and its own mail."""

import re
from email.message import Message

from router.bulletin import Bounce
from router.sources.mail_trust import headers_of
from router.words import one_line

_ADDRESS = r"[^\s<>;,]{1,64}@[\w.-]{1,200}"
_READ = 100_000  # bytes; a report comes before the copy that it returns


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
    key = _key_of_returned(headers, body)
    recipients = [block for block in body.split("\n\n") if _field(block, "Final-Recipient")]
    if not recipients:
        return _nonstandard_bounces(headers, key)
    return [_bounce(block, key) for block in recipients if _has_failed(block)]


def _header(headers: Message, name: str) -> str:
    return str(headers.get(name, ""))


def _is_report(headers: Message) -> bool:
    if "delivery-status" in _header(headers, "Content-Type").lower():
        return True
    return bool(re.search(r"(?i)\b(mailer-daemon|postmaster)@", _header(headers, "From")))


def _key_of_returned(headers: Message, body: str) -> str:
    """Returns the part before the @ of the returned email's Message-ID, or "" if the report does not give it."""
    message_id = _field(body, "Message-ID") or _header(headers, "In-Reply-To")
    key = re.search(r"<([^<>@\s]+)@", message_id)
    return key[1] if key else ""


def _has_failed(block: str) -> bool:
    return _field(block, "Action").lower().startswith("failed")


def _bounce(block: str, key: str) -> Bounce:
    recipient = _field(block, "Original-Recipient") or _field(block, "Final-Recipient")
    address = re.search(_ADDRESS, recipient)
    diagnosis = _field(block, "Diagnostic-Code").rpartition("smtp;")[2].strip()
    cause = diagnosis or _field(block, "Status")
    return Bounce(address[0].lower() if address else "", cause, key)


def _nonstandard_bounces(headers: Message, key: str) -> list[Bounce] | None:
    """Reads a report from a server that does not use the standard form."""
    subject = one_line(_header(headers, "Subject"))
    if re.search(r"(?i)\bdelay", subject):
        return []
    addresses = re.findall(_ADDRESS, _header(headers, "X-Failed-Recipients"))
    if addresses:
        return [Bounce(address.lower(), subject, key) for address in addresses]
    if key:
        return [Bounce("", subject, key)]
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
