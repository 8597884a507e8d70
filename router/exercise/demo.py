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
from sqlmodel import col, select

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
from router.store.tables import UNSETTLED, Account, Message
from router.words import listing, one_line, shorten

_NAMES = {"email": "Email", "sms": "SMS", "voice": "Call", "telegram": "Chat"}


class _Exercise:
    def __init__(self, world: World, office: Office, clock: FastClock, pause: float) -> None:
        self.world, self.office, self.clock, self.pause = world, office, clock, pause
        self.console, self._shown = Console(highlight=False), 0
        self._who = {address: c.id for c in office.book.contacts.values() for address in c.addresses.values()}

    def say(self, text: str, style: str = "", indent: int = 2) -> None:
        margin = " " * indent
        self.console.print(
            Text(fill(text, self.console.width - 1, initial_indent=margin, subsequent_indent="  "), style)
        )

    async def until(self, done: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + 30
        while not done():
            if time.monotonic() > deadline:
                raise Refused(f"The exercise failed: {what} did not happen.")
            await asyncio.sleep(0.1)

    def _idle(self) -> bool:
        with self.office.window() as desk:
            waiting = select(Message.id).where(
                col(Message.state).in_(UNSETTLED), col(Message.kind).not_in(("card", "map"))
            )
            return not desk.session.exec(waiting).first()

    def _find(self, contact: str, channel: str, words: str, start: int) -> Received | None:
        ours = (r for r in self.world.received[start:] if (self._who.get(r.address), r.channel) == (contact, channel))
        return next((received for received in ours if words in received.text), None)

    async def scene(self, title: str, contact: str, channel: str, words: str) -> Received:
        """Wait for the message that the scene is about, then show it and all else that arrived."""
        self.console.print()
        self.say(title, "bold", 0)
        await self.until(
            lambda: self._find(contact, channel, words, self._shown) and self._idle(), f'"{words}" to {contact}'
        )
        example = self._find(contact, channel, words, self._shown)
        assert example
        arrived, self._shown = self.world.received[self._shown :], len(self.world.received)
        for kind, name in _NAMES.items():
            people = list(dict.fromkeys(self._who[r.address] for r in arrived if r.channel == kind))
            if people or kind == "voice":
                self.say(f"{name:<6}{f'{len(people)} contacts' if len(people) > 7 else listing(people) or 'nobody'}")
        self.say(f"{_NAMES[channel]} to {contact}: {shorten(one_line(example.text), 320)}", "cyan")
        await asyncio.sleep(self.pause)
        return example

    def text_back(self, sms: Received, words: str) -> str:
        reply = f"{''.join(re.findall(r'ACK [A-Z0-9]+', sms.text))} {words}".strip()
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
        feeds, now = self.world.feeds, self.clock.now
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
        self.say(f'Canterbury texts back "{self.text_back(sms, "standing up")}". Wellington is silent.', "green")
        await self.until(lambda: self._find("rema-south", "email", "STANDING UP", self._shown), "Canterbury's report")
        for title, contact, channel, words in (
            ("3. Ten minutes on, Wellington is reminded", "wellington", "sms", "REMINDER"),
            ("   At twenty minutes it is phoned", "wellington", "voice", "Reminder"),
            ("   At thirty, its REMA and the duty officer are asked to reach it", "duty-officer", "sms", "NO ANSWER"),
        ):
            self.clock.ahead += timedelta(minutes=10)
            await self.scene(title, contact, channel, words)
        storm = documents.cap(
            "3", now(), "Severe Thunderstorm Warning", area="Whangārei", polygons=[documents.NORTHLAND], hours=1,
            text="Radar shows severe thunderstorms with torrential rain.", instruction="Take shelter indoors.",
        )  # fmt: skip
        feeds.list_alerts(red, storm)
        await self.scene("4. A thunderstorm warning: Red too, but nobody is phoned", "northland", "sms", "Thunderstorm")

    async def geology(self) -> None:
        feeds = self.world.feeds
        feeds.levels["ruapehu"] = 2
        await self.scene("5. Unrest at Ruapehu goes to its eight Groups (Table 19.6)", "waikato", "sms", "Level 2")
        feeds.levels["ruapehu"] = 4
        await self.scene("6. It erupts, and all agencies are told", "duty-officer", "telegram", "Level 4")
        await self.duty_officer_answers()
        for sms in [r for r in self.world.received if r.channel == "sms" and "Level 4" in r.text]:
            if self._who[sms.address] in list(self.office.book.atlas.names)[3:]:
                self.text_back(sms, "")
        self.say("Thirteen of the sixteen Groups text back.", "green")
        feeds.add_quake(documents.quake("2099p000001", self.clock.now(), 7, quality="automatic"))
        sms = await self.scene("7. An MMI 7 earthquake opens a damage check", "canterbury", "sms", "earthquake")
        reply = self.text_back(sms, "significant Two bridges closed, power out in the east")
        await self.scene(f'8. Canterbury texts back "{reply}"', "duty-officer", "telegram", "SIGNIFICANT")


def _sign_in_link(office: Office) -> str:
    with office.desk() as desk:
        if not desk.session.get(Account, "exercise"):
            accounts.add(desk, Account(name="exercise", role="duty-officer", contact="duty-officer", password=""))
        secret = accounts.grant(desk, "exercise", "once")
    assert office.settings.web
    return f"The console is at http://{office.settings.web.listen}\nSign in, once: http://{office.settings.web.listen}/once/{secret}"


async def run_demo(pause: float, *, stay: bool) -> None:
    async with World() as world:
        with TemporaryDirectory(prefix="router-exercise-") as folder:
            site = Site.open(write_site(Path(folder), world.settings() | {"site": {"exercise": True}}), secrets=True)
            clock = FastClock()
            office = Office(site, clock)
            service, exercise = Service(office), _Exercise(world, office, clock, pause)
            running = asyncio.create_task(service.run(fronts(site)))

            def polled() -> bool:
                with office.window() as desk:
                    return service.vitals.console_up and {source["state"] for source in overview.sources(desk)} == {
                        "ok"
                    }

            async def play() -> None:
                await exercise.until(polled, "the first poll")
                print(
                    f"An exercise with constructed bulletins. Nothing leaves this machine.\n{_sign_in_link(office)}",
                    flush=True,
                )
                await exercise.weather()
                await exercise.geology()
                print(f"\nThe stand-ins received {len(world.received)} messages. Nothing was really sent.")
                if stay:
                    print(f"{_sign_in_link(office)}\nIt stays open on the exercise. Press Ctrl-C to stop.", flush=True)
                    await asyncio.Future()
                print("`router demo --stay` leaves the console open.")

            playing = asyncio.create_task(play())
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, playing.cancel)
            await asyncio.wait([playing])
            service.stop()
            await running
            office.close()
            if not playing.cancelled():
                playing.result()
