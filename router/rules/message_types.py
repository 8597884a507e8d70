"""What part each type of national message plays, worked out so that an earlier release's file needs no new keys."""

from router.bulletin import Facts
from router.errors import Refused, unknown
from router.hazards.change import INFORMATION, MODERATE, SEVERE
from router.rules.model import HazardPolicy, MessageType, National
from router.vocabulary import Threat
from router.words import slug


def message_type(national: National, name: str) -> MessageType:
    if name not in national.message:
        raise Refused(unknown("message type", name, national.message))
    return national.message[name]


def hazard_policy(national: National, hazard: str) -> HazardPolicy:
    return next((policy for name, policy in national.hazard.items() if slug(name) in slug(hazard)), HazardPolicy())


def gives_status(national: National, name: str, hazard: str) -> bool:
    """Whether it is one of the numbered tsunami messages. A media release, which ends nothing, is not."""
    kind = national.message.get(name)
    return bool(kind and "tsunami" in slug(hazard) and not kind.test and (kind.follows or not kind.all_clear))


def threat_of(national: National, name: str, hazard: str) -> Threat | None:
    """To the zones that it is for, unless the drafter says otherwise."""
    if not gives_status(national, name, hazard) or (kind := national.message[name]).all_clear:
        return None
    if kind.threat or kind.land_threat:
        return kind.threat or "land"
    if not kind.hazard:
        return "land" if kind.grade == "warning" else None
    if any(other.threat for other in national.message.values()):
        return None
    return "marine" if any(national.message[earlier].land_threat for earlier in kind.follows) else None


def is_holding(national: National, name: str, hazard: str) -> bool:
    """It says only that something is being assessed, and so changes no zone."""
    undecided = gives_status(national, name, hazard) and not national.message[name].all_clear
    return undecided and not threat_of(national, name, hazard)


def for_threat(national: National, threat: Threat | None, hazard: str) -> str | None:
    """The one type made for this threat, if there is just one."""
    own = [name for name, kind in national.message.items() if slug(kind.hazard) == slug(hazard)]
    found = [name for name in own if threat and threat_of(national, name, hazard) == threat]
    return found[0] if len(found) == 1 else None


def cancellation_of(national: National, name: str) -> str | None:
    """What can be cancelled stays in force until it is."""
    return next((other for other, kind in national.message.items() if kind.cancels and name in kind.follows), None)


def type_facts(national: National, name: str, hazard: str) -> Facts:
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
    return INFORMATION if kind.all_clear or kind.test else SEVERE if kind.grade == "warning" else MODERATE
