"""Providers for the fan-out: each SMTP command and HTTP request takes `delay`, and `at_once` are served together."""

import asyncio
import gc
import time
from contextlib import suppress

from router.exercise.server import Server, as_json

_REPLIES = {b"EHLO": b"250-sink\r\n250 8BITMIME\r\n", b"DATA": b"354 Go on\r\n", b"QUIT": b"221 Bye\r\n"}


class Sinks:
    def __init__(self, delay=0.025, at_once=32):
        self._delay = delay
        self._sessions, self._requests = asyncio.Semaphore(at_once), asyncio.Semaphore(at_once)
        self.http = Server(self._request)
        self.accepted = []  # when, and what

    async def __aenter__(self):
        gc.disable()  # a full collection would stop every provider for 100 ms, and be counted against the sender
        await self.http.start()
        self._smtp = await asyncio.start_server(self._session, "127.0.0.1", 0, backlog=4096, limit=2**20)
        self.smtp_port = self._smtp.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *_):
        self._smtp.close()
        await self.http.stop()
        gc.enable()

    async def _request(self, request):
        if request.method == "GET":
            return as_json({"messages": [], "status": "delivered"})
        async with self._requests:
            await asyncio.sleep(self._delay)
        self.accepted.append((time.monotonic(), request.body))
        return as_json({"sid": f"SM{len(self.accepted)}", "status": "queued"}, 201)

    async def _session(self, reader, writer):
        async def answer(reply):
            await asyncio.sleep(self._delay)
            writer.write(reply)

        with suppress(ConnectionError, asyncio.IncompleteReadError, asyncio.CancelledError):
            async with self._sessions:
                await answer(b"220 sink\r\n")
                while verb := (await reader.readline())[:4].upper():
                    await answer(_REPLIES.get(verb, b"250 OK\r\n"))
                    if verb == b"DATA":
                        message = await reader.readuntil(b"\r\n.\r\n")
                        await answer(b"250 OK\r\n")
                        self.accepted.append((time.monotonic(), message[:600]))
                    elif verb == b"QUIT":
                        break
        writer.close()
