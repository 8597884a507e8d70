"""A rule as a sentence, for people who do not read TOML."""

from typing import Any

from router.clock import parse_time_of_day, show_span
from router.rules.conditions import Condition, as_list
from router.rules.model import OwnStep, Rule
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
    unit = _UNITS.get("mmi" if name.endswith("mmi") else name, "{}")
    if isinstance(wanted, dict) and "from" in wanted:
        return "from {:%H:%M} to {:%H:%M}".format(*(parse_time_of_day(wanted[key]) for key in ("from", "until")))
    if isinstance(wanted, dict):
        return " and ".join(_BOUNDS[word].format(unit.format(f"{bound:g}")) for word, bound in wanted.items())
    if name in ("district", "volcano"):
        return (book.atlas.districts.all[wanted] if name == "district" else book.atlas.volcanoes[wanted]).name
    if name == "day":
        return f"{wanted.title() if wanted in WEEKDAYS else wanted.replace('-', ' ')}s"
    if name == "group":
        return book.atlas.title(str(wanted))
    return unit.format(_CHANGES.get(wanted, wanted) if name == "change" else wanted)


def _phrase(name: str, wanted: Any, book: Rulebook) -> str:
    if isinstance(wanted, bool):
        plain = f"that is {'' if wanted else 'not '}{name.replace('_', ' ')}"
        return "" if (name, wanted) in _GOES_WITHOUT_SAYING else _FLAGS.get((name, wanted), plain)
    if name == "status" and "actual" in as_list(wanted):
        return ""
    values = _either([_value(name, each, book) for each in as_list(wanted)])
    return _PHRASES.get(name, f"with {name.replace('_', ' ')} {{}}").format(values)


def _spelt_out(condition: Condition, book: Rulebook) -> list[Condition]:
    rest = {name: wanted for name, wanted in condition.items() if name != "situation"}
    return [
        each | rest for name in as_list(condition.get("situation", [])) for each in book.routing.situation[name]
    ] or [rest]


def _subject(condition: Condition, book: Rulebook) -> str:
    rest = dict(condition)
    products = [PRODUCTS.get(each, each.replace("-", " ")) for each in as_list(rest.pop("product", []))]
    what = "Any weather bulletin" if len(products) > 8 else _either(products or ["Any bulletin"])
    if all(isinstance(level, str) for level in as_list(rest.get("level", 0))):
        what = f"{_either([level.title() for level in as_list(rest.pop('level'))])} {what}"
    for national in ("mmi", "previous_mmi"):
        if national.replace("mmi", "group_mmi") in rest:
            rest.pop(national, None)
    phrases = [_phrase(name, wanted, book) for name, wanted in rest.items()]
    return f"{what} {', '.join(filter(None, phrases))}".strip()


def _people(tell: list[str], book: Rulebook) -> str:
    named = {f"contact:{key}": contact.name for key, contact in book.contacts.items()} if ":" in "".join(tell) else {}
    return listing(named.get(who) or ROLES.get(who, who.replace("-", " ")) for who in tell)


def of_rule(rule: Rule, book: Rulebook, tell: list[str] | None = None) -> str:
    """`tell` narrows it to those of its people who are of interest."""
    when, unless = (
        [_subject(each, book) for condition in conditions for each in _spelt_out(condition, book)]
        for conditions in (rule.when, rule.unless)
    )
    exceptions = listing(each.removeprefix("Any bulletin ") for each in unless)
    notes = (
        "with a district of their own" * ("district" in rule.whose),
        f"by {listing(WAYS.get(way, way.title()) for way in rule.by)}",
    )
    ending = (
        ", once unless it gets worse" * rule.once,
        f", and ask for a {rule.check.removesuffix('-check')} report"
        if rule.check
        else ", and ask for an answer" * bool(rule.acknowledge),
        ", with a checklist" * bool(rule.checklist),
    )
    who = " ".join(filter(None, (_people(tell or rule.tell, book), *notes)))
    return f"{'; or '.join(when)}{f' (except {exceptions})' * bool(unless)}: tell {who}{''.join(ending)}."


def of_step(step: OwnStep, book: Rulebook) -> str:
    ways = listing(WAYS.get(way, way.title()) for way in step.by)
    return f"After {show_span(step.after)} of silence, bring in {_people(step.tell, book)} by {ways}."


def national_for(group: str, book: Rulebook) -> list[tuple[Rule, str]]:
    """The national rules that reach any of a Group's own contacts."""
    own = [contact for contact in book.contacts.values() if contact.groups == (group,)]
    theirs = {"cdem-group", "everyone", "told-before", *(c.role for c in own), *(f"contact:{c.id}" for c in own)}
    reaching = ((rule, [who for who in rule.tell if who in theirs]) for rule in book.routing.rule)
    return [(rule, of_rule(rule, book, tell)) for rule, tell in reaching if tell]


def of_group(group: str, book: Rulebook) -> list[str]:
    """All that its own file says."""
    if not (region := book.regions.get(group)):
        return []
    rules, quiet, digest = region.rules, region.rules.quiet, region.rules.digest
    lines = [*(of_rule(rule, book) for rule in rules.rule), *(of_step(step, book) for step in rules.step)]
    lines += [f'The area "{name}" covers {area.area:,.0f} km².' for name, area in region.areas.items()]
    lines += [f"{PRODUCTS.get(each, each)} waits for the digest at {digest.at:%H:%M}." for each in digest.products]
    lines += [f"{PRODUCTS.get(each, each)} is not sent." for each in digest.drop]
    lines += [f"A summary of what is in force comes at {digest.at:%H:%M}."] * digest.summary
    if quiet and quiet.digest_at is not None:
        lines.append(f"Routine products wait until {quiet.digest_at:%H:%M}.")
    elif quiet:
        lines.append(f"Routine products wait from {quiet.start:%H:%M} to {quiet.until:%H:%M}.")
    return lines
