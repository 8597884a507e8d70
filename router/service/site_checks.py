"""What `router check` looks for beyond the files being readable."""

import asyncio
import re
from collections.abc import Awaitable, Iterator
from datetime import datetime, timedelta

from router.channels.channel import Provider, WithSpare
from router.channels.registry import open_channels
from router.clock import Clock, show_period, show_span
from router.files.packaged import PACKAGED
from router.files.text import read_text
from router.network.http import new_client
from router.redaction import describe
from router.rules import shortfalls
from router.rules.never_fires import rules_that_never_fire
from router.rules.rulebook import Rulebook
from router.settings import FILE, Settings
from router.site import Site
from router.sources.registry import open_sources
from router.sources.source import Memory, Polled, Source
from router.store.database import Database

_TOO_SLOW = timedelta(minutes=2)
_SECONDS_A_MESSAGE = 0.5  # assumed, for one connection to a provider over the internet


def has_own_files(site: Site) -> bool:
    """A folder with only a contact list or a Group's rules is worth checking. One with nothing is a mistake."""
    own = (path for path in site.paths().values() if not path.resolve().is_relative_to(PACKAGED.resolve()))
    return (
        (site.folder / FILE).exists() or any(path.exists() for path in own) or (site.folder / "contacts.csv").exists()
    )


def _tables(settings: Settings) -> Iterator[tuple[str, Provider | Polled]]:
    yield from ((f"sources.{name}", table) for name, table in settings.sources.configured().items())
    for name, provider in settings.channels.configured().items():
        yield f"channels.{name}", provider
        if isinstance(provider, WithSpare) and provider.backup:
            yield f"channels.{name}.backup", provider.backup


def unexpanded(site: Site) -> Iterator[str]:
    path = site.folder / FILE
    for number, line in enumerate(read_text(path).split("\n") if path.exists() else (), 1):
        # The name is not repeated, in case it is really a password that only looks like one.
        if re.match(r"""[^#]*?["'/:=]\$[A-Z][A-Z0-9]*(_[A-Z0-9]+)*["'/@]""", line):
            yield f"{path}, line {number}: $NAME is used as it stands. For an environment variable, write ${{NAME}}."
        if re.match(r"""[^#]*?["']%[A-Z][A-Z0-9_]+%["']""", line):
            yield f"{path}, line {number}: %NAME% is used as it stands. For an environment variable, write ${{NAME}}."


def unready(settings: Settings) -> Iterator[str]:
    """What a site may do without on purpose, but that leaves most of the procedure undone."""
    sources, channels = settings.sources.configured(), settings.channels.configured()
    for name, lost in (("metservice", "no MetService warning"), ("geonet", "no earthquake or eruption")):
        if name not in sources and settings.site.country == "NZ":
            yield f"there is no [sources.{name}], so {lost} will be relayed"
    for name, lost in (("email", "emailed"), ("sms", "sent an SMS, or can answer by one"), ("voice", "phoned")):
        if channels and name not in channels:
            yield f"there is no [channels.{name}], so nobody is {lost}"


def errors(book: Rulebook, settings: Settings) -> list[str]:
    directory = book.directory(Clock().now())
    found = [] if directory.on_duty else ["contacts.csv: nobody has the role duty-officer, so no fault can be reported"]
    if (tests := settings.quarterly_tests) and tests.authorised_by not in [
        c.id for c in directory.holding("controller")
    ]:
        found.append(f'router.toml: authorised_by "{tests.authorised_by}" is not a national controller in contacts.csv')
    rosters = filter(None, (book.roster, *book.group_rosters.values()))
    for place, table in _tables(settings):
        found += (f"router.toml, [{place}]: {mistake}" for mistake in table.mistakes())
    return [
        *found,
        *book.doubts,
        *rules_that_never_fire(book),
        *(line for roster in rosters for line in roster.strangers(Clock().now())),
    ]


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
