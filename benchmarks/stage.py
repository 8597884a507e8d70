"""A real `router run` with its stand-ins, for one drill."""

import asyncio
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from router.exercise.documents import cap
from router.exercise.world import World, write_site
from router.files.packaged import PACKAGED
from router.site import Site
from tests.rig.servers import Running, until
from tests.rig.town import FEW

RED = "Strong Wind Warning - Red"
QUICK_CHASE = {
    'after = "10m"': 'after = "3s"',
    'after = "20m"': 'after = "5s"',
    'after = "30m", tell': 'after = "7s", tell',
}


class Skipped(Exception):
    """This machine cannot stage the fault."""


def now():
    return datetime.now(UTC)


def zone(number):
    """Each on its own patch of Canterbury, so that each is news."""
    west, north = 170.4 + 0.12 * (number % 10), -43.7 - 0.1 * (number // 10)
    corners = ((north, west), (north, west + 0.06), (north - 0.05, west + 0.06), (north - 0.05, west), (north, west))
    ring = " ".join(f"{latitude:.2f},{longitude:.2f}" for latitude, longitude in corners)
    return cap(str(number), now(), RED, area=f"Zone {number}x", polygons=[ring])


class Stage:
    def __init__(self, world, running):
        self.world, self.feeds, self.running = world, world.feeds, running
        self.contacts = Site.open(running.site).rulebook().contacts

    def got(self, contact, channel, words=""):
        address = self.contacts[contact].addresses[channel]
        return [r for r in self.world.received if (r.address, r.channel) == (address, channel) and words in r.text]

    async def gets(self, contact, channel, words="", seconds=60):
        try:
            return (await until(lambda: self.got(contact, channel, words), seconds))[0]
        except AssertionError:
            raise AssertionError(f'{contact} got no {channel} with "{words}"') from None

    async def polling(self):
        self.feeds.requests.clear()
        await until(lambda: "/cap/atom" in self.feeds.requests, 60, every=0.01)


@asynccontextmanager
async def stage(database, *, contacts=FEW, rules=None, adjust=None, packaged=PACKAGED, **environment):
    """`rules` holds replacements for the national rules' text; `adjust` may change the settings."""
    async with World() as world:
        with TemporaryDirectory() as name:
            folder, settings = Path(name), world.settings() | {"database": database}
            for channel in settings["channels"].values():
                channel["deadline"] = "3s"
            if adjust:
                adjust(settings)
            if contacts:
                (folder / "contacts.csv").write_text(contacts)
            text = (packaged / "rules/routing.toml").read_text()
            for old, new in (rules or {}).items():
                text = text.replace(old, new)
            (folder / "rules").mkdir()
            (folder / "rules/routing.toml").write_text(text)
            with Running(write_site(folder, settings), **environment) as running:
                staged = Stage(world, running)
                await staged.polling()
                await asyncio.sleep(1)
                yield staged
