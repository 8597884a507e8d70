"""What every channel is given, and the two things that it can say back."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from pydantic import Field

from router.clock import Duration
from router.files.toml import Table
from router.redaction import redact
from router.words import clean


class Provider(Table):
    connections: int = Field(8, ge=1, le=256)
    per_minute: int | None = Field(None, ge=1)
    deadline: Duration = timedelta(seconds=20)

    def limits(self) -> tuple[int, int | None]:
        """The connections, and messages a minute, that the provider will really allow."""
        return self.connections, self.per_minute

    def mistakes(self) -> list[str]:
        """What `router check` should refuse, though it does not stop the router starting."""
        return []

    def shortfalls(self, *, serves_web: bool) -> list[str]:
        """For `router check`."""
        return []


class WithSpare(Provider):
    backup: Provider | None = None


@dataclass
class Outgoing:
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
    quiet: bool = False  # it should make no sound
    link: str = ""  # at which to answer
    attachments: list[tuple[str, str, bytes]] = field(default_factory=list)  # each name, media type and content


@dataclass(frozen=True)
class Accepted:
    provider: str
    reference: str | None = None
    receipt_in: timedelta | None = None  # when it is first worth asking what became of it
    remark: str = ""  # it went, but the duty officer should know this
    held: str = ""  # why the provider, having taken it, cannot pass it on


@dataclass(frozen=True)
class Receipt:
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
    reference: str
    sender: str
    text: str
    pictures: int = 0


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
        self.permanent, self.misconfigured, self.wait = permanent, misconfigured, wait
        self.provider_wide = not (permanent or only_recipient)


class Channel(ABC):
    provider: str
    per_second: int | None = None
    replies_every: timedelta | None = None  # set by a channel that can be polled
    receipts_at_once = 20
    separate = False  # each address is a service of its own, so one failing says nothing of the rest

    @abstractmethod
    async def send(self, message: Outgoing) -> Accepted:
        """Raise SendError for every failure. The caller sets the deadline."""

    async def check(self) -> str:
        """Try the provider without messaging anyone, and say what was learnt."""
        return "cannot be tried without sending; use the console's test button"

    def prepare(self, connections: int) -> None:  # noqa: B027  (most have nothing to prepare)
        """Do ahead of time whatever would slow the first messages, short of connecting."""

    def rest(self, address: str) -> float:
        """Seconds to leave between messages to one address."""
        return 0

    async def receipt(self, reference: str) -> Receipt | Held | None:
        """None while the outcome is not known."""
        return None

    async def replies(self, since: datetime) -> list[Incoming]:
        return []

    async def close(self) -> None:  # noqa: B027  (most have nothing to close)
        pass

    def providers(self) -> list["Channel"]:
        return [self]

    def avoid(self, provider: str, cause: str) -> bool:
        """Use another provider for a while, if there is one."""
        return False


@dataclass(frozen=True)
class OwnAddress:
    """Where a provider can call the router back."""

    public: str | None
    local: str | None


@dataclass(frozen=True)
class ChannelKind:
    """How a module declares a channel: `KINDS = [ChannelKind(...)]`."""

    table: str  # as in [channels.<table>]
    settings: type[Provider]
    open: Callable[[Any, OwnAddress], Channel]
    provider: str = ""  # where the table chooses among several with provider = "..."
    default: bool = False
