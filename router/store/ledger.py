"""The ledger of incidents, kept in the database."""

from dataclasses import fields
from datetime import datetime

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from router.bulletin import Bulletin
from router.hazards.incident import Incident, Ledger, link_key
from router.store.database import next_id
from router.store.tables import IncidentRow, Link

_FIELDS = [field.name for field in fields(Incident)]
_LINKED = select(Link.incident).where(Link.key == bindparam("key"))
_OPEN = select(IncidentRow).where(col(IncidentRow.open).is_(True))
_OPEN_OF = _OPEN.where(IncidentRow.family == bindparam("family"))


class StoredLedger(Ledger):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._rows: dict[int, IncidentRow] = {}
        self._saved_links: dict[str, int] = {}
        self._absent: set[str] = set()  # links that were looked for
        self._opened: set[str] = set()
        self._all_opened = self.changed = False

    def _adopt(self, row: IncidentRow) -> None:
        if row.id not in self.incidents:
            self._rows[row.id] = row
            self.incidents[row.id] = Incident(**{name: getattr(row, name) for name in _FIELDS})

    def _next_id(self) -> int:
        return max(super()._next_id(), next_id(self._session, IncidentRow))

    def get(self, incident_id: int) -> Incident:
        if incident_id not in self.incidents:
            self._adopt(self._session.get_one(IncidentRow, incident_id))
        return super().get(incident_id)

    def find(self, bulletin: Bulletin, key: str) -> Incident | None:
        full = link_key(bulletin, key)
        if full not in self.links and full not in self._absent:
            if linked := self._session.connection().execute(_LINKED, {"key": full}).scalar():
                self.links[full] = self._saved_links[full] = linked
            else:
                self._absent.add(full)
        return super().find(bulletin, key)

    def open(self, family: str) -> list[Incident]:
        if family not in self._opened and not self._all_opened:
            self._opened.add(family)
            for row in self._session.exec(_OPEN_OF, params={"family": family}):
                self._adopt(row)
        return super().open(family)

    def begun_between(self, start: datetime, end: datetime) -> list[Incident]:
        for row in self._session.exec(select(IncidentRow).where(col(IncidentRow.began).between(start, end))):
            self._adopt(row)
        return super().begun_between(start, end)

    def current(self, now: datetime) -> list[Incident]:
        for row in () if self._all_opened else self._session.exec(_OPEN):
            self._adopt(row)
        self._all_opened = True
        return super().current(now)

    def row(self, incident_id: int) -> IncidentRow:
        """Of one that has been saved."""
        return self._rows[self.get(incident_id).id]

    def save(self, now: datetime) -> list[Incident]:
        """Returns those that had changed."""
        changed = []
        for incident in self.incidents.values():
            if not (row := self._rows.get(incident.id)):
                self._rows[incident.id] = IncidentRow(**vars(incident), updated=now)
                self._session.add(self._rows[incident.id])
            elif differing := [name for name in _FIELDS if getattr(row, name) != getattr(incident, name)]:
                for name in differing:
                    setattr(row, name, getattr(incident, name))
            else:
                continue
            changed.append(incident)
        for key, linked in self.links.items():
            if self._saved_links.get(key) != linked:
                (self._session.add if key in self._absent else self._session.merge)(Link(key=key, incident=linked))
                self._absent.discard(key)
                self._saved_links[key] = linked
        self.changed |= bool(changed)
        return changed
