"""TNZ's REST API, version 3.00."""

import asyncio
import math
import re
import time
from datetime import UTC, datetime
from typing import Any

from router.channels.channel import Accepted, ChannelKind, Held, Incoming, Outgoing, Receipt, SendError
from router.channels.gateway import Sms
from router.channels.web_api import HttpChannel, object_of

_BETWEEN_POLLS = 1.05  # seconds; its spec asks for at most one a second


class TnzAccount(Sms):
    needs = ("token",)


class Tnz(HttpChannel):
    provider, receipts_at_once = "tnz", 1

    def __init__(self, settings: Sms) -> None:
        super().__init__()
        self._settings, self.replies_every = settings, settings.replies_every
        self._base = settings.url or "https://api.tnz.co.nz/api/v3.00"
        self._polling, self._next_poll = asyncio.Lock(), 0.0

    async def _poll(self, path: str, **arguments: Any) -> dict[str, Any]:
        async with self._polling:
            await asyncio.sleep(self._next_poll - time.monotonic())
            self._next_poll = time.monotonic() + _BETWEEN_POLLS
        return await self._call("GET", path, **arguments)

    async def _call(self, method: str, path: str, **arguments: Any) -> dict[str, Any]:
        headers = {"Authorization": f"Bearer {self._settings.token}", "Accept": "application/json"}
        reply = await self.request(method, self._base + path, headers=headers, **arguments)
        body = object_of(reply)
        if not 200 <= reply.status < 300:
            raise self.refusal(reply, str(body.get("ErrorMessage", "")))
        return body

    async def send(self, message: Outgoing) -> Accepted:
        text = re.sub(r"\[(?=\[)", "[ ", message.text)  # TNZ would expand [[STOP]] and its like
        body = {"Message": text, "Destinations": [{"ToNumber": message.address}], "Reference": message.key}
        sent = await self._call(
            "POST", "/sms", json=body | ({"FromNumber": self._settings.sender} if self._settings.sender else {})
        )
        if not sent.get("MessageID"):
            raise SendError(f"tnz: the answer has no MessageID: {sent.get('ErrorMessage', '')}")
        return Accepted(self.provider, str(sent["MessageID"]), self._settings.replies_every)

    async def receipt(self, reference: str) -> Receipt | Held | None:
        job = await self._poll(f"/sms/{reference}")
        for recipient in job.get("Recipients") or []:
            if recipient.get("Status") in ("Success", "Failed"):
                return Receipt(recipient["Status"] == "Success", str(recipient.get("Result") or recipient["Status"]))
        if (status := job.get("JobStatus")) == "CreditHold":
            return Held("the account is out of credit: CreditHold", lasting=True)
        return Held(f"TNZ still has it as {status}") if status in ("Pending", "Delayed") else None

    async def replies(self, since: datetime) -> list[Incoming]:
        minutes = min(max(math.ceil((datetime.now(UTC) - since).total_seconds() / 60), 1), 1440)
        found: list[Incoming] = []
        for number in range(1, 21):
            page = await self._poll(
                "/sms/received", params={"timePeriod": minutes, "recordsPerPage": 100, "page": number}
            )
            try:
                found += [
                    Incoming(str(m["ReceivedID"]), str(m["From"]), str(m["MessageText"]))
                    for m in page["Messages"] or []
                ]
            except (KeyError, TypeError):
                raise SendError("tnz: its replies are in a shape that is not recognised") from None
            if number >= int(page.get("PageCount") or 1):
                break
        return found

    async def check(self) -> str:
        await self.replies(datetime.now(UTC))
        return "the token is accepted"


KINDS = [ChannelKind("sms", TnzAccount, lambda settings, own: Tnz(settings), "tnz")]
