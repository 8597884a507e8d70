"""The ledger of incidents, kept in the database."""

from dataclasses import fields, replace
from datetime import datetime

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from router.bulletin import Bulletin
from router.hazards.incident import Incident, Ledger, link_key
from router.store.ids import next_id, reserve_ids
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
        self._all_opened = False
        self.changed = False

    def _adopt(self, row: IncidentRow) -> None:
        if row.id not in self.incidents:
            self._rows[row.id] = row
            self.incidents[row.id] = Incident(**{name: getattr(row, name) for name in _FIELDS})

    def _next_id(self) -> int:
        return reserve_ids(self._session, IncidentRow, 1)[0]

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
        if not self._all_opened:
            for row in self._session.exec(_OPEN):
                self._adopt(row)
            self._all_opened = True
        return super().current(now)

    def row(self, incident_id: int) -> IncidentRow:
        """Returns the row of an incident that has been saved."""
        return self._rows[self.get(incident_id).id]

    def save(self, now: datetime) -> list[Incident]:
        """Writes what has changed, and returns the incidents that had."""
        changed = []
        for incident in self.incidents.values():
            if self._save_incident(incident, now):
                changed.append(incident)
                self.changed = True
        for key, incident_id in self.links.items():
            if self._saved_links.get(key) != incident_id:
                self._save_link(key, incident_id)
        return changed

    def _save_incident(self, incident: Incident, now: datetime) -> bool:
        """Returns whether there was anything to write."""
        row = self._rows.get(incident.id)
        if row is None:
            row = IncidentRow(**vars(incident), updated=now)
            self._rows[incident.id] = row
            self._session.add(row)
            return True
        differing = [name for name in _FIELDS if getattr(row, name) != getattr(incident, name)]
        for name in differing:
            setattr(row, name, getattr(incident, name))
        return bool(differing)

    def _save_link(self, key: str, incident_id: int) -> None:
        link = Link(key=key, incident=incident_id)
        if key in self._absent:
            self._session.add(link)  # which saves looking for it a second time
            self._absent.remove(key)
        else:
            self._session.merge(link)
        self._saved_links[key] = incident_id


class TrialLedger(StoredLedger):
    """A copy of a ledger to try a bulletin on. It reads what is stored, takes no id, and is never saved."""

    def __init__(self, session: Session, original: Ledger) -> None:
        super().__init__(session)
        self.incidents = {key: replace(incident) for key, incident in original.incidents.items()}
        self.links = dict(original.links)

    def _next_id(self) -> int:
        return max(next_id(self._session, IncidentRow), max(self.incidents, default=0) + 1)
