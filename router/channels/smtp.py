"""Email by SMTP, with a password or XOAUTH2."""

import re
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, Self

import aiosmtplib
from pydantic import Field, model_validator

from router.channels.channel import Accepted, Channel, ChannelKind, Outgoing, SendError, WithSpare
from router.channels.mime import as_mime, sender_address
from router.files.fields import Secret, Security, host_mistakes, port_mistakes
from router.files.toml import Mistakes
from router.network.oauth import NoToken, OAuth, Tokens
from router.redaction import describe

_IDLE_SECONDS = 30  # after this a firewall may have dropped the connection without a word
_NOT_THE_RECIPIENTS = (421, 530)  # closing, and wanting a login: SMTP lets these answer any command
_MICROSOFT_HOSTS = ("office365.com", "office365.us", "outlook.office.com")
_PASSWORDS_END = (
    "Microsoft 365 turns password SMTP off by default at the end of December 2026, and then refuses every email. "
    "Give it an oauth table, as docs/settings.md describes"
)
_PASSWORDS_ENDED = "Microsoft 365 no longer takes a password for SMTP, so set up oauth (see docs/settings.md)."
_RELAYS_ID = re.compile(r"<([^<>@\s]{1,200})@|\bOk ([0-9a-f-]{40,200})")  # as Exchange and Amazon SES give theirs


class Email(WithSpare):
    host: str
    port: int = 587
    security: Security = "starttls"
    sender: str = Field(alias="from")
    username: str = ""
    password: Secret = ""
    ca_file: str | None = None
    oauth: OAuth | None = None

    @model_validator(mode="after")
    def _has_an_address(self) -> Self:
        if not re.fullmatch(r"\S+@\S+", sender_address(self.sender)):
            raise Mistakes([(["from"], "this must be an email address")])
        return self

    @property
    def is_microsoft(self) -> bool:
        return self.host.lower().rstrip(".").endswith(_MICROSOFT_HOSTS)

    @property
    def uses_password(self) -> bool:
        return bool(self.username) and not self.oauth

    def limits(self) -> tuple[int, int | None]:
        if self.is_microsoft:
            return min(self.connections, 3), min(self.per_minute or 30, 30)
        return super().limits()

    def mistakes(self) -> list[str]:
        found = [
            *host_mistakes(self.host),
            *port_mistakes(self.port, self.security, with_tls=(465,), without=(25, 587)),
        ]
        can_log_in = self.oauth or "password" in self.model_fields_set
        if self.username and not can_log_in:
            found.append("a username needs a password, or an oauth table")
        return found

    def shortfalls(self, *, serves_web: bool) -> list[str]:
        found = []
        if self.limits() != super().limits():
            found.append("Microsoft 365 allows connections = 3 and per_minute = 30")
        if self.is_microsoft and self.uses_password:
            found.append(_PASSWORDS_END)
        return found


def _relays_id(answer: str) -> str | None:
    """Returns the Message-ID, up to its @, that the relay says it has given the email. A bounce may quote only that."""
    found = _RELAYS_ID.search(answer)
    return (found[1] or found[2]) if found else None


async def _send_data(smtp: aiosmtplib.SMTP, mime: bytes) -> aiosmtplib.SMTPResponse:
    """Does as `smtp.data`, which spends most of an email's processor time looking for lines to mend.

    What `as_mime` writes has none.
    """
    protocol = smtp.protocol
    if not protocol:
        return await smtp.data(mime)
    reply = await protocol.execute_command(b"DATA")
    if reply.code != aiosmtplib.SMTPStatus.start_input:
        raise aiosmtplib.SMTPDataError(reply.code, reply.message)
    protocol.write(mime + b".\r\n")
    reply = await protocol.read_response()
    if reply.code != aiosmtplib.SMTPStatus.completed:
        raise aiosmtplib.SMTPDataError(reply.code, reply.message)
    return reply


@contextmanager
def _closed_on_failure(smtp: aiosmtplib.SMTP) -> Iterator[None]:
    try:
        yield
    except BaseException:  # being cancelled too
        smtp.close()
        raise


class _Idle(NamedTuple):
    """A connection that is being kept for the next message."""

    smtp: aiosmtplib.SMTP
    since: float


class Smtp(Channel):
    def __init__(self, settings: Email) -> None:
        self.provider = f"smtp {settings.host}"
        self._settings = settings
        self._from = sender_address(settings.sender)
        self._trust = None if settings.security == "none" else ssl.create_default_context(cafile=settings.ca_file)
        self._idle: list[_Idle] = []
        self._tokens = Tokens(settings.oauth) if settings.oauth else None

    async def _connect(self) -> aiosmtplib.SMTP:
        settings = self._settings
        smtp = aiosmtplib.SMTP(
            hostname=settings.host,
            port=settings.port,
            use_tls=settings.security == "tls",
            start_tls=settings.security == "starttls",
            tls_context=self._trust,
            local_hostname=self._from.rpartition("@")[2],  # looking up our own name can take seconds
            timeout=None,
        )
        with _closed_on_failure(smtp):
            await smtp.connect()
            if self._tokens:
                await smtp.auth_xoauth2(settings.username or self._from, await self._tokens.current())
            elif settings.username:
                await smtp.login(settings.username, settings.password)
        return smtp

    async def _reuse(self) -> aiosmtplib.SMTP | None:
        """Returns a kept connection that has taken MAIL FROM. Until then nothing is sent, so a dead one is dropped."""
        while self._idle:
            smtp, idle_since = self._idle.pop()
            try:
                if time.monotonic() - idle_since < _IDLE_SECONDS:
                    await smtp.mail(self._from)
                    return smtp
            except (aiosmtplib.SMTPException, OSError):
                pass
            except BaseException:
                smtp.close()
                raise
            smtp.close()
        return None

    async def _begin(self) -> aiosmtplib.SMTP:
        """Returns a connection that has taken MAIL FROM."""
        smtp = await self._reuse()
        if smtp is not None:
            return smtp
        smtp = await self._connect()
        with _closed_on_failure(smtp):
            await smtp.mail(self._from)
        return smtp

    async def send(self, message: Outgoing) -> Accepted:
        try:
            smtp = await self._begin()
            with _closed_on_failure(smtp):
                await smtp.rcpt(message.address)
                answer = await _send_data(smtp, as_mime(message, self._settings.sender))
        except (aiosmtplib.SMTPException, OSError, NoToken) as error:
            raise self._translate(error) from None
        self._idle.append(_Idle(smtp, time.monotonic()))
        return Accepted(self.provider, _relays_id(answer.message))

    def _translate(self, error: Exception) -> SendError:
        if isinstance(error, NoToken):
            return SendError(str(error), misconfigured=error.lasting)
        if isinstance(error, aiosmtplib.SMTPAuthenticationError) and self._tokens:
            self._tokens.forget()
        if isinstance(error, aiosmtplib.SMTPResponseException):
            return self._refusal(error)
        wrong_setup = type(error) is aiosmtplib.SMTPException or "CERTIFICATE" in str(error)
        return SendError(f"{self.provider}: {describe(error)}", misconfigured=wrong_setup)

    def _refuses_passwords(self, error: aiosmtplib.SMTPResponseException) -> bool:
        """Returns whether this is Microsoft's 5.7.30. Other servers use that code for faults of DKIM or TLS."""
        if not (self._settings.uses_password and re.search(r"\b5\.7\.30\b", error.message)):
            return False
        at_login = isinstance(error, aiosmtplib.SMTPAuthenticationError)
        return at_login or self._settings.is_microsoft or "basic auth" in error.message.lower()

    def _refusal(self, error: aiosmtplib.SMTPResponseException) -> SendError:
        cause = f"{self.provider}: {error.code} {error.message}"
        if self._refuses_passwords(error):
            return SendError(f"{_PASSWORDS_ENDED} {cause}", misconfigured=True)
        is_final = error.code >= 500
        if error.code not in _NOT_THE_RECIPIENTS:
            if isinstance(error, aiosmtplib.SMTPRecipientRefused):
                return SendError(cause, permanent=is_final, only_recipient=True)
            if isinstance(error, aiosmtplib.SMTPDataError):
                return SendError(cause, permanent=is_final)
        return SendError(cause, misconfigured=is_final)

    async def check(self) -> str:
        try:
            smtp = await self._begin()
        except (aiosmtplib.SMTPException, OSError, NoToken) as error:
            raise self._translate(error) from None
        with suppress(aiosmtplib.SMTPException):
            await smtp.quit()
        return f"takes mail from {self._from}"

    async def close(self) -> None:
        while self._idle:
            self._idle.pop().smtp.close()


KINDS = [ChannelKind("email", Email, lambda settings, own: Smtp(settings))]
