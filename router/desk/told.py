"""What each contact has been told of each incident, read once for a desk and saved when it ends."""

from dataclasses import dataclass, field
from typing import Any

from router.rules.heard import Heard, Mark
from router.store import told as stored
from router.store.database import Session


@dataclass
class ToldSoFar(Heard):
    thread: list[int] = field(default_factory=list)  # their first email about it, and their latest
    changed: bool = False


class Told:
    """Called with an incident, it gives what each contact has been told of that."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.by_incident: dict[int, dict[str, ToldSoFar]] = {}

    def __call__(self, incident: int) -> dict[str, ToldSoFar]:
        if incident not in self.by_incident:
            self.by_incident[incident] = self._read(incident)
        return self.by_incident[incident]

    def _read(self, incident: int) -> dict[str, ToldSoFar]:
        found = {}
        parsed: dict[str, dict[str, Mark]] = {}  # most have heard the same, and it is parsed once for them all
        for row in stored.of_incident(self._session, incident):
            key = repr(row.marks)
            if key not in parsed:
                parsed[key] = {matter: Mark.model_validate(mark) for matter, mark in row.marks.items()}
            found[row.contact] = ToldSoFar(set(row.rules), set(row.channels), parsed[key], row.thread)
        return found

    def save(self) -> None:
        shared: dict[tuple[object, ...], dict[str, Any]] = {}  # the same marks are turned into JSON once
        for incident, people in self.by_incident.items():
            rows = []
            for contact, known in people.items():
                if not known.changed:
                    continue
                key = (*known.marks, *map(id, known.marks.values()))
                if key not in shared:
                    shared[key] = {matter: mark.stored for matter, mark in known.marks.items()}
                rules, channels = sorted(known.rules), sorted(known.channels)
                rows.append(stored.ToldRow(contact, rules, channels, shared[key], known.thread))
            stored.replace(self._session, incident, rows)
