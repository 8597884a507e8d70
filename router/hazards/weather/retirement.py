"""Taking alerts out of force, place by place, and finding what each place is to be told."""

from collections.abc import Collection
from dataclasses import dataclass, field

from router.hazards.change import View
from router.hazards.weather import compare, further, views
from router.hazards.weather.alert import Alert
from router.hazards.weather.cover import Cover, CoverCache
from router.hazards.weather.documents import Documents
from router.hazards.weather.folders import Folders


@dataclass(frozen=True)
class Departures:
    """The alerts that one poll shows to be on their way out, and how sure it is of what follows them."""

    complete: bool  # every listed document has loaded
    leaving: Collection[Alert] = field(default_factory=set)
    half_replaced: Collection[Alert] = field(default_factory=set)  # the rest of their split may be listed later

    def knows_all_heirs(self, alert: Alert) -> bool:
        return self.complete and alert not in self.half_replaced


class Retirement:
    """Made once a poll's new alerts are filed, since they are among what stays."""

    def __init__(self, departures: Departures, documents: Documents, folders: Folders, covers: CoverCache) -> None:
        self._departures = departures
        self._documents = documents
        self._folders = folders
        self._covers = covers
        self._staying = [alert for alert in folders.live() if alert not in departures.leaving]

    def retire(self, before: list[Alert]) -> dict[Alert, list[View]]:
        """Retires those of the alerts that are leaving or have ended, and returns the endings to be told of each."""
        going = [alert for alert in before if alert in self._departures.leaving or alert.ended]
        after = self._covers.on_tracks_of(going, among=self._staying)
        endings = {}
        for alert in going:
            if found := self._retire_one(alert, after):
                endings[alert] = found
        self._remove_replaced()
        return endings

    def _retire_one(self, alert: Alert, after: list[Cover]) -> list[View]:
        superseded = alert not in self._folders.alerts()  # by a new copy with the same id
        gone = superseded or self._is_gone(alert)
        without_heirs = self._hand_on(alert, after)
        if without_heirs and not gone:
            return []

        endings = []
        if not superseded and not alert.born_expired:
            endings = self._endings(without_heirs, after)
        if not alert.ended:
            alert.ended = "succeeded"
        return endings

    def _is_gone(self, alert: Alert) -> bool:
        if alert.ended:
            return True
        return self._departures.knows_all_heirs(alert) and self._documents.is_replaced(alert.bulletin)

    def _hand_on(self, alert: Alert, after: list[Cover]) -> list[Cover]:
        """Hands each of an alert's places to its heirs there, and returns the covers that it is left with.

        While a document has not loaded it may be the rest of a split, so a parent keeps what is not yet covered.
        """
        if alert.ended == "cancelled":
            return self._covers.of(alert)
        all_known = self._departures.knows_all_heirs(alert)
        kept = []
        for cover in self._covers.of(alert):
            heirs = compare.heirs(cover, after)
            if heirs and (all_known or compare.is_taken_over(cover, heirs)):
                heir_ids = [heir.alert.id for heir in heirs]
                alert.gone_from.append(cover.place)
                alert.succeeded_by = list(dict.fromkeys(alert.succeeded_by + heir_ids))
            else:
                kept.append(cover)
        return kept

    def _endings(self, covers: list[Cover], after: list[Cover]) -> list[View]:
        found = []
        for cover in covers:
            if compare.is_superfluous(cover, after):
                continue
            change = self._how_it_ended(cover)
            if change == "dropped" and not cover.group:
                continue  # it has only been given an area that is understood
            found.append(views.ending(cover, change))
        return found

    def _how_it_ended(self, cover: Cover) -> str:
        """Returns the change that one place is told of."""
        alert = cover.alert
        if alert.ended == "cancelled" and further.is_mobile(alert.bulletin):
            return "unlisted"  # a Cancel stops the broadcast, and says nothing of the threat
        if alert.ended == "cancelled" or self._documents.ending_in(cover.group, alert):
            return "cancelled"
        if alert.ended and not self._documents.is_replaced(alert.bulletin):
            return alert.ended
        if alert.expired(cover.scene.now):
            return "expired"
        if self._is_dropped(cover):
            return "dropped"
        return "unlisted"

    def _is_dropped(self, cover: Cover) -> bool:
        """Says whether the alert has been reissued, and no reissue affects any part of this place."""
        replacements = self._documents.replacements_of(cover.alert)
        reissues = [new for new in self._staying if new.id in replacements and new.continues(cover.alert)]
        if not reissues:
            return False
        return not any(other.place == cover.place and not other.edge for other in self._covers.of_all(reissues))

    def _remove_replaced(self) -> None:
        for alert in self._folders.alerts():
            if self._documents.is_replaced(alert.bulletin) and self._is_gone(alert):
                self._folders.remove(alert)
