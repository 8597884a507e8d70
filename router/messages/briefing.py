"""A briefing: all that one poll has for one person, as one email or one chat message."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from router.hazards.change import SEVERE
from router.messages.lead import Lead
from router.messages.notice import Backdrop, Notice, Picture
from router.words import counted, listing, one_line, shorten

_LONGEST_SUBJECT = 200
_LONGEST_PLACES = 90  # in a subject; past this, the Groups are named instead
# How the rest is counted in a subject, by the first word of its change.
_COUNTED_AS = {"new": "new", "raised": "raised", "lowered": "lowered", "revised": "updated"}
_COUNT_ORDER = (*_COUNTED_AS.values(), "ended", "more")


def worst_first(notice: Notice) -> tuple[bool, int, bool, bool, bool]:
    """Returns the sort key for the changes in an email or a chat message."""
    return notice.edge, -notice.severity, notice.over, notice.revision, notice.eased


def most_pressing(notice: Notice) -> tuple[bool, bool, bool, int]:
    """Returns the sort key for an SMS, a call or a subject, where a new Orange outranks a Red whose end has moved."""
    return notice.edge, notice.revision, notice.over or notice.eased, -notice.severity


def gravest_first(notices: Sequence[Notice]) -> list[Notice]:
    """Returns the notices in the order in which a short message gives them. Among equals, an order leads."""
    return sorted(notices, key=lambda notice: (*most_pressing(notice), not notice.orders))


def silent_names(notices: Sequence[Notice]) -> str:
    """Returns the names of those whom the reader is asked to reach, as a list in words."""
    names = [person.name for notice in notices for person in notice.silent]
    return listing(dict.fromkeys(names))


def distinct_titles(notices: Sequence[Notice]) -> list[str]:
    return list(dict.fromkeys(notice.title for notice in notices))


def distinct_group_names(notices: Sequence[Notice]) -> list[str]:
    return list(dict.fromkeys(name for notice in notices for name in notice.group_names))


@dataclass(frozen=True)
class Briefing:
    changes: Sequence[Notice]  # worst first
    backdrop: Backdrop | None = None
    written: str = ""  # when it was written, if it goes late

    @property
    def lateness(self) -> str:
        """Returns the sentences with which a late email or chat message opens, or nothing if it is in time."""
        return f"DELAYED: this was written {self.written}. Things may have changed since." if self.written else ""

    @cached_property
    def head(self) -> Notice:
        """Returns the change that the subject names."""
        return gravest_first(self.changes)[0]

    @property
    def several(self) -> bool:
        return len(self.changes) > 1

    @property
    def quiet(self) -> bool:
        """Returns whether it is only detail, which need not make a phone buzz."""
        return all(notice.revision for notice in self.changes)

    @property
    def bulletins(self) -> set[str]:
        """Returns the identifiers of the bulletins that its changes tell of."""
        return {bulletin for notice in self.changes for bulletin in notice.bulletins}

    @cached_property
    def in_force(self) -> Backdrop | None:
        """Returns the backdrop, unless it would only repeat what has changed."""
        if not self.backdrop:
            return None
        told = self.bulletins
        if any(line.bulletin not in told for line in self.backdrop.lines):
            return self.backdrop
        if self.backdrop.picture and self.several:
            return self.backdrop
        return None

    @cached_property
    def picture(self) -> Picture | None:
        """Returns the backdrop's map, or else one map of all the changes."""
        if self.backdrop and self.backdrop.picture:
            return self.backdrop.picture
        pictures = [notice.picture for notice in self.changes if notice.picture]
        if not pictures:
            return None
        first, *rest = pictures
        return first.model_copy(update={"others": [*first.others, *rest]})

    @property
    def remarks(self) -> list[str]:
        """Returns the remarks that every change shares, which are said once."""
        return [remark for remark in self.changes[0].remarks if self._all_share(remark)]

    def _all_share(self, remark: str) -> bool:
        return all(remark in notice.remarks for notice in self.changes)

    @property
    def actions(self) -> list[str]:
        """Returns what the rules say to do. The agency's own advice comes with its wording."""
        actions = []
        for notice in self.changes:
            if notice.action and not notice.echoes_instruction and not notice.over:
                actions.append(notice.action)
        return list(dict.fromkeys(actions))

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
        """Returns a subject whose first words say how bad and which way it has moved, since a phone shows no more."""
        head = self.head
        mark = f"[{head.marked}] " if head.marked else ""
        if self.written:
            mark += "[DELAYED] "
        if self.backdrop and self.backdrop.title:
            return shorten(mark + self.backdrop.title, _LONGEST_SUBJECT)
        if silent := silent_names(self.changes):
            titles = listing(distinct_titles(self.changes))
            return shorten(f"{mark}{head.tag} from {silent}: {titles}", _LONGEST_SUBJECT)

        named = [notice for notice in self.changes if notice.heading == head.heading]
        opening = mark + head.heading
        if places := self._places(named):
            opening += f": {places}"
        if head.quoted_title:
            opening += f". {head.quoted_title}"
        ending = self._ending(named)
        return shorten(one_line(opening), _LONGEST_SUBJECT - len(ending)) + ending

    def _places(self, named: list[Notice]) -> str:
        areas = "; ".join(dict.fromkeys(notice.where for notice in named if notice.where))
        groups = listing(distinct_group_names(named))
        if len(areas) > _LONGEST_PLACES and groups and self.several:
            return f"parts of {groups}"
        return areas

    def _ending(self, named: list[Notice]) -> str:
        """Returns what a subject adds in brackets, given the changes that its opening names."""
        if not self.several:
            return _ending_for_one(self.head)
        own = [notice for notice in self.changes if self.head.edge or not notice.edge]  # not a neighbour's
        if self.quiet:
            return _ending_for_updates(named, len(own))
        named_ids = {id(notice) for notice in named}
        return _ending_for_others([notice for notice in own if id(notice) not in named_ids])


def _ending_for_one(notice: Notice) -> str:
    heading_says_enough = not notice.revision and bool(notice.tag or notice.where)
    if not notice.lead or heading_says_enough:
        return ""
    return f" ({Lead(notice.lead).gist})"


def _ending_for_updates(named: list[Notice], updates: int) -> str:
    gist = Lead(" ".join(notice.lead for notice in named)).gist
    if updates > 1:
        return f" ({gist}; {counted(updates, 'update')} in all)"
    return f" ({gist})"


def _ending_for_others(others: list[Notice]) -> str:
    if not others:
        return ""
    counts = Counter(map(_counted_as, others))
    tally = ", ".join(f"{counts[word]} {word}" for word in _COUNT_ORDER if counts[word])
    if reds := sum(map(_is_red_in_force, others)):
        tally += f"; {reds} Red"
    return f" (also {tally})"


def _counted_as(notice: Notice) -> str:
    if not notice.changes:
        return "more"
    return _COUNTED_AS.get(notice.changes[0].change, "ended")


def _is_red_in_force(notice: Notice) -> bool:
    return notice.colour == "red" and notice.severity == SEVERE and not notice.over
