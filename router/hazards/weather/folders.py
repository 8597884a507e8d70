"""The weather incidents that one poll has open, as one collection of alerts."""

from collections.abc import Iterable

from router.bulletin import Bulletin
from router.hazards.hazard import Hazard, Scene
from router.hazards.incident import Incident
from router.hazards.weather import words
from router.hazards.weather.alert import Alert, WeatherState
from router.hazards.weather.versions import document_of


class Folders:
    def __init__(self, hazard: Hazard[WeatherState], scene: Scene) -> None:
        self._hazard, self._scene = hazard, scene
        self._states: dict[Incident, WeatherState] = {}
        self._homes: dict[Alert, Incident] = {}
        for incident in scene.ledger.open(hazard.family):
            self._open(incident)

    def _open(self, incident: Incident) -> WeatherState:
        if incident not in self._states:
            self._states[incident] = (self._hazard.look(incident) or WeatherState()).editable()
            self._homes |= dict.fromkeys(self._states[incident].alerts, incident)
        return self._states[incident]

    def find(self, bulletin: Bulletin, key: str) -> Incident | None:
        """Opens it too, though it may have been closed."""
        if incident := self._scene.ledger.find(bulletin, key):
            self._open(incident)
        return incident

    def related(self, bulletin: Bulletin) -> list[Incident]:
        keys = dict.fromkeys(f"cap:{name}" for name in (bulletin.id, document_of(bulletin), *bulletin.references))
        return [found for key in keys if (found := self.find(bulletin, key))]

    def alerts(self) -> list[Alert]:
        return [alert for state in self._states.values() for alert in state.alerts]

    def live(self) -> list[Alert]:
        return [alert for alert in self.alerts() if not alert.ended]

    def home(self, alert: Alert) -> Incident:
        """Also of one that has just been removed."""
        return self._scene.ledger.get(self._homes[alert].id)

    def replaced(self) -> dict[tuple[str, str], list[str]]:
        """By status and id."""
        states = self._states.items()
        return {(incident.status, old): list(new) for incident, state in states for old, new in state.replaced.items()}

    def file(self, bulletin: Bulletin, source: str, also: Iterable[Incident] = ()) -> Incident:
        """With whatever it references, and whatever else it carries on from."""
        ledger = self._scene.ledger
        related = [*self.related(bulletin), *also]
        incident = self.merge(related) if related else ledger.create(self._hazard.family, source, bulletin)
        state = self._open(incident)
        for identifier in (bulletin.id, *bulletin.references):
            ledger.link(bulletin, f"cap:{identifier}", incident)
        for earlier in set(bulletin.references) - {bulletin.id}:
            state.replaced[earlier] = list(dict.fromkeys([*state.replaced.get(earlier, []), bulletin.id]))
        return incident

    def add(self, alert: Alert, incident: Incident) -> None:
        self._open(incident).alerts.append(alert)
        self._homes[alert] = incident

    def remove(self, alert: Alert) -> None:
        self._open(self.home(alert)).alerts.remove(alert)

    def merge(self, incidents: Iterable[Incident]) -> Incident:
        keeper, *others = sorted({self._scene.ledger.get(each.id) for each in incidents}, key=lambda each: each.id)
        state = self._open(keeper)
        for other in others:
            absorbed = self._open(other)
            state.alerts += absorbed.alerts
            state.replaced |= absorbed.replaced
            del self._states[other]
            other.merged_into, other.open, other.state = keeper.id, False, {}
        return keeper

    def close(self) -> None:
        for incident, state in self._states.items():
            if live := state.live():
                state.forget_the_long_past(self._scene.now)
            if not ((before := self._hazard.look(incident)) and state.is_same_as(before)):
                self._hazard.keep(incident, state)
            incident.open = bool(live)
            if live:
                current = [alert for alert in live if not alert.expired(self._scene.now)] or live
                incident.title, incident.severity = words.title(current), max(alert.severity for alert in current)
                incident.ends = max(alert.end for alert in live)
