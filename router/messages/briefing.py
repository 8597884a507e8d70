"""A briefing: all that one poll has for one person, as one email or one chat message."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from router.hazards.change import SEVERE
from router.messages.notice import Backdrop, Notice, Picture
from router.words import counted, listing, one_line, shorten

_SUBJECT = 200
# How the rest is counted in a subject, by the first word of its change.
_COUNTED = {"new": "new", "raised": "raised", "lowered": "lowered", "revised": "updated"}


def worst_first(notice: Notice) -> tuple[bool, int, bool, bool, bool]:
    return notice.edge, -notice.severity, notice.over, notice.revision, notice.eased


def most_pressing(notice: Notice) -> tuple[bool, bool, bool, int]:
    """For an SMS, a call or a subject, where a new Orange matters more than a Red whose end has moved."""
    return notice.edge, notice.revision, notice.over or notice.eased, -notice.severity


@dataclass(frozen=True)
class Briefing:
    changes: Sequence[Notice]  # worst first
    backdrop: Backdrop | None = None

    @cached_property
    def head(self) -> Notice:
        return min(self.changes, key=most_pressing)

    @property
    def several(self) -> bool:
        return len(self.changes) > 1

    @property
    def quiet(self) -> bool:
        """Whether it is only detail, which need not make a phone buzz."""
        return all(notice.revision for notice in self.changes)

    @cached_property
    def in_force(self) -> Backdrop | None:
        """Unless it would only repeat what has changed."""
        told = {bulletin for notice in self.changes for bulletin in notice.bulletins}
        adds = self.backdrop and any(line.bulletin not in told for line in self.backdrop.lines)
        return self.backdrop if adds or (self.backdrop and self.backdrop.picture and self.several) else None

    @cached_property
    def picture(self) -> Picture | None:
        if self.backdrop and self.backdrop.picture:
            return self.backdrop.picture
        pictures = [notice.picture for notice in self.changes if notice.picture]
        return pictures[0].model_copy(update={"others": [*pictures[0].others, *pictures[1:]]}) if pictures else None

    @property
    def remarks(self) -> list[str]:
        """Those that every change shares, which are said once."""
        return [each for each in self.changes[0].remarks if all(each in notice.remarks for notice in self.changes)]

    @property
    def actions(self) -> list[str]:
        """What the rules say to do. The agency's own advice comes with its wording."""
        return list(dict.fromkeys(n.action for n in self.changes if n.action and not (n.echoes_instruction or n.over)))

    @property
    def checklist(self) -> list[str]:
        return list(dict.fromkeys(item for notice in self.changes for item in notice.checklist))

    @property
    def buttons(self) -> list[tuple[str, str]]:
        return list(dict.fromkeys(button for notice in self.changes for button in notice.buttons))

    @property
    def page(self) -> str:
        return next((notice.page for notice in self.changes if notice.page), "")

    @property
    def subject(self) -> str:
        """Its first words say how bad and which way it has moved, since a phone shows no more."""
        head = self.head
        mark = f"[{head.marked}] " if head.marked else ""
        if self.backdrop and self.backdrop.title:
            return shorten(mark + self.backdrop.title, _SUBJECT)
        alike = [notice for notice in self.changes if notice.heading == head.heading]
        where = "; ".join(dict.fromkeys(notice.where for notice in alike if notice.where))
        groups = listing(dict.fromkeys(name for notice in alike for name in notice.group_names))
        if len(where) > 90 and groups and self.several:
            where = f"parts of {groups}"
        if silent := listing(dict.fromkeys(person.name for notice in self.changes for person in notice.silent)):
            return shorten(
                f"{mark}{head.tag} from {silent}: {listing(dict.fromkeys(n.title for n in self.changes))}", _SUBJECT
            )
        needs_gist = head.lead and (head.revision or not (head.tag or head.where))
        ending = self._rest(alike) if self.several else f" ({_gist(head.lead)})" if needs_gist else ""
        return (
            shorten(one_line(f"{mark}{head.heading}{f': {where}' if where else ''}"), _SUBJECT - len(ending)) + ending
        )

    def _rest(self, named: list[Notice]) -> str:
        own = [notice for notice in self.changes if self.head.edge or not notice.edge]  # not a neighbour's
        rest = [notice for notice in own if not any(notice is each for each in named)]
        if self.quiet:
            gist = _gist(" ".join(notice.lead for notice in named))
            return f" ({gist}; {counted(len(own), 'update')} in all)" if len(own) > 1 else f" ({gist})"
        kinds = Counter(_COUNTED.get(n.changes[0].change, "ended") if n.changes else "more" for n in rest)
        words = [f"{kinds[word]} {word}" for word in (*_COUNTED.values(), "ended", "more") if kinds[word]]
        reds = sum(notice.colour == "red" and notice.severity == SEVERE and not notice.over for notice in rest)
        return f" (also {', '.join(words)}{f'; {reds} Red' if reds else ''})" if words else ""


def _gist(lead: str) -> str:
    """What has moved: an amount if any has, and else the first thing."""
    sentences = [each.rstrip(".") for each in lead.split(". ")]
    moved = [each for each in sentences if ", was " in each]
    first = next((each for each in moved if re.search(r"\d (mm|cm|km/h)", each)), (moved or sentences)[0])
    if first.startswith("Its instruction is now"):
        return "new instruction"
    if first.startswith(("It now says", "It no longer says")):
        return "wording only"
    opening = first if re.match(r"\w+day:", first) else first[:1].lower() + first[1:]
    return "area redrawn" if first.startswith("Area:") else shorten(opening, 60)
