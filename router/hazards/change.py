"""A change: the difference that one bulletin makes to what is in force, place by place."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from router.bulletin import Bulletin, Facts
from router.hazards.in_force import Standing
from router.vocabulary import ENDINGS

# How serious, for sorting and for colour.
INFORMATION, MINOR, MODERATE, SEVERE = range(4)


class View(BaseModel):
    """A change as one place sees it. Where no Group is concerned, `group` is None."""

    group: str | None
    change: str  # one of vocabulary.CHANGES
    bulletins: list[int]  # which of the change's bulletins, most severe first
    facts: Facts
    severity: int = INFORMATION
    lead: str = ""  # what changed, in words
    lead_stands_alone: bool = False  # it is of use even to somebody who has heard nothing before
    edge: bool = False
    eased: bool = False  # what people were warned of earlier has passed
    unchased: bool = (
        False  # it asks nothing new of those who had the last, so they are neither phoned nor chased for it
    )
    lesser: bool = False  # the event itself has turned out smaller

    before: Standing | None = None
    now: Standing | None = None
    area: str = ""  # set where the place is one of the Group's own areas, or a district
    district: str = ""  # the district's id
    districts: list[str] | None = None  # for a whole Group, those that it speaks for; None for all of them

    # What a person has heard is remembered by matter, so that one warning is never mistaken for its sibling.
    matter: str = ""
    follows: list[str] = []  # the matters that this takes the place of
    beside: list[str] = []  # matters, still in force, that already cover this ground

    fresh: bool = False  # it reaches new ground or a new period, so it is news whatever a person has heard
    resumed: bool = False  # it was said to be no longer listed, and is back
    backdated: bool = False  # the bulletin's time is not that of this change, so it cannot be late
    alarm: Standing | None = None  # the whole event, from every agency: when it grows, those it woke are woken again
    by_clock: Facts = {}  # set where only time has passed: these facts as they were, so that just what is new is told
    # Where every reader has a view of their own, none is given another's.
    addressed: bool = False
    zones: list[str] = []  # the coastal zones that it speaks for
    coast: list[str] = []  # set where it is for the contacts who have just these zones

    @property
    def over(self) -> bool:
        return self.change in ENDINGS

    @property
    def fell(self) -> bool:
        """Says whether it is over, or milder than it was."""
        if self.over:
            return True
        if not (self.now and self.before):
            return False
        return self.now.milder_than(self.before)

    @property
    def moved(self) -> bool:
        """Says whether the level or an amount is not as it was."""
        if not (self.now and self.before):
            return self.over
        return self.now.rank != self.before.rank or self.now.amounts != self.before.amounts

    def concerns(self, groups: Sequence[str], coast: Sequence[str] = (), districts: Sequence[str] = ()) -> bool:
        """Says whether it is for somebody with this `Patch`. Somebody with no Groups has the whole country."""
        if self.district:
            return self.district in districts
        if self.addressed:
            return self._is_addressed_to(groups, coast)
        if not groups:
            return True
        return self.group in groups and self._speaks_for_any(districts)

    def _is_addressed_to(self, groups: Sequence[str], coast: Sequence[str]) -> bool:
        if coast or self.coast:
            return list(coast) == self.coast
        if groups:
            return self.group in groups
        return self.group is None

    def _speaks_for_any(self, districts: Sequence[str]) -> bool:
        if not districts or self.districts is None:
            return True
        return not set(districts).isdisjoint(self.districts)


class Change(BaseModel):
    """Only places for which something changed have a view. With no views, there is nothing to tell."""

    incident: int
    topic: str  # a later message on a topic overtakes an earlier one
    bulletins: list[Bulletin]
    views: list[View]
    affected: list[str] = []  # the Groups that the bulletin affects
    edge: list[str] = []
    districts: list[str] | None = None  # those that it affects; None for all of its Groups'
    areas: list[str] = []  # each "<group>/<area>" that was judged as a place in its own right
    at: datetime | None = None  # when the rules judged it

    @property
    def severity(self) -> int:
        return max((view.severity for view in self.views), default=INFORMATION)


def view_of(bulletin: Bulletin, group: str | None, change: str, **more: Any) -> View:
    """Returns a view of a change that has one bulletin. Any `facts` given are laid over the bulletin's own."""
    own_facts = more.pop("facts", {})
    facts = {"product": bulletin.product, "status": bulletin.status, **bulletin.facts, **own_facts}
    return View(group=group, change=change, bulletins=[0], facts=facts, **more)


def or_nowhere(groups: Sequence[str]) -> Sequence[str | None]:
    """Returns the Groups, or a single None: a change that concerns no Group still has one view."""
    return groups or (None,)


def direction(before: float | None, now: float) -> str:
    """Returns the kind of change that a move from one level to another is."""
    if before is None:
        return "new"
    if now > before:
        return "raised"
    if now < before:
        return "lowered"
    return "revised"
