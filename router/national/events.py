"""The event behind a draft: what its agencies forecast, and how long the country has waited to be told."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from router.desk import Desk, in_force
from router.hazards.change import Change
from router.hazards.hazard import Origin, Words
from router.hazards.registry import hazard_of
from router.national import sequence
from router.store import drafts as stored
from router.store.tables import Draft
from router.words import sentence, shorten, slug


@dataclass(frozen=True)
class AgencyWord:
    """One agency's word, as a draft would quote it."""

    details: str
    words: Words


def account(desk: Desk, change: Change, index: int = 0) -> AgencyWord:
    view = change.views[index]
    bulletin = change.bulletins[view.bulletins[0]]
    words = hazard_of(change).words(view, bulletin, desk.settings.site)
    where = "" if bulletin.area in bulletin.headline else bulletin.area
    heading = words.source or ", ".join(filter(None, (bulletin.headline, where, words.when)))
    return AgencyWord(f"{sentence(heading)}\n{shorten(words.details, 1500)}", words)


def forecast(desk: Desk, incident: int) -> AgencyWord | None:
    """The agency that says most of the waves."""
    accounts = [account(desk, change) for change in in_force.as_it_stands(desk, incident)]
    return max(accounts, key=lambda each: (bool(each.words.threat), bool(each.words.arrival)), default=None)


def likely(desk: Desk, hazard: str, status: str) -> int | None:
    """What a draft started by hand is about: the latest open incident for which the router drafted on its hazard."""
    found = stored.prompted_by_open_incidents(desk.session, status, most=50)
    return next((draft.prompted_by for draft in found if slug(draft.hazard) == slug(hazard)), None)


def episode(desk: Desk, latest: Draft | None) -> Iterator[Draft]:
    """The tsunami messages since the last all-clear, newest first."""
    while latest and not latest.facts["all_clear"]:
        yield latest
        latest = sequence.earlier(desk, latest)


def first_waves(desk: Desk, latest: Draft | None, event: int | None, arrival: datetime | None) -> datetime | None:
    """One quake's time must never pass for another's. If they cannot be given as one, none is, which means now."""
    times = {event: arrival}
    setting_zones = (d for d in episode(desk, latest) if (r := sequence.reach_of(desk, d)).zones and not r.carried)
    for draft in {each.event: each for each in list(setting_zones)[::-1]}.values():
        times[draft.event] = min(filter(None, (draft.onset, times.get(draft.event))), default=None)
    if len(times) == 1:
        return times[event]
    coming = [at for at in times.values() if at and at > desk.now]
    return min(coming) if len(coming) == len(times) else None


def all_cleared(desk: Desk, draft: Draft) -> str:
    """For whoever is about to issue an all-clear, which is for every quake at once."""
    issued = (each.event for each in episode(desk, sequence.earlier(desk, draft)))
    waiting = [each for each in stored.pending(desk.session) if each.status == draft.status]
    drafted = (each.prompted_by for each in waiting if sequence.gives_status(desk, each))
    titles = [desk.ledger.get(event).title for event in dict.fromkeys((*issued, *drafted)) if event]
    return f"IT STANDS EVERYBODY DOWN FOR ALL OF THESE: {'; '.join(titles)}." if len(titles) > 1 else ""


def issued_for(desk: Desk, event: int | None) -> list[Draft]:
    if not event:
        return []
    return [draft for draft in stored.issued_for(desk.session, event) if sequence.gives_status(desk, draft)]


def after_the_start(desk: Desk, event: int, at: datetime) -> str:
    """Returns words such as "14 min after the quake"."""
    source = forecast(desk, event)
    start = "eruption" if source and source.words.origin is Origin.ERUPTION else "quake"
    minutes = max((at - desk.ledger.get(event).began).total_seconds() // 60, 0)
    return f"{minutes:.0f} min after the {start}"


def elapsed(desk: Desk, draft: Draft) -> str:
    if not (draft.event and sequence.gives_status(desk, draft)) or draft.state == "withdrawn":
        return ""
    if draft.issued:
        return f"It went {after_the_start(desk, draft.event, draft.issued)}."
    if issued_for(desk, draft.event):
        return ""
    return f"It is {after_the_start(desk, draft.event, desk.now)}, and nothing has been issued on it."
