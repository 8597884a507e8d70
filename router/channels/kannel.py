"""A self-hosted Kannel gateway. Receipts and replies come by callback."""

from router.channels.channel import Accepted, ChannelKind, Outgoing, SendError
from router.channels.gateway import Sms
from router.channels.web_api import HttpChannel
from router.http import Reply

DELIVERED, NOT_DELIVERED, REFUSED = 1, 2, 16


class KannelAccount(Sms):
    needs = ("url", "account", "token", "sender")
    calls_back = True


class Kannel(HttpChannel):
    provider = "kannel"

    def __init__(self, settings: Sms, own_url: str | None) -> None:
        super().__init__()
        self._settings = settings
        self._receipts = (
            f"{own_url}/hooks/kannel/{settings.callback_key}/receipt" if own_url and settings.callback_key else ""
        )

    async def _get(self, **query: str) -> Reply:
        login = {"username": self._settings.account, "password": self._settings.token}
        return await self.request("GET", f"{self._settings.url}/cgi-bin/sendsms", params=login | query)

    async def send(self, message: Outgoing) -> Accepted:
        query = {
            "from": self._settings.sender,
            "to": message.address,
            "text": message.text,
            "charset": "UTF-8",
            "validity": str(max(min(int(message.valid_for.total_seconds() // 60), 60), 1)),
            "priority": {"urgent": "3", "high": "2"}.get(message.priority, "0"),
        }
        if self._receipts:  # Kannel gives no id, so ours goes in the URL
            query["dlr-mask"] = str(DELIVERED | NOT_DELIVERED | REFUSED)
            query["dlr-url"] = f"{self._receipts}?id={message.key}&status=%d"
        reply = await self._get(**query)
        if reply.status == 202:
            return Accepted(self.provider, message.key)
        if reply.status == 403 and b"Authorization" not in reply.body:  # not routable
            raise SendError(str(self.refusal(reply)), permanent=True)
        raise self.refusal(reply)

    async def check(self) -> str:
        reply = await self._get()  # with no recipient, it checks the login and then refuses
        if reply.status != 400:
            raise self.refusal(reply)
        return "the login is accepted"


# It is usually on the same network, so it needs no public URL.
KINDS = [ChannelKind("sms", KannelAccount, lambda settings, own: Kannel(settings, own.public or own.local), "kannel")]
