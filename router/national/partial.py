"""What goes out where that is not the draft as it is stored.

A cancellation for only some of a message's Groups goes out as that message again for the rest.
"""

from router.desk import Desk
from router.hazards.national.reach import Cancellation, Reach
from router.national import sequence
from router.store.states import DraftState
from router.store.tables import Draft

# What the standing message gives to the one that goes out.
CARRIED_OVER = ("type", "title", "text", "action", "details", "onset", "until", "next_update", "reach")


def as_issued(desk: Desk, draft: Draft) -> Draft:
    """Returns the draft itself, or an unstored copy that is what would go out."""
    if has_lapsed_promise(desk, draft):
        columns = {name: getattr(draft, name) for name in Draft.model_fields}
        columns["next_update"] = None
        return Draft(**columns)
    return _for_the_remaining_groups(desk, draft)


def has_lapsed_promise(desk: Desk, draft: Draft) -> bool:
    """Says whether the time for its next update has passed while it waited. That must not hold up a warning."""
    return not draft.issued and draft.next_update is not None and draft.next_update <= desk.now


def _for_the_remaining_groups(desk: Desk, draft: Draft) -> Draft:
    kind = desk.book.national.message.get(draft.type)
    cancelled = draft.reach.get("groups", [])
    if draft.state is DraftState.ISSUED or not (kind and kind.cancels and cancelled):
        return draft
    standing = sequence.earlier(desk, draft)
    if not standing or standing.facts["all_clear"]:
        return draft
    had_it = sequence.reach_of(desk, standing).groups or desk.book.atlas.names
    remaining = [group for group in had_it if group not in cancelled]
    if not remaining:
        return draft

    columns = {name: getattr(draft, name) for name in Draft.model_fields}
    columns |= {name: getattr(standing, name) for name in CARRIED_OVER}
    for name in ("until", "next_update"):
        if columns[name] and columns[name] <= desk.now:
            columns[name] = None
    reach = Reach(groups=remaining, cancellation=Cancellation(groups=cancelled, text=draft.text, action=draft.action))
    columns["reach"] = reach.model_dump(mode="json", exclude_defaults=True)
    return Draft(**columns)
