"""What stands in for every channel when none is set up."""

from router.channels.channel import Accepted, Channel, Outgoing
from router.words import one_line, shorten


class Terminal(Channel):
    provider = "terminal"

    def __init__(self, channel: str) -> None:
        self._channel = channel

    async def send(self, message: Outgoing) -> Accepted:
        if message.kind not in ("card", "map"):
            print(f"NOT SENT (would go by {self._channel} to {message.contact}): {self._words(message)}", flush=True)
        return Accepted(self.provider)

    def _words(self, message: Outgoing) -> str:
        words = message.text
        if self._channel not in ("sms", "voice"):  # which have no subject
            words = f"{message.subject} | {words}"
        return shorten(one_line(words), 320)
