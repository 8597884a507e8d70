"""Drafts of national messages, and which may follow which. The router drafts; it never issues."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import col, select

from router.bulletin import Facts, digest
from router.clock import show
from router.desk import Desk
from router.errors import Refused, unknown
from router.messages.compose import fill
from router.messages.notice import Notice
from router.people.contacts import Contact
from router.people.posts import one_person
from router.rules.model import Hazard, MessageType, National
from router.store.tables import Draft
from router.words import clean, listing, one_line, slug

PENDING = ("draft", "submitted")
_STANDS_FOR = timedelta(days=14)  # how long an issued message can be followed, unless it awaits a follow-up


def message_type(national: National, name: str) -> MessageType:
    if name not in national.message:
        raise Refused(unknown("message type", name, national.message))
    return national.message[name]


def hazard_policy(national: National, hazard: str) -> Hazard:
    return next((policy for name, policy in national.hazard.items() if slug(name) in slug(hazard)), Hazard())


def get(desk: Desk, draft_id: int) -> Draft:
    if not 0 < draft_id < 2**31 or not (draft := desk.session.get(Draft, draft_id)):
        raise Refused(f"There is no draft {draft_id}.")
    return draft


def pending(desk: Desk) -> list[Draft]:
    return list(desk.session.exec(select(Draft).where(col(Draft.state).in_(PENDING)).order_by(col(Draft.id).desc())))


def in_force(desk: Desk) -> list[Draft]:
    """The latest message of each series that can still be followed."""
    issued = desk.session.exec(
        select(Draft).where(Draft.state == "issued", ~col(Draft.followed)).order_by(col(Draft.id))
    )
    return [
        draft
        for draft in issued
        if not draft.facts["all_clear"] and (draft.facts["awaits_follow_up"] or desk.now - draft.created < _STANDS_FOR)
    ]


def seal(draft: Draft) -> str:
    """Names one exact text, so that a controller can authorise only what they have read."""
    words = (draft.title, draft.text, draft.action, draft.status, draft.onset, draft.until, draft.authors)
    return digest(repr(words) + draft.changed + "".join(goes_with(draft)))[:8]


def goes_with(draft: Draft) -> list[str]:
    """The words that the rules put around it, as they stood when it was submitted."""
    return list(draft.facts.get("goes_with", ()))


def caveat(draft: Draft) -> str:
    """For whoever reads it before it is issued. It is no part of the message."""
    return f"THE FACTS HAVE CHANGED since this was drafted. {draft.changed}" if draft.changed else ""


def prompted_by(desk: Desk, incident: int) -> Sequence[Draft]:
    return desk.session.exec(select(Draft).where(Draft.prompted_by == incident).order_by(col(Draft.id))).all()


def offered(notice: Notice, drafted: Sequence[Draft]) -> Notice:
    """For the duty desk."""
    waiting = [draft for draft in drafted if draft.state == "draft"]
    remarks = [f"Drafted for you, not issued: {draft.title} (draft {draft.id})." for draft in waiting]
    buttons = [(f"Read draft {draft.id}", f"draft {draft.id}") for draft in waiting]
    return notice.model_copy(update={"remarks": [*notice.remarks, *remarks], "buttons": buttons})


def facts_of(desk: Desk, draft: Draft) -> Facts:
    facts: Facts = {"product": "national-message", "status": draft.status, "about": draft.about or None}
    return desk.book.situated(facts | {"draft": draft.id})


def check_order(desk: Desk, name: str, earlier: Draft | None, status: str) -> None:
    kind = message_type(desk.book.national, name)
    if not earlier:
        if not kind.starts:
            raise Refused(f'"{name}" must follow an issued message, one of: {", ".join(kind.follows)}.')
    elif earlier.state != "issued" or earlier.followed:
        raise Refused(f"Message {earlier.id} is not the latest one issued on its event.")
    elif earlier.status != status:
        raise Refused(f"Message {earlier.id} was {earlier.status}, so what follows it must be too.")
    elif earlier.type not in kind.follows:
        allowed = [other for other, k in desk.book.national.message.items() if earlier.type in k.follows]
        advice = (
            f"It can be followed by: {listing(allowed)}." if allowed else "Nothing follows it, not even a cancellation."
        )
        raise Refused(f'"{name}" cannot follow {earlier.title}. {advice}')


def _words(desk: Desk, kind: MessageType, hazard: str, details: str) -> tuple[str, str]:
    values: dict[str, object] = {"hazard": hazard, "details": details or "\n"}
    text = f"{fill(kind.text, values)}\n\n{hazard_policy(desk.book.national, hazard).always_says}"
    return fill(kind.title, values), re.sub(r"\n{3,}", "\n\n", clean(text))


def _add(desk: Desk, name: str, hazard: str, details: str, **columns: Any) -> Draft:
    kind = message_type(desk.book.national, name)
    title, text = _words(desk, kind, hazard, details)
    draft = Draft(type=name, hazard=hazard, title=title, text=text, action=kind.action, created=desk.now, **columns)
    desk.session.add(draft)
    desk.session.flush()
    desk.log("drafted", f"Draft {draft.id}: {title}", incident=draft.prompted_by, who=listing(draft.authors))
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
) -> Draft:
    """By hand. It follows the message in force on its hazard, unless said to be about a `separate` event."""
    kind = message_type(desk.book.national, name)
    earlier = get(desk, follows) if follows else None
    hazard = kind.hazard or one_line(clean(hazard))[:60] or (earlier.hazard if earlier else "")
    if not hazard:
        raise Refused("Name the hazard, such as Tsunami, Flood or Wildfire.")
    status = "test" if kind.test else "exercise" if exercise or desk.settings.site.exercise else "actual"
    if not (earlier or separate):
        same = [d for d in in_force(desk) if slug(d.hazard) == slug(hazard) and d.status == status]
        same = [d for d in same if d.facts["awaits_follow_up"] or not kind.starts] if kind.follows else []
        if len(same) > 1:
            raise Refused(f"Say which message this follows: {listing(str(d.id) for d in same)}.")
        earlier = next(iter(same), None)
    check_order(desk, name, earlier, status)
    if earlier and slug(earlier.hazard) != slug(hazard):
        raise Refused(f"Message {earlier.id} is about {earlier.hazard}, not {hazard}.")
    if onset and until and until <= onset:
        raise Refused("It must end after it starts.")
    return _add(
        desk,
        name,
        hazard[0].upper() + hazard[1:],
        details,
        status=status,
        authors=[person],
        follows=earlier.id if earlier else None,
        about=hazard_policy(desk.book.national, hazard).about or (earlier.about if earlier else ""),
        onset=onset or (earlier.onset if earlier else None),
        until=until,
    )


def prompted(
    desk: Desk,
    name: str,
    incident: int,
    details: str,
    about: str,
    *,
    onset: datetime | None = None,
    refresh: bool = False,
) -> Draft | None:
    """By a rule: once for the incident, and kept up to date until a person touches it."""
    kind = message_type(desk.book.national, name)
    before = prompted_by(desk, incident)
    if same := next((draft for draft in before if draft.type == name and draft.current), None):
        if refresh and same.state == "draft" and not same.authors:
            (same.title, same.text), same.onset = _words(desk, kind, same.hazard, details), onset or same.onset
        return same
    series = {draft.incident for draft in before if draft.incident}
    earlier = next((d for d in in_force(desk) if d.incident in series and d.type in kind.follows), None)
    if not (earlier or kind.starts):
        return None
    for outdated in (draft for draft in before if draft.state == "draft" and not draft.authors):
        if slug(outdated.hazard) == slug(kind.hazard) and outdated.created < desk.now:
            outdated.state, outdated.current = "withdrawn", False
    status = "exercise" if desk.settings.site.exercise else "actual"
    hazard = kind.hazard or about.replace("-", " ").title()
    follows = earlier.id if earlier else None
    return _add(
        desk, name, hazard, details, status=status, prompted_by=incident, about=about, follows=follows, onset=onset
    )


def lapse(desk: Desk, incident: int, about: str | None = None, sparing: Collection[str] = ()) -> list[Draft]:
    """What prompted them has passed. One that a person has worked on is theirs to withdraw."""
    passed = [
        d for d in prompted_by(desk, incident) if d.current and about in (None, d.about) and d.type not in sparing
    ]
    for draft in passed:
        draft.current = False
        if draft.state == "draft" and not draft.authors:
            draft.state = "withdrawn"
    return passed


def require_pending(draft: Draft) -> None:
    if draft.state not in PENDING:
        raise Refused(f"Draft {draft.id} has already been {draft.state}.")


def add_author(draft: Draft, person: str) -> None:
    draft.authors = list(dict.fromkeys([*draft.authors, person]))


def edit(desk: Desk, draft: Draft, person: str, text: str, action: str | None = None) -> None:
    require_pending(draft)
    words = clean(text.replace("\r\n", "\n")), draft.action if action is None else one_line(clean(action))[:200]
    if words != (draft.text, draft.action):
        if [controller.id for controller in controllers(desk, draft)] == [person]:
            raise Refused("If you edited this, no controller would be left to authorise it. Ask the duty officer to.")
        if draft.state == "submitted":
            text = f"{person} edited {draft.title}, so it is no longer with the controllers."
            desk.tell_duty_officer(f"Submit draft {draft.id} again", text, also_by=["sms"])
        draft.text, draft.action, draft.state, draft.changed = *words, "draft", ""
        add_author(draft, person)
        desk.log("draft edited", f"Draft {draft.id} now reads: {draft.text}", incident=draft.prompted_by, who=person)


def withdraw(desk: Desk, draft: Draft, person: str) -> None:
    require_pending(draft)
    if draft.state == "submitted":
        desk.tell_duty_officer(
            f"Draft {draft.id} will not be issued", f"{person} declined {draft.title}.", also_by=["sms"]
        )
    draft.state = "withdrawn"
    desk.log("draft withdrawn", f"Draft {draft.id}: {draft.title}", incident=draft.prompted_by, who=person)


def controllers(desk: Desk, draft: Draft) -> list[Contact]:
    """Those who have not worked on it, under this name or another."""
    authors = [desk.book.contacts[author] for author in draft.authors if author in desk.book.contacts]
    return [c for c in desk.directory.holding("controller") if not any(one_person(c, author) for author in authors)]


def exact_text(draft: Draft) -> str:
    return f"{draft.text}\n\nWhat to do: {draft.action}"


def as_read(desk: Desk, draft: Draft, heading: str) -> str:
    """All that a person must see before submitting or authorising it."""
    return "\n\n".join(filter(None, (heading, caveat(draft), draft.title, exact_text(draft), validity(desk, draft))))


def validity(desk: Desk, draft: Draft) -> str:
    parts = (("Expected from", draft.onset), ("Until", draft.until))
    return ". ".join(f"{word} {show(at, desk.settings.site.zone)}" for word, at in parts if at)
