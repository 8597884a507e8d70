"""The small records that must outlive the process. Each kind has its own type, and is stored as JSON under its key."""

from datetime import datetime
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, RootModel
from sqlalchemy import bindparam
from sqlmodel import Session, select

from router.store.tables import Note

# Without flushing first: any that this transaction has written is already known.
_NAMED = select(Note).where(Note.key == bindparam("key")).execution_options(autoflush=False)


class Kind:
    """A kind of note. One that has never been written reads as its defaults."""

    key: ClassVar[str]


class Installation(Kind, BaseModel):
    key: ClassVar[str] = "installation"
    id: str = ""  # ends the key of all that this router sends
    seed: str = ""  # secret, so that the quarterly tests cannot be foretold
    at: datetime | None = None


class Handover(Kind, BaseModel):
    """The duty officer has passed the duty on by hand."""

    key: ClassVar[str] = "handover"
    contact: str | None = None
    at: datetime | None = None
    until: datetime | None = None  # none while the roster has no change ahead


class Term(BaseModel):
    until: datetime
    answered: bool  # they have taken over, and are not merely being asked to


class Takeover(Kind, RootModel[dict[str, Term]]):
    """Those brought in for a silent duty officer, by contact."""

    key: ClassVar[str] = "takeover"
    root: dict[str, Term] = {}


class OnDuty(Kind, BaseModel):
    """Who held the duty desk when it was last looked at."""

    key: ClassVar[str] = "on-duty"
    holders: list[str] | None = None  # none before the first look
    summarised: str | None = None  # who has been sent the shift's summary already


class OffShift(Kind, BaseModel):
    """The Groups' duty managers who were off shift when they were last looked at."""

    key: ClassVar[str] = "off-shift"
    contacts: list[str] = []


class Cards(Kind, RootModel[dict[str, int]]):
    """The latest message of each contact's pinned card."""

    key: ClassVar[str] = "cards"
    root: dict[str, int] = {}


class FailingOptionalFeeds(Kind, RootModel[dict[str, list[str]]]):
    """The names of those that are failing, under the name that they share."""

    key: ClassVar[str] = "optional"
    root: dict[str, list[str]] = {}


class EmptyPosts(Kind, BaseModel):
    """Those that an edit left empty, and that the duty officer has been told of."""

    key: ClassVar[str] = "shortfalls"
    lines: list[str] = []


class BadEdit(Kind, BaseModel):
    """Why the files on disk were last refused."""

    key: ClassVar[str] = "bad-edit"
    text: str = ""


class RemovedContacts(Kind, BaseModel):
    """The cells of those lately removed in the console, latest first, so that one can be put back."""

    key: ClassVar[str] = "removed-contacts"
    rows: list[dict[str, str]] = []


class CalendarFetch(Kind, BaseModel):
    """How fetching one roster's calendar last went. There is one for each Group."""

    key: ClassVar[str] = "calendar"
    read: datetime | None = None
    error: str = ""
    failures: int = 0


class NotDelivering(Kind, BaseModel):
    """A provider accepts messages and does not deliver them. There is one for each channel and provider."""

    key: ClassVar[str] = "undelivered"
    cause: str = ""  # empty while it is delivering
    until: datetime | None = None  # it is left alone until then
    on_accepting: bool = False  # it said so itself, so a plain acceptance shows that it has recovered


class Probe(Kind, BaseModel):
    """A write of some size, to learn whether the disk is full."""

    key: ClassVar[str] = "probe"
    fill: str = ""


class Pruning(Kind, BaseModel):
    """While this exists, the database's triggers allow rows of the record to be deleted."""

    key: ClassVar[str] = "pruning"


Typed = TypeVar("Typed", bound=BaseModel)


def _key(kind: type[BaseModel], of: tuple[str, ...]) -> str:
    assert issubclass(kind, Kind)
    return ":".join((kind.key, *of))


class Notes:
    """For one transaction. `of` says which, for a kind that has several."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._rows: dict[str, Note | None] = {}

    def read(self, kind: type[Typed], *of: str) -> Typed:
        return kind.model_validate(self.as_stored(_key(kind, of)))

    def write(self, note: BaseModel, *of: str) -> None:
        self.store(_key(type(note), of), note.model_dump(mode="json", exclude_defaults=True))

    def as_stored(self, key: str) -> dict[str, Any]:
        row = self._row(key)
        return row.value if row else {}

    def store(self, key: str, value: dict[str, Any]) -> None:
        if row := self._row(key):
            row.value = value
        else:
            row = self._rows[key] = Note(key=key, value=value)
            self._session.add(row)

    def _row(self, key: str) -> Note | None:
        if key not in self._rows:
            self._rows[key] = self._session.exec(_NAMED, params={"key": key}).first()
        return self._rows[key]
