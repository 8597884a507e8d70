"""Polling PTWC, whose feed holds only its latest bulletin, of any ocean."""

import asyncio
import re
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from urllib.parse import urljoin

from router.bulletin import Bulletin, Legible, Waking, unreadable
from router.clock import Duration
from router.errors import Refused, Unreadable
from router.sources.fetch import Fetcher
from router.sources.index import parse_index
from router.sources.ptwc.parse import is_ptwc, parse_ptwc
from router.sources.source import Feed, Haul, Memory, Source

_LINK = re.compile(r"(?P<event>.+)/(?P<number>\d{1,3})/(?P<code>[A-Z]{4}\d\d)/(?P=code)\.txt")
_THREAT_CODE = "WEPA40"
_PACIFIC = (_THREAT_CODE, "WEPA42")
_STILL_NEWS_AT_FIRST_START = timedelta(hours=2)
_FORGET_AFTER = timedelta(days=2)
_TRIES = 3
_MOST_AHEAD = 10  # how many unlisted messages one poll may ask for


class Ptwc(Feed):
    every: Duration = timedelta(seconds=30)


class _Garbled(Unreadable):
    """A message was fetched, and could not be read."""

    def __init__(self, cause: str, body: bytes) -> None:
        super().__init__(cause)
        self.body = body


@dataclass
class _Event:
    """What is known of one event's numbered messages. Its fields are stored under these names."""

    seen_at: float
    highest: int = 0  # the highest Pacific message number known to exist
    hinted: int = 0  # the highest of the event's other products, which may or may not have a Pacific twin
    threat: bool = False  # its final message is still to come
    listed_threat: int = 0  # the highest number that the feed has listed under the code for threat messages
    read: list[int] = field(default_factory=list)
    failures: dict[str, int] = field(default_factory=dict)  # by message number

    def note_listed(self, number: int, now: float, *, pacific: bool) -> None:
        """Notes that the feed lists this message of the event."""
        self.seen_at = now
        if not pacific:
            self.hinted = max(self.hinted, number)
            return
        # A number that was only hinted at may not have existed when it was tried, so its failures do not count.
        self.failures = {key: count for key, count in self.failures.items() if int(key) <= self.highest}
        self.highest = max(self.highest, number)

    def note_read(self, number: int, message: Bulletin) -> None:
        self.read.append(number)
        self.highest = max(self.highest, number)
        if number == max(self.read):
            self.threat = message.facts["kind"] == "threat"

    def note_failure(self, number: int) -> None:
        self.failures[str(number)] = self._failures_of(number) + 1

    def numbers_to_try(self) -> list[int]:
        """Returns the numbers of the messages that are still worth asking for, latest first."""
        latest = max(self.highest, self.hinted)
        return [number for number in range(latest, 0, -1) if self._worth_trying(number)]

    def failure_is_news(self, number: int) -> bool:
        """Returns whether to report it now: the latest message at its first failure, and an earlier one at its last."""
        if number > self.highest:  # it may not exist
            return False
        if number == self.highest:
            return self._failures_of(number) == 1
        return self._failures_of(number) == _TRIES

    def may_be_latest_threat(self, number: int) -> bool:
        return number == self.highest == self.listed_threat

    def _worth_trying(self, number: int) -> bool:
        if number in self.read:
            return False
        return self._failures_of(number) < _TRIES or number == self.highest

    def _failures_of(self, number: int) -> int:
        return self.failures.get(str(number), 0)


class TsunamiSource(Source):
    def __init__(self, settings: Ptwc, fetcher: Fetcher, home: str) -> None:
        super().__init__("ptwc", settings)
        self._url = settings.url
        self._fetcher = fetcher
        self._home = home

    async def poll(self, memory: Memory) -> Haul:
        links = await self._text_links()
        now = memory.now.timestamp()
        events = {url: _Event(**event) for url, event in memory.position.get("events", {}).items()}
        listed = _note_links(links, events, now)
        unnumbered = await self._read_unnumbered(links, memory)
        events = _recent(events, now)

        catching_up = [self._catch_up(url, event, url in listed, memory.now) for url, event in events.items()]
        batches = await asyncio.gather(*catching_up)

        stored_events = {url: asdict(event) for url, event in events.items()}
        haul = Haul({"events": stored_events, "links": links})
        for batch in (*batches, unnumbered):
            if memory.first and _is_over(batch, memory.now):
                haul.baseline.extend(batch)
            else:
                haul.bulletins.extend(batch)
        return haul

    async def _text_links(self) -> list[str]:
        """Returns the address of each text bulletin that the feed links to."""
        reply = await self._fetcher.get(self._url)
        entries, _ = parse_index(reply.body)
        links = []
        for entry in entries:
            links += [urljoin(self._url, link) for link in entry.links if link.endswith(".txt")]
        if entries and not links:
            raise Unreadable("the feed's entry has no link to a text bulletin")
        return links

    async def _read_unnumbered(self, links: list[str], memory: Memory) -> list[Bulletin]:
        """Returns the bulletins at the new links that do not name an event and a message number."""
        already_read = memory.position.get("links", [])
        bulletins = []
        for link in links:
            if _LINK.fullmatch(link) or link in already_read:
                continue
            try:
                bulletins.append(await self._read(link))
            except _Garbled as error:
                if not is_ptwc(error.body.decode(errors="replace")):
                    raise  # it may be an error page, so the link is tried again
                bulletins.append(unreadable(error.body, "PTWC", f"{error}. See {link}", memory.now))
        return bulletins

    async def _catch_up(self, url: str, event: _Event, listed: bool, now: datetime) -> list[Bulletin]:
        """Returns every message of the event that has not yet been read.

        Another product of the same event can hide the Pacific one, so it looks even if the event is not `listed`.
        """
        numbers = event.numbers_to_try()
        messages = await asyncio.gather(*(self._message(url, number) for number in numbers))
        results = dict(zip(numbers, messages, strict=True))
        if event.threat and not listed:
            await self._look_ahead(url, event, results, now)

        series = url.rpartition("/")[2]
        bulletins = []
        for number, result in sorted(results.items()):
            if isinstance(result, Bulletin):
                event.note_read(number, result)
                bulletins.append(result.model_copy(update={"series": series}))
            else:
                event.note_failure(number)
                if event.failure_is_news(number):
                    bulletins.append(_unread_message(url, event, number, result, now))
        return bulletins

    async def _look_ahead(self, url: str, event: _Event, results: dict[int, Bulletin | Refused], now: datetime) -> None:
        """Asks outright for the next numbers, while some other bulletin fills the feed, and adds them to `results`."""
        most = len(results) + _MOST_AHEAD
        while len(results) < most:
            following = await self._message(url, event.highest + 1)
            if not isinstance(following, Bulletin):
                return
            event.highest += 1
            event.seen_at = now.timestamp()
            results[event.highest] = following

    async def _message(self, url: str, number: int) -> Bulletin | Refused:
        """Returns the event's Pacific message of this number, under either code, or why it could not be read."""
        errors = []
        for code in _PACIFIC:
            try:
                return await self._read(f"{url}/{number}/{code}/{code}.txt")
            except Refused as error:
                errors.append(error)
        garbled = [error for error in errors if isinstance(error, _Garbled)]
        return garbled[0] if garbled else errors[0]

    async def _read(self, link: str) -> Bulletin:
        reply = await self._fetcher.get(link)
        try:
            return parse_ptwc(reply.body, self._home)
        except Unreadable as error:
            raise _Garbled(str(error), reply.body) from None


def _note_links(links: list[str], events: dict[str, _Event], now: float) -> set[str]:
    """Notes each numbered link on its event, and returns the events that have a Pacific message in the feed."""
    listed = set()
    for link in links:
        match = _LINK.fullmatch(link)
        if not match:
            continue
        pacific = match["code"] in _PACIFIC
        event = events.setdefault(match["event"], _Event(now))
        event.note_listed(int(match["number"]), now, pacific=pacific)
        if match["code"] == _THREAT_CODE:
            event.listed_threat = max(event.listed_threat, int(match["number"]))
        if pacific:
            listed.add(match["event"])
    return listed


def _recent(events: dict[str, _Event], now: float) -> dict[str, _Event]:
    return {url: event for url, event in events.items() if now - event.seen_at < _FORGET_AFTER.total_seconds()}


def _is_over(messages: list[Bulletin], now: datetime) -> bool:
    return all(now - message.issued > _STILL_NEWS_AT_FIRST_START for message in messages)


def _unread_message(url: str, event: _Event, number: int, error: Refused, now: datetime) -> Bulletin:
    cause = f"PTWC issued tsunami message {number}, but it could not be read ({error}). See {url}/{number}/"
    is_latest = number == event.highest  # nobody is woken for a message that a later one has replaced
    body = error.body if is_latest and isinstance(error, _Garbled) else b""
    unread = unreadable(body, "PTWC", cause, now, key=f"{url}/{number}")
    if event.may_be_latest_threat(number):
        return unread.partly_read(Legible("a tsunami threat message", Waking.CALL))
    return unread
