"""An IMAP mailbox. It is only read: nothing is marked, moved or deleted."""

import asyncio
import ssl
import time
from datetime import timedelta
from typing import Self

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
from router.sources.mail import parse_mail
from router.sources.mail_replies import written_by_a_person
from router.sources.mail_returns import bounces_in, is_echo
from router.sources.mail_trust import distrust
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
        passwordless = self.host.lower().endswith("office365.com") and not self.oauth
        found = ["Microsoft 365 takes no password over IMAP, so it needs [sources.mailbox.oauth]"] * passwordless
        found += (f'senders takes a domain or an address, not "{each}"' for each in self.senders if "*" in each)
        return [
            *found,
            *host_mistakes(self.host),
            *port_mistakes(self.port, self.security, with_tls=(993,), without=(143,)),
        ]


class MailboxSource(Source):
    def __init__(self, settings: Mailbox, home: str = "NEW ZEALAND") -> None:
        super().__init__("mailbox", settings)
        self._settings, self._home = settings, home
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
        settings, context = self._settings, ssl.create_default_context(cafile=self._settings.ca_file)
        seconds, tls = settings.deadline.total_seconds(), settings.security == "tls"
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
        # Written as bytes are, since the first release stored it so.
        validity = str(b"%d" % imap.select_folder(self._settings.folder, readonly=True)[b"UIDVALIDITY"])
        position = dict(memory.position)
        if position.get("validity") != validity:  # a new or rebuilt mailbox: old numbers mean nothing
            since = (memory.last_good or memory.now) - _STILL_NEWS_AT_FIRST_START
            older, recent = (imap.search([word, (since - timedelta(days=1)).date()]) for word in ("BEFORE", "SINCE"))
            last = min(recent) - 1 if recent else max(older, default=0)
            position = {"validity": validity, "uid": last, "since": since.timestamp()}
        haul = Haul(position)
        # A range always includes the last message, even if that is below its start.
        for uid in sorted(n for n in imap.search(["UID", f"{position['uid'] + 1}:*"]) if n > position["uid"]):
            found = imap.fetch(uid, ["INTERNALDATE", f"BODY.PEEK[]<0.{limits.DOCUMENT_BYTES}>"]).get(uid, {})
            raw = found.get(b"BODY[]<0>") or found.get(b"BODY[]")  # none, if it has just been deleted
            if raw and found.get(b"INTERNALDATE", memory.now).timestamp() >= position["since"]:
                self._sort(raw, memory, haul)
            position["uid"] = uid
            if time.monotonic() > stop_at or len(haul.bulletins) >= _PER_POLL:
                break
        return haul

    def _sort(self, raw: bytes, memory: Memory, haul: Haul) -> None:
        reason = distrust(raw, self._settings.senders, self._settings.authenticated_by)
        if (bounces := bounces_in(raw)) is not None:
            haul.bounces += bounces
        elif is_echo(raw, memory.installation):
            return
        elif reason:
            written = written_by_a_person(raw, memory.installation)
            if written:
                haul.mail.append(written)
            if not (written and written.answers):  # anything else may be a warning that somebody has forwarded
                cause = f"An email was not relayed, because {reason}."
                haul.bulletins.append(unreadable(raw, "the mailbox", cause, memory.now))
        else:
            try:
                haul.bulletins.append(parse_mail(raw, memory.now, self._home))
            except Unreadable as error:
                haul.bulletins.append(unreadable(raw, "the mailbox", str(error), memory.now))


def _read(file: File) -> list[Bulletin] | None:
    # One saved as text names no character set, and is in whichever its file is.
    as_text = b"\0" in file.raw or b"content-type:" not in file.raw.lower()
    raw = file.text.encode() if as_text else file.raw.removeprefix(b"\xef\xbb\xbf")
    return [parse_mail(raw, file.now, file.home)] if file.shape == "mail" else None


def _open(name: str, settings: Mailbox, around: Surroundings) -> list[MailboxSource]:
    return [MailboxSource(settings, around.site.ptwc_name)]


KINDS = [SourceKind("mailbox", Mailbox, _open, _read)]
