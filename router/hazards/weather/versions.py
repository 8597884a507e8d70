"""Which of another agency's alerts take the place of which.

MetService gives every issue a new identifier. Others use one again, edit an alert where it stands, and put several
warnings in one. So each part of each version has an id of its own, and here references are turned into those ids.
"""

from collections.abc import Sequence
from datetime import datetime

from pydantic import BaseModel

from router.bulletin import Bulletin, digest


class Origin(BaseModel):
    """What the `detail` of another agency's bulletin holds."""

    identifier: str
    sender: str
    names: list[str] = []  # the identifiers that it references
    all_clear: bool = False
    extreme: bool = False  # Severe and Extreme are both Red
    orders: list[str] = []  # Evacuate or Shelter, among its response types


def document_id(sender: str, identifier: str, sent: datetime) -> str:
    """Returns an id made of all three things that CAP names a message by."""
    full_name = f"{sender.lower()} {identifier} {sent.timestamp()}"
    return f"{identifier[:200]}~{digest(full_name)[:10]}"


def origin_of(bulletin: Bulletin) -> Origin | None:
    if "sender" not in bulletin.detail:
        return None
    return Origin.model_validate(bulletin.detail)


def document_of(bulletin: Bulletin) -> str:
    """Returns the id of the whole document that a bulletin is a part of."""
    if "sender" not in bulletin.detail:
        return bulletin.id
    return bulletin.id.rpartition("#")[0]


def resolved(brought: Sequence[Bulletin], held: Sequence[Bulletin]) -> list[Bulletin]:
    """Returns each bulletin with the ids of all that it replaces, leaving out any that is an old copy of another."""
    found = []
    for bulletin in brought:
        origin = origin_of(bulletin)
        if origin is None:
            found.append(bulletin)
            continue
        siblings = [each for each in brought if document_of(each) == document_of(bulletin)]
        sibling_ids = {sibling.id for sibling in siblings}
        others = [each for each in (*held, *brought) if each.status == bulletin.status and each.id not in sibling_ids]
        if not any(_is_later_version(other, bulletin, origin) for other in others):
            found.append(_with_references(bulletin, origin, siblings, others))
    return found


def _with_references(
    bulletin: Bulletin, origin: Origin, siblings: Sequence[Bulletin], others: Sequence[Bulletin]
) -> Bulletin:
    names = list(bulletin.references)
    for other in others:
        if _is_replaced(other, bulletin, origin) and not _passes_to_a_sibling(other, bulletin, siblings):
            names.append(other.id)
    references = [name for name in dict.fromkeys(names) if name != document_of(bulletin)]
    return bulletin.model_copy(update={"references": references})


def _passes_to_a_sibling(old: Bulletin, new: Bulletin, siblings: Sequence[Bulletin]) -> bool:
    """Of two hazards or two areas in one alert, each carries on from its own."""

    def likeness(part: Bulletin) -> tuple[bool, bool]:
        same_hazard = part.facts.get("hazard") == old.facts.get("hazard")
        same_area = part.area == old.area
        return same_hazard, same_area

    return any(likeness(sibling) > likeness(new) for sibling in siblings)


def _is_same_sender(other: Bulletin, origin: Origin) -> bool:
    if other.product != "cap-alert":
        return False
    sender = str(other.detail.get("sender", origin.sender))  # the first release kept no sender
    return sender.lower() == origin.sender.lower()


def _is_later_version(other: Bulletin, bulletin: Bulletin, origin: Origin) -> bool:
    return other.identifier == origin.identifier and _is_same_sender(other, origin) and other.issued > bulletin.issued


def _is_replaced(other: Bulletin, new: Bulletin, origin: Origin) -> bool:
    if document_of(other) in new.references:
        return True
    if other.issued > new.issued or not _is_same_sender(other, origin):
        return False
    same_ground = other.facts.get("hazard") == new.facts["hazard"] and other.area == new.area
    if other.identifier == origin.identifier or other.identifier in origin.names:
        return True
    return origin.all_clear and not origin.names and same_ground


def graver(new: Bulletin, old: Bulletin) -> str:
    """Says how an alert has got worse within its colour. It is empty if the alert has not."""
    now = origin_of(new)
    before = origin_of(old)
    if now is None or before is None:
        return ""
    found = []
    if now.extreme and not before.extreme:
        found.append("Raised from Severe to Extreme.")
    for order in now.orders:
        if order not in before.orders:
            found.append(f"It now says to {order}.")
    return " ".join(found)
