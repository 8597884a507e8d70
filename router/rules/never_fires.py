"""Rules that are well formed, and yet could never do anything."""

from collections.abc import Iterator
from typing import Any

from router.files import toml
from router.hazards.registry import HAZARDS
from router.hazards.weather.amounts import AMOUNTS
from router.hazards.weather.hazard import HAZARDS_NAMED, WEATHER_PRODUCTS
from router.people.contacts import Contact
from router.rules import routine
from router.rules.conditions import Condition, as_list, holds
from router.rules.model import Rule
from router.rules.proofread import Found
from router.rules.rulebook import ROUTING, Rulebook, group_file

_OFFSHORE_KM = 30
_COLOURS_OF = {"severe-weather-watch": {"yellow"}, "severe-weather-warning": {"orange", "red"}}
_GIVEN_BY = {"rain_mm": "rain", "gust_kmh": "wind", "snow_cm": "snow"}
_ANY_FACT = {name for hazard in HAZARDS for name in hazard.facts}
_FACTS_OF = {product: hazard.facts for hazard in HAZARDS for product in hazard.products if product != "unknown"}


def futile(book: Rulebook) -> list[str]:
    """They are still loaded, since an earlier release accepted them."""
    files = {ROUTING: _of_rules(book, book.routing.rule, None)}
    files |= {group_file(group): _of_group(book, group) for group in book.regions}
    complaints = ((name, list(found)) for name, found in files.items())
    return [
        line
        for name, found in complaints
        if found
        for line in str(toml.complaint(book.files[name], name, found)).split("\n")
    ]


def _of_group(book: Rulebook, group: str) -> Found:
    region, title = book.regions[group], book.atlas.title(group)
    yield from _of_rules(book, region.rules.rule, group)
    for number, area in enumerate(region.rules.area):
        if (km := region.areas[area.name].distance(book.atlas.land[group])) > _OFFSHORE_KM:
            hint = " Latitude comes first, and is negative in the south." * (km > 1500)
            yield ("area", number), f'the area "{area.name}" is {km:,.0f} km outside {title}.{hint}'
    for key, dropping in (("products", False), ("drop", True)):
        for product in getattr(region.rules.digest, key):
            if why := routine.why_not(book, product, dropping=dropping):
                yield ("digest", key), f"{product}: {why}"


def _of_rules(book: Rulebook, rules: list[Rule], group: str | None) -> Found:
    own = [contact for contact in book.contacts.values() if contact.groups == (group,)]
    for number, rule in enumerate(rules):
        causes = [next(_impossible(book, condition, group), "") for condition in rule.when]
        if all(causes):
            yield ("rule", number, "when"), f'the rule "{rule.name}" could never fire: {causes[0]}'
        elif group and (cause := _reaches_nobody(book, rule, own)):
            yield ("rule", number, "tell"), f'the rule "{rule.name}" could never tell anybody: {cause}'


def _impossible(book: Rulebook, condition: Condition, group: str | None) -> Iterator[str]:
    products = as_list(condition.get("product", []))
    if products and set(products) <= set(WEATHER_PRODUCTS):
        hazards = as_list(condition.get("hazard", []))
        if hazards and set(hazards).isdisjoint(HAZARDS_NAMED):
            yield f'MetService never names the hazard "{hazards[0]}". It says {", ".join(HAZARDS_NAMED[:4])}.'
    if products and set(products) <= _COLOURS_OF.keys() and "level" in condition:
        colours = set[str]().union(*(_COLOURS_OF[product] for product in products))
        if not any(holds([{"level": condition["level"]}], {"level": colour}) for colour in colours):
            yield "a Watch is always yellow, and a Warning orange or red."
    for name, wanted in condition.items():
        is_asked = name in _ANY_FACT and name != "confidence" and wanted is not False
        if is_asked and products and not any(name in _FACTS_OF.get(product, _ANY_FACT) for product in products):
            yield f"{' or '.join(products)} has no {name}."
        if _is_empty_range(wanted):
            yield f"no {name} is within those limits."
    amounts = [name for name in AMOUNTS if name in condition]
    if len(amounts) > 1 and "gust_kmh" in amounts:
        yield "it needs both amounts in one warning, and wind has warnings of its own. Make a rule for each."
    if "hazard" in condition and (named := set(as_list(condition["hazard"]))) <= {"rain", "wind"}:
        yield from (f"a warning of that hazard gives no {name}." for name in amounts if _GIVEN_BY[name] not in named)
    scale = range(13)
    if "group_mmi" in condition and not any(holds([{"it": condition["group_mmi"]}], {"it": mmi}) for mmi in scale):
        yield "MMI is a whole number, up to 12."
    districts = [book.atlas.districts.all[key] for key in as_list(condition.get("district", []))]
    if group and districts and all(district.group != group for district in districts):
        yield f"{districts[0].name} is not in {book.atlas.title(group)}."


def _is_empty_range(wanted: Any) -> bool:
    if not isinstance(wanted, dict) or "from" in wanted:
        return False
    tries = (bound + step for bound in wanted.values() for step in (-1e-6, 0, 1e-6))
    return not any(holds([{"it": wanted}], {"it": value}) for value in tries)


def _reaches_nobody(book: Rulebook, rule: Rule, own: list[Contact]) -> str:
    """Only where it names its people, since a role may be filled later."""
    people = [contact for contact in own if f"contact:{contact.id}" in rule.tell]
    if len(people) == len(rule.tell) and all("district" in condition for condition in rule.when):
        wanted = {key for condition in rule.when for key in as_list(condition["district"])}
        if people and all(contact.districts and wanted.isdisjoint(contact.districts) for contact in people):
            return "those that it names hear only of other districts."
    products, roles = rule.products, frozenset(contact.role for contact in people) | set(rule.tell)
    facts = [book.situated({"product": product}) for product in products]
    bans = [book.forbids(each, frozenset([role]), way) for each in facts for way in rule.by for role in roles]
    ban = bans[0] if bans and all(bans) else None
    return f'the national prohibition "{ban.name}" forbids it. {ban.why}' if ban else ""
