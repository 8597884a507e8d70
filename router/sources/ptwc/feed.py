"""Polling PTWC, whose feed holds only its latest bulletin, of any ocean."""

import asyncio
import re
from dataclasses import asdict, dataclass, field
from datetime import timedelta
from urllib.parse import urljoin

from router.bulletin import Bulletin, unreadable
from router.clock import Duration
from router.errors import Refused, Unreadable
from router.sources.fetch import Fetcher
from router.sources.index import parse_index
from router.sources.ptwc.parse import parse_ptwc
from router.sources.source import Feed, Haul, Memory, Source

_LINK = re.compile(r"(?P<event>.+)/(?P<number>\d{1,3})/(?P<code>[A-Z]{4}\d\d)/(?P=code)\.txt")
_PACIFIC = ("WEPA40", "WEPA42")
_STILL_NEWS_AT_FIRST_START = timedelta(hours=2)
_TRIES = 3


class Ptwc(Feed):
    every: Duration = timedelta(seconds=30)


@dataclass
class _Event:
    seen_at: float
    highest: int = 0  # the highest Pacific message number known to exist
    hinted: int = 0  # the highest of the event's other products, which may or may not have a Pacific twin
    threat: bool = False  # its final message is still to come
    read: list[int] = field(default_factory=list)
    failures: dict[str, int] = field(default_factory=dict)


class TsunamiSource(Source):
    def __init__(self, settings: Ptwc, fetcher: Fetcher, home: str) -> None:
        super().__init__("ptwc", settings)
        self._url, self._fetcher, self._home = settings.url, fetcher, home

    async def poll(self, memory: Memory) -> Haul:
        entries, _ = parse_index((await self._fetcher.get(self._url)).body)
        links = [urljoin(self._url, link) for entry in entries for link in entry.links if link.endswith(".txt")]
        if entries and not links:
            raise Unreadable("the feed's entry has no link to a text bulletin")
        now = memory.now.timestamp()
        events = {url: _Event(**event) for url, event in memory.position.get("events", {}).items()}
        listed, others = set(), []
        for link in links:
            if match := _LINK.fullmatch(link):
                event = events.setdefault(match["event"], _Event(now))
                event.seen_at, number = now, int(match["number"])
                if match["code"] in _PACIFIC:
                    event.failures = {key: n for key, n in event.failures.items() if int(key) <= event.highest}
                    event.highest = max(event.highest, number)
                    listed.add(match["event"])
                else:
                    event.hinted = max(event.hinted, number)
            elif link not in memory.position.get("links", []):
                others.append(parse_ptwc((await self._fetcher.get(link)).body, self._home))
        events = {url: event for url, event in events.items() if now - event.seen_at < 2 * 86400}

        batches = await asyncio.gather(*(self._catch_up(url, e, url in listed, memory) for url, e in events.items()))
        haul = Haul({"events": {url: asdict(event) for url, event in events.items()}, "links": links})
        for batch in (*batches, others):
            over = memory.first and all(memory.now - b.issued > _STILL_NEWS_AT_FIRST_START for b in batch)
            (haul.baseline if over else haul.bulletins).extend(batch)
        return haul

    async def _catch_up(self, url: str, event: _Event, listed: bool, memory: Memory) -> list[Bulletin]:
        """Every message not yet read. Another product of the same event can hide the Pacific one, so look anyway."""

        def worth_trying(number: int) -> bool:
            failures = event.failures.get(str(number), 0)
            return number not in event.read and (failures < _TRIES or number == event.highest)

        numbers = [number for number in range(max(event.highest, event.hinted), 0, -1) if worth_trying(number)]
        results = dict(zip(numbers, await asyncio.gather(*(self._message(url, n) for n in numbers)), strict=True))
        # While some other bulletin fills the feed, ask for the next number outright.
        while event.threat and not listed and len(results) < len(numbers) + 10:
            if not isinstance(following := await self._message(url, event.highest + 1), Bulletin):
                break
            event.highest += 1
            event.seen_at = memory.now.timestamp()
            results[event.highest] = following

        bulletins = []
        for number, result in sorted(results.items()):
            if isinstance(result, Bulletin):
                event.read.append(number)
                event.highest = max(event.highest, number)
                if number == max(event.read):
                    event.threat = result.facts["kind"] == "threat"
                bulletins.append(result.model_copy(update={"series": url.rpartition("/")[2]}))
                continue
            failures = event.failures[str(number)] = event.failures.get(str(number), 0) + 1
            if number <= event.highest and failures == (1 if number == event.highest else _TRIES):
                cause = (
                    f"PTWC issued tsunami message {number}, but it could not be read ({result}). See {url}/{number}/"
                )
                bulletins.append(unreadable(b"", "PTWC", cause, memory.now, key=f"{url}/{number}"))
        return bulletins

    async def _message(self, url: str, number: int) -> Bulletin | Refused:
        errors = []
        for code in _PACIFIC:
            try:
                return parse_ptwc((await self._fetcher.get(f"{url}/{number}/{code}/{code}.txt")).body, self._home)
            except Refused as error:
                errors.append(error)
        return errors[0]
