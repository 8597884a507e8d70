"""An email's bytes. Joined by hand because the standard generator takes longer than the SMTP exchange does."""

import base64
import re
from email.header import Header
from email.utils import format_datetime, formataddr, parseaddr
from functools import lru_cache
from hashlib import sha256

from router.channels.channel import Outgoing
from router.words import one_line


def _name_and_address(sender: str) -> tuple[str, str]:
    """People do not quote a name with a comma in it, which the standard reads as two addresses."""
    if written := re.fullmatch(r'\s*([^"<>]*?)\s*<([^<>]+)>\s*', sender):
        return written[1], written[2].strip()
    return parseaddr(sender)


def sender_address(sender: str) -> str:
    return _name_and_address(sender)[1]


@lru_cache(maxsize=64)
def _common_headers(sender: str, subject: str) -> str:
    text = one_line(subject)
    # A feed's "=?utf-8?...?=" must arrive as those characters, so is encoded like anything else unusual.
    encoded = Header(text, "us-ascii" if text.isascii() and "=?" not in text else "utf-8", header_name="Subject")
    return "\r\n".join(
        (
            f"From: {formataddr(_name_and_address(sender))}",
            "Subject: " + encoded.encode(linesep="\r\n"),
            "Auto-Submitted: auto-generated",
            "X-Auto-Response-Suppress: OOF, AutoReply",  # not "All", which would suppress bounces too
            "MIME-Version: 1.0",
        )
    )


def _part(kind: str, content: bytes, *headers: str) -> bytes:
    head = "\r\n".join((f"Content-Type: {kind}", "Content-Transfer-Encoding: base64", *headers))
    return f"{head}\r\n\r\n".encode() + base64.encodebytes(content).replace(b"\n", b"\r\n")


@lru_cache(maxsize=8)
def _map(png: bytes) -> bytes:
    return _part("image/png", png, "Content-ID: <map>", 'Content-Disposition: inline; filename="map.png"')


def _multipart(kind: str, *parts: bytes) -> bytes:
    boundary = f"=_{kind}_="  # base64 has no underscore, so no content can hold this
    body = b"".join(f"--{boundary}\r\n".encode() + part for part in parts) + f"--{boundary}--\r\n".encode()
    return f'Content-Type: multipart/{kind}; boundary="{boundary}"\r\n\r\n'.encode() + body


@lru_cache(maxsize=64)
def _thread_index(first_key: str) -> str:
    """Outlook's own mark of a conversation, which it would otherwise end at each new subject: 22 bytes, from 0x01."""
    return base64.b64encode(b"\x01" + sha256(first_key.encode()).digest()[:21]).decode()


def as_mime(message: Outgoing, sender: str) -> bytes:
    domain = sender.rpartition("@")[2].strip("> ")
    headers = [
        _common_headers(sender, message.subject),
        f"To: {message.address}",
        f"Date: {format_datetime(message.created)}",
        f"Message-ID: <{message.key}@{domain}>",
        f"X-Bulletin-Router: {message.key.rpartition('.')[2]}",
    ]
    if earlier := [f"<{key}@{domain}>" for key in message.thread]:
        headers += [f"In-Reply-To: {earlier[-1]}", "References: " + "\r\n ".join(earlier)]
    headers.append(f"Thread-Index: {_thread_index([*message.thread, message.key][0])}")
    if message.priority == "urgent":
        headers.append("Importance: high")

    body = _part("text/plain; charset=utf-8", message.text.encode())
    if message.html:
        html = _part("text/html; charset=utf-8", message.html.encode())
        body = _multipart(
            "alternative", body, _multipart("related", html, _map(message.picture)) if message.picture else html
        )
    # An original goes as .txt whatever it is, so that opening it runs nothing.
    files = [*[("original.txt", "text/plain", message.original)] * bool(message.original), *message.attachments]
    if files:
        parts = (_part(kind, data, f'Content-Disposition: attachment; filename="{name}"') for name, kind, data in files)
        body = _multipart("mixed", body, *parts)
    return "\r\n".join([*headers, ""]).encode() + body
