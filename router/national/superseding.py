"""What issuing one tsunami message does to the others, issued and drafted, so that there is only ever one status."""

from collections.abc import Iterator

from router.desk import Desk
from router.hazards.national.reach import Reach, merged, rank
from router.national import drafts, sequence, submission
from router.questions import asks
from router.store.tables import Draft


def replace_others(desk: Desk, draft: Draft) -> None:
    """Before it is issued."""
    replaced = sequence.statuses(desk, draft.status)
    for other in replaced:
        other.followed = True
        if other.incident and other.incident != replaced[-1].incident:
            desk.ledger.get(other.incident).open = False
            asks.withdraw_all(desk, other.incident)


def bring_drafts_into_line(desk: Desk, issued: Draft, before: Reach) -> Iterator[tuple[Draft, str]]:
    """None of them may undo it by accident. Yields each that must be read again, and why."""
    now = sequence.reach_of(desk, issued)
    raised = {zone: threat for zone, threat in now.zones.items() if rank(threat) > rank(before.zones.get(zone))}
    for draft in (d for d in drafts.pending(desk) if d.status == issued.status and sequence.gives_status(desk, d)):
        reach, kind = sequence.reach_of(desk, draft), desk.book.national.message[draft.type]
        own = {} if reach.carried else reach.zones
        zones = merged(own, raised) if own else {}
        decided = issued.facts["all_clear"] or not own or (not now.carried and rank(reach.top) <= rank(now.top))
        served = draft.event == issued.event and not draft.authors and decided
        if served or kind.all_clear or (zones and not drafts.fits(desk, draft.type, draft.hazard, zones)):
            submission.overtaken(desk, draft, f"{issued.title} has been issued since.")
        elif now.zones != before.zones or issued.facts["all_clear"]:
            draft.reach = {"zones": zones} if zones else {}
            added = " Its zones have been added to this." * (zones != own)
            yield draft, f"{drafts.numbered(issued)} has been issued.{added}"
