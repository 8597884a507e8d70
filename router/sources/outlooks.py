"""MetService's two outlooks, from its plain page or its JSON. Neither has been captured, so this is lenient."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from router import limits
from router.bulletin import Bulletin, digest
from router.clock import Duration
from router.errors import Refused, Unreadable
from router.files.fields import Url
from router.hazards.outlook.days import LEGEND
from router.sources.fetch import Fetcher
from router.sources.kind import File, SourceKind, Surroundings
from router.sources.markup import paragraphs, parse_json, parse_time
from router.sources.source import Feed, Haul, Memory, Source

PRODUCTS = ("severe-weather-outlook", "thunderstorm-outlook")
_ZONE = ZoneInfo("Pacific/Auckland")
_ISSUED = re.compile(r"^Issued:? (?:at )?(\d\d?[:.]\d\d) ?([ap]m),? \w+,? (\d\d?)[- ](\w{3})\w*[- ](\d{4})", re.I)
_FROZEN_AFTER = timedelta(days=3)
_VALID = re.compile(r"^Valid\b", re.I)


class Outlook(Feed):
    every: Duration = timedelta(minutes=15)
    otherwise: list[Url] = []  # tried in turn when `url` cannot be read


def _title(product: str) -> str:
    return product.replace("-", " ").title()


def _bulletin(product: str, lines: list[str], issued: datetime, raw: bytes) -> Bulletin:
    forecast = "\n\n".join(line for line in lines if not line.lower().startswith("issued"))
    return Bulletin(
        id=f"{product}:{digest(forecast)}",
        series=product,
        product=product,
        agency="MetService",
        issued=issued,
        headline=_title(product),
        text="\n\n".join(lines),
        link="https://www.metservice.com/warnings/home",
        raw=raw,
    )


def _lines(node: Any, depth: int = 0) -> Iterator[str]:
    """Each period's text under its own heading. Not `validToISO`: a client takes a day off that, unexplained."""
    if depth < limits.NESTING and isinstance(node, dict | list):
        if (
            isinstance(node, dict)
            and isinstance(until := node.get("validTo"), str)
            and isinstance(node.get("text"), str)
        ):
            moment = parse_time(until)
            last = f"{(moment - timedelta(minutes=1)).astimezone(_ZONE):%A %d %b %Y}" if moment else f"to {until[:50]}"
            yield f"Valid {last}"
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            if key in ("mainText", "text") and isinstance(value, str):
                yield from paragraphs(value)
            else:
                yield from _lines(value, depth + 1)


def parse_outlook(raw: bytes, now: datetime, product: str | None = None) -> Bulletin:
    document = parse_json(raw)
    lines = list(_lines(document))
    if all(_VALID.match(line) for line in lines) or not isinstance(document, dict):
        raise Unreadable('the outlook has no "mainText" or "text": MetService may have changed its format')
    issued = parse_time(document.get("issuedAtISO")) or now
    return _bulletin(product or PRODUCTS["outlooks" in document], lines, issued, raw)


def parse_page(raw: bytes, now: datetime) -> list[Bulletin]:
    """Both outlooks are on the one page, each under its title and before a legend. It goes by the words alone."""
    titles = {_title(product).lower(): product for product in PRODUCTS}
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in paragraphs(raw.decode(errors="replace")):
        if product := titles.get(line.lower().removesuffix(" for new zealand")):
            lines = sections.setdefault(product, [])
        elif LEGEND.match(line):
            lines = []
        else:
            lines.append(line)
    return [
        _bulletin(product, lines, _issued(lines, now), raw)
        for product, lines in sections.items()
        if any(map(_VALID.match, lines))  # else it is only a link to it
    ]


def _issued(lines: list[str], now: datetime) -> datetime:
    times = []
    for match in filter(None, map(_ISSUED.match, lines)):
        with suppress(ValueError):
            written = " ".join(match.groups()).replace(".", ":")
            times.append(datetime.strptime(written, "%I:%M %p %d %b %Y").replace(tzinfo=_ZONE).astimezone(UTC))
    return min(max(times, default=now), now)


class OutlookSource(Source):
    optional = "MetService's outlooks"

    def __init__(self, product: str, settings: Outlook, fetcher: Fetcher) -> None:
        super().__init__(product, settings)
        self._urls, self._fetcher = [settings.url, *settings.otherwise], fetcher

    async def poll(self, memory: Memory) -> Haul:
        errors = []
        for url in self._urls:
            try:
                outlook = self._read((await self._fetcher.get(url)).body, memory.now)
            except Refused as error:
                errors.append(error)
                continue
            position, copy = (
                memory.position,
                digest(outlook.text + outlook.issued.isoformat() * (outlook.issued != memory.now)),
            )
            since = position.get("since", 0) if copy == position.get("copy") else memory.now.timestamp()
            if memory.now.timestamp() - since > _FROZEN_AFTER.total_seconds():
                errors.append(_Changed(f"{url} has given the same outlook for over {_FROZEN_AFTER.days} days"))
                continue
            news, position = (
                [outlook] * (outlook.id != position.get("id")),
                {"id": outlook.id, "copy": copy, "since": since},
            )
            return Haul(position, baseline=news) if memory.first else Haul(position, news)
        # A form that has changed will not mend itself, so there is no point in waiting to say so.
        changed = all(isinstance(error, _Changed) for error in errors)
        return Haul(memory.position or {"id": ""}, fault="; ".join(dict.fromkeys(map(str, errors))), lasting=changed)

    def _read(self, body: bytes, now: datetime) -> Bulletin:
        if body.lstrip().startswith((b"{", b"[")):
            parse_json(body)  # one that was cut short is a failed poll, like any other
            try:
                return parse_outlook(body, now, self.name)
            except Unreadable as error:
                raise _Changed(str(error)) from None
        if outlook := next((each for each in parse_page(body, now) if each.product == self.name), None):
            return outlook
        raise Unreadable(f"the page has no {_title(self.name)}")


class _Changed(Unreadable):
    pass


def _open(name: str, settings: Outlook, around: Surroundings) -> list[OutlookSource]:
    return [OutlookSource(name, settings, around.fetcher(settings, settings.otherwise))]


def _read(file: File) -> list[Bulletin] | None:
    if file.shape == "xml":
        return (parse_page(file.text.encode(), file.now) or None) if "<html" in file.text[:2000].lower() else None
    ours = "outlooks" in file.json or "mainText" in file.json
    return [parse_outlook(file.text.encode(), file.now)] if ours else None


KINDS = [SourceKind(product, Outlook, _open, _read) for product in PRODUCTS]
