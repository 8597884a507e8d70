"""A recording of MetService's feed: feeds/<UTC stamp>.xml and alerts/<id>.xml."""

from bisect import bisect_right
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import parse_qs, quote, urlsplit

import httpx

from router.clock import Clock
from router.errors import BadFile, Unreadable
from router.files.text import read_bytes
from router.http import Reply
from router.sources.fetch import Fetcher, FetchFailed
from router.sources.index import parse_index
from router.sources.source import Haul

_STAMP = "%Y%m%dT%H%M%SZ"
INDEX = "https://recording.invalid/index"


def _alert_path(folder: Path, identifier: str) -> Path:
    return folder / "alerts" / f"{quote(identifier, safe='')[:240]}.xml"


def record(folder: Path, haul: Haul, now: datetime) -> None:
    files = {_alert_path(folder, alert.id): alert.raw for alert in (*haul.baseline, *haul.bulletins) if alert.format}
    if haul.index:
        files[folder / "feeds" / f"{now:{_STAMP}}.xml"] = haul.index
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def snapshots(folder: Path) -> dict[datetime, Path]:
    found = {}
    for path in sorted(path for path in (folder / "feeds").glob("*.*") if not path.name.startswith(".")):
        try:
            found[datetime.strptime(path.stem, _STAMP).replace(tzinfo=UTC)] = path
        except ValueError:
            raise BadFile(f"{path}: a feed's name must be its UTC time, like 20251019T205953Z.xml") from None
    if not found:
        raise BadFile(f"{folder}: not a recording, since it has no feeds/<UTC stamp>.xml")
    return found


class Playback(Fetcher):
    """Answers as the feed did at the clock's time."""

    def __init__(self, folder: Path, clock: Clock) -> None:
        self._folder, self._clock = folder, clock
        self._feeds = snapshots(folder)
        self._times = list(self._feeds)
        self._index = b""

    async def get(self, url: str, headers: Mapping[str, str] | None = None) -> Reply:
        if url == INDEX:
            self._index = read_bytes(self._feeds[self._times[bisect_right(self._times, self._clock.now()) - 1]])
            return Reply(200, httpx.Headers(), self._index)
        names = parse_qs(urlsplit(url).query).get("id", [])
        if not names:
            with suppress(Unreadable):
                names = [e.id for e in parse_index(self._index)[0] if any(url.endswith(link) for link in e.links)]
        if not names or not (path := _alert_path(self._folder, names[0])).exists():
            raise FetchFailed("it is not in the recording", 404)
        return Reply(200, httpx.Headers(), read_bytes(path))
