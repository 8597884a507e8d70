"""One transaction's working surface. All that is decided at a desk is committed together, or not at all."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from sqlalchemy import bindparam
from sqlmodel import Session, select

from router.clock import end_of_hours
from router.hazards.hazard import Scene
from router.messages.notice import Backdrop, Notice, Question, Section
from router.people.contacts import Contact
from router.people.directory import Directory
from router.rules.heard import Heard, Mark
from router.rules.rulebook import Rulebook
from router.settings import Settings
from router.store.database import next_id
from router.store.ledger import StoredLedger
from router.store.tables import Ask, Entry, Note, NoticeRow, Seen, Timer, Told, Trouble
from router.vocabulary import WAKING
from router.words import clean

_TOLD = select(Told).where(Told.incident == bindparam("incident"))
_NOTICE = select(NoticeRow.notice).where(NoticeRow.id == bindparam("id"))
# Without flushing first: any that this desk has set is already known.
_NOTE = select(Note).where(Note.key == bindparam("key")).execution_options(autoflush=False)
_TIMER = select(Timer).filter_by(kind=bindparam("kind"), key=bindparam("key")).execution_options(autoflush=False)


@dataclass
class Letter:
    """A notice on its way to one contact by one channel."""

    contact: Contact
    channel: str
    notice: Notice
    rule: str
    priority: str = "routine"
    kind: str = "notice"
    question: Question | None = None
    hold_until: datetime | None = None
    decided: datetime | None = None  # earlier than now for a fallback, which overtakes nothing
    step: int = 0  # of the changes decided at one desk, a later one's letters overtake an earlier one's
    releases: list[int] = field(default_factory=list)  # the held deliveries that it carries
    digest: str = ""  # the title of the digest that it is part of


@dataclass
class Acquaintance(Heard):
    thread: list[int] = field(default_factory=list)
    changed: bool = False


@dataclass
class Desk:
    session: Session
    now: datetime
    book: Rulebook
    settings: Settings
    channels: frozenset[str]  # those switched on
    letters: list[Letter] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)  # by contact: one code covers all that one SMS carries
    acquaintances: dict[int, dict[str, Acquaintance]] = field(default_factory=dict)
    withdrawn: list[Ask] = field(default_factory=list)  # which what follows may ask again
    _notices: dict[int, tuple[int, Notice | Backdrop]] = field(default_factory=dict)
    _notes: dict[str, Note | None] = field(default_factory=dict)
    _timers: dict[tuple[str, str], Timer | None] = field(default_factory=dict)
    _kept: dict[str, int] = field(default_factory=dict)  # by their JSON, since many are composed alike
    eventful: bool = False  # something went into the record
    last_steps: list[Callable[["Desk"], None]] = field(default_factory=list)

    @cached_property
    def directory(self) -> Directory:
        handover = self.recall("handover")
        lapsed = handover.get("until") and datetime.fromisoformat(handover["until"]) <= self.now
        directory = self.book.directory(self.now, None if lapsed else handover.get("contact"))
        return replace(directory, on_duty=directory.on_duty.union(self.acting))

    def before_commit(self, step: Callable[["Desk"], None]) -> None:
        """Has a step run once when the work is done, so that all that came together is told together."""
        if step not in self.last_steps:
            self.last_steps.append(step)

    @property
    def acting(self) -> dict[str, Any]:
        """Those standing in for a silent duty officer, each with their term."""
        terms = ((key, term) for key, term in self.recall("takeover").items() if key in self.book.contacts)
        return {key: term for key, term in terms if datetime.fromisoformat(term["until"]) > self.now}

    def posts_changed(self) -> None:
        self.__dict__.pop("directory", None)
        self.wake_by("posts", "", self.now)

    @cached_property
    def ledger(self) -> StoredLedger:
        return StoredLedger(self.session)

    @cached_property
    def scene(self) -> Scene:
        return self.book.scene(self.ledger, self.now)

    def told(self, incident: int) -> dict[str, Acquaintance]:
        if incident not in self.acquaintances:
            rows = self.session.connection().execute(_TOLD, {"incident": incident})
            known, shared = self.acquaintances.setdefault(incident, {}), dict[str, dict[str, Mark]]()
            for row in rows:  # most have heard the same, and it is read once for them all
                if (key := repr(row.marks)) not in shared:
                    shared[key] = {matter: Mark.model_validate(mark) for matter, mark in row.marks.items()}
                known[row.contact] = Acquaintance(set(row.rules), set(row.channels), shared[key], row.thread)
        return self.acquaintances[incident]

    def keep(self, notice: Notice | Backdrop) -> int:
        """Store a notice once, however many it goes to."""
        if id(notice) not in self._notices:
            if self.settings.site.exercise and isinstance(notice, Notice) and notice.status == "actual":
                notice.status = "exercise"
            if (text := notice.model_dump_json()) not in self._kept:
                last = next(reversed(self._kept.values()), None)
                self._kept[text] = last + 1 if last else next_id(self.session, NoticeRow)
                self.session.add(NoticeRow(id=self._kept[text], at=self.now, notice=text))
            self._notices[id(notice)] = (self._kept[text], notice)
        return self._notices[id(notice)][0]

    def notice(self, notice_id: int) -> Notice:
        known = next((notice for kept, notice in self._notices.values() if kept == notice_id), None)
        if isinstance(known, Notice):
            return known
        notice = Notice.model_validate_json(self.session.exec(_NOTICE, params={"id": notice_id}).one())
        self._notices[id(notice)] = (notice_id, notice)
        return notice

    def usable(self, contact: Contact, notice: Notice, ways: Iterable[str]) -> list[str]:
        """The channels that are on, that the contact has, and that no prohibition bars for this notice."""
        roles = self.directory.acts_as(contact) | {contact.role}
        channels = dict.fromkeys(channel for way in ways for channel in contact.channels(way))
        return [c for c in channels if c in self.channels and not self.book.forbids(notice.facts, roles, c)]

    def instead(self, contact: Contact, notice: Notice, ways: Iterable[str], priority: str) -> list[str]:
        """For a contact who has none of the channels wanted. Nobody is woken for something routine."""
        others = [other for way in ways for other in self.book.routing.fallback.get(way, [])]
        may_wake = priority != "routine" and contact.id not in self.directory.off_shift
        quiet = [way for way in others if may_wake or way not in WAKING]
        return self.usable(contact, notice, quiet)[:1]

    def send(self, contact: Contact, notice: Notice, ways: list[str], rule: str, priority: str, **more: Any) -> None:
        for channel in self.usable(contact, notice, ways) or self.instead(contact, notice, ways, priority):
            self.letters.append(Letter(contact, channel, notice, rule, priority, **more))

    @property
    def morning(self) -> datetime | None:
        """When the night ends, if it is night."""
        night, zone = self.book.routing.delivery, self.settings.site.zone
        return end_of_hours(night.night_from, night.night_until, self.now, zone)

    def tell_duty_officer(self, title: str, text: str, *, also_by: Iterable[str] = (), can_wait: bool = False) -> None:
        notice = Notice(title=title, sections=[Section(text=text)], summary=text if also_by else "")
        self.log("notice", f"{title}. {text}")
        ways, held = [*self.book.routing.delivery.trouble_by, *also_by], self.morning if can_wait else None
        for officer in self.directory.duty_officers:
            self.send(officer, notice, ways, "trouble", "routine" if can_wait else "high", hold_until=held)

    def trouble(self, key: str, title: str, text: str, *, also_by: Iterable[str] = (), can_wait: bool = False) -> None:
        """Tell the duty officer, unless they already know."""
        if not self.session.get(Trouble, key):
            self.session.add(Trouble(key=key, title=title, since=self.now))
            self.tell_duty_officer(title, text, also_by=also_by, can_wait=can_wait)

    def forget_trouble(self, key: str) -> bool:
        if trouble := self.session.get(Trouble, key):
            self.session.delete(trouble)
            self.session.flush()
        return trouble is not None

    def mended(self, key: str, title: str, text: str = "", *, can_wait: bool = False) -> None:
        if self.forget_trouble(key):
            self.tell_duty_officer(title, text, can_wait=can_wait)

    def mention(self, key: str, title: str, text: str, *, also_by: Iterable[str] = (), can_wait: bool = False) -> None:
        """For a fault with no clear end: tell the duty officer, at most once a day."""
        if self.first_time(f"{key}:{self.now:%F}"):
            self.tell_duty_officer(title, text, also_by=also_by, can_wait=can_wait)

    def first_time(self, key: str) -> bool:
        if self.session.get(Seen, key):
            return False
        self.session.add(Seen(key=key, at=self.now))
        return True

    def log(self, kind: str, text: str, *, incident: int | None = None, who: str = "") -> None:
        self.eventful = True
        self.session.add(Entry(at=self.now, incident=incident, kind=kind, who=who, text=clean(text)))

    def timer(self, kind: str, key: object = "") -> Timer | None:
        if (name := (kind, str(key))) not in self._timers:
            self._timers[name] = self.session.exec(_TIMER, params={"kind": kind, "key": str(key)}).first()
        return self._timers[name]

    def set_timer(self, kind: str, key: object, due: datetime, **data: Any) -> None:
        if timer := self.timer(kind, key):
            timer.due, timer.data = due, data
        else:
            self._timers[kind, str(key)] = timer = Timer(kind=kind, key=str(key), due=due, data=data)
            self.session.add(timer)

    def cancel_timer(self, timer: Timer) -> None:
        self.session.flush()  # it may only just have been set
        self.session.delete(timer)
        self.session.flush()
        self._timers[timer.kind, timer.key] = None

    def wake_by(self, kind: str, key: object, due: datetime) -> None:
        """Set a timer, unless it is already set for sooner."""
        if not (timer := self.timer(kind, key)) or timer.due > due:
            self.set_timer(kind, key, due)

    def _note(self, key: str) -> Note | None:
        if key not in self._notes:
            self._notes[key] = self.session.exec(_NOTE, params={"key": key}).first()
        return self._notes[key]

    def recall(self, key: str) -> dict[str, Any]:
        return note.value if (note := self._note(key)) else {}

    def remember(self, key: str, /, **value: Any) -> None:
        if note := self._note(key):
            note.value = value
        else:
            self._notes[key] = note = Note(key=key, value=value)
            self.session.add(note)
