"""Modica's REST gateway, version 1. It cannot be polled: receipts and replies come only by callback."""

import base64
from typing import Any

from router.channels.channel import Accepted, ChannelKind, Incoming, Outgoing, Receipt, SendError
from router.channels.gateway import Sms
from router.channels.web_api import HttpChannel, json_of, object_of
from router.errors import Unreadable

_FAILED = ("frozen", "rejected", "failed", "dead", "expired")


class ModicaAccount(Sms):
    needs = ("account", "token")
    calls_back = True


class Modica(HttpChannel):
    provider = "modica"

    def __init__(self, settings: Sms) -> None:
        super().__init__()
        self._base, self._source = settings.url or "https://api.modicagroup.com/rest/gateway", settings.sender
        self._receipt_in = settings.replies_every if settings.callback_key else None
        basic = base64.b64encode(f"{settings.account}:{settings.token}".encode()).decode()
        self._headers = {"Authorization": f"Basic {basic}", "Accept": "application/vnd.modica.gateway.v1+json"}

    async def send(self, message: Outgoing) -> Accepted:
        body = {"destination": message.address, "content": message.text, "reference": message.key}
        body |= {"source": self._source} if self._source else {}
        reply = await self.request("POST", f"{self._base}/messages", headers=self._headers, json=body)
        ids, fault = json_of(reply), object_of(reply)
        if 200 <= reply.status < 300 and isinstance(ids, list) and ids:
            return Accepted(self.provider, str(ids[0]), self._receipt_in)
        detail = f"{fault.get('error', '')} {fault.get('error-desc', '')}".strip()
        if reply.status < 300 or fault.get("error") == "send_failed":  # its own queue failed, though it says 400
            raise SendError(f"modica: {detail or 'the answer has no message id'}")
        raise self.refusal(reply, detail)

    async def check(self) -> str:
        reply = await self.request("GET", f"{self._base}/messages/1", headers=self._headers)
        if reply.status in (401, 403) or reply.status >= 500:
            raise self.refusal(reply)
        return "it answers, and does not refuse the credentials"


def read_callback(body: Any) -> Incoming | tuple[str, Receipt | None]:
    """A reply, or a message's id with its receipt. The receipt's field names are unconfirmed."""
    if isinstance(body, dict) and "status" in body and (reference := body.get("message_id") or body.get("id")):
        status = str(body["status"])
        return str(reference), Receipt(status == "received", status) if status in ("received", *_FAILED) else None
    if isinstance(body, dict) and {"source", "content"} <= body.keys():
        return Incoming(str(body.get("id") or ""), str(body["source"]), str(body["content"]))
    raise Unreadable("Modica sent a callback in a shape that is not recognised, so a reply or receipt was missed.")


KINDS = [ChannelKind("sms", ModicaAccount, lambda settings, own: Modica(settings), "modica")]
