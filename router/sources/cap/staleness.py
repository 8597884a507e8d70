"""Telling an old copy of a feed's index, such as a cache may serve, by the time that it gives itself."""

from dataclasses import replace
from datetime import datetime, timedelta

from router.sources.cap.position import CapPosition
from router.sources.index import Stamp

_CLOCKS_DIFFER_BY = timedelta(minutes=10)
# Some feeds date themselves by their newest entry, and so truly go back when it is withdrawn.
_LONGEST_CACHE = timedelta(minutes=30)
_FOR_EVER = 0.0  # None would leave an earlier time in the stored position


def stamped(position: CapPosition, stamp: Stamp | None, now: datetime) -> CapPosition:
    """Returns the position once a changed index has been read. A time in the future says nothing."""
    if stamp is None or stamp.at > now + _CLOCKS_DIFFER_BY:
        return replace(position, older=False)
    at = stamp.at.timestamp()
    if position.newest is None or at >= position.newest:
        return replace(position, newest=at, older=False)
    until = (now + _LONGEST_CACHE).timestamp() if stamp.is_an_entrys else _FOR_EVER
    return replace(position, older=True, doubted_until=until)


def is_old_copy(position: CapPosition, now: datetime) -> bool:
    """Says whether the index is older than one already seen, so that what it leaves out is no evidence."""
    if not position.older:
        return False
    return is_stuck(position) or now.timestamp() < (position.doubted_until or 0)


def is_stuck(position: CapPosition) -> bool:
    """Says whether it is an old copy that only a newer index can put right."""
    return bool(position.older) and position.doubted_until == _FOR_EVER
