"""What each person was last told, and how a change stands beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

from pydantic import BaseModel, ConfigDict

from router.hazards.change import Change, View
from router.hazards.in_force import Standing
from router.hazards.registry import hazard_of
from router.hazards.tsunami.alarm import has_grown
from router.people.contacts import Contact
from router.people.directory import Directory

ANY_MATTER = "*"  # stored format 0001 kept only that a person had heard of an incident
_ALARM = "alarm"  # the matter under which the whole event is kept, as it was when it last woke them


class Mark(BaseModel):
    """The last word that a person had on one matter."""

    model_config = ConfigDict(frozen=True)

    standing: Standing | None = None  # None if it was not kept: they are taken to have been up to date
    over: bool = False
    at: datetime | None = None
    channels: tuple[str, ...] = ()
    afar: bool = False  # they were told although it did not concern their Group
    reassured: bool = False  # from afar, they were told that it had eased

    @cached_property
    def stored(self) -> dict[str, Any]:
        """Worked out once, since one mark may be shared by thousands."""
        return self.model_dump(mode="json", exclude_defaults=True)


@dataclass
class Heard:
    """What one contact has heard of an incident."""

    rules: set[str] = field(default_factory=set)
    channels: set[str] = field(default_factory=set)
    marks: dict[str, Mark] = field(default_factory=dict)  # by matter


def _latest(marks: list[Mark]) -> Mark | None:
    def order(mark: Mark) -> tuple[float, int]:
        return mark.at.timestamp() if mark.at else 0, mark.standing.rank if mark.standing else 0

    return max(marks, key=order, default=None)


class Hearing:
    """One change, beside what people last heard."""

    def __init__(self, change: Change, directory: Directory, told: Mapping[str, Heard]) -> None:
        self._change, self._directory, self._told = change, directory, told
        self._marks: dict[str, dict[int, Mark]] = {}
        self._alike: dict[tuple[int, ...], tuple[list[dict[str, Mark]], dict[int, Mark]]] = {}
        self._made: dict[tuple[object, ...], dict[str, Mark]] = {}

    def marks(self, contact: Contact) -> dict[int, Mark]:
        """By view. What was told to one holder of a post, the next must hear the end of."""
        if not self._told:
            return {}
        if contact.id not in self._marks:
            holders = [self._told[key].marks for key in self._directory.post_holders(contact) if key in self._told]
            holders = list(filter(None, holders))
            if (alike := tuple(map(id, holders))) not in self._alike:  # most have heard the same
                views = enumerate(self._change.views) if holders else ()
                self._alike[alike] = holders, {i: mark for i, view in views if (mark := last_word(holders, view))}
            self._marks[contact.id] = self._alike[alike][1]
        return self._marks[contact.id]

    def is_worse(self, contact: Contact, index: int) -> bool:
        view, mark, at = self._change.views[index], self.marks(contact).get(index), self._change.at
        if view.over or not view.now or not at:
            return False
        if mark and mark.over:
            return True
        told = (mark.standing or view.before or view.now) if mark else None
        return hazard_of(self._change).is_worse(view.now, told, at)

    def _alarm(self, contact: Contact) -> Standing | None:
        holders = (self._told[key].marks for key in self._directory.post_holders(contact) if key in self._told)
        mark = _latest([marks[_ALARM] for marks in holders if _ALARM in marks])
        return mark.standing if mark else None

    def is_alarming(self, contact: Contact, index: int) -> bool:
        """Whether an event that woke them has grown since."""
        view = self._change.views[index]
        return bool(view.alarm and not view.over and (told := self._alarm(contact)) and has_grown(view.alarm, told))

    def alarm_marks(self, contact: Contact, *, woken: bool) -> dict[str, Mark]:
        """Lesser news only ever lowers it, so that many small steps still add up."""
        now = self._change.views[0].alarm
        if now and not woken:
            now = now.mildest_with(told) if (told := self._alarm(contact)) else None
        return {_ALARM: Mark(standing=now, at=self._change.at)} if now else {}

    def needs_first_issue(self, contact: Contact, index: int) -> bool:
        """A warning that is only listed again raises no second alarm with those who had the first."""
        return self.is_worse(contact, index) and not (
            self._change.views[index].resumed and index in self.marks(contact)
        )

    def new_marks(self, contact: Contact, told: frozenset[int], channels: tuple[str, ...]) -> dict[str, Mark]:
        """What a contact will have heard, once they are told of these views."""
        earlier = self.marks(contact)
        key = (told, channels, contact.patch, *((index, id(mark)) for index, mark in earlier.items()))
        if key not in self._made:
            self._made[key] = {
                matter: self._mark(contact, matter, told, channels)
                for matter in {self._change.views[index].matter for index in told}
            }
        return self._made[key]

    def _mark(self, contact: Contact, matter: str, told: frozenset[int], channels: tuple[str, ...]) -> Mark:
        """A quake is one matter however many Groups it shook, so its mark is the worst that concerns the contact."""
        views = self._change.views
        same = [i for i, view in enumerate(views) if view.matter == matter]
        own = [i for i in same if views[i].concerns(*contact.patch)]
        index = max(own or told.intersection(same), key=lambda i: row.rank if (row := views[i].now) else -1)
        view, earlier = views[index], self.marks(contact).get(index)
        standing = view.now
        afresh = view.fresh or self.is_worse(contact, index) or self.is_alarming(contact, index)
        if standing and earlier and earlier.standing and not afresh:
            standing = standing.mildest_with(earlier.standing)
        return Mark(
            standing=standing,
            over=view.over and not standing,
            at=self._change.at,
            channels=channels,
            afar=not own,
            reassured=view.eased and not own,
        )


def last_word(holders: list[dict[str, Mark]], view: View) -> Mark | None:
    unknown = [ANY_MATTER] if view.before or not view.fresh else []
    for matters in ([view.matter], view.follows, view.beside, unknown):
        if found := _latest([marks[matter] for marks in holders for matter in matters if matter in marks]):
            return found
    return None
