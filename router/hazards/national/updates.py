"""What an update changes for one place, when the threat there is neither higher nor lower."""

from collections.abc import Collection
from datetime import datetime
from enum import StrEnum

from router.bulletin import Bulletin
from router.hazards.national.reach import Particulars, Reach


class Update(StrEnum):
    SOONER = "sooner"
    WORSE_FORECAST = "worse-forecast"
    NEW_INSTRUCTION = "new-instruction"
    NEW_WORDS = "new-words"
    CHANGED = "changed"  # in some other way, or in a way that cannot be told
    UNCHANGED = "unchanged"


def update_for(message: Bulletin, about: Particulars, group: str | None, zones: Collection[str]) -> Update:
    """Compares a message with the one that it replaces, for a place with this Group and these zones."""
    reach = about.timed_reach
    before = about.before
    previous = about.previous
    if not before or not previous or message.facts["all_clear"]:
        return Update.CHANGED
    if not reach.concerns(group, zones):
        return Update.CHANGED if before.concerns(group, zones) else Update.UNCHANGED

    starts = _starts(reach, about.onset, zones)
    earlier_starts = _starts(before, previous.onset, zones)
    if _is_sooner(starts, earlier_starts, message.issued):
        return Update.SOONER
    if previous.has_worse_facts and not reach.carried:
        return Update.WORSE_FORECAST
    if previous.type != message.facts["message"] or previous.other_event:
        return Update.CHANGED
    if _instructions(reach, message.instruction, zones) != _instructions(before, previous.instruction, zones):
        return Update.NEW_INSTRUCTION
    if previous.has_new_words:
        return Update.NEW_WORDS

    gains_or_loses_a_time = starts.keys() != earlier_starts.keys()
    is_for_other_groups = group is None and set(reach.groups) != set(before.groups)
    if gains_or_loses_a_time or is_for_other_groups:
        return Update.CHANGED
    return Update.UNCHANGED


def _starts(reach: Reach, onset: datetime | None, zones: Collection[str]) -> dict[str | None, datetime]:
    """Returns when it starts in each threatened zone. None is the key for a start that belongs to no zone."""
    starts: dict[str | None, datetime] = {}
    for zone in zones:
        if arrival := reach.arrival_over([zone]):
            starts[zone] = arrival
    if onset and (reach.carried or not reach.zones):
        starts[None] = onset
    return starts


def _is_sooner(starts: dict[str | None, datetime], earlier: dict[str | None, datetime], issued: datetime) -> bool:
    """Says whether something that was still to come is now due earlier."""
    still_to_come = {key: start for key, start in earlier.items() if start > issued}
    return any(starts.get(key, start) < start for key, start in still_to_come.items())


def _instructions(reach: Reach, instruction: str, zones: Collection[str]) -> set[str]:
    """Returns all that a place is told to do."""
    told = {reach.actions.get(reach.zones[zone], "") for zone in zones if zone in reach.zones}
    if reach.carried or not reach.zones:
        told.add(instruction)
    return told
