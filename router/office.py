"""A site with its database open: where every front (the service, a command, a page, the bot) gets a desk."""

import asyncio
import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Concatenate, ParamSpec, TypeVar

from sqlmodel import Session

from router.clock import Clock
from router.desk import Desk
from router.files.packaged import SAMPLE_SITE
from router.hazards.change import MODERATE
from router.outbox.enqueue import enqueue
from router.people.contacts import FILE as CONTACTS
from router.rules.rulebook import Rulebook, read_rulebook
from router.site import Site, read_file
from router.store import revisions
from router.store.database import NEWS_CHANNEL, Database
from router.store.tables import Note, Revision
from router.vocabulary import CHANNELS

_CARD_DELAY = timedelta(seconds=2)
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")


class Office:
    def __init__(self, site: Site, clock: Clock, database: Database | None = None, *, every_channel: bool = False):
        self.site, self.clock, self.settings = site, clock, site.settings
        self.database = database or Database(site.database_url)
        configured = () if every_channel else site.settings.channels.configured()
        self.channels = frozenset(configured or CHANNELS)  # with none set up, everything is printed
        self._keeps_cards = "telegram" in self.channels and not every_channel
        self.on_post: Callable[[], object] = lambda: None
        self._thread = ThreadPoolExecutor(1, "desk")
        self._book: Rulebook | None = None

        self.database.migrate()
        with self.database.write() as session:
            if not (note := session.get(Note, "installation")):
                identity = {"id": secrets.token_hex(6), "seed": secrets.token_hex(), "at": clock.now().isoformat()}
                session.add(note := Note(key="installation", value=identity))
            self.installation: str = note.value["id"]
            self.installed = datetime.fromisoformat(note.value["at"])
            if not revisions.version(session):
                files = site.rulebook().files.items()
                session.add_all(
                    Revision(path=path, text=text, author="first start", at=clock.now()) for path, text in files
                )
                session.flush()
            self.book = self._current(session)
        if configured and self.book.files[CONTACTS] == read_file(CONTACTS, SAMPLE_SITE / CONTACTS):
            read_file(
                CONTACTS, site.folder / CONTACTS
            )  # refuses, if the samples were only standing in while it printed

    def _current(self, session: Session) -> Rulebook:
        version, book = revisions.version(session), self._book  # a local, since pages read on other threads
        if not book or book.version != version:
            self.book = self._book = book = read_rulebook(revisions.files(session), self.settings.site, version)
        return book

    def forget_rules(self) -> None:
        """After an outage the database may be a restored one, with other rules under the same version."""
        self._book = None

    @contextmanager
    def desk(self) -> Iterator[Desk]:
        with self.database.write() as session:
            desk = Desk(session, self.clock.now(), self._current(session), self.settings, self.channels)
            yield desk
            for step in desk.last_steps:
                step(desk)
            if desk.eventful and self._keeps_cards:
                _refresh_cards(desk)
            enqueue(desk)
            if desk.letters and self.database.shared:
                session.connection().exec_driver_sql(f"NOTIFY {NEWS_CHANNEL}")
        if desk.letters:
            self.on_post()

    @contextmanager
    def window(self) -> Iterator[Desk]:
        """A desk for looking only, which waits for nobody."""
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


def _refresh_cards(desk: Desk) -> None:
    """Shortly, so that a burst of answers is one edit. The first card is pinned with the first warning or need."""
    warned = any(
        letter.kind == "need" or (letter.kind == "bulletin" and letter.notice.severity >= MODERATE)
        for letter in desk.letters
        if letter.channel == "telegram"
    )
    if warned and not desk.recall("cards"):
        desk.timers.set("card", "", desk.now + _CARD_DELAY, wanted=True)
    elif desk.recall("cards"):
        desk.timers.wake_by("card", "", desk.now + _CARD_DELAY)
