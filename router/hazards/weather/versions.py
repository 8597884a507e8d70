"""Which of another agency's alerts take the place of which.

MetService gives every issue a new identifier. Others use one again, edit an alert where it stands, and put several
warnings in one. So each part of each version has an id of its own, and here references are turned into those ids.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import BaseModel

from router.bulletin import Bulletin, digest

# What an all-clear may add to the headline of the alert that it ends.
_WORDS_OF_ENDING = frozenset({"all", "clear", "allclear", "lifted", "cancelled", "ended", "over", "for", "the", "is"})


class Origin(BaseModel):
    """What the `detail` of another agency's bulletin holds."""

    identifier: str
    sender: str
    names: list[str] = []  # the identifiers that it references
    all_clear: bool = False
    extreme: bool = False  # Severe and Extreme are both Red
    orders: list[str] = []  # Evacuate or Shelter, among its response types or in its own words


@dataclass(frozen=True)
class Evidence:
    """What is known of the alerts besides what they say."""

    listed: Collection[str] | None = None  # the ids that the feed lists now; None for what a person brought
    ended: Collection[str] = ()

    def lists(self, bulletin: Bulletin) -> bool:
        return self.listed is not None and bulletin.id in self.listed

    def omits(self, bulletin: Bulletin) -> bool:
        return self.listed is not None and bulletin.id not in self.listed


_NO_EVIDENCE = Evidence()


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


def resolved(
    brought: Sequence[Bulletin], held: Sequence[Bulletin], evidence: Evidence = _NO_EVIDENCE
) -> list[Bulletin]:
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
        if not any(_is_later_version(other, bulletin, origin, evidence) for other in others):
            found.append(_with_references(bulletin, siblings, _replaced(bulletin, origin, others, evidence)))
    return found


def _with_references(bulletin: Bulletin, siblings: Sequence[Bulletin], replaced: Sequence[Bulletin]) -> Bulletin:
    names = list(bulletin.references)
    for other in replaced:
        if not _passes_to_a_sibling(other, bulletin, siblings):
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


def is_same_sender(other: Bulletin, origin: Origin) -> bool:
    if other.product != "cap-alert":
        return False
    sender = str(other.detail.get("sender", origin.sender))  # the first release kept no sender
    return sender.lower() == origin.sender.lower()


def _is_later_version(other: Bulletin, bulletin: Bulletin, origin: Origin, evidence: Evidence) -> bool:
    if other.identifier != origin.identifier or not is_same_sender(other, origin) or other.issued <= bulletin.issued:
        return False
    if other.cancels or other.detail.get("names"):
        # One that says what it replaces does so by `_replaced`, if it is about something else.
        return _hazard(other) in ("", _hazard(bulletin))
    return not _stand_apart(other, bulletin, evidence)


def _hazard(bulletin: Bulletin) -> str:
    return str(bulletin.facts.get("hazard") or "")


def _is_same_ground(one: Bulletin, other: Bulletin) -> bool:
    """Says whether they are for the same hazard in the same area, and draw it alike if both draw it."""
    if _hazard(one) != _hazard(other) or one.area != other.area:
        return False
    both_drawn = (one.polygons or one.circles) and (other.polygons or other.circles)
    return not both_drawn or (one.polygons, one.circles) == (other.polygons, other.circles)


def _is_same_matter(one: Bulletin, other: Bulletin) -> bool:
    """Two rivers can flood one plain, so the headlines must agree too."""
    return _is_same_ground(one, other) and _subject(one) == _subject(other)


def _subject(bulletin: Bulletin) -> set[str]:
    return set(re.findall(r"\w+", bulletin.headline.lower())) - _WORDS_OF_ENDING


def _stand_apart(old: Bulletin, new: Bulletin, evidence: Evidence) -> bool:
    """Says whether two alerts are separate warnings, though they may share an identifier."""
    if evidence.listed is None:
        return _hazard(old) != _hazard(new)
    return evidence.lists(old) and not _is_same_matter(old, new)


def _replaced(new: Bulletin, origin: Origin, others: Sequence[Bulletin], evidence: Evidence) -> list[Bulletin]:
    """Returns all that a bulletin takes the place of, by the surest sign that it gives."""
    referenced = [other for other in others if document_of(other) in new.references]
    earlier = [other for other in others if other.issued <= new.issued and is_same_sender(other, origin)]
    named = [other for other in earlier if other.identifier in (origin.identifier, *origin.names)]
    if referenced or named:
        return referenced + _meant_among(named, referenced, new, origin, evidence)
    if origin.names:
        return []

    in_force = _still_in_force(earlier, evidence)
    if origin.all_clear:
        return _if_only_one([other for other in in_force if _is_same_matter(other, new)])
    if new.cancels:
        return []
    return _if_only_one([other for other in in_force if _is_restamped(other, new, evidence)])


def _meant_among(
    named: list[Bulletin], referenced: list[Bulletin], new: Bulletin, origin: Origin, evidence: Evidence
) -> list[Bulletin]:
    """Returns those that a bulletin means, of the alerts whose identifier it gives. Several may have the same one."""
    surely_meant = referenced or [other for other in named if _is_same_matter(other, new)]
    documents = {document_of(other) for other in surely_meant}
    meant = []
    for other in named:
        namesakes = [each for each in named if each.identifier == other.identifier]
        is_in_doubt = any(_are_rivals(each, other, evidence) for each in namesakes)
        is_stated = new.cancels or other.identifier in origin.names
        is_apart = is_in_doubt if is_stated else _stand_apart(other, new, evidence)
        if document_of(other) in documents or not is_apart:
            meant.append(other)
    return meant


def _are_rivals(one: Bulletin, other: Bulletin, evidence: Evidence) -> bool:
    """Says whether two alerts with one identifier are separate warnings, neither of which follows from the other."""
    if document_of(one) == document_of(other) or one.id in evidence.ended:
        return False
    if any(each.cancels or each.identifier in each.detail.get("names", ()) for each in (one, other)):
        return False
    return not _is_same_matter(one, other)


def _still_in_force(bulletins: list[Bulletin], evidence: Evidence) -> list[Bulletin]:
    """Leaves out the endings, what has ended, and what another of them names."""
    names: set[str] = set()
    for bulletin in bulletins:
        names.update(set(bulletin.detail.get("names", ())) - {bulletin.identifier})
    unended = [each for each in bulletins if not each.cancels and each.id not in evidence.ended]
    return [each for each in unended if each.identifier not in names]


def _if_only_one(candidates: list[Bulletin]) -> list[Bulletin]:
    """Returns the candidates if they are all one alert. Between several there is no choosing."""
    return candidates if len({each.id for each in candidates}) == 1 else []


def _is_restamped(old: Bulletin, new: Bulletin, evidence: Evidence) -> bool:
    """Says whether an alert has been sent again under a new identifier, with no reference to the old one."""
    if old.issued >= new.issued or not _is_same_matter(old, new):
        return False
    return evidence.omits(old) or _content(old) == _content(new)


def _content(bulletin: Bulletin) -> tuple[object, ...]:
    return bulletin.text, bulletin.instruction, bulletin.onset, bulletin.expires, bulletin.facts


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
