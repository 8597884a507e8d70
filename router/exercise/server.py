"""A small HTTP server for stand-ins. Unlike a real one it can be told to hang, or to drop the connection."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from email import message_from_bytes
from typing import Any
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Request:
    method: str
    path: str
    query: dict[str, str]
    headers: dict[str, str]
    body: bytes

    @property
    def form(self) -> dict[str, str]:
        kind = self.headers.get("content-type", "")
        if not kind.startswith("multipart/"):
            return dict(parse_qsl(self.body.decode()))
        parts = message_from_bytes(f"Content-Type: {kind}\r\n\r\n".encode() + self.body).walk()
        named = (
            (part.get_param("name", header="content-disposition"), part.get_payload(decode=True)) for part in parts
        )
        return {str(name): value.decode(errors="replace") for name, value in named if name and isinstance(value, bytes)}


@dataclass
class Response:
    status: int = 200
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)


def as_json(value: Any, status: int = 200) -> Response:
    return Response(status, json.dumps(value).encode(), {"Content-Type": "application/json"})


class Server:
    """The handler returns None to drop the connection."""

    def __init__(self, handle: Callable[[Request], Awaitable[Response | None]]) -> None:
        self._handle = handle
        self._talking: set[asyncio.Task[Any] | None] = set()
        self.url = ""

    async def start(self) -> None:
        self._server = await asyncio.start_server(self._talk, "127.0.0.1", 0, backlog=512)
        self.url = f"http://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"

    async def stop(self) -> None:
        self._server.close()
        tasks = [task for task in self._talking if task]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _talk(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._talking.add(asyncio.current_task())
        with suppress(asyncio.IncompleteReadError, ConnectionError, asyncio.CancelledError):
            while True:
                first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode("latin-1").rstrip().split("\r\n")
                method, target, _ = first.split(" ")
                headers = {name.lower(): value.strip() for name, _, value in (line.partition(":") for line in lines)}
                body, url = await reader.readexactly(int(headers.get("content-length", 0))), urlsplit(target)
                if not (
                    response := await self._handle(Request(method, url.path, dict(parse_qsl(url.query)), headers, body))
                ):
                    break
                head = "".join(
                    f"{k}: {v}\r\n" for k, v in {"Content-Length": len(response.body), **response.headers}.items()
                )
                writer.write(f"HTTP/1.1 {response.status} -\r\n{head}\r\n".encode() + response.body)
                await writer.drain()
        self._talking.discard(asyncio.current_task())
        writer.close()
