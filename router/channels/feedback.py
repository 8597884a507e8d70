"""What a provider can tell the router after a message has gone, whether it is polled or calls back."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Receipt:
    """The provider says whether a message arrived."""

    delivered: bool
    detail: str
    unanswered: bool = False  # a call rang out, which says nothing against the provider


@dataclass(frozen=True)
class Held:
    """The provider says that it still has the message."""

    cause: str
    lasting: bool = False  # and will until somebody acts


@dataclass(frozen=True)
class Incoming:
    """Somebody has sent the router a text."""

    reference: str  # the provider's id for it, by which a repeat is known
    sender: str
    text: str
    pictures: int = 0
