"""The sources that a site has switched on."""

from collections.abc import Callable, Iterator

import httpx

from router.settings import Feed, Settings
from router.sources.ash import AshSource
from router.sources.cap_feed import CapSource
from router.sources.fetch import Fetcher
from router.sources.mailbox import MailboxSource
from router.sources.outlooks import OutlookSource
from router.sources.quakes import QuakeFollowUp, QuakeSource
from router.sources.source import Source
from router.sources.tsunami import TsunamiSource
from router.sources.volcanoes import BulletinSource, LevelSource


def open_sources(settings: Settings, new_client: Callable[[], httpx.AsyncClient]) -> Iterator[Source]:
    """Each has a client of its own, so that none can use up another's connections."""

    def fetcher(feed: Feed) -> Fetcher:
        return Fetcher(new_client(), [feed.url], feed.hosts, feed.deadline)

    sources = settings.sources
    for name, feed in {"metservice": sources.metservice, **sources.cap}.items():
        if feed:
            yield CapSource(name, feed, fetcher(feed))
    if geonet := sources.geonet:
        yield (quakes := QuakeSource(geonet, fetcher(geonet)))
        yield QuakeFollowUp(geonet, fetcher(geonet), quakes)
        yield LevelSource(geonet, fetcher(geonet))
        yield BulletinSource(geonet, fetcher(geonet))
    if outlook := sources.severe_weather_outlook:
        yield OutlookSource("severe-weather-outlook", outlook, fetcher(outlook))
    if outlook := sources.thunderstorm_outlook:
        yield OutlookSource("thunderstorm-outlook", outlook, fetcher(outlook))
    if sources.ptwc:
        yield TsunamiSource(sources.ptwc, fetcher(sources.ptwc), settings.site.ptwc_name)
    if ash := sources.ash:
        yield AshSource(ash, Fetcher(new_client(), ash.url, [], ash.deadline))
    if sources.mailbox:
        yield MailboxSource(sources.mailbox)
