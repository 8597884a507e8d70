"""Polling GeoNet's volcanic alert levels and Volcanic Activity Bulletins."""

import asyncio
from datetime import timedelta

from router.bulletin import Bulletin
from router.errors import Refused, Unreadable
from router.settings import GeoNet
from router.sources import geonet
from router.sources.fetch import Fetcher
from router.sources.source import Haul, Memory, Source

_SUMMARY_SECONDS = 3  # the most that an eruption may wait for its description
_PAGES_BACK = 5


class LevelSource(Source):
    def __init__(self, settings: GeoNet, fetcher: Fetcher) -> None:
        super().__init__("geonet-volcano-levels", settings)
        self._url, self._fetcher = settings.url.rstrip("/"), fetcher

    async def poll(self, memory: Memory) -> Haul:
        reply = await self._fetcher.get(f"{self._url}/volcano/val", geonet.GEOJSON)
        levels = geonet.parse_levels(reply.body, memory.now)
        # Only a move in the list is news: it can lag behind a bulletin, and must not undo it.
        seen: dict[str, str] = memory.position.get("seen", {})
        haul = Haul({"seen": seen | {level.series or level.id: level.id for level in levels}})
        for level in levels:
            if seen.get(level.series or level.id) != level.id:
                at_rest = level.series not in seen and level.facts.get("level") == 0
                known = level.product != "unknown" and (memory.first or at_rest)
                (haul.baseline if known else haul.bulletins).append(level)
        if levels and all(level.product == "unknown" for level in levels):
            raise Unreadable(levels[0].text)
        return haul


class BulletinSource(Source):
    def __init__(self, settings: GeoNet, fetcher: Fetcher) -> None:
        super().__init__("geonet-volcano-bulletins", settings)
        self._url, self._fetcher = settings.url.rstrip("/"), fetcher

    async def _page(self, query: str, memory: Memory) -> list[Bulletin]:
        # This endpoint answers 400 to the Accept header that the others need.
        reply = await self._fetcher.get(f"{self._url}/news/geonet{query}", geonet.JSON)
        return geonet.parse_news(reply.body, memory.now)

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
        position = {"seen": [*seen, *fresh][-200:]}
        news = [b for b in fresh.values() if not memory.first and b.issued > since - timedelta(days=7)]
        return Haul(position, list(await asyncio.gather(*map(self._with_summary, news))))

    async def _with_summary(self, bulletin: Bulletin) -> Bulletin:
        try:
            page = await asyncio.wait_for(self._fetcher.get(bulletin.link), _SUMMARY_SECONDS)
        except (Refused, TimeoutError):
            return bulletin
        return Bulletin(**bulletin.model_dump() | {"text": geonet.parse_summary(page.body), "raw": bulletin.raw})
