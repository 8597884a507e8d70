"""Drafts of national messages: starting, reading and changing one. The router drafts; it never issues."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from router.bulletin import Facts, digest
from router.desk import Desk, troubles
from router.errors import Refused
from router.hazards.national import words
from router.hazards.national.reach import Reach, gravest
from router.messages.compose import fill
from router.national import events, sequence
from router.national.text import exact_text
from router.people.contacts import Contact
from router.people.posts import one_person
from router.rules import message_types as types
from router.store import drafts as stored
from router.store import rows
from router.store.tables import Draft
from router.vocabulary import Threat
from router.words import clean, listing, one_line, slug

PENDING = ("draft", "submitted")


def get(desk: Desk, draft_id: int) -> Draft:
    if not 0 < draft_id < 2**31 or not (draft := rows.find(desk.session, Draft, draft_id)):
        raise Refused(f"There is no draft {draft_id}.")
    return draft


def pending(desk: Desk) -> list[Draft]:
    return list(stored.pending(desk.session))


def numbered(draft: Draft) -> str:
    """Its title as it was issued."""
    return f"{draft.title} #{number}" if (number := draft.facts.get("number")) else draft.title


def seal(draft: Draft) -> str:
    """Names one exact text, so that a controller can authorise only what they have read."""
    onset, until = (at and at.astimezone(UTC) for at in (draft.onset, draft.until))  # as the database gives them back
    said = (draft.title, draft.text, draft.action, draft.status, onset, until, draft.authors)
    reach = repr(draft.reach) if draft.reach else ""
    return digest(repr(said) + draft.changed + "".join(goes_with(draft)) + reach)[:8]


def goes_with(draft: Draft) -> list[str]:
    """The words that the rules put around it, as they stood when it was submitted."""
    return list(draft.facts.get("goes_with", ()))


def caveat(draft: Draft) -> str:
    """For whoever reads it before it is issued. It is no part of the message."""
    return f"THE FACTS HAVE CHANGED since this was drafted. {draft.changed}" if draft.changed else ""


def prompted_by(desk: Desk, incident: int) -> Sequence[Draft]:
    return stored.prompted_by(desk.session, incident)


def facts_of(desk: Desk, draft: Draft) -> Facts:
    facts: Facts = {"product": "national-message", "status": draft.status, "about": draft.about or None}
    return desk.book.situated(facts | {"draft": draft.id})


def worded(desk: Desk, name: str, hazard: str, details: str) -> tuple[str, str]:
    """Its title and its text."""
    kind, policy = types.message_type(desk.book.national, name), types.hazard_policy(desk.book.national, hazard)
    values: dict[str, object] = {"hazard": hazard, "details": details or "\n"}
    text = f"{fill(kind.text, values)}\n\n{policy.always_says}"
    return fill(kind.title, values), re.sub(r"\n{3,}", "\n\n", clean(text))


def add(desk: Desk, name: str, hazard: str, details: str, **columns: Any) -> Draft:
    (title, text), action = worded(desk, name, hazard, details), desk.book.national.message[name].action
    draft = Draft(
        type=name, hazard=hazard, title=title, text=text, action=action, details=details, created=desk.now, **columns
    )
    rows.add_numbered(desk.session, draft)
    desk.log("drafted", f"Draft {draft.id}: {title}", incident=draft.event, who=listing(draft.authors))
    return draft


def fits(desk: Desk, name: str, hazard: str, zones: dict[str, Threat]) -> bool:
    """Whether a type's own words are true of the worst of these zones."""
    threat = types.threat_of(desk.book.national, name, hazard)
    return bool(threat) and (gravest(zones.values()) == threat or not desk.book.national.message[name].hazard)


def misfit(desk: Desk, name: str, hazard: str, zones: dict[str, Threat]) -> Refused:
    national, top = desk.book.national, gravest(zones.values())
    if not types.threat_of(national, name, hazard):
        return Refused(f'"{name}" takes no zones. Only a message that gives a tsunami threat does.')
    if not top:
        return Refused("That would leave no zone under threat. To end the threat, issue a cancellation.")
    others = [
        other for other, kind in national.message.items() if kind.hazard and fits(desk, other, kind.hazard, zones)
    ]
    return Refused(f'"{name}" is not for a {words.LABELS[top].lower()} at worst. Use {" or ".join(others)}.')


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
    zones: dict[str, Threat] | None = None,
    groups: list[str] | None = None,
    from_status: bool = False,
) -> Draft:
    """By hand. It follows the message in force on its hazard, unless said to be about a `separate` event.

    With no `zones` a tsunami threat is to the whole coast; or `from_status`, to the zones in force.
    """
    national, before = desk.book.national, get(desk, follows) if follows else None
    kind = types.message_type(national, name)
    hazard = kind.hazard or one_line(clean(hazard))[:60] or (before.hazard if before else "")
    if not hazard:
        raise Refused("Name the hazard, such as Tsunami, Flood or Wildfire.")
    status = "test" if kind.test else "exercise" if exercise or desk.settings.site.exercise else "actual"
    one_status = types.gives_status(national, name, hazard)
    if before:
        sequence.check_order(desk, name, before, status, hazard)
        if slug(before.hazard) != slug(hazard) and not (one_status and sequence.gives_status(desk, before)):
            raise Refused(f"Message {before.id} is about {before.hazard}, not {hazard}.")
    if one_status:
        before = next(reversed(sequence.statuses(desk, status)), None)
    elif not (before or separate):
        before = sequence.to_follow(desk, name, hazard, status)
    sequence.check_order(desk, name, before, status, hazard)

    standing = sequence.reach_of(desk, before) if before else Reach()
    if from_status and not zones and standing.zones and fits(desk, name, hazard, standing.zones):
        zones = standing.zones
    if zones and not fits(desk, name, hazard, zones):
        raise misfit(desk, name, hazard, zones)
    if groups and one_status:
        raise Refused("A tsunami message goes by zones, not by Groups. A Group's name there means all of its zones.")
    reach = Reach(zones=zones or {}, groups=standing.groups if groups is None else groups)

    event = before.event if before and not one_status else None
    event = event or (None if separate and not one_status else events.likely(desk, hazard, status))
    forecast = events.forecast(desk, event) if event and one_status and not kind.all_clear else None
    if not (onset or kind.all_clear):
        arrival, kept = forecast.words.arrival if forecast else None, before.onset if before else None
        onset = events.first_waves(desk, before, event, arrival) if one_status else kept
    if onset and until and until <= onset:
        raise Refused("It must end after it starts.")
    return add(
        desk,
        name,
        hazard[0].upper() + hazard[1:],
        details or (forecast.details if forecast else ""),
        status=status,
        authors=[person],
        follows=before.id if before else None,
        event=event,
        about=types.hazard_policy(national, hazard).about or (before.about if before else ""),
        onset=onset,
        until=until,
        reach=reach.model_dump(exclude_defaults=True),
    )


def require_pending(draft: Draft) -> None:
    if draft.state not in PENDING:
        raise Refused(f"Draft {draft.id} has already been {draft.state}.")


def add_author(draft: Draft, person: str) -> None:
    draft.authors = list(dict.fromkeys([*draft.authors, person]))


def take_up(desk: Desk, draft: Draft, person: str, what: str) -> None:
    """Before any change by a person, who thereby becomes one of its authors."""
    if [c.id for c in controllers(desk, draft)] == [person] and not desk.settings.site.issues_alone:
        raise Refused("If you edited this, no controller would be left to authorise it. Ask the duty officer to.")
    if draft.state == "submitted":
        text = f"{person} edited {draft.title}, so it is no longer with the controllers."
        troubles.tell_duty_officer(desk, f"Submit draft {draft.id} again", text, also_by=["sms"])
    draft.state, draft.changed = "draft", ""
    add_author(draft, person)
    desk.log("draft edited", f"Draft {draft.id} {what}", incident=draft.event, who=person)


def edit(desk: Desk, draft: Draft, person: str, text: str, action: str | None = None) -> None:
    require_pending(draft)
    said = clean(text.replace("\r\n", "\n")), draft.action if action is None else one_line(clean(action))
    if not 0 < len(said[1]) <= 200 and said[1] != draft.action:
        raise Refused(f"What to do must have between 1 and 200 characters. It has {len(said[1])}.")
    if said != (draft.text, draft.action):
        take_up(desk, draft, person, f"now reads: {said[0]}")
        draft.text, draft.action = said


def withdraw(desk: Desk, draft: Draft, person: str) -> None:
    require_pending(draft)
    if draft.state == "submitted":
        troubles.tell_duty_officer(
            desk, f"Draft {draft.id} will not be issued", f"{person} declined {draft.title}.", also_by=["sms"]
        )
    draft.state = "withdrawn"
    desk.log("draft withdrawn", f"Draft {draft.id}: {draft.title}", incident=draft.event, who=person)


def controllers(desk: Desk, draft: Draft) -> list[Contact]:
    """Those who have not worked on it, under this name or another."""
    authors = [desk.book.contacts[author] for author in draft.authors if author in desk.book.contacts]
    return [c for c in desk.directory.holding("controller") if not any(one_person(c, author) for author in authors)]


def consequence(desk: Desk, draft: Draft) -> str:
    """What issuing it would do to what is in force."""
    if draft.state not in PENDING or not (before := sequence.earlier(desk, draft)):
        return ""
    moves = words.what_changes(sequence.reach_of(desk, draft), sequence.reach_of(desk, before), desk.book.atlas)
    kind = desk.book.national.message.get(draft.type)
    cleared = events.all_cleared(desk, draft) if kind and kind.all_clear and sequence.gives_status(desk, draft) else ""
    return " ".join(filter(None, (f"It replaces {numbered(before)} (draft {before.id}).", moves, cleared)))


def as_read(desk: Desk, draft: Draft, heading: str) -> str:
    """All that a person must see before submitting or authorising it."""
    notes = (events.elapsed(desk, draft), caveat(draft), consequence(desk, draft))
    return "\n\n".join(filter(None, (heading, *notes, draft.title, exact_text(desk, draft))))
