"""One transaction. All that is decided at a desk is committed together, or not at all."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

from router.desk.letters import Letter as Letter
from router.desk.notices import Notices
from router.desk.timers import Timers
from router.desk.told import Told
from router.hazards.hazard import Scene
from router.messages.notice import Question
from router.people.directory import Directory
from router.rules.rulebook import Rulebook
from router.settings import Settings
from router.store import record
from router.store.database import Session
from router.store.ledger import StoredLedger
from router.store.notes import Handover, Notes, Takeover, Term
from router.store.tables import Ask
from router.words import clean


@dataclass
class Desk:
    """The time and the rules are fixed for as long as it lasts."""

    session: Session
    now: datetime
    book: Rulebook
    settings: Settings
    channels: frozenset[str]  # those switched on
    letters: list[Letter] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)  # by contact: one code covers all that one SMS carries
    withdrawn: list[Ask] = field(default_factory=list)  # which what follows may ask again
    eventful: bool = False  # something went into the record
    last_steps: list[Callable[["Desk"], None]] = field(default_factory=list)

    @cached_property
    def ledger(self) -> StoredLedger:
        return StoredLedger(self.session)

    @cached_property
    def scene(self) -> Scene:
        return self.book.scene(self.ledger, self.now)

    @cached_property
    def notes(self) -> Notes:
        return Notes(self.session)

    @cached_property
    def timers(self) -> Timers:
        return Timers(self.session)

    @cached_property
    def notices(self) -> Notices:
        return Notices(self.session, self.now, is_exercise=self.settings.site.exercise)

    @cached_property
    def told(self) -> Told:
        return Told(self.session)

    @cached_property
    def directory(self) -> Directory:
        """The contacts, with whoever holds each post now."""
        handover = self.notes.read(Handover)
        has_lapsed = handover.until is not None and handover.until <= self.now
        directory = self.book.directory(self.now, None if has_lapsed else handover.contact)
        return replace(directory, on_duty=directory.on_duty.union(self.acting))

    @property
    def acting(self) -> dict[str, Term]:
        """Those standing in for a silent duty officer, each with their term."""
        terms = self.notes.read(Takeover).root
        return {key: term for key, term in terms.items() if key in self.book.contacts and term.until > self.now}

    def posts_changed(self) -> None:
        self.__dict__.pop("directory", None)
        self.timers.wake_by("posts", "", self.now)

    def first_time(self, key: str) -> bool:
        """Marks the key as seen, and returns whether it was new."""
        return record.mark_seen(self.session, key, self.now)

    def log(self, kind: str, text: str, *, incident: int | None = None, who: str = "") -> None:
        """Adds a line to the record, which is each incident's timeline."""
        self.eventful = True
        record.add_entry(self.session, self.now, kind, clean(text), incident=incident, who=who)

    def before_commit(self, step: Callable[["Desk"], None]) -> None:
        """Has a step run once when the work is done, so that all that came together is told together."""
        if step not in self.last_steps:
            self.last_steps.append(step)

    if not TYPE_CHECKING:  # so that the type checker keeps new code from using them

        def __getattr__(self, name):
            from router.desk.released import method_of

            if hasattr(type(self), name):  # a property has failed, and its own error says why
                return object.__getattribute__(self, name)
            return method_of(self, name)
