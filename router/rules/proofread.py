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
from router.rules.model import LOCAL, Example, National, Regional, Routing, Rule
from router.vocabulary import CHANNELS, DESK_ROLES, PUBLIC_FEED, ROLES

Found = Iterator[tuple[Place, str]]
PLACEHOLDER = re.compile(r"\{([\w.]+)\}")
_WAYS = ("chat", *CHANNELS)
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


def _words(kind: str, used: Collection[str], valid: Collection[str], place: Place) -> Found:
    return ((place, unknown(kind, word, valid)) for word in used if word and word not in valid)


def _rules(rules: list[Rule], lexicon: Lexicon) -> Found:
    for number, rule in enumerate(rules):
        place = ("rule", number)
        if any(earlier.name == rule.name for earlier in rules[:number]):
            yield (*place, "name"), f'another rule is already called "{rule.name}"'
        yield from conditions.mistakes(rule.when, lexicon.facts, (*place, "when"))
        yield from conditions.mistakes(rule.unless, lexicon.facts, (*place, "unless"))
        for key, columns in (("whose", rule.whose), ("except_whose", rule.except_whose)):
            yield from conditions.mistakes([columns], dict.fromkeys(columns, _ANYTHING), (*place, key))
        named = [who.removeprefix("contact:") for who in rule.tell if who.startswith("contact:")]
        roles = [who for who in rule.tell if not who.startswith("contact:")]
        yield from _words("contact", named, lexicon.contacts, (*place, "tell"))
        yield from _words("role", roles, (*ROLES, "everyone", "told-before"), (*place, "tell"))
        yield from _words("channel", rule.by, (*_WAYS, "same"), (*place, "by"))
        if bool(rule.tell) != bool(rule.by) or not (rule.tell or rule.draft):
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
        yield from _words("Group", example.groups, lexicon.groups, (*place, "groups"))
        yield from _words("Group", example.edge_groups, lexicon.groups, (*place, "edge_groups"))
        yield from _words(
            "key", example.expect, ("email", "sms", "voice", "chat", "checks", "drafts"), (*place, "expect")
        )


def proofread_routing(routing: Routing, lexicon: Lexicon) -> Found:
    yield from _rules(routing.rule, lexicon)
    yield from _examples(routing.example, lexicon)
    for number, rule in enumerate(routing.rule):
        yield from _words("chase", [rule.acknowledge], routing.chase, ("rule", number, "acknowledge"))
        yield from _words("wording", [rule.wording], routing.wording, ("rule", number, "wording"))
        yield from _words("message", [rule.draft], lexicon.national.message, ("rule", number, "draft"))
    plain_facts = {name: kind for name, kind in lexicon.facts.items() if name != "situation"}
    for name, alternatives in routing.situation.items():
        yield from conditions.mistakes(alternatives, plain_facts, ("situation", name))
    for number, never in enumerate(routing.never):
        yield from conditions.mistakes(never.when, lexicon.facts, ("never", number, "when"))
        yield from _words("role", never.to, ROLES, ("never", number, "to"))
        yield from _words("role", never.except_to, ROLES, ("never", number, "except_to"))
        yield from _words("channel", never.by, (*_WAYS, PUBLIC_FEED), ("never", number, "by"))
    for name, chase in routing.chase.items():
        for step in chase.steps:
            yield from _words("role", [*step.silent, *step.tell], ROLES, ("chase", name, "steps"))
            yield from _words("channel", step.by, _WAYS, ("chase", name, "steps"))
    for channel, following in routing.fallback.items():
        yield from _words("channel", [channel, *following], ("email", "sms", "voice", "chat"), ("fallback", channel))
    for key in ("trouble_by", "reports_by", "serious_reports_by"):
        yield from _words("channel", getattr(routing.delivery, key), _WAYS, ("delivery", key))
    place = ("delivery", "significant_damage_drafts")
    yield from _words("message", [routing.delivery.significant_damage_drafts], lexicon.national.message, place)
    for name, wording in routing.wording.items():
        used = PLACEHOLDER.findall(wording.title + wording.text + wording.short)
        used = [key for key in used if not key.startswith("contact.")]
        yield from _words("placeholder", used, (*lexicon.facts, *_OF_THE_BULLETIN), ("wording", name))


def proofread_regional(regional: Regional, group: str, lexicon: Lexicon) -> Found:
    yield from _rules(regional.rule, lexicon)
    yield from _examples(regional.example, lexicon)
    for number, rule in enumerate(regional.rule):
        for key in (key for key in _NATIONAL_ONLY if getattr(rule, key)):
            yield ("rule", number, key), f"only the national rules can use {key}"
        if rule.acknowledge not in ("", LOCAL):
            yield ("rule", number, "acknowledge"), f'only the national rules can use acknowledge, except as "{LOCAL}"'
        for who in rule.tell:
            contact = lexicon.contacts.get(who.removeprefix("contact:")) if who.startswith("contact:") else None
            if who in DESK_ROLES or (contact and contact.groups != (group,)):
                yield ("rule", number, "tell"), f'"{who}" is not this Group\'s own, so its rules cannot tell them'
    for number, area in enumerate(regional.area):
        is_circle = area.centre is not None and area.radius_km > 0
        if all(len(set(ring)) >= 3 for ring in area.polygons or [area.polygon]) == is_circle:
            yield ("area", number), "an area needs a polygon of three corners or more, or a centre and radius_km"
    for key in ("products", "drop"):
        yield from _words("product", getattr(regional.digest, key), PRODUCTS, ("digest", key))
    own = [f"contact:{contact.id}" for contact in lexicon.contacts.values() if contact.groups == (group,)]
    for number, step in enumerate(regional.step):
        yield from _words("contact of this Group", step.tell, own, ("step", number, "tell"))
        yield from _words("channel", step.by, _WAYS, ("step", number, "by"))
    quiet = regional.quiet
    if quiet and (quiet.digest_at is None) == (quiet.start is None or quiet.until is None):
        yield ("quiet",), "give either from and until, or digest_at"


def proofread_national(national: National) -> Found:
    for name, hazard in national.hazard.items():
        yield from _words("product", [hazard.about], PRODUCTS, ("hazard", name, "about"))
    for name, message in national.message.items():
        yield from _words("message", message.follows, national.message, ("message", name, "follows"))
        used = PLACEHOLDER.findall(message.title + message.text)
        yield from _words("placeholder", used, ("hazard", "details"), ("message", name))
