"""A self-hosted Kannel gateway. Receipts and replies come by callback."""

import asyncio
from contextlib import suppress
from socket import AF_INET, AF_INET6
from urllib.parse import urlsplit

from router.channels.channel import Accepted, ChannelKind, Outgoing, SendError
from router.channels.gateway import Sms
from router.channels.web_api import HttpChannel
from router.files.fields import BaseUrl
from router.network.http import Reply

DELIVERED, NOT_DELIVERED, REFUSED = 1, 2, 16


class KannelAccount(Sms):
    needs = ("url", "account", "token", "sender")
    calls_back = True

    callback_url: BaseUrl | None = None  # the router, as Kannel reaches it


class Kannel(HttpChannel):
    provider = "kannel"

    def __init__(self, settings: KannelAccount, own_url: str | None) -> None:
        super().__init__()
        self._settings, self._own_url = settings, (settings.callback_url or own_url) if settings.callback_key else None

    async def _reachable(self, own_url: str) -> str:
        """Listening on every address, as in a container, the router gives the one by which it reaches Kannel."""
        own, theirs = urlsplit(own_url), urlsplit(str(self._settings.url))
        if own.hostname not in ("0.0.0.0", "::"):
            return own_url
        try:  # connecting a datagram socket chooses the route, and sends nothing
            peer = (str(theirs.hostname), theirs.port or 80)
            probe, _ = await asyncio.get_running_loop().create_datagram_endpoint(
                asyncio.DatagramProtocol, remote_addr=peer, family=AF_INET if own.hostname == "0.0.0.0" else AF_INET6
            )
        except OSError as error:
            raise SendError(f"kannel: {error}") from None
        host = probe.get_extra_info("sockname")[0]
        probe.close()
        return f"http://[{host}]:{own.port}" if ":" in host else f"http://{host}:{own.port}"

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
        if self._own_url:  # Kannel gives no id, so ours goes in the URL
            hook = f"{await self._reachable(self._own_url)}/hooks/kannel/{self._settings.callback_key}/receipt"
            query["dlr-mask"] = str(DELIVERED | NOT_DELIVERED | REFUSED)
            query["dlr-url"] = f"{hook}?id={message.key}&status=%d"
        reply = await self._get(**query)
        if reply.status == 202:
            held = "it is queued, as no SMSC link is up" if reply.body.startswith(b"3:") else ""
            return Accepted(
                self.provider, message.key, self._settings.replies_every if self._own_url else None, held=held
            )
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
        if not 0xD8 <= data[0] <= 0xDB:
            return data.decode("latin-1")
    return (data + b" " * (len(data) % 2)).decode("utf-16-be", errors="replace")


# It is usually on the same network, so it needs no public URL.
KINDS = [ChannelKind("sms", KannelAccount, lambda settings, own: Kannel(settings, own.public or own.local), "kannel")]
