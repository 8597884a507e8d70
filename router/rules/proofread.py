"""Checking that every word in a rule file means something, since a misspelt one would quietly tell nobody."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from router.errors import unknown
from router.files.toml import Place
from router.hazards.facts import TEXT, Kind
from router.hazards.registry import PRODUCTS
from router.people.contacts import Contact
from router.rules import conditions
from router.rules.model import LOCAL, Area, Example, National, Quiet, Regional, Routing, Rule
from router.vocabulary import CHANNELS, DESK_ROLES, PUBLIC_FEED, ROLES

Found = Iterator[tuple[Place, str]]
PLACEHOLDER = re.compile(r"\{([\w.]+)\}")
_WAYS = ("chat", *CHANNELS)
_FALLBACK_WAYS = ("email", "sms", "voice", "chat")
_OUTCOMES = ("email", "sms", "voice", "chat", "checks", "drafts")  # what an example may expect
_NATIONAL_ONLY = ("check", "may_drop", "draft", "wording")
_OF_THE_BULLETIN = ("headline", "text", "agency", "area", "when", "size")
_ANYTHING = Kind(number=True, flag=True, text=True)


@dataclass(frozen=True)
class Lexicon:
    """The words that this site's files define."""

    facts: Mapping[str, Kind]
    groups: Collection[str]
    contacts: Mapping[str, Contact]
    national: National


def _unknown_words(kind: str, used: Collection[str], valid: Collection[str], place: Place) -> Found:
    for word in used:
        if word and word not in valid:
            yield place, unknown(kind, word, valid)


def _rules(rules: list[Rule], lexicon: Lexicon) -> Found:
    names = set()
    for number, rule in enumerate(rules):
        place = ("rule", number)
        if rule.name in names:
            yield (*place, "name"), f'another rule is already called "{rule.name}"'
        names.add(rule.name)
        yield from _conditions_of_rule(rule, lexicon, place)
        yield from _who_and_how(rule, lexicon, place)
        yield from _keys_that_go_together(rule, place)


def _conditions_of_rule(rule: Rule, lexicon: Lexicon, place: Place) -> Found:
    yield from conditions.mistakes(rule.when, lexicon.facts, (*place, "when"))
    yield from conditions.mistakes(rule.unless, lexicon.facts, (*place, "unless"))
    for key, columns in (("whose", rule.whose), ("except_whose", rule.except_whose)):
        yield from conditions.mistakes([columns], dict.fromkeys(columns, _ANYTHING), (*place, key))


def _who_and_how(rule: Rule, lexicon: Lexicon, place: Place) -> Found:
    named = [who.removeprefix("contact:") for who in rule.tell if who.startswith("contact:")]
    roles = [who for who in rule.tell if not who.startswith("contact:")]
    yield from _unknown_words("contact", named, lexicon.contacts, (*place, "tell"))
    yield from _unknown_words("role", roles, (*ROLES, "everyone", "told-before"), (*place, "tell"))
    yield from _unknown_words("channel", rule.by, (*_WAYS, "same"), (*place, "by"))


def _keys_that_go_together(rule: Rule, place: Place) -> Found:
    tells = rule.tell and rule.by
    only_drafts = rule.draft and not rule.tell and not rule.by
    if not tells and not only_drafts:
        yield place, f'the rule "{rule.name}" needs both tell (who) and by (how)'
    if (rule.may_wait or rule.at_most) and (rule.acknowledge or rule.check):
        yield place, f'the rule "{rule.name}" asks for an answer, so it cannot also wait'
    if rule.check and not rule.acknowledge:
        yield (*place, "check"), "a check needs acknowledge too, naming how it is chased"


def _examples(examples: list[Example], lexicon: Lexicon) -> Found:
    for number, example in enumerate(examples):
        place = ("example", number)
        if "product" not in example.facts:
            yield (*place, "facts"), "an example's facts need a product"
        yield from conditions.mistakes([example.facts], {**lexicon.facts, "time": TEXT}, (*place, "facts"))
        yield from _unknown_words("Group", example.groups, lexicon.groups, (*place, "groups"))
        yield from _unknown_words("Group", example.edge_groups, lexicon.groups, (*place, "edge_groups"))
        yield from _unknown_words("key", example.expect, _OUTCOMES, (*place, "expect"))


def proofread_routing(routing: Routing, lexicon: Lexicon) -> Found:
    """Yields the place and a complaint for each mistake in rules/routing.toml."""
    yield from _rules(routing.rule, lexicon)
    yield from _examples(routing.example, lexicon)
    yield from _what_rules_refer_to(routing, lexicon)
    yield from _situations(routing, lexicon)
    yield from _prohibitions(routing, lexicon)
    yield from _chases(routing)
    yield from _delivery(routing, lexicon)
    yield from _wordings(routing, lexicon)


def _what_rules_refer_to(routing: Routing, lexicon: Lexicon) -> Found:
    for number, rule in enumerate(routing.rule):
        place = ("rule", number)
        yield from _unknown_words("chase", [rule.acknowledge], routing.chase, (*place, "acknowledge"))
        yield from _unknown_words("wording", [rule.wording], routing.wording, (*place, "wording"))
        yield from _unknown_words("message", [rule.draft], lexicon.national.message, (*place, "draft"))


def _situations(routing: Routing, lexicon: Lexicon) -> Found:
    plain_facts = {name: kind for name, kind in lexicon.facts.items() if name != "situation"}
    for name, alternatives in routing.situation.items():
        yield from conditions.mistakes(alternatives, plain_facts, ("situation", name))


def _prohibitions(routing: Routing, lexicon: Lexicon) -> Found:
    for number, never in enumerate(routing.never):
        place = ("never", number)
        yield from conditions.mistakes(never.when, lexicon.facts, (*place, "when"))
        yield from _unknown_words("role", never.to, ROLES, (*place, "to"))
        yield from _unknown_words("role", never.except_to, ROLES, (*place, "except_to"))
        yield from _unknown_words("channel", never.by, (*_WAYS, PUBLIC_FEED), (*place, "by"))


def _chases(routing: Routing) -> Found:
    for name, chase in routing.chase.items():
        place = ("chase", name, "steps")
        for step in chase.steps:
            yield from _unknown_words("role", [*step.silent, *step.tell], ROLES, place)
            yield from _unknown_words("channel", step.by, _WAYS, place)


def _delivery(routing: Routing, lexicon: Lexicon) -> Found:
    for channel, following in routing.fallback.items():
        yield from _unknown_words("channel", [channel, *following], _FALLBACK_WAYS, ("fallback", channel))
    for key in ("trouble_by", "reports_by", "serious_reports_by"):
        yield from _unknown_words("channel", getattr(routing.delivery, key), _WAYS, ("delivery", key))
    draft = routing.delivery.significant_damage_drafts
    yield from _unknown_words("message", [draft], lexicon.national.message, ("delivery", "significant_damage_drafts"))


def _wordings(routing: Routing, lexicon: Lexicon) -> Found:
    for name, wording in routing.wording.items():
        used = PLACEHOLDER.findall(wording.title + wording.text + wording.short)
        used = [key for key in used if not key.startswith("contact.")]
        yield from _unknown_words("placeholder", used, (*lexicon.facts, *_OF_THE_BULLETIN), ("wording", name))


def proofread_regional(regional: Regional, group: str, lexicon: Lexicon) -> Found:
    """Yields the place and a complaint for each mistake in a Group's own file."""
    yield from _rules(regional.rule, lexicon)
    yield from _examples(regional.example, lexicon)
    for number, rule in enumerate(regional.rule):
        yield from _national_keys(rule, ("rule", number))
        yield from _outsiders(rule, group, lexicon, ("rule", number, "tell"))
    for number, area in enumerate(regional.area):
        if not _has_one_shape(area):
            yield ("area", number), "an area needs a polygon of three corners or more, or a centre and radius_km"
    yield from _unknown_words("product", regional.digest.products, PRODUCTS, ("digest", "products"))
    yield from _unknown_words("product", regional.digest.drop, PRODUCTS, ("digest", "drop"))
    yield from _own_steps(regional, group, lexicon)
    if regional.quiet and not _has_one_schedule(regional.quiet):
        yield ("quiet",), "give either from and until, or digest_at"


def _national_keys(rule: Rule, place: Place) -> Found:
    for key in _NATIONAL_ONLY:
        if getattr(rule, key):
            yield (*place, key), f"only the national rules can use {key}"
    if rule.acknowledge not in ("", LOCAL):
        yield (*place, "acknowledge"), f'only the national rules can use acknowledge, except as "{LOCAL}"'


def _outsiders(rule: Rule, group: str, lexicon: Lexicon, place: Place) -> Found:
    for who in rule.tell:
        if _is_outsider(who, group, lexicon):
            yield place, f'"{who}" is not this Group\'s own, so its rules cannot tell them'


def _is_outsider(who: str, group: str, lexicon: Lexicon) -> bool:
    if not who.startswith("contact:"):
        return who in DESK_ROLES
    contact = lexicon.contacts.get(who.removeprefix("contact:"))
    return contact is not None and contact.groups != (group,)


def _has_one_shape(area: Area) -> bool:
    rings = area.polygons or [area.polygon]
    is_polygon = all(len(set(ring)) >= 3 for ring in rings)
    is_circle = area.centre is not None and area.radius_km > 0
    return is_polygon != is_circle


def _own_steps(regional: Regional, group: str, lexicon: Lexicon) -> Found:
    own = [f"contact:{contact.id}" for contact in lexicon.contacts.values() if contact.groups == (group,)]
    for number, step in enumerate(regional.step):
        yield from _unknown_words("contact of this Group", step.tell, own, ("step", number, "tell"))
        yield from _unknown_words("channel", step.by, _WAYS, ("step", number, "by"))


def _has_one_schedule(quiet: Quiet) -> bool:
    has_hours = quiet.start is not None and quiet.until is not None
    has_digest = quiet.digest_at is not None
    return has_hours != has_digest


def proofread_national(national: National) -> Found:
    """Yields the place and a complaint for each mistake in rules/national.toml."""
    for name, hazard in national.hazard.items():
        yield from _unknown_words("product", [hazard.about], PRODUCTS, ("hazard", name, "about"))
    for name, message in national.message.items():
        yield from _unknown_words("message", message.follows, national.message, ("message", name, "follows"))
        used = PLACEHOLDER.findall(message.title + message.text)
        yield from _unknown_words("placeholder", used, ("hazard", "details"), ("message", name))
