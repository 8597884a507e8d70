"""Reminding, calling and escalating, by the chains in the rules."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from router.clock import show
from router.desk import Desk, addressing
from router.messages.notice import REMINDER, Notice
from router.people.contacts import Contact
from router.questions import asks, checks, escalation, states
from router.questions.codes import question_in
from router.questions.subjects import Subjects
from router.rules.model import ChaseStep
from router.store import questions, rows
from router.store.states import AskState, CheckState
from router.store.tables import Ask, IncidentRow


@dataclass
class _Escalation:
    """One step that tells one person of all who are silent."""

    target: Contact
    step: ChaseStep
    silent: list[Ask] = field(default_factory=list)


def chase(desk: Desk, key: str) -> None:
    incident = rows.find(desk.session, IncidentRow, int(key))
    if not incident or not incident.open or (incident.ends and incident.ends <= desk.now):
        asks.withdraw_all(desk, int(key))
        return
    subjects = Subjects(desk, incident.id)
    escalations: dict[tuple[str, str], _Escalation] = {}
    for ask in asks.waiting(desk, incident.id):
        if ask.state is not AskState.WAITING:  # let go with a colleague's, a moment ago
            continue
        if _has_passed(desk, ask, subjects):
            _let_go(desk, ask)
            continue
        _take_own_steps(desk, ask, subjects)
        for step in _take_due_steps(desk, ask):
            if not step.tell:
                _remind(desk, ask, step, subjects.of(ask))
            for target in escalation.targets(desk, ask, step):
                escalations.setdefault((target.id, repr(step)), _Escalation(target, step)).silent.append(ask)
    for each in escalations.values():
        _escalate(desk, each, subjects.of(each.silent[0]))


def _has_passed(desk: Desk, ask: Ask, subjects: Subjects) -> bool:
    """Asked only of those with a step to come or a district of their own. Housekeeping finds the rest."""
    contact = desk.book.contacts.get(ask.contact)
    worth_asking = (contact and contact.districts) or asks.step_of(desk, ask)
    return bool(worth_asking) and not subjects.of(ask)


def _let_go(desk: Desk, ask: Ask) -> None:
    contact = desk.book.contacts.get(ask.contact)
    if contact and contact.districts:  # what has left one district may still stand over the rest of its Group
        states.withdraw_ask(ask)
    else:
        asks.withdraw(desk, ask.incident, ask.topic, ask.groups or [None])


def _take_due_steps(desk: Desk, ask: Ask) -> list[ChaseStep]:
    """Moves the question on, and returns the steps that it passed. After an outage, a round of calls is made once."""
    due: dict[tuple[str, ...], ChaseStep] = {}
    while (step := asks.step_of(desk, ask)) and ask.asked + step.after <= desk.now:
        due[*step.tell, *step.by] = step
        ask.step += 1
    if step:
        desk.timers.wake_by("chase", ask.incident, ask.asked + step.after)
    return list(due.values())


def _escalate(desk: Desk, due: _Escalation, about: Sequence[Notice]) -> None:
    ask = due.silent[0]
    if not due.step.take_over:
        escalation.ask_to_reach(desk, due.target, due.step, due.silent, about[0])
    elif standing_in := _asked_in_place_of(desk, due.target, ask):
        _remind(desk, standing_in, due.step, about)
    else:
        escalation.hand_over(desk, due.target, due.step, ask, about[0])


def _asked_in_place_of(desk: Desk, target: Contact, silent: Ask) -> Ask | None:
    for ask in asks.waiting(desk, silent.incident):
        if (ask.contact, ask.agency, ask.topic) == (target.id, silent.agency, silent.topic):
            return ask
    return None


def _take_own_steps(desk: Desk, ask: Ask, subjects: Subjects) -> None:
    """A Group's. They are counted apart from the national steps, so that no edit can make one of those be missed."""
    contact, national = desk.book.contacts.get(ask.contact), desk.book.routing.chase.get(ask.chase)
    if not (contact and national and ask.role == "cdem-group" and national.step(ask.role, 0)):
        return
    for step in desk.book.own_rules(contact).step:
        if ask.asked + step.after > desk.now:
            desk.timers.wake_by("chase", ask.incident, ask.asked + step.after)
            continue
        for who in step.tell:
            target = desk.book.contacts[who.removeprefix("contact:")]
            key = f"own-step:{ask.incident}:{ask.topic}:{ask.asked.timestamp():.0f}:{step.after}:{target.id}"
            if (about := subjects.of(ask)) and desk.first_time(key):
                escalation.bring_in_for_group(desk, target, step, ask, about[0])


def _remind(desk: Desk, ask: Ask, step: ChaseStep, about: Sequence[Notice]) -> None:
    contact = desk.book.contacts.get(ask.contact)
    if not contact:
        return
    lead = f"You have not answered this, which dates from {show(ask.since, desk.settings.site.zone)}."
    rule = escalation.rule_name(ask, step)
    for each in about:
        changes = {"tag": "REMINDER", "remarks": [lead, *each.remarks], "topic": ask.topic + REMINDER}
        notice = each.model_copy(update=changes)
        addressing.send(desk, contact, notice, step.by, rule, "urgent", kind="reminder", question=question_in(ask))


def forget_what_is_over(desk: Desk) -> None:
    """Silence stays on the board for as long as its warning is in force, and no longer."""
    overdue = {ask.incident for ask in questions.all_waiting(desk.session) if ask.overdue_at < desk.now}
    for incident in sorted(overdue):
        subjects = Subjects(desk, incident)
        for ask in asks.waiting(desk, incident):
            if ask.state is AskState.WAITING and not subjects.of(ask):
                _let_go(desk, ask)


def ask_for_report(desk: Desk, key: str) -> None:
    """Asks once more of a Group that acknowledged a check and gave no verdict."""
    ask = rows.find(desk.session, Ask, int(key))
    if not ask or not _owes_report(desk, ask):
        return
    about = Subjects(desk, ask.incident).of(ask)
    holders = [each for each in desk.directory.holding("cdem-group", ask.groups) if each.agency == ask.agency]
    if not (about and holders):
        return
    contact = next((each for each in holders if each.id == ask.contact), holders[0])
    ask.contact = contact.id  # so that its code counts from their phone
    changes = {
        "tag": "REPORT WANTED",
        "remarks": ["You acknowledged this an hour ago, and have not reported."],
        "topic": f"{ask.topic}:report",
    }
    notice, ways = about[0].model_copy(update=changes), ["sms", "email", "chat"]
    addressing.send(desk, contact, notice, ways, "report wanted", "high", kind="nudge", question=question_in(ask))


def _owes_report(desk: Desk, ask: Ask) -> bool:
    if any(each.agency == ask.agency for each in asks.waiting(desk, ask.incident)):  # it has been asked again since
        return False
    theirs = (check for check in checks.of_incident(desk, ask.incident) if check.group in ask.groups)
    return any(check.state is CheckState.OPEN for check in theirs)


def ask_group_again(desk: Desk, group: str) -> list[Contact]:
    """Puts all that still stands to each of a Group's duty managers, on shift or not. Returns those asked."""
    managers = [each for each in desk.book.contacts.values() if each.role == "cdem-group" and group in each.groups]
    posts = {manager.agency for manager in managers}
    latest: dict[tuple[int, str], Ask] = {}
    for ask in questions.put_to_groups_on_open_incidents(desk.session):
        if ask.agency in posts and ask.chase and ask.state is not AskState.REPLACED:
            latest[ask.incident, ask.topic] = ask

    asked_any = False
    for ask in latest.values():
        still_wanted = ask.state in (AskState.WAITING, AskState.ACKNOWLEDGED)
        if still_wanted and (about := Subjects(desk, ask.incident).of(ask)):
            _ask_again(desk, managers, ask, about[0])
            asked_any = True
    return managers if asked_any else []


def _ask_again(desk: Desk, managers: Sequence[Contact], earlier: Ask, about: Notice) -> None:
    remark = "The duty officer is asking your Group to answer this again."
    notice = about.model_copy(update={"tag": "ASKED AGAIN", "remarks": [remark, *about.remarks]})
    wanted = [asks.Wanted(manager, notice, earlier.chase, earlier.kind, earlier.groups) for manager in managers]
    asked = asks.ask(desk, earlier.incident, wanted)
    reminder, ways = notice.model_copy(update={"topic": earlier.topic + REMINDER}), ["sms", "voice", "email", "chat"]
    for manager in managers:
        addressing.send(
            desk, manager, reminder, ways, "chased again", "urgent", kind="reminder", question=asked[manager.id]
        )
