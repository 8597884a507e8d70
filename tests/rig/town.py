"""The real pipeline on a virtual clock, for tests that read as conversations.

Every message must be expected, or the next step fails.
"""

import asyncio
import re
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

import httpx
from sqlmodel import select

from router.bot.commands import respond
from router.bot.incoming import Circumstances
from router.channels.channel import Receipt, SendError
from router.clock import VirtualClock
from router.editing.saving import FileWatcher
from router.errors import Refused
from router.exercise.feeds import Feeds
from router.exercise.server import Request
from router.exercise.world import write_site
from router.listening.sms import receive_sms
from router.network.http import new_client
from router.office import Office
from router.outbox import failures, queue, receipts
from router.outbox.render import Renderer
from router.pipeline import feed_health, intake
from router.replay.playing import settle
from router.site import Site
from router.sources.registry import open_sources
from router.status import overview
from router.status.open_needs import entry_as_json
from router.status.picture import whole_picture
from router.store import duty_log
from router.store import timers as stored_timers
from router.store.database import Database
from router.store.notes import OnDuty
from router.store.tables import Message
from router.timers import firing

START = datetime(2027, 3, 1, 21, tzinfo=UTC)  # Tuesday, 10:00 NZDT
FEEDS = "http://127.0.0.1:1"  # never connected to: requests go straight to the stand-in's handler
FEW = """id,name,role,group,email,sms,phone,telegram
duty,Duty Officer,duty-officer,,duty@example.org,+12025550100,+13035550100,100
backup,Backup,duty-backup,,backup@example.org,+12025550101,+13035550101,
controller,Controller,controller,,controller@example.org,+12025550102,+13035550102,102
canterbury,Canterbury,cdem-group,canterbury,canterbury@example.org,+12025550103,+13035550103,
wellington,Wellington,cdem-group,wellington,wellington@example.org,+12025550104,+13035550104,
rema,REMA,rema,canterbury;wellington,rema@example.org,+12025550105,+13035550105,
city,Christchurch City,territorial-authority,canterbury,city@example.org,+12025550106,+13035550106,
"""


@cache
def _empty_database():
    """Migrated once, which takes longer than most tests do."""
    with TemporaryDirectory() as folder:
        database = Database(f"sqlite:///{folder}/router.db")
        database.migrate()
        database.close()
        return Path(folder, "router.db").read_bytes()


class Town:
    def __init__(self, folder, database="sqlite:///router.db", contacts=FEW, files=None, settings=None, start=START):
        self.folder, self.clock, self.feeds = folder, VirtualClock(start), Feeds()
        self.feeds.url = FEEDS
        for name, text in {"contacts.csv": contacts, **(files or {})}.items():
            if text:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_text(text)
        sources = {
            "metservice": {"url": f"{FEEDS}/cap/atom", "deadline": "1s"},
            "geonet": {"url": FEEDS},
            "ptwc": {"url": f"{FEEDS}/events/xml/PHEBAtom.xml"},
        }
        settings = dict(settings or {})
        write_site(folder, {"database": database, "sources": sources | settings.pop("sources", {}), **settings})
        if database == "sqlite:///router.db" and not (folder / "router.db").exists():
            (folder / "router.db").write_bytes(_empty_database())
        self.inbox, self.sent, self.holding = [], [], False
        self._loop = asyncio.new_event_loop()
        self._open()

    def _open(self):
        self.office = Office(Site.open(self.folder), self.clock)
        self.files = FileWatcher(self.office)
        self.files.check(at_once=True)
        with self.office.desk() as desk:
            if desk.notes.read(OnDuty).holders is None:  # as the first housekeeping would
                desk.timers.wake_by("posts", "", desk.now)
        self.sources = list(open_sources(self.office.settings, lambda: new_client(httpx.MockTransport(self._answer))))

    async def _answer(self, request):
        query, headers = dict(request.url.params), dict(request.headers)
        reply = await self.feeds.handle(Request("GET", request.url.path, query, headers, b""))
        return httpx.Response(reply.status, headers=reply.headers, content=reply.body)

    def restart(self):
        self.office.close()
        self._open()

    def close(self):
        self.office.close()
        self._loop.close()

    @property
    def now(self):
        return self.clock.now()

    def poll(self, only=""):
        self.silence()
        for source in (source for source in self.sources if only in source.name):
            try:
                haul = self._loop.run_until_complete(source.poll(intake.recall(self.office, source)))
            except Refused as error:
                with self.office.desk() as desk:
                    feed_health.note_failure(desk, source, str(error))
            else:
                intake.take_in(self.office, source, haul)
        self.collect()

    def poll_at_one_desk(self):
        """Every feed's news in one transaction, so that it shares messages and codes."""
        polls = (source.poll(intake.recall(self.office, source)) for source in self.sources)
        hauls = [self._loop.run_until_complete(poll) for poll in polls]
        with self.office.desk() as desk:
            for source, haul in zip(self.sources, hauls, strict=True):
                intake.ingest(desk, source.name, haul.bulletins)
        self.collect()

    def edit(self, name, text):
        self.silence()
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)
        self.files.check(at_once=True)
        self.collect()

    def metservice_lists(self, *alerts):
        self.feeds.list_alerts(*alerts)
        self.poll("metservice")

    def geonet_lists(self, *quakes):
        for quake in quakes:
            self.feeds.add_quake(quake)
        self.poll("geonet-quakes")

    def keeps_saying(self, source):
        """For as long as it takes a list with no times of its own to be believed."""
        self.poll(source)
        self.wait(seconds=60)
        self.poll(source)

    def do(self, work, *arguments, **options):
        self.silence()
        with self.office.desk() as desk:
            result = work(desk, *arguments, **options)
        self.collect()
        return result

    def look(self, work, *arguments):
        with self.office.window() as desk:
            return work(desk, *arguments)

    def wait(self, **span):
        """Time passes, and each timer fires when it is due."""
        self.silence()
        end = self.now + timedelta(**span)
        while (due := self.look(lambda desk: stored_timers.next_due(desk.session))) <= end:
            self.clock.at = max(due, self.now)
            self.collect()
        self.clock.at = end

    def collect(self):
        for _ in range(2):  # one timer may set another for the same moment
            firing.fire_due(self.office)
        rows = [] if self.holding else settle(self.office)
        self.sent += rows
        self.inbox += [row for row in rows if row.kind not in ("card", "map", "reply")]

    def refuse(self, channel, contact, **how):
        """With `holding` on: the provider refuses this contact's next message."""
        with self.office.desk() as desk:
            for row in queue.lease(desk.session, channel, desk.now, 99, desk.settings):
                if row.contact == contact:
                    failures.record_failure(desk, row.id, SendError("refused", **how))
                else:
                    queue.release(desk.session, [row.id])

    def bounce(self, contact, channel, back=0):
        """A late receipt says that one of the contact's last messages was not delivered."""

        def record(desk):
            theirs = select(Message).where(Message.contact == contact, Message.channel == channel)
            if message := desk.session.exec(theirs.order_by(Message.id.desc()).offset(back)).first():
                receipts.record_receipt(desk, message, Receipt(False, "undelivered"))

        self.do(record)

    def release(self):
        self.holding = False
        self.collect()

    def expect(self, contacts, channels, *words):
        """Each of the contacts gets one message on each of the channels, holding all the words."""
        for contact in contacts.split():
            for channel in channels.split():
                found = [row for row in self.inbox if (row.contact, row.channel) == (contact, channel)]
                row = next((row for row in found if all(word in said(row) for word in words)), None)
                assert row, f"{contact} got no {channel} with {words}; they got {[said(row) for row in found]}"
                self.inbox.remove(row)
        return row

    def take(self):
        """Everything so far, for a test that will judge it as a whole, or whose subject comes later."""
        rows, self.inbox = self.inbox, []
        return rows

    def silence(self):
        assert not self.inbox, f"unexpected: {[(row.contact, row.channel, said(row)[:90]) for row in self.inbox]}"

    def code(self, contact):
        texts = " ".join(row.text for row in self.sent if (row.contact, row.channel) == (contact, "sms"))
        return re.findall(r"ACK (\w+)", texts)[-1]

    def texts(self, contact, body):
        """Returns what they are told in reply."""
        number = self.office.book.contacts[contact].addresses["sms"] if not contact.startswith("+") else contact
        before = len(self.sent)
        self.do(receive_sms, f"SM{uuid4()}", number, body)
        return " ".join(row.text for row in self.sent[before:] if row.kind == "reply")

    def acknowledges(self, contacts):
        for contact in contacts.split():
            self.texts(contact, f"ACK {self.code(contact)}")

    def says(self, user, words, **circumstances):
        return self.do(respond, user, words, Circumstances(**circumstances))

    def presses(self, user, button, **circumstances):
        return self.says(user, button, pressed=True, **circumstances)

    def buttons(self, row):
        """Those under a Telegram message, by label."""
        with self.office.window() as desk:
            outgoing = Renderer(desk.session, desk.book, desk.settings, self.office.installation, desk.now).render(row)
        return dict(button for line in outgoing.buttons for button in line)

    def needs(self):
        return self.look(overview.status)["needs"]

    def log(self):
        return self.look(lambda desk: [entry_as_json(entry) for entry in duty_log.everything(desk.session)])

    def reports(self, group):
        """Its readiness and its damage, as the board has them."""
        return {report.subject.lower(): report for report in self.look(whole_picture).groups[group].reports}

    def card(self):
        return [row for row in self.sent if row.kind == "card"][-1].text


def said(row):
    return row.text if row.channel in ("sms", "voice") else f"{row.subject}\n{row.text}"


def who(rows, channel):
    return {row.contact for row in rows if row.channel == channel}
