"""Running the examples in the rule files."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime

from router.bulletin import Bulletin
from router.hazards.change import Change, view_of
from router.people.contacts import Contact
from router.people.directory import Directory
from router.rules.decide import decide
from router.rules.matching import complete_facts
from router.rules.model import Example
from router.rules.rulebook import ROUTING, Rulebook, group_file
from router.vocabulary import ROLES

_REGIONAL_ROLES = ("cdem-group", "rema", "regional-council", "territorial-authority", "aerodrome")
_EVERY_WAY = dict.fromkeys(("email", "sms", "voice", "telegram"), "")
_ANY_TIME = datetime(2000, 1, 1, tzinfo=UTC)


def _cast(book: Rulebook) -> dict[str, Contact]:
    """One of each role, so that the national examples hold whatever contacts a site has."""
    cast = [Contact(role, role, role, (), _EVERY_WAY) for role in ROLES if role not in _REGIONAL_ROLES]
    cast += [Contact(f"{r}@{g}", r, r, (g,), _EVERY_WAY) for r in _REGIONAL_ROLES for g in book.atlas.names]
    return {contact.id: contact for contact in cast}


def run_examples(book: Rulebook) -> Iterator[tuple[str, str, list[str]]]:
    """Each example's file and name, and how the outcome differed from what it expects."""
    national = replace(book, regions={})
    for example in book.routing.example:
        yield ROUTING, example.name, _differences(example, national, _cast(book))
    for group, region in book.regions.items():
        # A Group's examples are about what its own rules add for its own contacts.
        alone = replace(book.with_rules([]), regions={group: region})
        own = {c.id: replace(c, addresses=_EVERY_WAY) for c in book.contacts.values() if c.groups == (group,)}
        for example in region.rules.example:
            yield group_file(group), example.name, _differences(example, alone, own)


def _change(example: Example, book: Rulebook) -> Change:
    facts = example.facts
    bulletin = Bulletin(
        id="example",
        product=str(facts["product"]),
        agency="",
        issued=_ANY_TIME,
        headline=example.name,
        point=(example.at[1], example.at[0]) if example.at else None,
    )
    volcano = book.atlas.volcanoes.get(str(facts.get("volcano")))
    groups = example.groups or (volcano.groups if volcano else [])
    reach: list[tuple[str | None, bool]] = [(g, False) for g in groups] or [(None, False)]
    reach += [(group, True) for group in example.edge_groups]
    views = [view_of(bulletin, g, str(facts.get("change", "new")), facts=facts, edge=edge) for g, edge in reach]
    if bulletin.product == "national-message" and not groups:  # it is for the whole country
        views += [
            view.model_copy(update={"group": group}, deep=True) for view in views[:1] for group in book.atlas.names
        ]
    change = Change(incident=0, topic="", bulletins=[bulletin], views=views)
    complete_facts(change, book, _ANY_TIME)
    for view in views:
        view.facts |= facts
    return change


def _differences(example: Example, book: Rulebook, cast: dict[str, Contact]) -> list[str]:
    decision = decide(_change(example, book), book, Directory.of(cast), {})
    outcome = {"checks": {f"{kind}@{group}" for kind, group in decision.checks}, "drafts": set(decision.drafts)}
    for recipient in decision.recipients:
        for channel in recipient.channels:
            outcome.setdefault("chat" if channel == "telegram" else channel, set()).add(recipient.contact.id)
    found = []
    for key, listed in example.expect.items():
        expected, actual = set(cast) if listed == ["everyone"] else set(listed), outcome.get(key, set())
        if missing := expected - actual:
            found.append(f"{key}: expected {', '.join(sorted(missing))}, but the rules leave them out")
        if extra := actual - expected:
            found.append(f"{key}: the rules also give {', '.join(sorted(extra))}")
    return found
