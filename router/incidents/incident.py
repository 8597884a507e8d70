"""An incident, a change to one, and the ledger in which they are found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from router.bulletin import Bulletin, Facts
from router.vocabulary import ENDINGS

# How serious, for sorting and for colour.
INFORMATION, MINOR, MODERATE, SEVERE = range(4)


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
    state: dict[str, Any] = field(default_factory=dict)  # its family's own memory; replaced, never changed in place


class View(BaseModel):
    """A change as one Group sees it. Where no Group is concerned, `group` is None."""

    group: str | None
    change: str  # one of vocabulary.CHANGES
    bulletins: list[int]  # which of the change's bulletins, most severe first
    facts: Facts
    severity: int = INFORMATION
    lead: str = ""  # what changed, in words
    edge: bool = False
    eased: bool = False  # what people were asked about earlier has passed, so chasing them should stop

    @property
    def over(self) -> bool:
        return self.change in ENDINGS

    def concerns(self, groups: Sequence[str]) -> bool:
        """Whether it is for somebody who looks after these Groups. None at all means a national contact."""
        return not groups or self.group in groups or self.facts["product"] == "national-message"


class Change(BaseModel):
    """Only Groups for which something changed have a view. With no views, there is nothing to tell."""

    incident: int
    topic: str  # a later message on a topic overtakes an earlier one
    bulletins: list[Bulletin]
    views: list[View]
    affected: list[str] = []  # the Groups that the incident now affects
    edge: list[str] = []


def view_of(bulletin: Bulletin, group: str | None, change: str, **more: Any) -> View:
    """For a change that has just the one bulletin."""
    facts = {"product": bulletin.product, "status": bulletin.status, **bulletin.facts, **more.pop("facts", {})}
    return View(group=group, change=change, bulletins=[0], facts=facts, **more)


def or_nowhere(groups: Sequence[str]) -> Sequence[str | None]:
    """A change that concerns no Group still has one view."""
    return groups or (None,)


def direction(before: float | None, now: float) -> str:
    return "new" if before is None else "raised" if now > before else "lowered" if now < before else "revised"


class Ledger:
    """Incidents in memory. The pipeline extends it to reach the stored ones."""

    def __init__(self) -> None:
        self.incidents: dict[int, Incident] = {}
        self.links: dict[str, int] = {}

    def _next_id(self) -> int:
        return max(self.incidents, default=0) + 1

    def create(self, family: str, source: str, bulletin: Bulletin) -> Incident:
        began = (bulletin.onset if family == "quake" else None) or bulletin.issued
        incident = Incident(self._next_id(), family, source, began, bulletin.status)
        self.incidents[incident.id] = incident
        return incident

    def get(self, incident_id: int) -> Incident:
        incident = self.incidents[incident_id]
        return self.get(incident.merged_into) if incident.merged_into else incident

    def link(self, bulletin: Bulletin, key: str, incident: Incident) -> None:
        self.links[link_key(bulletin, key)] = incident.id

    def find(self, bulletin: Bulletin, key: str) -> Incident | None:
        found = self.links.get(link_key(bulletin, key))
        return self.get(found) if found else None

    def open(self, family: str) -> list[Incident]:
        return [incident for incident in self.incidents.values() if incident.open and incident.family == family]

    def quakes_between(self, start: datetime, end: datetime) -> list[Incident]:
        return [i for i in self.incidents.values() if i.family == "quake" and start <= i.began <= end]


def link_key(bulletin: Bulletin, key: str) -> str:
    """Qualified by status, so that a drill can never continue, or cancel, a real incident."""
    return f"{bulletin.status}:{key}"
