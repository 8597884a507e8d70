"""What the HTTP channels share."""

import json
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from router.channels.channel import Channel, SendError
from router.network.http import USER_AGENT, Line, Reply, TooLarge, exchange, new_line
from router.redaction import describe

_LONGEST_WAIT = 3600


class HttpChannel(Channel):
    def __init__(self) -> None:
        # A client for each connection: one shared pool does bookkeeping that grows with the square of its size.
        self._idle: list[Line] = []

    def add_clients(self, count: int) -> None:
        self._idle += [new_line() for _ in range(count)]

    async def request(self, method: str, url: str | httpx.URL, **arguments: Any) -> Reply:
        client = self._idle.pop() if self._idle else new_line()
        arguments["headers"] = {"User-Agent": USER_AGENT, **(arguments.get("headers") or {})}
        try:
            return await exchange(client, httpx.Request(method, url, **arguments))
        except (httpx.HTTPError, httpx.InvalidURL, TooLarge) as error:
            raise self.unreachable(f"{self.provider}: {describe(error)}") from None
        finally:
            self._idle.append(client)

    def unreachable(self, cause: str) -> SendError:
        return SendError(cause)

    def refusal(self, reply: Reply, detail: str = "") -> SendError:
        """Returns the usual meaning of a status that is not success."""
        detail = detail or reply.body[:120].decode(errors="replace")
        cause = f"{self.provider}: HTTP {reply.status} {detail}"
        if reply.status in (408, 425, 429) or reply.status >= 500:
            return SendError(cause, wait=retry_after(reply))
        if reply.status in (400, 413, 422):
            return SendError(cause, permanent=True)
        return SendError(cause, misconfigured=True)

    async def close(self) -> None:
        while self._idle:
            await self._idle.pop().aclose()


def retry_after(reply: Reply) -> float | None:
    """Returns the seconds that the provider asks us to wait, which it may give as a number or as a date."""
    header = reply.headers.get("retry-after", "")
    try:
        seconds = float(header) if header[:1].isdigit() else _seconds_until(header)
    except (ValueError, TypeError):
        return None
    return min(seconds, _LONGEST_WAIT) if seconds > 0 else None


def _seconds_until(date: str) -> float:
    return (parsedate_to_datetime(date) - datetime.now(UTC)).total_seconds()


def json_of(reply: Reply) -> Any:
    """Returns the body as JSON, or None if it is not JSON."""
    try:
        return json.loads(reply.body)
    except (ValueError, RecursionError):
        return None


def object_of(reply: Reply) -> dict[str, Any]:
    """Returns the body as a JSON object, which is empty if the body is anything else."""
    found = json_of(reply)
    return found if isinstance(found, dict) else {}
