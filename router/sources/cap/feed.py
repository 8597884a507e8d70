"""A feed of CAP alerts: MetService's, or any other."""

import asyncio
import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime
from urllib.parse import urljoin

from router.bulletin import Bulletin, digest, unreadable, unreadable_id
from router.errors import Unreadable
from router.hazards.weather import times
from router.network.http import Reply
from router.sources.cap import staleness
from router.sources.cap.further import Reading, parse_alerts
from router.sources.cap.position import CapPosition, ListedAlert
from router.sources.fetch import Fetcher, FetchFailed
from router.sources.index import Entry, Stamp, read_index
from router.sources.legible import legible_in
from router.sources.source import Feed, Haul, Memory, Source

# After this many failures a document no longer holds up the judgement of what has left the feed.
_WAIT_FOR_DOCUMENT = 5
# A further feed may edit an alert at its address, and leave its entry as it was.
_READ_AGAIN_EVERY = 5  # polls
_READ_AGAIN_AT_MOST = 50  # documents
# After this many polls with no change, what the feed lists says nothing new.
_STEADY_POLLS = 3
# A document with such a title is not given until the next poll to load.
_CANNOT_WAIT = re.compile(r"\b(red|extreme|evacuat\w+|shelter|tsunami|thunderstorm warning)\b", re.I)
_UNREAD = "unread"  # in place of the digest of a document that had loaded, and now cannot be read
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
    stamp: Stamp | None


@dataclass(frozen=True)
class _LoadedEntry:
    """What came of trying to load one entry's alert."""

    listing: ListedAlert  # as it now stands
    bulletins: list[Bulletin]


class CapSource(Source):
    def __init__(self, name: str, settings: CapFeed, fetcher: Fetcher) -> None:
        super().__init__(name, settings)
        self._settings = settings
        self._fetcher = fetcher
        self._reading = settings.reading(name)

    async def poll(self, memory: Memory) -> Haul:
        before = CapPosition.read(memory.position)
        reply = await self._fetcher.get(self._settings.url, before.validators or {})
        indexed, inside = await self._take_index(reply, before, memory.now)
        index_changed = indexed.digest != before.digest

        # Also after a 304: the index has not changed, but a document that failed may load now.
        to_load = _unloaded(indexed.listings)
        polls = before.polls
        if self._reading.feed:
            polls = ((polls or 0) + 1) % _READ_AGAIN_EVERY
            if index_changed or polls == 0:
                to_load |= _editable(indexed.listings)
        tried, loaded = await self._load_all(to_load, inside, indexed.base or self._settings.url, memory)
        listings = indexed.listings | tried

        is_evidence = indexed.sound and not staleness.is_old_copy(indexed, memory.now)
        complete = is_evidence and not _waits_for_document(listings)
        steady = 0
        if complete and _is_steady(before, indexed, loaded):
            steady = min(before.steady + 1, _STEADY_POLLS)
        position = replace(indexed, listings=listings, polls=polls, steady=steady)

        haul = Haul(memory.position | position.as_stored(), complete=complete)
        if not position.sound:
            haul.fault = "the feed is not well-formed XML"
        if position.steady < _STEADY_POLLS:
            haul.listed = position.bulletin_ids()
        if index_changed:
            haul.index = reply.body
        _add_bulletins(haul, loaded, memory)
        return haul

    async def _take_index(
        self, reply: Reply, before: CapPosition, now: datetime
    ) -> tuple[CapPosition, dict[str, Entry]]:
        """Returns the position as the reply leaves it, and those entries of a new index that hold their own alert."""
        if reply.status != 200:
            return before, {}
        validators = {ask: reply.headers[got] for got, ask in _VALIDATORS.items() if got in reply.headers}
        fingerprint = digest(reply.body)
        if fingerprint == before.digest:
            return replace(before, validators=validators), {}
        index = await asyncio.to_thread(self._read_index, reply.body, before.listings)
        position = replace(
            before,
            validators=validators,
            listings=index.listings,
            sound=index.sound,
            digest=fingerprint,
            base=reply.url,
        )
        return staleness.stamped(position, index.stamp, now), index.inside

    def _read_index(self, body: bytes, before: dict[str, ListedAlert]) -> _Index:
        """Reads the index, keeping what is known of each entry that has not changed."""
        parsed = read_index(body)
        entries = parsed.entries
        uses_of_id = Counter(entry.id for entry in entries)
        index = _Index(listings={}, inside={}, sound=parsed.sound, stamp=parsed.stamp)
        known = dict(before)
        for entry in entries:
            url = _link_to_alert(entry)
            version = self._version_of(entry)
            if uses_of_id[entry.id] == 1:
                key = entry.id
            elif entry.alert:
                key = f"{entry.id} {version}"
            else:
                key = f"{entry.id} {url}"

            old = known.get(key)
            if old and old.url == url and old.version in (None, version):
                known[key] = replace(old, version=version)  # a repeat of this entry is compared with this version
                index.listings[key] = known[key]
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
    ) -> tuple[dict[str, ListedAlert], list[Bulletin]]:
        """Loads these entries side by side, and returns their listings as they now stand and all their bulletins."""
        loads = [self._load(key, listing, inside.get(key), base, memory) for key, listing in listings.items()]
        entries = await asyncio.gather(*loads)
        tried = {}
        bulletins = []
        for key, entry in zip(listings, entries, strict=True):
            tried[key] = entry.listing
            bulletins += entry.bulletins
        return tried, bulletins

    async def _load(
        self, key: str, listing: ListedAlert, inside: Entry | None, base: str, memory: Memory
    ) -> _LoadedEntry:
        """Returns the bulletins of one entry, and a listing that records what was found."""
        body = b""
        try:
            if inside:
                body = inside.alert
            else:
                body = await self._fetch_document(listing, base)
                if digest(body) == listing.content:
                    return _LoadedEntry(listing, [])
            repacked = inside is not None and inside.repacked
            found = await asyncio.to_thread(parse_alerts, body, self._reading, repacked=repacked)
        except (Unreadable, FetchFailed, ValueError) as error:
            return self._failed(key, listing, body, error, memory.now)

        may_be_edited = self._reading.feed and not inside
        loaded = replace(
            listing,
            alert=found[0].identifier if found else key,
            parts=[bulletin.id for bulletin in found if bulletin.id != bulletin.identifier],
            content=digest(body) if may_be_edited else "",
        )
        mends = {"mends": unreadable_id(key)}
        return _LoadedEntry(loaded, [bulletin.model_copy(update=mends) for bulletin in found])

    def _failed(self, key: str, listing: ListedAlert, body: bytes, error: Exception, now: datetime) -> _LoadedEntry:
        """Counts a failure, and returns what can be read of the entry for the duty officer, once that is due."""
        failed = replace(listing, failures=listing.failures + 1)
        # The title of an entry that has loaded before is of something already relayed.
        legible = legible_in(body, "" if listing.alert else listing.title)
        wakes = legible is not None and legible.wakes_by is not None
        may_wait = failed.failures == 1 and not (wakes and _CANNOT_WAIT.search(listing.title))
        if isinstance(error, FetchFailed) and (listing.alert or may_wait):
            return _LoadedEntry(failed, [])  # most failures pass by the next poll
        if listing.content:
            failed = replace(failed, content=_UNREAD)

        cause = f'The feed lists "{listing.title}" at {listing.url}, but it could not be loaded: {error}.'
        notice = unreadable(body, self.name, f"{cause} The router keeps trying.", now, key=key)
        if wakes:
            advice = "The router has not relayed it. Read it at the agency's own site, and pass it on yourself."
            notice = notice.model_copy(update={"instruction": advice})
        return _LoadedEntry(failed, [notice.partly_read(legible)])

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


def _unloaded(listings: dict[str, ListedAlert]) -> dict[str, ListedAlert]:
    """Returns the listings whose alerts have yet to be loaded."""
    return {key: listing for key, listing in listings.items() if not listing.alert}


def _editable(listings: dict[str, ListedAlert]) -> dict[str, ListedAlert]:
    """Returns the listings whose documents may have been edited, up to as many as one poll reads again."""
    editable = [(key, listing) for key, listing in listings.items() if listing.content]
    return dict(editable[:_READ_AGAIN_AT_MOST])


def _waits_for_document(listings: dict[str, ListedAlert]) -> bool:
    """Returns whether any document is still to be loaded, and has not failed too often to be waited for."""
    return any(listing.failures <= _WAIT_FOR_DOCUMENT for listing in _unloaded(listings).values())


def _is_steady(before: CapPosition, indexed: CapPosition, loaded: list[Bulletin]) -> bool:
    """Returns whether the index lists the same entries as before, all of them already loaded and none with news."""
    same_entries = indexed.listings.keys() == before.listings.keys()
    return same_entries and not _unloaded(indexed.listings) and not loaded


def _add_bulletins(haul: Haul, loaded: list[Bulletin], memory: Memory) -> None:
    """Adds each bulletin as news, except that one which is already over at the first start is only made known."""
    for bulletin in loaded:
        expires = times.believed(bulletin, memory.now).expires
        over = expires is not None and expires <= memory.now
        if memory.first and over:
            haul.baseline.append(bulletin)
        else:
            haul.bulletins.append(bulletin)
