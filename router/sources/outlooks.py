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
from router.hazards.outlook.days import LEGEND, read_days
from router.sources.fetch import Fetcher
from router.sources.kind import File, SourceKind, Surroundings
from router.sources.markup import paragraphs, parse_json, parse_time
from router.sources.outlook_evidence import is_forecast
from router.sources.source import Feed, Haul, Memory, Source

_SEVERE_WEATHER = "severe-weather-outlook"
_THUNDERSTORM = "thunderstorm-outlook"
PRODUCTS = (_SEVERE_WEATHER, _THUNDERSTORM)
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
    """Yields the paragraphs in a JSON outlook, with each period's under its own heading."""
    if depth >= limits.NESTING:
        return
    if isinstance(node, list):
        for item in node:
            yield from _lines(item, depth + 1)
    elif isinstance(node, dict):
        # Not `validToISO`: a client takes a day off that, unexplained.
        valid_to = node.get("validTo")
        if isinstance(valid_to, str) and isinstance(node.get("text"), str):
            yield _period_heading(valid_to)
        for key, value in node.items():
            if key in ("mainText", "text") and isinstance(value, str):
                yield from paragraphs(value)
            else:
                yield from _lines(value, depth + 1)


def _period_heading(valid_to: str) -> str:
    end = parse_time(valid_to)
    if not end:
        return f"Valid to {valid_to[:50]}"
    last_minute = (end - timedelta(minutes=1)).astimezone(_ZONE)
    return f"Valid {last_minute:%A %d %b %Y}"


def parse_outlook(raw: bytes, now: datetime, product: str | None = None) -> Bulletin:
    """Reads an outlook's JSON. Without a `product`, its shape tells which outlook it is."""
    document = parse_json(raw)
    lines = list(_lines(document))
    days = read_days("\n".join(lines), now.date())
    if not days or not isinstance(document, dict):
        raise Unreadable('the outlook has no "mainText" or "text": MetService may have changed its format')
    if not any(is_forecast(day.text) for day in days):
        raise Unreadable("the outlook has text, but no forecast")
    if not product:
        product = _THUNDERSTORM if "outlooks" in document else _SEVERE_WEATHER
    issued = parse_time(document.get("issuedAtISO")) or now
    return _bulletin(product, lines, issued, raw)


def parse_page(raw: bytes, now: datetime) -> list[Bulletin]:
    """Returns the outlooks on MetService's page, which has both. It goes by the words alone."""
    outlooks = []
    for product, lines in _sections(raw).items():
        if _has_periods(lines) and _has_forecast(lines, now):
            outlooks.append(_bulletin(product, lines, _issued(lines, now), raw))
    return outlooks


def _has_periods(lines: list[str]) -> bool:
    """Says whether a section of the page is the outlook itself, and not only a link to it."""
    return any(_VALID.match(line) for line in lines)


def _has_forecast(lines: list[str], now: datetime) -> bool:
    """Says whether anything under the periods' headings is a forecast, as a placeholder or a menu is not."""
    first_period = next(number for number, line in enumerate(lines) if _VALID.match(line))
    days = read_days("\n".join(lines[first_period:]), now.date())
    return any(is_forecast(day.text) for day in days)


def _sections(page: bytes) -> dict[str, list[str]]:
    """Returns the lines of each outlook, which come under its title and before a legend."""
    titles = {_title(product).lower(): product for product in PRODUCTS}
    sections: dict[str, list[str]] = {}
    section: list[str] | None = None
    for line in paragraphs(page.decode(errors="replace")):
        if product := titles.get(line.lower().removesuffix(" for new zealand")):
            section = sections.setdefault(product, [])
        elif LEGEND.match(line):
            section = None
        elif section is not None:
            section.append(line)
    return sections


def _issued(lines: list[str], now: datetime) -> datetime:
    """Returns the latest time of issue that the lines give, or `now` if there is none or it is in the future."""
    times = []
    for line in lines:
        match = _ISSUED.match(line)
        if not match:
            continue
        written = " ".join(match.groups()).replace(".", ":")
        with suppress(ValueError):
            local = datetime.strptime(written, "%I:%M %p %d %b %Y").replace(tzinfo=_ZONE)
            times.append(local.astimezone(UTC))
    latest = max(times, default=now)
    return min(latest, now)


class _Changed(Unreadable):
    """MetService has changed the outlook's form, or has stopped updating it at this address."""


class OutlookSource(Source):
    optional = "MetService's outlooks"

    def __init__(self, product: str, settings: Outlook, fetcher: Fetcher) -> None:
        super().__init__(product, settings)
        self._urls = [settings.url, *settings.otherwise]
        self._fetcher = fetcher

    async def poll(self, memory: Memory) -> Haul:
        errors = []
        for url in self._urls:
            try:
                return await self._poll_at(url, memory)
            except Refused as error:
                errors.append(error)
        causes = dict.fromkeys(str(error) for error in errors)
        # A form that has changed will not mend itself, so there is no point in waiting to say so.
        changed = all(isinstance(error, _Changed) for error in errors)
        return Haul(memory.position or {"id": ""}, fault="; ".join(causes), lasting=changed)

    async def _poll_at(self, url: str, memory: Memory) -> Haul:
        reply = await self._fetcher.get(url)
        outlook = self._read(reply.body, memory.now)

        now = memory.now.timestamp()
        copy = _fingerprint(outlook, memory.now)
        same_since = now
        if copy == memory.position.get("copy"):
            same_since = memory.position.get("since", 0)
        if now - same_since > _FROZEN_AFTER.total_seconds():
            raise _Changed(f"{url} has given the same outlook for over {_FROZEN_AFTER.days} days")

        haul = Haul({"id": outlook.id, "copy": copy, "since": same_since})
        if memory.first:
            haul.baseline.append(outlook)
        elif outlook.id != memory.position.get("id"):
            haul.bulletins.append(outlook)
        return haul

    def _read(self, body: bytes, now: datetime) -> Bulletin:
        if body.lstrip().startswith((b"{", b"[")):
            parse_json(body)  # one that was cut short is a failed poll, like any other
            try:
                return parse_outlook(body, now, self.name)
            except Unreadable as error:
                raise _Changed(str(error)) from None
        for outlook in parse_page(body, now):
            if outlook.product == self.name:
                return outlook
        if _has_periods(_sections(body).get(self.name, [])):
            raise _Changed(f"the page has the {_title(self.name)}'s headings, but no forecast")
        raise Unreadable(f"the page has no {_title(self.name)}")


def _fingerprint(outlook: Bulletin, now: datetime) -> str:
    """Returns a digest that changes whenever the outlook is issued again, even in the same words."""
    if outlook.issued == now:  # it gave no time of its own
        return digest(outlook.text)
    return digest(outlook.text + outlook.issued.isoformat())


def _open(name: str, settings: Outlook, around: Surroundings) -> list[OutlookSource]:
    return [OutlookSource(name, settings, around.fetcher(settings, settings.otherwise))]


def _read(file: File) -> list[Bulletin] | None:
    if file.shape == "xml" and "<html" in file.text[:2000].lower():
        return parse_page(file.text.encode(), file.now) or None
    if "outlooks" in file.json or "mainText" in file.json:
        return [parse_outlook(file.text.encode(), file.now)]
    return None


KINDS = [SourceKind(product, Outlook, _open, _read) for product in PRODUCTS]
