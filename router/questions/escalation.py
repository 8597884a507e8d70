"""Telling somebody else that a question has gone unanswered."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from router.clock import show, show_span
from router.desk import Desk, addressing, in_force
from router.desk.offering import offered
from router.messages.notice import Notice, Person, Section
from router.people.contacts import Contact
from router.questions import asks, takeover
from router.questions.codes import question_in
from router.questions.subjects import Subjects
from router.questions.tally import name_and_number, tally
from router.rules.model import ChaseStep, OwnStep
from router.store import drafts, rows, sent
from router.store.tables import Ask
from router.words import listing

_TRUE_FOR = timedelta(hours=1)  # after which one that has not gone is worded afresh


def targets(desk: Desk, ask: Ask, step: ChaseStep) -> list[Contact]:
    contact = desk.book.contacts.get(ask.contact)
    groups = contact.groups if contact else ask.groups
    found = {}
    for role in step.tell:
        for target in desk.directory.holding(role, groups):
            is_local = bool(target.groups)  # a council's controller does not stand in for the national desk
            if target.id != ask.contact and not (step.take_over and is_local):
                found[target.id] = target
    return list(found.values())


def rule_name(ask: Ask, step: ChaseStep) -> str:
    return f"chase {ask.chase}, after {show_span(step.after)}"


def bring_in_for_group(desk: Desk, target: Contact, step: OwnStep, silent: Ask, about: Notice) -> None:
    """Asks somebody of the Group's own choosing to answer for its duty manager."""
    waiting = asks.waiting(desk, silent.incident)
    theirs = [ask for ask in waiting if (ask.contact, ask.agency) == (target.id, silent.agency)]
    if theirs:
        question = question_in(theirs[0])
    else:
        wanted = asks.Wanted(target, about, "", silent.kind, silent.groups, silent.agency, silent.role)
        question = asks.ask(desk, silent.incident, [wanted])[target.id]
    changes = {
        "tag": "DUTY MANAGER SILENT",
        "lead": f"{name_and_number(desk, silent.contact)} has not answered this for {show_span(step.after)}.",
        "action": f"{about.action} Answer for your Group.".strip(),
        "topic": f"{silent.topic}:escalation",
    }
    rule = f"its Group's step, after {show_span(step.after)}"
    addressing.send(
        desk, target, about.model_copy(update=changes), step.by, rule, "urgent", kind="escalation", question=question
    )


def hand_over(desk: Desk, target: Contact, step: ChaseStep, silent: Ask, about: Notice) -> None:
    """Asks somebody to take over from a silent duty officer."""
    changes = {
        "tag": "DUTY OFFICER SILENT",
        "lead": f"{name_and_number(desk, silent.contact)} has not answered this for {show_span(step.after)}.",
        "action": " ".join(["Take over.", *_wanted_of_the_desk(desk, silent)]),
    }
    notice = offered(about.model_copy(update=changes), drafts.prompted_by(desk.session, silent.incident))
    # Unchased itself: the chain that reached this person goes on to the next.
    wanted = asks.Wanted(target, notice, "", "ack", silent.groups, silent.agency)
    question = asks.ask(desk, silent.incident, [wanted])[target.id]
    notice = notice.model_copy(update={"topic": f"{silent.topic}:escalation"})
    addressing.send(
        desk, target, notice, step.by, rule_name(silent, step), "urgent", kind="escalation", question=question
    )
    takeover.bring_in(desk, target)


def _wanted_of_the_desk(desk: Desk, ask: Ask) -> list[str]:
    """By the rules that hold now, the most pressing first: the last message may not have repeated "tsunami"."""
    rules = [match.rule for _, match in in_force.rules_holding(desk, ask.incident) if match.rule.acknowledge]
    rules.sort(key=lambda rule: rule.acknowledge != ask.chase)
    return list(dict.fromkeys(rule.say for rule in rules if rule.say and "duty-officer" in rule.tell))


def ask_to_reach(desk: Desk, target: Contact, step: ChaseStep, silent: Sequence[Ask], about: Notice) -> None:
    """Sends NO ANSWER, and sets a time to see that it went."""
    first = silent[0]
    one_for_each_post = {ask.agency: ask for ask in silent}.values()
    people = [_person(desk, ask) for ask in one_for_each_post]
    names = listing(f"{person.name} {person.number}".strip() for person in people)
    since = show(max(ask.since for ask in silent), desk.settings.site.zone)
    changes = {
        **dict.fromkeys(("summary", "when", "short_when", "topic"), ""),
        "tag": "NO ANSWER",
        "lead": f"No answer from {names} since {since}.",
        "silent": people,
        "action": f"Please reach {names}.",
        "sections": [Section(text=tally(desk, first.incident))],
        "remarks": [],
        "orders": [],
        "checklist": [],
        "buttons": [(f"Reached {person.short_name}", f"ack {person.code}") for person in people],
        "stale_at": desk.now + _TRUE_FOR,
    }
    notice = about.model_copy(update=changes)
    addressing.send(desk, target, notice, step.by, rule_name(first, step), "urgent", kind="escalation")
    desk.timers.set(
        "escalated",
        f"{desk.notices.keep(notice)} {target.id}",
        desk.now + _TRUE_FOR,
        at=desk.now.isoformat(),
        step=step.model_dump(include={"silent", "tell", "by"}) | {"after": f"{step.after.total_seconds():.0f}s"},
        silent=[ask.id for ask in silent],
    )


def see_that_it_went(desk: Desk, key: str, at: str, step: dict[str, Any], silent: Sequence[int]) -> None:
    """An outage must not swallow a NO ANSWER. If no provider took it, it goes again for those who are still silent."""
    notice, _, target_id = key.partition(" ")
    if sent.contacts_given(desk.session, int(notice), [target_id], datetime.fromisoformat(at)):
        return
    taken = ChaseStep.model_validate(step)
    earlier = [ask for number in silent if (ask := rows.find(desk.session, Ask, number))]
    if not earlier:
        return
    subjects = Subjects(desk, earlier[0].incident)
    posts = {(ask.agency, ask.topic) for ask in earlier}
    waiting = asks.waiting(desk, earlier[0].incident)
    still_silent = [ask for ask in waiting if (ask.agency, ask.topic) in posts and subjects.of(ask)]
    if not still_silent:
        return
    for target in _successors(target_id, targets(desk, still_silent[0], taken)):
        ask_to_reach(desk, target, taken, still_silent, subjects.of(still_silent[0])[0])


def _successors(contact_id: str, holders: Sequence[Contact]) -> list[Contact]:
    """The same person, unless their post has changed hands meanwhile."""
    return [holder for holder in holders if holder.id == contact_id] or list(holders)


def _person(desk: Desk, ask: Ask) -> Person:
    contact = desk.book.contacts.get(ask.contact)
    if not contact:
        return Person(name=ask.contact, short_name=ask.contact, number="", code=ask.code)
    short_name = contact.name
    if contact.role == "cdem-group" and len(contact.groups) == 1:
        short_name = desk.book.atlas.title(contact.groups[0])
    return Person(name=contact.name, short_name=short_name, number=contact.number, code=ask.code)
