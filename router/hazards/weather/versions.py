"""Which of another agency's alerts take the place of which.

MetService gives every issue a new identifier. Others use one again, edit an alert where it stands, and put several
warnings in one. So each part of each version has an id of its own, and here references are turned into those ids.
"""

from collections.abc import Sequence
from datetime import datetime

from pydantic import BaseModel

from router.bulletin import Bulletin, digest


class Origin(BaseModel):
    """The `detail` of such a bulletin."""

    identifier: str
    sender: str
    names: list[str] = []  # the identifiers that it references
    all_clear: bool = False
    extreme: bool = False  # Severe and Extreme are both Red
    orders: list[str] = []  # Evacuate or Shelter, among its response types


def document_id(sender: str, identifier: str, sent: datetime) -> str:
    """CAP names a message by all three."""
    return f"{identifier[:200]}~{digest(f'{sender.lower()} {identifier} {sent.timestamp()}')[:10]}"


def origin_of(bulletin: Bulletin) -> Origin | None:
    return Origin.model_validate(bulletin.detail) if "sender" in bulletin.detail else None


def document_of(bulletin: Bulletin) -> str:
    return bulletin.id.rpartition("#")[0] if "sender" in bulletin.detail else bulletin.id


def resolved(brought: Sequence[Bulletin], held: Sequence[Bulletin]) -> list[Bulletin]:
    """Each with the ids of all that it replaces, less any that is an old copy of one already held."""
    found = []
    for bulletin in brought:
        if not (origin := origin_of(bulletin)):
            found.append(bulletin)
            continue
        siblings = [each for each in brought if document_of(each) == document_of(bulletin)]
        others = [each for each in (*held, *brought) if all(each.id != sibling.id for sibling in siblings)]
        others = [each for each in others if each.status == bulletin.status]
        if any(_is_same_name(each, origin) and each.issued > bulletin.issued for each in others):
            continue
        earlier = [each for each in others if _is_replaced(each, bulletin, origin)]
        ids = [each.id for each in earlier if not _is_a_siblings(each, bulletin, siblings)]
        references = [name for name in dict.fromkeys([*bulletin.references, *ids]) if name != document_of(bulletin)]
        found.append(bulletin.model_copy(update={"references": references}))
    return found


def _is_a_siblings(old: Bulletin, new: Bulletin, siblings: Sequence[Bulletin]) -> bool:
    """Of two hazards or two areas in one alert, each carries on from its own."""

    def likeness(part: Bulletin) -> tuple[bool, bool]:
        return part.facts.get("hazard") == old.facts.get("hazard"), part.area == old.area

    return likeness(new) < max(map(likeness, siblings))


def graver(new: Bulletin, old: Bulletin) -> str:
    """How an alert has got worse within its colour, if it has."""
    now, before = origin_of(new), origin_of(old)
    if not (now and before):
        return ""
    orders = [f"It now says to {order}." for order in now.orders if order not in before.orders]
    return " ".join([*["Raised from Severe to Extreme."] * (now.extreme and not before.extreme), *orders])


def _is_from(other: Bulletin, origin: Origin) -> bool:
    """The first release kept no sender."""
    return (
        other.product == "cap-alert" and str(other.detail.get("sender", origin.sender)).lower() == origin.sender.lower()
    )


def _is_same_name(other: Bulletin, origin: Origin) -> bool:
    return other.identifier == origin.identifier and _is_from(other, origin)


def _is_replaced(other: Bulletin, new: Bulletin, origin: Origin) -> bool:
    if document_of(other) in new.references:
        return True
    if other.issued > new.issued or not _is_from(other, origin):
        return False
    same_ground = (other.facts.get("hazard"), other.area) == (new.facts["hazard"], new.area)
    return other.identifier in (origin.identifier, *origin.names) or (
        origin.all_clear and not origin.names and same_ground
    )
