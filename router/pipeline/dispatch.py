"""Acting on a decision: the letters, the questions, the checks and the drafts."""

from collections.abc import Sequence
from datetime import timedelta
from functools import cached_property

from router.clock import show_period
from router.desk import Desk, Letter, addressing, in_force
from router.desk.offering import offered
from router.desk.told import ToldSoFar
from router.hazards.change import MODERATE, SEVERE, Change, View
from router.listening import bulletins, unreached
from router.messages.compose import compose, reword
from router.messages.notice import Notice, Question
from router.national import automatic_drafts, drafts, events
from router.outbox.failures import cannot_reach
from router.outbox.holding import hold_until
from router.outbox.priority import higher
from router.people.contacts import Contact
from router.pipeline import passing
from router.questions import asks, checks
from router.rules.decide import Decision, Reason, Recipient, decide
from router.rules.matching import complete_facts
from router.rules.model import LOCAL
from router.rules.shortfalls import untold_groups
from router.store.tables import Draft, Issue
from router.vocabulary import DESK_ROLES, PRIORITIES
from router.words import listing

_WHO_REPORT = ("cdem-group", "rema", "territorial-authority")


def dispatch(desk: Desk, change: Change, *, can_be_late: bool = True) -> None:
    book, incident = desk.book, change.incident
    orphans = checks.weaken(desk, change)
    complete_facts(
        change, book, desk.now, can_be_late=can_be_late, covered=lambda view: checks.covers(desk, change, view)
    )
    desk.session.add(Issue(incident=incident, at=desk.now, rules_version=book.version, change=change.model_dump_json()))
    passing.stop_asking(desk, change)
    passing.stop_asking_of_lesser(desk, change)
    known = [draft.id for draft in drafts.prompted_by(desk, incident)]
    if known:
        passing.revise_drafts(desk, change)

    decision = decide(change, book, desk.directory, desk.told(incident))
    for (kind, group), index in decision.checks.items():
        checks.open_check(desk, incident, kind, group, change.views[index])
    if decision.woken_again:
        automatic_drafts.offer_again(desk, incident)
    wanted = [
        (each, i) for name, i in decision.drafts.items() for each in automatic_drafts.called_for(desk, change, name, i)
    ]
    drafted = [automatic_drafts.draft_from(desk, change, name, index) for name, index in wanted]
    prompted = drafts.prompted_by(desk, incident) if known or wanted else []
    deliver(desk, change, decision, [draft for draft in prompted if draft in drafted or draft.id not in known])
    passing.redraft(desk, change, known)
    bulletins.follow(desk, change)
    _list_unreachable_groups(desk, change)

    for joined, group in orphans:  # it went quietly, under a check that no longer does for it
        for current in in_force.as_it_stands(desk, joined):
            if views := [view for view in current.views if view.group == group]:
                dispatch(desk, current.model_copy(update={"views": views}), can_be_late=False)


def _list_unreachable_groups(desk: Desk, change: Change) -> None:
    """Those whose duty managers have no address. The duty officer's own message says so, and the need keeps it."""
    bulletin = change.bulletins[0]
    if bulletin.status != "actual":
        return
    serious = (view for view in change.views if in_force.affects(view) and view.severity >= MODERATE)
    warned = {view.group for view in serious if view.change in ("new", "raised")}
    for group in untold_groups(desk.book, desk.channels) if warned else ():
        if group in warned and desk.directory.holding("cdem-group", [group]):
            cause = "Its duty manager has no address on a channel that is switched on"
            unreached.report(desk, group, change.incident, bulletin.title, cause, wakes=False)


class _Composer:
    """Composes each distinct notice once, however many it goes to."""

    def __init__(self, desk: Desk, change: Change, drafted: Sequence[Draft]) -> None:
        self._desk, self._change, self._drafted = desk, change, drafted
        self._made: dict[tuple[object, ...], Notice] = {}

    def notice(self, recipient: Recipient, reasons: Sequence[Reason]) -> Notice:
        desk, change, contact, site = self._desk, self._change, recipient.contact, self._desk.settings.site
        views = tuple(sorted({index for reason in reasons for index in reason.views}))
        speaking = [reason for reason in recipient.reasons if reason.rule.say or reason.rule.checklist]
        at_desk = contact.role in DESK_ROLES and not contact.groups
        key = (views, at_desk, recipient.worse, recipient.unheard, *(reason.name for reason in speaking))
        if key not in self._made:
            rules, atlas = [reason.rule for reason in speaking], desk.book.atlas
            notice = compose(
                change, views, rules, atlas, site, desk.now, worse=recipient.worse, unheard=recipient.unheard
            )
            if notice.eased and (still := self._still_in_force([change.views[index] for index in views])):
                notice.aside = still
            if at_desk:
                notice.remarks = [*notice.remarks, *self._untold(notice)]
                if any(reason.rule.wakes_once for reason in recipient.reasons):
                    notice.action = f"{self._since_the_all_clear()} {notice.action}".strip()
            self._made[key] = offered(notice, self._drafted) if at_desk and self._drafted else notice
        if not recipient.wording:
            return self._made[key]
        wording = desk.book.routing.wording[recipient.wording]
        return reword(self._made[key], recipient.wording, wording, change.bulletins[0], contact, site.zone)

    def _since_the_all_clear(self) -> str:
        last = next(reversed(events.issued_for(self._desk, self._change.incident)), None)
        if not (last and last.issued and last.facts["all_clear"] and not last.followed):
            return ""
        ended = "cancellation" if last.facts["cancels"] else "No Threat"
        return f"WORSE since the {ended} of {last.issued.astimezone(self._desk.settings.site.zone):%H:%M}."

    def _untold(self, notice: Notice) -> list[str]:
        book = self._desk.book
        wanting = untold_groups(book, self._desk.channels) if notice.severity >= MODERATE and not notice.over else ()
        names = listing(book.atlas.title(group) for group in wanting if group in self._change.affected)
        return [f"NOBODY TO TELL in {names}: contacts.csv has no duty manager who can be reached."] if names else []

    @cached_property
    def _severe(self) -> list[Change]:
        others = (each for each in in_force.everything(self._desk) if each.severity == SEVERE)
        return [each for each in others if each.topic == self._change.topic and each.bulletins[0].expires]

    def _still_in_force(self, eased: list[View]) -> str:
        """Good news for one part of a Group must not pass for good news for all of it."""
        bulletin, groups = self._change.bulletins[0], {view.group for view in eased if view.before}
        others = [each.bulletins[0] for each in self._severe if groups & set(each.affected)] if bulletin.expires else []
        others = [b for b in others if b.id != bulletin.id and b.status == bulletin.status]
        zone, standing = self._desk.settings.site.zone, [b for b in others if b.id not in bulletin.references]
        lines = [f"{b.headline}: {b.area}, {show_period(b.onset, b.expires, zone)}" for b in standing]
        # One that this replaces is held for a poll, in case the rest is listed apart, and then goes with no word.
        unknown = [f"Nothing is listed yet for the rest of {b.area}." for b in others if b not in standing]
        return " ".join([*[f"Still in force: {'; '.join(lines)}."] * bool(lines), *unknown])


def deliver(desk: Desk, change: Change, decision: Decision, drafted: Sequence[Draft] = ()) -> None:
    composer, told = _Composer(desk, change, drafted), desk.told(change.incident)
    wanted = [each for recipient in decision.recipients if (each := _wanted(desk, change, recipient, composer))]
    back = [view.group for view in change.views if view.resumed]
    questions = (asks.resume(desk, change.incident, back) if back else {}) | asks.ask(desk, change.incident, wanted)
    already = len(desk.letters)
    for recipient in decision.recipients:
        contact = recipient.contact
        question = None if recipient.wording else questions.get(contact.id)
        channels = {channel: reasons for channel, reasons in recipient.channels.items() if channel in desk.channels}
        channels = channels or _other_way(desk, recipient, composer)
        for channel, reasons in channels.items():
            _write(desk, recipient, channel, reasons, composer.notice(recipient, reasons), question)
        if channels:
            known = told.setdefault(contact.id, ToldSoFar())
            decision.record(recipient, channels, known)
            known.changed = True
    for letter in desk.letters[already:]:
        letter.step = already + 1


def _write(
    desk: Desk, recipient: Recipient, channel: str, reasons: list[Reason], notice: Notice, question: Question | None
) -> None:
    contact = recipient.contact
    leading = min(reasons, key=lambda reason: PRIORITIES.index(reason.rule.priority))
    # The call that goes with a Red warning is as urgent as its SMS.
    priority = higher(*(reason.rule.priority for reason in recipient.reasons))
    held = None if question else hold_until(desk, contact, channel, reasons, notice, worse=bool(recipient.worse))
    desk.letters.append(Letter(contact, channel, notice, leading.name, priority, "bulletin", question, held))


def _other_way(desk: Desk, recipient: Recipient, composer: _Composer) -> dict[str, list[Reason]]:
    """For a contact who has none of the channels that the rules chose."""
    contact, notice = recipient.contact, composer.notice(recipient, recipient.reasons)
    roles = desk.directory.acts_as(contact) | {contact.role}
    ways = [w for r in recipient.reasons for w in r.rule.by if not desk.book.forbids(notice.facts, roles, w)]
    priority = higher(*(reason.rule.priority for reason in recipient.reasons))
    found = addressing.instead(desk, contact, notice, ways, priority)
    if ways and not found and contact.id not in desk.directory.off_shift and priority != "routine":
        cannot_reach(
            desk,
            contact,
            " or ".join(dict.fromkeys(ways)),
            f"they have no such address. It was: {notice.title}",
            notice.incident,
        )
    return dict.fromkeys(found, recipient.reasons)


def _asks(desk: Desk, change: Change, contact: Contact, reason: Reason) -> bool:
    """A Group's own question must never take the place of one that the national rules are chasing."""
    if reason.rule.acknowledge != LOCAL or reason.rule.check:
        return bool(reason.rule.acknowledge) and contact.id not in desk.directory.off_shift
    theirs = (ask for ask in asks.waiting(desk, change.incident) if ask.contact == contact.id)
    chased = any(ask.kind != "ack" or (ask.chase != LOCAL and asks.step_of(desk, ask)) for ask in theirs)
    return contact.role not in ("cdem-group", "rema") and not chased


def _wanted(desk: Desk, change: Change, recipient: Recipient, composer: _Composer) -> asks.Wanted | None:
    asking = [reason for reason in recipient.reasons if _asks(desk, change, recipient.contact, reason)]
    views = [change.views[index] for reason in asking for index in reason.views]
    if recipient.wording or all(view.facts["expired"] for view in views):
        return None
    role, chases = asks.role_asked(desk, recipient.contact), desk.book.routing.chase

    def patience(reason: Reason) -> timedelta:
        return min((s.after for s in chases[reason.rule.acknowledge].steps if role in s.silent), default=timedelta.max)

    check = next((reason.rule.check for reason in asking if reason.rule.check), None)
    return asks.Wanted(
        contact=recipient.contact,
        notice=composer.notice(recipient, asking),
        chase=(min(asking, key=patience) if len(asking) > 1 else asking[0]).rule.acknowledge,
        kind=check if check and role in _WHO_REPORT else "ack",
        groups=list(dict.fromkeys(view.group for view in views if view.group)),
    )
