"""An IMAP mailbox. It is only read: nothing is marked, moved or deleted."""

import asyncio
import codecs
import ssl
import time
from datetime import timedelta
from typing import Any, Self

from imapclient import IMAPClient
from imapclient.exceptions import IMAPClientError, LoginError
from pydantic import Field, model_validator

from router import limits
from router.bulletin import Bulletin, unreadable
from router.clock import Duration
from router.errors import Refused, Unreadable
from router.files.fields import Secret, Security, host_mistakes, port_mistakes
from router.network.oauth import OAuth, Tokens
from router.redaction import describe
from router.sources.kind import File, SourceKind, Surroundings
from router.sources.legible import legible_in
from router.sources.mail import parse_mail
from router.sources.mail_replies import written_by_a_person
from router.sources.mail_returns import bounces_in, is_echo
from router.sources.mail_trust import distrust
from router.sources.originals import subject_in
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
    password: Secret = ""
    oauth: OAuth | None = None
    folder: str = "INBOX"
    senders: list[str] = Field(min_length=1)
    authenticated_by: str

    @model_validator(mode="after")
    def _can_log_in(self) -> Self:
        if not (self.oauth or "password" in self.model_fields_set):
            raise ValueError("it needs a password, or a [sources.mailbox.oauth] table")
        return self

    def mistakes(self) -> list[str]:
        found = []
        if self.host.lower().endswith("office365.com") and not self.oauth:
            found.append("Microsoft 365 takes no password over IMAP, so it needs [sources.mailbox.oauth]")
        for sender in self.senders:
            if "*" in sender:
                found.append(f'senders takes a domain or an address, not "{sender}"')
        found += host_mistakes(self.host)
        found += port_mistakes(self.port, self.security, with_tls=(993,), without=(143,))
        return found


class MailboxSource(Source):
    def __init__(self, settings: Mailbox, home: str = "NEW ZEALAND") -> None:
        super().__init__("mailbox", settings)
        self._settings = settings
        self._home = home
        self._tokens = Tokens(settings.oauth) if settings.oauth else None

    async def poll(self, memory: Memory) -> Haul:
        token = await self._tokens.current() if self._tokens else ""
        try:
            return await asyncio.to_thread(self._read, memory, token)
        except (IMAPClientError, OSError) as error:
            if isinstance(error, LoginError) and self._tokens:
                self._tokens.forget()
            raise Refused(f"IMAP: {describe(error)}") from None

    def _read(self, memory: Memory, token: str) -> Haul:
        settings = self._settings
        context = ssl.create_default_context(cafile=settings.ca_file)
        seconds = settings.deadline.total_seconds()
        tls = settings.security == "tls"
        with IMAPClient(settings.host, settings.port, ssl=tls, ssl_context=context, timeout=seconds) as imap:
            imap.normalise_times = False
            if settings.security == "starttls":
                imap.starttls(context)
            if token:
                imap.oauth2_login(settings.username, token)
            else:
                imap.login(settings.username, settings.password)
            return self._fetch_new(imap, memory, time.monotonic() + seconds)

    def _fetch_new(self, imap: IMAPClient, memory: Memory, stop_at: float) -> Haul:
        folder = imap.select_folder(self._settings.folder, readonly=True)
        # Written as bytes are, since the first release stored it so.
        validity = str(b"%d" % folder[b"UIDVALIDITY"])
        position = dict(memory.position)
        if position.get("validity") != validity:  # a new or rebuilt mailbox: old numbers mean nothing
            position = _starting_position(imap, validity, memory)

        haul = Haul(position)
        for uid in _uids_after(imap, position["uid"]):
            found = imap.fetch(uid, ["INTERNALDATE", f"BODY.PEEK[]<0.{limits.DOCUMENT_BYTES}>"]).get(uid, {})
            raw = found.get(b"BODY[]<0>") or found.get(b"BODY[]")  # none, if it has just been deleted
            if raw and found.get(b"INTERNALDATE", memory.now).timestamp() >= position["since"]:
                self._add_email(raw, memory, haul)
            position["uid"] = uid
            if time.monotonic() > stop_at or len(haul.bulletins) >= _PER_POLL:
                break
        return haul

    def _add_email(self, raw: bytes, memory: Memory, haul: Haul) -> None:
        """Adds the email to the haul as what it is: a bounce, a person's message or a warning."""
        why_distrusted = distrust(raw, self._settings.senders, self._settings.authenticated_by)
        bounces = bounces_in(raw)
        if bounces is not None:
            haul.bounces += bounces
            return
        if is_echo(raw, memory.installation):
            return
        if why_distrusted:
            _add_distrusted(raw, why_distrusted, memory, haul)
            return
        try:
            haul.bulletins.append(parse_mail(raw, memory.now, self._home))
        except Unreadable as error:
            notice = unreadable(raw, "the mailbox", str(error), memory.now)
            haul.bulletins.append(notice.partly_read(legible_in(raw, subject_in(raw))))


def _starting_position(imap: IMAPClient, validity: str, memory: Memory) -> dict[str, Any]:
    """Returns a position to store that is just before the first email which may still be news."""
    since = (memory.last_good or memory.now) - _STILL_NEWS_AT_FIRST_START
    day_before = (since - timedelta(days=1)).date()
    older = imap.search(["BEFORE", day_before])
    recent = imap.search(["SINCE", day_before])
    last_uid = min(recent) - 1 if recent else max(older, default=0)
    return {"validity": validity, "uid": last_uid, "since": since.timestamp()}


def _uids_after(imap: IMAPClient, last_uid: int) -> list[int]:
    uids = imap.search(["UID", f"{last_uid + 1}:*"])
    # A range always includes the last message, even if that is below its start.
    return sorted(uid for uid in uids if uid > last_uid)


def _add_distrusted(raw: bytes, reason: str, memory: Memory, haul: Haul) -> None:
    """Adds an email that is not to be relayed, so that a person gets to see it."""
    written = written_by_a_person(raw, memory.installation)
    if written:
        haul.mail.append(written)
    if written and written.answers:
        return
    # Anything but an answer to the router may be a warning that somebody has forwarded.
    cause = f"An email was not relayed, because {reason}."
    haul.bulletins.append(unreadable(raw, "the mailbox", cause, memory.now))


def _read(file: File) -> list[Bulletin] | None:
    if file.shape != "mail":
        return None
    # One saved as text names no character set, and is in whichever its file is.
    saved_as_text = b"\0" in file.raw or b"content-type:" not in file.raw.lower()
    raw = file.text.encode() if saved_as_text else file.raw.removeprefix(codecs.BOM_UTF8)
    return [parse_mail(raw, file.now, file.home)]


def _open(name: str, settings: Mailbox, around: Surroundings) -> list[MailboxSource]:
    return [MailboxSource(settings, around.site.ptwc_name)]


KINDS = [SourceKind("mailbox", Mailbox, _open, _read)]
