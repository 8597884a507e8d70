"""Which type of message the rules call for on the latest facts. A draft's type is as much a claim as its text is."""

from typing import NamedTuple

from router.desk import Desk, in_force
from router.hazards.national.reach import rank
from router.national import events
from router.rules import message_types as types
from router.store.tables import Draft
from router.words import slug


class Gravity(NamedTuple):
    """What orders types of message from the mildest to the gravest."""

    threat: int = 0  # to the coast
    severity: int = 0
    level: int = 0


def gravity_of(desk: Desk, name: str, hazard: str) -> Gravity:
    kind = desk.book.national.message.get(name)
    if not kind:
        return Gravity()
    return Gravity(rank(types.threat_of(desk.book.national, name, hazard)), types.severity_of(kind), kind.level)


def called_for(desk: Desk, draft: Draft) -> str:
    """Returns the gravest type that the rules would draft on its hazard for its event as that now stands, if any."""
    if not draft.event:
        return ""
    national = desk.book.national
    names = []
    for change, match in in_force.rules_holding_uneased(desk, draft.event):
        if not match.rule.draft:
            continue
        words = events.account(desk, change, match.views[0]).words
        hazard = national.message[match.rule.draft].hazard or words.drafts_as
        if slug(hazard) != slug(draft.hazard):
            continue
        names.append(match.rule.draft)
        if types.is_holding(national, match.rule.draft, hazard):
            names += filter(None, [types.for_threat(national, words.threat, hazard)])
    return max(names, key=lambda name: gravity_of(desk, name, draft.hazard), default="")


def graver(desk: Desk, draft: Draft) -> str:
    """Returns the type that is called for, if the draft says less than that. A holding message claims nothing."""
    national = desk.book.national
    kind = national.message.get(draft.type)
    if not kind or types.is_holding(national, draft.type, draft.hazard) or (kind.all_clear and not kind.follows):
        return ""
    name = called_for(desk, draft)
    if not name or types.is_holding(national, name, draft.hazard):
        return ""
    is_graver = gravity_of(desk, name, draft.hazard) > gravity_of(desk, draft.type, draft.hazard)
    return name if is_graver else ""


def would_contradict_a_quotation(desk: Desk, draft: Draft) -> bool:
    """Says whether the agency's latest word would be at odds with its type: "Level 5" under "Minor eruption"."""
    if graver(desk, draft):
        return True
    kind = desk.book.national.message.get(draft.type)
    states_a_level = kind is not None and kind.level > 0
    return states_a_level and called_for(desk, draft) != draft.type
