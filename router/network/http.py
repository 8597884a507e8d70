"""One bounded HTTP exchange, for sources and channels alike."""

import ssl
import zlib
from dataclasses import dataclass
from functools import cache, partial
from urllib.request import getproxies

import httpx

from router import limits

USER_AGENT = "bulletin-router"


class TooLarge(Exception):
    def __init__(self) -> None:
        super().__init__(f"the answer is larger than the limit of {limits.DOCUMENT_BYTES // 2**20} MB")


@dataclass(frozen=True)
class Reply:
    status: int
    headers: httpx.Headers
    body: bytes
    url: str = ""  # where it came from, if that was by a redirect


@cache
def _trust() -> ssl.SSLContext:
    return httpx.create_ssl_context()  # slow to build, so shared


def new_client(transport: httpx.AsyncBaseTransport | None = None) -> httpx.AsyncClient:
    # No timeout here: httpx's is per read, which a dripping reply defeats. Every caller sets a total deadline.
    headers = {"User-Agent": USER_AGENT, "Accept-Encoding": "gzip"}
    return httpx.AsyncClient(verify=_trust(), timeout=None, headers=headers, transport=transport)


Line = httpx.AsyncClient | httpx.AsyncHTTPTransport


def new_line() -> Line:
    """For a channel. A client's cookies and hooks are a quarter of a request's work, so it is used only for a proxy."""
    return new_client() if getproxies().keys() - {"no"} else httpx.AsyncHTTPTransport(verify=_trust())


async def exchange(line: Line, request: httpx.Request) -> Reply:
    """Read the raw stream and unpack it here, since httpx would unpack a compression bomb whole."""
    send = partial(line.send, stream=True) if isinstance(line, httpx.AsyncClient) else line.handle_async_request
    response = await send(request)
    try:
        assert isinstance(response.stream, httpx.AsyncByteStream)
        body = bytearray()
        async for chunk in response.stream:
            body += chunk
            if len(body) > limits.DOCUMENT_BYTES:
                raise TooLarge
    finally:
        await response.aclose()
    packed = body and response.headers.get("content-encoding", "").lower() in ("gzip", "deflate")
    return Reply(response.status_code, response.headers, _unpack(bytes(body)) if packed else bytes(body))


def _unpack(body: bytes) -> bytes:
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)
    try:
        unpacked = unpacker.decompress(body, limits.DOCUMENT_BYTES + 1)
    except zlib.error as error:
        raise httpx.DecodingError(str(error)) from None
    if len(unpacked) > limits.DOCUMENT_BYTES:
        raise TooLarge
    if not unpacker.eof:
        raise httpx.DecodingError("the compressed answer was cut short")
    return unpacked
