"""Carrying out what the options of `router issue` ask, all of it or none."""

from dataclasses import dataclass, field
from datetime import datetime

from router.desk import Desk
from router.errors import Refused
from router.issuing import authorising
from router.national import drafts, editing, review, starting, submission, zoning
from router.store.tables import Draft


@dataclass(frozen=True)
class Opening:
    """What only a new draft is given."""

    hazard: str
    details: str
    follows: int | None
    separate: bool
    exercise: bool


@dataclass(frozen=True)
class Changes:
    """What is to be changed in a draft. Whatever is empty is left alone."""

    text: str = ""
    action: str = ""
    land: str = ""
    marine: str = ""
    groups: str = ""
    times: dict[str, datetime | None] = field(default_factory=dict)  # by the draft's column; None clears it
    arrivals: list[tuple[str, datetime | None]] = field(default_factory=list)  # by the zones, as they were typed
    refresh: bool = False


@dataclass(frozen=True)
class Orders:
    what: str  # a type of message, or a number
    opening: Opening
    changes: Changes
    update: bool
    cancel: bool
    restore: bool
    take_back: bool
    submit: bool
    withdraw: bool
    reason: str | None  # for returning it
    seal: str  # for authorising it

    @property
    def is_new(self) -> bool:
        return not self.what.isdecimal()

    @property
    def for_a_number(self) -> list[bool]:
        """Returns whether each is asked of the steps that need an existing draft or message."""
        return [self.update, self.cancel, self.restore, self.take_back, self.reason is not None]

    @property
    def only_read(self) -> bool:
        steps = (*self.for_a_number, self.submit, self.withdraw, self.seal)
        return not self.is_new and not any(steps) and self.changes == Changes()


@dataclass(frozen=True)
class Outcome:
    draft: Draft
    said: str = ""  # what to tell the person
    authorised: bool = False


def check(orders: Orders) -> None:
    """Raises Refused if the options contradict each other."""
    if sum(orders.for_a_number) > 1:
        raise Refused("Give only one of --update, --cancel, --restore, --take-back and --return.")
    if orders.is_new and any(orders.for_a_number):
        raise Refused("--update, --cancel, --restore, --take-back and --return go with a number, not a type.")
    does_more = orders.changes != Changes() or orders.submit or orders.withdraw or orders.seal
    if orders.reason is not None and does_more:
        raise Refused("--return goes by itself. Say in the reason what should be changed.")


def carry_out(desk: Desk, orders: Orders, person: str) -> Outcome:
    could_have_read = {draft.id: drafts.seal(draft) for draft in drafts.pending(desk)}
    outcome = _started(desk, orders, person) if orders.is_new else _found(desk, orders, person)
    draft = outcome.draft
    _change(desk, draft, person, orders.changes)
    if orders.seal and draft.state in drafts.PENDING and could_have_read.get(draft.id) != drafts.seal(draft):
        raise Refused(
            "Nothing was changed or issued, since nobody has read what that would send. "
            "Make the change without --authorise, read it, and then authorise its new seal."
        )
    if orders.submit:
        outcome = Outcome(draft, authorising.submit(desk, draft, person))
    if orders.withdraw:
        outcome = Outcome(draft, submission.discard(desk, draft, person))
    if orders.seal:
        outcome = Outcome(draft, authorising.authorise(desk, draft, person, orders.seal), authorised=True)
    return outcome


def _started(desk: Desk, orders: Orders, person: str) -> Outcome:
    opening = orders.opening
    changes = orders.changes
    draft = starting.start(
        desk,
        orders.what,
        person,
        hazard=opening.hazard,
        details=opening.details,
        follows=opening.follows,
        separate=opening.separate,
        exercise=opening.exercise,
        onset=changes.times.get("onset"),
        until=changes.times.get("until"),
        next_update=changes.times.get("next_update"),
        zones=zoning.zones_named(desk, changes.land, changes.marine),
        groups=zoning.groups_named(desk, changes.groups) if changes.groups else None,
    )
    return Outcome(draft)


def _found(desk: Desk, orders: Orders, person: str) -> Outcome:
    """Returns the draft to work on, after any step that must come before a change to it."""
    draft = drafts.get(desk, int(orders.what))
    if orders.update or orders.cancel:
        follow = starting.update if orders.update else starting.cancellation
        said = f"This is only a draft. Nothing has been sent, and message {draft.id} still stands."
        return Outcome(follow(desk, draft, person), said)
    if orders.restore:
        return Outcome(draft, review.restore(desk, draft, person))
    if orders.take_back:
        return Outcome(draft, submission.take_back(desk, draft, person))
    if orders.reason is not None:
        return Outcome(draft, submission.send_back(desk, draft, person, orders.reason))
    return Outcome(draft)


def _change(desk: Desk, draft: Draft, person: str, changes: Changes) -> None:
    if changes.refresh:  # first, so that it overwrites nothing that is given with it
        if draft.state in drafts.PENDING:
            review.review(desk, draft)
        editing.bring_up_to_date(desk, draft, person)
    if changes.land or changes.marine:
        zoning.set_zones(desk, draft, person, zoning.zones_named(desk, changes.land, changes.marine))
    if changes.groups:
        zoning.set_groups(desk, draft, person, zoning.groups_named(desk, changes.groups))
    _change_times(desk, draft, person, changes)
    if changes.text or changes.action:
        editing.edit(desk, draft, person, changes.text or draft.text, changes.action or None)


def _change_times(desk: Desk, draft: Draft, person: str, changes: Changes) -> None:
    times = changes.times
    if "onset" in times or "until" in times:
        editing.set_period(desk, draft, person, times.get("onset", draft.onset), times.get("until", draft.until))
    if "next_update" in times:
        editing.set_next_update(desk, draft, person, times["next_update"])
    for places, due in changes.arrivals:
        editing.set_arrivals(desk, draft, person, dict.fromkeys(zoning.zones_named(desk, places), due))
