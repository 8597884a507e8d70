"""Rules that are well formed, and yet could never do anything."""

from collections.abc import Collection, Iterable
from typing import Any

from router.bulletin import Fact
from router.files import toml
from router.hazards.registry import HAZARDS
from router.hazards.weather.amounts import AMOUNTS
from router.hazards.weather.hazard import HAZARDS_NAMED, WEATHER_PRODUCTS
from router.people.contacts import Contact
from router.rules import routine
from router.rules.conditions import Condition, as_list, holds
from router.rules.model import Prohibition, Rule
from router.rules.proofread import Found
from router.rules.rulebook import ROUTING, Rulebook, group_file

_OFFSHORE_KM = 30
_FAR_AWAY_KM = 1500  # so far that the coordinates are most likely the wrong way round
_MMI_SCALE = range(13)
_COLOURS_OF = {"severe-weather-watch": {"yellow"}, "severe-weather-warning": {"orange", "red"}}
_GIVEN_BY = {"rain_mm": "rain", "gust_kmh": "wind", "snow_cm": "snow"}
_ANY_FACT = set[str]().union(*(hazard.facts for hazard in HAZARDS))


def _facts_by_product() -> dict[str, Collection[str]]:
    facts: dict[str, Collection[str]] = {}
    for hazard in HAZARDS:
        for product in hazard.products:
            if product != "unknown":
                facts[product] = hazard.facts
    return facts


_FACTS_OF = _facts_by_product()


def rules_that_never_fire(book: Rulebook) -> list[str]:
    """Returns a line of complaint for each rule, area or digest setting that could never do anything.

    They are still loaded, since an earlier release accepted them.
    """
    lines = _complaints(book, ROUTING, _of_rules(book, book.routing.rule, None))
    for group in book.regions:
        lines += _complaints(book, group_file(group), _of_group(book, group))
    return lines


def _complaints(book: Rulebook, file: str, found: Found) -> list[str]:
    problems = list(found)
    if not problems:
        return []
    return str(toml.complaint(book.files[file], file, problems)).split("\n")


def _of_group(book: Rulebook, group: str) -> Found:
    own = book.regions[group].rules
    yield from _of_rules(book, own.rule, group)
    yield from _of_areas(book, group)
    for product in own.digest.products:
        if why := routine.why_not(book, product, dropping=False):
            yield ("digest", "products"), f"{product}: {why}"
    for product in own.digest.drop:
        if why := routine.why_not(book, product, dropping=True):
            yield ("digest", "drop"), f"{product}: {why}"


def _of_areas(book: Rulebook, group: str) -> Found:
    region = book.regions[group]
    for number, area in enumerate(region.rules.area):
        km = region.areas[area.name].distance(book.atlas.land[group])
        if km > _OFFSHORE_KM:
            complaint = f'the area "{area.name}" is {km:,.0f} km outside {book.atlas.title(group)}.'
            if km > _FAR_AWAY_KM:
                complaint += " Latitude comes first, and is negative in the south."
            yield ("area", number), complaint


def _of_rules(book: Rulebook, rules: list[Rule], group: str | None) -> Found:
    own = [contact for contact in book.contacts.values() if contact.groups == (group,)]
    for number, rule in enumerate(rules):
        causes = [_why_impossible(book, condition, group) for condition in rule.when]
        if all(causes):
            yield ("rule", number, "when"), f'the rule "{rule.name}" could never fire: {causes[0]}'
        elif group and (cause := _why_nobody_is_told(book, rule, own)):
            yield ("rule", number, "tell"), f'the rule "{rule.name}" could never tell anybody: {cause}'


def _why_impossible(book: Rulebook, condition: Condition, group: str | None) -> str:
    """Returns the first reason why no bulletin could meet a condition, or "" if one could."""
    products = as_list(condition.get("product", []))
    return (
        _hazard_never_named(condition, products)
        or _colour_never_given(condition, products)
        or _fact_never_met(condition, products)
        or _amount_never_given(condition)
        or _shaking_off_the_scale(condition)
        or _district_of_another_group(book, condition, group)
    )


def _hazard_never_named(condition: Condition, products: list[str]) -> str:
    if not products or not set(products) <= set(WEATHER_PRODUCTS):
        return ""
    hazards = as_list(condition.get("hazard", []))
    if hazards and set(hazards).isdisjoint(HAZARDS_NAMED):
        return f'MetService never names the hazard "{hazards[0]}". It says {", ".join(HAZARDS_NAMED[:4])}.'
    return ""


def _colour_never_given(condition: Condition, products: list[str]) -> str:
    if "level" not in condition or not products or not set(products) <= _COLOURS_OF.keys():
        return ""
    for product in products:
        if _any_fits(condition["level"], _COLOURS_OF[product]):
            return ""
    return "a Watch is always yellow, and a Warning orange or red."


def _fact_never_met(condition: Condition, products: list[str]) -> str:
    for name, wanted in condition.items():
        if wanted is not False and _all_lack(products, name):
            return f"{' or '.join(products)} has no {name}."
        if _is_empty_range(wanted):
            return f"no {name} is within those limits."
    return ""


def _all_lack(products: list[str], fact: str) -> bool:
    """Says whether a fact belongs to some hazard, but to none of these products."""
    if not products or fact not in _ANY_FACT or fact == "confidence":
        return False
    return not any(fact in _FACTS_OF.get(product, _ANY_FACT) for product in products)


def _is_empty_range(wanted: Any) -> bool:
    if not isinstance(wanted, dict) or "from" in wanted:
        return False
    near_the_bounds = []
    for bound in wanted.values():
        near_the_bounds += [bound - 1e-6, bound, bound + 1e-6]
    return not _any_fits(wanted, near_the_bounds)


def _amount_never_given(condition: Condition) -> str:
    amounts = [name for name in AMOUNTS if name in condition]
    if len(amounts) > 1 and "gust_kmh" in amounts:
        return "it needs both amounts in one warning, and wind has warnings of its own. Make a rule for each."
    if "hazard" not in condition:
        return ""
    hazards = set(as_list(condition["hazard"]))
    if hazards <= {"rain", "wind"}:
        for name in amounts:
            if _GIVEN_BY[name] not in hazards:
                return f"a warning of that hazard gives no {name}."
    return ""


def _shaking_off_the_scale(condition: Condition) -> str:
    if "group_mmi" in condition and not _any_fits(condition["group_mmi"], _MMI_SCALE):
        return "MMI is a whole number, up to 12."
    return ""


def _district_of_another_group(book: Rulebook, condition: Condition, group: str | None) -> str:
    districts = [book.atlas.districts.all[key] for key in as_list(condition.get("district", []))]
    if group and districts and all(district.group != group for district in districts):
        return f"{districts[0].name} is not in {book.atlas.title(group)}."
    return ""


def _any_fits(wanted: Any, values: Iterable[Fact]) -> bool:
    return any(holds([{"it": wanted}], {"it": value}) for value in values)


def _why_nobody_is_told(book: Rulebook, rule: Rule, own: list[Contact]) -> str:
    """Returns why a Group's rule could reach none of its own contacts, or "" if it could."""
    people = [contact for contact in own if f"contact:{contact.id}" in rule.tell]
    if _names_only_people_of_other_districts(rule, people):
        return "those that it names hear only of other districts."
    if ban := _ban_on_all_of_it(book, rule, people):
        return f'the national prohibition "{ban.name}" forbids it. {ban.why}'
    return ""


def _names_only_people_of_other_districts(rule: Rule, people: list[Contact]) -> bool:
    """A rule that tells a role is never judged so, since the role may be filled later."""
    if not people or len(people) != len(rule.tell):
        return False
    wanted: set[str] = set()
    for condition in rule.when:
        if "district" not in condition:
            return False
        wanted.update(as_list(condition["district"]))
    return all(contact.districts and wanted.isdisjoint(contact.districts) for contact in people)


def _ban_on_all_of_it(book: Rulebook, rule: Rule, people: list[Contact]) -> Prohibition | None:
    """Returns the first prohibition in the way, if each product is forbidden to each role by each channel."""
    roles = frozenset(contact.role for contact in people) | set(rule.tell)
    first = None
    for product in rule.products:
        facts = book.situated({"product": product})
        for way in rule.by:
            for role in roles:
                ban = book.forbids(facts, frozenset([role]), way)
                if not ban:
                    return None
                first = first or ban
    return first
