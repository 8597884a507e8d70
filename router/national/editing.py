"""A person's changes to a draft's words and times."""

from datetime import datetime, timedelta

from router.desk import Desk
from router.errors import Refused
from router.hazards.national.reach import Reach
from router.national import arrivals, calls, drafts, events, grounds, lifecycle, notifying, obstacles, sequence, stock
from router.national.lifecycle import DraftStep
from router.store.states import DraftState
from router.store.tables import Draft
from router.words import clean, one_line

LONGEST_ACTION = 200
_FURTHEST_ARRIVAL = timedelta(hours=48)  # before or after now; a wave crosses the Pacific in a day


def may_work_on(desk: Desk, draft: Draft, person: str) -> bool:
    """Says whether somebody else would be left to authorise it, if this person became one of its authors."""
    is_last_controller = [each.id for each in drafts.controllers(desk, draft)] == [person]
    return desk.settings.site.issues_alone or not is_last_controller


def take_up(desk: Desk, draft: Draft, person: str, what: str) -> None:
    """Comes before any change by a person, who thereby becomes one of its authors.

    It leaves any caveat as it is: to mend a comma is not to have read the new forecast.
    """
    lifecycle.require(draft, DraftStep.EDIT)
    if not may_work_on(desk, draft, person):
        raise Refused(
            "If you edited this, no controller would be left to authorise it. Return it, saying what to mend."
        )
    was_submitted = draft.state is DraftState.SUBMITTED
    lifecycle.take(draft, DraftStep.EDIT)
    if was_submitted:
        text = f"{drafts.name_of(desk, person)} edited {draft.title}, so it is no longer with the controllers."
        notifying.tell_desk(desk, draft, f"Submit draft {draft.id} again", text)
    drafts.add_author(draft, person)
    desk.log("draft edited", f"Draft {draft.id} {what}", incident=draft.event, who=person)


def edit(desk: Desk, draft: Draft, person: str, text: str, action: str | None = None) -> None:
    """Replaces its text, and its instruction if one is given."""
    lifecycle.require(draft, DraftStep.EDIT)
    text = clean(text.replace("\r\n", "\n"))
    action = draft.action if action is None else one_line(clean(action))
    if action != draft.action and not 0 < len(action) <= LONGEST_ACTION:
        raise Refused(f"What to do must have between 1 and {LONGEST_ACTION} characters. It has {len(action)}.")
    if text != draft.text or action != draft.action:
        take_up(desk, draft, person, f"now reads: {text}\nWhat to do: {action}")
        draft.text = text
        draft.action = action


def set_period(desk: Desk, draft: Draft, person: str, onset: datetime | None, until: datetime | None) -> None:
    """Sets when it is expected and until when. A new onset is for every zone that nobody has given its own."""
    lifecycle.require(draft, DraftStep.EDIT)
    if onset == draft.onset and until == draft.until:
        return
    take_up(desk, draft, person, "has new times.")
    if onset != draft.onset:
        arrivals.give(draft, arrivals.Arrivals(onset, arrivals.corrected_by_hand(draft)))
    draft.until = until
    obstacles.check_period(desk, draft)


def set_next_update(desk: Desk, draft: Draft, person: str, due: datetime | None) -> None:
    lifecycle.require(draft, DraftStep.EDIT)
    if due != draft.next_update:
        take_up(desk, draft, person, "has a new time for its next update.")
        draft.next_update = due
        obstacles.check_next_update(desk, draft)


def set_arrivals(desk: Desk, draft: Draft, person: str, times: dict[str, datetime | None]) -> None:
    """Sets these zones' own arrival times. None takes a zone's own time away."""
    lifecycle.require(draft, DraftStep.EDIT)
    if not takes_arrivals(desk, draft):
        raise Refused("Only a tsunami message that is not an all-clear gives arrival times.")
    before = Reach(**draft.reach).arrivals
    by_zone = {zone: due for zone, due in (before | times).items() if due}
    if by_zone == before:
        return
    _check_arrivals(desk, draft, {zone: due for zone, due in times.items() if due})
    take_up(desk, draft, person, f"has new arrival times for: {', '.join(times)}")
    first = min([draft.onset, *by_zone.values()]) if draft.onset else None
    arrivals.give(draft, arrivals.Arrivals(first, by_zone))


def _check_arrivals(desk: Desk, draft: Draft, times: dict[str, datetime]) -> None:
    if any(abs(due - desk.now) > _FURTHEST_ARRIVAL for due in times.values()):
        raise Refused("That arrival is more than two days from now. Check its date and its year.")
    reach = sequence.reach_of(desk, draft)
    if times and reach.zones and not reach.carried and reach.zones.keys().isdisjoint(times):
        raise Refused("This draft puts none of those zones under threat, so it would give no time for them.")


def takes_arrivals(desk: Desk, draft: Draft) -> bool:
    kind = desk.book.national.message.get(draft.type)
    return kind is not None and not kind.all_clear and sequence.gives_status(desk, draft)


def can_bring_up_to_date(desk: Desk, draft: Draft) -> bool:
    """Says whether its facts have changed, and it still quotes the agency, whose latest word can take that place."""
    quoted = grounds.of(draft).quoted
    if not (draft.changed and quoted and quoted in draft.text and draft.type in desk.book.national.message):
        return False
    if not lifecycle.allows(draft, DraftStep.EDIT) or calls.would_contradict_a_quotation(desk, draft):
        return False
    return events.latest_word(desk, draft) is not None


def bring_up_to_date(desk: Desk, draft: Draft, person: str) -> None:
    """Puts the agency's latest word and times in place of those that it quotes. A person's own words are kept."""
    lifecycle.require(draft, DraftStep.EDIT)
    if not draft.changed:
        return
    if calls.would_contradict_a_quotation(desk, draft):
        raise Refused(_why_its_type_will_not_do(desk, draft))
    said = events.latest_word(desk, draft)
    if not (said and can_bring_up_to_date(desk, draft)):
        raise Refused("It quotes no agency, so there is nothing to replace. Check it against the facts beside it.")
    take_up(desk, draft, person, "was brought up to date.")
    then = grounds.of(draft)
    latest = clean(said.details)
    draft.text = draft.text.replace(then.quoted, latest)
    draft.details = said.details
    arrivals.follow_forecast(desk, draft)

    # Only its own event has been read again. Other news, and any message issued since, remain its caveat.
    own = [fact for fact in grounds.facts_now(desk, draft) if fact.incident == draft.event]
    others = [fact for fact in then.facts if fact.incident != draft.event]
    grounds.amend(draft, quoted=latest, facts=[*own, *others], called_for=calls.called_for(desk, draft), at=desk.now)
    draft.changed = grounds.shift(desk, draft).words


def _why_its_type_will_not_do(desk: Desk, draft: Draft) -> str:
    refusal = f"The latest facts do not fit {stock.called(desk, draft.type, draft.hazard)}."
    name = calls.called_for(desk, draft)
    for other in drafts.pending(desk):
        if other.type == name and other.event == draft.event:
            return f"{refusal} Use draft {other.id}, {other.title}."
    return f"{refusal} They call for {stock.called(desk, name, draft.hazard)}." if name else refusal
