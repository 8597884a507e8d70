"""Which issued messages are in force, and which may follow which. All tsunami messages are one series."""

from datetime import timedelta

from router.desk import Desk
from router.errors import Refused
from router.hazards.national import words
from router.hazards.national.hazard import gist
from router.hazards.national.reach import OUTSIDE, Reach
from router.rules import message_types as types
from router.store import drafts as stored
from router.store import rows
from router.store.tables import Draft
from router.words import listing, slug

_FOLLOWED_WITHIN = timedelta(days=14)  # for one that nothing cancels, such as the Earthquake advisory
_SAME_EPISODE = timedelta(hours=24)  # for so long after an all-clear, the numbers run on and it is replaced


def _unfollowed(desk: Desk) -> list[Draft]:
    return list(stored.unfollowed(desk.session))


def stands(desk: Desk, draft: Draft) -> bool:
    """Whether it holds until something follows it."""
    kind = desk.book.national.message.get(draft.type)
    awaits = kind.awaits_follow_up if kind else draft.facts.get("awaits_follow_up")
    return bool(awaits or types.cancellation_of(desk.book.national, draft.type))


def in_force(desk: Desk) -> list[Draft]:
    """The latest message of each series that can still be followed."""
    live = (draft for draft in _unfollowed(desk) if not draft.facts["all_clear"])
    return [draft for draft in live if stands(desk, draft) or desk.now - draft.created < _FOLLOWED_WITHIN]


def gives_status(desk: Desk, draft: Draft) -> bool:
    return bool(draft.facts.get("number")) or types.gives_status(desk.book.national, draft.type, draft.hazard)


def statuses(desk: Desk, status: str) -> list[Draft]:
    """The tsunami messages that the next will replace, the gravest last. Only an earlier release left several."""
    found = [
        draft
        for draft in _unfollowed(desk)
        if draft.status == status and gives_status(desk, draft)
        if not (draft.facts["all_clear"] and draft.issued and desk.now - draft.issued > _SAME_EPISODE)
    ]
    return sorted(found, key=lambda draft: draft.facts["severity"])


def live_status(desk: Desk, status: str) -> Draft | None:
    return next((draft for draft in statuses(desk, status)[-1:] if not draft.facts["all_clear"]), None)


def earlier(desk: Desk, draft: Draft) -> Draft | None:
    """What it replaces. For a tsunami that is whatever is the latest when it is issued."""
    if draft.state != "issued" and gives_status(desk, draft):
        return next(reversed(statuses(desk, draft.status)), None)
    return rows.find(desk.session, Draft, draft.follows)


def _evacuation_in_force(desk: Desk, draft: Draft) -> str:
    """The Guide's own "Threat to NZ" is worded for any hazard, and must not seem to call it off."""
    live, own = live_status(desk, draft.status), types.for_threat(desk.book.national, "land", draft.hazard)
    order = desk.book.national.message[own].action if own else ""
    return order if live and order in live.reach.get("actions", {}).get("land", "") else ""


def reach_of(desk: Desk, draft: Draft) -> Reach:
    """With all that the drafter did not have to choose."""
    national, reach = desk.book.national, Reach(**draft.reach)
    if (draft.state == "issued" and reach.type) or not (kind := national.message.get(draft.type)):
        return reach
    reach.type, reach.severity, reach.level = draft.type, types.severity_of(kind), kind.level
    if threat := types.threat_of(national, draft.type, draft.hazard):
        policy = types.hazard_policy(national, draft.hazard)
        reach.zones = reach.zones or dict.fromkeys(desk.book.atlas.coast.zones, threat)
        reach.actions = {"marine": policy.marine_action, OUTSIDE: policy.outside_action, str(reach.top): draft.action}
        if not kind.hazard and reach.top == "land" and (order := _evacuation_in_force(desk, draft)) not in draft.action:
            reach.actions["land"] = f"{draft.action} {order}"
    elif draft.state != "issued" and types.is_holding(national, draft.type, draft.hazard):
        live = live_status(desk, draft.status)
        if live and (standing := reach_of(desk, live)).zones:
            return standing.model_copy(update={"carried": True})
    return reach


def left_standing(desk: Desk, draft: Draft) -> list[str]:
    """One volcano's cancellation must not pass for another's."""
    kind = desk.book.national.message.get(draft.type)
    if not (kind and kind.cancels) or gives_status(desk, draft):
        return []
    alike = (d for d in in_force(desk) if (slug(d.hazard), d.status) == (slug(draft.hazard), draft.status))
    return [f"{each.title} ({gist(each.text)})" for each in alike if each.id != draft.follows and stands(desk, each)]


def to_follow(desk: Desk, name: str, hazard: str, status: str) -> Draft | None:
    """For a draft on any other hazard that does not say what it follows."""
    kind = types.message_type(desk.book.national, name)
    same = [d for d in in_force(desk) if slug(d.hazard) == slug(hazard) and d.status == status and kind.follows]
    same = [d for d in same if stands(desk, d) or not kind.starts]
    if len(same) > 1:
        raise Refused(f"Say which message this follows: {listing(str(d.id) for d in same)}.")
    return next(iter(same), None)


def check_order(desk: Desk, name: str, before: Draft | None, status: str, hazard: str = "") -> None:
    national = desk.book.national
    kind, one_status = types.message_type(national, name), types.gives_status(national, name, hazard)
    if before and (before.state != "issued" or before.followed):
        raise Refused(f"Message {before.id} is not the latest one issued on its event.")
    if before and before.status != status:
        raise Refused(f"Message {before.id} was {before.status}, so what follows it must be too.")
    if not before or (one_status and before.facts["all_clear"]):
        if not kind.starts:
            raise Refused(f'"{name}" must follow an issued message, one of: {", ".join(kind.follows)}.')
        return
    reach = reach_of(desk, before)
    # Nothing may hold up news of a tsunami. Only an all-clear has to suit what is in force.
    if (reach.type or before.type) in kind.follows or (one_status and not kind.all_clear):
        return
    allowed = [other for other, each in national.message.items() if (reach.type or before.type) in each.follows]
    advice = (
        f"It can be followed by: {listing(allowed)}." if allowed else "Nothing follows it, not even a cancellation."
    )
    where = words.where(reach, list(reach.zones), desk.book.atlas) if reach.zones else ""
    standing = f"{before.title}, which is in force ({where})" if where else before.title
    raise Refused(f'"{name}" cannot follow {standing}. {advice}')
