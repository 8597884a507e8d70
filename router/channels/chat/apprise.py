"""Any service that Apprise knows, by its URL."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from router.channels.channel import Accepted, Channel, ChannelKind, Outgoing, Provider, SendError

_TYPES = {"urgent": "failure", "high": "warning", "routine": "info"}
# For a lesser type these only add a note to an alert that does not exist, or open no incident, and report success.
_LEAST_TYPES = {"NotifyOpsgenie": "warning", "NotifyJira": "warning", "NotifySplunk": "failure"}
_P_LEVELS = {"urgent": 1, "high": 2, "routine": 4}


def _set_p_level(service: object, message: Outgoing) -> None:
    """Gives a paging service the message's priority, unless the contact's URL names one."""
    attributes = vars(service)
    if "priority" in attributes and "priority=" not in message.address:
        attributes["priority"] = _P_LEVELS[message.priority]


class AppriseChannel(Channel):
    provider = "apprise"
    separate = True

    def __init__(self, settings: Provider) -> None:
        # Its own threads: Apprise blocks, and a hanging service must not use up those that parse feeds.
        self._threads = ThreadPoolExecutor(settings.connections, "apprise")

    async def send(self, message: Outgoing) -> Accepted:
        return await asyncio.get_running_loop().run_in_executor(self._threads, self._notify, message)

    def _notify(self, message: Outgoing) -> Accepted:
        import apprise

        services = apprise.Apprise()
        if not services.add(message.address):
            raise SendError("apprise: it does not recognise this contact's URL", permanent=True)
        kind = _TYPES[message.priority]
        for service in services:
            if "overflow=" not in message.address:  # or the service would refuse a long message whole
                service.overflow_mode = apprise.OverflowMode.TRUNCATE
            least_kind = _LEAST_TYPES.get(type(service).__name__)
            if least_kind:
                _set_p_level(service, message)
                if message.priority != "urgent":
                    kind = least_kind
        body = message.text or message.subject
        taken = services.notify(body, message.subject, apprise.NotifyType(kind), body_format=apprise.NotifyFormat.TEXT)
        if not taken:
            raise SendError("apprise: the service did not take the message", only_recipient=True)  # it never says why
        return Accepted(self.provider)

    async def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


KINDS = [ChannelKind("apprise", Provider, lambda settings, own: AppriseChannel(settings))]
