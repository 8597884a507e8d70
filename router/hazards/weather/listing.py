"""What a feed's index is evidence of."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from router.hazards.weather.alert import Alert

_POLLS_TO_BELIEVE_ABSENCE = 2


def is_stale(listed: set[str], successors: Mapping[str, Sequence[str]]) -> bool:
    """A copy from a cache lists an alert known to be replaced, and not what replaced it."""
    for identifier in listed & successors.keys():
        later, frontier = set[str](), {identifier}
        while frontier := {new for old in frontier for new in successors.get(old, ())} - later:
            later |= frontier
        if not later & (listed - {identifier}):
            return True
    return False


def count_absence(alert: Alert, now: datetime) -> None:
    """For a good, whole and current index that does not list it."""
    alert.missed += 1
    if alert.missed >= _POLLS_TO_BELIEVE_ABSENCE:
        alert.ended = "expired" if alert.expired(now) else "unlisted"
