"""What `router check` looks for beyond the files being readable."""

import asyncio
import re
from collections.abc import Awaitable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from router.channels.channel import Provider
from router.channels.registry import open_channels, own_address, with_backups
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
from router.store import service_health
from router.store.database import Database

_TOO_SLOW = timedelta(minutes=2)
_SECONDS_A_MESSAGE = 0.5  # assumed, for one connection to a provider over the internet
_DOLLAR_NAME = re.compile(r"""[^#]*?["'/:=]\$[A-Z][A-Z0-9]*(_[A-Z0-9]+)*["'/@]""")
_PERCENT_NAME = re.compile(r"""[^#]*?["']%[A-Z][A-Z0-9_]+%["']""")
_LOST_WITHOUT_SOURCE = {"metservice": "no MetService warning", "geonet": "no earthquake or eruption"}
_LOST_WITHOUT_CHANNEL = {"email": "emailed", "sms": "sent an SMS, or can answer by one", "voice": "phoned"}


def has_own_files(site: Site) -> bool:
    """A folder with only a contact list or a Group's rules is worth checking. One with nothing is a mistake."""
    if (site.folder / FILE).exists() or (site.folder / "contacts.csv").exists():
        return True
    for path in site.paths().values():
        is_packaged = path.resolve().is_relative_to(PACKAGED.resolve())
        if not is_packaged and path.exists():
            return True
    return False


def _tables(settings: Settings) -> Iterator[tuple[str, Provider | Polled]]:
    """Yields each source's and provider's table, with its heading in router.toml."""
    for name, source in settings.sources.configured().items():
        yield f"sources.{name}", source
    for name, provider in _provider_tables(settings):
        yield f"channels.{name}", provider


def _provider_tables(settings: Settings) -> Iterator[tuple[str, Provider]]:
    """Yields each provider's table, backups included, under a name such as "sms" or "sms.backup"."""
    for name, first in settings.channels.configured().items():
        for depth, table in enumerate(with_backups(first)):
            yield name + ".backup" * depth, table


def unexpanded(site: Site) -> Iterator[str]:
    """Yields a complaint for each environment variable that is written in a way that the router does not expand."""
    path = site.folder / FILE
    if not path.exists():
        return
    for number, line in enumerate(read_text(path).split("\n"), 1):
        # The name is not repeated, in case it is really a password that only looks like one.
        if _DOLLAR_NAME.match(line):
            yield f"{path}, line {number}: $NAME is used as it stands. For an environment variable, write ${{NAME}}."
        if _PERCENT_NAME.match(line):
            yield f"{path}, line {number}: %NAME% is used as it stands. For an environment variable, write ${{NAME}}."


def unready(settings: Settings) -> Iterator[str]:
    """Yields what a site may do without on purpose, but that leaves most of the procedure undone."""
    sources = settings.sources.configured()
    for name, lost in _LOST_WITHOUT_SOURCE.items():
        if name not in sources and settings.site.country == "NZ":
            yield f"there is no [sources.{name}], so {lost} will be relayed"
    channels = settings.channels.configured()
    for name, lost in _LOST_WITHOUT_CHANNEL.items():
        if channels and name not in channels:
            yield f"there is no [channels.{name}], so nobody is {lost}"


def errors(book: Rulebook, settings: Settings) -> list[str]:
    """Returns what `router check` refuses, and `router run` logs as it starts."""
    now = Clock().now()
    found = list(_missing_people(book, settings, now))
    for heading, table in _tables(settings):
        found += [f"router.toml, [{heading}]: {mistake}" for mistake in table.mistakes()]
    found += book.doubts
    found += rules_that_never_fire(book)
    for roster in (book.roster, *book.group_rosters.values()):
        if roster:
            found += roster.strangers(now)
    return found


def _missing_people(book: Rulebook, settings: Settings, now: datetime) -> Iterator[str]:
    directory = book.directory(now)
    if not directory.on_duty:
        yield "contacts.csv: nobody has the role duty-officer, so no fault can be reported"
    if tests := settings.quarterly_tests:
        controllers = [contact.id for contact in directory.holding("controller")]
        if tests.authorised_by not in controllers:
            yield f'router.toml: authorised_by "{tests.authorised_by}" is not a national controller in contacts.csv'


def _time_to_send(count: int, table: Provider) -> timedelta:
    connections, per_minute = table.limits()
    seconds = count * _SECONDS_A_MESSAGE / connections
    if per_minute:
        seconds = max(seconds, count * 60 / per_minute)
    for rate in table.rates():
        full_windows = (count - 1) // rate.count
        seconds = max(seconds, full_windows * rate.seconds)
    return timedelta(seconds=seconds)


def fan_out_times(book: Rulebook, settings: Settings) -> Iterator[str]:
    """Yields a line for each channel, on how long it would take to reach everybody."""
    for channel, table in settings.channels.configured().items():
        count = sum(channel in contact.addresses for contact in book.contacts.values())
        if not count or channel == "voice":
            continue
        time = _time_to_send(count, table)
        line = f"A message to all agencies takes about {show_span(time)} by {channel} ({count} contacts)."
        if time > _TOO_SLOW:
            line = f"warning: {line} That is over two minutes: raise the limits or change provider."
        yield line
        for backup in with_backups(table)[1:]:
            time = _time_to_send(count, backup)
            if time > _TOO_SLOW:
                yield f"warning: By {channel}'s backup it would take about {show_span(time)}."


def warnings(book: Rulebook, site: Site, now: datetime) -> Iterator[str]:
    """Yields what `router check` mentions, but does not refuse."""
    settings = site.settings
    configured = settings.channels.configured()
    if configured:
        yield from _sample_addresses(book)
    else:
        yield "no channel is set up, so `router run` will only print what it would send"
    yield from shortfalls.of_contacts(book, configured)
    yield from shortfalls.of_posts(book, configured)
    yield from _roster_gaps(book, settings, now)
    for name, table in _provider_tables(settings):
        shortfalls_of_table = table.shortfalls(serves_web=settings.web is not None)
        for shortfall in [*shortfalls_of_table, *table.callback_shortfalls(own_address(settings))]:
            yield f"{name}: {shortfall}"


def _sample_addresses(book: Rulebook) -> Iterator[str]:
    contacts = book.contacts.values()
    samples = [contact.id for contact in contacts if contact.addresses.get("email", "").endswith("@example.org")]
    if samples:
        yield f"{len(samples)} contacts still have sample addresses, such as {samples[0]}"


def _roster_gaps(book: Rulebook, settings: Settings, now: datetime) -> Iterator[str]:
    for group in ("", *book.group_rosters):
        roster = book.roster_of(group)
        if not roster:
            continue
        whose = f"{book.atlas.title(group)}'s" if group else "the"
        for start, end in roster.gaps(now, now + timedelta(days=14)):
            yield f"{whose} roster has a gap, {show_period(start, end, settings.site.zone)}"


class Attempt(NamedTuple):
    """How trying one connection went."""

    name: str
    worked: bool
    outcome: str  # what was learnt


async def try_connections(site: Site) -> list[Attempt]:
    """Tries the database, each source and each provider, all at once and without messaging anyone."""
    settings = site.settings
    channels = open_channels(settings) if settings.channels.configured() else {}
    sources = [source for source in open_sources(settings, new_client) if not source.follows_quakes]
    attempts = [_attempt("database", asyncio.to_thread(_try_database, site))]
    for source in sources:
        attempts.append(_attempt(source.name, _try_source(source)))
    for name, (channel, _) in channels.items():
        for provider in channel.providers():
            attempts.append(_attempt(f"{name} ({provider.provider})", provider.check()))
    results = await asyncio.gather(*attempts)
    for channel, _ in channels.values():
        await channel.close()
    return list(results)


async def _attempt(name: str, work: Awaitable[str]) -> Attempt:
    try:
        return Attempt(name, True, await asyncio.wait_for(work, 30))
    except TimeoutError:
        return Attempt(name, False, "no answer within 30 s")
    except Exception as error:
        return Attempt(name, False, describe(error))


def _try_database(site: Site) -> str:
    database = Database(site.database_url)
    with database.read() as session:
        service_health.ping(session)
    database.close()
    return "answers"


async def _try_source(source: Source) -> str:
    haul = await source.poll(Memory(Clock().now()))
    if haul.fault:
        raise ValueError(haul.fault)
    if not haul.complete:
        raise ValueError("a document that it lists could not be loaded")
    return "answers, and can be read"
