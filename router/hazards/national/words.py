"""Where a national message holds and what to do there, for the whole country or for one reader's own coast."""

from collections.abc import Callable, Collection, Sequence

from router.geography.atlas import Atlas
from router.hazards.national.reach import OUTSIDE, THREATS, Reach
from router.vocabulary import Threat
from router.words import counted, listing, sentence

LABELS: dict[Threat, str] = {"land": "Land and marine threat", "marine": "Beach and marine threat"}
THERE = "What to do there:"

Naming = Callable[[Sequence[str], Atlas], str]


def by_name(zones: Sequence[str], atlas: Atlas) -> str:
    return ", ".join(map(atlas.coast.title, zones))


def by_name_and_id(zones: Sequence[str], atlas: Atlas) -> str:
    return ", ".join(atlas.coast.title(zone, with_id=True) for zone in zones)


def by_group(zones: Sequence[str], atlas: Atlas) -> str:
    groups = atlas.coast.groups_of(zones)
    whole = [group for group in groups if set(atlas.coast.of_groups([group])) <= set(zones)]
    parts = [atlas.title(group) for group in groups if group not in whole]
    partly = f"{'parts' if len(parts) > 1 else 'part'} of {listing(parts)}"
    return ", ".join([*map(atlas.title, whole), *([partly] if parts else [])])


def by_count(zones: Sequence[str], atlas: Atlas) -> str:
    return counted(len(zones), "zone")


def briefly(zones: Sequence[str], atlas: Atlas) -> str:
    shortest = min(by_name(zones, atlas), by_group(zones, atlas), key=len)
    return shortest if len(shortest) <= 60 else by_count(zones, atlas)


def _own(zones: Sequence[str], atlas: Atlas) -> str:
    """All of one reader's coast."""
    named = briefly(zones, atlas)
    return "your coasts" if named == by_count(zones, atlas) else named


def _places(reach: Reach, zones: Collection[str], atlas: Atlas, naming: Naming) -> dict[Threat, str]:
    """Of these zones, those under each threat."""
    every, found = atlas.coast.zones, dict[Threat, str]()
    for threat in THREATS:
        under = [zone for zone in every if zone in zones and reach.zones.get(zone) == threat]
        if len(under) == len(every):
            found[threat] = "all coasts"
        elif under and found and len(under) > 6 and len(zones) == len(every) == len(reach.zones):
            found[threat] = "all other coasts"
        elif under:
            found[threat] = naming(under, atlas)
    return found


def _is_uniform(reach: Reach, atlas: Atlas) -> bool:
    return all(reach.zones.get(zone) == reach.top for zone in atlas.coast.zones) and not reach.carried


def whole_status(reach: Reach, atlas: Atlas) -> str:
    """As the controller reads it, and as the email, the broadcast and the CAP give it."""
    if not reach.zones:
        return f"This is for {listing(map(atlas.title, reach.groups))}." if reach.groups else ""
    if _is_uniform(reach, atlas):
        return f"For all coasts. {THERE} {reach.actions[str(reach.top)]}"
    places, still = _places(reach, atlas.coast.zones, atlas, by_name_and_id), " still stands" * reach.carried
    lines = [f"{LABELS[threat]}{still}: {place}. {THERE} {reach.actions[threat]}" for threat, place in places.items()]
    if len(reach.zones) < len(atlas.coast.zones) and not reach.carried:
        lines.append(f"No threat to other coasts. {THERE} {reach.actions[OUTSIDE]}")
    return "\n".join(lines)


def with_instruction(text: str, instruction: str) -> str:
    """The status gives each zone its own. Any other message has one for everybody."""
    return text if not instruction or f"{THERE} {instruction}" in text else f"{text}\n\nWhat to do: {instruction}"


def what_changes(reach: Reach, before: Reach, atlas: Atlas) -> str:
    """For whoever is about to issue it, since a zone that is left out is told that its threat has passed."""
    if dropped := [g for g in before.groups or atlas.names if reach.groups and g not in reach.groups]:
        ended = listing(map(atlas.title, dropped)) if before.groups else "the rest of the country"
        return f"It ENDS that for {ended}. If this is another event, draft it as a separate one."
    moves: dict[str, list[str]] = {}
    for zone in atlas.coast.zones:
        if (now := reach.zones.get(zone)) != (was := before.zones.get(zone)):
            verb = "LIFTS the threat from" if not now else "LOWERS" if was == "land" else "Raises"
            moves.setdefault(f"{verb} {{}}{f' to a {LABELS[now].lower()}' if now else ''}.", []).append(zone)
    every = len(atlas.coast.zones)
    return " ".join(
        move.format(
            "all coasts" if len(zones) == every else min(by_name(zones, atlas), by_group(zones, atlas), key=len)
        )
        for move, zones in moves.items()
    )


def where(reach: Reach, zones: Sequence[str], atlas: Atlas) -> str:
    """For a subject."""
    if not reach.zones:
        return f"for {listing(map(atlas.title, reach.groups))}" if reach.groups else ""
    if reach.unplaced:
        return ""
    if _is_uniform(reach, atlas):
        return "all coasts"
    places, still = _places(reach, zones, atlas, briefly), " still stands" * reach.carried
    said = "; ".join(f"{LABELS[threat].lower()}{still} for {place}" for threat, place in places.items())
    return said or ("" if reach.carried else f"no threat to {_own(zones, atlas)}")


def orders(
    reach: Reach, before: Reach | None, action: str, groups: Sequence[str], zones: Sequence[str], atlas: Atlas
) -> tuple[str, ...]:
    """From the fullest wording to the barest. No `groups` means a national reader."""
    if reach.unplaced:
        standing = (
            f"The earlier {LABELS[reach.top].lower()} has not been cancelled. " if reach.carried and reach.top else ""
        )
        return (f"{standing}Read which coasts it names. {action}",)
    if reach.zones and _is_uniform(reach, atlas):
        return (f"All coasts. {reach.actions[str(reach.top)]}",)
    if reach.zones:
        namings = (by_name, by_group)
        return tuple(dict.fromkeys(_for_zones(reach, before, action, zones, atlas, naming) for naming in namings))
    if not reach.groups:
        return (f"All coasts. {action}" if before and before.zones and not before.unplaced else action,)
    named, others = listing(map(atlas.title, reach.groups)), [group for group in groups if group not in reach.groups]
    if groups and others == list(groups):
        was_theirs = before and not (before.groups and set(before.groups).isdisjoint(groups))
        apart = f"{'No longer' if was_theirs else 'Not'} for {listing(map(atlas.title, others))}. It is for"
        return tuple(f"{apart} {them}, where: {action}" for them in (named, counted(len(reach.groups), "other Group")))
    own = listing(atlas.title(group) for group in groups if group in reach.groups)
    return f"For {named}. {action}", f"For {own or counted(len(reach.groups), 'Group')}. {action}"


def _for_zones(
    reach: Reach, before: Reach | None, action: str, zones: Sequence[str], atlas: Atlas, naming: Naming
) -> str:
    places, still = _places(reach, zones, atlas, naming), " still stands" * reach.carried
    said = [f"{LABELS[threat]}{still}: {place}. {sentence(reach.actions[threat])}" for threat, place in places.items()]
    if reach.carried:
        return " ".join([*said, f"For this quake: {action}" if said else action])
    lifted = [zone for zone in zones if before and zone in before.zones and zone not in reach.zones]
    if said:
        return " ".join([*said, *([f"No longer under threat: {naming(lifted, atlas)}."] if lifted else [])])
    elsewhere = (by_group if naming is by_name else by_count)(list(reach.zones), atlas)
    own = f"{'No longer any' if lifted else 'No'} threat to {_own(zones, atlas)}."
    return f"{own} {sentence(reach.actions[OUTSIDE])} The threat is elsewhere: {elsewhere}."
