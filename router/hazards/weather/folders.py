"""The weather incidents that one poll has open, as one collection of alerts."""

from collections.abc import Iterable

from router.bulletin import Bulletin
from router.hazards.hazard import Hazard, Scene
from router.hazards.incident import Incident
from router.hazards.weather import words
from router.hazards.weather.alert import Alert, WeatherState
from router.hazards.weather.versions import document_of


class Folders:
    """Holds an editable copy of each incident's state, until `close` stores them."""

    def __init__(self, hazard: Hazard[WeatherState], scene: Scene) -> None:
        self._hazard = hazard
        self._scene = scene
        self._states: dict[Incident, WeatherState] = {}
        self._homes: dict[Alert, Incident] = {}
        for incident in scene.ledger.open(hazard.family):
            self._open(incident)

    def _open(self, incident: Incident) -> WeatherState:
        if incident not in self._states:
            stored = self._hazard.look(incident) or WeatherState()
            state = stored.editable()
            self._states[incident] = state
            for alert in state.alerts:
                self._homes[alert] = incident
        return self._states[incident]

    def open_linked(self, bulletin: Bulletin, key: str) -> Incident | None:
        """Opens and returns the incident that a key is linked to, though it may have been closed."""
        incident = self._scene.ledger.find(bulletin, key)
        if incident:
            self._open(incident)
        return incident

    def open_related(self, bulletin: Bulletin) -> list[Incident]:
        """Opens and returns the incidents that hold a bulletin, or anything that it references."""
        found = []
        for name in dict.fromkeys([bulletin.id, document_of(bulletin), *bulletin.references]):
            if incident := self.open_linked(bulletin, f"cap:{name}"):
                found.append(incident)
        return found

    def alerts(self) -> list[Alert]:
        found = []
        for state in self._states.values():
            found += state.alerts
        return found

    def live(self) -> list[Alert]:
        return [alert for alert in self.alerts() if not alert.ended]

    def held(self, bulletin: Bulletin) -> Alert | None:
        """Returns the alert with this bulletin's id and status, if an open folder has one."""
        for alert in self.alerts():
            if alert.id == bulletin.id and alert.bulletin.status == bulletin.status:
                return alert
        return None

    def home(self, alert: Alert) -> Incident:
        """Returns an alert's incident, even if the alert has just been removed."""
        return self._scene.ledger.get(self._homes[alert].id)

    def replaced(self) -> dict[tuple[str, str], list[str]]:
        """Returns the ids that replace each document, by that document's status and id."""
        found = {}
        for incident, state in self._states.items():
            for old, new in state.replaced.items():
                found[incident.status, old] = list(new)
        return found

    def file(self, bulletin: Bulletin, source: str, along_with: Iterable[Alert] = ()) -> Incident:
        """Returns the one incident of a bulletin, whatever it references, and the alerts that it carries on from."""
        ledger = self._scene.ledger
        related = self.open_related(bulletin) + [self.home(alert) for alert in along_with]
        incident = self.merge(related) if related else ledger.create(self._hazard.family, source, bulletin)
        state = self._open(incident)
        for identifier in (bulletin.id, *bulletin.references):
            ledger.link(bulletin, f"cap:{identifier}", incident)
        for earlier in set(bulletin.references) - {bulletin.id}:
            replacements = [*state.replaced.get(earlier, []), bulletin.id]
            state.replaced[earlier] = list(dict.fromkeys(replacements))
        return incident

    def add(self, alert: Alert, incident: Incident) -> None:
        self._open(incident).alerts.append(alert)
        self._homes[alert] = incident

    def remove(self, alert: Alert) -> None:
        self._open(self.home(alert)).alerts.remove(alert)

    def merge(self, incidents: Iterable[Incident]) -> Incident:
        """Moves everything into the oldest of the incidents, and returns that one."""
        distinct = {self._scene.ledger.get(incident.id) for incident in incidents}
        keeper, *others = sorted(distinct, key=lambda incident: incident.id)
        state = self._open(keeper)
        for other in others:
            absorbed = self._open(other)
            state.alerts += absorbed.alerts
            state.replaced |= absorbed.replaced
            del self._states[other]
            other.merged_into = keeper.id
            other.open = False
            other.state = {}
        return keeper

    def close(self) -> None:
        """Stores each state that has changed, and brings each incident's summary up to date."""
        for incident, state in self._states.items():
            live = state.live()
            if live:
                state.forget_the_long_past(self._scene.now)
            stored = self._hazard.look(incident)
            if stored is None or not state.is_same_as(stored):
                self._hazard.keep(incident, state)
            incident.open = bool(live)
            if live:
                self._summarise(incident, live)

    def _summarise(self, incident: Incident, live: list[Alert]) -> None:
        unexpired = [alert for alert in live if not alert.expired(self._scene.now)]
        shown = unexpired or live
        incident.title = words.title(shown)
        incident.severity = max(alert.severity for alert in shown)
        incident.ends = max(alert.end for alert in live)
