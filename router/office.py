"""A site with its database open: where every front (the service, a command, a page, the bot) gets a desk."""

import asyncio
import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Concatenate, ParamSpec, TypeVar

from router.clock import Clock
from router.desk import Desk, Letter
from router.files.packaged import SAMPLE_SITE
from router.hazards.change import MODERATE
from router.outbox.enqueue import enqueue
from router.people.contacts import FILE as CONTACTS
from router.rules.rulebook import Rulebook, read_rulebook
from router.site import Site, read_file
from router.store import revisions
from router.store.database import Database, Session
from router.store.notes import Cards, Installation, Notes
from router.vocabulary import CHANNELS

_CARD_DELAY = timedelta(seconds=2)
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")


class Office:
    def __init__(self, site: Site, clock: Clock, database: Database | None = None, *, every_channel: bool = False):
        self.site = site
        self.clock = clock
        self.settings = site.settings
        self.database = database or Database(site.database_url)
        configured = () if every_channel else site.settings.channels.configured()
        self.channels = frozenset(configured or CHANNELS)  # with none set up, everything is printed
        self._keeps_cards = "telegram" in self.channels and not every_channel
        self.on_post: Callable[[], object] = lambda: None
        self._thread = ThreadPoolExecutor(1, "desk")
        self._book: Rulebook | None = None

        self.database.migrate()
        with self.database.write() as session:
            self.installation, self.installed = _installation(session, clock)
            if not revisions.version(session):
                revisions.add_first(session, site.rulebook().files, clock.now())
            self.book = self._current(session)
        if configured:
            self._refuse_stand_in_contacts()

    def _refuse_stand_in_contacts(self) -> None:
        """The sample contacts stand in for a missing file only while every message is printed."""
        if self.book.files[CONTACTS] == read_file(CONTACTS, SAMPLE_SITE / CONTACTS):
            read_file(CONTACTS, self.site.folder / CONTACTS)  # which refuses if the site has none

    def _current(self, session: Session) -> Rulebook:
        version = revisions.version(session)
        book = self._book  # a local, since pages read on other threads
        if not book or book.version != version:
            book = read_rulebook(revisions.files(session), self.settings.site, version)
            self._book = book
            self.book = book
        return book

    def forget_rules(self) -> None:
        """After an outage the database may be a restored one, with other rules under the same version."""
        self._book = None

    @contextmanager
    def desk(self) -> Iterator[Desk]:
        """Opens a desk. Its letters go into the outbox in the same commit as all else that is done at it."""
        with self.database.write() as session:
            desk = Desk(session, self.clock.now(), self._current(session), self.settings, self.channels)
            yield desk
            for step in desk.last_steps:
                step(desk)
            if desk.eventful and self._keeps_cards:
                _refresh_cards(desk)
            enqueue(desk)
            if desk.letters:
                self.database.announce_messages(session)
        if desk.letters:
            self.on_post()

    @contextmanager
    def window(self) -> Iterator[Desk]:
        """Opens a desk for looking only, which waits for nobody."""
        with self.database.read() as session:
            yield Desk(session, self.clock.now(), self._current(session), self.settings, self.channels)
            session.expunge_all()

    async def aside(self, work: Callable[..., Result], *arguments: object) -> Result:
        """Do database work without holding up the event loop."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, work, *arguments)

    async def at_desk(
        self, work: Callable[Concatenate[Desk, Arguments], Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        def sit_down() -> Result:
            with self.desk() as desk:
                return work(desk, *args, **kwargs)

        return await self.aside(sit_down)

    def close(self) -> None:
        self._thread.shutdown()
        self.database.close()


def _installation(session: Session, clock: Clock) -> tuple[str, datetime]:
    """Returns this router's id and when it first started, making both at that first start."""
    notes = Notes(session)
    note = notes.read(Installation)
    if note.at is None:
        note.id = secrets.token_hex(6)
        note.seed = secrets.token_hex()
        note.at = clock.now()
        notes.write(note)
    return note.id, note.at


def _refresh_cards(desk: Desk) -> None:
    """Edits the cards shortly, so that a burst of answers is one edit."""
    due = desk.now + _CARD_DELAY
    if desk.notes.read(Cards).root:
        desk.timers.wake_by("card", "", due)
    elif any(_calls_for_a_card(letter) for letter in desk.letters):
        desk.timers.set("card", "", due, wanted=True)


def _calls_for_a_card(letter: Letter) -> bool:
    """The first card is pinned with the first warning or need."""
    if letter.channel != "telegram":
        return False
    return letter.kind == "need" or (letter.kind == "bulletin" and letter.notice.severity >= MODERATE)
