"""How a channel declares the routes at which its provider calls back. `web/hooks.py` mounts them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from router.channels.feedback import Incoming, Receipt
from router.words import clean


@dataclass(frozen=True)
class CallbackRequest:
    """What a provider sent."""

    public_url: str | None  # the address that it called, with the query; None if the site has no public_url
    path: Mapping[str, str]  # the value of each {placeholder} in the route
    query: Mapping[str, str]
    raw_query: str  # still percent-encoded, for a value that may not be UTF-8
    headers: Mapping[str, str]  # by name, in lower case
    form: Sequence[tuple[str, str]]  # as it came; empty unless the callback takes a form
    body: bytes  # empty if the callback takes a form, or is a GET
    json: Callable[[], Any]  # parses the body within the router's limits, or raises Unreadable

    def field(self, name: str) -> str:
        """Returns a field of the form without its control characters, or "" if there is none."""
        value = dict(self.form).get(name, "")
        return clean(value.replace("\r\n", "\n").replace("\0", ""))


@dataclass(frozen=True)
class HttpAnswer:
    """What the provider is told. A callback returns one by itself when there is nothing to record."""

    body: str = ""
    status: int = 200
    media_type: str | None = None


OK = HttpAnswer()
TRY_AGAIN = HttpAnswer("Not known yet. Try again.", 503)


@dataclass(frozen=True)
class ReplyCame:
    """Somebody has texted the router."""

    reply: Incoming
    answer: HttpAnswer = OK


@dataclass(frozen=True)
class ReceiptCame:
    """The provider says what became of the message that it accepted under `reference`."""

    reference: str
    receipt: Receipt
    answer: HttpAnswer = OK
    answer_if_unknown: HttpAnswer = TRY_AGAIN  # a receipt can outrun the record of the sending


@dataclass(frozen=True)
class KeyPressed:
    """Somebody has acknowledged, during a call, the message that was sent with `token`."""

    token: str
    answer: HttpAnswer = OK
    answer_if_unanswered: HttpAnswer = OK  # the key press did not leave it answered


CallbackResult = ReplyCame | ReceiptCame | KeyPressed | HttpAnswer


@dataclass(frozen=True)
class Callback:
    """One route. Both functions are given the provider's settings and the request.

    `is_genuine` is tried with each table that is set up for the channel's kind, backups included, and `read` is given
    the first that passes. If `read` raises anything, the answer is 400 and the duty officer is told.
    """

    caller: str  # the provider's name, as the duty officer knows it
    method: Literal["GET", "POST"]
    path: str  # under /hooks, as in "/acme/{key}"
    is_genuine: Callable[[Any, CallbackRequest], bool]
    read: Callable[[Any, CallbackRequest], CallbackResult]
    takes_form: bool = False
    refusal: str = "The key is wrong."  # the body of the 403, when no table passes
