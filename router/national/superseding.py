"""What issuing one tsunami message does to the others, issued and drafted, so that there is only ever one status."""

from collections.abc import Iterator

from router.desk import Desk
from router.hazards.national.reach import Reach, merged, rank
from router.national import drafts, sequence, submission
from router.questions import asks
from router.store.tables import Draft
from router.vocabulary import Threat


def replace_others(desk: Desk, draft: Draft) -> None:
    """Marks every earlier tsunami status as followed. It is called before the new one is issued."""
    replaced = sequence.statuses(desk, draft.status)
    for other in replaced:
        other.followed = True
        if other.incident and other.incident != replaced[-1].incident:
            desk.ledger.get(other.incident).open = False
            asks.withdraw_all(desk, other.incident)


def bring_drafts_into_line(desk: Desk, issued: Draft, before: Reach) -> Iterator[tuple[Draft, str]]:
    """Sees that no pending draft undoes an issued message by accident. Yields each that must be read again, and why."""
    now = sequence.reach_of(desk, issued)
    raised = {zone: threat for zone, threat in now.zones.items() if rank(threat) > rank(before.zones.get(zone))}
    status_has_changed = now.zones != before.zones or issued.facts["all_clear"]

    for draft in drafts.pending(desk):
        if draft.status != issued.status or not sequence.gives_status(desk, draft):
            continue
        reach = sequence.reach_of(desk, draft)
        own_zones = {} if reach.carried else reach.zones
        zones = merged(own_zones, raised) if own_zones else {}

        if _has_served(draft, reach, issued, now) or _would_undo(desk, draft, zones):
            submission.overtaken(desk, draft, f"{issued.title} has been issued since.")
        elif status_has_changed:
            draft.reach = {"zones": zones} if zones else {}
            why = f"{drafts.numbered(issued)} has been issued."
            if zones != own_zones:
                why += " Its zones have been added to this."
            yield draft, why


def _has_served(draft: Draft, reach: Reach, issued: Draft, now: Reach) -> bool:
    """Returns whether it is the router's own draft for the same event, and the issued message says as much."""
    if draft.event != issued.event or draft.authors:
        return False
    if issued.facts["all_clear"] or reach.carried or not reach.zones:
        return True
    return not now.carried and rank(reach.top) <= rank(now.top)


def _would_undo(desk: Desk, draft: Draft, zones: dict[str, Threat]) -> bool:
    """Returns whether it is an all-clear, or of a type too mild for the zones that it would now have to carry."""
    if desk.book.national.message[draft.type].all_clear:
        return True
    return bool(zones) and not drafts.fits(desk, draft.type, draft.hazard, zones)
