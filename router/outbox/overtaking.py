"""A message still waiting when a later one on its matter is posted must never arrive after it, nor in its place."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from router.desk import Desk, Letter, addressing
from router.messages.notice import REMINDER, Notice
from router.outbox import second_tries
from router.outbox.priority import higher, priority_of, rank
from router.outbox.wording import question_of
from router.store import deliveries, outbox
from router.store.deliveries import Carrier, Waiting
from router.store.tables import State

Series = tuple[str, int | None, str]  # a contact, an incident and a topic


@dataclass(frozen=True)
class _Decision:
    """What later news means for one delivery that is waiting."""

    overtaken: bool
    hurry_to: int | None = None  # the place in the queue that keeps its message ahead of the news
    stand_ins: list[Letter] = field(default_factory=list)  # new letters, which carry the news by its channel
    heirs: list[Letter] = field(default_factory=list)  # the letters that take over its urgency and its question


def series_of(letter: Letter) -> Series:
    """Returns what two letters must share for one to overtake the other."""
    return letter.contact.id, letter.notice.incident, letter.notice.topic


def is_news(letter: Letter) -> bool:
    """Returns whether it can overtake anything, which a fallback or a digest cannot."""
    return bool(letter.notice.topic) and not letter.decided


def overtakes(letter: Letter, channel: str, scope: Collection[str]) -> bool:
    """Returns whether it replaces an earlier one of its series. News of other Groups, or of a sibling, does not."""
    return is_news(letter) and (letter.channel == channel or letter.notice.eased) and letter.notice.supersedes(scope)


def restated(earlier: Notice, later: Notice) -> Notice:
    """Returns how things now stand, for a message that has yet to reach somebody by its own channel."""
    later = later.without_aside()
    if earlier.topic != later.topic:  # a reminder stays one
        kept = {"tag", "lead", "topic"} if later.orders else {"tag", "lead", "topic", "action"}
        return later.model_copy(update=earlier.model_dump(include=kept))
    if later.revision and not earlier.eased:
        return later.model_copy(update=earlier.model_dump(include={"tag", "lead", "action", "revision"}))
    return later


def overtake_waiting(desk: Desk, letters: list[Letter]) -> list[Letter]:
    """Marks what the letters overtake, and returns further letters that carry their news by its channels."""
    overtaken = []
    stand_ins = []
    for waiting, decision in _weigh_waiting(desk, letters):
        if waiting.carrier and decision.hurry_to is not None:
            outbox.hurry(desk.session, waiting.carrier.id, decision.hurry_to)
        stand_ins += decision.stand_ins
        if decision.overtaken:
            overtaken.append(waiting)
    if overtaken:
        deliveries.mark_overtaken(desk.session, {each.id for each in overtaken})
        outbox.mark_for_recheck(desk.session, {each.carrier.id for each in overtaken if each.carrier})
    return stand_ins


def would_overtake(desk: Desk, letters: list[Letter]) -> list[Letter]:
    """Does to the letters what `overtake_waiting` does, and returns the same, but leaves the outbox alone."""
    stand_ins = []
    for _, decision in _weigh_waiting(desk, letters):
        stand_ins += decision.stand_ins
    return stand_ins


def _weigh_waiting(desk: Desk, letters: list[Letter]) -> list[tuple[Waiting, _Decision]]:
    """Decides on each waiting delivery, and gives the letters the urgency and the questions that they take over."""
    news = _news_by_series(letters)
    if not news:
        return []
    incidents = {letter.notice.incident for letter in letters if letter.notice.incident}
    decisions = []
    for waiting in deliveries.waiting(desk.session, incidents, desk.now):
        decision = _decide(desk, waiting, _related_news(waiting, news))
        if waiting.carrier:  # at once, since the next decision depends on the urgency that a letter takes over here
            _hand_on(decision, waiting.carrier)
        decisions.append((waiting, decision))
    return decisions


def _news_by_series(letters: list[Letter]) -> dict[Series, list[Letter]]:
    news: dict[Series, list[Letter]] = {}
    for letter in letters:
        if letter.notice.incident and is_news(letter):
            news.setdefault(series_of(letter), []).append(letter)
    return news


def _related_news(waiting: Waiting, news: dict[Series, list[Letter]]) -> list[Letter]:
    """Returns the letters that speak of any of its matters. A reminder also gives way to news of its subject."""
    letters = news.get((waiting.contact, waiting.incident, waiting.topic.removesuffix(REMINDER)), [])
    if waiting.topic.endswith(REMINDER):
        letters = letters + news.get((waiting.contact, waiting.incident, waiting.topic), [])
    scope = waiting.scope.split()
    return [letter for letter in letters if letter.notice.touches(scope)]


def _decide(desk: Desk, waiting: Waiting, related: list[Letter]) -> _Decision:
    if not related:
        return _Decision(overtaken=False)
    same_way = [letter for letter in related if letter.channel == waiting.channel]
    if not _speak_for_all_of(related, waiting):
        return _decide_on_partial_news(waiting, related, same_way)

    news_eases = any(letter.notice.eased for letter in related)
    if not waiting.carrier:  # it is held for a digest
        return _Decision(overtaken=bool(same_way) or news_eases)

    if waiting.carrier.state == State.QUEUED:
        stand_ins = _stand_ins(desk, waiting, waiting.carrier, related, same_way)
        return _Decision(overtaken=True, stand_ins=stand_ins, heirs=_heirs_among(same_way + stand_ins))

    # It is with its provider and will most likely arrive, so a stand-in would be a repeat. Should it fail, it is tried
    # again unless the news goes the same way, or one of the two is an easing, which must never arrive out of order.
    order_matters = waiting.eased or news_eases
    return _Decision(overtaken=bool(same_way) or order_matters, heirs=_heirs_among(same_way))


def _heirs_among(letters: list[Letter]) -> list[Letter]:
    """Word that something has eased takes over no urgency and no question."""
    return [letter for letter in letters if not letter.notice.eased]


def _speak_for_all_of(letters: list[Letter], waiting: Waiting) -> bool:
    # What is left of a split is told in several notices, so it is all of them together that must speak for it.
    spoken_for: set[str] = set()
    for letter in letters:
        spoken_for |= letter.notice.superseded
    return spoken_for.issuperset(waiting.scope.split())


def _decide_on_partial_news(waiting: Waiting, related: list[Letter], same_way: list[Letter]) -> _Decision:
    if not same_way:  # word that things have eased must not arrive after word that some have not
        return _Decision(overtaken=waiting.eased and any(not letter.notice.eased for letter in related))
    if not waiting.carrier:
        return _Decision(overtaken=False)
    # Both must go, so let the earlier go first.
    most_urgent = min(rank(letter.priority) for letter in same_way)
    return _Decision(overtaken=False, hurry_to=min(waiting.carrier.priority, most_urgent))


def _stand_ins(
    desk: Desk, waiting: Waiting, carrier: Carrier, related: list[Letter], same_way: list[Letter]
) -> list[Letter]:
    """Returns letters for its channel, since a lowered warning must still reach somebody who has not had it at all."""
    stand_ins = []
    for letter in _not_said_this_way(carrier, related, same_way):
        notice = restated(desk.notices.get(waiting.notice), letter.notice)
        if addressing.usable(desk, letter.contact, notice, [waiting.channel]):
            stand_in = replace(letter, channel=waiting.channel, notice=notice, kind=carrier.kind)
            stand_ins.append(second_tries.in_place_of(waiting, stand_in))
    return stand_ins


def _not_said_this_way(carrier: Carrier, related: list[Letter], same_way: list[Letter]) -> list[Letter]:
    """Returns one letter for each piece of news that still stands, and that only other channels carry."""
    said = {(tuple(letter.notice.bulletins), letter.notice.topic) for letter in same_way}
    unsaid = {}
    for letter in related:
        notice = letter.notice
        if notice.over or (notice.eased and carrier.code):
            continue
        bulletins = tuple(notice.bulletins)
        if (bulletins, notice.topic) not in said:
            unsaid[bulletins] = letter
    return list(unsaid.values())


def _hand_on(decision: _Decision, carrier: Carrier) -> None:
    for letter in decision.heirs:
        letter.priority = higher(letter.priority, priority_of(carrier.priority))
        letter.question = letter.question or question_of(carrier)
