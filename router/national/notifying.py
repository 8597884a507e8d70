"""Telling the duty desk and the controllers what has become of a draft."""

from collections.abc import Iterable

from router.desk import Desk, addressing
from router.desk.offering import offered
from router.messages.notice import Notice, Section
from router.national import drafts
from router.people.contacts import Contact
from router.store.tables import Draft

_LOUDLY = ("email", "sms", "chat")


def at_the_desk(desk: Desk, draft: Draft) -> list[Contact]:
    """Returns the duty officers, and whoever else has worked on it."""
    people = [*desk.directory.duty_officers, *drafts.authors_of(desk, draft)]
    return list({contact.id: contact for contact in people}.values())


def tell_desk(
    desk: Desk, draft: Draft, title: str, text: str, buttons: Iterable[tuple[str, str]] = (), *, but_not: str = ""
) -> None:
    notice = _notice(desk, draft, title, text)
    notice.buttons += buttons
    _send(desk, [person for person in at_the_desk(desk, draft) if person.id != but_not], notice)


def tell_controllers(desk: Desk, draft: Draft, title: str, text: str, *, but_not: str = "") -> None:
    """Tells those who were asked to authorise it, and who may be getting out of bed to do so."""
    notice = _plain(desk, draft, title, text)
    _send(desk, [person for person in drafts.controllers(desk, draft) if person.id != but_not], notice)


def _notice(desk: Desk, draft: Draft, title: str, text: str) -> Notice:
    return offered(_plain(desk, draft, title, text), [draft]).model_copy(update={"remarks": []})


def _plain(desk: Desk, draft: Draft, title: str, text: str) -> Notice:
    """The text is among the `orders` too, which no SMS cuts short: half of a reason or of a forecast would mislead."""
    facts = drafts.facts_of(desk, draft)
    return Notice(title=title, sections=[Section(text=text)], orders=[text], status=draft.status, facts=facts)


def _send(desk: Desk, people: list[Contact], notice: Notice) -> None:
    for person in people:
        addressing.send(desk, person, notice, _LOUDLY, "authorisation", "urgent")
