"""The drafts that the router starts by itself. Each is kept up to date until a person touches it."""

from collections.abc import Collection, Sequence
from datetime import datetime

from router.desk import Desk
from router.hazards.change import Change
from router.hazards.national.reach import Reach, merged, rank
from router.national import drafts, events, sequence, submission, unsubmitted
from router.rules import message_types as types
from router.store.tables import Draft
from router.vocabulary import Threat
from router.words import slug


def _status(desk: Desk) -> str:
    return "exercise" if desk.settings.site.exercise else "actual"


def _standing(desk: Desk, incident: int) -> tuple[Reach, bool]:
    """The tsunami status, and whether a message in force is about this incident."""
    live = sequence.live_status(desk, _status(desk))
    if not live:
        return Reach(), False
    return sequence.reach_of(desk, live), any(d.incident == live.incident for d in events.issued_for(desk, incident))


def called_for(desk: Desk, change: Change, name: str, index: int) -> list[str]:
    """A rule names the holding message. A forecast adds the one for its band; and once zones stand, it is an update."""
    national, words = desk.book.national, events.account(desk, change, index).words
    hazard = types.message_type(national, name).hazard or words.drafts_as
    if not types.is_holding(national, name, hazard):
        return [name]
    standing, ours = _standing(desk, change.incident)
    higher = rank(words.threat) > rank(standing.top) or not ours
    for_band = types.for_threat(national, words.threat, hazard) if higher else None
    if not ours or not (standing.zones or for_band):
        return [name, *filter(None, [for_band])]
    current = {
        d.type for d in drafts.prompted_by(desk, change.incident) if d.current and sequence.gives_status(desk, d)
    }
    return [for_band] if for_band else [standing.type] if standing.type in current or not current else []


def draft_from(desk: Desk, change: Change, name: str, index: int) -> Draft | None:
    account, product = events.account(desk, change, index), change.bulletins[change.views[index].bulletins[0]].product
    hazard, arrival = account.words.drafts_as, account.words.arrival
    return prompted(desk, name, change.incident, account.details, product, onset=arrival, refresh=True, hazard=hazard)


def prompted(
    desk: Desk,
    name: str,
    incident: int,
    details: str,
    about: str,
    *,
    onset: datetime | None = None,
    refresh: bool = False,
    hazard: str = "",
) -> Draft | None:
    """Once for the incident."""
    national, before = desk.book.national, drafts.prompted_by(desk, incident)
    kind = types.message_type(national, name)
    hazard = kind.hazard or hazard or about.replace("-", " ").title()
    if same := next((draft for draft in before if draft.type == name and draft.current), None):
        if refresh and same.state == "draft" and not same.authors:
            same.title, same.text = drafts.worded(desk, name, same.hazard, details)
            same.details, same.onset = details, _onset(desk, name, hazard, incident, onset or same.onset)
        return same
    zones: dict[str, Threat] | None = {}
    if types.gives_status(national, name, hazard):
        earlier, zones = sequence.live_status(desk, _status(desk)), _zones(desk, name, hazard, incident)
        if zones is None:
            return None
    else:
        earlier = next((d for d in sequence.in_force(desk) if d.event == incident and d.type in kind.follows), None)
    if not (earlier or kind.starts):
        return None
    _withdraw_outdated(desk, before, name, hazard)
    draft = drafts.add(
        desk,
        name,
        hazard,
        details,
        status=_status(desk),
        prompted_by=incident,
        event=incident,
        about=about,
        follows=earlier.id if earlier else None,
        onset=_onset(desk, name, hazard, incident, onset),
        reach=Reach(zones=zones or {}, groups=earlier.reach.get("groups", []) if earlier else []).model_dump(
            exclude_defaults=True
        ),
    )
    unsubmitted.watch(desk, draft)
    _withdraw_all_clears(desk, draft, details.partition("\n")[0])
    return draft


def _onset(desk: Desk, name: str, hazard: str, incident: int, arrival: datetime | None) -> datetime | None:
    if desk.book.national.message[name].all_clear or not types.gives_status(desk.book.national, name, hazard):
        return None
    return events.first_waves(desk, sequence.live_status(desk, _status(desk)), incident, arrival)


def _withdraw_all_clears(desk: Desk, draft: Draft, about: str) -> None:
    """They were written before this was known."""
    kinds = desk.book.national.message
    if sequence.gives_status(desk, draft) and not kinds[draft.type].all_clear:
        for other in (d for d in drafts.pending(desk) if d.status == draft.status and d.type in kinds):
            if kinds[other.type].all_clear and sequence.gives_status(desk, other):
                submission.overtaken(desk, other, f"It was drafted before this: {about}")


def _zones(desk: Desk, name: str, hazard: str, incident: int) -> dict[str, Threat] | None:
    """None if it should not be drafted at all: one quake's good news is no reason to ease another's warning."""
    national, (standing, ours) = desk.book.national, _standing(desk, incident)
    if national.message[name].all_clear:
        live = sequence.live_status(desk, _status(desk))
        others = (d for d in drafts.pending(desk) if d.event != incident and sequence.gives_status(desk, d))
        in_doubt = any(not national.message[draft.type].all_clear for draft in others)
        suits = not live or (ours and standing.type in national.message[name].follows)
        return {} if suits and not in_doubt else None
    if not (threat := types.threat_of(national, name, hazard)):
        return {}
    if ours and standing.top == threat:
        return standing.zones
    everywhere = dict.fromkeys(desk.book.atlas.coast.zones, threat)
    zones = everywhere if ours else merged(everywhere, standing.zones)
    return zones if drafts.fits(desk, name, hazard, zones) else None


def _withdraw_outdated(desk: Desk, before: Sequence[Draft], name: str, hazard: str) -> None:
    """A holding message stays beside the one for the forecast, since it can go at once."""
    national = desk.book.national
    for draft in (d for d in before if d.state == "draft" and not d.authors and d.created < desk.now):
        alike = types.is_holding(national, draft.type, draft.hazard) == types.is_holding(national, name, hazard)
        if slug(draft.hazard) == slug(hazard) and alike:
            draft.state, draft.current = "withdrawn", False


def offer_again(desk: Desk, incident: int) -> None:
    """The event has grown, so what was issued or discarded no longer settles it."""
    for draft in drafts.prompted_by(desk, incident):
        if draft.state not in drafts.PENDING and sequence.gives_status(desk, draft):
            draft.current = False


def draft_ending(desk: Desk, change: Change) -> None:
    """What was issued about an event that has now eased. The end of a tsunami is for people to judge."""
    for issued in sequence.in_force(desk):
        name = types.cancellation_of(desk.book.national, issued.type)
        if name and issued.event == change.incident and not sequence.gives_status(desk, issued):
            details, about = events.account(desk, change).details, issued.about
            prompted(desk, name, change.incident, details, about, refresh=True, hazard=issued.hazard)


def lapse(desk: Desk, incident: int, about: str | None = None, sparing: Collection[str] = ()) -> list[Draft]:
    """What prompted them has passed. One that a person has worked on is theirs to withdraw."""
    theirs = drafts.prompted_by(desk, incident)
    passed = [d for d in theirs if d.current and about in (None, d.about) and d.type not in sparing]
    for draft in passed:
        draft.current = False
        if draft.state == "draft" and not draft.authors:
            draft.state = "withdrawn"
    return passed
