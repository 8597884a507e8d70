"""A bulletin: one document from an agency, in the one shape that the rest of the router knows."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from hashlib import sha256
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from router import limits
from router.words import clean, one_line, shorten

Fact = bool | int | float | str | list[str] | None
Facts = dict[str, Fact]
Status = Literal["actual", "test", "exercise"]
Point = tuple[float, float]  # longitude, latitude

Text = Annotated[str, AfterValidator(lambda text: shorten(clean(text), limits.TEXT_CHARACTERS))]
Line = Annotated[str, AfterValidator(lambda text: shorten(one_line(clean(text)), 2000))]
Identifier = Annotated[str, AfterValidator(lambda text: one_line(clean(text))[:300])]
Link = Annotated[Line, AfterValidator(lambda url: url if url.startswith(("https://", "http://")) else "")]


_UNREADABLE = "unreadable:"
_LONGEST_CACHE = timedelta(minutes=1)


@dataclass(frozen=True)
class Sighting:
    """How steadily a list with no times of its own has said this, since any one reply may be a stale copy."""

    replies: int
    since: datetime
    at: datetime

    @property
    def repeated(self) -> bool:
        return self.replies > 1

    @property
    def settled(self) -> bool:
        return self.repeated and self.at - self.since >= _LONGEST_CACHE


@dataclass(frozen=True)
class Bounce:
    """A mail server's report that an email did not arrive."""

    address: str
    cause: str
    key: str = ""  # the part of its Message-ID before the @, if the report gives it
    # The rest is what else the report tells of the email, since a relay may have replaced its Message-ID.
    named_by_relay: bool = False  # the Message-ID is of a relay that is known to do so
    installation: str = ""  # of the router that sent it
    sent_to: str = ""  # which is not `address` if it went to a list
    subject: str = ""
    written: datetime | None = None  # its Date
    arrived: datetime | None = None  # at the server that reports


@dataclass(frozen=True)
class WrittenMail:
    """An email that is no warning, and that a person may have written."""

    reference: str
    sender: str
    subject: str
    body: str
    answers: list[int]  # the router's own messages in its thread
    files: list[tuple[str, str, bytes]]  # each name, media type and content


class Waking(StrEnum):
    """How the duty officer is woken for something that the router cannot relay. It is the fact `wakes_by`."""

    SMS = "sms"  # and never a call, as for a thunderstorm
    CALL = "call"  # with an SMS, and chased


@dataclass(frozen=True)
class Legible:
    """As much as could be read of a document that cannot be relayed."""

    words: str  # for the SMS and the call, such as "Strong Wind Warning - Red" or "MMI 7"
    wakes_by: Waking | None = None  # None if that much would have woken nobody
    about: str = ""  # the product that it seems to be, where a prohibition may turn on that


class Bulletin(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: Identifier
    product: str
    agency: Line
    issued: datetime
    headline: Line
    status: Status = "actual"
    format: Literal["cap", ""] = ""  # a CAP alert has references, a period and an area, and so can be followed
    area: Line = ""
    text: Text = ""
    instruction: Text = ""
    link: Link = ""
    onset: datetime | None = None
    expires: datetime | None = None
    next_update: datetime | None = None
    facts: Facts = {}

    detail: dict[str, Any] = {}  # what only its own hazard reads, in that hazard's own shape
    polygons: list[list[Point]] = []
    circles: list[tuple[float, float, float]] = []  # longitude, latitude, radius in km
    point: Point | None = None
    placed_in: list[str] = []  # Groups chosen by a person

    series: Identifier = ""  # what its reissues have in common: a road, a quake's id
    references: list[Identifier] = []
    cancels: bool = False
    caution: Line = ""  # what the reader should know of how far to trust this
    signature: str = ""  # the result of checking it, in words; empty where the format has none

    raw: bytes = Field(default=b"", exclude=True, repr=False)
    sighting: Sighting | None = Field(default=None, exclude=True, repr=False)  # None if it can be believed outright
    mends: str = Field(default="", exclude=True, repr=False)  # the id that it had, if it was ever unreadable

    @model_validator(mode="before")
    @classmethod
    def _first_release(cls, data: Any) -> Any:
        """Rows and plug-ins from before there was a `format` mark a CAP alert by its signature alone."""
        return {"format": "cap", **data} if isinstance(data, dict) and data.get("signature") else data

    @property
    def identifier(self) -> str:
        """As its agency gives it. `id` is longer where that would not tell one bulletin from another."""
        return str(self.detail.get("identifier") or self.id)

    @property
    def is_unreadable(self) -> bool:
        """Whether it only wraps a document that the router could not understand."""
        return self.id.startswith(_UNREADABLE)

    @property
    def title(self) -> str:
        """What and where."""
        return self.headline if self.area in self.headline else f"{self.headline}: {self.area}"

    def number(self, fact: str) -> float | None:
        value = self.facts.get(fact)
        return value if isinstance(value, int | float) else None

    def with_facts(self, **facts: Fact) -> "Bulletin":
        return self.model_copy(update={"facts": self.facts | facts})

    def partly_read(self, legible: Legible | None) -> "Bulletin":
        """Returns this `unknown` bulletin with what could be read of it in its headline."""
        if legible is None or not legible.words:
            return self.waking_for(legible)
        headline = f"{self.headline}: {one_line(clean(legible.words))}"
        return self.model_copy(update={"headline": headline}).waking_for(legible)

    def waking_for(self, legible: Legible | None) -> "Bulletin":
        """Returns this `unknown` bulletin with the facts by which the rules wake the duty officer, if they should."""
        if legible is None or legible.wakes_by is None:
            return self
        return self.with_facts(
            wakes_by=legible.wakes_by.value, legible=one_line(clean(legible.words)), about=legible.about or None
        )


def digest(data: bytes | str) -> str:
    return sha256(data.encode(errors="replace") if isinstance(data, str) else data).hexdigest()[:16]


def unreadable_id(key: bytes | str) -> str:
    return _UNREADABLE + digest(key)


def unreadable(raw: bytes, origin: str, cause: str, at: datetime, *, key: str = "") -> Bulletin:
    """Wrap what cannot be understood, so that a person gets to see it."""
    return Bulletin(
        id=unreadable_id(key or raw),
        product="unknown",
        agency=origin,
        issued=at,
        headline=f"Could not read a document from {origin}",
        text=cause,
        instruction="Read the original, and pass it on yourself if it is a warning.",
        raw=raw,
    )
