"""Watching each entry of a list that carries no times, to say how steadily it has been what it now is."""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any

from router.bulletin import Bulletin, Sighting


class Sightings:
    """An entry is handed on when it changes, on the next reply, and once more when no cache could still hold it."""

    def __init__(self, position: dict[str, Any], now: datetime) -> None:
        self._now = now
        self.seen: dict[str, str] = dict(position.get("seen", {}))
        self._watched: dict[str, list[float]] = dict(position.get("watched", {}))  # since when, and how many replies

    def is_new(self, key: str, version: str) -> bool:
        return self.seen.get(key) != version

    def pass_over(self, key: str, version: str) -> None:
        self.seen[key] = version
        self._watched.pop(key, None)

    def see(self, key: str, version: str, bulletin: Bulletin) -> Bulletin | None:
        """The bulletin with its sighting, or None if there is nothing new to say of it."""
        now = self._now.timestamp()
        if self.is_new(key, version):
            self.seen[key], self._watched[key] = version, [now, 0]
        if key not in self._watched:
            return None
        since, replies = min(self._watched[key][0], now), int(self._watched[key][1]) + 1  # the clock may be set back
        sighting = Sighting(replies, datetime.fromtimestamp(since, UTC), self._now)
        self._watched[key] = [since, replies]
        if sighting.settled:
            del self._watched[key]
        return bulletin.model_copy(update={"sighting": sighting}) if replies <= 2 or sighting.settled else None

    def position(self, only: Collection[str] | None = None) -> dict[str, Any]:
        kept = self.seen.keys() if only is None else self.seen.keys() & only
        watched = {key: watch for key, watch in self._watched.items() if key in kept}
        return {"seen": {key: version for key, version in self.seen.items() if key in kept}, "watched": watched}
