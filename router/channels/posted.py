"""The base of each chat whose address is a URL to post JSON to."""

import json
from abc import abstractmethod

from router.channels.channel import Accepted, Outgoing, SendError
from router.channels.web_api import HttpChannel, retry_after


class PostedChannel(HttpChannel):
    separate = True

    @abstractmethod
    def payload(self, message: Outgoing) -> object: ...

    def headers(self, body: bytes) -> dict[str, str]:
        return {}

    def unreachable(self, cause: str) -> SendError:
        return SendError(cause, only_recipient=True)

    async def send(self, message: Outgoing) -> Accepted:
        body = json.dumps(self.payload(message), ensure_ascii=False).encode()
        headers = {"Content-Type": "application/json", **self.headers(body)}
        reply = await self.request("POST", message.address, content=body, headers=headers)
        if 200 <= reply.status < 300:
            return Accepted(self.provider)
        may_pass = reply.status in (408, 429) or reply.status >= 500
        cause = str(self.refusal(reply))
        raise SendError(cause, permanent=not may_pass, only_recipient=True, wait=retry_after(reply))
