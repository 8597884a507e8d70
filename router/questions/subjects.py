"""What each question is about as things now stand, which may not be as they stood when it was asked."""

from router.desk import Desk, in_force
from router.hazards.change import Change
from router.messages.notice import Notice
from router.store.tables import Ask
from router.vocabulary import Patch


class Subjects:
    """For one incident's questions. Each is worded once, however many were asked it."""

    def __init__(self, desk: Desk, incident: int) -> None:
        self._desk = desk
        self._standing = in_force.as_it_stands(desk, incident)
        self._made: dict[tuple[int, Patch], list[Notice]] = {}

    def of(self, ask: Ask) -> list[Notice]:
        """Most severe first, and empty once it has run out."""
        key = (ask.notice, self._patch(ask))
        if key not in self._made:
            self._made[key] = self._restate(self._desk.notices.get(ask.notice), ask)
        return self._made[key]

    def _patch(self, ask: Ask) -> Patch:
        contact = self._desk.book.contacts.get(ask.contact)
        patch = contact.patch if contact else Patch()
        return patch._replace(groups=tuple(ask.groups))

    def _restate(self, asked: Notice, ask: Ask) -> list[Notice]:
        patch = self._patch(ask)
        changes = [change for change in self._standing if change.topic == ask.topic] or self._standing
        if asked.stale_at:  # a warning for a period is chased only while one as severe stands over the same Groups
            changes = [change for change in changes if change.severity >= asked.severity and _covers(change, patch)]
        kept = asked.model_dump(include={"action", "checklist", "buttons", "page"})
        kept |= {"picture": None, "topic": ask.topic, "eased": False}
        restated = [in_force.notice_of(self._desk, each, *patch).model_copy(update=kept) for each in changes]
        for notice in restated:
            if notice.orders and asked.orders:  # a question can outlast the order that it came with
                notice.action = f"{notice.orders[0]} {asked.added_by_rules}".strip()
        return restated


def _covers(change: Change, patch: Patch) -> bool:
    if patch.districts and change.districts is not None:
        return not set(patch.districts).isdisjoint(change.districts)
    return not patch.groups or not set(patch.groups).isdisjoint(change.affected)
