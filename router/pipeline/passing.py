"""When something passes or turns out smaller, withdrawing the questions that no longer need an answer."""

from router.desk import Desk, in_force
from router.hazards.change import MODERATE, Change, View
from router.questions import asks, checks
from router.store.states import AskState
from router.vocabulary import DUTY_DESK


def stop_asking(desk: Desk, change: Change) -> None:
    """Withdraws the questions and checks of each Group for which the danger has passed."""
    if any(view.district and view.eased for view in change.views):
        desk.timers.wake_by("chase", change.incident, desk.now)  # a council's question is let go by its chase
    passed = _passed_views(desk, change)

    # A warning that has left the feed may be listed again, and the question with it.
    unlisted = [view.group for view in passed if view.change == "unlisted"]
    if unlisted:
        asks.withdraw(desk, change.incident, change.topic, unlisted, becoming=AskState.PAUSED)

    ended = [view.group for view in passed if view.change != "unlisted"]
    if ended:
        checks.withdraw(desk, change.incident, ended)
        # A deleted quake may still be a tsunami, which is the duty desk's to answer for.
        only_retracted = not any(view.eased for view in passed)
        spared = DUTY_DESK if only_retracted else ""
        asks.withdraw(desk, change.incident, change.topic, ended, sparing=spared)


def _passed_views(desk: Desk, change: Change) -> list[View]:
    """Returns the views of Groups for which this has ended, with nothing as bad left in its place."""
    ending = [view for view in change.views if _ends_for_a_group(view)]
    if not ending:
        return []
    standing = []
    for current in in_force.as_it_stands(desk, change.incident):
        standing += [view for view in current.views if in_force.affects(view)]
    return [view for view in ending if not any(_stands_in_for(other, view) for other in standing)]


def _ends_for_a_group(view: View) -> bool:
    if view.area or view.edge:
        return False
    return view.eased or view.change == "retracted"


def _stands_in_for(other: View, ended: View) -> bool:
    """A Group under two Reds is still asked when one of them goes."""
    if not (other.now and ended.before and ended.group):
        return False
    if other.matter == ended.matter or other.group != ended.group:
        return False
    return other.now.hazard == ended.before.hazard and other.now.rank >= ended.before.rank


def stop_asking_of_lesser(desk: Desk, change: Change) -> None:
    """An event has turned out smaller. Checks stay open to reports, but nobody is chased over what is now slight."""
    if not any(view.lesser for view in change.views):
        return
    slight = [view.group for view in change.views if _is_now_slight(view)]
    if slight:
        asks.withdraw(desk, change.incident, change.topic, slight, sparing=DUTY_DESK)

    if any(match.rule.acknowledge for _, match in in_force.rules_holding_uneased(desk, change.incident)):
        return
    a_group_is_silent = any(ask.role == "cdem-group" for ask in asks.waiting(desk, change.incident))
    if not a_group_is_silent:
        asks.withdraw(desk, change.incident, change.topic, [None])
    _forget_rules_that_asked(desk, change.incident)


def _is_now_slight(view: View) -> bool:
    if not (view.fell and view.now and view.group) or view.area:
        return False
    return view.now.edge or view.severity < MODERATE


def _forget_rules_that_asked(desk: Desk, incident: int) -> None:
    """If the event crosses the line again, those rules then take it for a first time."""
    asking = {rule.name for rule in desk.book.routing.rule if rule.acknowledge}
    for heard in desk.told(incident).values():
        if heard.rules & asking:
            heard.rules = heard.rules - asking
            heard.changed = True
