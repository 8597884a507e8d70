"""What every channel is given, and the two things that it can say back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from pydantic import Field

from router.channels.callbacks import Callback
from router.channels.feedback import Held as Held
from router.channels.feedback import Incoming as Incoming
from router.channels.feedback import Receipt as Receipt
from router.clock import Duration
from router.files.toml import Table
from router.redaction import redact
from router.words import clean


@dataclass(frozen=True)
class OwnAddress:
    """Where a provider can call the router back."""

    public: str | None
    local: str | None


@dataclass(frozen=True)
class Rate:
    """At most `count` messages may start in any `seconds`."""

    count: int
    seconds: float
    kept_for_urgent: int = 0  # so many of them are not given to any other message


class Provider(Table):
    """The settings that every channel has. A channel adds its own in a subclass."""

    connections: int = Field(8, ge=1, le=256)
    per_minute: int | None = Field(None, ge=1)
    deadline: Duration = timedelta(seconds=20)

    def limits(self) -> tuple[int, int | None]:
        """Returns the connections, and messages a minute, that the provider will really allow."""
        return self.connections, self.per_minute

    def rates(self) -> list[Rate]:
        """Returns each rate that these settings ask for."""
        _, per_minute = self.limits()
        return [Rate(per_minute, 60.0)] if per_minute else []

    def mistakes(self) -> list[str]:
        """Returns what `router check` should refuse, though it does not stop the router starting."""
        return []

    def shortfalls(self, *, serves_web: bool) -> list[str]:
        """Returns what `router check` should warn of."""
        return []

    def callback_shortfalls(self, own: OwnAddress) -> list[str]:
        """Returns why the provider could not call the router back at its address, for `router check` to warn of."""
        return []


class WithSpare(Provider):
    """The settings of a channel that may name a second provider, to be used while the first is failing."""

    backup: Provider | None = None


@dataclass
class Outgoing:
    """One message to one address, ready to send."""

    id: int
    key: str  # unique across installations, and the same on every retry
    kind: str
    contact: str
    address: str
    subject: str
    text: str  # plain: a channel shortens it to its own limit, and only then adds markup
    created: datetime
    priority: str = "routine"
    status: str = "actual"
    incident: int | None = None
    issued: datetime | None = None  # by the agency
    valid_for: timedelta = timedelta(hours=1)
    code: str = ""
    token: str = ""
    html: str = ""
    thread: list[str] = field(default_factory=list)  # keys of earlier emails
    picture: bytes = b""
    original: bytes = b""
    buttons: list[list[tuple[str, str]]] = field(default_factory=list)
    edits: str | None = None  # the provider's id for a message that this replaces
    edits_from: str = ""  # the provider that gave that id, to any other of which it means a different message
    quiet: bool = False  # it should make no sound
    link: str = ""  # at which to answer
    attachments: list[tuple[str, str, bytes]] = field(default_factory=list)  # each name, media type and content


@dataclass(frozen=True)
class Accepted:
    """The provider has taken the message, which is not to say that it has arrived."""

    provider: str
    reference: str | None = None
    receipt_in: timedelta | None = None  # when it is first worth asking what became of it
    remark: str = ""  # it went, but the duty officer should know this
    held: str = ""  # why the provider, having taken it, cannot pass it on


class SendError(Exception):
    """A channel's first guess at whose fault it is, which `outbox.blame` may overrule.

    By default the provider is at fault and may recover. So with a timeout, where a retry can repeat a message.
    """

    provider = ""  # which of several, where a channel has a backup

    def __init__(
        self,
        cause: str,
        *,
        permanent: bool = False,  # this recipient will never take this
        only_recipient: bool = False,  # temporary, but others can still be sent to
        misconfigured: bool = False,  # nothing will go until a person acts
        wait: float | None = None,  # seconds, if the provider named them
    ) -> None:
        super().__init__(clean(redact(cause))[:300])
        self.permanent = permanent
        self.misconfigured = misconfigured
        self.wait = wait
        self.provider_wide = not (permanent or only_recipient)


class HandedOver(Exception):
    """The provider that was tried is failing, and the message should now be offered to its backup."""


class Channel(ABC):
    provider: str
    per_second: int | None = None
    replies_every: timedelta | None = None  # set by a channel that can be polled
    receipts_at_once = 20
    separate = False  # each address is a service of its own, so one failing says nothing of the rest

    @abstractmethod
    async def send(self, message: Outgoing) -> Accepted:
        """Hands the message to the provider. Raises SendError for every failure. The caller sets the deadline."""

    async def check(self) -> str:
        """Tries the provider without messaging anyone, and says what was learnt."""
        return "cannot be tried without sending; use the console's test button"

    def prepare(self, connections: int) -> None:  # noqa: B027  (most have nothing to prepare)
        """Does ahead of time whatever would slow the first messages, short of connecting."""

    def rest(self, address: str) -> float:
        """Returns the seconds to leave between messages to one address."""
        return 0

    async def receipt(self, reference: str) -> Receipt | Held | None:
        """Returns what became of a message, or None while that is not known."""
        return None

    async def replies(self, since: datetime) -> list[Incoming]:
        return []

    async def close(self) -> None:  # noqa: B027  (most have nothing to close)
        pass

    def providers(self) -> list["Channel"]:
        return [self]

    def in_use(self) -> "Channel":
        """Returns the one of its providers that the next message should go by."""
        return self

    async def send_by(self, provider: "Channel", message: Outgoing) -> Accepted:
        """Tries one of its providers and no other, so that the caller can keep each inside its own limits.

        Raises HandedOver if that one is failing and has a backup.
        """
        return await self.send(message)

    def avoid(self, provider: str, cause: str) -> bool:
        """Uses another provider for a while, and returns whether there is one."""
        return False


@dataclass(frozen=True)
class ChannelKind:
    """How a module declares a channel: `KINDS = [ChannelKind(...)]`."""

    table: str  # as in [channels.<table>]
    settings: type[Provider]
    open: Callable[[Any, OwnAddress], Channel]
    provider: str = ""  # where the table chooses among several with provider = "..."
    default: bool = False
    callbacks: Sequence[Callback] = ()  # the routes under /hooks/ at which the provider calls back
