"""A rule as a sentence, for people who do not read TOML."""

from typing import Any

from router.clock import parse_time_of_day, show_span
from router.rules.conditions import Condition, as_list
from router.rules.model import Digest, OwnStep, Quiet, Rule
from router.rules.moment import WEEKDAYS
from router.rules.rulebook import Rulebook
from router.words import listing

PRODUCTS = {
    "severe-weather-warning": "Severe Weather Warning",
    "severe-weather-watch": "Severe Weather Watch",
    "severe-weather-outlook": "Severe Weather Outlook",
    "thunderstorm-warning": "Thunderstorm Warning",
    "thunderstorm-watch": "Thunderstorm Watch",
    "thunderstorm-outlook": "Thunderstorm Outlook",
    "road-snowfall-warning": "Road Snowfall Warning",
    "snow-otago-warning": "Otago Snow Warning",
    "special-weather-advisory": "Special Weather Advisory",
    "swell-warning": "Swell Warning",
    "high-sea-advice": "High Sea Advice",
    "cap-alert": "Alert from another feed",
    "earthquake": "Earthquake",
    "volcanic-alert": "Volcano bulletin",
    "ash-advisory": "Ash advisory",
    "national-message": "National message",
}
WAYS = {"email": "email", "sms": "SMS", "voice": "phone", "chat": "chat", "same": "the way they heard before"}
ROLES = {
    "cdem-group": "the duty manager",
    "territorial-authority": "city and district councils",
    "regional-council": "the regional council",
    "lifeline": "lifelines",
    "rema": "the REMA",
    "aerodrome": "aerodromes",
    "everyone": "every contact",
    "told-before": "whoever was told before",
}
_MOST_PRODUCTS_LISTED = 8
_BOUNDS = {"at_least": "{} or more", "over": "over {}", "at_most": "{} or less", "under": "under {}"}
_CHANGES = {"revised": "updated", "dropped": "no longer over us", "unlisted": "no longer listed"}
_PHRASES = {
    "hazard": "for {}",
    "change": "when it is {}",
    "rain_mm": "with rain of {}",
    "gust_kmh": "with gusts of {}",
    "snow_cm": "with snow of {}",
    "group_mmi": "with shaking here of {}",
    "previous_group_mmi": "that had shaken us at {}",
    "magnitude": "of magnitude {}",
    "depth_km": "at a depth of {}",
    "level": "at level {}",
    "previous_level": "from level {}",
    "district": "over {}",
    "area": "over {}",
    "group": "for {}",
    "day": "on {}",
    "time": "{}",
    "volcano": "for {}",
    "source_region": "in the region {}",
    "class": "that is a {}",
    "threat": "with a {} threat to us",
    "status": "marked {}",
}
_UNITS = {"rain_mm": "{} mm", "gust_kmh": "{} km/h", "snow_cm": "{} cm", "depth_km": "{} km", "mmi": "MMI {}"}
_FLAGS = {
    ("edge", True): "that only grazes us",
    ("persisting", True): "that has stood over us for two hours",
    ("covered", False): "unless a damage check already covers it",
    ("all_clear", True): "that is an all-clear",
    ("elsewhere", True): "that is for other places",
    ("elsewhere", False): "that concerns us",
    ("received", True): "from another authority",
    ("land_threat", True): "with a threat to land",
    ("previous_land_threat", True): "that ends a threat to land",
}
_GOES_WITHOUT_SAYING = {
    ("group", True),
    ("concerns_home", True),
    ("all_clear", False),
    ("land_threat", False),
    ("superseded", False),
}


def _either(words: list[str]) -> str:
    *rest, last = words
    return f"{', '.join(rest)} or {last}" if rest else last


def _value(name: str, wanted: Any, book: Rulebook) -> str:
    """Returns, in words, one value that a fact is compared with."""
    unit = _UNITS.get("mmi" if name.endswith("mmi") else name, "{}")
    if isinstance(wanted, dict):
        return _hours(wanted) if "from" in wanted else _bounds(wanted, unit)
    if name == "district":
        return book.atlas.districts.all[wanted].name
    if name == "volcano":
        return book.atlas.volcanoes[wanted].name
    if name == "group":
        return book.atlas.title(str(wanted))
    if name == "day":
        day = wanted.title() if wanted in WEEKDAYS else wanted.replace("-", " ")
        return f"{day}s"
    if name == "change":
        return unit.format(_CHANGES.get(wanted, wanted))
    return unit.format(wanted)


def _hours(hours: dict[str, Any]) -> str:
    start = parse_time_of_day(hours["from"])
    until = parse_time_of_day(hours["until"])
    return f"from {start:%H:%M} to {until:%H:%M}"


def _bounds(bounds: dict[str, Any], unit: str) -> str:
    parts = []
    for comparison, bound in bounds.items():
        amount = unit.format(f"{bound:g}")
        parts.append(_BOUNDS[comparison].format(amount))
    return " and ".join(parts)


def _phrase(name: str, wanted: Any, book: Rulebook) -> str:
    """Returns one part of a condition in words, or "" if it goes without saying."""
    if isinstance(wanted, bool):
        return _flag_phrase(name, wanted)
    if name == "status" and "actual" in as_list(wanted):
        return ""
    values = _either([_value(name, each, book) for each in as_list(wanted)])
    if name in _PHRASES:
        return _PHRASES[name].format(values)
    return f"with {name.replace('_', ' ')} {values}"


def _flag_phrase(name: str, wanted: bool) -> str:
    if (name, wanted) in _GOES_WITHOUT_SAYING:
        return ""
    if (name, wanted) in _FLAGS:
        return _FLAGS[name, wanted]
    words = name.replace("_", " ")
    return f"that is {words}" if wanted else f"that is not {words}"


def _spelt_out(condition: Condition, book: Rulebook) -> list[Condition]:
    """Returns the conditions that this one stands for, once its situations are replaced by what they mean."""
    rest = {name: wanted for name, wanted in condition.items() if name != "situation"}
    spelt_out = []
    for name in as_list(condition.get("situation", [])):
        for meaning in book.routing.situation[name]:
            spelt_out.append(meaning | rest)
    return spelt_out or [rest]


def _products(products: list[str]) -> str:
    if not products:
        return "Any bulletin"
    if len(products) > _MOST_PRODUCTS_LISTED:
        return "Any weather bulletin"
    return _either([PRODUCTS.get(product, product.replace("-", " ")) for product in products])


def _subject(condition: Condition, book: Rulebook, *, is_exception: bool) -> str:
    """Returns a condition in words, such as "Red Severe Weather Warning for rain"."""
    rest = dict(condition)
    products = as_list(rest.pop("product", []))
    what = _products(products)
    has_colours = "level" in rest and all(isinstance(level, str) for level in as_list(rest["level"]))
    if has_colours:
        colours = [level.title() for level in as_list(rest.pop("level"))]
        what = f"{_either(colours)} {what}"
    # The shaking in the Group says more than the strongest anywhere.
    if "group_mmi" in rest:
        rest.pop("mmi", None)
    if "previous_group_mmi" in rest:
        rest.pop("previous_mmi", None)

    phrases = [_phrase(name, wanted, book) for name, wanted in rest.items()]
    details = ", ".join(filter(None, phrases))
    if is_exception and details and not products and not has_colours:
        return details.rstrip()
    return f"{what} {details}".strip()


def _subjects(conditions: list[Condition], book: Rulebook, *, are_exceptions: bool = False) -> list[str]:
    subjects = []
    for condition in conditions:
        for spelt_out in _spelt_out(condition, book):
            subjects.append(_subject(spelt_out, book, is_exception=are_exceptions))
    return subjects


def _person(who: str, book: Rulebook) -> str:
    if who.startswith("contact:"):
        contact = book.contacts.get(who.removeprefix("contact:"))
        if contact and contact.name:
            return contact.name
    return ROLES.get(who, who.replace("-", " "))


def _people(tell: list[str], book: Rulebook) -> str:
    return listing(_person(who, book) for who in tell)


def _ways(by: list[str]) -> str:
    return listing(WAYS.get(way, way.title()) for way in by)


def _who_and_how(rule: Rule, tell: list[str], book: Rulebook) -> str:
    parts = []
    if people := _people(tell, book):
        parts.append(people)
    if "district" in rule.whose:
        parts.append("with a district of their own")
    parts.append(f"by {_ways(rule.by)}")
    return " ".join(parts)


def _extras(rule: Rule) -> list[str]:
    extras = []
    if rule.once:
        extras.append("once unless it gets worse")
    if rule.check:
        extras.append(f"and ask for a {rule.check.removesuffix('-check')} report")
    elif rule.acknowledge:
        extras.append("and ask for an answer")
    if rule.checklist:
        extras.append("with a checklist")
    return extras


def of_rule(rule: Rule, book: Rulebook, tell: list[str] | None = None) -> str:
    """Returns a rule as one sentence. `tell` narrows it to those of its people who are of interest."""
    when = "; or ".join(_subjects(rule.when, book))
    if exceptions := _subjects(rule.unless, book, are_exceptions=True):
        when += f" (except {listing(exceptions)})"
    action = ", ".join([_who_and_how(rule, tell or rule.tell, book), *_extras(rule)])
    return f"{when}: tell {action}."


def of_step(step: OwnStep, book: Rulebook) -> str:
    """Returns a Group's own step of a chase as one sentence."""
    return f"After {show_span(step.after)} of silence, bring in {_people(step.tell, book)} by {_ways(step.by)}."


def national_for(group: str, book: Rulebook) -> list[tuple[Rule, str]]:
    """Returns the national rules that reach any of a Group's own contacts, each with its sentence."""
    theirs = {"cdem-group", "everyone", "told-before"}
    for contact in book.contacts.values():
        if contact.groups == (group,):
            theirs.add(contact.role)
            theirs.add(f"contact:{contact.id}")
    reaching = []
    for rule in book.routing.rule:
        tell = [who for who in rule.tell if who in theirs]
        if tell:
            reaching.append((rule, of_rule(rule, book, tell)))
    return reaching


def of_group(group: str, book: Rulebook) -> list[str]:
    """Returns all that a Group's own file says, a sentence at a time."""
    region = book.regions.get(group)
    if not region:
        return []
    own = region.rules
    lines = [of_rule(rule, book) for rule in own.rule]
    lines += [of_step(step, book) for step in own.step]
    for name, area in region.areas.items():
        lines.append(f'The area "{name}" covers {area.area:,.0f} km².')
    lines += _of_digest(own.digest)
    if own.quiet:
        lines.append(_of_quiet(own.quiet))
    return lines


def _of_digest(digest: Digest) -> list[str]:
    lines = []
    for product in digest.products:
        lines.append(f"{PRODUCTS.get(product, product)} waits for the digest at {digest.at:%H:%M}.")
    for product in digest.drop:
        lines.append(f"{PRODUCTS.get(product, product)} is not sent.")
    if digest.summary:
        lines.append(f"A summary of what is in force comes at {digest.at:%H:%M}.")
    return lines


def _of_quiet(quiet: Quiet) -> str:
    if quiet.digest_at is not None:
        return f"Routine products wait until {quiet.digest_at:%H:%M}."
    return f"Routine products wait from {quiet.start:%H:%M} to {quiet.until:%H:%M}."
