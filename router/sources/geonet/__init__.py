"""GeoNet: quakes, their shaking, volcanic alert levels and bulletins."""

from collections.abc import Iterator

from router.bulletin import Bulletin
from router.sources.geonet.follow_up import QuakeFollowUp
from router.sources.geonet.parse import GEOJSON, JSON, parse_levels, parse_news, parse_quakes
from router.sources.geonet.quakes import QuakeSource
from router.sources.geonet.settings import GeoNet
from router.sources.geonet.volcanoes import BulletinSource, LevelSource
from router.sources.kind import File, SourceKind, Surroundings
from router.sources.source import Source

__all__ = ["GEOJSON", "JSON", "KINDS", "GeoNet", "parse_levels", "parse_news", "parse_quakes"]


def _open(name: str, settings: GeoNet, around: Surroundings) -> Iterator[Source]:
    quakes = QuakeSource(settings, around.fetcher(settings))
    yield quakes
    yield QuakeFollowUp(settings, around.fetcher(settings), quakes)
    yield LevelSource(settings, around.fetcher(settings))
    yield BulletinSource(settings, around.fetcher(settings))


def _read(file: File) -> list[Bulletin] | None:
    if isinstance(file.json, list) or "feed" in file.json:
        return parse_news(file.text.encode(), file.now)
    if file.json and '"volcanoID"' in file.text:
        return parse_levels(file.text.encode(), file.now)
    if "features" in file.json and ('"publicID"' in file.text or not file.json["features"]):
        return parse_quakes(file.text.encode(), file.now)
    return None


KINDS = [SourceKind("geonet", GeoNet, _open, _read)]
