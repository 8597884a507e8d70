"""What a person must know of a draft before they submit or authorise it. None of it is part of the message."""

from dataclasses import dataclass

from router.clock import show
from router.desk import Desk, in_force
from router.hazards.national import words
from router.national import calls, drafts, events, grounds, news, obstacles, partial, sequence, stock, superseding
from router.national.text import exact_text
from router.store.states import DraftState
from router.store.tables import Draft
from router.words import listing

_MOST_FACTS = 3
_MOST_REMARKS = 5


@dataclass(frozen=True)
class Cautions:
    """Each is a few sentences, or empty."""

    obstacle: str = ""  # why it cannot be issued as it stands
    elapsed: str = ""
    caveat: str = ""
    remarks: tuple[str, ...] = ()
    latest: str = ""  # what the agencies say now
    consequence: str = ""

    def in_order(self) -> list[str]:
        parts = [self.obstacle, self.elapsed, self.caveat, *self.remarks, self.latest, self.consequence]
        return [part for part in parts if part]


def cautions(desk: Desk, draft: Draft) -> Cautions:
    if draft.state not in drafts.PENDING:
        return Cautions(elapsed=events.elapsed(desk, draft), remarks=tuple(filter(None, [fate(desk, draft)])))
    obstacle = obstacles.obstacle(desk, draft)
    return Cautions(
        obstacle=f"IT CANNOT BE ISSUED AS IT STANDS. {obstacle}" if obstacle else "",
        elapsed=events.elapsed(desk, draft),
        caveat=drafts.caveat(draft),
        remarks=(*_remarks(draft), *doubts(desk, draft)),
        latest=latest_facts(desk, draft),
        consequence=consequence(desk, draft),
    )


def _remarks(draft: Draft) -> list[str]:
    """Once it is with the controllers again, a reason for its return is marked as past."""
    latest = draft.remarks[-_MOST_REMARKS:]
    if draft.state is DraftState.SUBMITTED:
        return [f"Before it was submitted: {remark}" for remark in latest]
    return latest


def doubts(desk: Desk, draft: Draft) -> list[str]:
    """Returns each way in which it says less than the latest facts, however freshly it was written."""
    found = []
    graver = calls.graver(desk, draft)
    if graver and graver == grounds.of(draft).called_for:  # otherwise its caveat says so
        found.append(f"THE FACTS CALL FOR MORE: the rules would draft {stock.called(desk, graver, draft.hazard)}.")
    if partial.has_lapsed_promise(desk, draft):
        found.append("The time for its next update has passed, so that is left out.")
    if _outlasts_its_source(desk, draft):
        found.append("THE AGENCY HAS SENT ITS LAST MESSAGE on this event. Check that this still holds.")
    before = sequence.earlier(desk, draft)
    if before and news.has_worse_facts(draft, before):
        reach = sequence.reach_of(desk, draft)
        spares_some = any(reach.zones.get(zone) != "land" for zone in desk.book.atlas.coast.zones)
        if reach.zones and spares_some and reach.zones == sequence.reach_of(desk, before).zones:
            found.append("CHECK THE ZONES: they were chosen when the forecast was lower.")
    return found


def _outlasts_its_source(desk: Desk, draft: Draft) -> bool:
    if not draft.event or not sequence.gives_status(desk, draft) or sequence.eases(desk, draft):
        return False
    return any(view.eased for change in in_force.as_it_stands(desk, draft.event) for view in change.views)


def fate(desk: Desk, draft: Draft) -> str:
    """Returns what has become of one that is no longer pending, so that nobody takes an old message for current."""
    if draft.state is DraftState.WITHDRAWN:
        return f"WITHDRAWN, and never issued. {draft.changed}".strip()
    if draft.state is DraftState.DISCARDED:
        return f"NOT ISSUED. {' '.join(draft.remarks[-1:])}".strip()
    if not draft.followed:
        return "IN FORCE." if draft in sequence.in_force(desk) else ""
    latest = sequence.latest_in_series(desk, draft)
    if latest is draft or not latest.issued:
        return "REPLACED, and no longer in force."
    when = show(latest.issued, desk.settings.site.zone)
    return f"REPLACED, and no longer in force. The latest is message {latest.id}, {drafts.numbered(latest)}, of {when}."


def latest_facts(desk: Desk, draft: Draft) -> str:
    """Returns what the agencies say now, unless the text itself quotes all of that."""
    quoted = grounds.of(draft).quoted
    latest = events.latest_word(desk, draft)
    is_quoted_whole = latest is not None and latest.words.summary in quoted  # not if its forecast could not be read
    quotes_the_latest = bool(quoted) and quoted in draft.text and is_quoted_whole and not draft.changed
    said = []
    for fact in grounds.facts_now(desk, draft):
        is_told = fact.says in draft.changed or (quotes_the_latest and fact.incident == draft.event)
        if not is_told:
            said.append(fact.says)
    return f"The latest from the agencies: {' '.join(said[:_MOST_FACTS])}" if said else ""


def consequence(desk: Desk, draft: Draft) -> str:
    """Returns what issuing it would do to what is in force, and to other drafts."""
    if draft.state not in drafts.PENDING or draft.type not in desk.book.national.message:
        return ""
    sentences = []
    before = sequence.earlier(desk, draft)
    if before:
        sentences.append(f"It replaces {drafts.numbered(before)} (message {before.id}).")
        sentences.append(_what_it_changes(desk, draft, before))
    served = superseding.served_by(desk, draft)
    if served:
        names = listing(f"draft {other.id} ({other.title})" for other in served)
        sentences.append(f"It withdraws the router's {names}.")
    return " ".join(filter(None, sentences))


def _what_it_changes(desk: Desk, draft: Draft, before: Draft) -> str:
    atlas = desk.book.atlas
    reach = sequence.reach_of(desk, partial.as_issued(desk, draft))
    standing = sequence.reach_of(desk, before)
    if reach.cancellation:
        ended = listing(map(atlas.title, reach.cancellation.groups))
        return f"It ENDS that for {ended} alone. It still stands for {listing(map(atlas.title, reach.groups))}."

    is_all_clear = desk.book.national.message[draft.type].all_clear
    moves = words.what_changes(reach, standing, atlas)
    if is_all_clear and sequence.gives_status(desk, draft):
        return f"{moves} {events.all_cleared(desk, draft)}".strip()
    if is_all_clear:
        return f"It ENDS that for {listing(map(atlas.title, standing.groups)) or 'the whole country'}."
    added = [group for group in reach.groups or atlas.names if standing.groups and group not in standing.groups]
    if added:
        whom = listing(map(atlas.title, added)) if reach.groups else "the rest of the country"
        moves = f"{moves} It EXTENDS it to {whom}.".strip()
    if moves:
        return moves
    if sequence.eases(desk, draft):
        return "It LOWERS that."
    if draft.type == before.type and news.has_new_words(desk, draft, before):
        return 'Its new words count as news. If nothing has changed, open with "No change." and nobody is chased.'
    return ""


def as_read(desk: Desk, draft: Draft, heading: str) -> str:
    """Returns a draft's cautions and then its text, under a heading."""
    outgoing = partial.as_issued(desk, draft)
    parts = [heading, *cautions(desk, draft).in_order(), drafts.numbered(outgoing), exact_text(desk, outgoing)]
    return "\n\n".join(filter(None, parts))
