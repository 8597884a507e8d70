"""Warnings that come as email or plain text. No real one has been captured, so only the heading is relied on."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from email import message_from_bytes, policy
from email.message import EmailMessage
from email.utils import getaddresses, parsedate_to_datetime

from router import limits
from router.bulletin import Bulletin, Status, digest
from router.errors import Unreadable
from router.sources.markup import paragraphs
from router.sources.products import product_named
from router.sources.ptwc.parse import enclosed, parse_ptwc

# The rest are in the CAP feed, with the level and the area that their rules need.
_BY_MAIL = {
    "swell-warning", "high-sea-advice", "special-weather-advisory", "snow-otago-warning",
    "severe-weather-outlook", "thunderstorm-outlook",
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
        message = _message(raw)
        subject, body = str(message["Subject"] or ""), message.get_body(("plain", "html"))
        text = _decoded(body) if isinstance(body, EmailMessage) else ""
        date = next((value for name, value in message.raw_items() if name.lower() == "date"), "")
    except Unreadable:
        raise
    except Exception as error:  # the email package raises many kinds on damaged headers
        raise Unreadable(f"not a readable email ({type(error).__name__})") from None
    if tsunami := enclosed(text):
        return parse_ptwc(tsunami.encode(), home).model_copy(update={"raw": raw})
    return parse_text(text, raw, _date(date, now), subject)


def _decoded(part: EmailMessage) -> str:
    try:
        text = str(part.get_content(errors="strict"))
    except (LookupError, UnicodeError):  # the declared character set is wrong, or there is none
        payload = part.get_payload(decode=True)
        text = payload.decode(errors="replace") if isinstance(payload, bytes) else ""
    return "\n".join(paragraphs(text)) if part.get_content_subtype() == "html" else text.replace("\r\n", "\n")


def _date(header: str, now: datetime) -> datetime:
    try:
        moment = parsedate_to_datetime(header)
        return min(moment.astimezone(UTC), now) if moment.tzinfo and moment.year > 1990 else now
    except (ValueError, TypeError, OverflowError):
        return now


def distrust(raw: bytes, senders: Sequence[str], server: str) -> str:
    """Why a message cannot be taken as from an allowed sender; empty if it can."""
    headers = message_from_bytes(raw.replace(b"\r\n", b"\n").partition(b"\n\n")[0])
    addresses = [address.lower() for _, address in getaddresses([str(h)[:1000] for h in headers.get_all("From", [])])]
    if len(addresses) != 1:
        return "it does not have exactly one sender"
    domain = addresses[0].rpartition("@")[2]
    if not {addresses[0], domain, f"@{domain}"} & {sender.lower() for sender in senders}:
        return f"{addresses[0]} is not an allowed sender"
    # Only the topmost is our own server's. A sender can write any below it, and what they like in quotes or brackets.
    results = re.sub(r'"[^"]*"|\([^)]*\)', "", str(headers.get("Authentication-Results", ""))[:4000]).lower()
    clauses = [clause.split() for clause in results.split(";")]
    if server and clauses[0][:1] != [server.lower()]:
        return f"it has no authentication result from {server}"
    proofs = {"dmarc=pass": {f"header.from={domain}"}, "dkim=pass": {f"header.d={domain}", f"header.i=@{domain}"}}
    if not any(proofs.get(clause[0], set()) & set(clause) for clause in clauses if clause):
        return f"the mail server could not confirm that it came from {domain}"
    return ""
