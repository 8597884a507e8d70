"""A feed of CAP alerts: MetService's, or any other."""

import asyncio
from collections import Counter
from dataclasses import dataclass
from itertools import chain
from urllib.parse import urljoin

from router.bulletin import Bulletin, digest, unreadable
from router.errors import Unreadable
from router.network.http import Reply
from router.sources.cap.further import Reading, parse_alerts
from router.sources.cap.position import CapPosition, ListedAlert
from router.sources.fetch import Fetcher, FetchFailed
from router.sources.index import Entry, parse_index
from router.sources.source import Feed, Haul, Memory, Source

# After this many failures a document no longer holds up the judgement of what has left the feed.
_WAIT_FOR_DOCUMENT = 5
# A further feed may edit an alert at its address, and leave its entry as it was.
_READ_AGAIN_EVERY = 5  # polls
_READ_AGAIN_AT_MOST = 50  # documents
# After this many polls with no change, what the feed lists says nothing new.
_STEADY_POLLS = 3
# Each header of a reply, and the header that quotes it in the next request.
_VALIDATORS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}


class CapFeed(Feed):
    agency: str = ""
    certificates: list[str] = []
    mobile_alerts: bool = False

    def reading(self, name: str) -> Reading:
        """Returns how to read the alerts of this feed, whose table has this name."""
        further_feed = "" if name == "metservice" else name
        return Reading(further_feed, self.agency, self.certificates, self.mobile_alerts)


@dataclass(frozen=True)
class _Index:
    listings: dict[str, ListedAlert]
    inside: dict[str, Entry]  # the entries that hold their own alert, under the same keys
    sound: bool


class CapSource(Source):
    def __init__(self, name: str, settings: CapFeed, fetcher: Fetcher) -> None:
        super().__init__(name, settings)
        self._settings = settings
        self._fetcher = fetcher
        self._reading = settings.reading(name)

    async def poll(self, memory: Memory) -> Haul:
        position = CapPosition.read(memory.position)
        keys_before = set(position.listings)
        digest_before = position.digest

        reply = await self._fetcher.get(self._settings.url, position.validators or {})
        inside = await self._take_index(reply, position)
        index_changed = position.digest != digest_before

        # Also after a 304: the index has not changed, but a document that failed may load now.
        unloaded = {key: listing for key, listing in position.listings.items() if not listing.alert}
        to_load = dict(unloaded)
        if self._reading.feed:
            position.polls = ((position.polls or 0) + 1) % _READ_AGAIN_EVERY
            if index_changed or position.polls == 0:
                to_load |= _editable(position.listings)
        loaded = await self._load_all(to_load, inside, position.base or self._settings.url, memory)

        complete = _is_complete(position)
        unchanged = not unloaded and not loaded and set(position.listings) == keys_before
        if complete and unchanged:
            position.steady = min(position.steady + 1, _STEADY_POLLS)
        else:
            position.steady = 0

        haul = Haul(memory.position | position.as_stored(), complete=complete)
        if not position.sound:
            haul.fault = "the feed is not well-formed XML"
        if position.steady < _STEADY_POLLS:
            haul.listed = position.bulletin_ids()
        if index_changed:
            haul.index = reply.body
        _add_bulletins(haul, loaded, memory)
        return haul

    async def _take_index(self, reply: Reply, position: CapPosition) -> dict[str, Entry]:
        """Brings the position up to date with the index, and returns a new index's entries that hold their alert."""
        if reply.status != 200:
            return {}
        position.validators = {ask: reply.headers[got] for got, ask in _VALIDATORS.items() if got in reply.headers}
        fingerprint = digest(reply.body)
        if fingerprint == position.digest:
            return {}
        index = await asyncio.to_thread(self._read_index, reply.body, position.listings)
        position.listings = index.listings
        position.sound = index.sound
        position.digest = fingerprint
        position.base = reply.url
        return index.inside

    def _read_index(self, body: bytes, before: dict[str, ListedAlert]) -> _Index:
        """Reads the index, keeping what is known of each entry that has not changed."""
        entries, sound = parse_index(body)
        uses_of_id = Counter(entry.id for entry in entries)
        index = _Index(listings={}, inside={}, sound=sound)
        for entry in entries:
            url = _link_to_alert(entry)
            version = self._version_of(entry)
            if uses_of_id[entry.id] == 1:
                key = entry.id
            elif entry.alert:
                key = f"{entry.id} {version}"
            else:
                key = f"{entry.id} {url}"

            old = before.get(key)
            if old and old.url == url and old.version in (None, version):
                old.version = version
                index.listings[key] = old
            else:
                index.listings[key] = ListedAlert(url, entry.title, version=version)
            if entry.alert:
                index.inside[key] = entry
        return index

    def _version_of(self, entry: Entry) -> str:
        if entry.alert:
            return digest(entry.alert)
        return entry.updated if self._reading.feed else ""

    async def _load_all(
        self, listings: dict[str, ListedAlert], inside: dict[str, Entry], base: str, memory: Memory
    ) -> list[Bulletin]:
        loads = [self._load(key, listing, inside.get(key), base, memory) for key, listing in listings.items()]
        return list(chain.from_iterable(await asyncio.gather(*loads)))

    async def _load(
        self, key: str, listing: ListedAlert, inside: Entry | None, base: str, memory: Memory
    ) -> list[Bulletin]:
        """Returns the bulletins of one entry, and notes on its listing what was found."""
        body = b""
        try:
            if inside:
                body = inside.alert
            else:
                body = await self._fetch_document(listing, base)
                if digest(body) == listing.content:
                    return []
            repacked = inside is not None and inside.repacked
            found = await asyncio.to_thread(parse_alerts, body, self._reading, repacked=repacked)
        except (Unreadable, FetchFailed, ValueError) as error:
            listing.failures += 1
            if isinstance(error, FetchFailed) and (listing.alert or listing.failures == 1):
                return []  # most failures pass by the next poll
            cause = f'The feed lists "{listing.title}" at {listing.url}, but it could not be loaded: {error}.'
            return [unreadable(body, self.name, f"{cause} The router keeps trying.", memory.now, key=key)]

        listing.alert = found[0].identifier if found else key
        listing.parts = [bulletin.id for bulletin in found if bulletin.id != bulletin.identifier]
        may_be_edited = self._reading.feed and not inside
        listing.content = digest(body) if may_be_edited else ""
        return found

    async def _fetch_document(self, listing: ListedAlert, base: str) -> bytes:
        if not listing.url:
            raise Unreadable("the entry has no link, and no alert inside it that can be read")
        reply = await self._fetcher.get(urljoin(base, listing.url))
        return reply.body


def _link_to_alert(entry: Entry) -> str:
    """Returns the entry's first link that is marked as CAP, or else its first link of any kind."""
    for url, media_type in entry.links.items():
        if "cap" in media_type:
            return url
    return next(iter(entry.links), "")


def _editable(listings: dict[str, ListedAlert]) -> dict[str, ListedAlert]:
    """Returns the listings whose documents may have been edited, up to as many as one poll reads again."""
    editable = [(key, listing) for key, listing in listings.items() if listing.content]
    return dict(editable[:_READ_AGAIN_AT_MOST])


def _is_complete(position: CapPosition) -> bool:
    """Returns whether the index is sound, and every document in it is loaded or no longer waited for."""
    if not position.sound:
        return False
    return all(listing.alert or listing.failures > _WAIT_FOR_DOCUMENT for listing in position.listings.values())


def _add_bulletins(haul: Haul, loaded: list[Bulletin], memory: Memory) -> None:
    """Adds each bulletin as news, except that one which is already over at the first start is only made known."""
    for bulletin in loaded:
        over = bulletin.expires is not None and bulletin.expires <= memory.now
        if memory.first and over:
            haul.baseline.append(bulletin)
        else:
            haul.bulletins.append(bulletin)
