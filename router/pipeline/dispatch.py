"""Acting on a decision: the letters, the questions, the checks and the drafts."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from router.desk import Acquaintance, Desk, Letter
from router.duty import asks, checks, drafts
from router.incidents.incident import Change
from router.messages.compose import compose, reword
from router.messages.notice import Notice, Question
from router.outbox.failures import cannot_reach
from router.outbox.holding import hold_until
from router.rules.decide import Decision, Reason, Telling, complete_facts, decide
from router.store.tables import Draft, Issue
from router.vocabulary import DESK_ROLES, PRIORITIES
from router.words import sentence

_WHO_REPORT = ("cdem-group", "rema", "territorial-authority")


def dispatch(desk: Desk, change: Change, *, can_be_late: bool = True) -> None:
    book, incident = desk.book, change.incident
    complete_facts(
        change, book, desk.now, can_be_late=can_be_late, covered=lambda view: checks.covers(desk, change, view)
    )
    desk.session.add(Issue(incident=incident, at=desk.now, rules_version=book.version, change=change.model_dump_json()))
    if eased := [view.group for view in change.views if view.eased]:
        checks.withdraw(desk, incident, eased)
        asks.withdraw(desk, incident, change.topic, eased)
        if len(eased) == len(change.views):
            drafts.lapse(desk, incident, change.bulletins[0].product)
    elif deleted := [view.group for view in change.views if view.change == "retracted"]:
        # The shaking was a ghost, but the tsunami is still the duty desk's to answer for.
        checks.withdraw(desk, incident, deleted)
        asks.withdraw(desk, incident, change.topic, deleted, sparing=asks.DUTY_DESK)
    if change.topic == "weather" and desk.timer("chase", incident):
        asks.refresh_card(desk, incident)

    decision = decide(change, book, desk.directory, desk.told(incident))
    for (kind, group), index in decision.checks.items():
        checks.open_check(desk, incident, kind, group, change.views[index])
    deliver(desk, change, decision, [d for name, i in decision.drafts.items() if (d := _draft(desk, change, name, i))])
    if eased and change.views[0].change == "retracted":
        for known in desk.told(incident).values():  # if it comes back, it is news again
            known.rules, known.changed = set(), True


def _draft(desk: Desk, change: Change, name: str, index: int) -> Draft | None:
    notice = compose(change, [index], [], desk.book.atlas, desk.settings.site, desk.now)
    bulletin = change.bulletins[change.views[index].bulletins[0]]
    heading = ", ".join(filter(None, (notice.title, notice.where, notice.when)))
    body = notice.summary if bulletin.product == "tsunami-message" else bulletin.text
    arrival = bulletin.facts.get("arrival")
    onset = datetime.fromisoformat(arrival) if isinstance(arrival, str) else None
    details = f"{sentence(heading)}\n{body[:1500]}"
    return drafts.prompted(desk, name, change.incident, details, bulletin.product, onset=onset, refresh=True)


class _Composer:
    """Composes each distinct notice once, however many it goes to."""

    def __init__(self, desk: Desk, change: Change, drafted: Sequence[Draft]) -> None:
        self._desk, self._change = desk, change
        self._drafted = [draft for draft in drafted if draft.state == "draft"]
        self._made: dict[tuple[object, ...], Notice] = {}

    def notice(self, telling: Telling, reasons: Sequence[Reason]) -> Notice:
        desk, change, contact = self._desk, self._change, telling.contact
        views = tuple(sorted({index for reason in reasons for index in reason.views}))
        speaking = [reason for reason in telling.reasons if reason.rule.say or reason.rule.checklist]
        at_desk = contact.role in DESK_ROLES and not contact.groups and bool(self._drafted)
        key = (views, at_desk, *(reason.name for reason in speaking))
        if key not in self._made:
            notice = compose(change, views, [r.rule for r in speaking], desk.book.atlas, desk.settings.site, desk.now)
            if at_desk:
                notice.remarks += [
                    f"Drafted for you, not issued: {draft.title} (draft {draft.id})." for draft in self._drafted
                ]
                notice.buttons = [(f"Read draft {draft.id}", f"draft {draft.id}") for draft in self._drafted]
            self._made[key] = notice
        if not telling.wording:
            return self._made[key]
        return reword(
            self._made[key], telling.wording, desk.book.routing.wording[telling.wording], change.bulletins[0], contact
        )


def deliver(desk: Desk, change: Change, decision: Decision, drafted: Sequence[Draft] = ()) -> None:
    composer, told = _Composer(desk, change, drafted), desk.told(change.incident)
    wanted = [each for telling in decision.tellings if (each := _wanted(desk, change, telling, composer))]
    questions, already = asks.ask(desk, change.incident, wanted), len(desk.letters)
    for telling in decision.tellings:
        contact = telling.contact
        question = None if telling.wording else questions.get(contact.id)
        channels = {channel: reasons for channel, reasons in telling.channels.items() if channel in desk.channels}
        channels = channels or _other_way(desk, telling, composer)
        for channel, reasons in channels.items():
            _write(desk, telling, channel, reasons, composer.notice(telling, reasons), question)
        if channels:
            known = told.setdefault(contact.id, Acquaintance())
            known.add(telling)
            known.channels.update(channels)
            known.changed = True
    for letter in desk.letters[already:]:
        letter.step = already + 1
    _update_reminders(desk, change, desk.letters[already:], questions)


def _update_reminders(desk: Desk, change: Change, letters: Sequence[Letter], asked_now: Collection[str]) -> None:
    """A reminder must say how things stand, not how they stood when the question was asked."""
    latest = {
        x.contact.id: x.notice for x in letters if x.contact.id not in asked_now and x.notice.topic == change.topic
    }
    for each in asks.waiting(desk, change.incident) if latest else ():
        notice = latest.get(each.contact)
        if notice and each.topic == change.topic and not notice.eased and set(each.groups) <= set(notice.scope):
            each.notice = desk.keep(notice)


def _write(
    desk: Desk, telling: Telling, channel: str, reasons: list[Reason], notice: Notice, question: Question | None
) -> None:
    contact = telling.contact
    leading = min(reasons, key=lambda reason: PRIORITIES.index(reason.rule.priority))
    # The call that goes with a Red warning is as urgent as its SMS.
    priority = min((reason.rule.priority for reason in telling.reasons), key=PRIORITIES.index)
    held = None if question else hold_until(desk, contact, channel, reasons, notice)
    desk.letters.append(Letter(contact, channel, notice, leading.name, priority, "bulletin", question, held))
    if channel == "telegram" and question and notice.picture and contact.id in desk.directory.on_duty:
        picture = Notice(
            title=notice.title, picture=notice.picture, status=notice.status, incident=notice.incident, topic="map"
        )
        desk.letters.append(Letter(contact, channel, picture, "map", kind="map"))


def _other_way(desk: Desk, telling: Telling, composer: _Composer) -> dict[str, list[Reason]]:
    """For a contact who has none of the channels that the rules chose."""
    contact, notice = telling.contact, composer.notice(telling, telling.reasons)
    roles = desk.directory.acts_as(contact) | {contact.role}
    ways = [w for r in telling.reasons for w in r.rule.by if not desk.book.forbids(notice.facts, roles, w)]
    priority = min((reason.rule.priority for reason in telling.reasons), key=PRIORITIES.index)
    found = desk.instead(contact, notice, ways, priority)
    if ways and not found and priority != "routine":
        cannot_reach(
            desk,
            contact,
            " or ".join(dict.fromkeys(ways)),
            f"they have no such address. It was: {notice.title}",
            notice.incident,
        )
    return dict.fromkeys(found, telling.reasons)


def _wanted(desk: Desk, change: Change, telling: Telling, composer: _Composer) -> asks.Wanted | None:
    asking = [reason for reason in telling.reasons if reason.rule.acknowledge]
    views = [change.views[index] for reason in asking for index in reason.views]
    if telling.wording or all(view.facts["expired"] for view in views):
        return None
    role, chases = asks.role_asked(desk, telling.contact), desk.book.routing.chase

    def patience(reason: Reason) -> timedelta:
        return min((s.after for s in chases[reason.rule.acknowledge].steps if s.silent == role), default=timedelta.max)

    check = next((reason.rule.check for reason in asking if reason.rule.check), None)
    return asks.Wanted(
        contact=telling.contact,
        notice=composer.notice(telling, asking),
        chase=(min(asking, key=patience) if len(asking) > 1 else asking[0]).rule.acknowledge,
        kind=check if check and role in _WHO_REPORT else "ack",
        groups=list(dict.fromkeys(view.group for view in views if view.group)),
    )
