"""The documents that are new in one poll, and which alerts they replace or end."""

from collections.abc import Sequence

from router.bulletin import Bulletin
from router.geography.atlas import Atlas
from router.hazards.weather import partial, versions
from router.hazards.weather.alert import Alert
from router.hazards.weather.folders import Folders


class Documents:
    def __init__(
        self, brought: Sequence[Bulletin], folders: Folders, atlas: Atlas, listed: set[str] | None = None
    ) -> None:
        """Opens the incidents that the bulletins belong to, and leaves out each bulletin that is held already."""
        self._atlas = atlas
        self.new = _new_among(brought, folders, listed)
        self._replaced = folders.replaced()
        for bulletin in self.new:
            for earlier in set(bulletin.references) - {bulletin.id}:
                self._replaced.setdefault((bulletin.status, earlier), []).append(bulletin.id)

    def current_alerts(self) -> list[Bulletin]:
        """Returns those that end nothing, and that no other document has replaced."""
        return [bulletin for bulletin in self.new if not bulletin.cancels and not self.is_replaced(bulletin)]

    def is_replaced(self, bulletin: Bulletin) -> bool:
        """Says whether any document, of this poll or an earlier one, references this bulletin."""
        names = (bulletin.id, versions.document_of(bulletin))
        return any((bulletin.status, name) in self._replaced for name in names)

    def replacements_of(self, alert: Alert) -> list[str]:
        """Returns the ids of the documents that reference an alert."""
        return self._replaced.get((alert.bulletin.status, alert.id), [])

    def actual_replacements(self) -> dict[str, list[str]]:
        """Returns each replaced id with the ids that replace it, leaving out tests and exercises."""
        return {old: new for (status, old), new in self._replaced.items() if status == "actual"}

    def endings_of(self, alert: Alert) -> list[Bulletin]:
        """Returns the Cancels and all-clears of an alert."""
        return [bulletin for bulletin in self.new if _ends(bulletin, alert)]

    def is_cancelled(self, alert: Alert) -> bool:
        """Says whether the whole of an alert is ended. An all-clear is only for its own area, so it does not count."""
        return any(not _is_all_clear(ending) for ending in self.endings_of(alert))

    def ending_in(self, group: str | None, alert: Alert) -> Bulletin | None:
        """Returns the document that ends an alert in one Group, if there is one.

        An all-clear is only for its own area. A Cancel is for all of it, though its words may not be.
        """
        endings = self.endings_of(alert)
        for ending in endings:
            if self._speaks_of(ending, group):
                return ending
        for ending in endings:
            if not _is_all_clear(ending):
                return ending.model_copy(update={"id": "", "text": "", "instruction": ""})
        return None

    def _speaks_of(self, ending: Bulletin, group: str | None) -> bool:
        if not ending.area:
            return True
        placement = self._atlas.place(ending)
        return group is None or group in placement.affected or group in placement.edge


def _new_among(brought: Sequence[Bulletin], folders: Folders, listed: set[str] | None) -> list[Bulletin]:
    unseen = set()
    for bulletin in brought:
        folders.open_related(bulletin)
        if not _is_held(bulletin, folders):
            unseen.add((bulletin.status, bulletin.id))
    held = [alert.bulletin for alert in folders.alerts()]
    ended = {alert.id for alert in folders.alerts() if alert.ended}
    resolved = versions.resolved(brought, held, versions.Evidence(listed, ended))
    new = [bulletin for bulletin in resolved if (bulletin.status, bulletin.id) in unseen]
    return partial.with_remainders(new, held)


def _is_held(bulletin: Bulletin, folders: Folders) -> bool:
    """A bulletin that a person has since placed in another Group is taken in again."""
    held = folders.held(bulletin)
    return held is not None and set(bulletin.placed_in) <= set(held.bulletin.placed_in)


def _ends(bulletin: Bulletin, alert: Alert) -> bool:
    return bulletin.cancels and alert.id in bulletin.references and alert.bulletin.status == bulletin.status


def _is_all_clear(ending: Bulletin) -> bool:
    return bool(ending.detail.get("all_clear"))
