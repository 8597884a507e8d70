"""Following up the quakes that were routed: their later solutions, and how hard they shook."""

import asyncio
import json
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta

from router.bulletin import Bulletin, digest
from router.geography.shapes import distance_km
from router.sources.fetch import Fetcher, FetchFailed
from router.sources.geonet import parse
from router.sources.geonet.quake_entries import UNIDENTIFIED
from router.sources.geonet.quakes import QuakeSource
from router.sources.geonet.settings import GeoNet
from router.sources.geonet.sightings import Sightings
from router.sources.source import Haul, Memory, Source

_REPORT_WINDOW = timedelta(minutes=16)  # GeoNet gives a quake every report from -1 to +15 minutes
_OBSERVED = {"measured": "measured_mmi", "reported": "felt_mmi"}  # GeoNet's kinds of intensity, and the fact for each
_REREADS_PER_POLL = 5
_READINGS_PER_POLL = 3
_LONGEST_KEPT = 256 * 2**10  # bytes
# A count of turns is stored under one of these letters, followed by the quake's id.
_REREAD = "r"
_OBSERVE = "o"


class _Turns:
    """Counts how often each open quake has been asked about, so that all get a turn."""

    def __init__(self, memory: Memory) -> None:
        open_ids = {quake.id for quake in memory.following}
        stored = memory.position.get("turns", {})
        self.counts: Counter[str] = Counter({key: count for key, count in stored.items() if key[1:] in open_ids})

    def take(self, job: str, quakes: Iterable[Bulletin], most: int) -> list[Bulletin]:
        """Returns the quakes whose turn it is for this job, and counts that turn."""

        # The stronger the quake, the more often its turn comes.
        def share_had(quake: Bulletin) -> float:
            mmi = max(quake.number("mmi") or 0, 0)
            return (self.counts[job + quake.id] + 0.1) / 2**mmi

        chosen = sorted(quakes, key=share_had)[:most]
        self.counts.update(job + quake.id for quake in chosen)
        return chosen


class QuakeFollowUp(Source):
    """This is a source of its own, so that its many small requests never delay the next quake."""

    follows_quakes = True

    def __init__(self, settings: GeoNet, fetcher: Fetcher, quakes: QuakeSource) -> None:
        super().__init__("geonet-follow-up", settings)
        self._settings = settings
        self._fetcher = fetcher
        self._quakes = quakes
        self._url = settings.url.rstrip("/")

    async def poll(self, memory: Memory) -> Haul:
        listed = self._quakes.listed
        known_to_geonet = [quake for quake in memory.following if not quake.id.startswith(UNIDENTIFIED)]
        missing = _missing_from(listed, known_to_geonet)
        significant = [quake for quake in known_to_geonet if self._worth_measuring(quake, memory)]

        turns = _Turns(memory)
        requests = [self._reread(quake, memory.now) for quake in turns.take(_REREAD, missing, _REREADS_PER_POLL)]
        for quake in turns.take(_OBSERVE, significant, _READINGS_PER_POLL):
            requests += [self._observe(quake, kind) for kind in _OBSERVED]

        sightings = Sightings(memory.position, memory.now)
        bulletins = []
        faults = []
        for result in await asyncio.gather(*requests, return_exceptions=True):
            if isinstance(result, BaseException):
                faults.append(str(result))
            else:
                bulletins += _sight_all(result, sightings)

        position = sightings.position(only=_keys_to_keep(memory.following, missing))
        position["turns"] = dict(turns.counts)
        idle = not requests and listed is None  # with nothing to follow, it is as well as the lists are
        return Haul(position, bulletins, fault=faults[0] if faults else "", idle=idle)

    async def _get(self, path: str) -> bytes:
        """Returns the body at this path. What GeoNet does not have is given as an empty list."""
        try:
            reply = await self._fetcher.get(self._url + path, parse.GEOJSON)
        except FetchFailed as error:
            if error.status == 404:
                return b'{"features": []}'
            raise
        return reply.body

    async def _reread(self, quake: Bulletin, now: datetime) -> list[Bulletin]:
        """Returns the latest solution of a quake that has left the lists, or a note that it has vanished."""
        body = await self._get(f"/quake/{quake.id}")
        return parse.parse_quakes(body, now) or [_note_on(quake, b"", vanished=True)]

    def _worth_measuring(self, quake: Bulletin, memory: Memory) -> bool:
        if memory.now - quake.issued > timedelta(hours=1):
            return False
        mmi = quake.number("mmi") or 0
        if mmi < 4 and _magnitude(quake) < 5:
            return False
        # Reports are chosen by time alone, so an aftershock would be given its main shock's.
        return not any(self._overshadows(other, quake) for other in memory.following)

    def _overshadows(self, other: Bulletin, quake: Bulletin) -> bool:
        """Returns whether the other is a bigger quake, near enough in time and place to share this one's reports."""
        if _magnitude(other) <= _magnitude(quake):
            return False
        if abs(other.issued - quake.issued) >= _REPORT_WINDOW:
            return False
        if not other.point or not quake.point:
            return False
        return distance_km(other.point, quake.point) < 2 * self._settings.felt_within_km

    async def _observe(self, quake: Bulletin, kind: str) -> list[Bulletin]:
        """Returns a note of the strongest shaking that enough instruments or people agree on, if there is any."""
        body = await self._get(f"/intensity?type={kind}&publicID={quake.id}")
        reports = await asyncio.to_thread(self._nearby, body, quake)
        needed = 1 if kind == "measured" else max(self._settings.felt_reports, reports.total() / 4)
        agreed = [mmi for mmi in reports if _reports_of_at_least(mmi, reports) >= needed]
        if not agreed:
            return []
        facts = {_OBSERVED[kind]: max(agreed)}
        return [_note_on(quake, _for_the_record(body, reports), **facts)]

    def _nearby(self, body: bytes, quake: Bulletin) -> Counter[int]:
        """Returns how many reports of each MMI came from near the quake."""
        reports: Counter[int] = Counter()
        for reading in parse.parse_intensity(body):
            if quake.point and distance_km(reading.point, quake.point) <= self._settings.felt_within_km:
                reports.update(reading.reports)
        return reports


def _for_the_record(body: bytes, reports: Counter[int]) -> bytes:
    """Returns the reply, or only its tally if it is so long that storing it would hold up the desk."""
    if len(body) <= _LONGEST_KEPT:
        return body
    return json.dumps({"bytes": len(body), "digest": digest(body), "nearby_count_mmi": reports}).encode()


def _magnitude(quake: Bulletin) -> float:
    return quake.number("magnitude") or 0


def _reports_of_at_least(mmi: int, reports: Counter[int]) -> int:
    return sum(count for reported, count in reports.items() if reported >= mmi)


def _missing_from(listed: set[str] | None, quakes: list[Bulletin]) -> list[Bulletin]:
    """Returns the quakes that have left the lists. While a list cannot be read, none is known to have."""
    if listed is None:
        return []
    return [quake for quake in quakes if quake.id not in listed]


def _subject_of(bulletin: Bulletin) -> str:
    for fact in _OBSERVED.values():
        if fact in bulletin.facts:
            return fact
    return "solution"


def _sight_all(found: list[Bulletin], sightings: Sightings) -> list[Bulletin]:
    """Notes each bulletin as seen, and returns those that have something new to say."""
    news = []
    for bulletin in found:
        key = f"{bulletin.id} {_subject_of(bulletin)}"
        version = digest(repr((bulletin.point, bulletin.facts)))
        if seen := sightings.see(key, version, bulletin):
            news.append(seen)
    return news


def _keys_to_keep(following: list[Bulletin], missing: list[Bulletin]) -> list[str]:
    """Returns the keys of the sightings that the next poll may need."""
    keys = [f"{quake.id} solution" for quake in missing]
    for quake in following:
        keys += [f"{quake.id} {fact}" for fact in _OBSERVED.values()]
    return keys


def _note_on(quake: Bulletin, raw: bytes, **facts: int | None) -> Bulletin:
    """Returns something learnt about a quake. Having no position marks it as not a solution, so it replaces none."""
    return quake.model_copy(update={"point": None, "facts": facts, "raw": raw})
