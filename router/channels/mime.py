"""An email's bytes. Joined by hand because the standard generator takes longer than the SMTP exchange does.

Every body is base64 and every header is kept to its own lines. So each line ends in CRLF and none begins with a full
stop, and SMTP's DATA can take the bytes as they are.
"""

import base64
import re
from collections.abc import Iterable
from email.header import Header
from email.utils import format_datetime, formataddr, parseaddr
from functools import lru_cache
from hashlib import sha256

from router.channels.channel import Outgoing
from router.words import one_line

_BREAK = re.compile(r"\r(?!\n[ \t])|(?<!\r)\n|(?<=\r)\n(?![ \t])")  # any but the folding of a long header


def _header_block(headers: Iterable[str]) -> str:
    """Returns the headers' lines. A line break in a value becomes a space, so that it cannot start another header."""
    lines = [header if header.isprintable() else _BREAK.sub(" ", header) for header in headers]
    return "\r\n".join(lines) + "\r\n"


def _name_and_address(sender: str) -> tuple[str, str]:
    """People do not quote a name with a comma in it, which the standard reads as two addresses."""
    written = re.fullmatch(r'\s*([^"<>]*?)\s*<([^<>]+)>\s*', sender)
    if written:
        return written[1], written[2].strip()
    return parseaddr(sender)


def sender_address(sender: str) -> str:
    return _name_and_address(sender)[1]


@lru_cache(maxsize=64)
def _common_headers(sender: str, subject: str) -> tuple[str, ...]:
    text = one_line(subject)
    # A feed's "=?utf-8?...?=" must arrive as those characters, so is encoded like anything else unusual.
    is_plain = text.isascii() and "=?" not in text
    encoded = Header(text, "us-ascii" if is_plain else "utf-8", header_name="Subject")
    return (
        f"From: {formataddr(_name_and_address(sender))}",
        "Subject: " + encoded.encode(linesep="\r\n"),
        "Auto-Submitted: auto-generated",
        "X-Auto-Response-Suppress: OOF, AutoReply",  # not "All", which would suppress bounces too
        "MIME-Version: 1.0",
    )


def _part(kind: str, content: bytes, *headers: str) -> bytes:
    head = _header_block((f"Content-Type: {kind}", "Content-Transfer-Encoding: base64", *headers))
    return f"{head}\r\n".encode() + base64.encodebytes(content).replace(b"\n", b"\r\n")


@lru_cache(maxsize=8)
def _map(png: bytes) -> bytes:
    return _part("image/png", png, "Content-ID: <map>", 'Content-Disposition: inline; filename="map.png"')


def _multipart(kind: str, *parts: bytes) -> bytes:
    boundary = f"=_{kind}_="  # base64 has no underscore, so no content can hold this
    pieces = [f'Content-Type: multipart/{kind}; boundary="{boundary}"\r\n\r\n'.encode()]
    for part in parts:
        pieces += [f"--{boundary}\r\n".encode(), part]
    pieces.append(f"--{boundary}--\r\n".encode())
    return b"".join(pieces)


@lru_cache(maxsize=64)
def _thread_index(first_key: str) -> str:
    """Outlook's own mark of a conversation, which it would otherwise end at each new subject: 22 bytes, from 0x01."""
    return base64.b64encode(b"\x01" + sha256(first_key.encode()).digest()[:21]).decode()


def _headers(message: Outgoing, sender: str) -> list[str]:
    domain = sender.rpartition("@")[2].strip("> ")
    installation = message.key.rpartition(".")[2]
    headers = [
        *_common_headers(sender, message.subject),
        f"To: {message.address}",
        f"Date: {format_datetime(message.created)}",
        f"Message-ID: <{message.key}@{domain}>",
        f"X-Bulletin-Router: {installation}",
        f"X-Bulletin-Router-Key: {message.key}",  # by which a bounce is known when a relay replaces the Message-ID
    ]
    first_key = message.key
    if message.thread:
        first_key = message.thread[0]
        earlier = [f"<{key}@{domain}>" for key in message.thread]
        headers.append(f"In-Reply-To: {earlier[-1]}")
        headers.append("References: " + "\r\n ".join(earlier))
    headers.append(f"Thread-Index: {_thread_index(first_key)}")
    if message.priority == "urgent":
        headers.append("Importance: high")
    return headers


def _readable_part(message: Outgoing) -> bytes:
    """Returns the text, with the HTML and its map as an alternative if there is any."""
    text = _part("text/plain; charset=utf-8", message.text.encode())
    if not message.html:
        return text
    html = _part("text/html; charset=utf-8", message.html.encode())
    if message.picture:
        html = _multipart("related", html, _map(message.picture))
    return _multipart("alternative", text, html)


def _attachment(name: str, kind: str, content: bytes) -> bytes:
    return _part(kind, content, f'Content-Disposition: attachment; filename="{name}"')


def _attachments(message: Outgoing) -> list[bytes]:
    parts = []
    if message.original:  # it goes as .txt whatever it is, so that opening it runs nothing
        parts.append(_attachment("original.txt", "text/plain", message.original))
    for name, kind, content in message.attachments:
        parts.append(_attachment(name, kind, content))
    return parts


def as_mime(message: Outgoing, sender: str) -> bytes:
    """Returns the whole email, as SMTP's DATA takes it."""
    head = _header_block(_headers(message, sender))
    body = _readable_part(message)
    if attachments := _attachments(message):
        body = _multipart("mixed", body, *attachments)
    return head.encode() + body
