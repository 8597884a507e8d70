"""Polling GeoNet's volcanic alert levels and Volcanic Activity Bulletins."""

import asyncio
from datetime import timedelta

from router.bulletin import Bulletin
from router.errors import Refused, Unreadable
from router.sources.fetch import Fetcher
from router.sources.geonet import parse
from router.sources.geonet.settings import GeoNet
from router.sources.geonet.sightings import Sightings
from router.sources.source import Haul, Memory, Source

_PAGE_SECONDS = 3  # the most that an eruption may wait for its text
_RETRY_SECONDS = 600
_PAGES_BACK = 5


class LevelSource(Source):
    def __init__(self, settings: GeoNet, fetcher: Fetcher) -> None:
        super().__init__("geonet-volcano-levels", settings)
        self._url, self._fetcher = settings.url.rstrip("/"), fetcher

    async def poll(self, memory: Memory) -> Haul:
        reply = await self._fetcher.get(f"{self._url}/volcano/val", parse.GEOJSON)
        levels = parse.parse_levels(reply.body, memory.now)
        if levels and all(level.product == "unknown" for level in levels):
            raise Unreadable(levels[0].text)
        sightings, haul = Sightings(memory.position, memory.now), Haul({})
        for level in levels:
            at_rest = level.series not in sightings.seen and level.facts.get("level") == 0
            known = level.product != "unknown" and (memory.first or at_rest)
            if seen := sightings.see(level.series or level.id, level.id, level):
                (haul.baseline if known else haul.bulletins).append(seen)
        haul.position = sightings.position()
        return haul


class BulletinSource(Source):
    def __init__(self, settings: GeoNet, fetcher: Fetcher) -> None:
        super().__init__("geonet-volcano-bulletins", settings)
        self._url, self._fetcher = settings.url.rstrip("/"), fetcher

    async def _page(self, query: str, memory: Memory) -> list[Bulletin]:
        # This endpoint answers 400 to the Accept header that the others need.
        reply = await self._fetcher.get(f"{self._url}/news/geonet{query}", parse.JSON)
        return parse.parse_news(reply.body, memory.now)

    async def poll(self, memory: Memory) -> Haul:
        found = await self._page("", memory)
        since = memory.last_good or memory.now
        if memory.now - since > timedelta(hours=6):  # what was missed may have left the first page
            for page in range(2, _PAGES_BACK + 1):
                if any(bulletin.issued < since for bulletin in found):
                    break
                try:
                    found += await self._page(f"?page={page}", memory)
                except Refused:
                    break
        seen: list[str] = memory.position.get("seen", [])
        fresh = {b.id: b for b in found if b.id not in seen}
        news = {b.id: b for b in fresh.values() if not memory.first and b.issued > since - timedelta(days=7)}
        # Only its page may say which volcano it is about, so one that would not load is tried again for a while.
        unread: dict[str, float] = memory.position.get("unread", {})
        again = {b.id: b for b in found if memory.now.timestamp() - unread.get(b.id, 0) < _RETRY_SECONDS}
        read = await asyncio.gather(*map(self._with_page, (news | again).values()))
        unread = {b.id: unread.get(b.id, memory.now.timestamp()) for b in read if not b.text and b.product != "unknown"}
        position = {"seen": [*seen, *fresh][-200:], "unread": unread}
        return Haul(position, [bulletin for bulletin in read if bulletin.id in news or bulletin.text])

    async def _with_page(self, bulletin: Bulletin) -> Bulletin:
        try:
            reply = await asyncio.wait_for(self._fetcher.get(bulletin.link), _PAGE_SECONDS)
        except (Refused, TimeoutError):
            return bulletin
        page = parse.parse_page(reply.body, bulletin.headline)
        return Bulletin(**bulletin.model_dump() | {"text": page.text, "area": page.volcano, "raw": bulletin.raw})
