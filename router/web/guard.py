"""What every request goes through: a rate limit, a size limit, and the security headers."""

import asyncio
import time
from typing import NamedTuple

from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from router import limits

_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cache-control", b"no-store"),
]
_UNLIMITED = ("/healthz", "/readyz")
_UPLOAD_SECONDS = 30
_MOST_KEYS = 10_000


class _Window(NamedTuple):
    started: float
    attempts: int


class Throttle:
    """Counts by key, in windows that start at a key's first count."""

    def __init__(self, most: int, seconds: float) -> None:
        self._most = most
        self._seconds = seconds
        self._windows: dict[str, _Window] = {}  # the least recently used comes first

    def allows(self, key: str, times: int = 1) -> bool:
        """Counts one attempt, and returns whether the key is still within `times` the usual limit."""
        now = time.monotonic()
        window = self._windows.pop(key, None)
        if window is None or now - window.started >= self._seconds:
            window = _Window(now, 0)
        attempts = window.attempts + 1
        self._windows[key] = _Window(window.started, attempts)
        if len(self._windows) > _MOST_KEYS:
            self._windows.pop(next(iter(self._windows)), None)
        return attempts <= self._most * times

    def forgive(self, key: str) -> None:
        self._windows.pop(key, None)


def _holds_a_nul(path: str, query: bytes) -> bool:
    if path.startswith("/hooks/kannel/"):  # its `text` may be UTF-16, which the route decodes and cleans
        query = b"&".join(field for field in query.split(b"&") if not field.startswith(b"text="))
    return "\0" in path or b"%00" in query


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._requests = Throttle(limits.REQUESTS_PER_MINUTE, 60)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        app = self._admit(scope)
        return await app(scope, _within_limits(receive), _with_headers(send))

    def _admit(self, scope: Scope) -> ASGIApp:
        """Counts the request, and returns what should answer it: the console, or a refusal."""
        path = scope["path"]
        client = scope.get("client")
        key = client[0] if client else ""
        times = 1
        if path.startswith("/hooks/"):
            # After a national message, every receipt and reply comes from a provider's one address.
            key = f"{key} hooks"
            times = 10

        if path not in _UNLIMITED and not self._requests.allows(key, times):
            return PlainTextResponse("Too many requests. Wait a minute.", 429, {"Retry-After": "60"})
        if _holds_a_nul(path, scope["query_string"]):
            return PlainTextResponse("That address is not valid.", 400)
        return self._app


def _within_limits(receive: Receive) -> Receive:
    """Wraps `receive` so that it refuses a body that is too slow or too large."""
    received = 0
    deadline = time.monotonic() + _UPLOAD_SECONDS

    async def receive_within_limits() -> Message:
        nonlocal received
        try:
            message = await asyncio.wait_for(receive(), max(deadline - time.monotonic(), 0.1))
        except TimeoutError:
            raise HTTPException(408, "That took too long to arrive.") from None
        received += len(message.get("body", b""))
        if received > limits.UPLOAD_BYTES:
            raise HTTPException(413, f"That is larger than the limit of {limits.UPLOAD_BYTES // 2**20} MB.")
        return message

    return receive_within_limits


def _with_headers(send: Send) -> Send:
    """Wraps `send` so that every response carries the security headers."""

    async def send_with_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            message["headers"] = [*message.get("headers", []), *_HEADERS]
        await send(message)

    return send_with_headers
