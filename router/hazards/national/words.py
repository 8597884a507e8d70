"""Where a national message holds and what to do there, for the whole country or for one reader's own coast."""

from collections.abc import Callable, Collection, Sequence

from router.geography.atlas import Atlas
from router.hazards.national.reach import OUTSIDE, THREATS, Cancellation, Reach
from router.vocabulary import Threat
from router.words import counted, listing, sentence

LABELS: dict[Threat, str] = {"land": "Land and marine threat", "marine": "Beach and marine threat"}
THERE = "What to do there:"
# Characters of text. A provider takes 1,600 in all, which leaves room for the title, the order, the times and the code.
WHOLE_IN_SHORT_FORMS = 900
_WHOLE_COUNTRYS = "The whole country's message"
_BRIEF = 60  # characters

Naming = Callable[[Sequence[str], Atlas], str]  # a way of naming some zones


def by_name(zones: Sequence[str], atlas: Atlas) -> str:
    return ", ".join(atlas.coast.title(zone) for zone in zones)


def by_name_and_id(zones: Sequence[str], atlas: Atlas) -> str:
    return ", ".join(atlas.coast.title(zone, with_id=True) for zone in zones)


def by_group(zones: Sequence[str], atlas: Atlas) -> str:
    """Names the Groups whose whole coast is among the zones, and then those with only part of it."""
    whole = []
    partial = []
    for group in atlas.coast.groups_of(zones):
        if set(atlas.coast.of_groups([group])) <= set(zones):
            whole.append(atlas.title(group))
        else:
            partial.append(atlas.title(group))
    if not partial:
        return ", ".join(whole)
    noun = "parts" if len(partial) > 1 else "part"
    return ", ".join([*whole, f"{noun} of {listing(partial)}"])


def by_count(zones: Sequence[str], atlas: Atlas) -> str:
    return counted(len(zones), "zone")


def briefly(zones: Sequence[str], atlas: Atlas) -> str:
    """Names the zones if that can be done in a few words, and otherwise counts them."""
    named = _shortest_name(zones, atlas)
    if len(named) <= _BRIEF:
        return named
    return by_count(zones, atlas)


def _shortest_name(zones: Sequence[str], atlas: Atlas) -> str:
    return min(by_name(zones, atlas), by_group(zones, atlas), key=len)


def _own_coast(zones: Sequence[str], atlas: Atlas) -> str:
    """Names all of one reader's coast."""
    named = _shortest_name(zones, atlas)
    return named if len(named) <= _BRIEF else "your coasts"


def _group_names(groups: Sequence[str], atlas: Atlas) -> str:
    return listing(atlas.title(group) for group in groups)


def _label(threat: Threat, reach: Reach) -> str:
    if reach.carried:
        return f"{LABELS[threat]} still stands"
    return LABELS[threat]


def _places(reach: Reach, zones: Collection[str], atlas: Atlas, naming: Naming) -> dict[Threat, str]:
    """Names those of these zones that are under each threat, the gravest first."""
    every = atlas.coast.zones
    covers_every_coast = len(zones) == len(every) == len(reach.zones)
    places: dict[Threat, str] = {}
    for threat in THREATS:
        under = [zone for zone in every if zone in zones and reach.zones.get(zone) == threat]
        if len(under) == len(every):
            places[threat] = "all coasts"
        elif places and covers_every_coast and len(under) > 6:
            places[threat] = "all other coasts"
        elif under:
            places[threat] = naming(under, atlas)
    return places


def _is_uniform(reach: Reach, atlas: Atlas) -> bool:
    """Says whether the message itself puts every coast under the same threat."""
    if reach.carried:
        return False
    top = reach.top
    return all(reach.zones.get(zone) == top for zone in atlas.coast.zones)


def whole_status(reach: Reach, atlas: Atlas) -> str:
    """Returns the whole status as the controller reads it, and as the email, the broadcast and the CAP give it."""
    if reach.cancellation:
        return _status_when_partly_cancelled(reach, reach.cancellation, atlas)
    if not reach.zones:
        return f"This is for {_group_names(reach.groups, atlas)}." if reach.groups else ""
    if _is_uniform(reach, atlas):
        return f"For all coasts. {THERE} {reach.actions[str(reach.top)]}"
    lines = []
    for threat, place in _places(reach, atlas.coast.zones, atlas, by_name_and_id).items():
        lines.append(f"{_label(threat, reach)}: {place}. {THERE} {reach.actions[threat]}")
    if len(reach.zones) < len(atlas.coast.zones) and not reach.carried:
        lines.append(f"No threat to other coasts. {THERE} {reach.actions[OUTSIDE]}")
    return "\n".join(lines)


def _status_when_partly_cancelled(reach: Reach, cancellation: Cancellation, atlas: Atlas) -> str:
    cancelled = _group_names(cancellation.groups, atlas)
    standing = _group_names(reach.groups, atlas)
    return (
        f"This still stands for {standing}.\n\n"
        f"It is cancelled for {cancelled} only. {THERE} {sentence(cancellation.action)}\n"
        f"For {cancelled} only: {cancellation.text}\n\n"
        f"The rest of this message is for {standing}."
    )


def what_to_do(reach: Reach, instruction: str, atlas: Atlas) -> str:
    """Returns the opening of a public text: each instruction, and where it holds."""
    status = whole_status(reach, atlas)
    if reach.zones:
        return with_instruction(status, instruction)
    if reach.cancellation:
        return f"What to do in {_group_names(reach.groups, atlas)}: {instruction}\n\n{status}"
    order = f"What to do: {instruction}" if instruction else ""
    return "\n\n".join(filter(None, (order, status)))


def heading_over_text(reach: Reach, groups: Sequence[str], zones: Sequence[str], atlas: Atlas) -> str:
    """Returns the heading that keeps a text for other places from passing for one reader's own, if it needs one."""
    if not groups or reach.unplaced:
        return ""
    if reach.zones and _is_uniform(reach, atlas) and not reach.timed_zones:  # it is the same for every coast
        return ""
    if reach.zones:
        is_at_the_worst = reach.carried or reach.over(zones) == reach.top
        whose = "not only for your coast" if is_at_the_worst else "written for coasts at more risk than yours"
        return f"{_WHOLE_COUNTRYS}, {whose}"
    if not reach.groups or (set(reach.groups) == set(groups) and not reach.cancellation):
        return ""
    named = _group_names(reach.groups, atlas)
    if len(named) > _BRIEF:
        named = counted(len(reach.groups), "Group")
    return f"{_WHOLE_COUNTRYS}, written for {named}"


def is_wholly_cancelled(reach: Reach, groups: Sequence[str]) -> bool:
    """Says whether it is cancelled for one of a reader's Groups, and stands for none of them."""
    stands = any(group in reach.groups for group in groups)
    return not stands and any(reach.is_cancelled_for(group) for group in groups)


def text_for(reach: Reach, text: str, groups: Sequence[str], atlas: Atlas) -> str:
    """Returns the authorised text that a reader's SMS and call carry. A cancellation's goes to those it is for."""
    cancellation = reach.cancellation
    if not cancellation:
        return text
    if is_wholly_cancelled(reach, groups):
        return cancellation.text
    if groups and set(groups).isdisjoint(cancellation.groups):
        return text
    standing = _group_names(reach.groups, atlas)
    cancelled = _group_names(cancellation.groups, atlas)
    return f"For {standing}: {text}\n\nFor {cancelled} only: {cancellation.text}"


def with_instruction(text: str, instruction: str) -> str:
    """Adds the instruction for everybody to a text, unless its status already gives that to a zone."""
    if not instruction or f"{THERE} {instruction}" in text:
        return text
    return f"{text}\n\nWhat to do: {instruction}"


def what_changes(reach: Reach, before: Reach, atlas: Atlas) -> str:
    """Tells whoever is about to issue a message what it changes: a zone left out is told that its threat is over."""
    if dropped := _dropped_groups(reach, before, atlas):
        ended = _group_names(dropped, atlas) if before.groups else "the rest of the country"
        return f"It ENDS that for {ended}. If this is another event, draft it as a separate one."
    moves: dict[str, list[str]] = {}
    for zone in atlas.coast.zones:
        now = reach.zones.get(zone)
        was = before.zones.get(zone)
        if now != was:
            moves.setdefault(_move_template(now, was), []).append(zone)
    sentences = []
    for template, zones in moves.items():
        everywhere = len(zones) == len(atlas.coast.zones)
        sentences.append(template.format(zones="all coasts" if everywhere else _shortest_name(zones, atlas)))
    return " ".join(sentences)


def _dropped_groups(reach: Reach, before: Reach, atlas: Atlas) -> list[str]:
    """Returns the Groups that the last message was for, and this one is not."""
    if not reach.groups:
        return []
    earlier = before.groups or atlas.names
    return [group for group in earlier if group not in reach.groups]


def _move_template(now: Threat | None, was: Threat | None) -> str:
    """Returns the sentence for a change of threat, with `{zones}` where their names go."""
    if not now:
        return "LIFTS the threat from {zones}."
    verb = "LOWERS" if was == "land" else "Raises"
    return f"{verb} {{zones}} to a {LABELS[now].lower()}."


def where(reach: Reach, zones: Sequence[str], atlas: Atlas) -> str:
    """Returns where the message holds, briefly enough for a subject, for a reader with these zones."""
    if reach.cancellation:
        cancelled = _group_names(reach.cancellation.groups, atlas)
        return f"still for {_group_names(reach.groups, atlas)}; cancelled for {cancelled}"
    if not reach.zones:
        return f"for {_group_names(reach.groups, atlas)}" if reach.groups else ""
    if reach.unplaced:
        return ""
    if _is_uniform(reach, atlas):
        return "all coasts"
    places = _places(reach, zones, atlas, briefly)
    if places:
        return "; ".join(f"{_label(threat, reach).lower()} for {place}" for threat, place in places.items())
    if reach.carried:
        return ""
    return f"no threat to {_own_coast(zones, atlas)}"


def orders(
    reach: Reach, before: Reach | None, action: str, groups: Sequence[str], zones: Sequence[str], atlas: Atlas
) -> tuple[str, ...]:
    """Returns where one reader must act and how, from the fullest wording to the barest.

    No `groups` means a national reader.
    """
    if reach.unplaced:
        return (_order_when_unplaced(reach, action),)
    if reach.zones:
        return _orders_for_zones(reach, before, action, zones, atlas)
    if reach.cancellation:
        return (_order_when_partly_cancelled(reach, reach.cancellation, action, groups, atlas),)
    if reach.groups:
        return _orders_for_groups(reach, before, action, groups, atlas)
    if before and before.zones and not before.unplaced:
        return (f"All coasts. {action}",)
    return (action,)


def _order_when_unplaced(reach: Reach, action: str) -> str:
    order = f"Read which coasts it names. {action}"
    if reach.carried and reach.top:
        return f"The earlier {LABELS[reach.top].lower()} has not been cancelled. {order}"
    return order


def _order_when_partly_cancelled(
    reach: Reach, cancellation: Cancellation, action: str, groups: Sequence[str], atlas: Atlas
) -> str:
    """Gives a reader the instruction for each of their own Groups, and for no other. A national reader has both."""
    standing = [group for group in reach.groups if group in groups or not groups]
    cancelled = [group for group in cancellation.groups if group in groups or not groups]
    said = []
    if standing:
        said.append(f"Still stands for {_group_names(standing, atlas)}. {sentence(action)}")
    if cancelled:
        said.append(f"Cancelled for {_group_names(cancelled, atlas)}. {THERE} {sentence(cancellation.action)}")
    if not said:
        said.append(f"Not for {_group_names(groups, atlas)}.")
    if not standing:
        said.append(f"It still stands for {_group_names(reach.groups, atlas)}.")
    if not cancelled:
        said.append(f"It is cancelled only for {_group_names(cancellation.groups, atlas)}.")
    return " ".join(said)


def _orders_for_groups(
    reach: Reach, before: Reach | None, action: str, groups: Sequence[str], atlas: Atlas
) -> tuple[str, ...]:
    named = _group_names(reach.groups, atlas)
    own = [group for group in groups if group in reach.groups]
    if own or not groups:
        shorter = _group_names(own, atlas) or counted(len(reach.groups), "Group")
        return f"For {named}. {action}", f"For {shorter}. {action}"
    denial = "No longer" if _was_for_any(before, groups) else "Not"
    opening = f"{denial} for {_group_names(groups, atlas)}. It is for"
    count = counted(len(reach.groups), "other Group")
    return f"{opening} {named}, where: {action}", f"{opening} {count}, where: {action}"


def _was_for_any(before: Reach | None, groups: Sequence[str]) -> bool:
    if not before:
        return False
    return not before.groups or any(group in before.groups for group in groups)


def _orders_for_zones(
    reach: Reach, before: Reach | None, action: str, zones: Sequence[str], atlas: Atlas
) -> tuple[str, ...]:
    if _is_uniform(reach, atlas):
        return (f"All coasts. {reach.actions[str(reach.top)]}",)
    fuller = _order_for_zones(reach, before, action, zones, atlas, naming=by_name, naming_elsewhere=by_group)
    barer = _order_for_zones(reach, before, action, zones, atlas, naming=by_group, naming_elsewhere=by_count)
    if fuller == barer:
        return (fuller,)
    return fuller, barer


def _order_for_zones(
    reach: Reach,
    before: Reach | None,
    action: str,
    zones: Sequence[str],
    atlas: Atlas,
    *,
    naming: Naming,
    naming_elsewhere: Naming,
) -> str:
    said = []
    for threat, place in _places(reach, zones, atlas, naming).items():
        said.append(f"{_label(threat, reach)}: {place}. {sentence(reach.actions[threat])}")
    if reach.carried:
        said.append(f"For this quake: {action}" if said else action)
        return " ".join(said)

    lifted = _lifted_zones(reach, before, zones)
    if not said:
        denial = "No longer any" if lifted else "No"
        said.append(f"{denial} threat to {_own_coast(zones, atlas)}.")
        said.append(sentence(reach.actions[OUTSIDE]))
        said.append(f"The threat is elsewhere: {naming_elsewhere(list(reach.zones), atlas)}.")
    elif lifted:
        said.append(f"No longer under threat: {naming(lifted, atlas)}.")
    return " ".join(said)


def _lifted_zones(reach: Reach, before: Reach | None, zones: Sequence[str]) -> list[str]:
    if not before:
        return []
    return [zone for zone in zones if zone in before.zones and zone not in reach.zones]
