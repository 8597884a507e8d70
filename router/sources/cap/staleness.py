"""Telling an old copy of a feed's index, such as a cache may serve, by the time that it gives itself.

That time can truly go back. MetService dates its index by its newest entry, or by midnight when it is empty.
"""

from dataclasses import replace
from datetime import datetime, timedelta

from router.sources.cap.position import CapPosition
from router.sources.index import Stamp

_CLOCKS_DIFFER_BY = timedelta(minutes=10)
_INDEXES_REMEMBERED = 20
# How long an older index must last before it is believed after all.
_DOUBT_IF_DATED_BY_ENTRIES = timedelta(minutes=15)
_DOUBT_IF_DATED_BY_ITSELF = timedelta(hours=3)


def stamped(position: CapPosition, stamp: Stamp | None, now: datetime) -> CapPosition:
    """Returns the position once a changed index has been read. A time in the future says nothing."""
    if stamp is None or stamp.at > now + _CLOCKS_DIFFER_BY:
        return replace(position, doubted_until=0)
    earlier = position.seen or []
    seen = [*earlier, position.digest or ""][-_INDEXES_REMEMBERED:]
    at = stamp.at.timestamp()
    if position.newest is None or at >= position.newest:
        return replace(position, seen=seen, newest=at, doubted_until=0)
    until = now + _doubt(stamp, seen_before=position.digest in earlier)
    return replace(position, seen=seen, doubted_until=until.timestamp())


def _doubt(stamp: Stamp, *, seen_before: bool) -> timedelta:
    """Returns how long an older index is no evidence. One dated by its entries is suspect only if it is a repeat."""
    if not stamp.may_go_back:
        return _DOUBT_IF_DATED_BY_ITSELF
    return _DOUBT_IF_DATED_BY_ENTRIES if seen_before else timedelta()


def is_old_copy(position: CapPosition, now: datetime) -> bool:
    """Says whether the index seems to be an old copy, so that what it leaves out is no evidence."""
    return now.timestamp() < (position.doubted_until or 0)
