"""Every table. A change here needs a migration: see docs/architecture.md."""

from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import JSON, ForeignKey, Index, text
from sqlmodel import Field, SQLModel

from router.store.json_columns import STATE
from router.store.states import AskState, CheckState, DraftState, EntryKind, NeedKind, NeedState, Way, one_of


class State(StrEnum):
    QUEUED = "queued"  # waiting for its turn, or for a retry
    SENDING = "sending"  # leased by a process; queued again if that process dies
    ACCEPTED = "accepted"  # the provider has it, which is not to say that anyone does
    DELIVERED = "delivered"  # the provider says that it reached the handset, or that the call was picked up
    FAILED = "failed"  # refused for good, reported undelivered, or given up on
    DROPPED = "dropped"  # overtaken, expired or answered before it could be sent
    PRINTED = "printed"  # shown on the terminal, since no channel is set up


class ReceiptProblem(StrEnum):
    """What is wrong with the receipt for a message that its provider accepted."""

    MISSING = "missing"  # it is overdue, and the provider gives no reason
    UNDELIVERED = "undelivered"  # it says that the message did not arrive, which a call that rang out is not


class SecondTry(StrEnum):
    """How a notice is sent once more, when its message has not arrived."""

    SENT_AGAIN = "sent-again"  # by the same channel, whose backup provider has taken over
    FALLBACK = "fallback"  # by the contact's next channel


UNSETTLED = (State.QUEUED, State.SENDING)
_NEVER_REUSED = {"sqlite_autoincrement": True}  # of a table's ids
_MERGED = text("merged_into IS NOT NULL")


def _part_of(table: str, **options: Any) -> Any:
    """Declares a foreign key. It is checked at the commit, so that a decision may write its rows in any order."""
    key = ForeignKey(f"{table}.id", deferrable=True, initially="DEFERRED")
    return Field(sa_column_args=[key], **options)


def _may_name(table: str, **options: Any) -> Any:
    """Declares a foreign key that is emptied if the row that it names is pruned."""
    key = ForeignKey(f"{table}.id", ondelete="SET NULL", deferrable=True, initially="DEFERRED")
    return Field(default=None, sa_column_args=[key], **options)


class Note(SQLModel, table=True):
    """Small things that must outlive the process, such as a handover."""

    key: str = Field(primary_key=True)
    value: dict[str, Any] = Field(sa_type=JSON)


class Seen(SQLModel, table=True):
    """Things to act on only once, such as an incoming SMS."""

    key: str = Field(primary_key=True)
    at: datetime = Field(index=True)


class Revision(SQLModel, table=True):
    """One saved text of a rule, contact or data file. The highest id is the version of the rules."""

    id: int | None = Field(default=None, primary_key=True)
    path: str = Field(index=True)
    text: str | None  # None once the file is removed
    author: str
    at: datetime


class Feed(SQLModel, table=True):
    name: str = Field(primary_key=True)
    position: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)
    last_good: datetime | None = None
    last_try: datetime | None = None
    failing_since: datetime | None = None
    good_until: datetime | None = None  # by when it must be polled again to count as working
    error: str = ""


class Document(SQLModel, table=True):
    """A bulletin, with the bytes that it came as."""

    key: str = Field(primary_key=True)
    incident: int = _part_of("incident", index=True)
    source: str
    received: datetime
    bulletin: str
    raw: bytes


class IncidentRow(SQLModel, table=True):
    __tablename__ = "incident"
    __table_args__ = (
        Index("ix_incident_merged", "merged_into", sqlite_where=_MERGED, postgresql_where=_MERGED),
        _NEVER_REUSED,
    )

    id: int = Field(default=None, primary_key=True)
    family: str
    source: str
    began: datetime = Field(index=True)
    status: str
    title: str
    severity: int
    open: bool = Field(index=True)
    ends: datetime | None
    merged_into: int | None = _may_name("incident")
    state: dict[str, Any] = Field(sa_type=STATE)
    updated: datetime = Field(index=True)
    words: str = ""  # for searching


class Link(SQLModel, table=True):
    """A name by which a later bulletin finds its incident."""

    key: str = Field(primary_key=True)
    incident: int = _part_of("incident", index=True)


class Issue(SQLModel, table=True):
    """A change as the rules saw it, kept so that other rules can be tried on it."""

    __table_args__ = _NEVER_REUSED

    id: int | None = Field(default=None, primary_key=True)
    incident: int = _part_of("incident", index=True)
    at: datetime = Field(index=True)
    rules_version: int
    change: str


class Told(SQLModel, table=True):
    """What one contact has heard of an incident."""

    incident: int = _part_of("incident", primary_key=True)
    contact: str = Field(primary_key=True)
    rules: list[str] = Field(sa_type=JSON)
    channels: list[str] = Field(sa_type=JSON)
    marks: dict[str, Any] = Field(sa_type=STATE)  # by matter: what was in force when they were last told
    thread: list[int] = Field(sa_type=JSON)  # the first email and the latest


class NoticeRow(SQLModel, table=True):
    __tablename__ = "notice"
    __table_args__ = _NEVER_REUSED

    id: int = Field(default=None, primary_key=True)
    at: datetime = Field(index=True)
    notice: str


class Message(SQLModel, table=True):
    """The outbox: one thing to hand to a provider."""

    __table_args__ = (Index("ix_message_next", "state", "channel", "priority", "id"), _NEVER_REUSED)

    id: int = Field(default=None, primary_key=True)
    kind: str  # bulletin, reminder, escalation, report, request, notice or card
    contact: str
    channel: str
    address: str
    priority: int  # lower goes first
    subject: str
    text: str
    notice: int
    others: str = ""  # ids of any further notices that it carries
    backdrop: int | None = None  # stored as a notice is
    code: str = ""
    token: str = ""
    asks: str = ""  # the kind of question
    thread: str = ""  # ids of earlier emails
    salt: str = ""  # part of its key, since a restored database gives the same ids again
    edits: int | None = None
    emailed: bool = False  # if it is an SMS or a call, it may point to an email
    created: datetime = Field(index=True)
    stale_at: datetime

    state: str = State.QUEUED
    due: datetime | None = None  # None means at once, whatever the clock does
    lease_until: datetime | None = None
    attempts: int = 0
    recheck: bool = False  # part of it may have been overtaken, or have expired
    fell_back: bool = False
    error: str = ""
    provider: str = ""
    reference: str | None = Field(default=None, index=True)  # the provider's id for it
    settled: datetime | None = None
    receipt_due: datetime | None = Field(default=None, index=True)
    receipt_problem: ReceiptProblem | None = Field(default=None, sa_type=one_of(ReceiptProblem))


class Delivery(SQLModel, table=True):
    """That a rule sent a notice to a contact. One SMS can carry several."""

    __table_args__ = (Index("ix_delivery_recent", "contact", "at"), _NEVER_REUSED)

    id: int | None = Field(default=None, primary_key=True)
    at: datetime
    incident: int | None = _may_name("incident", index=True)
    topic: str
    scope: str
    eased: bool
    contact: str
    channel: str
    rule: str  # as it is shown: the rule's name, and then in brackets why this is a second try, if it is
    rules_version: int
    notice: int
    message: int | None = _may_name("message", index=True)
    held_until: datetime | None = Field(default=None, index=True)
    overtaken: bool = False

    # These are empty on a first try.
    second_try: SecondTry | None = Field(default=None, sa_type=one_of(SecondTry))
    failed_channel: str = ""  # the channel of the try before
    first_rule: str = ""  # the `rule` of the first try, which is the rule's own name


class Ask(SQLModel, table=True):
    """An answer that is wanted from a contact about an incident."""

    __table_args__ = (Index("ix_ask_waiting", "state", "incident"), _NEVER_REUSED)

    id: int | None = Field(default=None, primary_key=True)
    code: str = Field(index=True)
    token: str = Field(index=True)
    kind: str
    contact: str
    agency: str
    role: str
    incident: int = _part_of("incident", index=True)
    topic: str
    groups: list[str] = Field(sa_type=JSON)
    notice: int
    chase: str
    since: datetime  # when its post was first asked, which no later news or change of shift moves
    asked: datetime = Field(index=True)  # when its chase began
    overdue_at: datetime
    step: int = 0
    state: AskState = Field(default=AskState.WAITING, sa_type=one_of(AskState))
    answered: datetime | None = None
    answered_by: str = ""


class Check(SQLModel, table=True):
    """That a Group has been asked for its readiness or its damage. What it said is in the duty log."""

    __tablename__ = "group_check"
    __table_args__ = _NEVER_REUSED

    id: int | None = Field(default=None, primary_key=True)
    kind: str
    incident: int = _part_of("incident", index=True)
    group: str
    about: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)  # the mildest that its event has been since
    joined: list[int] = Field(default_factory=list, sa_type=JSON)  # aftershocks' incidents
    opened: datetime = Field(index=True)
    state: CheckState = Field(default=CheckState.OPEN, sa_type=one_of(CheckState))


class Need(SQLModel, table=True):
    """Something that waits for a person. Each step that it takes is an entry in the duty log."""

    __table_args__ = _NEVER_REUSED

    id: int = Field(default=None, primary_key=True)
    kind: NeedKind = Field(sa_type=one_of(NeedKind))
    state: NeedState = Field(sa_type=one_of(NeedState), index=True)
    since: datetime
    title: str
    text: str  # a person's words, or what the router found
    remark: str = ""  # what the words alone would not show
    group: str = ""
    incident: int | None = _may_name("incident")
    document: str = ""  # the key of the bulletin that it is about
    draft: int | None = _may_name("draft")  # a national message that it gives reason to submit

    # Whom to ring, and where to write back.
    name: str = ""
    contact: str = ""
    number: str = ""
    channel: str = ""
    address: str = ""

    # How far the duty desk has been chased. The lists are of contacts.
    ring_at: datetime | None = None  # when the first call is due, or was made
    step: int = 0
    chatted: list[str] = Field(default_factory=list, sa_type=JSON)
    texted: list[str] = Field(default_factory=list, sa_type=JSON)
    rung: list[str] = Field(default_factory=list, sa_type=JSON)
    read_to: int = 0  # of strangers' messages, the last entry that has been read


class LogEntry(SQLModel, table=True):
    """The duty log. The database refuses to change a row, or to delete one except when pruning."""

    __tablename__ = "duty_log"
    __table_args__ = (
        Index("ix_duty_log_group", "group", "at"),
        Index("ix_duty_log_who", "who", "at"),
        _NEVER_REUSED,
    )

    id: int = Field(default=None, primary_key=True)
    at: datetime = Field(index=True)
    kind: EntryKind = Field(sa_type=one_of(EntryKind))
    way: Way = Field(sa_type=one_of(Way))
    who: str  # a contact's id, an account's name, or a stranger's address
    name: str
    group: str = ""
    text: str = ""  # whole, as it was sent
    words: str = ""  # what it says beyond a code, a verdict and a courtesy
    fingerprint: str = ""  # the same for a repeat
    outline: str = ""  # the same for a repeat with other numbers in it
    to: list[str] = Field(default_factory=list, sa_type=JSON)  # whom the duty desk wrote to: contacts, or addresses
    prompt: bool = False  # it came straight after a message of ours, as a machine's would
    incident: int | None = Field(default=None, index=True)
    need: int | None = Field(default=None, foreign_key="need.id", index=True)


class Report(SQLModel, table=True):
    """A verdict that an entry of the duty log gives, once for each check that it answers. It is never changed."""

    __table_args__ = _NEVER_REUSED

    id: int = Field(default=None, primary_key=True)
    entry: int = Field(foreign_key="duty_log.id", index=True)
    group: str = Field(index=True)
    kind: str  # of check
    verdict: str
    check: int | None = Field(default=None, index=True)  # none if the Group had not been asked
    for_group: bool  # a council's report informs a check, and does not answer it


class Attachment(SQLModel, table=True):
    """A picture, a voice note or a file that came with an entry of the duty log."""

    __table_args__ = _NEVER_REUSED

    id: int = Field(default=None, primary_key=True)
    entry: int = Field(foreign_key="duty_log.id", index=True)
    name: str
    media_type: str
    fetch_from: str = Field(default="", index=True)  # the provider that holds it, until it is fetched or given up
    reference: str = ""  # that provider's id for it
    content: bytes | None = None
    problem: str = ""  # why it was not kept
    also_to: list[str] = Field(default_factory=list, sa_type=JSON)  # who is sent it, besides the duty desk


class Callout(SQLModel, table=True):
    """The code that one person was given with some needs. Answering it covers those needs and no others."""

    __table_args__ = _NEVER_REUSED

    id: int = Field(default=None, primary_key=True)
    code: str = Field(index=True)
    token: str = Field(index=True)
    contact: str
    at: datetime
    needs: list[int] = Field(sa_type=JSON)
    waiting: bool = Field(default=True, index=True)


class Draft(SQLModel, table=True):
    """A national message, from its first draft to its issue."""

    __table_args__ = _NEVER_REUSED

    id: int | None = Field(default=None, primary_key=True)
    type: str
    hazard: str
    status: str
    title: str
    text: str
    action: str
    onset: datetime | None = None
    until: datetime | None = None
    next_update: datetime | None = None  # when it promises the next message
    about: str = ""
    prompted_by: int | None = _may_name("incident", index=True)
    event: int | None = _may_name("incident")  # the incident that it is about, even if a person started it
    details: str = ""  # what its type's text was filled in with
    reach: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)  # its zones or Groups; empty for everywhere
    current: bool = True  # what prompted it still holds, so it need not be drafted again
    grounds: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)  # what it was written against
    changed: str = ""  # how those have changed since; or, once withdrawn, why it was
    remarks: list[str] = Field(default_factory=list, sa_type=JSON)  # for its readers, such as why it was returned
    version: int = 0  # goes up at each step that makes a page or a button stale without changing a word
    separate: bool = False  # its drafter said that it follows nothing
    follows: int | None = _may_name("draft")
    followed: bool = False
    created: datetime
    state: DraftState = Field(default=DraftState.DRAFT, index=True, sa_type=one_of(DraftState))
    authors: list[str] = Field(default_factory=list, sa_type=JSON)
    authorised_by: str = ""
    issued: datetime | None = None
    incident: int | None = _may_name("incident")  # its own, once issued
    public: bool = False
    facts: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)


class Entry(SQLModel, table=True):
    """The record. The database refuses to change a row, or to delete one except when pruning.

    It has no foreign keys, since it must take any entry, and may outlive what an entry names.
    """

    __table_args__ = _NEVER_REUSED

    id: int | None = Field(default=None, primary_key=True)
    at: datetime = Field(index=True)
    incident: int | None = Field(default=None, index=True)
    message: int | None = Field(default=None, index=True)
    kind: str
    who: str = ""
    text: str = ""


class Timer(SQLModel, table=True):
    kind: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    due: datetime = Field(index=True)
    data: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)


class Trouble(SQLModel, table=True):
    """Something wrong that the duty officer has been told of, and will be told is mended."""

    key: str = Field(primary_key=True)
    title: str
    since: datetime


class Account(SQLModel, table=True):
    name: str = Field(primary_key=True)
    role: str
    group: str = ""
    contact: str = ""
    password: str  # an Argon2 hash


class Credential(SQLModel, table=True):
    """A session, an API token or a one-time sign-in, kept as a hash."""

    digest: str = Field(primary_key=True)
    kind: str
    account: str = Field(index=True)
    expires: datetime | None
