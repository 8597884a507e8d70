"""Functions that a release had and the router no longer calls, for programs that were written against it."""

from datetime import datetime

from router.desk import Desk
from router.national import arrivals, drafts, grounds, lifecycle, review
from router.national.lifecycle import DraftStep
from router.store.tables import Draft


def require_pending(draft: Draft) -> None:
    lifecycle.require(draft, DraftStep.EDIT)


def outdate(desk: Desk, draft: Draft, how: str) -> None:
    """Puts a change beside a draft that a person has worked on, which breaks its seal."""
    notes = grounds.of(draft).notes
    if not drafts.is_untouched(draft) and how not in notes:
        grounds.amend(draft, notes=[*notes, how])
        review.review(desk, draft)


def facts_changed(desk: Desk, incident: int, how: str) -> None:
    for draft in drafts.prompted_by(desk, incident):
        if draft.state in drafts.PENDING:
            outdate(desk, draft, how)


def first_waves(desk: Desk, latest: Draft | None, event: int | None, arrival: datetime | None) -> datetime | None:
    """Returns the time that a message on this event would give, after the latest one."""
    if not latest:
        return arrival
    own = {arrivals.COUNTRY: arrival} if arrival else {}
    return arrivals.with_other_quakes(desk, latest.status, event, own).first
