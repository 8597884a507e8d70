"""Any service that Apprise knows, by its URL."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from router.channels.channel import Accepted, Channel, ChannelKind, Outgoing, Provider, SendError


class AppriseChannel(Channel):
    provider = "apprise"

    def __init__(self, settings: Provider) -> None:
        # Its own threads: Apprise blocks, and a hanging service must not use up those that parse feeds.
        self._threads = ThreadPoolExecutor(settings.connections, "apprise")

    async def send(self, message: Outgoing) -> Accepted:
        return await asyncio.get_running_loop().run_in_executor(self._threads, self._notify, message)

    def _notify(self, message: Outgoing) -> Accepted:
        import apprise

        service = apprise.Apprise()
        if not service.add(message.address):
            raise SendError("apprise: it does not recognise this contact's URL", permanent=True)
        body = message.text or message.subject
        if not service.notify(title=message.subject, body=body, body_format=apprise.NotifyFormat.TEXT):
            raise SendError("apprise: the service did not take the message", only_recipient=True)  # it never says why
        return Accepted(self.provider)

    async def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


KINDS = [ChannelKind("apprise", Provider, lambda settings, own: AppriseChannel(settings))]
