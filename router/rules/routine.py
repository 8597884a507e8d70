"""What a Group may do with routine products: hold them for quiet hours or a digest, or go without."""

from collections.abc import Sequence
from datetime import datetime

from router.clock import end_of_hours, next_at
from router.people.contacts import Contact
from router.rules.conditions import Condition, as_list
from router.rules.model import Rule
from router.rules.rulebook import Rulebook

_REGIONAL = {"cdem-group", "everyone", "regional-council", "territorial-authority"}


def quiet_until(book: Rulebook, contact: Contact, now: datetime) -> datetime | None:
    """Returns when the quiet hours of the contact's Group end, or None if it is not in any."""
    quiet = book.own_rules(contact).quiet
    if not quiet:
        return None
    if quiet.digest_at is not None:
        return next_at(quiet.digest_at, now, book.site.zone)
    if quiet.start is not None and quiet.until is not None:
        return end_of_hours(quiet.start, quiet.until, now, book.site.zone)
    return None


def wait_until(
    book: Rulebook, contact: Contact, product: object, now: datetime, start: datetime | None, end: datetime | None
) -> datetime | None:
    """Returns when a routine message should go, or None if it should go now.

    Nothing waits past its start, unless the Group has put its product in the digest; and then not past its end.
    """
    digest = book.own_rules(contact).digest
    if product in digest.products:
        until = next_at(digest.at, now, book.site.zone)
        deadline = end
    elif quiet_ends := quiet_until(book, contact, now):
        until = quiet_ends
        deadline = start or end
    else:
        return None
    if not deadline or until < deadline or until == start:
        return until
    return None


def products_of(book: Rulebook, conditions: Sequence[Condition]) -> set[str]:
    """Returns the products that the conditions name, directly or by a situation."""
    products: set[str] = set()
    for condition in conditions:
        products.update(as_list(condition.get("product", [])))
        for name in as_list(condition.get("situation", [])):
            products |= products_of(book, book.routing.situation[name])
    return products


def first_rules(book: Rulebook, product: str) -> list[Rule]:
    """Returns the national rules that bring a product to a Group that it affects."""
    rules = []
    for rule in book.routing.rule:
        if _REGIONAL.isdisjoint(rule.tell):
            continue
        only_for_edges = all(condition.get("edge") for condition in rule.when)
        if not only_for_edges and product in products_of(book, rule.when):
            rules.append(rule)
    return rules


def why_not(book: Rulebook, product: str, *, dropping: bool) -> str:
    """Returns why a Group may not hold a product back, or drop it; or "" if the national rules allow that."""
    verb = "be dropped" if dropping else "wait"
    for rule in first_rules(book, product):
        allowed = rule.may_drop if dropping else rule.may_wait
        if not allowed:
            return f'The national rule "{rule.name}" does not let it {verb}. {rule.why} ({rule.basis})'
    return ""
