"""One bounded HTTP exchange, for sources and channels alike."""

import ssl
import zlib
from dataclasses import dataclass
from functools import cache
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
    """Returns what a channel sends its requests through.

    A client's cookies and hooks are a quarter of a request's work, so a client is used only for a proxy.
    """
    proxied_schemes = getproxies().keys() - {"no"}
    if proxied_schemes:
        return new_client()
    return httpx.AsyncHTTPTransport(verify=_trust())


async def exchange(line: Line, request: httpx.Request) -> Reply:
    """Sends the request and returns its whole reply.

    The raw stream is read and unpacked here, since httpx would unpack a compression bomb whole.
    """
    if isinstance(line, httpx.AsyncClient):
        response = await line.send(request, stream=True)
    else:
        response = await line.handle_async_request(request)
    try:
        body = await _read_raw(response)
    finally:
        await response.aclose()
    if body and response.headers.get("content-encoding", "").lower() in ("gzip", "deflate"):
        body = _unpack(body)
    return Reply(response.status_code, response.headers, body)


async def _read_raw(response: httpx.Response) -> bytes:
    assert isinstance(response.stream, httpx.AsyncByteStream)
    body = bytearray()
    async for chunk in response.stream:
        body += chunk
        if len(body) > limits.DOCUMENT_BYTES:
            raise TooLarge
    return bytes(body)


def _unpack(body: bytes) -> bytes:
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)  # with either a gzip or a zlib header
    try:
        unpacked = unpacker.decompress(body, limits.DOCUMENT_BYTES + 1)
    except zlib.error as error:
        raise httpx.DecodingError(str(error)) from None
    if len(unpacked) > limits.DOCUMENT_BYTES:
        raise TooLarge
    if not unpacker.eof:
        raise httpx.DecodingError("the compressed answer was cut short")
    return unpacked
