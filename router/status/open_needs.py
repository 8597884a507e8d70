"""The open needs, as the board, the card, the handover and `router status` list them."""

from typing import Any

from router.clock import stamp
from router.desk import Desk
from router.listening import wording
from router.listening.needs import numbers_to_ring
from router.store import needs
from router.store.states import NeedKind, NeedState
from router.store.tables import LogEntry, Need

_MOST_PRESSING_FIRST = (
    NeedKind.HELP,
    NeedKind.UNREACHED,
    NeedKind.WORDS,
    NeedKind.UNPLACED,
    NeedKind.UNREADABLE,
    NeedKind.STRANGERS,
)


def in_order(desk: Desk, group: str = "") -> list[Need]:
    """With `group`, only those from or about its people."""
    found = [need for need in needs.still_open(desk.session) if not group or _concerns(desk, need, group)]
    return sorted(found, key=lambda need: (_MOST_PRESSING_FIRST.index(need.kind), need.state is not NeedState.CHASED))


def _concerns(desk: Desk, need: Need, group: str) -> bool:
    if need.group:
        return need.group == group
    sender = desk.book.contacts.get(need.contact)
    return sender is not None and group in sender.groups


def lines(desk: Desk, group: str = "", room: int | None = None) -> list[str]:
    """A line for each. Those that would not fit whole in `room` characters are counted."""
    everything = in_order(desk, group)
    found = []
    for need in everything:
        line = wording.listed(desk, need)
        if room is not None and len(line) > room:
            continue
        found.append(line)
        room = None if room is None else room - len(line)
    if left_out := len(everything) - len(found):
        found.append(f"More needs are open, {left_out} of them: see /needs or the board.")
    return found


def as_json(desk: Desk, need: Need) -> dict[str, Any]:
    return {
        "id": need.id,
        "kind": need.kind.value,
        "group": need.group or None,
        "since": stamp(need.since),
        "text": wording.gist(desk, need),
        "who": need.name or None,
        "numbers": numbers_to_ring(desk, need),
        "chased": need.state is NeedState.CHASED,
        "incident": need.incident,
    }


def entry_as_json(entry: LogEntry) -> dict[str, Any]:
    return {
        "at": stamp(entry.at),
        "who": entry.who,
        "group": entry.group or None,
        "kind": entry.kind.value,
        "text": entry.text,
        "id": entry.id,
        "name": entry.name,
        "by": entry.way.value,
        "incident": entry.incident,
        "need": entry.need,
    }


def codes_waiting(desk: Desk) -> list[dict[str, Any]]:
    """The duty desk's codes for needs, in the form of the other acknowledgements."""
    return [
        {"contact": callout.contact, "code": callout.code, "state": "waiting", "incident": None, "needs": callout.needs}
        for callout in needs.waiting_callouts(desk.session)
    ]
