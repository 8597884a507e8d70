"""A recording. MetService's feed is kept as it came, in feeds/ and alerts/; what any other source found, in polls/."""

from bisect import bisect_right
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Self
from urllib.parse import parse_qs, quote, urlsplit

import httpx
from pydantic import AwareDatetime, BaseModel, ConfigDict, ValidationError

from router.bulletin import Bulletin, Sighting
from router.clock import Clock
from router.errors import BadFile, Unreadable
from router.files.text import read_bytes, write_text
from router.network.http import Reply
from router.sources.fetch import Fetcher, FetchFailed
from router.sources.index import parse_index
from router.sources.source import Haul
from router.words import slug

_STAMP = "%Y%m%dT%H%M%SZ"
METSERVICE = "metservice"
INDEX = "https://recording.invalid/index"


def _alert_path(folder: Path, identifier: str) -> Path:
    return folder / "alerts" / f"{quote(identifier, safe='')[:240]}.xml"


def record(folder: Path, haul: Haul, now: datetime) -> None:
    """Keeps MetService's alerts and its index, as they came."""
    files = {}
    for alert in (*haul.baseline, *haul.bulletins):
        if alert.format:
            files[_alert_path(folder, alert.id)] = alert.raw
    if haul.index:
        files[folder / "feeds" / f"{now:{_STAMP}}.xml"] = haul.index
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


class _Found(BaseModel):
    """A bulletin, with the parts that its own JSON leaves out."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    bulletin: Bulletin
    raw: bytes
    sighting: Sighting | None

    @classmethod
    def of(cls, bulletin: Bulletin) -> Self:
        return cls(bulletin=bulletin, raw=bulletin.raw, sighting=bulletin.sighting)

    def whole(self) -> Bulletin:
        return self.bulletin.model_copy(update={"raw": self.raw, "sighting": self.sighting})


class Poll(BaseModel):
    """What one poll of a source other than MetService found."""

    model_config = _Found.model_config

    source: str
    at: AwareDatetime
    bulletins: list[_Found]
    baseline: list[_Found]
    listed: set[str] | None
    complete: bool

    def haul(self) -> Haul:
        bulletins = [found.whole() for found in self.bulletins]
        baseline = [found.whole() for found in self.baseline]
        return Haul({"recorded": True}, bulletins, baseline, self.listed, self.complete)


def record_poll(folder: Path, source: str, haul: Haul, now: datetime) -> None:
    """Adds what any source found to a recording."""
    if source == METSERVICE:
        record(folder, haul, now)
    elif haul.bulletins or haul.baseline or haul.listed is not None:
        poll = Poll(
            source=source,
            at=now,
            bulletins=[_Found.of(bulletin) for bulletin in haul.bulletins],
            baseline=[_Found.of(bulletin) for bulletin in haul.baseline],
            listed=haul.listed,
            complete=haul.complete,
        )
        (folder / "polls").mkdir(parents=True, exist_ok=True)
        write_text(folder / "polls" / f"{now:%Y%m%dT%H%M%S.%fZ}-{slug(source)}.json", poll.model_dump_json())


def polls(folder: Path) -> list[Poll]:
    """Returns a recording's polls, oldest first."""
    found = []
    for path in sorted((folder / "polls").glob("[!.]*.json")):
        try:
            found.append(Poll.model_validate_json(path.read_bytes()))
        except ValidationError as error:
            raise BadFile(f"{path}: not a recorded poll ({error.errors()[0]['msg']})") from None
    return found


def snapshots(folder: Path) -> dict[datetime, Path]:
    """Returns the file of each recorded index of MetService's, by its time, oldest first."""
    found = {}
    for path in sorted((folder / "feeds").glob("*.*")):
        if path.name.startswith("."):
            continue
        try:
            found[datetime.strptime(path.stem, _STAMP).replace(tzinfo=UTC)] = path
        except ValueError:
            raise BadFile(f"{path}: a feed's name must be its UTC time, like 20251019T205953Z.xml") from None
    return found


class Playback(Fetcher):
    """Answers as the feed did at the clock's time."""

    def __init__(self, folder: Path, clock: Clock) -> None:
        self._folder = folder
        self._clock = clock
        self._feeds = snapshots(folder)
        self._times = list(self._feeds)
        self._index = b""

    async def get(self, url: str, headers: Mapping[str, str] | None = None) -> Reply:
        if url == INDEX:
            latest = self._times[bisect_right(self._times, self._clock.now()) - 1]
            self._index = read_bytes(self._feeds[latest])
            return Reply(200, httpx.Headers(), self._index)
        identifier = self._alert_at(url)
        if identifier is None or not _alert_path(self._folder, identifier).exists():
            raise FetchFailed("it is not in the recording", 404)
        return Reply(200, httpx.Headers(), read_bytes(_alert_path(self._folder, identifier)))

    def _alert_at(self, url: str) -> str | None:
        """Returns the identifier that an address gives, or else that of the index's entry which links to it."""
        if identifiers := parse_qs(urlsplit(url).query).get("id"):
            return identifiers[0]
        with suppress(Unreadable):
            for entry in parse_index(self._index)[0]:
                if any(url.endswith(link) for link in entry.links):
                    return entry.id
        return None
