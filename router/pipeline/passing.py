"""When something passes or is revised: what no longer needs an answer, and which drafts no longer hold."""

from collections.abc import Collection, Iterator

from router.desk import Desk, addressing, in_force
from router.desk.offering import offered
from router.hazards.change import MODERATE, Change, View
from router.messages.notice import Notice
from router.national import automatic_drafts, drafts, submission
from router.questions import asks, checks
from router.rules.matching import Match
from router.store.states import AskState
from router.store.tables import Draft
from router.vocabulary import DUTY_DESK
from router.words import listing, sentence


def stop_asking(desk: Desk, change: Change) -> None:
    if any(view.district and view.eased for view in change.views):  # a council's question is let go by its chase
        desk.timers.wake_by("chase", change.incident, desk.now)
    ending = [
        view for view in change.views if (view.eased or view.change == "retracted") and not (view.area or view.edge)
    ]
    others = (
        [v for c in in_force.as_it_stands(desk, change.incident) for v in c.views if in_force.affects(v)]
        if ending
        else []
    )
    passed = [view for view in ending if not any(_stands_in_for(other, view) for other in others)]
    # A warning that has left the feed may be listed again, and the question with it.
    if unlisted := [view.group for view in passed if view.change == "unlisted"]:
        asks.withdraw(desk, change.incident, change.topic, unlisted, becoming=AskState.PAUSED)
    if groups := [view.group for view in passed if view.change != "unlisted"]:
        checks.withdraw(desk, change.incident, groups)
        # A deleted quake may still be a tsunami, which is the duty desk's to answer for.
        spared = "" if any(view.eased for view in passed) else DUTY_DESK
        asks.withdraw(desk, change.incident, change.topic, groups, sparing=spared)


def stop_asking_of_lesser(desk: Desk, change: Change) -> None:
    """An event has turned out smaller. Checks stay open to reports, but nobody is chased over what is now slight."""
    if not any(view.lesser for view in change.views):
        return
    slight = (view for view in change.views if view.fell and view.now and (view.now.edge or view.severity < MODERATE))
    if spared := [view.group for view in slight if view.group and not view.area]:
        asks.withdraw(desk, change.incident, change.topic, spared, sparing=DUTY_DESK)
    if any(match.rule.acknowledge for _, match in _matches(desk, change.incident)):
        return
    if not any(each.role == "cdem-group" for each in asks.waiting(desk, change.incident)):
        asks.withdraw(desk, change.incident, change.topic, [None])
    asking = {rule.name for rule in desk.book.routing.rule if rule.acknowledge}
    for heard in (heard for heard in desk.told(change.incident).values() if heard.rules & asking):
        heard.rules, heard.changed = heard.rules - asking, True  # so that crossing the line again is a first time


def _stands_in_for(other: View, ended: View) -> bool:
    """A Group under two Reds is still asked when one of them goes."""
    if not (other.now and ended.before and ended.group) or other.matter == ended.matter:
        return False
    return (other.group, other.now.hazard) == (ended.group, ended.before.hazard) and other.now.rank >= ended.before.rank


def revise_drafts(desk: Desk, change: Change) -> None:
    if not any(map(_differs, change.views)):
        return
    bulletin = change.bulletins[0]
    top = max(change.views, key=lambda view: (view.moved, view.severity))
    if top.change == "retracted" and not in_force.as_it_stands(desk, change.incident):
        submission.void(desk, change.incident, top.lead)
        return
    how = f"{sentence(bulletin.headline)} {top.lead}".strip()
    submission.facts_changed(desk, change.incident, how)
    if all(view.eased for view in change.views) and not any(view.now and view.fell for view in change.views):
        automatic_drafts.lapse(desk, change.incident, bulletin.product)
        return
    called_for = _drafts_called_for(desk, change.incident)
    endings = [name for name, kind in desk.book.national.message.items() if kind.cancels and not called_for]
    fell = any(view.fell or view.lesser for view in change.views)
    were_pending = [draft.id for draft in drafts.pending(desk)]
    lapsed = automatic_drafts.lapse(desk, change.incident, sparing={*called_for, *endings}) if fell else []
    current = {draft.type for draft in drafts.prompted_by(desk, change.incident) if draft.current}
    for name, (standing, index) in called_for.items():
        if lapsed or (name in current and standing.topic == change.topic):  # the lesser message, or the new figures
            automatic_drafts.draft_from(desk, standing, name, index)
    if fell and not called_for:
        automatic_drafts.draft_ending(desk, change)
    if gone := [draft for draft in lapsed if draft.state == "withdrawn" and draft.id in were_pending]:
        _tell_of(desk, change, gone, "No longer called for", f"{how} It was never issued.")


def redraft(desk: Desk, change: Change, known: Collection[int | None]) -> None:
    """What lapsed is called for again, though nobody may have heard enough of the fall for the rise to be news."""
    if not known or not any(map(_differs, change.views)):
        return
    lapsed = {draft.type for draft in drafts.prompted_by(desk, change.incident) if not draft.current}
    for name, (standing, index) in _drafts_called_for(desk, change.incident).items() if lapsed else ():
        if (
            name in lapsed
            and standing.topic == change.topic
            and (draft := automatic_drafts.draft_from(desk, standing, name, index))
        ):
            is_offered = any(f"draft {draft.id}" in dict(each.notice.buttons).values() for each in desk.letters)
            if draft.id not in known and not is_offered:
                _tell_of(desk, change, [draft], "Called for again", sentence(change.bulletins[0].headline))


def _differs(view: View) -> bool:
    return view.moved or view.eased or view.lesser


def _tell_of(desk: Desk, change: Change, drafted: list[Draft], heading: str, text: str) -> None:
    title = f"{heading}: {listing(f'draft {draft.id}, {draft.title}' for draft in drafted)}"
    notice = offered(Notice(title=title, summary=text, incident=change.incident), drafted)
    for officer in desk.directory.duty_officers:
        addressing.send(desk, officer, notice, ["email", "chat"], "drafts", "high", kind="bulletin")


def _matches(desk: Desk, incident: int) -> Iterator[tuple[Change, Match]]:
    holding = in_force.rules_holding(desk, incident)
    return ((change, match) for change, match in holding if not change.views[match.views[0]].eased)


def _drafts_called_for(desk: Desk, incident: int) -> dict[str, tuple[Change, int]]:
    drafting = ((change, match) for change, match in _matches(desk, incident) if match.rule.draft)
    return {
        name: (change, match.views[0])
        for change, match in drafting
        for name in automatic_drafts.called_for(desk, change, match.rule.draft, match.views[0])
    }
