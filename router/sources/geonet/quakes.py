"""Polling GeoNet for quakes."""

import asyncio
from datetime import datetime, timedelta

from router.bulletin import Bulletin, digest
from router.errors import Refused
from router.sources.fetch import Fetcher
from router.sources.geonet import parse
from router.sources.geonet.settings import GeoNet
from router.sources.geonet.sightings import Sightings
from router.sources.source import Haul, Memory, Source
from router.vocabulary import MATURITY, REVIEWED

_STILL_NEWS_AT_FIRST_START = timedelta(minutes=30)
# Each list holds 100. The felt one reaches back through a swarm; the other has big quakes far offshore.
_FELT_MMI = 3
_ANY_MMI = -1


class QuakeSource(Source):
    def __init__(self, settings: GeoNet, fetcher: Fetcher) -> None:
        super().__init__("geonet-quakes", settings)
        self._url = settings.url.rstrip("/")
        self._fetcher = fetcher
        self.listed: set[str] | None = None  # the quakes in the lists, if both could be read

    async def poll(self, memory: Memory) -> Haul:
        found, faults = await self._read_lists(memory.now)
        latest = _best_of_each(found)
        self.listed = None if faults else set(latest)

        start = memory.position.get("start", (memory.now - _STILL_NEWS_AT_FIRST_START).timestamp())
        horizon = _horizon(start, memory)
        sightings = Sightings(memory.position, memory.now)
        reviewed = set(memory.position.get("reviewed", []))
        old_ids = _old_ids(found, horizon, memory)
        bulletins = []
        for quake in latest.values():
            old = quake.id in old_ids
            news = _sight(quake, sightings, old=old, was_reviewed=quake.id in reviewed)
            if news:
                bulletins.append(news)
            if _maturity(quake) >= REVIEWED:
                reviewed.add(quake.id)

        position = sightings.position(only=self.listed)
        position["start"] = start
        position["old"] = sorted(old_ids.union(memory.position.get("old", [])).intersection(position["seen"]))
        position["reviewed"] = sorted(reviewed.intersection(position["seen"]))
        return Haul(position, bulletins, fault=str(faults[0]) if faults else "")

    async def _read_lists(self, now: datetime) -> tuple[list[Bulletin], list[Refused]]:
        """Returns the quakes of both lists, and the fault of one that failed. Raises if both failed."""
        results = await asyncio.gather(self._read_list(_FELT_MMI, now), self._read_list(_ANY_MMI, now))
        quakes: list[Bulletin] = []
        faults: list[Refused] = []
        for result in results:
            if isinstance(result, Refused):
                faults.append(result)
            else:
                quakes += result
        if len(faults) == len(results):
            raise faults[0]
        return quakes, faults

    async def _read_list(self, mmi: int, now: datetime) -> list[Bulletin] | Refused:
        try:
            reply = await self._fetcher.get(f"{self._url}/quake?MMI={mmi}", parse.GEOJSON)
            return parse.parse_quakes(reply.body, now)
        except Refused as error:
            return error


def _maturity(quake: Bulletin) -> int:
    return MATURITY.get(str(quake.facts.get("quality")), 0)


def _best_of_each(quakes: list[Bulletin]) -> dict[str, Bulletin]:
    """Returns one solution for each quake, by its id.

    The lists are cached apart, so they can disagree: the more mature wins, and then the worse.
    """
    best_last = sorted(quakes, key=lambda quake: (_maturity(quake), quake.number("mmi") or 0))
    return {quake.id: quake for quake in best_last}


def _horizon(start: float, memory: Memory) -> float:
    """Returns the time before which a quake is old.

    Old quakes slide back into a list of fixed length, and are revised months on.
    """
    horizon = start
    if memory.last_good:
        horizon = max(start, (memory.last_good - timedelta(days=1)).timestamp())
    return min(horizon, (memory.now - _STILL_NEWS_AT_FIRST_START).timestamp())  # in case the clock was set back


def _old_ids(quakes: list[Bulletin], horizon: float, memory: Memory) -> set[str]:
    """Returns the ids of the quakes that are old. They come newest first.

    One with no time is new, unless it was old when it had one, or is below the top of the very first list.
    Otherwise a list that lost its times would bring a year's quakes as news.
    """
    were_old = set(memory.position.get("old", []))
    old = set()
    for quake in quakes:
        has_no_time = quake.product == "earthquake" and not quake.onset and not quake.cancels
        if has_no_time:
            is_old = quake.id in were_old or (memory.first and quake.id != quakes[0].id)
        else:
            is_old = _is_old(quake, horizon, memory)
        if is_old:
            old.add(quake.id)
    return old


def _is_old(quake: Bulletin, horizon: float, memory: Memory) -> bool:
    """Returns whether the quake is from before the horizon. After the first poll, a deletion is never old."""
    if quake.cancels and not memory.first:
        return False
    return quake.issued.timestamp() < horizon


def _sight(quake: Bulletin, sightings: Sightings, *, old: bool, was_reviewed: bool) -> Bulletin | None:
    """Notes that the quake is listed, and returns the bulletin to hand on, if there is one."""
    version = digest(quake.raw)
    if old and quake.id not in sightings.seen:
        sightings.pass_over(quake.id, version)
        return None
    seen = sightings.see(quake.id, version, quake)
    if not seen or not seen.sighting:
        return None
    # A quake that was reviewed away before it was ever routed has no incident to remember that.
    unreviewed_again = was_reviewed and _maturity(quake) < REVIEWED
    if unreviewed_again and not seen.sighting.settled:
        return None
    return seen.with_facts(old=True) if old else seen
