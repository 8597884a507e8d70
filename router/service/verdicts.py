"""Turning what a channel says of each attempt into what the outbox should do, by the evidence of the others."""

import time
from collections import defaultdict, deque
from dataclasses import dataclass

from router.channels.channel import Channel, SendError
from router.outbox.blame import Blame, reason_of

WEIGH_SECONDS = 1.0  # a refusal waits this long for others like it, before it is taken as final
_TAKE_BACK_SECONDS = 600


@dataclass(frozen=True)
class Verdict:
    error: SendError
    wronged: list[int]  # earlier messages that were failed for good, for what now proves to be the provider's fault


class Verdicts:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._blames: dict[str, Blame] = defaultdict(Blame)
        self._final: deque[tuple[float, int, tuple[str, str]]] = deque(maxlen=500)

    def worked(self, provider: str, address: str, began: float) -> None:
        self._blames[provider].worked(address, began, time.monotonic())

    def failed(self, address: str, error: SendError, began: float) -> None:
        if not error.wait:  # being told to slow down is nobody's fault
            self._blames[error.provider or self._channel.provider].failed(address, str(error), began)

    def on(self, message: int, address: str, error: SendError) -> Verdict:
        provider, cause, now = error.provider or self._channel.provider, str(error), time.monotonic()
        blame, kind = self._blames[provider], (provider, reason_of(cause))
        if error.wait:
            return Verdict(error, [])
        first = self._channel.provider
        spare = provider == first and len(self._channel.providers()) > 1
        # An address that the backup refuses too, when the first provider was taking others, is a bad address.
        twice_refused = error.permanent and provider != first and self._blames[first].others_work(address)
        if self._channel.separate or twice_refused or not blame.is_providers(cause, spare=spare):
            if error.permanent:
                self._final.append((now, message, kind))
            alone = error.provider_wide and (self._channel.separate or blame.others_work(address))
            return Verdict(SendError(cause, only_recipient=True) if alone else error, [])
        if error.provider_wide:
            return Verdict(error, [])
        wronged = [each for each in self._final if each[2] == kind and now - each[0] < _TAKE_BACK_SECONDS]
        for each in wronged:
            self._final.remove(each)
        spare = self._channel.avoid(provider, cause)
        again = SendError(cause, only_recipient=spare, misconfigured=error.permanent and not spare)
        return Verdict(again, [each[1] for each in wronged])
