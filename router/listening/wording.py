"""Needs in words, for an SMS, a call, a chat message and a list. What a person said is never shortened."""

from collections.abc import Sequence

from router.clock import show_time
from router.desk import Desk
from router.listening import bulletins
from router.listening.needs import numbers_to_ring
from router.store import duty_log, rows
from router.store.states import DraftState, EntryKind, NeedKind, NeedState
from router.store.tables import Draft, IncidentRow, LogEntry, Need
from router.words import counted, one_line, sentence, shorten

# How many characters of needs may share one message.
SMS_OF_HELP, SMS_OF_WORDS, CALL, CHAT = 1300, 700, 900, 1800
SOUNDS_URGENT = "SOUNDS URGENT"
_OPENED_BY_BUTTON = 6
_STRANGERS_QUOTED = 3


def _when(desk: Desk, need: Need) -> str:
    return show_time(need.since, desk.now, desk.settings.site.zone)


def whose(desk: Desk, need: Need) -> str:
    """With the Group, where the name does not give it."""
    group = desk.book.atlas.title(need.group) if need.group else ""
    return f"{need.name} ({group})" if group and group not in need.name else need.name


def _sender(desk: Desk, need: Need) -> str:
    numbers = [number for number in numbers_to_ring(desk, need) if number != need.name]
    return f"{whose(desk, need)} {' or '.join(numbers)}".strip()


def advice(desk: Desk, need: Need) -> str:
    draft = rows.find(desk.session, Draft, need.draft)
    if not draft or draft.state is not DraftState.DRAFT:
        return ""
    return f"Consider telling all agencies: draft {draft.id}, {draft.title}, is ready to submit."


def quotation(desk: Desk, need: Need) -> str:
    """Who, when and what, on one line."""
    return f'{_sender(desk, need)}, {_when(desk, need)}: "{one_line(need.text)}"'


def message(desk: Desk, need: Need) -> str:
    further = " ".join(filter(None, (need.remark, advice(desk, need))))
    return f"{quotation(desk, need)}. {further}" if further else quotation(desk, need)


def as_many_as_fit(desk: Desk, needs: Sequence[Need], room: int) -> list[Need]:
    """The first always does, since a long one is sent in parts."""
    shown: list[Need] = []
    for need in needs:
        room -= len(message(desk, need)) + len(need.title) + 4
        if shown and room < 0:
            break
        shown.append(need)
    return shown


def heading(shown: Sequence[Need]) -> str:
    if len(shown) == 1:
        return shown[0].title
    return f"{len(shown)} URGENT MESSAGES" if shown[0].kind is NeedKind.HELP else f"{len(shown)} messages"


def _titled(need: Need, text: str, among: Sequence[Need]) -> str:
    says_more_than_heading = len(among) > 1 and need.kind is NeedKind.HELP and need.title != SOUNDS_URGENT
    return f"{need.title}: {text}" if says_more_than_heading else text


def _more(shown: Sequence[Need], more: int) -> str:
    if not more:
        return ""
    return f"{more} more {'urgent' if shown[0].kind is NeedKind.HELP else 'unread'}, in chat and on the board."


def for_sms(desk: Desk, shown: Sequence[Need], more: int) -> str:
    lines = [sentence(_titled(need, message(desk, need), shown)) for need in shown]
    return " ".join([*lines, _more(shown, more)]).strip()


def for_call(shown: Sequence[Need], more: int) -> str:
    """Without the numbers, which nobody can take down from a call."""
    lines = [sentence(_titled(need, f"From {need.name}: {one_line(need.text)}", shown)) for need in shown]
    return " ".join([*lines, _more(shown, more)]).strip()


def for_chat(desk: Desk, shown: Sequence[Need]) -> str:
    lines = []
    for need in shown:
        incident = rows.find(desk.session, IncidentRow, need.incident)
        about = f"\nLast asked about: {incident.title}" if incident and len(shown) == 1 else ""
        lines.append(f"Need {need.id}. {_titled(need, message(desk, need), shown)}{about}")
    return "\n\n".join(lines)


def buttons(desk: Desk, shown: Sequence[Need], version: int) -> list[tuple[str, str]]:
    """`version` is the last entry of the duty log that the reader can have seen."""
    found = [(f"Open need {need.id}", f"need {need.id}") for need in shown[:_OPENED_BY_BUTTON]]
    for need in shown:
        if advice(desk, need):
            found.append(("Read and submit the draft", f"draft {need.draft}"))
        if need.group and len(shown) == 1:
            found.append((f"Chase {desk.book.atlas.title(need.group)} again", f"chase {need.id} {version}"))
    return found


def unread_from_strangers(desk: Desk, need: Need) -> list[LogEntry]:
    entries = duty_log.of_need(desk.session, need.id, after=need.read_to)
    return [entry for entry in entries if entry.kind is EntryKind.STRANGER]


def gist(desk: Desk, need: Need) -> str:
    """What it says, without who said it."""
    if need.kind is not NeedKind.STRANGERS:
        return bulletins.as_it_now_stands(desk, need)
    unread = unread_from_strangers(desk, need)
    latest = " ".join(f'{entry.name}: "{shorten(one_line(entry.text), 300)}"' for entry in unread[-_STRANGERS_QUOTED:])
    count = f"{counted(len(unread), 'message')} from senders who are not in the contact list."
    return f"{count} {'The latest: ' if len(unread) > _STRANGERS_QUOTED else ''}{latest}"


def progress(need: Need) -> str:
    if need.state is NeedState.CLOSED:
        return "closed"
    if need.kind is NeedKind.HELP:
        if need.state is NeedState.CHASED:
            return "NOT ACKNOWLEDGED"
        was_carried_over = need.ring_at is None  # by an upgrade, which cannot tell whether anybody had heard it
        return "open" if was_carried_over else "acknowledged, still open"
    return "unread" if need.kind in (NeedKind.WORDS, NeedKind.STRANGERS) else "open"


def repetitions(desk: Desk, need: Need) -> str:
    again = [entry for entry in duty_log.of_need(desk.session, need.id) if entry.kind is EntryKind.REPEAT]
    if not again:
        return ""
    last = show_time(again[-1].at, desk.now, desk.settings.site.zone)
    return f"(Sent again {counted(len(again), 'time')}, last at {last}.)"


def listed(desk: Desk, need: Need) -> str:
    """For the card, the handover and the lists in chat."""
    opening = f"Need {need.id}, {need.title} ({progress(need)})."
    if need.kind in (NeedKind.HELP, NeedKind.WORDS):
        return f"{opening} {message(desk, need)} {repetitions(desk, need)}".strip()
    ring = " or ".join(numbers_to_ring(desk, need))
    return (
        f"{opening} Since {_when(desk, need)}: {sentence(gist(desk, need))} {f'Ring {ring}.' if ring else ''}".strip()
    )


def entry_line(desk: Desk, entry: LogEntry) -> str:
    when = show_time(entry.at, desk.now, desk.settings.site.zone)
    return f"{when}, {entry.name}, {entry.kind}: {one_line(entry.text)}".removesuffix(": ")
