"""Reminding, calling and escalating, by the chains in the rules."""

from datetime import timedelta

from sqlmodel import select

from router.clock import show, show_span
from router.desk import Desk
from router.duty import asks, checks, drafts, in_force, takeover
from router.duty.tally import name_and_number, tally
from router.hazards.change import Change
from router.messages.notice import REMINDER, Notice, Person, Question, Section
from router.people.contacts import Contact
from router.rules.model import OwnStep, Step
from router.store.tables import Ask, IncidentRow
from router.vocabulary import Patch
from router.words import listing


class _Subjects:
    """What each question is about as things now stand, which may not be as they stood when it was asked."""

    def __init__(self, desk: Desk, incident: int) -> None:
        self._desk, self._standing = desk, in_force.as_it_stands(desk, incident)
        self._made: dict[tuple[object, ...], list[Notice]] = {}

    def of(self, ask: Ask) -> list[Notice]:
        """Most severe first. None, once it has run out."""
        key = (ask.notice, self._patch(ask))
        if key not in self._made:
            self._made[key] = self._restate(self._desk.notice(ask.notice), ask)
        return self._made[key]

    def _patch(self, ask: Ask) -> Patch:
        contact = self._desk.book.contacts.get(ask.contact)
        return (contact.patch if contact else Patch())._replace(groups=tuple(ask.groups))

    def _restate(self, asked: Notice, ask: Ask) -> list[Notice]:
        changes = [change for change in self._standing if change.topic == ask.topic] or self._standing
        if asked.stale_at:  # a warning for a period is chased only while one as severe stands over the same Groups
            changes = [
                change for change in changes if change.severity >= asked.severity and _is_over(change, self._patch(ask))
            ]
        kept = {
            **asked.model_dump(include={"action", "checklist", "buttons", "page"}),
            "picture": None,
            "topic": ask.topic,
        }
        return [
            in_force.notice_of(self._desk, each, *self._patch(ask)).model_copy(update=kept | {"eased": False})
            for each in changes
        ]


def _is_over(change: Change, patch: Patch) -> bool:
    if patch.districts and change.districts is not None:
        return not set(patch.districts).isdisjoint(change.districts)
    return not patch.groups or not set(patch.groups).isdisjoint(change.affected)


def _let_go(desk: Desk, ask: Ask) -> None:
    """What has left one district may still stand over the rest of its Group."""
    if (contact := desk.book.contacts.get(ask.contact)) and contact.districts:
        ask.state = "withdrawn"
    else:
        asks.withdraw(desk, ask.incident, ask.topic, ask.groups or [None])


def chase(desk: Desk, key: str) -> None:
    incident = desk.session.get(IncidentRow, int(key))
    if not incident or not incident.open or (incident.ends and incident.ends <= desk.now):
        asks.withdraw_all(desk, int(key))
        return
    to_reach: dict[tuple[str, str], tuple[Contact, Step, list[Ask]]] = {}
    subject = _Subjects(desk, incident.id)
    for ask in asks.waiting(desk, incident.id):
        by_district = (contact := desk.book.contacts.get(ask.contact)) and contact.districts
        if (by_district or asks.step_of(desk, ask)) and not subject.of(ask):
            _let_go(desk, ask)
            continue
        _take_own_steps(desk, ask, subject)
        due: dict[tuple[str, ...], Step] = {}  # after an outage, a round of calls is made once
        while (step := asks.step_of(desk, ask)) and ask.asked + step.after <= desk.now:
            due[*step.tell, *step.by], ask.step = step, ask.step + 1
        if step:
            desk.wake_by("chase", incident.id, ask.asked + step.after)
        for step in due.values():
            if not step.tell:
                _remind(desk, ask, step, subject.of(ask))
            for target in _targets(desk, ask, step):
                to_reach.setdefault((target.id, repr(step)), (target, step, []))[2].append(ask)
    for target, step, silent in to_reach.values():
        (_hand_over if step.take_over else _ask_to_reach)(desk, target, step, silent, subject.of(silent[0]))


def _take_own_steps(desk: Desk, ask: Ask, subject: _Subjects) -> None:
    """A Group's. They are counted apart from the national steps, so that no edit can make one of those be missed."""
    contact, national = desk.book.contacts.get(ask.contact), desk.book.routing.chase.get(ask.chase)
    if not (contact and national and ask.role == "cdem-group" and national.step(ask.role, 0)):
        return
    for step in desk.book.own_rules(contact).step:
        if ask.asked + step.after > desk.now:
            desk.wake_by("chase", ask.incident, ask.asked + step.after)
            continue
        for target in (desk.book.contacts[who.removeprefix("contact:")] for who in step.tell):
            key = f"own-step:{ask.incident}:{ask.topic}:{ask.asked.timestamp():.0f}:{step.after}:{target.id}"
            if (about := subject.of(ask)) and desk.first_time(key):
                _bring_in_for_group(desk, target, step, ask, about[0])


def _bring_in_for_group(desk: Desk, target: Contact, step: OwnStep, ask: Ask, about: Notice) -> None:
    theirs = (
        each for each in asks.waiting(desk, ask.incident) if (each.contact, each.agency) == (target.id, ask.agency)
    )
    if own := next(theirs, None):
        question = Question(own.code, own.token, own.kind)
    else:
        wanted = asks.Wanted(target, about, "", ask.kind, ask.groups, ask.agency, ask.role)
        question = asks.ask(desk, ask.incident, [wanted])[target.id]
    lead = f"{name_and_number(desk, ask.contact)} has not answered this for {show_span(step.after)}."
    changes = {"tag": "DUTY MANAGER SILENT", "lead": lead, "action": f"{about.action} Answer for your Group.".strip()}
    notice = about.model_copy(update=changes | {"topic": f"{ask.topic}:escalation"})
    rule = f"its Group's step, after {show_span(step.after)}"
    desk.send(target, notice, step.by, rule, "urgent", kind="escalation", question=question)


def forget_what_is_over(desk: Desk) -> None:
    """Silence stays on the board for as long as its warning is in force, and no longer."""
    overdue = select(Ask.incident).where(Ask.state == "waiting", Ask.overdue_at < desk.now).distinct()
    for incident in desk.session.exec(overdue).all():
        subject = _Subjects(desk, incident)
        for ask in asks.waiting(desk, incident):
            if ask.state == "waiting" and not subject.of(ask):
                _let_go(desk, ask)


def ask_for_report(desk: Desk, key: str) -> None:
    """Once, of a Group that acknowledged a check and said no more."""
    ask = desk.session.get(Ask, int(key))
    if not ask or not (about := _Subjects(desk, ask.incident).of(ask)):
        return
    owed = [c for c in checks.of_incident(desk, ask.incident) if c.state == "open" and c.group in ask.groups]
    asked_again = any(each.agency == ask.agency for each in asks.waiting(desk, ask.incident))
    holders = [c for c in desk.directory.holding("cdem-group", ask.groups) if c.agency == ask.agency]
    if owed and holders and not asked_again:
        contact = next((each for each in holders if each.id == ask.contact), holders[0])
        ask.contact = contact.id  # so that its code counts from their phone
        changes = {"tag": "REPORT WANTED", "remarks": ["You acknowledged this an hour ago, and have not reported."]}
        notice = about[0].model_copy(update=changes | {"topic": f"{ask.topic}:report"})
        question = Question(ask.code, ask.token, ask.kind)
        desk.send(contact, notice, ["sms", "email", "chat"], "report wanted", "high", kind="nudge", question=question)


def _targets(desk: Desk, ask: Ask, step: Step) -> list[Contact]:
    contact = desk.book.contacts.get(ask.contact)
    groups = contact.groups if contact else ask.groups
    found = {c.id: c for role in step.tell for c in desk.directory.holding(role, groups) if c.id != ask.contact}
    # A council's controller, who has a Group, does not stand in for the national desk.
    return [target for target in found.values() if not (step.take_over and target.groups)]


def _rule(ask: Ask, step: Step) -> str:
    return f"chase {ask.chase}, after {show_span(step.after)}"


def _remind(desk: Desk, ask: Ask, step: Step, about: list[Notice]) -> None:
    if contact := desk.book.contacts.get(ask.contact):
        lead = f"You have not answered this, sent at {show(ask.asked, desk.settings.site.zone)}."
        question = Question(ask.code, ask.token, ask.kind)
        for each in about:
            notice = each.model_copy(
                update={"tag": "REMINDER", "remarks": [lead, *each.remarks], "topic": ask.topic + REMINDER}
            )
            desk.send(contact, notice, step.by, _rule(ask, step), "urgent", kind="reminder", question=question)


def _hand_over(desk: Desk, target: Contact, step: Step, silent: list[Ask], about: list[Notice]) -> None:
    ask = silent[0]
    same = (each for each in asks.waiting(desk, ask.incident) if (each.agency, each.topic) == (ask.agency, ask.topic))
    if own := next((each for each in same if each.contact == target.id), None):  # they are standing in already
        _remind(desk, own, step, about)
        return
    lead = f"{name_and_number(desk, ask.contact)} has not answered this for {show_span(step.after)}."
    notice = about[0].model_copy(
        update={
            "tag": "DUTY OFFICER SILENT",
            "lead": lead,
            "action": " ".join(["Take over.", *_wanted_of_the_desk(desk, ask)]),
        }
    )
    notice = drafts.offered(notice, drafts.prompted_by(desk, ask.incident))
    # Unchased itself: the chain that reached this person goes on to the next.
    question = asks.ask(desk, ask.incident, [asks.Wanted(target, notice, "", "ack", ask.groups, ask.agency)])[target.id]
    notice = notice.model_copy(update={"topic": f"{ask.topic}:escalation"})
    desk.send(target, notice, step.by, _rule(ask, step), "urgent", kind="escalation", question=question)
    takeover.bring_in(desk, target)


def _wanted_of_the_desk(desk: Desk, ask: Ask) -> list[str]:
    """By the rules that hold now, the most pressing first: the last message may not have repeated "tsunami"."""
    rules = [match.rule for _, match in in_force.rules_holding(desk, ask.incident) if match.rule.acknowledge]
    rules.sort(key=lambda rule: rule.acknowledge != ask.chase)
    return list(dict.fromkeys(rule.say for rule in rules if rule.say and "duty-officer" in rule.tell))


def _ask_to_reach(desk: Desk, target: Contact, step: Step, silent: list[Ask], about: list[Notice]) -> None:
    ask = silent[0]
    people = [_person(desk, each.contact) for each in {each.agency: each for each in silent}.values()]
    names = [f"{person.name} {person.number}".strip() for person in people]
    changes = {
        **dict.fromkeys(("summary", "when", "short_when", "topic"), ""),
        "tag": "NO ANSWER",
        "lead": f"{listing(names)} {'has' if len(names) == 1 else 'have'} not answered for {show_span(step.after)}.",
        "silent": people,
        "action": f"Please reach {listing(names)}.",
        "sections": [Section(text=tally(desk, ask.incident))],
        "remarks": [],
        "orders": [],
        "checklist": [],
        "stale_at": desk.now + timedelta(hours=1),
    }
    desk.send(target, about[0].model_copy(update=changes), step.by, _rule(ask, step), "urgent", kind="escalation")


def _person(desk: Desk, contact_id: str) -> Person:
    if not (contact := desk.book.contacts.get(contact_id)):
        return Person(name=contact_id, short_name=contact_id, number="")
    is_group = contact.role == "cdem-group" and len(contact.groups) == 1
    short_name = desk.book.atlas.title(contact.groups[0]) if is_group else contact.name
    return Person(name=contact.name, short_name=short_name, number=contact.number)
