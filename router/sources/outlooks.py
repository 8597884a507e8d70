"""MetService's two outlooks. Their JSON is undocumented and none has been captured, so this is lenient."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from router import limits
from router.bulletin import Bulletin, digest, unreadable
from router.clock import Duration
from router.errors import Unreadable
from router.sources.fetch import Fetcher
from router.sources.kind import File, SourceKind, Surroundings
from router.sources.markup import paragraphs, parse_json, parse_time
from router.sources.source import Feed, Haul, Memory, Source


def _texts(node: Any, depth: int = 0) -> Iterator[str]:
    if depth < limits.NESTING and isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            if key in ("mainText", "text") and isinstance(value, str):
                yield from paragraphs(value)
            else:
                yield from _texts(value, depth + 1)


def parse_outlook(raw: bytes, now: datetime, product: str | None = None) -> Bulletin:
    document = parse_json(raw)
    text = "\n\n".join(_texts(document))
    if not text or not isinstance(document, dict):
        raise Unreadable('the outlook has no "mainText" or "text": MetService may have changed its format')
    product = product or ("thunderstorm-outlook" if "outlooks" in document else "severe-weather-outlook")
    return Bulletin(
        id=f"{product}:{digest(text)}",
        series=product,
        product=product,
        agency="MetService",
        # The dates of validity are not shown: one client subtracts a day from them, for no known reason.
        issued=parse_time(document.get("issuedAtISO")) or now,
        headline=product.replace("-", " ").title(),
        text=text,
        link="https://www.metservice.com/warnings/home",
        raw=raw,
    )


class Outlook(Feed):
    every: Duration = timedelta(minutes=15)


class OutlookSource(Source):
    def __init__(self, product: str, settings: Outlook, fetcher: Fetcher) -> None:
        super().__init__(product, settings)
        self._url, self._fetcher = settings.url, fetcher

    async def poll(self, memory: Memory) -> Haul:
        body = (await self._fetcher.get(self._url)).body
        parse_json(body)  # an error page is a failed poll, like any other
        try:
            outlook = parse_outlook(body, memory.now, self.name)
        except Unreadable as error:
            # New JSON will not mend itself, so say so now, once for the whole spell.
            alarm = unreadable(body, self.name, str(error), memory.now, key=f"{self.name} {memory.last_good}")
            return Haul(memory.position, [alarm], fault=str(error))
        news = [outlook] if outlook.id != memory.position.get("id") else []
        return Haul({"id": outlook.id}, baseline=news) if memory.first else Haul({"id": outlook.id}, news)


def _open(name: str, settings: Outlook, around: Surroundings) -> list[OutlookSource]:
    return [OutlookSource(name, settings, around.fetcher(settings))]


def _read(file: File) -> list[Bulletin] | None:
    ours = "outlooks" in file.json or "mainText" in file.json
    return [parse_outlook(file.text.encode(), file.now)] if ours else None


KINDS = [SourceKind(name, Outlook, _open, _read) for name in ("severe-weather-outlook", "thunderstorm-outlook")]
