"""What comes back to a mailbox because the router sent something: bounces, automatic replies, and its own mail."""

import re

from router.bulletin import Bounce
from router.sources.mail_trust import headers_of
from router.words import one_line

_ADDRESS = r"[^\s<>;,]{1,64}@[\w.-]{1,200}"
_READ = 100_000  # bytes; a report comes before the copy that it returns


def _field(block: str, name: str) -> str:
    found = re.search(rf"(?im)^{name}:(.*(?:\n[ \t].*)*)", block)
    return one_line(found[1]) if found else ""


def bounces_in(raw: bytes) -> list[Bounce] | None:
    """None if it is not a delivery report. One that tells only of a delay or of success has no bounces."""
    headers, body = headers_of(raw), raw[:_READ].decode(errors="replace").replace("\r\n", "\n").partition("\n\n")[2]
    standard = "delivery-status" in str(headers.get("Content-Type", "")).lower()
    if not (standard or re.search(r"(?i)\b(mailer-daemon|postmaster)@", str(headers.get("From", "")))):
        return None
    returned = re.search(r"<([^<>@\s]+)@", _field(body, "Message-ID") or str(headers.get("In-Reply-To", "")))
    key = returned[1] if returned else ""
    if blocks := [block for block in body.split("\n\n") if _field(block, "Final-Recipient")]:
        failed = (block for block in blocks if _field(block, "Action").lower().startswith("failed"))
        return [_bounce(block, key) for block in failed]
    # Some servers do not use the standard form.
    subject, addresses = one_line(str(headers.get("Subject", ""))), str(headers.get("X-Failed-Recipients", ""))
    if re.search(r"(?i)\bdelay", subject):
        return []
    named = re.findall(_ADDRESS, addresses) or [""] * bool(key)
    return [Bounce(address.lower(), subject, key) for address in named] or None


def _bounce(block: str, key: str) -> Bounce:
    address = re.search(_ADDRESS, _field(block, "Original-Recipient") or _field(block, "Final-Recipient"))
    cause = _field(block, "Diagnostic-Code").rpartition("smtp;")[2].strip() or _field(block, "Status")
    return Bounce(address[0].lower() if address else "", cause, key)


def is_automatic(raw: bytes) -> bool:
    headers = headers_of(raw)
    return str(headers.get("Auto-Submitted", "no")).lower() != "no" or "X-Autoreply" in headers


def _answers_ours(raw: bytes, installation: str) -> bool:
    headers = headers_of(raw)
    answered = (str(headers.get(name, "")) for name in ("In-Reply-To", "References"))
    return bool(installation) and any(f".{installation}@" in ids for ids in answered)


def is_echo(raw: bytes, installation: str) -> bool:
    """This router's own email, or a machine's answer to one. Passing either on would start a loop."""
    if not installation:
        return False
    headers = headers_of(raw)
    has_our_id = f".{installation}@" in str(headers.get("Message-ID", ""))
    has_our_header = headers.get("X-Bulletin-Router") == installation  # some relays replace the Message-ID
    return has_our_id or has_our_header or (is_automatic(raw) and _answers_ours(raw, installation))
