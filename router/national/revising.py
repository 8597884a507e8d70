"""Bringing an incident's drafts into line when its facts change."""

from collections.abc import Collection
from typing import NamedTuple

from router.desk import Desk, addressing, in_force
from router.desk.offering import offered
from router.hazards.change import Change, View
from router.messages.notice import Notice
from router.national import automatic_drafts, drafts, review
from router.store.states import DraftState
from router.store.tables import Draft
from router.words import listing, sentence


class _Occasion(NamedTuple):
    """What is in force that calls for a type of message."""

    change: Change
    view: int


def revise_drafts(desk: Desk, change: Change) -> None:
    """Withdraws the router's drafts that are no longer called for, and drafts what now is."""
    if not any(_differs(view) for view in change.views):
        return
    leading = max(change.views, key=lambda view: (view.moved, view.severity))
    if leading.change == "retracted" and not in_force.as_it_stands(desk, change.incident):
        review.void(desk, change.incident, leading.lead)
        return

    bulletin = change.bulletins[0]
    how = f"{sentence(bulletin.headline)} {leading.lead}".strip()
    if _has_wholly_ended(change):
        automatic_drafts.lapse(desk, change.incident, bulletin.product)
        return

    called_for = _drafts_called_for(desk, change.incident)
    if any(view.fell or view.lesser for view in change.views):
        _follow_a_fall(desk, change, called_for, how)
    else:
        _draft_new_figures(desk, change, called_for)


def _differs(view: View) -> bool:
    return view.moved or view.eased or view.lesser


def _has_wholly_ended(change: Change) -> bool:
    goes_on_lower = any(view.now and view.fell for view in change.views)
    return all(view.eased for view in change.views) and not goes_on_lower


def _follow_a_fall(desk: Desk, change: Change, called_for: dict[str, _Occasion], how: str) -> None:
    """Lets what is too strong lapse, and drafts the lesser message or the ending."""
    were_pending = {draft.id for draft in drafts.pending(desk)}
    endings = {name for name, kind in desk.book.national.message.items() if kind.cancels}
    lapsed = automatic_drafts.lapse(desk, change.incident, sparing=set(called_for) or endings)

    if lapsed:
        for name, occasion in called_for.items():
            automatic_drafts.draft_from(desk, occasion.change, name, occasion.view)
    else:
        _draft_new_figures(desk, change, called_for)
    if not called_for:
        automatic_drafts.draft_ending(desk, change)

    withdrawn = [draft for draft in lapsed if draft.state is DraftState.WITHDRAWN and draft.id in were_pending]
    if withdrawn:
        _tell_of(desk, change, withdrawn, "No longer called for", f"{how} It was never issued.")


def _draft_new_figures(desk: Desk, change: Change, called_for: dict[str, _Occasion]) -> None:
    current = {draft.type for draft in drafts.prompted_by(desk, change.incident) if draft.current}
    for name, occasion in called_for.items():
        if name in current and occasion.change.topic == change.topic:
            automatic_drafts.draft_from(desk, occasion.change, name, occasion.view)


def redraft(desk: Desk, change: Change, known: Collection[int | None]) -> None:
    """Drafts again what had lapsed, since nobody may have heard enough of the fall for the rise to be news."""
    if not known or not any(_differs(view) for view in change.views):
        return
    lapsed = {draft.type for draft in drafts.prompted_by(desk, change.incident) if not draft.current}
    if not lapsed:
        return
    for name, occasion in _drafts_called_for(desk, change.incident).items():
        if name not in lapsed or occasion.change.topic != change.topic:
            continue
        draft = automatic_drafts.draft_from(desk, occasion.change, name, occasion.view)
        if draft and draft.id not in known and not _is_being_offered(desk, draft):
            _tell_of(desk, change, [draft], "Called for again", sentence(change.bulletins[0].headline))


def _is_being_offered(desk: Desk, draft: Draft) -> bool:
    command = f"draft {draft.id}"
    return any(command in dict(letter.notice.buttons).values() for letter in desk.letters)


def _tell_of(desk: Desk, change: Change, drafted: list[Draft], heading: str, text: str) -> None:
    names = listing(f"draft {draft.id}, {draft.title}" for draft in drafted)
    notice = offered(Notice(title=f"{heading}: {names}", summary=text, incident=change.incident), drafted)
    for officer in desk.directory.duty_officers:
        addressing.send(desk, officer, notice, ["email", "chat"], "drafts", "high", kind="bulletin")


def _drafts_called_for(desk: Desk, incident: int) -> dict[str, _Occasion]:
    """Returns the types of message that the rules would draft for the incident as it stands."""
    called_for = {}
    for change, match in in_force.rules_holding_uneased(desk, incident):
        if match.rule.draft:
            view = match.views[0]
            for name in automatic_drafts.called_for(desk, change, match.rule.draft, view):
                called_for[name] = _Occasion(change, view)
    return called_for
