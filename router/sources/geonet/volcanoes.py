"""Polling GeoNet's volcanic alert levels and Volcanic Activity Bulletins."""

import asyncio
from datetime import datetime, timedelta

from router.bulletin import Bulletin
from router.errors import Refused, Unreadable
from router.sources.fetch import Fetcher
from router.sources.geonet import parse
from router.sources.geonet.agreement import contradicts, packaged_volcanoes
from router.sources.geonet.settings import GeoNet
from router.sources.geonet.sightings import Sightings
from router.sources.geonet.unroutable import wakes_somebody
from router.sources.source import Haul, Memory, Source

_PAGE_SECONDS = 3  # the most that an eruption may wait for its text
_RETRY_SECONDS = 600
_PAGES_BACK = 5
_LONG_ABSENCE = timedelta(hours=6)  # after which what was missed may have left the first page
_STILL_NEWS = timedelta(days=7)
_IDS_KEPT = 200


class LevelSource(Source):
    def __init__(self, settings: GeoNet, fetcher: Fetcher) -> None:
        super().__init__("geonet-volcano-levels", settings)
        self._url = settings.url.rstrip("/")
        self._fetcher = fetcher

    async def poll(self, memory: Memory) -> Haul:
        reply = await self._fetcher.get(f"{self._url}/volcano/val", parse.GEOJSON)
        levels = parse.parse_levels(reply.body, memory.now)
        fault = ""
        if levels and all(level.product == "unknown" for level in levels):
            # The list's form has changed. That is one fault, but any sign of an eruption in it still wakes somebody.
            fault = levels[0].text
            levels = [level for level in levels if wakes_somebody(level)]
            if not levels:
                raise Unreadable(fault)

        sightings = Sightings(memory.position, memory.now)
        news = []
        baseline = []
        for level in levels:
            new_and_at_rest = level.series not in sightings.seen and level.facts.get("level") == 0
            seen = sightings.see(level.series or level.id, level.id, level)
            if not seen:
                continue
            if level.product != "unknown" and (memory.first or new_and_at_rest):
                baseline.append(seen)
            else:
                news.append(seen)
        return Haul(sightings.position(), news, baseline, fault=fault)


class BulletinSource(Source):
    def __init__(self, settings: GeoNet, fetcher: Fetcher) -> None:
        super().__init__("geonet-volcano-bulletins", settings)
        self._volcanoes = packaged_volcanoes()
        self._url = settings.url.rstrip("/")
        self._fetcher = fetcher

    async def poll(self, memory: Memory) -> Haul:
        since = memory.last_good or memory.now
        found = await self._list_since(since, memory.now)

        seen: list[str] = memory.position.get("seen", [])
        fresh = {bulletin.id: bulletin for bulletin in found if bulletin.id not in seen}
        news: dict[str, Bulletin] = {}
        if not memory.first:
            news = {key: bulletin for key, bulletin in fresh.items() if bulletin.issued > since - _STILL_NEWS}

        # Only its page may say which volcano it is about, so one that would not load is tried again for a while.
        unread_since: dict[str, float] = memory.position.get("unread", {})
        now = memory.now.timestamp()
        to_read = news | _to_try_again(found, unread_since, now)
        read = await asyncio.gather(*map(self._with_page, to_read.values()))

        bulletins = []
        still_unread = {}
        for bulletin in read:
            if bulletin.id in news or bulletin.text:
                bulletins.append(bulletin)
            if not bulletin.text and bulletin.product != "unknown":
                still_unread[bulletin.id] = unread_since.get(bulletin.id, now)
        return Haul({"seen": [*seen, *fresh][-_IDS_KEPT:], "unread": still_unread}, bulletins)

    async def _list_since(self, since: datetime, now: datetime) -> list[Bulletin]:
        """Returns the bulletins on the first page of the news, and after a long absence on earlier pages too."""
        found = await self._list_page("", now)
        if now - since <= _LONG_ABSENCE:
            return found
        for page in range(2, _PAGES_BACK + 1):
            if any(bulletin.issued < since for bulletin in found):
                break
            try:
                found += await self._list_page(f"?page={page}", now)
            except Refused:
                break
        return found

    async def _list_page(self, query: str, now: datetime) -> list[Bulletin]:
        # This endpoint answers 400 to the Accept header that the others need.
        reply = await self._fetcher.get(f"{self._url}/news/geonet{query}", parse.JSON)
        return parse.parse_news(reply.body, now)

    async def _with_page(self, bulletin: Bulletin) -> Bulletin:
        """Returns the bulletin with the text and volcano from its web page, or as it is if that cannot be had."""
        if bulletin.is_unreadable:
            return bulletin
        try:
            reply = await asyncio.wait_for(self._fetcher.get(bulletin.link), _PAGE_SECONDS)
        except (Refused, TimeoutError):
            return bulletin
        if not parse.is_the_bulletin(reply.body, bulletin.headline):
            return bulletin
        page = parse.parse_page(reply.body, bulletin.headline)
        if contradicts(page, bulletin, self._volcanoes):
            return bulletin
        changes = {"text": page.text, "area": page.volcano, "raw": bulletin.raw}
        return Bulletin(**bulletin.model_dump() | changes)


def _to_try_again(found: list[Bulletin], unread_since: dict[str, float], now: float) -> dict[str, Bulletin]:
    """Returns, by id, the bulletins whose pages first failed to load only a short while ago."""
    return {bulletin.id: bulletin for bulletin in found if now - unread_since.get(bulletin.id, 0) < _RETRY_SECONDS}
