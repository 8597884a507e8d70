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


@dataclass(frozen=True)
class _FinalRefusal:
    at: float
    message: int
    provider: str
    reason: str


class Verdicts:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._blames: dict[str, Blame] = defaultdict(Blame)  # by provider
        self._final: deque[_FinalRefusal] = deque(maxlen=500)

    def worked(self, provider: str, address: str, began: float) -> None:
        self._blames[provider].worked(address, began, time.monotonic())

    def failed(self, address: str, error: SendError, began: float) -> None:
        if not error.wait:  # being told to slow down is nobody's fault
            self._blames[self._provider_of(error)].failed(address, str(error), began)

    def on(self, message: int, address: str, error: SendError) -> Verdict:
        """Returns what to make of a failure, which may overrule the channel's own guess."""
        if error.wait:
            return Verdict(error, [])
        if self._is_providers_fault(address, error):
            return self._against_provider(error)
        return self._against_address(message, address, error)

    def _provider_of(self, error: SendError) -> str:
        return error.provider or self._channel.provider

    def _is_providers_fault(self, address: str, error: SendError) -> bool:
        if self._channel.separate:
            return False
        first = self._channel.provider
        provider = self._provider_of(error)
        # An address that the backup refuses too, when the first provider was taking others, is a bad address.
        if error.permanent and provider != first and self._blames[first].others_work(address):
            return False
        has_spare = provider == first and len(self._channel.providers()) > 1
        return self._blames[provider].is_providers(str(error), spare=has_spare)

    def _against_address(self, message: int, address: str, error: SendError) -> Verdict:
        provider = self._provider_of(error)
        if error.permanent:
            self._final.append(_FinalRefusal(time.monotonic(), message, provider, reason_of(str(error))))
        if error.provider_wide and (self._channel.separate or self._blames[provider].others_work(address)):
            return Verdict(SendError(str(error), only_recipient=True), [])
        return Verdict(error, [])

    def _against_provider(self, error: SendError) -> Verdict:
        if error.provider_wide:
            return Verdict(error, [])
        provider = self._provider_of(error)
        cause = str(error)
        wronged = self._take_back(provider, reason_of(cause))
        backup_takes_over = self._channel.avoid(provider, cause)
        if backup_takes_over:
            return Verdict(SendError(cause, only_recipient=True), wronged)
        return Verdict(SendError(cause, misconfigured=error.permanent), wronged)

    def _take_back(self, provider: str, reason: str) -> list[int]:
        """Forgets the provider's recent refusals for this reason, and returns their messages."""
        now = time.monotonic()
        wronged = []
        for refusal in list(self._final):
            is_alike = refusal.provider == provider and refusal.reason == reason
            if is_alike and now - refusal.at < _TAKE_BACK_SECONDS:
                self._final.remove(refusal)
                wronged.append(refusal.message)
        return wronged
