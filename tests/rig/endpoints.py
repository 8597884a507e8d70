"""A provider's endpoint, and a message to send to it."""

from datetime import UTC, datetime

from router.channels.channel import Outgoing
from router.exercise.server import Response, Server, as_json

NASTY = "Whangārei <b>&</b> <!channel> [x](http://a) [[STOP]] "


def message(address, text=NASTY, **more):
    return Outgoing(
        1, "1.abc", "bulletin", "someone", address, "Warning <i>\r\nBcc: x@example.org", text, datetime.now(UTC), **more
    )


class Endpoint(Server):
    """A provider that the exercise has no stand-in for, answering as its fact sheet says."""

    def __init__(self, success):
        super().__init__(self.handle)
        self.reply, self.requests, self.fault, self.refused, self.violations = success, [], "", set(), []

    async def handle(self, request):
        if self.fault or self.refused:
            return Response(503) if self.fault else Response(400, b"invalid")
        self.requests.append(request)
        return self.reply


SUCCESS = {
    "tnz": as_json({"MessageID": "m1"}),
    "modica": as_json([123], 201),
    "kannel": Response(202, b"0: Accepted"),
    "teams": Response(202),
}
