"""What is believed of one volcano, from two witnesses that can each lag: the level list and the bulletins."""

from datetime import datetime, timedelta

from pydantic import BaseModel

from router.bulletin import Bulletin, Sighting
from router.hazards.volcano.titles import says_level_remains

ERUPTING = 3
_CACHED_FOR = timedelta(minutes=1)


class Reading(BaseModel):
    level: int
    at: datetime  # when the router first saw it


class VolcanoState(BaseModel):
    volcano: str | None  # None if it is not one that the data names
    level: int
    since: datetime
    baseline: bool = False  # the level was already so when the router started, so `since` is not its own
    latest: Bulletin
    listed: Reading | None = None  # the list's last believed word
    listed_before: int | None = None
    written: Reading | None = None  # the last bulletin's, until the list moves after it
    moved_from: int | None = None  # the level before the list moved, until a bulletin gives the new one
    first_sign: Bulletin | None = None  # the bulletin that was the first sign of its latest eruption below level 3

    @property
    def disagreement(self) -> datetime | None:
        """Returns since when the list and the latest bulletin have given different levels."""
        if self.listed and self.written and self.listed.level != self.written.level:
            return max(self.listed.at, self.written.at)
        return None


def level_by_list(state: VolcanoState, entry: Bulletin, said: int, now: datetime) -> int:
    """Records what the level list says in the state, and returns the level to believe.

    Only a move in the list is news: it can lag behind a bulletin, and must not undo it.
    """
    seen = entry.sighting
    if seen and not _is_believable_move(state, seen, said, now):
        return state.level
    lagging = seen is not None and _lags(state, seen, said)
    state.listed_before = state.listed.level if state.listed else None
    state.listed = Reading(level=said, at=seen.since if seen else now)
    if lagging:
        return state.level
    state.written = None
    return said


def _falls(state: VolcanoState, said: int) -> bool:
    """Says whether the list is below the level believed, or has come part of the way down to it."""
    if said < state.level:
        return True
    return state.listed is not None and state.level < said < state.listed.level


def _is_believable_move(state: VolcanoState, seen: Sighting, said: int, now: datetime) -> bool:
    """Says whether the list has moved, and has been seen often enough not to be an old copy from a cache."""
    listed = state.listed
    if listed and said == listed.level:
        return False
    if _falls(state, said) and not seen.settled:
        return False
    went_back = listed is not None and said == state.listed_before and now - listed.at < _CACHED_FOR
    return seen.repeated or not went_back


def _lags(state: VolcanoState, seen: Sighting, said: int) -> bool:
    """Says whether the list's move is older news than the level believed."""
    if said < state.level:
        return seen.since < state.since
    return _falls(state, said)


def level_by_bulletin(state: VolcanoState, bulletin: Bulletin, said: int, now: datetime) -> int:
    """Records what a bulletin says in the state, and returns the level to believe."""
    raises_baseline = state.baseline and said > state.level
    if bulletin.issued < state.since and not raises_baseline:
        return state.level  # it was written before the latest change, which it must not undo
    state.written = Reading(level=said, at=now)
    if says_level_remains(bulletin.headline):
        return max(said, state.level)  # it too may have been written before a rise, though published just after
    return said
