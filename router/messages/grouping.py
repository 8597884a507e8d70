"""Notices that share a level, a hazard and a direction, which a short message names once."""

from collections.abc import Sequence
from dataclasses import dataclass

from router.messages.briefing import most_pressing
from router.messages.notice import Notice


@dataclass
class Alike:
    notices: list[Notice]

    @property
    def tag(self) -> str:
        """A first issue and a rise go together, and are called a rise only if they all are."""
        tags = {notice.tag for notice in self.notices}
        return tags.pop() if len(tags) == 1 else ""

    @property
    def title(self) -> str:
        return self.notices[0].title

    @property
    def group_names(self) -> list[str]:
        return list(dict.fromkeys(name for notice in self.notices for name in notice.group_names))

    @property
    def earliest(self) -> Notice:
        return min(self.notices, key=lambda notice: notice.start.timestamp() if notice.start else 0)


def group(notices: Sequence[Notice]) -> list[Alike]:
    found: dict[tuple[str, str], Alike] = {}
    for notice in sorted(notices, key=most_pressing):
        direction = "" if notice.tag in ("RAISED", "AREA EXTENDED") else notice.tag
        alike = found.setdefault((direction, notice.title), Alike([]))
        if not any((other.where, other.when) == (notice.where, notice.when) for other in alike.notices):
            alike.notices.append(notice)
    return list(found.values())
