"""A rule as the fields of its form, and back."""

from collections.abc import Mapping
from typing import Any

from router.clock import parse_time_of_day
from router.errors import Refused
from router.hazards.weather.amounts import AMOUNTS
from router.rules.conditions import Condition, as_list
from router.rules.model import LOCAL, Rule
from router.vocabulary import WAKING

Fields = Mapping[str, list[str]]
_CHOICES = ("product", "level", "hazard", "district", "area", "day")
_AT_LEAST = (*AMOUNTS, "group_mmi")
_RISES = ["new", "raised"]
_REQUIRED = {"product": "what the rule is for", "tell": "whom to tell", "by": "how to tell them"}


def first(fields: Fields, name: str) -> str:
    return next(iter(fields.get(name, ())), "")


def number(text: str, label: str) -> float:
    try:
        value = float(text)
        return int(value) if value.is_integer() else value
    except ValueError:
        raise Refused(f'{label} must be a number, not "{text}".') from None


def time_of_day(text: str) -> str:
    try:
        return f"{parse_time_of_day(text):%H:%M}"
    except ValueError as error:
        raise Refused(str(error)) from None


def _condition(fields: Fields) -> Condition:
    when: Condition = {}
    for name in _CHOICES:
        chosen = [value for value in fields.get(name, ()) if value]
        if chosen:
            when[name] = chosen
    for name in _AT_LEAST:
        if typed := first(fields, name):
            when[name] = {"at_least": number(typed, "An amount")}

    start = first(fields, "hours_from")
    until = first(fields, "hours_until")
    if start and until:
        when["time"] = {"from": time_of_day(start), "until": time_of_day(until)}
    elif start or until:
        raise Refused("Give both ends of the hours, or neither.")

    if first(fields, "changes") == "rises" and not _is_by_amount(fields):
        when["change"] = _RISES
    return when


def _is_by_amount(fields: Fields) -> bool:
    """An amount can be passed by an issue that is neither new nor raised."""
    return any(first(fields, name) for name in AMOUNTS)


def to_rule(fields: Fields) -> dict[str, Any]:
    """Returns every key of a rule that the form looks after. An empty one is to be removed."""
    for name, wanted in _REQUIRED.items():
        if not fields.get(name):
            raise Refused(f"Choose {wanted}.")
    must_answer = bool(first(fields, "acknowledge"))
    if must_answer and fields["tell"] == ["cdem-group"]:
        raise Refused("The national rules say when a duty manager must answer. A Group can ask its other contacts.")

    how_often = first(fields, "changes")
    checklist = [line.strip() for line in first(fields, "checklist").split("\n")]
    rule = {
        "why": first(fields, "why") or "The Group chose this.",
        "when": _condition(fields),
        "tell": fields["tell"],
        "by": fields["by"],
        "once": how_often == "once" or (how_often == "rises" and _is_by_amount(fields)),
        "acknowledge": LOCAL if must_answer else "",
        "checklist": [line for line in checklist if line],
    }
    if any(channel in WAKING for channel in fields["by"]):
        rule["priority"] = "high"
    return rule


def of_rule(rule: Rule) -> dict[str, list[str]] | None:
    """Returns a rule as fields, or None if the form could not show all of its conditions, and so would lose some."""
    when = rule.when[0]
    fields = {
        **_fields_of_condition(when),
        "changes": [_how_often(rule)],
        "name": [rule.name],
        "why": [rule.why],
        "tell": rule.tell,
        "by": rule.by,
        "acknowledge": [rule.acknowledge],
        "checklist": ["\n".join(rule.checklist)],
    }
    reads_back_the_same = _as_lists(_condition(fields)) == _as_lists(when)
    once_and_on_change = rule.once and "change" in when
    if not reads_back_the_same or len(rule.when) != 1 or once_and_on_change:
        return None
    return fields


def _fields_of_condition(when: Condition) -> dict[str, list[str]]:
    fields = {}
    for name in _CHOICES:
        if name in when:
            fields[name] = [str(value) for value in as_list(when[name])]
    for name in _AT_LEAST:
        bounds = when.get(name)
        if isinstance(bounds, dict):
            fields[name] = [str(bounds.get("at_least", ""))]
    hours = when.get("time")
    if isinstance(hours, dict):
        fields["hours_from"] = [time_of_day(hours["from"])]
        fields["hours_until"] = [time_of_day(hours["until"])]
    return fields


def _how_often(rule: Rule) -> str:
    if "change" in rule.when[0]:
        return "rises"
    return "once" if rule.once else "all"


def _as_lists(when: Condition) -> dict[str, list[Any]]:
    return {name: as_list(value) for name, value in when.items()}
