"""HTTP for sources: a total deadline, a size cap, and only the hosts that the source is allowed."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

import httpx

from router.errors import Refused
from router.network.http import Reply, TooLarge, exchange
from router.redaction import describe

_AT_ONCE = 8
_MOST_REDIRECTS = 3
_REDIRECTS = (301, 302, 303, 307, 308)


class FetchFailed(Refused):
    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(cause)
        self.status = status


class Fetcher:
    def __init__(self, client: httpx.AsyncClient, urls: Sequence[str], hosts: Sequence[str], deadline: timedelta):
        self._client = client
        self._deadline = deadline.total_seconds()
        self._own = {(url.host, url.port) for url in map(httpx.URL, urls)}
        self._hosts = {host.lower() for host in hosts}
        self._turns = asyncio.Semaphore(_AT_ONCE)

    async def get(self, url: str, headers: Mapping[str, str] | None = None) -> Reply:
        """Returns a 200 with a body, or a 304. Anything else raises."""
        try:
            # The wait for a turn counts, so that many hanging documents cost one deadline between them.
            async with asyncio.timeout(self._deadline), self._turns:
                reply = await self._follow(httpx.URL(url), headers or {})
        except TimeoutError:
            raise FetchFailed(f"no complete answer within {self._deadline:g} s") from None
        except (httpx.HTTPError, httpx.InvalidURL, TooLarge, UnicodeError) as error:
            raise FetchFailed(f"could not fetch: {describe(error)}") from None
        if reply.status not in (200, 304):
            raise FetchFailed(f"HTTP {reply.status}", reply.status)
        if reply.status == 200 and not reply.body.strip():
            raise FetchFailed("the answer was empty")
        return reply

    async def _follow(self, url: httpx.URL, headers: Mapping[str, str]) -> Reply:
        """Returns the reply at the end of any redirects, each of which must lead to an allowed host."""
        for redirects in range(_MOST_REDIRECTS + 1):
            if not self._is_allowed(url):
                raise FetchFailed(f'the link leads to "{url.netloc.decode()}", which is not in this source\'s hosts')
            request = self._client.build_request("GET", url, headers=headers)
            reply = await exchange(self._client, request)
            if reply.status not in _REDIRECTS or "location" not in reply.headers:
                return replace(reply, url=str(url)) if redirects else reply
            url = url.join(reply.headers["location"])
        raise FetchFailed("too many redirects")

    def _is_allowed(self, url: httpx.URL) -> bool:
        own = (url.host, url.port) in self._own
        listed = url.host in self._hosts or f"{url.host}:{url.port}" in self._hosts
        return (own or listed) and url.scheme in ("http", "https")
