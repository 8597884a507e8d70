"""The end of a poll: storing its incidents, and turning what it found into changes for the rules."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from router.bulletin import Bulletin
from router.hazards.change import Change, View
from router.hazards.hazard import Scene, Taken
from router.hazards.weather import further, thunderstorms, views
from router.hazards.weather.alert import Alert
from router.hazards.weather.documents import Documents
from router.hazards.weather.folders import Folders


@dataclass(frozen=True)
class _Part:
    """Those of an alert's views that are told with the words of one ending, or else with the alert's own."""

    ending: Bulletin | None
    views: list[View] = field(default_factory=list)


class Conclusion:
    def __init__(self, documents: Documents, folders: Folders, scene: Scene) -> None:
        self._documents = documents
        self._folders = folders
        self._scene = scene

    def draw(self, found: Mapping[Alert, list[View]]) -> Iterator[Taken]:
        """Closes the folders and yields each change, worst first, and then each document that changed nothing."""
        seen = list(found.items())
        for alert, view in thunderstorms.persisting(self._folders, self._scene):
            seen.append((alert, [view]))
        self._folders.close()

        changes: list[Change] = []
        for alert, its_views in seen:
            changes += self._changes(alert, its_views)

        unrecorded = {bulletin.id: bulletin for bulletin in self._documents.new}
        for change in sorted(changes, key=_worst_first):
            if document := unrecorded.pop(change.bulletins[0].id, None):
                yield [document], change
            else:
                yield [], change
        for document in unrecorded.values():
            yield [document], self._no_change(document)

    def _changes(self, alert: Alert, found: list[View]) -> Iterator[Change]:
        for part in self._parts(alert, found):
            change = views.change_of(alert, part.views, self._folders.home(alert).id, self._scene)
            if part.ending:
                change.bulletins = [further.with_last_words(alert.bulletin, part.ending)]
            yield change

    def _parts(self, alert: Alert, found: list[View]) -> list[_Part]:
        """Another agency's ending goes with its own words, which may be for only some of the places."""
        parts: dict[str | None, _Part] = {}
        for view in found:
            ending = None
            if alert.bulletin.product == "cap-alert" and view.change == "cancelled":
                ending = self._documents.ending_in(view.group, alert)
            key = ending.id if ending else None
            parts.setdefault(key, _Part(ending)).views.append(view)
        return list(parts.values())

    def _no_change(self, document: Bulletin) -> Change:
        """Returns a change with no views, so that a document is recorded under its incident all the same."""
        alert = self._folders.held(document)
        if alert is None:
            alert = Alert(bulletin=document, groups=[], edge=[], districts=[], fed=False, line=document.id)
        incident = self._folders.open_related(document)[0]
        return views.change_of(alert, [], incident.id, self._scene)


def _worst_first(change: Change) -> tuple[bool, int]:
    only_endings = all(view.over for view in change.views)
    return only_endings, -change.severity
