"""Which issued messages are in force, and which may follow which. All tsunami messages are one series."""

from datetime import timedelta

from router.desk import Desk
from router.errors import Refused
from router.hazards.national import words
from router.hazards.national.reach import OUTSIDE, Reach, rank
from router.national import drafts, stock, subjects
from router.rules import message_types as types
from router.store import drafts as stored
from router.store import rows
from router.store.states import DraftState
from router.store.tables import Draft
from router.words import listing, slug

_FOLLOWED_WITHIN = timedelta(days=14)  # for one that nothing cancels, such as the Earthquake advisory
_SAME_EPISODE = timedelta(hours=24)  # for so long after an all-clear, the numbers run on and it is replaced


def stands(desk: Desk, draft: Draft) -> bool:
    """Says whether it holds until something follows it."""
    kind = desk.book.national.message.get(draft.type)
    awaits = kind.awaits_follow_up if kind else draft.facts.get("awaits_follow_up")
    return bool(awaits or types.cancellation_of(desk.book.national, draft.type))


def in_force(desk: Desk) -> list[Draft]:
    """Returns the latest message of each series that can still be followed."""
    found = []
    for message in stored.unfollowed(desk.session):
        is_recent = desk.now - message.created < _FOLLOWED_WITHIN
        if not message.facts["all_clear"] and (stands(desk, message) or is_recent):
            found.append(message)
    return found


def gives_status(desk: Desk, draft: Draft) -> bool:
    """Says whether it is one of the numbered tsunami messages."""
    return bool(draft.facts.get("number")) or types.gives_status(desk.book.national, draft.type, draft.hazard)


def statuses(desk: Desk, status: str) -> list[Draft]:
    """Returns the tsunami messages that the next will replace, the gravest last. Only a release left several."""
    found = []
    for message in stored.unfollowed(desk.session):
        if message.status == status and gives_status(desk, message) and not _ended_long_ago(desk, message):
            found.append(message)
    return sorted(found, key=lambda message: message.facts["severity"])


def _ended_long_ago(desk: Desk, message: Draft) -> bool:
    if not (message.facts["all_clear"] and message.issued):
        return False
    return desk.now - message.issued > _SAME_EPISODE


def latest_status(desk: Desk, status: str) -> Draft | None:
    found = statuses(desk, status)
    return found[-1] if found else None


def live_status(desk: Desk, status: str) -> Draft | None:
    """Returns the latest tsunami message, unless it is an all-clear."""
    latest = latest_status(desk, status)
    return latest if latest and not latest.facts["all_clear"] else None


def latest_in_series(desk: Desk, message: Draft) -> Draft:
    """Returns the last of the messages that have followed an issued one, or that one itself."""
    while follower := stored.follower_of(desk.session, message.id):
        message = follower
    return message


def earlier(desk: Desk, draft: Draft) -> Draft | None:
    """Returns what it replaced; or what it would replace now, so that one event never has two messages in force."""
    followed = rows.find(desk.session, Draft, draft.follows)
    if draft.state is DraftState.ISSUED:
        return followed
    if gives_status(desk, draft):
        return latest_status(desk, draft.status)
    if followed:
        return latest_in_series(desk, followed)
    return _issued_meanwhile(desk, draft)


def _issued_meanwhile(desk: Desk, draft: Draft) -> Draft | None:
    """Returns a message on the same thing that has gone out since this was drafted as the first."""
    kind = desk.book.national.message.get(draft.type)
    if draft.separate or not (kind and kind.follows):
        return None
    for message in in_force(desk):
        is_newer = message.issued is not None and message.issued >= draft.created
        if is_newer and not message.separate and stands(desk, message) and _is_the_same_event(desk, draft, message):
            return message
    return None


def _is_the_same_event(desk: Desk, draft: Draft, message: Draft) -> bool:
    return subjects.are_the_same(desk, draft, message) and subjects.share_a_group(draft, message)


def reach_of(desk: Desk, draft: Draft) -> Reach:
    """Returns whom it is for, with all that the drafter did not have to choose."""
    national = desk.book.national
    reach = Reach(**draft.reach)
    is_issued = draft.state is DraftState.ISSUED
    kind = national.message.get(draft.type)
    if (is_issued and reach.type) or not kind:
        return reach

    reach.type = draft.type
    reach.severity = types.severity_of(kind)
    reach.level = kind.level
    threat = types.threat_of(national, draft.type, draft.hazard)
    if threat:
        reach.zones = reach.zones or dict.fromkeys(desk.book.atlas.coast.zones, threat)
        reach.actions = _actions(desk, draft, reach)
    elif not is_issued and types.is_holding(national, draft.type, draft.hazard):
        return _carried_forward(desk, draft.status) or reach
    return reach


def _actions(desk: Desk, draft: Draft, reach: Reach) -> dict[str, str]:
    """Returns what to do under each threat. The draft's own instruction is for its worst zones."""
    policy = types.hazard_policy(desk.book.national, draft.hazard)
    actions = {"marine": policy.marine_action, OUTSIDE: policy.outside_action, str(reach.top): draft.action}
    is_for_any_hazard = not desk.book.national.message[draft.type].hazard
    if is_for_any_hazard and reach.top == "land":
        order = _evacuation_in_force(desk, draft)
        if order not in draft.action:
            actions["land"] = f"{draft.action} {order}"
    return actions


def _evacuation_in_force(desk: Desk, draft: Draft) -> str:
    """Returns the order, since the Guide's "Threat to NZ" is worded for any hazard and must not seem to call it off."""
    live = live_status(desk, draft.status)
    name = types.for_threat(desk.book.national, "land", draft.hazard)
    if not (live and name):
        return ""
    order = desk.book.national.message[name].action
    return order if order in live.reach.get("actions", {}).get("land", "") else ""


def _carried_forward(desk: Desk, status: str) -> Reach | None:
    """Returns the zones in force as a holding message repeats them, if there are any."""
    live = live_status(desk, status)
    if not live:
        return None
    standing = reach_of(desk, live)
    return standing.model_copy(update={"carried": True}) if standing.zones else None


def type_in_force(desk: Desk, message: Draft) -> str:
    """Returns the type whose threat an issued message leaves in force, which a holding message does not change."""
    return reach_of(desk, message).type or message.type


def eases(desk: Desk, draft: Draft) -> bool:
    """Says whether issuing it would tell anybody that a threat is less, or is over."""
    kind = desk.book.national.message.get(draft.type)
    if kind and kind.all_clear:
        return bool(kind.follows)  # a media release ends nothing
    before = earlier(desk, draft)
    if not before:
        return False
    reach = reach_of(desk, draft)
    standing = reach_of(desk, before)
    if any(rank(reach.zones.get(zone)) < rank(threat) for zone, threat in standing.zones.items()):
        return True
    if reach.groups and not set(standing.groups or desk.book.atlas.names) <= set(reach.groups):
        return True
    return weight_of(reach) < weight_of(standing)


def weight_of(reach: Reach) -> tuple[int, int]:
    """Returns what orders messages from the mildest to the gravest."""
    return reach.severity, reach.level


def left_standing(desk: Desk, draft: Draft) -> list[Draft]:
    """Returns the other messages in force on its hazard, since one volcano's or flood's must not pass for another's."""
    if gives_status(desk, draft):
        return []
    replaced = earlier(desk, draft)
    others = []
    for message in in_force(desk):
        is_alike = slug(message.hazard) == slug(draft.hazard) and message.status == draft.status
        if is_alike and message not in (draft, replaced) and stands(desk, message):
            others.append(message)
    return others


def to_follow(desk: Desk, draft: Draft) -> Draft | None:
    """Returns what a new draft on any hazard but tsunami follows, when its drafter has not said."""
    kind = types.message_type(desk.book.national, draft.type)
    if not kind.follows:
        return None
    candidates = [message for message in in_force(desk) if subjects.are_the_same(desk, draft, message)]
    if kind.starts:
        candidates = [message for message in candidates if stands(desk, message)]
    if len(candidates) > 1:
        candidates = [message for message in candidates if subjects.share_a_group(draft, message)] or candidates
    if len(candidates) > 1:
        choices = listing(f"{message.id} ({described(desk, message)})" for message in candidates)
        raise Refused(f"Say which message this follows: {choices}.")
    return candidates[0] if candidates else None


def described(desk: Desk, message: Draft) -> str:
    """Returns a message's title, with what tells it from another of the same title."""
    reach = reach_of(desk, message)
    where = words.where(reach, list(reach.zones), desk.book.atlas)
    names = listing(subjects.named_in(desk, message.hazard, message.text))
    return ", ".join(filter(None, (drafts.numbered(message), names, where)))


def check_order(desk: Desk, name: str, before: Draft | None, status: str, hazard: str = "") -> None:
    """Raises Refused unless a message of this type may follow that one."""
    national = desk.book.national
    kind = types.message_type(national, name)
    one_status = types.gives_status(national, name, hazard)
    title = stock.called(desk, name, hazard)
    if before:
        _check_can_be_followed(desk, before, status)
    if not before or (one_status and before.facts["all_clear"]):
        if not kind.starts:
            raise Refused(f"{title} must follow an issued message, and there is none in force that it could follow.")
        return

    standing = type_in_force(desk, before)
    is_news_of_a_tsunami = one_status and not kind.all_clear  # which nothing may hold up
    if standing in kind.follows or is_news_of_a_tsunami:
        return
    raise Refused(f"{title} cannot follow {described(desk, before)}. {_what_can_follow(desk, before, standing)}")


def _check_can_be_followed(desk: Desk, before: Draft, status: str) -> None:
    if before.state is not DraftState.ISSUED:
        raise Refused(f"Draft {before.id} has not been issued, so nothing can follow it.")
    if before.followed:
        refusal = f"Message {before.id} is not the latest one issued on its event."
        latest = latest_in_series(desk, before)
        if latest is not before:
            refusal += f" That is message {latest.id}, {latest.title}."
        raise Refused(refusal)
    if before.status != status:
        raise Refused(f"Message {before.id} was {before.status}, so what follows it must be too.")


def _what_can_follow(desk: Desk, before: Draft, standing: str) -> str:
    allowed = []
    for name, kind in desk.book.national.message.items():
        suits_its_hazard = not kind.hazard or slug(kind.hazard) == slug(before.hazard)
        if standing in kind.follows and suits_its_hazard:
            allowed.append(stock.called(desk, name, before.hazard))
    if not allowed:
        return "Nothing follows it, not even a cancellation."
    return f"It can be followed by: {listing(allowed)}."
