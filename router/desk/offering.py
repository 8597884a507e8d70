"""Offering drafts to the duty desk, beside the notice that gave rise to them."""

from collections.abc import Sequence

from router.messages.notice import Notice
from router.store.states import DraftState
from router.store.tables import Draft
from router.words import slug


def offered(notice: Notice, drafted: Sequence[Draft]) -> Notice:
    """Returns a copy with a remark and a button for each draft that is yet to be submitted, a tsunami's first."""
    waiting = [draft for draft in drafted if draft.state in (DraftState.DRAFT, DraftState.RETURNED)]
    waiting.sort(key=lambda draft: ("tsunami" not in slug(draft.hazard), draft.id))
    remarks = [f"Drafted for you, not issued: {draft.title} (draft {draft.id})." for draft in waiting]
    buttons = [(f"Read draft {draft.id}", f"draft {draft.id}") for draft in waiting]
    page = f"/national/{waiting[0].id}" if waiting else ""
    return notice.model_copy(update={"remarks": [*notice.remarks, *remarks], "buttons": buttons, "page": page})
