"""Whether Twilio is given the router's address. It refuses a whole message or call for one that it dislikes."""

import time

from router.network.reach import host_of, is_loopback, why_not_public

_REMARK_EVERY_SECONDS = 3600  # each remark costs a transaction, and the duty officer is told only once a day


def why_unacceptable(public_url: str) -> str:
    """Returns why Twilio would refuse to call this address back, or "" if no reason can be foreseen."""
    host = host_of(public_url)
    if "_" in host:
        return f"{host} has an underscore"
    return why_not_public(public_url)


def doing_without(reason: str) -> str:
    return (
        f"Twilio cannot call back to web.public_url, because {reason}. SMS and calls go without it: "
        'receipts and replies are polled for, and calls do not offer "press 1".'
    )


class CallbackAddress:
    """The address to give to Twilio, for as long as it is not known to be refused."""

    def __init__(self, public_url: str | None, api_url: str) -> None:
        self.url = public_url
        self._reason = ""
        self._next_remark = 0.0
        if not public_url:
            return
        # What answers on this machine is a stand-in, and can call this machine. If it only passes requests on to
        # Twilio, the first refusal shows that.
        is_for_stand_in = is_loopback(api_url) and is_loopback(public_url)
        reason = why_unacceptable(public_url)
        if reason and not is_for_stand_in:
            self.give_up(reason)

    def give_up(self, reason: str) -> None:
        self.url = None
        self._reason = reason

    def take_remark(self) -> str:
        """Returns what the duty officer should be told, if it has not been said lately."""
        now = time.monotonic()
        if not self._reason or now < self._next_remark:
            return ""
        self._next_remark = now + _REMARK_EVERY_SECONDS
        return f"{doing_without(self._reason)} Tell the operator."
