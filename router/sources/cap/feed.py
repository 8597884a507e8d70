"""A feed of CAP alerts: MetService's, or any other."""

import asyncio
from dataclasses import asdict, dataclass
from urllib.parse import urljoin

from router.bulletin import Bulletin, digest, unreadable
from router.errors import Unreadable
from router.sources.cap.parse import parse_cap
from router.sources.fetch import Fetcher, FetchFailed
from router.sources.index import parse_index
from router.sources.source import Feed, Haul, Memory, Source

# After this many failures a document no longer holds up the judgement of what has left the feed.
_WAIT_FOR_DOCUMENT = 5


class CapFeed(Feed):
    agency: str = ""
    certificates: list[str] = []


@dataclass
class _Listing:
    url: str
    title: str
    alert: str = ""  # its identifier, once loaded
    failures: int = 0


class CapSource(Source):
    def __init__(self, name: str, settings: CapFeed, fetcher: Fetcher) -> None:
        super().__init__(name, settings)
        self._settings, self._fetcher = settings, fetcher
        self._agency = "" if name == "metservice" else settings.agency or name

    async def poll(self, memory: Memory) -> Haul:
        before = memory.position
        listings = {key: _Listing(**listing) for key, listing in before.get("listings", {}).items()}
        known, sound = set(listings), before.get("sound", True)
        reply = await self._fetcher.get(self._settings.url, before.get("validators", {}))
        position = dict(before)
        if reply.status == 200:
            names = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
            position["validators"] = {ask: reply.headers[got] for got, ask in names.items() if got in reply.headers}
            if (fingerprint := digest(reply.body)) != before.get("digest"):
                listings, sound = await asyncio.to_thread(self._listings, reply.body, listings)
                position["digest"] = fingerprint

        # Also after a 304: the index has not changed, but a document that failed may load now.
        wanted = {key: listing for key, listing in listings.items() if not listing.alert}
        loaded = await asyncio.gather(*(self._load(key, listing, memory) for key, listing in wanted.items()))
        complete = sound and all(x.alert or x.failures > _WAIT_FOR_DOCUMENT for x in listings.values())
        steady = before.get("steady", 0) + 1 if complete and not wanted and set(listings) == known else 0
        position |= {"listings": {k: asdict(x) for k, x in listings.items()}, "sound": sound, "steady": min(steady, 3)}

        haul = Haul(position, complete=complete, fault="" if sound else "the feed is not well-formed XML")
        haul.listed = {listing.alert for listing in listings.values()} if steady < 3 else None
        haul.index = reply.body if position.get("digest") != before.get("digest") else b""
        for bulletin in filter(None, loaded):
            over = bulletin.expires is not None and bulletin.expires <= memory.now
            (haul.baseline if memory.first and over else haul.bulletins).append(bulletin)
        return haul

    def _listings(self, body: bytes, before: dict[str, _Listing]) -> tuple[dict[str, _Listing], bool]:
        entries, sound = parse_index(body)
        listings = {}
        for entry in entries:
            url = min(entry.links, key=lambda link: "cap" not in entry.links[link], default="")
            old = before.get(entry.id)
            listings[entry.id] = old if old and old.url == url else _Listing(url, entry.title)
        return listings, sound

    async def _load(self, key: str, listing: _Listing, memory: Memory) -> Bulletin | None:
        body = b""
        try:
            if not listing.url:
                raise Unreadable("the entry has no link")
            body = (await self._fetcher.get(urljoin(self._settings.url, listing.url))).body
            bulletin = await asyncio.to_thread(
                parse_cap, body, agency=self._agency, certificates=self._settings.certificates
            )
        except (Unreadable, FetchFailed, ValueError) as error:
            listing.failures += 1
            if listing.failures == 1 and isinstance(error, FetchFailed):
                return None  # most failures pass by the next poll
            cause = f'The feed lists "{listing.title}" at {listing.url}, but it could not be loaded: {error}.'
            return unreadable(body, self.name, f"{cause} The router keeps trying.", memory.now, key=key)
        listing.alert = bulletin.id
        return bulletin
