"""What a draft was written against: the agencies' facts, and the message then in force.

Nothing tells a draft that its facts have changed. They are read afresh and compared, so no kind of news can be missed.
"""

from datetime import datetime
from itertools import islice

from pydantic import BaseModel

from router.bulletin import digest
from router.desk import Desk, in_force
from router.hazards.change import Change
from router.national import calls, events, sequence, stock, subjects
from router.store import incidents as stored_incidents
from router.store.tables import Draft
from router.words import counted, sentence, shorten

_MOST_TOLD = 3  # facts, in one caveat
_LONGEST_FACT = 260  # characters
_MOST_MESSAGES_BACK = 200


class Fact(BaseModel):
    """How one agency has one incident."""

    incident: int
    topic: str
    says: str
    severity: int
    figures: dict[str, float]  # such as a level or a magnitude; more is worse
    gist: str  # a digest of what it forecasts, which a mere reissue leaves as it was

    def differs_from(self, other: "Fact") -> bool:
        return self.figures != other.figures or self.gist != other.gist

    def is_worse_than(self, other: "Fact") -> bool:
        return any(value > other.figures.get(name, value) for name, value in self.figures.items())


class Grounds(BaseModel):
    """A draft's `grounds`."""

    facts: list[Fact] = []
    at: datetime | None = None  # when those were read
    replaces: int | None = None  # the message that was then the latest
    called_for: str = ""  # the type of message that the rules then called for
    quoted: str = ""  # the agency's word in its text, which can be brought up to date without touching a person's
    forecast: dict[str, datetime] = {}  # the arrival times that the agency then gave, which shows what was corrected
    notes: list[str] = []  # what the router has had to do to it since


class Shift(BaseModel):
    """How a draft's grounds have changed."""

    words: str = ""
    is_for_the_worse: bool = False


def of(draft: Draft) -> Grounds:
    return Grounds(**draft.grounds)


def is_bound(draft: Draft) -> bool:
    """Says whether it has grounds, which one that a release stored has not."""
    return bool(draft.grounds)


def amend(draft: Draft, **changes: object) -> None:
    draft.grounds = of(draft).model_copy(update=changes).model_dump(mode="json")


def bind(desk: Desk, draft: Draft) -> None:
    """Records that it is written against things as they are now."""
    before = sequence.earlier(desk, draft)
    amend(draft, facts=facts_now(desk, draft), replaces=before.id if before else None, notes=[])
    amend(draft, called_for=calls.called_for(desk, draft), at=desk.now)
    draft.changed = ""


def incidents_behind(desk: Desk, draft: Draft) -> list[int]:
    """Returns every incident whose news could make it untrue."""
    is_tsunami = sequence.gives_status(desk, draft)
    found = [draft.event]
    names = subjects.named_in(desk, draft.hazard, draft.text)
    if is_tsunami or draft.follows:
        for message in islice(events.episode(desk, sequence.earlier(desk, draft)), _MOST_MESSAGES_BACK):
            found.append(message.event)
            names = names or subjects.named_in(desk, message.hazard, message.text)
    if is_tsunami:  # there is one status, however many quakes feed it
        found += events.prompting(desk, draft.hazard, draft.status)
    if (is_tsunami or not draft.event) and not _is_a_drill_at_a_real_site(desk, draft):
        found += [incident.id for incident in subjects.bearing_on(desk, draft.hazard, names)]
    found += [fact.incident for fact in of(draft).facts]

    kept = [each for each in dict.fromkeys(found) if each and stored_incidents.exists(desk.session, each)]
    return list(dict.fromkeys(desk.ledger.get(each).id for each in kept))


def _is_a_drill_at_a_real_site(desk: Desk, draft: Draft) -> bool:
    return draft.status != "actual" and not desk.settings.site.exercise


def facts_now(desk: Desk, draft: Draft) -> list[Fact]:
    """Returns how its incidents stand, the gravest first."""
    facts = []
    for incident in incidents_behind(desk, draft):
        by_topic: dict[str, list[Change]] = {}
        for change in in_force.as_it_stands(desk, incident):
            if change.views and _is_near_enough(draft, change):
                by_topic.setdefault(change.topic, []).append(change)
        facts += [_fact(desk, incident, changes) for changes in by_topic.values()]
    return sorted(facts, key=lambda fact: -fact.severity)


def _is_near_enough(draft: Draft, change: Change) -> bool:
    """Says whether a bulletin is the draft's own event, or is for any of its Groups."""
    groups = set(draft.reach.get("groups", ()))
    if change.incident == draft.event or not groups:
        return True
    return not groups.isdisjoint(change.affected)


def _fact(desk: Desk, incident: int, changes: list[Change]) -> Fact:
    """Returns one fact for one topic's bulletins, which are most severe first."""
    worst = changes[0]
    bulletin = worst.bulletins[0]
    words = events.account(desk, worst).words
    return Fact(
        incident=incident,
        topic=worst.topic,
        says=shorten(f"{sentence(bulletin.title)} {words.summary}".strip(), _LONGEST_FACT),
        severity=worst.severity,
        figures=_figures(changes),
        gist=digest(f"{words.summary or bulletin.headline} {sorted(words.arrivals.items())}")[:8],
    )


def _figures(changes: list[Change]) -> dict[str, float]:
    """Returns the most that any place has of each level and amount."""
    figures: dict[str, float] = {}
    for view in (view for change in changes for view in change.views):
        own = {"severity": float(view.severity)}
        if view.now:
            own |= {"rank": view.now.rank, **view.now.amounts}
        for name, value in own.items():
            figures[name] = max(value, figures.get(name, value))
    return figures


def shift(desk: Desk, draft: Draft) -> Shift:
    """Returns how things now differ from what it was written against. Its words are empty if they do not."""
    if not is_bound(draft):
        return Shift(words=draft.changed)
    grounds = of(draft)
    shifts = sorted(_shifts_of_facts(desk, draft, grounds), key=lambda each: not each.is_for_the_worse)
    sentences = [each.words for each in shifts[:_MOST_TOLD]]
    if untold := shifts[_MOST_TOLD:]:
        sentences.append(f"There is news of {counted(len(untold), 'other bulletin')} too.")

    before = sequence.earlier(desk, draft)
    if before and before.id != grounds.replaces:
        sentences.append(
            f"Another message has been issued since: number {before.id}, {sequence.described(desk, before)}."
        )
    words = " ".join([*sentences, *grounds.notes])
    return Shift(words=words, is_for_the_worse=any(each.is_for_the_worse for each in shifts))


def has_newer_facts(desk: Desk, draft: Draft) -> bool:
    """Says whether an agency has said anything new since it was written."""
    return bool(draft.changed and _shifts_of_facts(desk, draft, of(draft)))


def quotes_superseded_words(desk: Desk, draft: Draft) -> bool:
    """Says whether its text still gives the agency's word on its own event, which the agency has since changed."""
    grounds = of(draft)
    if not (draft.changed and grounds.quoted and grounds.quoted in draft.text):
        return False
    then = {fact.topic: fact for fact in grounds.facts if fact.incident == draft.event}
    own = [fact for fact in facts_now(desk, draft) if fact.incident == draft.event and fact.topic in then]
    return any(fact.differs_from(then[fact.topic]) for fact in own)


def is_behind(desk: Desk, draft: Draft, message: Draft) -> bool:
    """Says whether a message as grave has gone out on newer facts. A graver draft is wanted, whatever it quotes."""
    if calls.gravity_of(desk, draft.type, draft.hazard) > calls.gravity_of(desk, message.type, message.hazard):
        return False
    has_gone_since = message.id != of(draft).replaces and is_bound(message)
    return has_gone_since and has_newer_facts(desk, draft) and _has_later_facts(message, draft)


def _has_later_facts(message: Draft, draft: Draft) -> bool:
    later = of(message)
    earlier = of(draft)
    if not (later.at and earlier.at):
        return later.at is not None
    return later.at >= earlier.at and later.facts != earlier.facts


def _shifts_of_facts(desk: Desk, draft: Draft, grounds: Grounds) -> list[Shift]:
    known = {}
    for fact in grounds.facts:
        if stored_incidents.exists(desk.session, fact.incident):
            known[desk.ledger.get(fact.incident).id, fact.topic] = fact

    shifts = []
    for now in facts_now(desk, draft):
        then = known.pop((now.incident, now.topic), None)
        if not then:
            shifts.append(Shift(words=f"New: {now.says}", is_for_the_worse=True))
        elif now.differs_from(then):
            shifts.append(Shift(words=_now_and_then(now, then), is_for_the_worse=now.is_worse_than(then)))

    for gone in known.values():
        still_stands = any(change.topic == gone.topic for change in in_force.as_it_stands(desk, gone.incident))
        if not still_stands:
            shifts.append(Shift(words=f"No longer in force: {gone.says}"))

    graver = calls.graver(desk, draft)
    if graver and graver != grounds.called_for:  # which the clock alone can bring about, as the waves come nearer
        words = f"They now call for {stock.called(desk, graver, draft.hazard)}."
        shifts.append(Shift(words=words, is_for_the_worse=True))
    return shifts


def _now_and_then(now: Fact, then: Fact) -> str:
    if now.says == then.says:
        return f"Revised: {now.says}"
    return f"Now: {now.says} Before: {then.says}"
