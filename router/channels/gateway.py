"""The settings that every provider of SMS or calls has."""

import hmac
from datetime import timedelta
from typing import ClassVar, Self

from pydantic import Field, model_validator

from router.channels.callbacks import CallbackRequest
from router.channels.channel import WithSpare
from router.clock import Duration
from router.files.fields import BaseUrl, Secret, Sender


class Sms(WithSpare):
    needs: ClassVar[tuple[str, ...]] = ()  # the keys that this provider cannot do without
    calls_back: ClassVar[bool] = False  # it cannot be polled for replies

    provider: str = "twilio"
    url: BaseUrl | None = None
    account: str = ""
    token: Secret = ""
    sender: Sender = Field("", alias="from")
    replies_every: Duration = timedelta(seconds=5)
    callback_key: Secret = ""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        missing = [key.replace("sender", "from") for key in self.needs if not getattr(self, key)]
        if missing:
            raise ValueError(f"{self.provider} needs {', '.join(missing)}")
        return self

    def shortfalls(self, *, serves_web: bool) -> list[str]:
        if self.calls_back and not (self.callback_key and serves_web):
            return [f"{self.provider} cannot be polled, so replies need [web] and a callback_key"]
        return []


def has_callback_key(account: Sms, request: CallbackRequest) -> bool:
    """Returns whether the route's {key} is the account's. For a provider that signs nothing, that stands in."""
    if not account.callback_key:
        return False
    return hmac.compare_digest(request.path["key"].encode(), account.callback_key.encode())
