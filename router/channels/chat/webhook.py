"""The router's own signed webhook, for machines."""

import hmac
import time

from pydantic import Field

from router.channels.channel import ChannelKind, Outgoing, Provider
from router.channels.posted import PostedChannel
from router.clock import stamp
from router.files.fields import Secret


class Webhook(Provider):
    secret: Secret = Field(min_length=16)


class SignedWebhook(PostedChannel):
    provider = "webhook"

    def __init__(self, settings: Webhook) -> None:
        super().__init__()
        self._secret = settings.secret.encode()

    def payload(self, message: Outgoing) -> object:
        return {
            "id": message.key,
            "at": stamp(message.created),
            "kind": message.kind,
            "contact": message.contact,
            "priority": message.priority,
            "status": message.status,
            "incident": message.incident,
            "subject": message.subject,
            "text": message.text,
            "code": message.code,
        }

    def headers(self, body: bytes) -> dict[str, str]:
        now = str(int(time.time()))
        signature = hmac.new(self._secret, f"{now}.".encode() + body, "sha256").hexdigest()
        return {"X-Router-Timestamp": now, "X-Router-Signature": f"sha256={signature}"}


KINDS = [ChannelKind("webhook", Webhook, lambda settings, own: SignedWebhook(settings))]
