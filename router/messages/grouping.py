"""Notices that share a level, a hazard and a direction, which a short message names once."""

from collections.abc import Sequence
from dataclasses import dataclass

from router.messages.briefing import distinct_group_names, most_pressing
from router.messages.notice import Notice

_RISES = ("RAISED", "AREA EXTENDED")  # the tags that go together with a first issue, which has none


@dataclass
class Alike:
    notices: list[Notice]

    @property
    def tag(self) -> str:
        """Returns the tag that they all share. First issues and rises are called a rise only if they all are."""
        tags = {notice.tag for notice in self.notices}
        return tags.pop() if len(tags) == 1 else ""

    @property
    def title(self) -> str:
        return self.notices[0].title

    @property
    def group_names(self) -> list[str]:
        return distinct_group_names(self.notices)

    @property
    def earliest(self) -> Notice:
        return min(self.notices, key=lambda notice: notice.start.timestamp() if notice.start else 0)

    def covers(self, notice: Notice) -> bool:
        """Returns whether one of them is already for the same place and time."""
        return any((other.where, other.when) == (notice.where, notice.when) for other in self.notices)


def group(notices: Sequence[Notice]) -> list[Alike]:
    """Returns the notices in sets that are alike, the most pressing first."""
    found: dict[tuple[str, str], Alike] = {}
    for notice in sorted(notices, key=most_pressing):
        direction = "" if notice.tag in _RISES else notice.tag
        alike = found.setdefault((direction, notice.title), Alike([]))
        if not alike.covers(notice):
            alike.notices.append(notice)
    return list(found.values())
