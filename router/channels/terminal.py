"""What stands in for every channel when none is set up."""

from router.channels.channel import Accepted, Channel, Outgoing
from router.words import one_line, shorten


class Terminal(Channel):
    provider = "terminal"

    def __init__(self, channel: str) -> None:
        self._channel = channel

    async def send(self, message: Outgoing) -> Accepted:
        if message.kind not in ("card", "map"):
            words = message.text if self._channel in ("sms", "voice") else f"{message.subject} | {message.text}"
            print(
                f"NOT SENT (would go by {self._channel} to {message.contact}): {shorten(one_line(words), 320)}",
                flush=True,
            )
        return Accepted(self.provider)
