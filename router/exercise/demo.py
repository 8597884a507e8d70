"""`router demo`: an exercise through the real service, told by what the stand-ins receive."""

import asyncio
import re
import signal
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import fill

from rich.console import Console
from rich.text import Text

from router.accounts import accounts
from router.clock import FastClock
from router.errors import Refused
from router.exercise import documents
from router.exercise.providers import Received
from router.exercise.world import World, write_site
from router.launch import fronts
from router.office import Office
from router.service.running import Service
from router.site import Site
from router.status import overview
from router.store import accounts as stored_accounts
from router.store import replaying
from router.store.tables import Account
from router.words import listing, one_line, shorten

_NAMES = {"email": "Email", "sms": "SMS", "voice": "Call", "telegram": "Chat"}


class _Exercise:
    def __init__(self, world: World, office: Office, clock: FastClock, pause: float) -> None:
        self.world = world
        self.office = office
        self.clock = clock
        self.pause = pause
        self.console = Console(highlight=False)
        self._shown = 0  # how many of the messages received have been shown
        self._who: dict[str, str] = {}  # each address's contact
        for contact in office.book.contacts.values():
            for address in contact.addresses.values():
                self._who[address] = contact.id

    def say(self, text: str, style: str = "", indent: int = 2) -> None:
        wrapped = fill(text, self.console.width - 1, initial_indent=" " * indent, subsequent_indent="  ")
        self.console.print(Text(wrapped, style))

    async def until(self, done: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + 30
        while not done():
            if time.monotonic() > deadline:
                raise Refused(f"The exercise failed: {what} did not happen.")
            await asyncio.sleep(0.1)

    def _is_idle(self) -> bool:
        with self.office.window() as desk:
            return not replaying.has_unsettled_messages(desk.session, except_kinds=("card", "map"))

    def _find(self, contact: str, channel: str, words: str) -> Received | None:
        """Returns the first such message of those not yet shown."""
        for received in self.world.received[self._shown :]:
            is_theirs = self._who.get(received.address) == contact and received.channel == channel
            if is_theirs and words in received.text:
                return received
        return None

    async def scene(self, title: str, contact: str, channel: str, words: str) -> Received:
        """Waits for the message that the scene is about, then shows it and all else that arrived."""
        self.console.print()
        self.say(title, "bold", 0)
        await self.until(lambda: self._find(contact, channel, words) and self._is_idle(), f'"{words}" to {contact}')
        example = self._find(contact, channel, words)
        assert example
        self._show_who_was_told()
        self.say(f"{_NAMES[channel]} to {contact}: {shorten(one_line(example.text), 320)}", "cyan")
        await asyncio.sleep(self.pause)
        return example

    def _show_who_was_told(self) -> None:
        arrived = self.world.received[self._shown :]
        self._shown = len(self.world.received)
        for channel, name in _NAMES.items():
            addresses = [received.address for received in arrived if received.channel == channel]
            people = list(dict.fromkeys(self._who[address] for address in addresses))
            if len(people) > 7:
                self.say(f"{name:<6}{len(people)} contacts")
            elif people:
                self.say(f"{name:<6}{listing(people)}")
            elif channel == "voice":
                self.say(f"{name:<6}nobody")

    def text_back(self, sms: Received, words: str) -> str:
        """Answers an SMS with its code and these words, and returns the reply."""
        code = "".join(re.findall(r"ACK [A-Z0-9]+", sms.text))
        reply = f"{code} {words}".strip()
        self.world.twilio.reply(sms.address, reply, self.clock.now())
        return reply

    async def duty_officer_answers(self) -> None:
        def waiting() -> list[str]:
            with self.office.window() as desk:
                return [ask.code for ask in overview.unanswered(desk) if ask.role == "duty-officer"]

        for code in waiting():
            self.world.telegram.say(1001, f"ack {code}", button=True)
        await self.until(lambda: not waiting(), "the duty officer's acknowledgement")
        self.say("The duty officer presses Acknowledge in Telegram.", "green")

    async def weather(self) -> None:
        feeds = self.world.feeds
        now = self.clock.now
        wind = partial(
            documents.cap,
            area="Canterbury Plains and Wellington",
            polygons=(documents.CANTERBURY, documents.WELLINGTON),
        )
        feeds.list_alerts(wind("1", now()))
        await self.scene("1. MetService issues an Orange wind warning", "canterbury", "sms", "Orange")
        red = wind("2", now(), "Strong Wind Warning - Red", replaces=["1"])
        feeds.list_alerts(red)
        sms = await self.scene("2. It is raised to Red, and readiness is checked", "canterbury", "sms", "Red")
        await self.duty_officer_answers()
        reply = self.text_back(sms, "standing up")
        self.say(f'Canterbury texts back "{reply}". Wellington is silent.', "green")
        await self.until(lambda: self._find("rema-south", "email", "STANDING UP"), "Canterbury's report")
        for title, contact, channel, words in (
            ("3. Ten minutes on, Wellington is reminded", "wellington", "sms", "REMINDER"),
            ("   At twenty minutes it is phoned", "wellington", "voice", "Reminder"),
            ("   At thirty, its REMA and the duty officer are asked to reach it", "duty-officer", "sms", "NO ANSWER"),
        ):
            self.clock.ahead += timedelta(minutes=10)
            await self.scene(title, contact, channel, words)
        storm = documents.cap(
            "3",
            now(),
            "Severe Thunderstorm Warning",
            area="Whangārei",
            polygons=[documents.NORTHLAND],
            hours=1,
            text="Radar shows severe thunderstorms with torrential rain.",
            instruction="Take shelter indoors.",
        )
        feeds.list_alerts(red, storm)
        await self.scene("4. A thunderstorm warning: Red too, but nobody is phoned", "northland", "sms", "Thunderstorm")

    async def geology(self) -> None:
        feeds = self.world.feeds
        feeds.levels["ruapehu"] = 2
        await self.scene("5. Unrest at Ruapehu goes to its eight Groups (Table 19.6)", "waikato", "sms", "Level 2")
        feeds.levels["ruapehu"] = 4
        await self.scene("6. It erupts, and all agencies are told", "duty-officer", "telegram", "Level 4")
        await self.duty_officer_answers()
        answering = list(self.office.book.atlas.names)[3:]
        for received in self.world.received:
            if received.channel == "sms" and "Level 4" in received.text and self._who[received.address] in answering:
                self.text_back(received, "")
        self.say("Thirteen of the sixteen Groups text back.", "green")
        feeds.add_quake(documents.quake("2099p000001", self.clock.now(), 7, quality="automatic"))
        sms = await self.scene("7. An MMI 7 earthquake opens a damage check", "canterbury", "sms", "earthquake")
        reply = self.text_back(sms, "significant Two bridges closed, power out in the east")
        await self.scene(f'8. Canterbury texts back "{reply}"', "duty-officer", "telegram", "SIGNIFICANT")


def _sign_in_link(office: Office) -> str:
    with office.desk() as desk:
        if not stored_accounts.named(desk.session, "exercise"):
            accounts.add(desk, Account(name="exercise", role="duty-officer", contact="duty-officer", password=""))
        secret = accounts.grant(desk, "exercise", "once")
    assert office.settings.web
    console = f"http://{office.settings.web.listen}"
    return f"The console is at {console}\nSign in, once: {console}/once/{secret}"


def _is_ready(service: Service, office: Office) -> bool:
    """Returns whether the console is up and every source has been polled."""
    with office.window() as desk:
        return service.vitals.console_up and {source["state"] for source in overview.sources(desk)} == {"ok"}


async def _play(exercise: _Exercise, service: Service, *, stay: bool) -> None:
    office = exercise.office
    await exercise.until(lambda: _is_ready(service, office), "the first poll")
    print(f"An exercise with constructed bulletins. Nothing leaves this machine.\n{_sign_in_link(office)}", flush=True)
    await exercise.weather()
    await exercise.geology()
    print(f"\nThe stand-ins received {len(exercise.world.received)} messages. Nothing was really sent.")
    if stay:
        print(f"{_sign_in_link(office)}\nIt stays open on the exercise. Press Ctrl-C to stop.", flush=True)
        await asyncio.Future()
    print("`router demo --stay` leaves the console open.")


async def run_demo(pause: float, *, stay: bool) -> None:
    """Runs the exercise on a temporary site, until it ends or is interrupted."""
    async with World() as world:
        with TemporaryDirectory(prefix="router-exercise-") as folder:
            settings = world.settings() | {"site": {"exercise": True}}
            site = Site.open(write_site(Path(folder), settings), secrets=True)
            clock = FastClock()
            office = Office(site, clock)
            service = Service(office)
            exercise = _Exercise(world, office, clock, pause)
            running = asyncio.create_task(service.run(fronts(site)))
            playing = asyncio.create_task(_play(exercise, service, stay=stay))
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, playing.cancel)
            await asyncio.wait([playing])
            service.stop()
            await running
            office.close()
            if not playing.cancelled():
                playing.result()
