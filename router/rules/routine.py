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
    quiet, zone = book.own_rules(contact).quiet, book.site.zone
    if quiet and quiet.digest_at is not None:
        return next_at(quiet.digest_at, now, zone)
    if quiet and quiet.start is not None and quiet.until is not None:
        return end_of_hours(quiet.start, quiet.until, now, zone)
    return None


def wait_until(
    book: Rulebook, contact: Contact, product: object, now: datetime, start: datetime | None, end: datetime | None
) -> datetime | None:
    """Nothing waits past its start, unless the Group has put its product in the digest; and then not past its end."""
    digest = book.own_rules(contact).digest
    if product in digest.products:
        until, latest = next_at(digest.at, now, book.site.zone), end
    elif quiet := quiet_until(book, contact, now):
        until, latest = quiet, start or end
    else:
        return None
    return until if not latest or until < latest or (until == start) else None


def products_of(book: Rulebook, conditions: Sequence[Condition]) -> set[str]:
    """Those that are named, directly or by a situation."""
    situations = (book.routing.situation[name] for each in conditions for name in as_list(each.get("situation", [])))
    direct = {product for each in conditions for product in as_list(each.get("product", []))}
    return direct.union(*(products_of(book, situation) for situation in situations))


def first_rules(book: Rulebook, product: str) -> list[Rule]:
    """The national rules that bring a product to a Group that it affects."""
    theirs = (rule for rule in book.routing.rule if _REGIONAL.intersection(rule.tell))
    affected = (rule for rule in theirs if not all(condition.get("edge") for condition in rule.when))
    return [rule for rule in affected if product in products_of(book, rule.when)]


def why_not(book: Rulebook, product: str, *, dropping: bool) -> str:
    """Empty if the national rules allow it."""
    strict = next((r for r in first_rules(book, product) if not (r.may_drop if dropping else r.may_wait)), None)
    if not strict:
        return ""
    verb = "be dropped" if dropping else "wait"
    return f'The national rule "{strict.name}" does not let it {verb}. {strict.why} ({strict.basis})'
