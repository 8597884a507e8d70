"""Email by SMTP, with a password or XOAUTH2."""

import re
import ssl
import time
from contextlib import suppress
from typing import Self

import aiosmtplib
from pydantic import Field, model_validator

from router.channels.channel import Accepted, Channel, ChannelKind, Outgoing, SendError, WithSpare
from router.channels.mime import as_mime, sender_address
from router.files.fields import Secret, Security, host_mistakes, port_mistakes
from router.files.toml import Mistakes
from router.network.oauth import NoToken, OAuth, Tokens
from router.redaction import describe

_IDLE_SECONDS = 30  # after this a firewall may have dropped the connection without a word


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

    def limits(self) -> tuple[int, int | None]:
        if self.host.lower().endswith("office365.com"):
            return min(self.connections, 3), min(self.per_minute or 30, 30)
        return super().limits()

    def mistakes(self) -> list[str]:
        unusable = self.username and not (self.oauth or "password" in self.model_fields_set)
        return [
            *host_mistakes(self.host),
            *port_mistakes(self.port, self.security, with_tls=(465,), without=(25, 587)),
            *["a username needs a password, or an oauth table"] * bool(unusable),
        ]

    def shortfalls(self, *, serves_web: bool) -> list[str]:
        within = self.limits() == super().limits()
        return [] if within else ["Microsoft 365 allows connections = 3 and per_minute = 30"]


async def _send_data(smtp: aiosmtplib.SMTP, mime: bytes) -> None:
    """As `smtp.data`, which spends most of an email's processor time looking for line endings to mend."""
    if not (smtp.protocol and mime.count(b"\n") == mime.count(b"\r\n") == mime.count(b"\r")):
        await smtp.data(mime)
        return
    protocol = smtp.protocol
    reply = await protocol.execute_command(b"DATA")
    if reply.code == aiosmtplib.SMTPStatus.start_input:
        protocol.write(mime.replace(b"\r\n.", b"\r\n..") + b".\r\n")
        if (reply := await protocol.read_response()).code == aiosmtplib.SMTPStatus.completed:
            return
    raise aiosmtplib.SMTPDataError(reply.code, reply.message)


class Smtp(Channel):
    def __init__(self, settings: Email) -> None:
        self.provider, self._settings = f"smtp {settings.host}", settings
        self._from = sender_address(settings.sender)
        self._trust = None if settings.security == "none" else ssl.create_default_context(cafile=settings.ca_file)
        self._open: list[tuple[aiosmtplib.SMTP, float]] = []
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
        try:
            await smtp.connect()
            if self._tokens:
                await smtp.auth_xoauth2(settings.username or self._from, await self._tokens.current())
            elif settings.username:
                await smtp.login(settings.username, settings.password)
        except BaseException:
            smtp.close()
            raise
        return smtp

    async def _begin(self) -> aiosmtplib.SMTP:
        """A connection that has taken MAIL FROM. Until then nothing is sent, so a dead one is just replaced."""
        while True:
            reused = bool(self._open)
            smtp, last_used = self._open.pop() if reused else (await self._connect(), time.monotonic())
            try:
                if time.monotonic() - last_used < _IDLE_SECONDS:
                    await smtp.mail(self._from)
                    return smtp
            except BaseException as error:
                if not (reused and isinstance(error, aiosmtplib.SMTPException | OSError)):
                    smtp.close()
                    raise
            smtp.close()

    async def send(self, message: Outgoing) -> Accepted:
        try:
            smtp = await self._begin()
            try:
                await smtp.rcpt(message.address)
                await _send_data(smtp, as_mime(message, self._settings.sender))
            except BaseException:
                smtp.close()
                raise
        except (aiosmtplib.SMTPException, OSError, NoToken) as error:
            raise self._translate(error) from None
        self._open.append((smtp, time.monotonic()))
        return Accepted(self.provider)

    def _translate(self, error: Exception) -> SendError:
        if isinstance(error, NoToken):
            return SendError(str(error), misconfigured=error.lasting)
        if not isinstance(error, aiosmtplib.SMTPResponseException):
            wrong_setup = type(error) is aiosmtplib.SMTPException or "CERTIFICATE" in str(error)
            return SendError(f"{self.provider}: {describe(error)}", misconfigured=wrong_setup)
        cause, final = f"{self.provider}: {error.code} {error.message}", error.code >= 500
        if isinstance(error, aiosmtplib.SMTPAuthenticationError) and self._tokens:
            self._tokens.forget()
        ours = error.code in (421, 530)  # closing, and wanting a login: SMTP lets these answer any command
        if isinstance(error, aiosmtplib.SMTPRecipientRefused | aiosmtplib.SMTPDataError) and not ours:
            return SendError(cause, permanent=final, only_recipient=isinstance(error, aiosmtplib.SMTPRecipientRefused))
        return SendError(cause, misconfigured=final)

    async def check(self) -> str:
        try:
            smtp = await self._begin()
        except (aiosmtplib.SMTPException, OSError, NoToken) as error:
            raise self._translate(error) from None
        with suppress(aiosmtplib.SMTPException):
            await smtp.quit()
        return f"takes mail from {self._from}"

    async def close(self) -> None:
        while self._open:
            self._open.pop()[0].close()


KINDS = [ChannelKind("email", Email, lambda settings, own: Smtp(settings))]
