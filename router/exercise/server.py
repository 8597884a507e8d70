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
        content_type = self.headers.get("content-type", "")
        if not content_type.startswith("multipart/"):
            return dict(parse_qsl(self.body.decode()))
        fields = {}
        for part in message_from_bytes(f"Content-Type: {content_type}\r\n\r\n".encode() + self.body).walk():
            name = part.get_param("name", header="content-disposition")
            value = part.get_payload(decode=True)
            if name and isinstance(value, bytes):
                fields[str(name)] = value.decode(errors="replace")
        return fields


@dataclass
class Response:
    status: int = 200
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)


def as_json(value: Any, status: int = 200) -> Response:
    return Response(status, json.dumps(value).encode(), {"Content-Type": "application/json"})


class Server:
    """Serves on a free local port. The handler returns None to drop the connection."""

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
                request = await _read_request(reader)
                response = await self._handle(request)
                if not response:
                    break
                writer.write(_as_bytes(response))
                await writer.drain()
        self._talking.discard(asyncio.current_task())
        writer.close()


async def _read_request(reader: asyncio.StreamReader) -> Request:
    head = await reader.readuntil(b"\r\n\r\n")
    request_line, *header_lines = head.decode("latin-1").rstrip().split("\r\n")
    method, target, _ = request_line.split(" ")
    headers = {}
    for line in header_lines:
        name, _, value = line.partition(":")
        headers[name.lower()] = value.strip()
    body = await reader.readexactly(int(headers.get("content-length", 0)))
    url = urlsplit(target)
    return Request(method, url.path, dict(parse_qsl(url.query)), headers, body)


def _as_bytes(response: Response) -> bytes:
    headers = {"Content-Length": len(response.body), **response.headers}
    header_lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    return f"HTTP/1.1 {response.status} -\r\n{header_lines}\r\n".encode() + response.body
