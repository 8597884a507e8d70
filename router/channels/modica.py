"""Modica's REST gateway, version 1. It cannot be polled: receipts and replies come only by callback."""

import base64

from router.channels.callbacks import OK, Callback, CallbackRequest, CallbackResult, ReceiptCame, ReplyCame
from router.channels.channel import Accepted, ChannelKind, Incoming, Outgoing, OwnAddress, Receipt, SendError
from router.channels.gateway import Sms, has_callback_key
from router.channels.web_api import HttpChannel, json_of, object_of
from router.errors import Unreadable
from router.network.reach import why_not_public

_FAILED = ("frozen", "rejected", "failed", "dead", "expired")


class ModicaAccount(Sms):
    needs = ("account", "token")
    calls_back = True

    def callback_shortfalls(self, own: OwnAddress) -> list[str]:
        reason = why_not_public(own.public) if own.public else ""
        if not reason:
            return []
        return [f"Modica cannot call back to web.public_url, because {reason}. Unless it has another, replies are lost"]


class Modica(HttpChannel):
    provider = "modica"

    def __init__(self, settings: Sms) -> None:
        super().__init__()
        self._base = settings.url or "https://api.modicagroup.com/rest/gateway"
        self._source = settings.sender
        self._receipt_in = settings.replies_every if settings.callback_key else None
        basic = base64.b64encode(f"{settings.account}:{settings.token}".encode()).decode()
        self._headers = {"Authorization": f"Basic {basic}", "Accept": "application/vnd.modica.gateway.v1+json"}

    async def send(self, message: Outgoing) -> Accepted:
        body = {"destination": message.address, "content": message.text, "reference": message.key}
        if self._source:
            body["source"] = self._source
        reply = await self.request("POST", f"{self._base}/messages", headers=self._headers, json=body)
        ids = json_of(reply)
        if 200 <= reply.status < 300 and isinstance(ids, list) and ids:
            return Accepted(self.provider, str(ids[0]), self._receipt_in)
        fault = object_of(reply)
        detail = f"{fault.get('error', '')} {fault.get('error-desc', '')}".strip()
        if reply.status < 300 or fault.get("error") == "send_failed":  # its own queue failed, though it says 400
            raise SendError(f"modica: {detail or 'the answer has no message id'}")
        raise self.refusal(reply, detail)

    async def check(self) -> str:
        reply = await self.request("GET", f"{self._base}/messages/1", headers=self._headers)
        if reply.status in (401, 403) or reply.status >= 500:
            raise self.refusal(reply)
        return "it answers, and does not refuse the credentials"


def _read_receipt(reference: str, status: str) -> CallbackResult:
    if status == "received" or status in _FAILED:
        return ReceiptCame(reference, Receipt(status == "received", status))
    return OK  # it is still on its way


def read_callback(account: Sms, request: CallbackRequest) -> CallbackResult:
    """Returns the reply or the receipt, which come to the one route. The receipt's field names are unconfirmed."""
    body = request.json()
    if isinstance(body, dict):
        reference = body.get("message_id") or body.get("id")
        if "status" in body and reference:
            return _read_receipt(str(reference), str(body["status"]))
        if "source" in body and "content" in body:
            return ReplyCame(Incoming(str(body.get("id") or ""), str(body["source"]), str(body["content"])))
    raise Unreadable("Modica sent a callback in a shape that is not recognised, so a reply or receipt was missed.")


_CALLBACK = Callback("Modica", "POST", "/modica/{key}", has_callback_key, read_callback)
KINDS = [ChannelKind("sms", ModicaAccount, lambda settings, own: Modica(settings), "modica", callbacks=[_CALLBACK])]
