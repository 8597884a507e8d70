"""Finding a draft of a national message, and what names it. The router drafts; it never issues."""

from collections.abc import Sequence
from datetime import UTC, datetime

from router.bulletin import Facts, digest
from router.desk import Desk
from router.errors import Refused
from router.people.contacts import Contact
from router.people.posts import one_person
from router.store import drafts as stored
from router.store import rows
from router.store.states import PENDING as PENDING
from router.store.tables import Draft


def get(desk: Desk, draft_id: int) -> Draft:
    draft = rows.find(desk.session, Draft, draft_id) if 0 < draft_id < 2**31 else None
    if not draft:
        raise Refused(f"There is no draft {draft_id}.")
    return draft


def pending(desk: Desk) -> list[Draft]:
    """Returns those that may yet be issued, newest first."""
    return list(stored.pending(desk.session))


def prompted_by(desk: Desk, incident: int) -> Sequence[Draft]:
    return stored.prompted_by(desk.session, incident)


def numbered(draft: Draft) -> str:
    """Returns its title as it was issued."""
    number = draft.facts.get("number")
    return f"{draft.title} #{number}" if number else draft.title


def is_untouched(draft: Draft) -> bool:
    """Says whether the router wrote it and no person has worked on it, so that the router may rewrite it."""
    return not draft.authors


def seal(draft: Draft) -> str:
    """Names one exact version, so that a person can act only on what they have read.

    What a release did not have is added only when it is there, so that a seal which that release sent still holds.
    """
    said = (draft.title, draft.text, draft.action, draft.status, _utc(draft.onset), _utc(draft.until), draft.authors)
    parts = [repr(said), draft.changed, *goes_with(draft)]
    if draft.reach:
        parts.append(repr(draft.reach))
    if draft.next_update:
        parts.append(repr(_utc(draft.next_update)))
    if draft.version:
        parts.append(f"version {draft.version}")
    return digest("".join(parts))[:8]


def _utc(at: datetime | None) -> datetime | None:
    """Returns a time as the database gives it back."""
    return at.astimezone(UTC) if at else None


def require_seal(draft: Draft, seen: str) -> None:
    """Raises Refused, saying what is new, unless this is the version that the person saw."""
    if seen != seal(draft):
        news = [caveat(draft), *draft.remarks[-1:]]
        raise Refused(" ".join(filter(None, ["The draft has changed since you read it. Read it again.", *news])))


def goes_with(draft: Draft) -> list[str]:
    """Returns the words that the rules put around it, as they stood when it was submitted."""
    return list(draft.facts.get("goes_with", ()))


def caveat(draft: Draft) -> str:
    """Returns the warning for whoever reads it before it is issued. It is no part of the message."""
    return f"THE FACTS HAVE CHANGED since this was drafted. {draft.changed}" if draft.changed else ""


def facts_of(desk: Desk, draft: Draft) -> Facts:
    """Returns the facts by which the prohibitions judge a notice about it."""
    facts: Facts = {"product": "national-message", "status": draft.status, "about": draft.about or None}
    return desk.book.situated(facts | {"draft": draft.id})


def add_author(draft: Draft, person: str) -> None:
    if person not in draft.authors:
        draft.authors = [*draft.authors, person]


def add_remark(draft: Draft, remark: str) -> None:
    """Adds something that its later readers should know. It is no part of the message."""
    draft.remarks = [*draft.remarks, remark]


def name_of(desk: Desk, person: str) -> str:
    contact = desk.book.contacts.get(person)
    return contact.name if contact else person


def authors_of(desk: Desk, draft: Draft) -> list[Contact]:
    return [desk.book.contacts[author] for author in draft.authors if author in desk.book.contacts]


def controllers(desk: Desk, draft: Draft) -> list[Contact]:
    """Returns those who have not worked on it, under this name or another."""
    authors = authors_of(desk, draft)
    independent = []
    for controller in desk.directory.holding("controller"):
        if not any(one_person(controller, author) for author in authors):
            independent.append(controller)
    return independent
