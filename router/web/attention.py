"""What wants the duty officer's attention, for the top of the board."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from router.desk import Desk
from router.listening import bulletins, needs, wording
from router.national import drafts, events
from router.questions.asks import what_is_next
from router.status import overview
from router.status.picture import WholePicture
from router.store import duty_log, troubles
from router.store import needs as stored
from router.store.overview import asks_put_to
from router.store.states import DraftState, EntryKind, NeedKind
from router.store.tables import Ask, Need

CHASED = ("duty-officer", "cdem-group")
_LATELY, _MOST_LATELY = timedelta(days=1), 40
_NOT_WORTH_SHOWING = (EntryKind.ACKNOWLEDGEMENT, EntryKind.AUTOMATIC, EntryKind.COURTESY, EntryKind.REPEAT)


@dataclass(frozen=True)
class Item:
    """A fault or a decision, which goes from the board by itself when its cause does."""

    kind: str
    text: str
    link: str = ""
    grave: bool = True


@dataclass(frozen=True)
class NeedCard:
    need: Need
    who: str
    numbers: list[str]
    text: str
    progress: str
    repetitions: str
    grave: bool
    awaits_code: bool
    seen: int  # the duty log's last entry when this was read, for its buttons to name


@dataclass(frozen=True)
class Happening:
    at: datetime
    who: str
    words: str
    link: str


def card_of(desk: Desk, need: Need) -> NeedCard:
    return NeedCard(
        need=need,
        who=wording.whose(desk, need),
        numbers=needs.numbers_to_ring(desk, need),
        text=wording.gist(desk, need),
        progress=wording.progress(need),
        repetitions=wording.repetitions(desk, need),
        grave=need.kind in (NeedKind.HELP, NeedKind.UNREACHED),
        awaits_code=needs.awaits_code(need),
        seen=duty_log.last_id(desk.session),
    )


def faults(desk: Desk, stalled: Sequence[str]) -> list[Item]:
    texts = [trouble.title for trouble in troubles.oldest_first(desk.session)]
    texts += [f"{loop} has stalled" for loop in stalled]
    sources = overview.sources(desk)
    idle = [source["name"] for source in sources if source["state"] == overview.FeedState.NOT_BEING_POLLED]
    if idle:
        texts.append(f"Not being polled: {', '.join(idle)}")
    if not desk.settings.channels.configured():
        texts.append("No channel is set up, so nothing is being sent.")
    if not desk.directory.duty_officers:
        texts.append("Nobody is on duty.")
    return [Item("Fault", text) for text in texts]


_DRAFT_KINDS = {
    DraftState.DRAFT: "Draft to submit",
    DraftState.SUBMITTED: "Draft with the controllers",
    DraftState.RETURNED: "Draft returned",
}


def decisions(desk: Desk, picture: WholePicture) -> list[Item]:
    found = []
    for draft in drafts.pending(desk):
        kind = _DRAFT_KINDS[draft.state]
        text = f"{draft.title}. {events.elapsed(desk, draft)}".removesuffix(". ")
        found.append(Item(kind, text, f"/national/{draft.id}", grave=False))
    return found + _from_before_an_upgrade(desk, picture)


def _from_before_an_upgrade(desk: Desk, picture: WholePicture) -> list[Item]:
    """An earlier release kept no need for a bulletin that only a person can pass on."""
    waiting = {item.change.incident: item.change for item in picture.items if bulletins.kind_of_need(item.change)}
    has_need = {need.incident for need in stored.about_incidents(desk.session, waiting)} if waiting else set()
    return [
        Item("Pass it on yourself", change.bulletins[0].title, f"/incidents/{incident}", grave=False)
        for incident, change in waiting.items()
        if incident not in has_need
    ]


def waiting(desk: Desk, group: str = "") -> list[Ask]:
    """One for each code, and of those the one that will be chased first. The duty officer's own lead."""

    def soonest(ask: Ask) -> float:
        step = what_is_next(desk, ask)
        return step[1].timestamp() if step else float("inf")

    by_code: dict[str, list[Ask]] = {}
    for ask in overview.unanswered(desk):
        if not group or _is_of_group(desk, ask, group):
            by_code.setdefault(ask.code, []).append(ask)
    return sorted((min(asks, key=soonest) for asks in by_code.values()), key=lambda ask: ask.role != "duty-officer")


def _is_of_group(desk: Desk, ask: Ask, group: str) -> bool:
    contact = desk.book.contacts.get(ask.contact)
    return contact is not None and group in contact.groups and group in (ask.groups or contact.groups)


def lately(desk: Desk, group: str) -> list[Happening]:
    """What a Group's people have answered and said in the last day, and what was done about it. Latest first."""
    since = desk.now - _LATELY
    found = _acknowledged_lately(desk, group, since)
    for entry in duty_log.latest(desk.session, 5 * _MOST_LATELY, group):
        if entry.at > since and entry.kind not in _NOT_WORTH_SHOWING:
            link = f"/needs/{entry.need}" if entry.need else f"/log?group={group}"
            found.append(Happening(entry.at, entry.name, f"{entry.kind}: {entry.text}".removesuffix(": "), link))
    return sorted(found, key=lambda each: each.at, reverse=True)[:_MOST_LATELY]


def _acknowledged_lately(desk: Desk, group: str, since: datetime) -> list[Happening]:
    names = {key: contact.name for key, contact in desk.book.contacts.items() if contact.groups == (group,)}
    by_code = {}
    for ask in asks_put_to(desk.session, names, since):
        if ask.answered:
            by = names.get(ask.answered_by, ask.answered_by)
            how = "acknowledged" if ask.answered_by == ask.contact else f"was answered for by {by}"
            by_code[ask.code] = Happening(ask.answered, names[ask.contact], how, f"/incidents/{ask.incident}")
    return list(by_code.values())
