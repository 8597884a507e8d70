"""Running the examples in the rule files."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime

from router.bulletin import Bulletin
from router.hazards.change import Change, View, view_of
from router.people.contacts import Contact
from router.people.directory import Directory
from router.rules.decide import Decision, decide
from router.rules.matching import complete_facts
from router.rules.model import Example
from router.rules.rulebook import ROUTING, Rulebook, group_file
from router.vocabulary import ROLES

_REGIONAL_ROLES = ("cdem-group", "rema", "regional-council", "territorial-authority", "aerodrome")
_EVERY_WAY = dict.fromkeys(("email", "sms", "voice", "telegram"), "")
_ANY_TIME = datetime(2000, 1, 1, tzinfo=UTC)


def _national_cast(book: Rulebook) -> dict[str, Contact]:
    """Returns one contact of each role, so that the national examples hold whatever contacts a site has."""
    cast = [Contact(role, role, role, (), _EVERY_WAY) for role in ROLES if role not in _REGIONAL_ROLES]
    for role in _REGIONAL_ROLES:
        for group in book.atlas.names:
            cast.append(Contact(f"{role}@{group}", role, role, (group,), _EVERY_WAY))
    return {contact.id: contact for contact in cast}


def _cast_of_group(book: Rulebook, group: str) -> dict[str, Contact]:
    own = [contact for contact in book.contacts.values() if contact.groups == (group,)]
    return {contact.id: replace(contact, addresses=_EVERY_WAY) for contact in own}


def run_examples(book: Rulebook) -> Iterator[tuple[str, str, list[str]]]:
    """Yields each example's file and name, and how the outcome differed from what it expects."""
    national = replace(book, regions={})
    cast = _national_cast(book)
    for example in book.routing.example:
        yield ROUTING, example.name, _differences(example, national, cast)
    for group, region in book.regions.items():
        # A Group's examples are about what its own rules add for its own contacts.
        alone = replace(book.with_rules([]), regions={group: region})
        cast = _cast_of_group(book, group)
        for example in region.rules.example:
            yield group_file(group), example.name, _differences(example, alone, cast)


def _change(example: Example, book: Rulebook) -> Change:
    point = None
    if example.at:
        latitude, longitude = example.at
        point = (longitude, latitude)
    bulletin = Bulletin(
        id="example",
        product=str(example.facts["product"]),
        agency="",
        issued=_ANY_TIME,
        headline=example.name,
        point=point,
    )
    views = _views(example, bulletin, book)
    change = Change(incident=0, topic="", bulletins=[bulletin], views=views)
    complete_facts(change, book, _ANY_TIME)
    for view in views:
        view.facts |= example.facts
    return change


def _views(example: Example, bulletin: Bulletin, book: Rulebook) -> list[View]:
    def view_for(group: str | None, *, edge: bool = False) -> View:
        return view_of(bulletin, group, str(example.facts.get("change", "new")), facts=example.facts, edge=edge)

    groups = example.groups
    volcano = book.atlas.volcanoes.get(str(example.facts.get("volcano")))
    if volcano and not groups:
        groups = list(volcano.groups)

    views = [view_for(group) for group in groups] or [view_for(None)]
    views += [view_for(group, edge=True) for group in example.edge_groups]
    if bulletin.product == "national-message" and not groups:  # it is for the whole country
        for group in book.atlas.names:
            views.append(views[0].model_copy(update={"group": group}, deep=True))
    return views


def _outcome(decision: Decision) -> dict[str, set[str]]:
    """Returns a decision in the form of an example's `expect`."""
    outcome = {
        "checks": {f"{kind}@{group}" for kind, group in decision.checks},
        "drafts": set(decision.drafts),
    }
    for recipient in decision.recipients:
        for channel in recipient.channels:
            key = "chat" if channel == "telegram" else channel
            outcome.setdefault(key, set()).add(recipient.contact.id)
    return outcome


def _differences(example: Example, book: Rulebook, cast: dict[str, Contact]) -> list[str]:
    outcome = _outcome(decide(_change(example, book), book, Directory.of(cast), {}))
    found = []
    for key, listed in example.expect.items():
        expected = set(cast) if listed == ["everyone"] else set(listed)
        actual = outcome.get(key, set())
        if missing := expected - actual:
            found.append(f"{key}: expected {', '.join(sorted(missing))}, but the rules leave them out")
        if extra := actual - expected:
            found.append(f"{key}: the rules also give {', '.join(sorted(extra))}")
    return found
