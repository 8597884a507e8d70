"""An incident, which is only the folder that related bulletins are kept in, and the ledger of them."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from router.bulletin import Bulletin
from router.hazards.change import INFORMATION


@dataclass(eq=False)
class Incident:
    id: int
    family: str  # weather, quake, volcano, ash, national or single
    source: str
    began: datetime
    status: str = "actual"
    title: str = ""
    severity: int = INFORMATION
    open: bool = True
    ends: datetime | None = None  # when it lapses, unless renewed
    merged_into: int | None = None
    # Each hazard's typed state as JSON, under its name: a quake and its tsunami share a folder. Replaced, never edited.
    state: dict[str, Any] = field(default_factory=dict)


class Ledger:
    """Incidents in memory. The store extends it to reach the stored ones."""

    def __init__(self) -> None:
        self.incidents: dict[int, Incident] = {}
        self.links: dict[str, int] = {}

    def _next_id(self) -> int:
        return max(self.incidents, default=0) + 1

    def create(self, family: str, source: str, bulletin: Bulletin, began: datetime | None = None) -> Incident:
        incident = Incident(self._next_id(), family, source, began or bulletin.issued, bulletin.status)
        self.incidents[incident.id] = incident
        return incident

    def get(self, incident_id: int) -> Incident:
        """Returns the incident, or the one that it was merged into."""
        incident = self.incidents[incident_id]
        if incident.merged_into:
            return self.get(incident.merged_into)
        return incident

    def link(self, bulletin: Bulletin, key: str, incident: Incident) -> None:
        """Files the incident under a key, by which `find` will return it."""
        self.links[link_key(bulletin, key)] = incident.id

    def find(self, bulletin: Bulletin, key: str) -> Incident | None:
        found = self.links.get(link_key(bulletin, key))
        return self.get(found) if found else None

    def open(self, family: str) -> list[Incident]:
        return [incident for incident in self.incidents.values() if incident.open and incident.family == family]

    def current(self, now: datetime) -> list[Incident]:
        """Returns the incidents that are open and have not lapsed."""
        still_open = [incident for incident in self.incidents.values() if incident.open]
        return [incident for incident in still_open if not incident.ends or incident.ends > now]

    def begun_between(self, start: datetime, end: datetime) -> list[Incident]:
        return [incident for incident in self.incidents.values() if start <= incident.began <= end]


def link_key(bulletin: Bulletin, key: str) -> str:
    """Returns the key qualified by status, so that a drill can never continue, or cancel, a real incident."""
    return f"{bulletin.status}:{key}"
