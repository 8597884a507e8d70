"""When something passes or is revised: what no longer needs an answer, and which drafts no longer hold."""

from router.desk import Desk
from router.duty import asks, checks, drafts, in_force, submission
from router.hazards.change import Change, View
from router.hazards.registry import hazard_of
from router.rules.matching import complete_facts, matches
from router.store.tables import Draft
from router.words import sentence, shorten


def stop_asking(desk: Desk, change: Change) -> None:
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
        asks.withdraw(desk, change.incident, change.topic, unlisted, becoming=asks.PAUSED)
    if groups := [view.group for view in passed if view.change != "unlisted"]:
        checks.withdraw(desk, change.incident, groups)
        # A deleted quake may still be a tsunami, which is the duty desk's to answer for.
        spared = "" if any(view.eased for view in passed) else asks.DUTY_DESK
        asks.withdraw(desk, change.incident, change.topic, groups, sparing=spared)


def _stands_in_for(other: View, ended: View) -> bool:
    """A Group under two Reds is still asked when one of them goes."""
    if not (other.now and ended.before and ended.group) or other.matter == ended.matter:
        return False
    return (other.group, other.now.hazard) == (ended.group, ended.before.hazard) and other.now.rank >= ended.before.rank


def revise_drafts(desk: Desk, change: Change) -> None:
    if not any(view.moved or view.eased for view in change.views) or not drafts.prompted_by(desk, change.incident):
        return
    bulletin, standing = change.bulletins[0], in_force.as_it_stands(desk, change.incident)
    top = max(change.views, key=lambda view: (view.moved, view.severity))
    if not standing and top.change == "retracted":
        submission.void(desk, change.incident, top.lead)
        return
    submission.facts_changed(desk, change.incident, f"{sentence(bulletin.headline)} {top.lead}".strip())
    if all(view.eased for view in change.views) and not any(view.now and view.fell for view in change.views):
        drafts.lapse(desk, change.incident, bulletin.product)
    elif any(view.fell for view in change.views):
        called_for = _drafts_called_for(desk, standing)
        if drafts.lapse(desk, change.incident, sparing=called_for):
            for name, (current, index) in called_for.items():  # the lesser message that now fits
                draft_from(desk, current, name, index)


def _drafts_called_for(desk: Desk, standing: list[Change]) -> dict[str, tuple[Change, int]]:
    found = {}
    for change in standing:
        complete_facts(change, desk.book, desk.now, can_be_late=False)
        for match in matches(change, desk.book):
            if match.rule.draft and match.views and not change.views[match.views[0]].eased:
                found[match.rule.draft] = (change, match.views[0])
    return found


def draft_from(desk: Desk, change: Change, name: str, index: int) -> Draft | None:
    view = change.views[index]
    bulletin = change.bulletins[view.bulletins[0]]
    words = hazard_of(change).words(view, bulletin, desk.settings.site)
    where = "" if bulletin.area in bulletin.headline else bulletin.area
    heading = ", ".join(filter(None, (bulletin.headline, where, words.when)))
    details = f"{sentence(heading)}\n{shorten(words.details, 1500)}"
    return drafts.prompted(desk, name, change.incident, details, bulletin.product, onset=words.arrival, refresh=True)
