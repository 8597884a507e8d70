"""An IMAP mailbox. It is only read: nothing is marked, moved or deleted."""

import asyncio
import imaplib
import re
import ssl
import time
from datetime import datetime, timedelta

from pydantic import Field

from router import limits
from router.bulletin import Bulletin, unreadable
from router.clock import Duration
from router.errors import Refused, Unreadable
from router.files.fields import Secret, Security
from router.redaction import describe
from router.sources.kind import File, SourceKind, Surroundings
from router.sources.mail import distrust, parse_mail
from router.sources.source import Haul, Memory, Polled, Source

_STILL_NEWS_AT_FIRST_START = timedelta(hours=12)
_PER_POLL = 50


class Mailbox(Polled):
    every: Duration = timedelta(minutes=1)
    host: str
    port: int = 993
    security: Security = "tls"
    ca_file: str | None = None
    username: str
    password: Secret
    folder: str = "INBOX"
    senders: list[str] = Field(min_length=1)
    authenticated_by: str


class MailboxSource(Source):
    def __init__(self, settings: Mailbox, home: str = "NEW ZEALAND") -> None:
        super().__init__("mailbox", settings)
        self._settings, self._home = settings, home

    async def poll(self, memory: Memory) -> Haul:
        try:
            return await asyncio.to_thread(self._read, memory)
        except (imaplib.IMAP4.error, OSError) as error:
            raise Refused(f"IMAP: {describe(error)}") from None

    def _connect(self) -> imaplib.IMAP4:
        settings, seconds = self._settings, self._settings.deadline.total_seconds()
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.security == "tls":
            return imaplib.IMAP4_SSL(settings.host, settings.port, ssl_context=context, timeout=seconds)
        imap = imaplib.IMAP4(settings.host, settings.port, timeout=seconds)
        if settings.security == "starttls":
            imap.starttls(context)
        return imap

    def _read(self, memory: Memory) -> Haul:
        stop_at = time.monotonic() + self._settings.deadline.total_seconds()
        with self._connect() as imap:
            imap.login(self._settings.username, self._settings.password)
            if imap.select(f'"{self._settings.folder}"', readonly=True)[0] != "OK":
                raise Refused(f'the mailbox has no folder "{self._settings.folder}"')
            validity = str(imap.response("UIDVALIDITY")[1][0])
            position = dict(memory.position)
            if position.get("validity") != validity:  # a new or rebuilt mailbox: old numbers mean nothing
                since = (memory.last_good or memory.now) - _STILL_NEWS_AT_FIRST_START
                position = {"validity": validity, "uid": 0, "since": since.timestamp()}
                older = _search(imap, f"BEFORE {since - timedelta(days=1):%d-%b-%Y}")
                recent = _search(imap, f"SINCE {since - timedelta(days=1):%d-%b-%Y}")
                position["uid"] = min(recent) - 1 if recent else max(older, default=0)
            haul = Haul(position)
            # A range always includes the last message, even if that is below its start.
            for uid in [n for n in _search(imap, f"UID {position['uid'] + 1}:*") if n > position["uid"]][:_PER_POLL]:
                status, parts = imap.uid("FETCH", str(uid), f"(INTERNALDATE BODY.PEEK[]<0.{limits.DOCUMENT_BYTES}>)")
                if status != "OK":
                    raise Refused(f"the IMAP server would not hand over message {uid}")
                # The server may slip in news of other messages; none at all means that this one was just deleted.
                if part := next((part for part in parts if isinstance(part, tuple)), None):
                    received = imaplib.Internaldate2tuple(part[0])
                    if not received or time.mktime(received) >= position["since"]:
                        haul.bulletins.append(self._bulletin(part[1], memory.now))
                position["uid"] = uid
                if time.monotonic() > stop_at:
                    break
            return haul

    def _bulletin(self, raw: bytes, now: datetime) -> Bulletin:
        if reason := distrust(raw, self._settings.senders, self._settings.authenticated_by):
            return unreadable(raw, "the mailbox", f"An email was not relayed, because {reason}.", now)
        try:
            return parse_mail(raw, now, self._home)
        except Unreadable as error:
            return unreadable(raw, "the mailbox", str(error), now)


def _search(imap: imaplib.IMAP4, criteria: str) -> list[int]:
    status, found = imap.uid("SEARCH", criteria)
    if status != "OK":
        raise Refused("the IMAP server refused a search")
    return sorted(map(int, re.findall(rb"\d+", found[0] or b"")))


def _read(file: File) -> list[Bulletin] | None:
    raw = file.text.encode() if b"\0" in file.raw else file.raw.removeprefix(b"\xef\xbb\xbf")
    return [parse_mail(raw, file.now, file.home)] if file.shape == "mail" else None


def _open(name: str, settings: Mailbox, around: Surroundings) -> list[MailboxSource]:
    return [MailboxSource(settings, around.site.ptwc_name)]


KINDS = [SourceKind("mailbox", Mailbox, _open, _read)]
