"""What a feed's index is evidence of."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from router.hazards.hazard import Batch
from router.hazards.weather import compare
from router.hazards.weather.alert import Alert
from router.hazards.weather.cover import Cover, CoverCache
from router.hazards.weather.documents import Documents
from router.hazards.weather.folders import Folders

_POLLS_TO_BELIEVE_ABSENCE = 2


class FeedIndex:
    """What one poll found listed. A batch that a person brought has no index, so it neither lists nor omits."""

    def __init__(self, batch: Batch, documents: Documents, folders: Folders, covers: CoverCache) -> None:
        self._batch = batch
        self._documents = documents
        self._folders = folders
        self._covers = covers

    def lists(self, alert: Alert) -> bool:
        return self._batch.listed is not None and alert.id in self._batch.listed

    def omits(self, alert: Alert) -> bool:
        """Says whether an alert is missing from the index. One that came from another feed is not expected in it."""
        if self._batch.listed is None or self.lists(alert):
            return False
        return not alert.fed or self._folders.home(alert).source == self._batch.source

    def is_current(self, arrivals: list[Alert]) -> bool:
        """Says whether there is an index, and nothing shows it to be an old copy."""
        if self._batch.listed is None:
            return False
        known = self._folders.alerts()
        successors = self._documents.actual_replacements()
        for alert in known:
            if alert.succeeded_by:
                successors[alert.id] = alert.succeeded_by
        if is_stale(self._batch.listed, successors):
            return False
        returning = [alert for alert in known if alert.ended == "unlisted" and self.lists(alert)]
        return not any(self.later_than(alert) for alert in (*arrivals, *returning))

    def later_than(self, alert: Alert) -> list[Alert]:
        """Returns the later alerts in force over the same ground, which this index does not know of."""
        omitted: list[Cover] = []
        for other in self._folders.live():
            if other.fed and other.bulletin.issued > alert.bulletin.issued and self.omits(other):
                omitted += self._covers.of(other)

        later: list[Alert] = []
        for cover in self._covers.of(alert):
            for theirs in compare.comparable(cover, omitted):
                if theirs.alert not in later and cover.shares(theirs):
                    later.append(theirs.alert)
        return later

    def wrongly_succeeded(self) -> list[Alert]:
        """Returns the alerts that are listed beside what was thought to have taken their place."""
        succeeded = [alert for alert in self._folders.alerts() if alert.succeeded_by]
        return [alert for alert in succeeded if self.lists(alert) and not self._documents.is_replaced(alert.bulletin)]

    def take_roll(self, now: datetime, *, current: bool) -> list[Alert]:
        """Marks each alert present or absent, and returns those that were no longer listed and are back."""
        returned = []
        for alert in self._folders.alerts():
            if self.lists(alert):
                _mark_present(alert)
                if current and self._can_return(alert, now):
                    alert.ended = ""
                    returned.append(alert)
            elif alert.fed and not alert.ended and self.omits(alert):
                self._mark_absent(alert, now, current=current)
        return returned

    def _can_return(self, alert: Alert, now: datetime) -> bool:
        return alert.ended == "unlisted" and not self._documents.is_replaced(alert.bulletin) and not alert.expired(now)

    def _mark_absent(self, alert: Alert, now: datetime, *, current: bool) -> None:
        if not current:
            alert.hidden_since = alert.hidden_since or now
        elif self._batch.complete:
            count_absence(alert, now)


def _mark_present(alert: Alert) -> None:
    alert.missed = 0
    alert.fed = True
    alert.hidden_since = None


def count_absence(alert: Alert, now: datetime) -> None:
    """Notes that a good, whole and current index does not list an alert, and ends it once that is to be believed."""
    alert.missed += 1
    if alert.missed >= _POLLS_TO_BELIEVE_ABSENCE:
        alert.ended = "expired" if alert.expired(now) else "unlisted"


def is_stale(listed: set[str], successors: Mapping[str, Sequence[str]]) -> bool:
    """Says whether an index lists an alert known to be replaced, and not what replaced it, as a cached copy does."""
    for identifier in listed & successors.keys():
        others = listed - {identifier}
        if others.isdisjoint(_descendants(identifier, successors)):
            return True
    return False


def _descendants(identifier: str, successors: Mapping[str, Sequence[str]]) -> set[str]:
    found: set[str] = set()
    waiting = [identifier]
    while waiting:
        for successor in successors.get(waiting.pop(), ()):
            if successor not in found:
                found.add(successor)
                waiting.append(successor)
    return found
