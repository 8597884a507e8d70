"""Kinds of value that settings are made of."""

from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field

from router.redaction import keep_secret


def _url(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("this must be a URL that starts with https:// or http://")
    keep_secret(parts.password or "")
    return value


Url = Annotated[str, AfterValidator(_url)]
BaseUrl = Annotated[Url, AfterValidator(lambda url: url.rstrip("/"))]
Secret = Annotated[str, AfterValidator(keep_secret), Field(repr=False)]
Sender = Annotated[str, BeforeValidator(str)]  # a short code is easily written without quotes
Security = Literal["starttls", "tls", "none"]


def host_mistakes(host: str) -> list[str]:
    if "/" in host or host.count(":") == 1:
        return ["host is a bare name, with no scheme or port"]
    return []


def port_mistakes(port: int, security: Security, *, with_tls: tuple[int, ...], without: tuple[int, ...]) -> list[str]:
    """Finds a port that does not suit its security, on which each side would wait for the other to speak first."""
    if port in with_tls and security != "tls":
        return [f'port {port} speaks TLS from the start, so it needs security = "tls"']
    if port in without and security == "tls":
        return [f'port {port} starts without TLS, so it needs security = "starttls"']
    return []
