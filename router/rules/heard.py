"""What each person was last told, and how a change stands beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

from pydantic import BaseModel, ConfigDict

from router.hazards.change import Change, View
from router.hazards.in_force import Growth, Standing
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
        """Returns the mark as JSON. It is worked out once, since one mark may be shared by thousands."""
        return self.model_dump(mode="json", exclude_defaults=True)


@dataclass
class Heard:
    """What one contact has heard of an incident."""

    rules: set[str] = field(default_factory=set)
    channels: set[str] = field(default_factory=set)
    marks: dict[str, Mark] = field(default_factory=dict)  # by matter


def _time_then_rank(mark: Mark) -> tuple[float, int]:
    seconds = mark.at.timestamp() if mark.at else 0
    rank = mark.standing.rank if mark.standing else 0
    return seconds, rank


def _latest(holders: list[dict[str, Mark]], matters: list[str]) -> Mark | None:
    """Returns the newest mark that any of the holders has on any of the matters."""
    found = []
    for marks in holders:
        for matter in matters:
            if matter in marks:
                found.append(marks[matter])
    return max(found, key=_time_then_rank, default=None)


def _rank(view: View) -> int:
    return view.now.rank if view.now else -1


@dataclass(frozen=True)
class _SharedMarks:
    """The marks by view of all who have heard the same."""

    holders: list[dict[str, Mark]]  # kept alive, since their ids are the key to this
    by_view: dict[int, Mark]


class Hearing:
    """One change, beside what people last heard."""

    def __init__(self, change: Change, directory: Directory, told: Mapping[str, Heard]) -> None:
        self._change = change
        self._directory = directory
        self._told = told
        self._marks_by_contact: dict[str, dict[int, Mark]] = {}
        self._shared_marks: dict[tuple[int, ...], _SharedMarks] = {}
        self._new_marks: dict[tuple[object, ...], dict[str, Mark]] = {}

    def marks(self, contact: Contact) -> dict[int, Mark]:
        """Returns the last word that the contact's post had on each view, by the view's index."""
        if not self._told:
            return {}
        if contact.id not in self._marks_by_contact:
            self._marks_by_contact[contact.id] = self._marks_by_view(self._heard_by_post(contact))
        return self._marks_by_contact[contact.id]

    def _heard_by_post(self, contact: Contact) -> list[dict[str, Mark]]:
        """Returns the marks of each holder of the post. What was told to one, the next must hear the end of."""
        holders = []
        for key in self._directory.post_holders(contact):
            if key in self._told and self._told[key].marks:
                holders.append(self._told[key].marks)
        return holders

    def _marks_by_view(self, holders: list[dict[str, Mark]]) -> dict[int, Mark]:
        key = tuple(map(id, holders))  # most have heard the same
        if key not in self._shared_marks:
            by_view = {}
            for index, view in enumerate(self._change.views):
                if mark := last_word(holders, view):
                    by_view[index] = mark
            self._shared_marks[key] = _SharedMarks(holders, by_view)
        return self._shared_marks[key].by_view

    def is_worse(self, contact: Contact, index: int) -> bool:
        """Says whether a view is worse than what the contact last heard of it."""
        return self._is_much_worse(contact, index) or self.is_only_somewhat_worse(contact, index)

    def is_only_somewhat_worse(self, contact: Contact, index: int) -> bool:
        """Says whether a view has grown enough to be news to the contact, but not enough to phone them."""
        view = self._change.views[index]
        told = self._as_told(contact, index)
        if view.over or not view.now or not told or self._is_much_worse(contact, index):
            return False
        return hazard_of(self._change).is_somewhat_worse(view.now, told)

    def growth(self, contact: Contact, index: int) -> Growth | None:
        """Says what has grown since the contact was told, if the hazard has words for it."""
        view = self._change.views[index]
        told = self._as_told(contact, index)
        if not view.now or not told or not self._change.at:
            return None
        bulletin = self._change.bulletins[view.bulletins[0]]
        return hazard_of(self._change).growth(view.now, told, bulletin, self._change.at)

    def _as_told(self, contact: Contact, index: int) -> Standing | None:
        """Returns the row that the contact takes to be in force, or None if they know of none."""
        view = self._change.views[index]
        mark = self.marks(contact).get(index)
        if not mark or mark.over:
            return None
        if not mark.standing:
            return view.before or view.now
        return hazard_of(self._change).as_told(mark.standing, view.before)

    def _is_much_worse(self, contact: Contact, index: int) -> bool:
        view = self._change.views[index]
        mark = self.marks(contact).get(index)
        if view.over or not view.now or not self._change.at:
            return False
        if mark and mark.over:
            return True
        return hazard_of(self._change).is_worse(view.now, self._as_told(contact, index), self._change.at)

    def _last_alarm(self, contact: Contact) -> Standing | None:
        mark = _latest(self._heard_by_post(contact), [_ALARM])
        return mark.standing if mark else None

    def is_alarming(self, contact: Contact, index: int) -> bool:
        """Says whether an event that woke the contact has grown since."""
        view = self._change.views[index]
        if not view.alarm or view.over:
            return False
        told = self._last_alarm(contact)
        return bool(told and has_grown(view.alarm, told))

    def alarm_marks(self, contact: Contact, *, woken: bool) -> dict[str, Mark]:
        """Returns the mark of the whole event that the contact will have, once they are told."""
        alarm = self._change.views[0].alarm
        if not alarm:
            return {}
        if not woken:
            told = self._last_alarm(contact)
            if not told:
                return {}
            # Lesser news only ever lowers it, so that many small steps still add up.
            alarm = alarm.mildest_with(told)
        return {_ALARM: Mark(standing=alarm, at=self._change.at)}

    def needs_first_issue(self, contact: Contact, index: int) -> bool:
        """Says whether a later issue must reach the contact as a first one would."""
        if not self.is_worse(contact, index):
            return False
        # A warning that is only listed again raises no second alarm with those who had the first.
        had_the_first = self._change.views[index].resumed and index in self.marks(contact)
        return not had_the_first

    def new_marks(self, contact: Contact, told: frozenset[int], channels: tuple[str, ...]) -> dict[str, Mark]:
        """Returns what a contact will have heard, once they are told of these views."""
        earlier = [(index, id(mark)) for index, mark in self.marks(contact).items()]
        key = (told, channels, contact.patch, *earlier)
        if key not in self._new_marks:
            matters = {self._change.views[index].matter for index in told}
            self._new_marks[key] = {matter: self._new_mark(contact, matter, told, channels) for matter in matters}
        return self._new_marks[key]

    def _new_mark(self, contact: Contact, matter: str, told: frozenset[int], channels: tuple[str, ...]) -> Mark:
        """A quake is one matter however many Groups it shook, so its mark is the worst that concerns the contact."""
        views = self._change.views
        of_matter = [index for index, view in enumerate(views) if view.matter == matter]
        own = [index for index in of_matter if views[index].concerns(*contact.patch)]
        worst = max(own or told.intersection(of_matter), key=lambda index: _rank(views[index]))
        standing = self._standing_to_keep(contact, worst)
        return Mark(
            standing=standing,
            over=views[worst].over and not standing,
            at=self._change.at,
            channels=channels,
            afar=not own,
            reassured=views[worst].eased and not own,
        )

    def _standing_to_keep(self, contact: Contact, index: int) -> Standing | None:
        """Returns the view's standing if it is news, and otherwise the milder of that and what was last heard."""
        view = self._change.views[index]
        if view.fresh or self.is_worse(contact, index) or self.is_alarming(contact, index):
            return view.now
        earlier = self.marks(contact).get(index)
        if view.now and earlier and earlier.standing:
            return view.now.mildest_with(hazard_of(self._change).as_told(earlier.standing, view.before))
        return view.now


def last_word(holders: list[dict[str, Mark]], view: View) -> Mark | None:
    """Returns the newest mark on the view's own matter or, failing that, on the nearest matter that has one."""
    nearest_first = [[view.matter], view.follows, view.beside]
    if view.before or not view.fresh:
        nearest_first.append([ANY_MATTER])
    for matters in nearest_first:
        if mark := _latest(holders, matters):
            return mark
    return None
