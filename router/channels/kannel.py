"""A self-hosted Kannel gateway. Receipts and replies come by callback."""

import asyncio
import json
from contextlib import suppress
from socket import AF_INET, AF_INET6
from urllib.parse import parse_qsl, urlsplit

from pydantic import TypeAdapter, ValidationError

from router.channels.callbacks import OK, Callback, CallbackRequest, CallbackResult, HttpAnswer, ReceiptCame, ReplyCame
from router.channels.channel import Accepted, ChannelKind, Incoming, Outgoing, OwnAddress, Receipt, SendError
from router.channels.gateway import Sms, has_callback_key
from router.channels.web_api import HttpChannel
from router.files.fields import BaseUrl
from router.network.http import Reply
from router.network.reach import host_of, is_loopback

# The bits of Kannel's dlr-mask, one of which comes back as a receipt's status.
DELIVERED, NOT_DELIVERED, REFUSED = 1, 2, 16
_RECEIPTS = {
    DELIVERED: Receipt(True, "delivered"),
    NOT_DELIVERED: Receipt(False, "undelivered"),
    REFUSED: Receipt(False, "refused by the SMSC"),
}
_PRIORITIES = {"urgent": "3", "high": "2"}
_EVERY_ADDRESS = {"0.0.0.0": AF_INET, "::": AF_INET6}
_WHOLE_NUMBER = TypeAdapter(int)


class KannelAccount(Sms):
    needs = ("url", "account", "token", "sender")
    calls_back = True

    callback_url: BaseUrl | None = None  # the router, as Kannel reaches it

    def callback_shortfalls(self, own: OwnAddress) -> list[str]:
        router = self.callback_url or own.public or own.local
        if not (self.callback_key and router):
            return []
        if is_loopback(router) and not is_loopback(str(self.url)):
            return [f"Kannel on another machine cannot send receipts to {host_of(router)}, so it needs a callback_url"]
        return []


class Kannel(HttpChannel):
    provider = "kannel"

    def __init__(self, settings: KannelAccount, own_url: str | None) -> None:
        super().__init__()
        self._settings = settings
        self._own_url: str | None = None  # none if Kannel cannot call back
        if settings.callback_key:
            self._own_url = settings.callback_url or own_url

    async def _reachable(self, own_url: str) -> str:
        """Listening on every address, as in a container, the router gives the one by which it reaches Kannel."""
        own = urlsplit(own_url)
        family = _EVERY_ADDRESS.get(own.hostname or "")
        if family is None:
            return own_url
        gateway = urlsplit(str(self._settings.url))
        peer = (str(gateway.hostname), gateway.port or 80)
        loop = asyncio.get_running_loop()
        try:  # connecting a datagram socket chooses the route, and sends nothing
            probe, _ = await loop.create_datagram_endpoint(asyncio.DatagramProtocol, remote_addr=peer, family=family)
        except OSError as error:
            raise SendError(f"kannel: {error}") from None
        host = probe.get_extra_info("sockname")[0]
        probe.close()
        if ":" in host:
            host = f"[{host}]"
        return f"http://{host}:{own.port}"

    async def _get(self, **query: str) -> Reply:
        login = {"username": self._settings.account, "password": self._settings.token}
        return await self.request("GET", f"{self._settings.url}/cgi-bin/sendsms", params=login | query)

    async def _query_for(self, message: Outgoing) -> dict[str, str]:
        minutes = int(message.valid_for.total_seconds() // 60)
        query = {
            "from": self._settings.sender,
            "to": message.address,
            "text": message.text,
            "charset": "UTF-8",
            "validity": str(max(min(minutes, 60), 1)),
            "priority": _PRIORITIES.get(message.priority, "0"),
        }
        if self._own_url:  # Kannel gives no id, so ours goes in the URL
            router = await self._reachable(self._own_url)
            hook = f"{router}/hooks/kannel/{self._settings.callback_key}/receipt"
            query["dlr-mask"] = str(DELIVERED | NOT_DELIVERED | REFUSED)
            query["dlr-url"] = f"{hook}?id={message.key}&status=%d"
        return query

    async def send(self, message: Outgoing) -> Accepted:
        query = await self._query_for(message)
        reply = await self._get(**query)
        if reply.status == 202:
            held = "it is queued, as no SMSC link is up" if reply.body.startswith(b"3:") else ""
            receipt_in = self._settings.replies_every if self._own_url else None
            return Accepted(self.provider, message.key, receipt_in, held=held)
        if reply.status == 403 and b"Authorization" not in reply.body:  # not routable
            raise SendError(str(self.refusal(reply)), permanent=True)
        raise self.refusal(reply)

    async def check(self) -> str:
        reply = await self._get()  # with no recipient, it checks the login and then refuses
        if reply.status != 400:
            raise self.refusal(reply)
        return "the login is accepted"


def reply_text(data: bytes) -> str:
    """Without `mo-recode`, a reply with a macron or an emoji comes as UTF-16, less any last byte like white space."""
    if b"\0" not in data:
        with suppress(UnicodeDecodeError):
            return data.decode()
        starts_with_surrogate = 0xD8 <= data[0] <= 0xDB
        if not starts_with_surrogate:
            return data.decode("latin-1")
    if len(data) % 2:
        data += b" "
    return data.decode("utf-16-be", errors="replace")


def _bad_status(error: ValidationError) -> HttpAnswer:
    """Returns the refusal in the form that the router's API gives for any query that is not valid."""
    faults = [fault | {"loc": ("query", "status")} for fault in error.errors(include_url=False)]
    body = json.dumps({"detail": faults}, ensure_ascii=False, separators=(",", ":"))
    return HttpAnswer(body, 422, "application/json")


def _read_receipt(account: KannelAccount, request: CallbackRequest) -> CallbackResult:
    try:
        status = _WHOLE_NUMBER.validate_python(request.query.get("status", "0"))
    except ValidationError as error:
        return _bad_status(error)
    if status not in _RECEIPTS:
        return OK
    return ReceiptCame(request.query.get("id", ""), _RECEIPTS[status])


def _read_reply(account: KannelAccount, request: CallbackRequest) -> CallbackResult:
    # Latin-1 gives back the very bytes, whose real encoding is not yet known.
    undecoded = dict(parse_qsl(request.raw_query, encoding="latin-1"))
    data = undecoded.get("text", "").encode("latin-1", errors="replace")
    reply = Incoming(request.query.get("id", ""), request.query.get("sender", ""), reply_text(data))
    return ReplyCame(reply, HttpAnswer(media_type="text/plain"))  # any body would be sent back as an SMS


def _open(settings: KannelAccount, own: OwnAddress) -> Kannel:
    return Kannel(settings, own.public or own.local)  # it is usually on the same network, so needs no public URL


_CALLBACKS = (
    Callback("Kannel", "GET", "/kannel/{key}/receipt", has_callback_key, _read_receipt),
    Callback("Kannel", "GET", "/kannel/{key}/reply", has_callback_key, _read_reply),
)
KINDS = [ChannelKind("sms", KannelAccount, _open, "kannel", callbacks=_CALLBACKS)]
