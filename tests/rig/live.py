"""The real service, in this process, against the stand-ins on loopback."""

import asyncio
from contextlib import asynccontextmanager

from router.clock import Clock
from router.exercise.world import write_site
from router.launch import fronts
from router.office import Office
from router.service.running import Service
from router.site import Site
from router.status import overview
from tests.rig.servers import until
from tests.rig.town import FEW


class Live:
    def __init__(self, world, service):
        self.world, self.service, self.office = world, service, service.office
        self.url = f"http://{self.office.settings.web.listen}"

    def status(self):
        with self.office.window() as desk:
            return overview.status(desk)

    def got(self, contact, channel, words=""):
        address = self.office.book.contacts[contact].addresses[channel.partition("-")[0]]
        return [r for r in self.world.received if (r.address, r.channel) == (address, channel) and words in r.text]

    async def gets(self, contact, channel, words=""):
        return (await until(lambda: self.got(contact, channel, words)))[-1]

    async def settled(self):
        await until(lambda: not (outbox := self.status()["outbox"])["queued"] and not outbox["sending"], 60)


@asynccontextmanager
async def running(world, folder, settings=None, contacts=FEW):
    if contacts:
        (folder / "contacts.csv").write_text(contacts)
    site = Site.open(write_site(folder, settings or world.settings()), secrets=True)
    service = Service(Office(site, Clock()))
    task, live = asyncio.create_task(service.run(fronts(site))), Live(world, service)
    try:
        await until(lambda: service.vitals.console_up and all(s["last_try"] for s in live.status()["sources"]))
        yield live
    finally:
        service.stop()
        await task
        service.office.close()
