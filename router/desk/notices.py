"""The notices that a desk stores and reads. Each is stored once, however many it goes to."""

from datetime import datetime

from router.messages.notice import Backdrop, Notice
from router.store import notices as stored
from router.store.database import Session


class Notices:
    def __init__(self, session: Session, now: datetime, *, is_exercise: bool) -> None:
        self._session = session
        self._now = now
        self._is_exercise = is_exercise
        # By the identity of the object, which is held so that its identity is not given to another.
        self._ids: dict[int, tuple[int, Notice | Backdrop]] = {}
        self._marked: dict[int, tuple[Notice, Notice]] = {}
        self._ids_by_json: dict[str, int] = {}  # many are composed alike
        self._by_id: dict[int, Notice] = {}

    def as_sent(self, notice: Notice) -> Notice:
        """On a site that is itself an exercise, this is a copy that says so. The notice given is never changed."""
        if not self._is_exercise or notice.status != "actual":
            return notice
        if id(notice) not in self._marked:
            self._marked[id(notice)] = (notice, notice.model_copy(update={"status": "exercise"}))
        return self._marked[id(notice)][1]

    def keep(self, notice: Notice | Backdrop) -> int:
        """Stores it as it is to be sent, and returns its id."""
        if isinstance(notice, Notice):
            notice = self.as_sent(notice)
        if id(notice) not in self._ids:
            self._ids[id(notice)] = (self._store(notice), notice)
        return self._ids[id(notice)][0]

    def _store(self, notice: Notice | Backdrop) -> int:
        text = notice.model_dump_json()
        if text not in self._ids_by_json:
            self._ids_by_json[text] = self._add(text)
        number = self._ids_by_json[text]
        if isinstance(notice, Notice):
            self._by_id.setdefault(number, notice)
        return number

    def _add(self, text: str) -> int:
        return stored.add(self._session, self._now, text)

    def get(self, notice_id: int) -> Notice:
        if notice_id not in self._by_id:
            notice = Notice.model_validate_json(stored.json_of(self._session, notice_id))
            self._by_id[notice_id] = notice
            self._ids[id(notice)] = (notice_id, notice)
        return self._by_id[notice_id]


class TrialNotices(Notices):
    """Notices that are kept only in memory, under ids that no stored notice has."""

    def _add(self, text: str) -> int:
        return -1 - len(self._ids_by_json)
