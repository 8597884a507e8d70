"""The timers that a desk reads and sets. Each is a row, so a restart loses none."""

from datetime import datetime
from typing import Any

from router.store import timers as stored
from router.store.database import Session
from router.store.tables import Timer


class Timers:
    """There is at most one timer of each kind and key."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._known: dict[tuple[str, str], Timer | None] = {}

    def get(self, kind: str, key: object = "") -> Timer | None:
        name = (kind, str(key))
        if name not in self._known:
            self._known[name] = stored.find(self._session, *name)
        return self._known[name]

    def set(self, kind: str, key: object, due: datetime, **data: Any) -> None:
        """`data` is given to the timer's handler as its arguments."""
        if timer := self.get(kind, key):
            timer.due = due
            timer.data = data
        else:
            self._known[kind, str(key)] = stored.add(self._session, kind, str(key), due, data)

    def cancel(self, timer: Timer) -> None:
        stored.remove(self._session, timer)
        self._known[timer.kind, timer.key] = None

    def wake_by(self, kind: str, key: object, due: datetime) -> None:
        """Sets a timer, unless it is already set for sooner."""
        timer = self.get(kind, key)
        if not timer or timer.due > due:
            self.set(kind, key, due)
