"""What issuing one message does to the others, issued and drafted, so that one event has only one status."""

from router.desk import Desk
from router.errors import Refused
from router.hazards.national.reach import Reach, merged, rank
from router.national import arrivals, calls, drafts, grounds, review, sequence, stock, subjects, submission
from router.questions import asks
from router.rules import message_types as types
from router.store import rows
from router.store.tables import Draft
from router.words import listing


def replace_others(desk: Desk, draft: Draft) -> None:
    """Marks every earlier tsunami status as followed. It is called before the new one is issued."""
    replaced = sequence.statuses(desk, draft.status)
    for other in replaced:
        other.followed = True
        if other.incident and other.incident != replaced[-1].incident:
            desk.ledger.get(other.incident).open = False
            asks.withdraw_all(desk, other.incident)


def served_by(desk: Desk, draft: Draft) -> list[Draft]:
    """Returns the router's own drafts that issuing this one would make needless.

    One that was written on older facts makes none so, since the router's have the latest.
    """
    if not draft.event or grounds.has_newer_facts(desk, draft):
        return []
    served = []
    for other in drafts.pending(desk):
        is_on_its_event = other.id != draft.id and other.event == draft.event and other.status == draft.status
        if is_on_its_event and drafts.is_untouched(other) and _says_as_much(desk, draft, other):
            served.append(other)
    return served


def _says_as_much(desk: Desk, draft: Draft, other: Draft) -> bool:
    kind = types.message_type(desk.book.national, draft.type)
    reach = sequence.reach_of(desk, draft)
    other_reach = sequence.reach_of(desk, other)
    if not (sequence.gives_status(desk, draft) and sequence.gives_status(desk, other)):
        return other.type == draft.type and subjects.are_the_same(desk, draft, other)
    if kind.all_clear or other_reach.carried or not other_reach.zones:
        return True
    is_as_grave = rank(reach.top) >= rank(other_reach.top) and sequence.weight_of(reach) >= sequence.weight_of(
        other_reach
    )
    return is_as_grave and not reach.carried


def bring_drafts_into_line(desk: Desk, issued: Draft, before: Reach, served: list[Draft]) -> None:
    """Sees that no pending draft undoes an issued message by accident, and that none waits that can never go."""
    why = f"{drafts.numbered(issued)} has been issued since."
    for draft in served:
        submission.overtaken(desk, draft, why)
    for draft in drafts.pending(desk):
        if draft.type not in desk.book.national.message or sequence.earlier(desk, draft) is not issued:
            continue
        if not grounds.is_bound(draft):
            grounds.amend(draft, replaces=draft.follows, facts=grounds.facts_now(desk, draft))
            grounds.amend(draft, called_for=calls.called_for(desk, draft))
        if sequence.gives_status(desk, draft):
            survives = _follow_the_status(desk, draft, issued, before)
        else:
            survives = _follow_the_message(desk, draft, issued)
        if not survives:
            submission.overtaken(desk, draft, why)
            continue
        review.review(desk, draft)


def _follow_the_status(desk: Desk, draft: Draft, issued: Draft, before: Reach) -> bool:
    """Gives a tsunami draft the zones that have just been raised. Returns whether it can still be issued."""
    if desk.book.national.message[draft.type].all_clear:
        return False
    now = sequence.reach_of(desk, issued)
    reach = sequence.reach_of(desk, draft)
    if reach.zones and not reach.carried:
        raised = {zone: threat for zone, threat in now.zones.items() if rank(threat) > rank(before.zones.get(zone))}
        zones = merged(reach.zones, raised)
        if not stock.fits(desk, draft.type, draft.hazard, zones):
            return False
        if zones != reach.zones:
            draft.reach = draft.reach | {"zones": zones}
            _add_note(draft, "Its zones have been added to this.")

    if issued.event != draft.event and arrivals.allow_for_other_quakes(desk, draft):
        _add_note(draft, "Its arrival times have been changed, since that quake's waves may come sooner.")

    # A holding message goes first because it is quick. It must not make the controller read the warning twice.
    if types.is_holding(desk.book.national, issued.type, issued.hazard) and _has_seen_all_before(draft, issued):
        grounds.amend(draft, replaces=issued.id)
    return True


def _has_seen_all_before(draft: Draft, issued: Draft) -> bool:
    return grounds.of(draft).replaces == issued.follows


def _follow_the_message(desk: Desk, draft: Draft, issued: Draft) -> bool:
    """Returns whether a draft on any other hazard can still be issued, now that this one has been."""
    kind = desk.book.national.message[draft.type]
    if issued.facts["all_clear"] and kind.starts and _is_a_rise(desk, draft):
        draft.follows = None  # a cancellation must not take a graver warning with it
        _add_note(draft, f"{issued.title} has been issued.")
        return True
    if drafts.is_untouched(draft) and sequence.eases(desk, draft) and not grounds.has_newer_facts(desk, issued):
        return False  # people have chosen the graver, knowing all that the router does
    try:
        sequence.check_order(desk, draft.type, issued, draft.status, draft.hazard)
    except Refused:
        return False
    draft.follows = issued.id
    return _leave_out_cancelled_groups(desk, draft, issued)


def _leave_out_cancelled_groups(desk: Desk, draft: Draft, issued: Draft) -> bool:
    """Keeps a waiting draft from warning again those who have just been stood down. Returns whether any are left."""
    cancellation = Reach(**issued.reach).cancellation
    if not cancellation:
        return True
    groups = draft.reach.get("groups") or list(desk.book.atlas.names)
    remaining = [group for group in groups if group not in cancellation.groups]
    if remaining and remaining != groups:
        draft.reach = {"groups": remaining}
        names = listing(desk.book.atlas.title(group) for group in groups if group not in remaining)
        _add_note(draft, f"It was cancelled for {names}, which this now leaves out.")
    return bool(remaining)


def _is_a_rise(desk: Desk, draft: Draft) -> bool:
    """Says whether it is graver than the message that it was written to follow."""
    followed = rows.find(desk.session, Draft, draft.follows)
    if not followed:
        return False
    weight = sequence.weight_of(sequence.reach_of(desk, draft))
    return weight > sequence.weight_of(sequence.reach_of(desk, followed))


def _add_note(draft: Draft, note: str) -> None:
    notes = grounds.of(draft).notes
    if note not in notes:
        grounds.amend(draft, notes=[*notes, note])
