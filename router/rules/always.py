"""The packaged rules that hold even for a site whose copy of the rule file lacks them."""

from router.rules.model import Routing, Rule

# Each wakes people for what is grave or doubtful. A site changes one by having a rule of the same name.
NAMES = frozenset(
    {
        "eruption-first-sign",
        "eruption-first-sign-groups",
        "eruption-worsens",
        "eruption-much-worse",
        "volcano-unfamiliar-title",
        "ash-much-higher",
        "ash-reaches-group",
        "tsunami-new-gauge",
        "tsunami-forecast-unread",
        "tsunami-measured",
        "tsunami-final-higher",
        "grave-cap-alert",
        "grave-cap-alert-call",
        "grave-cap-alert-readiness",
        "grave-cap-alert-changes",
        "grave-cap-alert-expired",
        "unreadable-wakes",
        "unreadable-texted",
    }
)


def missing_from(routing: Routing) -> frozenset[str]:
    """Returns the names of those that a rule file lacks."""
    return NAMES - {rule.name for rule in routing.rule}


def supplied(routing: Routing, packaged: Routing) -> tuple[Rule, ...]:
    """Returns the rules that a file lacks. One asks for no answer if the file lacks its chase too."""
    missing = missing_from(routing)
    rules = []
    for rule in packaged.rule:
        if rule.name in missing:
            chase = rule.acknowledge if rule.acknowledge in routing.chase else ""
            rules.append(rule.model_copy(update={"acknowledge": chase}))
    return tuple(rules)
