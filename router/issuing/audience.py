"""Some contacts, in a few plain words."""

from collections.abc import Sequence

from router.geography.atlas import Atlas
from router.people.contacts import Contact
from router.vocabulary import DESK_ROLES, ROLES
from router.words import listing

_MOST_NAMED = 3
_AGENCIES_NAMED = 2
# The roles that are spoken of as a kind of their own. Any other contact is an agency.
_KINDS = {
    "rema": "REMAs",
    "territorial-authority": "councils",
    "regional-council": "regional councils",
    "broadcaster": "broadcasters",
    "aerodrome": "aerodromes",
}
_AGENCIES = {"transpower": "Transpower", "lifeline": "lifelines"}  # the rest are called by their roles


def audience_of(contacts: Sequence[Contact], atlas: Atlas) -> str:
    """Returns words such as "Canterbury and Wellington's duty managers; 4 councils"."""
    by_role: dict[str, list[Contact]] = {}
    for contact in contacts:
        by_role.setdefault(contact.role, []).append(contact)

    parts = []
    if managers := by_role.pop("cdem-group", None):
        parts.append(_duty_managers(managers, atlas))
    for role, kind in _KINDS.items():
        if holders := by_role.pop(role, None):
            parts.append(_of_one_kind(holders, kind))

    agencies = [contact for contact in contacts if contact.role in by_role.keys() - DESK_ROLES]
    if national := [contact for contact in agencies if not contact.groups]:
        parts.append(_agencies(national, "national"))
    if local := [contact for contact in agencies if contact.groups]:
        parts.append(_agencies(local, "local"))
    if by_role.keys() & DESK_ROLES:
        parts.append("the duty desk")
    return "; ".join(parts)


def _duty_managers(managers: list[Contact], atlas: Atlas) -> str:
    theirs = {group for contact in managers for group in contact.groups}
    names = [atlas.title(group) for group in atlas.names if group in theirs]
    if not names:
        return _of_one_kind(managers, "duty managers")
    if len(names) > _MOST_NAMED:
        return f"{len(names)} Groups' duty managers"
    whose = listing(names)
    whose += "'" if whose.endswith("s") else "'s"
    return f"{whose} duty manager" if len(managers) == 1 else f"{whose} duty managers"


def _of_one_kind(holders: list[Contact], kind: str) -> str:
    return holders[0].name if len(holders) == 1 else f"{len(holders)} {kind}"


def _agencies(contacts: list[Contact], reach: str) -> str:
    """Returns words such as "police, fire and 12 other national agencies"."""
    if len(contacts) == 1:
        return contacts[0].name
    held = {contact.role for contact in contacts}
    roles = [role for role in ROLES if role in held]
    if len(roles) <= _MOST_NAMED:
        return f"{reach} {listing(_AGENCIES.get(role, role) for role in roles)} contacts"
    named = roles[:_AGENCIES_NAMED]
    others = {contact.agency for contact in contacts if contact.role not in named}
    return listing([*(_AGENCIES.get(role, role) for role in named), f"{len(others)} other {reach} agencies"])
