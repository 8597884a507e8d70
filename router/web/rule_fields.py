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
    when: Condition = {name: chosen for name in _CHOICES if (chosen := list(filter(None, fields.get(name, ()))))}
    for name in _AT_LEAST:
        if typed := first(fields, name):
            when[name] = {"at_least": number(typed, "An amount")}
    hours = [first(fields, name) for name in ("hours_from", "hours_until")]
    if any(hours) and not all(hours):
        raise Refused("Give both ends of the hours, or neither.")
    if all(hours):
        when["time"] = dict(zip(("from", "until"), map(time_of_day, hours), strict=True))
    if first(fields, "changes") == "rises" and not _is_by_amount(fields):
        when["change"] = _RISES
    return when


def _is_by_amount(fields: Fields) -> bool:
    """An amount can be passed by an issue that is neither new nor raised."""
    return any(first(fields, name) for name in AMOUNTS)


def to_rule(fields: Fields) -> dict[str, Any]:
    """Every key that the form looks after. An empty one is to be removed."""
    for name, wanted in (("product", "what the rule is for"), ("tell", "whom to tell"), ("by", "how to tell them")):
        if not fields.get(name):
            raise Refused(f"Choose {wanted}.")
    if first(fields, "acknowledge") and fields["tell"] == ["cdem-group"]:
        raise Refused("The national rules say when a duty manager must answer. A Group can ask its other contacts.")
    often = first(fields, "changes")
    return {
        "why": first(fields, "why") or "The Group chose this.",
        "when": _condition(fields),
        "tell": fields["tell"],
        "by": fields["by"],
        "once": often == "once" or (often == "rises" and _is_by_amount(fields)),
        "acknowledge": LOCAL * bool(first(fields, "acknowledge")),
        "checklist": [line.strip() for line in first(fields, "checklist").split("\n") if line.strip()],
        **({"priority": "high"} if set(WAKING) & set(fields["by"]) else {}),
    }


def of_rule(rule: Rule) -> dict[str, list[str]] | None:
    """None if the form could not show all of its conditions, and so would lose some."""
    when = rule.when[0]
    fields = {name: list(map(str, as_list(when[name]))) for name in _CHOICES if name in when}
    fields |= {name: [str(when[name].get("at_least", ""))] for name in _AT_LEAST if isinstance(when.get(name), dict)}
    if isinstance(hours := when.get("time"), dict):
        fields |= {"hours_from": [time_of_day(hours["from"])], "hours_until": [time_of_day(hours["until"])]}
    fields["changes"] = ["rises" if "change" in when else "once" if rule.once else "all"]
    fields |= {"name": [rule.name], "why": [rule.why], "tell": rule.tell, "by": rule.by}
    fields |= {"acknowledge": [rule.acknowledge], "checklist": ["\n".join(rule.checklist)]}
    same = {k: as_list(v) for k, v in _condition(fields).items()} == {k: as_list(v) for k, v in when.items()}
    return fields if same and len(rule.when) == 1 and not (rule.once and "change" in when) else None
