"""What `router check` looks for beyond the files being readable."""

import asyncio
from collections.abc import Awaitable, Iterator
from datetime import datetime, timedelta

from router.channels.channel import Provider
from router.channels.registry import open_channels
from router.clock import Clock, show_period, show_span
from router.http import new_client
from router.redaction import describe
from router.rules import shortfalls
from router.rules.futile import futile
from router.rules.rulebook import Rulebook
from router.settings import Settings
from router.site import Site
from router.sources.registry import open_sources
from router.sources.source import Memory, Source
from router.store.database import Database

_TOO_SLOW = timedelta(minutes=2)
_SECONDS_A_MESSAGE = 0.5  # assumed, for one connection to a provider over the internet


def errors(book: Rulebook, settings: Settings) -> list[str]:
    directory = book.directory(Clock().now())
    found = [] if directory.on_duty else ["contacts.csv: nobody has the role duty-officer, so no fault can be reported"]
    if (tests := settings.quarterly_tests) and tests.authorised_by not in [
        c.id for c in directory.holding("controller")
    ]:
        found.append(f'router.toml: authorised_by "{tests.authorised_by}" is not a national controller in contacts.csv')
    rosters = filter(None, (book.roster, *book.group_rosters.values()))
    return [*found, *futile(book), *(line for roster in rosters for line in roster.strangers(Clock().now()))]


def _fan_out(book: Rulebook, channel: str, table: Provider) -> tuple[int, timedelta]:
    count = sum(channel in contact.addresses for contact in book.contacts.values())
    connections, per_minute = table.limits()
    return count, timedelta(
        seconds=max(count * _SECONDS_A_MESSAGE / connections, count * 60 / per_minute if per_minute else 0)
    )


def fan_out_times(book: Rulebook, settings: Settings) -> Iterator[str]:
    for channel, table in settings.channels.configured().items():
        count, time = _fan_out(book, channel, table)
        if count and channel != "voice":
            line = f"A message to all agencies takes about {show_span(time)} by {channel} ({count} contacts)."
            yield (
                f"warning: {line} That is over two minutes: raise the limits or change provider."
                if time > _TOO_SLOW
                else line
            )


def warnings(book: Rulebook, site: Site, now: datetime) -> Iterator[str]:
    settings, contacts = site.settings, book.contacts.values()
    configured = settings.channels.configured()
    if not configured:
        yield "no channel is set up, so `router run` will only print what it would send"
    elif samples := [c.id for c in contacts if c.addresses.get("email", "").endswith("@example.org")]:
        yield f"{len(samples)} contacts still have sample addresses, such as {samples[0]}"
    yield from shortfalls.of_contacts(book, configured)
    yield from shortfalls.of_posts(book, configured)
    for group in ("", *book.group_rosters):
        roster, whose = book.roster_of(group), f"{book.atlas.title(group)}'s" if group else "the"
        for start, end in roster.gaps(now, now + timedelta(days=14)) if roster else ():
            yield f"{whose} roster has a gap, {show_period(start, end, settings.site.zone)}"
    for name, table in configured.items():
        yield from (f"{name}: {shortfall}" for shortfall in table.shortfalls(serves_web=settings.web is not None))


async def try_connections(site: Site) -> list[tuple[str, bool, str]]:
    """Each name, whether it worked, and what was learnt."""

    async def attempt(name: str, work: Awaitable[str]) -> tuple[str, bool, str]:
        try:
            return name, True, await asyncio.wait_for(work, 30)
        except Exception as error:
            return name, False, "no answer within 30 s" if isinstance(error, TimeoutError) else describe(error)

    async def poll(source: Source) -> str:
        haul = await source.poll(Memory(Clock().now()))
        if fault := haul.fault or ("" if haul.complete else "a document that it lists could not be loaded"):
            raise ValueError(fault)
        return "answers, and can be read"

    def open_database() -> str:
        database = Database(site.database_url)
        with database.read() as session:
            session.connection().exec_driver_sql("SELECT 1")
        database.close()
        return "answers"

    channels = open_channels(site.settings) if site.settings.channels.configured() else {}
    sources = [source for source in open_sources(site.settings, new_client) if not source.follows_quakes]
    results = await asyncio.gather(
        attempt("database", asyncio.to_thread(open_database)),
        *(attempt(source.name, poll(source)) for source in sources),
        *(
            attempt(f"{name} ({p.provider})", p.check())
            for name, (channel, _) in channels.items()
            for p in channel.providers()
        ),
    )
    for channel, _ in channels.values():
        await channel.close()
    return list(results)
