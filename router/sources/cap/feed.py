"""A feed of CAP alerts: MetService's, or any other."""

import asyncio
from collections import Counter
from dataclasses import asdict, dataclass, field
from urllib.parse import urljoin

from router.bulletin import Bulletin, digest, unreadable
from router.errors import Unreadable
from router.sources.cap.further import Reading, parse_alerts
from router.sources.fetch import Fetcher, FetchFailed
from router.sources.index import Entry, parse_index
from router.sources.source import Feed, Haul, Memory, Source

# After this many failures a document no longer holds up the judgement of what has left the feed.
_WAIT_FOR_DOCUMENT = 5
# A further feed may edit an alert at its address, and leave its entry as it was. In polls, and in documents.
_READ_AGAIN_EVERY, _READ_AGAIN_AT_MOST = 5, 50


class CapFeed(Feed):
    agency: str = ""
    certificates: list[str] = []
    mobile_alerts: bool = False

    def reading(self, name: str) -> Reading:
        return Reading("" if name == "metservice" else name, self.agency, self.certificates, self.mobile_alerts)


@dataclass
class _Listing:
    url: str
    title: str
    alert: str = ""  # its identifier, once loaded
    failures: int = 0
    parts: list[str] = field(default_factory=list)  # the ids of its bulletins, where those are not its identifier
    version: str | None = None  # the entry's time, or a digest of the alert inside it
    content: str = ""  # a digest of the linked document, where it may be edited


class CapSource(Source):
    def __init__(self, name: str, settings: CapFeed, fetcher: Fetcher) -> None:
        super().__init__(name, settings)
        self._settings, self._fetcher = settings, fetcher
        self._reading = settings.reading(name)

    async def poll(self, memory: Memory) -> Haul:
        before = memory.position
        listings = {key: _Listing(**listing) for key, listing in before.get("listings", {}).items()}
        known, sound = set(listings), before.get("sound", True)
        reply = await self._fetcher.get(self._settings.url, before.get("validators", {}))
        position, inside = dict(before), dict[str, Entry]()
        if reply.status == 200:
            names = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
            position["validators"] = {ask: reply.headers[got] for got, ask in names.items() if got in reply.headers}
            if (fingerprint := digest(reply.body)) != before.get("digest"):
                listings, inside, sound = await asyncio.to_thread(self._listings, reply.body, listings)
                position |= {"digest": fingerprint, "base": reply.url}

        # Also after a 304: the index has not changed, but a document that failed may load now.
        wanted = {key: listing for key, listing in listings.items() if not listing.alert}
        again = {}
        if self._reading.feed:
            position["polls"] = (before.get("polls", 0) + 1) % _READ_AGAIN_EVERY
            editable = [(key, each) for key, each in listings.items() if each.content][:_READ_AGAIN_AT_MOST]
            again = {} if position["polls"] and position.get("digest") == before.get("digest") else dict(editable)
        base = position.get("base") or self._settings.url
        loads = (self._load(key, each, inside.get(key), base, memory) for key, each in (wanted | again).items())
        loaded = [bulletin for found in await asyncio.gather(*loads) for bulletin in found]
        complete = sound and all(x.alert or x.failures > _WAIT_FOR_DOCUMENT for x in listings.values())
        steady = before.get("steady", 0) + 1 if complete and not (wanted or loaded) and set(listings) == known else 0
        position |= {"listings": {k: asdict(x) for k, x in listings.items()}, "sound": sound, "steady": min(steady, 3)}

        haul = Haul(position, complete=complete, fault="" if sound else "the feed is not well-formed XML")
        haul.listed = (
            {name for each in listings.values() for name in each.parts or [each.alert]} if steady < 3 else None
        )
        haul.index = reply.body if position.get("digest") != before.get("digest") else b""
        for bulletin in loaded:
            over = bulletin.expires is not None and bulletin.expires <= memory.now
            (haul.baseline if memory.first and over else haul.bulletins).append(bulletin)
        return haul

    def _listings(self, body: bytes, before: dict[str, _Listing]) -> tuple[dict[str, _Listing], dict[str, Entry], bool]:
        """By key; the entries that hold their own alert; and whether the index is sound."""
        entries, sound = parse_index(body)
        listings, inside, uses = {}, dict[str, Entry](), Counter(entry.id for entry in entries)
        for entry in entries:
            url = min(entry.links, key=lambda link: "cap" not in entry.links[link], default="")
            version = digest(entry.alert) if entry.alert else entry.updated * bool(self._reading.feed)
            key = entry.id if uses[entry.id] == 1 else f"{entry.id} {version if entry.alert else url}"
            old = before.get(key)
            if old and old.url == url and old.version in (None, version):
                old.version, listings[key] = version, old
            else:
                listings[key] = _Listing(url, entry.title, version=version)
            inside |= {key: entry} if entry.alert else {}
        return listings, inside, sound

    async def _load(
        self, key: str, listing: _Listing, inside: Entry | None, base: str, memory: Memory
    ) -> list[Bulletin]:
        body = inside.alert if inside else b""
        try:
            if not inside:
                if not listing.url:
                    raise Unreadable("the entry has no link, and no alert inside it that can be read")
                body = (await self._fetcher.get(urljoin(base, listing.url))).body
                if digest(body) == listing.content:
                    return []
            found = await asyncio.to_thread(
                parse_alerts, body, self._reading, repacked=bool(inside and inside.repacked)
            )
        except (Unreadable, FetchFailed, ValueError) as error:
            listing.failures += 1
            if isinstance(error, FetchFailed) and (listing.alert or listing.failures == 1):
                return []  # most failures pass by the next poll
            cause = f'The feed lists "{listing.title}" at {listing.url}, but it could not be loaded: {error}.'
            return [unreadable(body, self.name, f"{cause} The router keeps trying.", memory.now, key=key)]
        listing.alert = found[0].identifier if found else key
        listing.parts = [each.id for each in found if each.id != each.identifier]
        listing.content = digest(body) if self._reading.feed and not inside else ""
        return found
