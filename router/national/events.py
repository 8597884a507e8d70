"""The event behind a draft: what its agencies say, and how long the country has waited to be told."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from router.clock import show_span
from router.desk import Desk, in_force
from router.hazards.change import Change
from router.hazards.hazard import Origin, Words
from router.hazards.registry import hazard_of
from router.national import sequence
from router.store import drafts as stored
from router.store.states import PENDING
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
    """Returns the word of the agency that says most of the waves."""
    accounts = [account(desk, change) for change in in_force.as_it_stands(desk, incident) if change.views]
    return max(accounts, key=_says_of_the_waves, default=None)


def _says_of_the_waves(said: AgencyWord) -> tuple[bool, bool, bool]:
    return bool(said.words.threat), bool(said.words.arrival), bool(said.words.summary)


def latest_word(desk: Desk, draft: Draft) -> AgencyWord | None:
    """Returns what the draft would quote if it were written now."""
    if not draft.event:
        return None
    if sequence.gives_status(desk, draft):
        return forecast(desk, draft.event)
    changes = [change for change in in_force.as_it_stands(desk, draft.event) if change.views]
    of_its_product = [change for change in changes if change.bulletins[0].product == draft.about]
    accounts = [account(desk, change) for change in of_its_product or changes]
    on_its_hazard = [said for said in accounts if slug(said.words.drafts_as) == slug(draft.hazard)]
    return next(iter(on_its_hazard or accounts), None)


def prompting(desk: Desk, hazard: str, status: str) -> list[int]:
    """Returns the open incidents for which the router has drafted on this hazard, the latest first."""
    incidents = []
    for draft in stored.prompted_by_open_incidents(desk.session, status, most=50):
        if draft.prompted_by and slug(draft.hazard) == slug(hazard):
            incidents.append(draft.prompted_by)
    return list(dict.fromkeys(incidents))


def likely(desk: Desk, hazard: str, status: str) -> int | None:
    """Returns the incident that a draft started by hand is taken to be about."""
    return next(iter(prompting(desk, hazard, status)), None)


def episode(desk: Desk, latest: Draft | None) -> Iterator[Draft]:
    """Yields an issued message and those before it, back to the last all-clear."""
    while latest and not latest.facts["all_clear"]:
        yield latest
        latest = sequence.earlier(desk, latest)


def all_cleared(desk: Desk, draft: Draft) -> str:
    """Returns the warning for whoever is about to issue a tsunami all-clear, which is for every quake at once."""
    incidents = [message.event for message in episode(desk, sequence.earlier(desk, draft))]
    for other in stored.pending(desk.session):
        if other.status == draft.status and sequence.gives_status(desk, other):
            incidents.append(other.prompted_by)
    titles = [desk.ledger.get(incident).title for incident in dict.fromkeys(incidents) if incident]
    return f"IT STANDS EVERYBODY DOWN FOR ALL OF THESE: {'; '.join(titles)}." if len(titles) > 1 else ""


def issued_for(desk: Desk, event: int | None) -> list[Draft]:
    """Returns the tsunami messages that were issued about an incident, oldest first."""
    if not event:
        return []
    return [draft for draft in stored.issued_for(desk.session, event) if sequence.gives_status(desk, draft)]


def after_the_start(desk: Desk, event: int, at: datetime) -> str:
    """Returns words such as "14 min after the quake"."""
    source = forecast(desk, event)
    start = "eruption" if source and source.words.origin is Origin.ERUPTION else "quake"
    minutes = max((at - desk.ledger.get(event).began) // timedelta(minutes=1), 0)
    span = show_span(timedelta(minutes=minutes)) if minutes > 1 else f"{minutes} min"
    return f"{span} after the {start}"


def elapsed(desk: Desk, draft: Draft) -> str:
    """Returns a sentence on how long a tsunami's first message has taken, or nothing for any other."""
    if not (draft.event and sequence.gives_status(desk, draft)):
        return ""
    if draft.issued:
        was_first = issued_for(desk, draft.event)[:1] == [draft]
        return f"It went {after_the_start(desk, draft.event, draft.issued)}." if was_first else ""
    if draft.state not in PENDING or issued_for(desk, draft.event):
        return ""
    return f"It is {after_the_start(desk, draft.event, desk.now)}, and nothing has been issued on it."
