"""What part each type of national message plays, worked out so that an earlier release's file needs no new keys."""

from router.bulletin import Facts
from router.errors import Refused, unknown
from router.hazards.change import INFORMATION, MODERATE, SEVERE
from router.rules.model import HazardPolicy, MessageType, National
from router.vocabulary import Threat
from router.words import slug


def message_type(national: National, name: str) -> MessageType:
    """Returns the type of this name, or raises Refused."""
    if name not in national.message:
        raise Refused(unknown("message type", name, national.message))
    return national.message[name]


def hazard_policy(national: National, hazard: str) -> HazardPolicy:
    """Returns the first policy whose name is found in the hazard's, or else the default one."""
    for name, policy in national.hazard.items():
        if slug(name) in slug(hazard):
            return policy
    return HazardPolicy()


def gives_status(national: National, name: str, hazard: str) -> bool:
    """Says whether it is one of the numbered tsunami messages. A media release, which ends nothing, is not."""
    kind = national.message.get(name)
    if not kind or kind.test or "tsunami" not in slug(hazard):
        return False
    return bool(kind.follows) or not kind.all_clear


def threat_of(national: National, name: str, hazard: str) -> Threat | None:
    """Returns the threat that a type states to the zones that it is for, unless the drafter says otherwise."""
    if not gives_status(national, name, hazard):
        return None
    kind = national.message[name]
    if kind.all_clear:
        return None
    if kind.threat:
        return kind.threat
    if kind.land_threat:
        return "land"
    if not kind.hazard:
        return "land" if kind.grade == "warning" else None
    return _implied_threat(national, kind)


def _implied_threat(national: National, kind: MessageType) -> Threat | None:
    """In a file where no type gives its `threat`, one that follows a threat to land is taken to be marine."""
    if any(other.threat for other in national.message.values()):
        return None
    if any(national.message[earlier].land_threat for earlier in kind.follows):
        return "marine"
    return None


def is_holding(national: National, name: str, hazard: str) -> bool:
    """Says whether a type tells only that something is being assessed, and so changes no zone."""
    undecided = gives_status(national, name, hazard) and not national.message[name].all_clear
    return undecided and not threat_of(national, name, hazard)


def for_threat(national: National, threat: Threat | None, hazard: str) -> str | None:
    """Returns the type made for this threat, if there is just one."""
    if not threat:
        return None
    of_hazard = [name for name, kind in national.message.items() if slug(kind.hazard) == slug(hazard)]
    found = [name for name in of_hazard if threat_of(national, name, hazard) == threat]
    return found[0] if len(found) == 1 else None


def cancellation_of(national: National, name: str) -> str | None:
    """Returns the type that cancels this one. What can be cancelled stays in force until it is."""
    for other, kind in national.message.items():
        if kind.cancels and name in kind.follows:
            return other
    return None


def type_facts(national: National, name: str, hazard: str) -> Facts:
    """Returns the facts that rules can test of any message of this type."""
    kind = message_type(national, name)
    return {
        "message": name,
        "class": kind.grade,
        "hazard": hazard.lower(),
        "all_clear": kind.all_clear or kind.test,
        "stands_down": kind.all_clear and bool(kind.follows),
        "awaits_follow_up": kind.awaits_follow_up,
        "stands": cancellation_of(national, name) is not None,
        "cancels": kind.cancels,
    }


def severity_of(kind: MessageType) -> int:
    if kind.all_clear or kind.test:
        return INFORMATION
    if kind.grade == "warning":
        return SEVERE
    return MODERATE
