"""A draft's states, and the steps that lead from one to another. Nothing else sets a draft's state."""

from enum import StrEnum

from router.errors import Refused
from router.store.states import DraftState
from router.store.tables import Draft


class DraftStep(StrEnum):
    """Each is worded to follow "it cannot be"."""

    EDIT = "edited"
    SUBMIT = "submitted"
    TAKE_BACK = "taken back"  # by the duty desk
    RETURN = "returned"  # by a controller, or by the router when it could no longer rightly be issued
    AUTHORISE = "authorised"
    ISSUE_ALONE = "issued"  # where the site needs no second person, and for the quarterly test
    DISCARD = "discarded"
    RESTORE = "restored"
    WITHDRAW = "withdrawn"  # by the router


_AT_THE_DESK = {
    DraftStep.EDIT: DraftState.DRAFT,
    DraftStep.SUBMIT: DraftState.SUBMITTED,
    DraftStep.ISSUE_ALONE: DraftState.ISSUED,
    DraftStep.DISCARD: DraftState.DISCARDED,
    DraftStep.WITHDRAW: DraftState.WITHDRAWN,
}
STEPS: dict[DraftState, dict[DraftStep, DraftState]] = {
    DraftState.DRAFT: _AT_THE_DESK,
    DraftState.RETURNED: _AT_THE_DESK,
    DraftState.SUBMITTED: {
        DraftStep.EDIT: DraftState.DRAFT,
        DraftStep.TAKE_BACK: DraftState.DRAFT,
        DraftStep.RETURN: DraftState.RETURNED,
        DraftStep.AUTHORISE: DraftState.ISSUED,
        DraftStep.DISCARD: DraftState.DISCARDED,
        DraftStep.WITHDRAW: DraftState.WITHDRAWN,
    },
    DraftState.DISCARDED: {
        DraftStep.RESTORE: DraftState.DRAFT,
        DraftStep.WITHDRAW: DraftState.WITHDRAWN,
    },
    DraftState.ISSUED: {},
    DraftState.WITHDRAWN: {},
}
# These change no word, yet a page or a button from before one of them must not work after it.
_MAKE_A_NEW_VERSION = (DraftStep.TAKE_BACK, DraftStep.RETURN, DraftStep.DISCARD, DraftStep.RESTORE)

STATE_IN_WORDS = {
    DraftState.DRAFT: "has not been submitted",
    DraftState.SUBMITTED: "is with the controllers",
    DraftState.RETURNED: "has been returned to the duty desk",
    DraftState.ISSUED: "has already been issued",
    DraftState.DISCARDED: "has been discarded",
    DraftState.WITHDRAWN: "has been withdrawn",
}


def allows(draft: Draft, step: DraftStep) -> bool:
    return step in STEPS[draft.state]


def require(draft: Draft, step: DraftStep) -> None:
    """Raises Refused, saying how the draft stands, unless the table allows this step."""
    if allows(draft, step):
        return
    refusal = f"Draft {draft.id} cannot be {step}: it {STATE_IN_WORDS[draft.state]}."
    if draft.state is DraftState.WITHDRAWN:
        refusal += f" {draft.changed}"
    elif draft.state in (DraftState.RETURNED, DraftState.DISCARDED) and draft.remarks:
        refusal += f" {draft.remarks[-1]} {draft.changed}"
    raise Refused(refusal.strip())


def take(draft: Draft, step: DraftStep) -> None:
    """Moves the draft to the state that this step leads to, or raises Refused."""
    require(draft, step)
    leaves_the_controllers = draft.state is DraftState.SUBMITTED and step is DraftStep.EDIT
    if step in _MAKE_A_NEW_VERSION or leaves_the_controllers:
        draft.version += 1
    draft.state = STEPS[draft.state][step]
