"""What is believed of one volcano, from two witnesses that can each lag: the level list and the bulletins."""

from datetime import datetime, timedelta

from pydantic import BaseModel

from router.bulletin import Bulletin
from router.hazards.volcano.titles import says_level_remains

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

    @property
    def disagreement(self) -> datetime | None:
        """Since when the list and the latest bulletin have given different levels."""
        if self.listed and self.written and self.listed.level != self.written.level:
            return max(self.listed.at, self.written.at)
        return None


def level_by_list(state: VolcanoState, entry: Bulletin, said: int, now: datetime) -> int:
    """Only a move in the list is news: it can lag behind a bulletin, and must not undo it."""
    seen, listed = entry.sighting, state.listed
    if seen:
        falls = said < state.level or (listed is not None and state.level < said < listed.level)
        went_back = listed is not None and said == state.listed_before and now - listed.at < _CACHED_FOR
        if (listed and said == listed.level) or (falls and not seen.settled) or (went_back and not seen.repeated):
            return state.level
    state.listed_before = listed.level if listed else None
    state.listed = Reading(level=said, at=seen.since if seen else now)
    lagging = seen is not None and (seen.since < state.since if said < state.level else falls)
    if lagging:
        return state.level
    state.written = None
    return said


def level_by_bulletin(state: VolcanoState, bulletin: Bulletin, said: int, now: datetime) -> int:
    if bulletin.issued < state.since and not (state.baseline and said > state.level):
        return state.level  # written before the latest change, which it must not undo
    state.written = Reading(level=said, at=now)
    # Likewise, though published just after it.
    return max(said, state.level) if says_level_remains(bulletin.headline) else said
