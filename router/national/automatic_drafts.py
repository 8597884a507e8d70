"""The drafts that the router starts by itself. Each is kept up to date until a person touches it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from router.desk import Desk
from router.hazards.change import Change
from router.hazards.national.reach import Reach, merged, rank
from router.national import (
    arrivals,
    calls,
    drafts,
    events,
    grounds,
    sequence,
    starting,
    stock,
    subjects,
    submission,
    unsubmitted,
)
from router.rules import message_types as types
from router.store.states import DraftState
from router.store.tables import Draft
from router.vocabulary import Threat
from router.words import slug


class _Status(NamedTuple):
    """The tsunami status, as one incident finds it."""

    reach: Reach
    is_ours: bool  # a message in force is about this incident


def _drafting_status(desk: Desk) -> str:
    return "exercise" if desk.settings.site.exercise else "actual"


def _status_for(desk: Desk, incident: int) -> _Status:
    live = sequence.live_status(desk, _drafting_status(desk))
    if not live:
        return _Status(Reach(), is_ours=False)
    is_ours = any(message.incident == live.incident for message in events.issued_for(desk, incident))
    return _Status(sequence.reach_of(desk, live), is_ours)


def called_for(desk: Desk, change: Change, name: str, index: int) -> list[str]:
    """Returns the types to draft when a rule names this one.

    A rule names the holding message. A forecast adds the one for its band; and once zones stand, it is an update.
    """
    national = desk.book.national
    words = events.account(desk, change, index).words
    hazard = types.message_type(national, name).hazard or words.drafts_as
    if not types.is_holding(national, name, hazard):
        return [name]

    status = _status_for(desk, change.incident)
    for_its_band = types.for_threat(national, words.threat, hazard)
    if not status.is_ours:
        return [name, for_its_band] if for_its_band else [name]
    if for_its_band and rank(words.threat) > rank(status.reach.top):
        return [for_its_band]
    if not status.reach.zones:
        return [name]
    return _update_of(desk, change.incident, status.reach.type)


def _update_of(desk: Desk, incident: int, standing: str) -> list[str]:
    """Returns the type in force, unless the router's current draft for the incident is of another."""
    current = set()
    for draft in drafts.prompted_by(desk, incident):
        if draft.current and sequence.gives_status(desk, draft):
            current.add(draft.type)
    return [standing] if standing in current or not current else []


def draft_from(desk: Desk, change: Change, name: str, index: int) -> Draft | None:
    """Drafts a message that quotes one view of a change, or brings the router's own up to date."""
    said = events.account(desk, change, index)
    product = change.bulletins[change.views[index].bulletins[0]].product
    return prompted(desk, name, change.incident, said.details, product, refresh=True, hazard=said.words.drafts_as)


def prompted(
    desk: Desk, name: str, incident: int, details: str, about: str, *, refresh: bool = False, hazard: str = ""
) -> Draft | None:
    """Drafts a message of this type once for the incident. Returns None if it should not be drafted at all."""
    earlier_drafts = drafts.prompted_by(desk, incident)
    same = next((draft for draft in earlier_drafts if draft.type == name and draft.current), None)
    if same:
        if refresh and _is_the_routers_to_change(same):
            _write(desk, same, details)
        return same

    kind = types.message_type(desk.book.national, name)
    hazard = kind.hazard or hazard or about.replace("-", " ").title()
    draft = starting.blank(desk, name, hazard, details, _drafting_status(desk))
    draft.prompted_by = incident
    draft.event = incident
    draft.about = about
    if not _place(desk, draft):
        return None
    _withdraw_outdated(desk, earlier_drafts, draft)
    _write(desk, draft, details)
    starting.add(desk, draft)
    unsubmitted.watch(desk, draft)
    return draft


def rewrite(desk: Desk, draft: Draft) -> None:
    """Writes one of the router's own drafts again, from the latest facts."""
    said = events.latest_word(desk, draft)
    _write(desk, draft, said.details if said else draft.details)


def _write(desk: Desk, draft: Draft, details: str) -> None:
    starting.quote(desk, draft, details)
    if draft.reach.get("zones") and _has_outgrown_the_zones(desk, draft):
        draft.reach = draft.reach | {"zones": _zones(desk, draft) or draft.reach["zones"]}
    arrivals.take_from_forecast(desk, draft)
    grounds.bind(desk, draft)


def _is_the_routers_to_change(draft: Draft) -> bool:
    return draft.state is DraftState.DRAFT and drafts.is_untouched(draft)


def _place(desk: Desk, draft: Draft) -> bool:
    """Sets what a new draft follows, and whom it is for. Returns whether there is any call for it."""
    kind = desk.book.national.message[draft.type]
    zones: dict[str, Threat] | None = {}
    if sequence.gives_status(desk, draft):
        before = sequence.live_status(desk, draft.status)
        zones = _zones(desk, draft)
    else:
        alike = [message for message in sequence.in_force(desk) if _is_on_its_event(desk, draft, message)]
        before = next((message for message in alike if message.type in kind.follows), None)
    if zones is None or not (before or kind.starts):
        return False
    draft.follows = before.id if before else None
    groups = before.reach.get("groups", []) if before else []
    draft.reach = Reach(zones=zones, groups=groups).model_dump(exclude_defaults=True)
    return True


def _is_on_its_event(desk: Desk, draft: Draft, message: Draft) -> bool:
    """Says whether a message is surely on the draft's incident, as one that names the same volcano is."""
    if message.event:
        return message.event == draft.event
    names_something = bool(subjects.named_in(desk, message.hazard, message.text))
    return names_something and subjects.are_the_same(desk, draft, message)


def _zones(desk: Desk, draft: Draft) -> dict[str, Threat] | None:
    """Returns None if it should not be drafted at all: one quake's good news is no reason to ease another's warning."""
    assert draft.event
    national = desk.book.national
    status = _status_for(desk, draft.event)
    if national.message[draft.type].all_clear:
        return {} if _may_be_cleared(desk, draft, status) else None
    threat = types.threat_of(national, draft.type, draft.hazard)
    if not threat:
        return {}
    if status.is_ours and status.reach.top == threat and not _has_outgrown_the_zones(desk, draft):
        return status.reach.zones
    zones = dict.fromkeys(desk.book.atlas.coast.zones, threat)
    if not status.is_ours:
        zones = merged(zones, status.reach.zones)
    return zones if stock.fits(desk, draft.type, draft.hazard, zones) else None


def _has_outgrown_the_zones(desk: Desk, draft: Draft) -> bool:
    """Says whether the zones in force were chosen on a forecast that called for a milder type of message."""
    live = sequence.live_status(desk, draft.status)
    if not (live and live.event == draft.event and grounds.is_bound(live)):
        return False
    then = calls.gravity_of(desk, grounds.of(live).called_for, draft.hazard)
    now = calls.gravity_of(desk, calls.called_for(desk, draft), draft.hazard)
    return now.threat > then.threat > 0


def _may_be_cleared(desk: Desk, draft: Draft, status: _Status) -> bool:
    for other in drafts.pending(desk):
        is_another_quakes = other.event != draft.event and sequence.gives_status(desk, other)
        if is_another_quakes and not _is_all_clear(desk, other):
            return False
    if not sequence.live_status(desk, draft.status):
        return True
    return status.is_ours and status.reach.type in desk.book.national.message[draft.type].follows


def _is_all_clear(desk: Desk, draft: Draft) -> bool:
    kind = desk.book.national.message.get(draft.type)
    return kind is not None and kind.all_clear


def _withdraw_outdated(desk: Desk, earlier_drafts: Sequence[Draft], new: Draft) -> None:
    """Withdraws the router's own that a new one replaces. A holding message stays beside that for the forecast."""
    national = desk.book.national
    is_holding = types.is_holding(national, new.type, new.hazard)
    for draft in earlier_drafts:
        is_alike = slug(draft.hazard) == slug(new.hazard)
        has_the_same_part = types.is_holding(national, draft.type, draft.hazard) == is_holding
        if _is_the_routers_to_change(draft) and draft.created < desk.now and is_alike and has_the_same_part:
            draft.current = False
            submission.overtaken(desk, draft, f"{new.title} has been drafted in its place.")


def offer_again(desk: Desk, incident: int) -> None:
    """Notes that the event has grown, so that what was issued or discarded no longer settles it."""
    for draft in drafts.prompted_by(desk, incident):
        if draft.state not in drafts.PENDING and sequence.gives_status(desk, draft):
            draft.current = False


def draft_ending(desk: Desk, change: Change) -> None:
    """Drafts the cancellation of what was issued about an event that has eased. A tsunami's is for people to judge."""
    for message in sequence.in_force(desk):
        name = types.cancellation_of(desk.book.national, message.type)
        if name and message.event == change.incident and not sequence.gives_status(desk, message):
            details = events.account(desk, change).details
            prompted(desk, name, change.incident, details, message.about, refresh=True, hazard=message.hazard)


def lapse(desk: Desk, incident: int, about: str | None = None, sparing: Collection[str] = ()) -> list[Draft]:
    """Notes that what prompted them has passed. One that a person has worked on is theirs to discard."""
    passed = []
    for draft in drafts.prompted_by(desk, incident):
        if draft.current and about in (None, draft.about) and draft.type not in sparing:
            draft.current = False
            passed.append(draft)
            if _is_the_routers_to_change(draft):
                submission.overtaken(desk, draft, "What it was drafted for has passed.")
    return passed
