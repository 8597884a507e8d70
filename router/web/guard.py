"""What every request goes through: a rate limit, a size limit, and the security headers."""

import asyncio
import time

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


class Throttle:
    """Counts by key, in windows that start at a key's first count."""

    def __init__(self, most: int, seconds: float) -> None:
        self._most, self._seconds = most, seconds
        self._counts: dict[str, tuple[float, int]] = {}

    def allows(self, key: str, times: int = 1) -> bool:
        now = time.monotonic()
        started, count = self._counts.pop(key, (now, 0))
        self._counts[key] = (started, count + 1) if now - started < self._seconds else (now, 1)
        if len(self._counts) > _MOST_KEYS:
            self._counts.pop(next(iter(self._counts)), None)
        return self._counts[key][1] <= self._most * times

    def forgive(self, key: str) -> None:
        self._counts.pop(key, None)


def _holds_a_nul(path: str, query: bytes) -> bool:
    if path.startswith("/hooks/kannel/"):  # its `text` may be UTF-16, which the route decodes and cleans
        query = b"&".join(field for field in query.split(b"&") if not field.startswith(b"text="))
    return "\0" in path or b"%00" in query


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app, self._requests = app, Throttle(limits.REQUESTS_PER_MINUTE, 60)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        received, deadline = 0, time.monotonic() + _UPLOAD_SECONDS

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

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", []), *_HEADERS]
            await send(message)

        app, address = self._app, (scope.get("client") or ("",))[0]
        # After a national message, every receipt and reply comes from a provider's one address.
        key, times = (f"{address} hooks", 10) if scope["path"].startswith("/hooks/") else (address, 1)
        if scope["path"] not in _UNLIMITED and not self._requests.allows(key, times):
            app = PlainTextResponse("Too many requests. Wait a minute.", 429, {"Retry-After": "60"})
        elif _holds_a_nul(scope["path"], scope["query_string"]):
            app = PlainTextResponse("That address is not valid.", 400)
        return await app(scope, receive_within_limits, send_with_headers)
