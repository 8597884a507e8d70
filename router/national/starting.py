"""Starting a draft by hand."""

from datetime import datetime

from router.desk import Desk
from router.errors import Refused
from router.hazards.national.reach import Reach
from router.national import arrivals, calls, drafts, events, grounds, obstacles, sequence, stock, subjects
from router.rules import message_types as types
from router.store import rows
from router.store.tables import Draft
from router.vocabulary import Threat
from router.words import clean, listing, one_line, slug

_LONGEST_HAZARD = 60
# What two drafts must share for the second to be only a double tap.
_WHAT_IT_SAYS = {"type", "title", "text", "action", "status", "reach", "onset", "until", "next_update"}
_WHOSE_AND_AFTER_WHAT = {"authors", "follows", "separate", "changed"}


def blank(desk: Desk, name: str, hazard: str, details: str, status: str) -> Draft:
    """Returns a draft in its type's own words. It is not yet stored."""
    title, text = stock.worded(desk, name, hazard, details)
    return Draft(
        type=name,
        hazard=hazard,
        status=status,
        title=title,
        text=text,
        action=desk.book.national.message[name].action,
        details=details,
        created=desk.now,
    )


def quote(desk: Desk, draft: Draft, details: str) -> None:
    """Words a draft afresh around an agency's word."""
    draft.title, draft.text = stock.worded(desk, draft.type, draft.hazard, details)
    draft.details = details
    grounds.amend(draft, quoted=clean(details))


def add(desk: Desk, draft: Draft) -> Draft:
    """Stores a draft, which must already be bound to its grounds."""
    rows.add_numbered(desk.session, draft)
    desk.log("drafted", f"Draft {draft.id}: {draft.title}", incident=draft.event, who=listing(draft.authors))
    return draft


def start(
    desk: Desk,
    name: str,
    person: str,
    *,
    hazard: str = "",
    details: str = "",
    follows: int | None = None,
    separate: bool = False,
    exercise: bool = False,
    onset: datetime | None = None,
    until: datetime | None = None,
    next_update: datetime | None = None,
    zones: dict[str, Threat] | None = None,
    groups: list[str] | None = None,
    from_status: bool = False,
) -> Draft:
    """Starts a draft, which follows the message in force on its hazard unless it is about a `separate` event.

    With no `zones` a tsunami threat is to the whole coast; or `from_status`, to the zones in force.
    """
    named = drafts.get(desk, follows) if follows else None
    draft = _begun(desk, name, person, _hazard_for(desk, name, hazard, named), details, exercise=exercise)
    draft.separate = separate and not named
    draft.reach = {"groups": groups} if groups else {}
    before = _what_it_follows(desk, draft, named)
    _choose_places(desk, draft, before, zones, groups, from_status=from_status)
    _choose_event(desk, draft, before)
    _fill_in_details(desk, draft, before)
    _choose_times(desk, draft, before, onset)
    draft.until = until
    draft.next_update = next_update
    obstacles.check_times(desk, draft)
    grounds.bind(desk, draft)
    return _add_once(desk, draft)


def update(desk: Desk, message: Draft, person: str) -> Draft:
    """Starts the next message on an issued one, from what that one says."""
    name = sequence.type_in_force(desk, message)
    draft = _following(desk, message, name, person)
    graver = calls.graver(desk, draft)
    if graver and graver != grounds.of(message).called_for:  # the event has grown since people last judged it
        return _add_once(desk, _following(desk, message, graver, person))
    if name == message.type:
        draft.action = message.action
        _carry_text_forward(desk, draft, message)
    if message.until and message.until > desk.now:
        draft.until = message.until
    draft.changed = grounds.shift(desk, draft).words
    return _add_once(desk, draft)


def cancellation(desk: Desk, message: Draft, person: str) -> Draft:
    """Starts the message that would end an issued one."""
    name = types.cancellation_of(desk.book.national, sequence.type_in_force(desk, message))
    if not name:
        raise Refused(f"{message.title} is never cancelled.")
    return _add_once(desk, _following(desk, message, name, person))


def _following(desk: Desk, message: Draft, name: str, person: str) -> Draft:
    draft = _begun(desk, name, person, message.hazard, "", exercise=message.status == "exercise")
    before = _what_it_follows(desk, draft, message)
    _choose_places(desk, draft, before, None, None, from_status=True)
    _choose_event(desk, draft, before)
    _fill_in_details(desk, draft, before)
    _choose_times(desk, draft, before, None)
    grounds.bind(desk, draft)
    return draft


def _carry_text_forward(desk: Desk, draft: Draft, message: Draft) -> None:
    """Keeps a person's words, which stay bound to the facts that they were written against."""
    then = grounds.of(message)
    latest = grounds.of(draft).quoted
    if then.quoted and latest and then.quoted in message.text:
        draft.text = message.text.replace(then.quoted, latest)
        return
    draft.text = message.text
    draft.details = message.details
    grounds.amend(draft, quoted="")
    if grounds.is_bound(message):
        grounds.amend(draft, facts=then.facts, called_for=then.called_for, at=then.at)


def _hazard_for(desk: Desk, name: str, typed: str, named: Draft | None) -> str:
    kind = types.message_type(desk.book.national, name)
    hazard = kind.hazard or one_line(clean(typed))[:_LONGEST_HAZARD] or (named.hazard if named else "")
    if not hazard:
        raise Refused("Name the hazard, such as Tsunami, Flood or Wildfire.")
    return hazard[0].upper() + hazard[1:]


def _begun(desk: Desk, name: str, person: str, hazard: str, details: str, *, exercise: bool) -> Draft:
    status = "actual"
    if types.message_type(desk.book.national, name).test:
        status = "test"
    elif exercise or desk.settings.site.exercise:
        status = "exercise"
    draft = blank(desk, name, hazard, details, status)
    draft.authors = [person]
    return draft


def _what_it_follows(desk: Desk, draft: Draft, named: Draft | None) -> Draft | None:
    is_tsunami = sequence.gives_status(desk, draft)
    if named:
        sequence.check_order(desk, draft.type, named, draft.status, draft.hazard)
        are_both_tsunami = is_tsunami and sequence.gives_status(desk, named)
        if slug(named.hazard) != slug(draft.hazard) and not are_both_tsunami:
            raise Refused(f"Message {named.id} is about {named.hazard}, not {draft.hazard}.")

    before = named
    if is_tsunami:
        before = sequence.latest_status(desk, draft.status)
    elif not (named or draft.separate):
        before = sequence.to_follow(desk, draft)
    sequence.check_order(desk, draft.type, before, draft.status, draft.hazard)

    draft.follows = before.id if before else None
    draft.about = types.hazard_policy(desk.book.national, draft.hazard).about or (before.about if before else "")
    return before


def _choose_places(
    desk: Desk,
    draft: Draft,
    before: Draft | None,
    zones: dict[str, Threat] | None,
    groups: list[str] | None,
    *,
    from_status: bool,
) -> None:
    standing = sequence.reach_of(desk, before) if before else Reach()
    if from_status and not zones and standing.zones and stock.fits(desk, draft.type, draft.hazard, standing.zones):
        zones = standing.zones
    if zones and not stock.fits(desk, draft.type, draft.hazard, zones):
        raise stock.misfit(desk, draft.type, draft.hazard, zones)
    if groups and sequence.gives_status(desk, draft):
        raise Refused("A tsunami message goes by zones, not by Groups. A Group's name there means all of its zones.")
    if groups is None:
        groups = standing.groups
    draft.reach = Reach(zones=zones or {}, groups=groups).model_dump(exclude_defaults=True)
    obstacles.check_groups(desk, draft)


def _choose_event(desk: Desk, draft: Draft, before: Draft | None) -> None:
    """Sets the incident that it is about, where that can be told."""
    if sequence.gives_status(desk, draft):
        draft.event = events.likely(desk, draft.hazard, draft.status) or _event_still_in_force(before)
    elif before and before.event:
        draft.event = before.event
    elif subjects.must_name(draft.hazard):
        draft.event = _event_named(desk, draft, before)
    elif not draft.separate:
        draft.event = events.likely(desk, draft.hazard, draft.status)


def _event_still_in_force(before: Draft | None) -> int | None:
    return before.event if before and not before.facts["all_clear"] else None


def _event_named(desk: Desk, draft: Draft, before: Draft | None) -> int | None:
    """Returns the incident of the one volcano that is named; or, if nothing is said at all, of the one erupting."""
    if draft.status != "actual" and not desk.settings.site.exercise:
        return None
    said = draft.details or (before.text if before else "")
    names = subjects.named_in(desk, draft.hazard, said)
    if said and not names:
        return None
    incidents = subjects.bearing_on(desk, draft.hazard, names[:1])
    return incidents[0].id if len(incidents) == 1 else None


def _fill_in_details(desk: Desk, draft: Draft, before: Draft | None) -> None:
    """Quotes the agency where the drafter has said nothing, so that no message leaves out what it is about."""
    if draft.details.strip():
        return
    noun = subjects.must_name(draft.hazard)
    is_all_clear = desk.book.national.message[draft.type].all_clear
    said = events.latest_word(desk, draft) if noun or not is_all_clear else None
    if said and not (noun and calls.would_contradict_a_quotation(desk, draft)):
        quote(desk, draft, said.details)
    elif noun and said:
        _give_only_its_name(desk, draft, said.details)
    elif noun and before:
        _give_only_its_name(desk, draft, before.text)
    elif noun:
        raise Refused(f"Say which {noun} it is about, and what is happening there.")


def _give_only_its_name(desk: Desk, draft: Draft, source: str) -> None:
    names = subjects.named_in(desk, draft.hazard, source)
    draft.details = f"This is about {names[0]}." if names else ""
    draft.text = stock.worded(desk, draft.type, draft.hazard, draft.details).text


def _choose_times(desk: Desk, draft: Draft, before: Draft | None, onset: datetime | None) -> None:
    arrivals.take_from_forecast(desk, draft)
    is_all_clear = desk.book.national.message[draft.type].all_clear
    if onset:
        arrivals.give(draft, arrivals.Arrivals(onset, {}))
    elif before and not is_all_clear and not sequence.gives_status(desk, draft):
        draft.onset = before.onset


def _add_once(desk: Desk, draft: Draft) -> Draft:
    """Stores it, unless the same person's same draft is already waiting."""
    compared = _WHAT_IT_SAYS | _WHOSE_AND_AFTER_WHAT
    for waiting in drafts.pending(desk):
        if all(getattr(waiting, column) == getattr(draft, column) for column in compared):
            return waiting
    return add(desk, draft)
