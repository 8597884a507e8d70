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
_MOST_PAGES = 20
_MOST_MINUTES = 1440


class TnzAccount(Sms):
    needs = ("token",)


class Tnz(HttpChannel):
    provider = "tnz"
    receipts_at_once = 1

    def __init__(self, settings: Sms) -> None:
        super().__init__()
        self._settings = settings
        self.replies_every = settings.replies_every
        self._base = settings.url or "https://api.tnz.co.nz/api/v3.00"
        self._polling = asyncio.Lock()
        self._next_poll = 0.0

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
        if self._settings.sender:
            body["FromNumber"] = self._settings.sender
        sent = await self._call("POST", "/sms", json=body)
        if not sent.get("MessageID"):
            raise SendError(f"tnz: the answer has no MessageID: {sent.get('ErrorMessage', '')}")
        return Accepted(self.provider, str(sent["MessageID"]), self._settings.replies_every)

    async def receipt(self, reference: str) -> Receipt | Held | None:
        job = await self._poll(f"/sms/{reference}")
        for recipient in job.get("Recipients") or []:
            outcome = recipient.get("Status")
            if outcome in ("Success", "Failed"):
                return Receipt(outcome == "Success", str(recipient.get("Result") or outcome))
        status = job.get("JobStatus")
        if status == "CreditHold":
            return Held("the account is out of credit: CreditHold", lasting=True)
        if status in ("Pending", "Delayed"):
            return Held(f"TNZ still has it as {status}")
        return None

    async def replies(self, since: datetime) -> list[Incoming]:
        minutes = math.ceil((datetime.now(UTC) - since).total_seconds() / 60)
        period = min(max(minutes, 1), _MOST_MINUTES)
        found: list[Incoming] = []
        for number in range(1, _MOST_PAGES + 1):
            query = {"timePeriod": period, "recordsPerPage": 100, "page": number}
            page = await self._poll("/sms/received", params=query)
            found += _replies_on(page)
            if number >= int(page.get("PageCount") or 1):
                break
        return found

    async def check(self) -> str:
        await self.replies(datetime.now(UTC))
        return "the token is accepted"


def _replies_on(page: dict[str, Any]) -> list[Incoming]:
    try:
        listed = page["Messages"] or []
        return [Incoming(str(each["ReceivedID"]), str(each["From"]), str(each["MessageText"])) for each in listed]
    except (KeyError, TypeError):
        raise SendError("tnz: its replies are in a shape that is not recognised") from None


KINDS = [ChannelKind("sms", TnzAccount, lambda settings, own: Tnz(settings), "tnz")]
