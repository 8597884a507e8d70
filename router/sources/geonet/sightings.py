"""Watching each entry of a list that carries no times, to say how steadily it has been what it now is."""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any, NamedTuple

from router.bulletin import Bulletin, Sighting


class _Watch(NamedTuple):
    """How long an entry has been as it now is. It is stored as a list of these two."""

    since: float
    replies: int


class Sightings:
    """An entry is handed on when it changes, on the next reply, and once more when no cache could still hold it."""

    def __init__(self, position: dict[str, Any], now: datetime) -> None:
        self._now = now
        self.seen: dict[str, str] = dict(position.get("seen", {}))
        self._watched = {key: _Watch(*watch) for key, watch in position.get("watched", {}).items()}

    def is_new(self, key: str, version: str) -> bool:
        return self.seen.get(key) != version

    def pass_over(self, key: str, version: str) -> None:
        """Notes the entry as seen, without handing it on or watching it."""
        self.seen[key] = version
        self._watched.pop(key, None)

    def see(self, key: str, version: str, bulletin: Bulletin) -> Bulletin | None:
        """Notes the entry, and returns the bulletin with its sighting, or None if there is nothing new to say of it."""
        now = self._now.timestamp()
        if self.is_new(key, version):
            self.seen[key] = version
            self._watched[key] = _Watch(since=now, replies=0)
        if key not in self._watched:
            return None

        watch = self._watched[key]
        since = min(watch.since, now)  # the clock may be set back
        replies = int(watch.replies) + 1
        sighting = Sighting(replies, datetime.fromtimestamp(since, UTC), self._now)
        if sighting.settled:
            del self._watched[key]
        else:
            self._watched[key] = _Watch(since, replies)

        if replies <= 2 or sighting.settled:
            return bulletin.model_copy(update={"sighting": sighting})
        return None

    def position(self, only: Collection[str] | None = None) -> dict[str, Any]:
        """Returns what to store for the next poll. With `only`, every other entry is forgotten."""
        kept = set(self.seen)
        if only is not None:
            kept.intersection_update(only)
        return {
            "seen": {key: version for key, version in self.seen.items() if key in kept},
            "watched": {key: list(watch) for key, watch in self._watched.items() if key in kept},
        }
