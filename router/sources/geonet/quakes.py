"""Polling GeoNet for quakes, and following up those that were routed."""

import asyncio
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta

from router.bulletin import Bulletin, digest
from router.errors import Refused
from router.geography.shapes import distance_km
from router.sources.fetch import Fetcher, FetchFailed
from router.sources.geonet import parse
from router.sources.geonet.settings import GeoNet
from router.sources.geonet.sightings import Sightings
from router.sources.source import Haul, Memory, Source
from router.vocabulary import MATURITY, REVIEWED

_STILL_NEWS_AT_FIRST_START = timedelta(minutes=30)
_REPORT_WINDOW = timedelta(minutes=16)  # GeoNet gives a quake every report from -1 to +15 minutes
_OBSERVED = {"measured": "measured_mmi", "reported": "felt_mmi"}
_REREADS_PER_POLL, _READINGS_PER_POLL = 5, 3


class QuakeSource(Source):
    def __init__(self, settings: GeoNet, fetcher: Fetcher) -> None:
        super().__init__("geonet-quakes", settings)
        self._url, self._fetcher = settings.url.rstrip("/"), fetcher
        self.listed: set[str] | None = None

    async def _list(self, mmi: int, now: datetime) -> list[Bulletin] | Refused:
        try:
            reply = await self._fetcher.get(f"{self._url}/quake?MMI={mmi}", parse.GEOJSON)
            return parse.parse_quakes(reply.body, now)
        except Refused as error:
            return error

    async def poll(self, memory: Memory) -> Haul:
        # Each list holds 100. The felt one reaches back through a swarm; the other has big quakes far offshore.
        lists = await asyncio.gather(self._list(3, memory.now), self._list(-1, memory.now))
        faults = [found for found in lists if isinstance(found, Refused)]
        if len(faults) == len(lists):
            raise faults[0]
        found = [quake for quakes in lists if isinstance(quakes, list) for quake in quakes]
        # The lists are cached apart, so they can disagree: the more mature wins, and then the worse.
        latest = {q.id: q for q in sorted(found, key=lambda q: (_maturity(q), q.number("mmi") or 0))}
        self.listed = None if faults else set(latest)
        start = memory.position.get("start", (memory.now - _STILL_NEWS_AT_FIRST_START).timestamp())
        # Old quakes slide back into a list of fixed length, and are revised months on.
        horizon = max(start, (memory.last_good - timedelta(days=1)).timestamp() if memory.last_good else start)
        horizon = min(horizon, (memory.now - _STILL_NEWS_AT_FIRST_START).timestamp())  # in case the clock was set back

        sightings, reviewed = Sightings(memory.position, memory.now), set(memory.position.get("reviewed", []))
        bulletins = []
        for key, quake in latest.items():
            old = quake.issued.timestamp() < horizon and not (quake.cancels and not memory.first)
            if old and key not in sightings.seen:
                sightings.pass_over(key, digest(quake.raw))
            elif (seen := sightings.see(key, digest(quake.raw), quake)) and seen.sighting:
                # A quake that was reviewed away before it was ever routed has no incident to remember that.
                unreviewed_again = key in reviewed and _maturity(quake) < REVIEWED
                if seen.sighting.settled or not unreviewed_again:
                    bulletins.append(seen.with_facts(old=True) if old else seen)
        reviewed |= {key for key, quake in latest.items() if _maturity(quake) >= REVIEWED}
        position = sightings.position(None if faults else latest)
        position |= {"start": start, "reviewed": sorted(reviewed & position["seen"].keys())}
        return Haul(position, bulletins, fault=str(*faults[:1]))


def _maturity(quake: Bulletin) -> int:
    return MATURITY.get(str(quake.facts.get("quality")), 0)


class QuakeFollowUp(Source):
    """Its own source, so that these many small requests never delay the next quake."""

    follows_quakes = True

    def __init__(self, settings: GeoNet, fetcher: Fetcher, quakes: QuakeSource) -> None:
        super().__init__("geonet-follow-up", settings)
        self._settings, self._fetcher, self._quakes = settings, fetcher, quakes
        self._url = settings.url.rstrip("/")

    async def poll(self, memory: Memory) -> Haul:
        open_ids = {quake.id for quake in memory.following}
        turns = Counter({key: n for key, n in memory.position.get("turns", {}).items() if key[1:] in open_ids})

        def next_in_turn(prefix: str, quakes: Iterable[Bulletin], most: int) -> list[Bulletin]:
            # The stronger the quake, the more often its turn comes.
            def waited(quake: Bulletin) -> float:
                return (turns[prefix + quake.id] + 0.1) / 2 ** max(quake.number("mmi") or 0, 0)

            chosen = sorted(quakes, key=waited)[:most]
            turns.update(prefix + quake.id for quake in chosen)
            return chosen

        listed = self._quakes.listed
        missing = [quake for quake in memory.following if listed is not None and quake.id not in listed]
        significant = [quake for quake in memory.following if self._worth_measuring(quake, memory)]
        results = await asyncio.gather(
            *(self._reread(quake, memory.now) for quake in next_in_turn("r", missing, _REREADS_PER_POLL)),
            *(
                self._observe(quake, kind)
                for quake in next_in_turn("o", significant, _READINGS_PER_POLL)
                for kind in _OBSERVED
            ),
            return_exceptions=True,
        )
        faults = [str(result) for result in results if isinstance(result, BaseException)]
        sightings, bulletins = Sightings(memory.position, memory.now), []
        for bulletin in (bulletin for result in results if isinstance(result, list) for bulletin in result):
            subject = next((fact for fact in _OBSERVED.values() if fact in bulletin.facts), "solution")
            version = digest(repr((bulletin.point, bulletin.facts)))
            bulletins.append(sightings.see(f"{bulletin.id} {subject}", version, bulletin))
        idle = not results and listed is None  # with nothing to follow, it is as well as the lists are
        watched = [f"{quake.id} {fact}" for quake in memory.following for fact in _OBSERVED.values()]
        position = sightings.position([*watched, *(f"{quake.id} solution" for quake in missing)])
        return Haul(position | {"turns": dict(turns)}, list(filter(None, bulletins)), fault=str(*faults[:1]), idle=idle)

    async def _get(self, path: str) -> bytes:
        try:
            return (await self._fetcher.get(self._url + path, parse.GEOJSON)).body
        except FetchFailed as error:
            if error.status == 404:
                return b'{"features": []}'
            raise

    async def _reread(self, quake: Bulletin, now: datetime) -> list[Bulletin]:
        found = parse.parse_quakes(await self._get(f"/quake/{quake.id}"), now)
        return found or [_note_on(quake, b"", vanished=True)]

    def _worth_measuring(self, quake: Bulletin, memory: Memory) -> bool:
        magnitude = quake.number("magnitude") or 0
        if memory.now - quake.issued > timedelta(hours=1) or ((quake.number("mmi") or 0) < 4 and magnitude < 5):
            return False
        # Reports are chosen by time alone, so an aftershock would be given its main shock's.
        return not any(
            (other.number("magnitude") or 0) > magnitude
            and abs(other.issued - quake.issued) < _REPORT_WINDOW
            and other.point
            and quake.point
            and distance_km(other.point, quake.point) < 2 * self._settings.felt_within_km
            for other in memory.following
        )

    async def _observe(self, quake: Bulletin, kind: str) -> list[Bulletin]:
        body = await self._get(f"/intensity?type={kind}&publicID={quake.id}")
        reports = await asyncio.to_thread(self._nearby, body, quake)
        needed = 1 if kind == "measured" else max(self._settings.felt_reports, reports.total() / 4)
        agreed = [mmi for mmi in reports if sum(n for other, n in reports.items() if other >= mmi) >= needed]
        return [_note_on(quake, body, **{_OBSERVED[kind]: max(agreed)})] if agreed else []

    def _nearby(self, body: bytes, quake: Bulletin) -> Counter[int]:
        reports: Counter[int] = Counter()
        for reading in parse.parse_intensity(body):
            if quake.point and distance_km(reading.point, quake.point) <= self._settings.felt_within_km:
                reports.update(reading.reports)
        return reports


def _note_on(quake: Bulletin, raw: bytes, **facts: int | None) -> Bulletin:
    """Something learnt about a quake. Having no position marks it as not a solution, so it replaces none."""
    return quake.model_copy(update={"point": None, "facts": facts, "raw": raw})
