"""Channels whose address is a URL: Teams, Slack, and the router's own signed webhook."""

import hmac
import json
import time
from abc import abstractmethod

from router.channels.channel import Accepted, Outgoing, SendError
from router.channels.web_api import HttpChannel, retry_after
from router.clock import stamp
from router.settings import Webhook
from router.words import shorten


class _Hook(HttpChannel):
    """Every contact's URL is a service of its own, so one failing says nothing of the rest."""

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
        passing = reply.status in (408, 429) or reply.status >= 500
        raise SendError(str(self.refusal(reply)), permanent=not passing, only_recipient=True, wait=retry_after(reply))


class Teams(_Hook):
    """A Workflows trigger. It answers before the flow runs, so acceptance does not prove that a card was posted."""

    provider = "teams"

    def rest(self, address: str) -> float:
        return 0.3

    def payload(self, message: Outgoing) -> object:
        def block(text: str, **style: str) -> object:
            # A TextRun, unlike a TextBlock, renders no Markdown, so a feed cannot plant a link.
            return {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": text, **style}]}

        lines = [line for line in shorten(message.text, 3000).split("\n") if line.strip()]
        lines[30:] = [" ".join(lines[30:])] * (len(lines) > 30)  # each block adds to a card that must stay under 20 KB
        card = {
            "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
            "type": "AdaptiveCard",
            "version": "1.4",
            "body": [block(message.subject, weight="Bolder", size="Medium"), *map(block, lines)],
        }
        attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
        return {"type": "message", "attachments": [attachment]}


class Slack(_Hook):
    provider = "slack"

    def rest(self, address: str) -> float:
        return 1.05

    def payload(self, message: Outgoing) -> object:
        def escaped(text: str) -> str:  # or <!channel> in a feed would call everyone
            return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

        room = 3000
        while len(body := escaped(shorten(message.text, room))) > 3000:
            room -= max((len(body) - 3000) // 5, 1)
        texts = [text for text in (escaped(message.subject), body) if text]
        blocks = [{"type": "section", "text": {"type": "plain_text", "text": text}} for text in texts]
        return {"text": texts[0], "mrkdwn": False, "blocks": blocks}


class SignedWebhook(_Hook):
    provider = "webhook"

    def __init__(self, settings: Webhook) -> None:
        super().__init__()
        self._secret = settings.secret.encode()

    def payload(self, message: Outgoing) -> object:
        names = ("kind", "contact", "priority", "status", "incident", "subject", "text", "code")
        return {"id": message.key, "at": stamp(message.created), **{name: getattr(message, name) for name in names}}

    def headers(self, body: bytes) -> dict[str, str]:
        now = str(int(time.time()))
        signature = hmac.new(self._secret, f"{now}.".encode() + body, "sha256").hexdigest()
        return {"X-Router-Timestamp": now, "X-Router-Signature": f"sha256={signature}"}
