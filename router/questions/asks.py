"""Asking for an answer, and ceasing to want one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from router.desk import Desk
from router.messages.notice import Notice, Question
from router.people.contacts import Contact
from router.questions import codes, states
from router.rules.model import Chase, ChaseStep
from router.store import questions
from router.store.database import insert_all
from router.store.states import AskState
from router.store.tables import Ask
from router.words import listing

_CALLED = {"rema": "REMA", "duty-backup": "backup"}
_NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Wanted:
    contact: Contact
    notice: Notice
    chase: str
    kind: str
    groups: list[str]
    agency: str = ""  # when answering in somebody else's place
    role: str = ""  # theirs, if it is not the contact's own
    repeats: bool = False  # it asks nothing new, so a question that they have still to answer does for it too


@dataclass(frozen=True)
class _Progress:
    """How far along which chase a question is."""

    chase: str
    role: str
    began: datetime
    step: int = 0

    def next_due(self, desk: Desk) -> datetime:
        coming = _chase_named(desk, self.chase).step(self.role, self.step)
        return self.began + coming.after if coming else _NEVER


def _chase_named(desk: Desk, name: str) -> Chase:
    return desk.book.routing.chase.get(name) or Chase()


def role_asked(desk: Desk, contact: Contact) -> str:
    if contact.id in desk.directory.on_duty:
        return "duty-officer"
    if contact.role == "duty-officer":
        return "off duty"  # whose silence brings in nobody
    return contact.role


def ask(desk: Desk, incident: int, wanted: Sequence[Wanted]) -> dict[str, Question]:
    """Returns each contact's question. It replaces any that they have still to answer on the same topic.

    One that only repeats such a question leaves it as it is, with its code and its clock.
    """
    kept = _still_open(desk, incident, [each for each in wanted if each.repeats])
    return kept | _ask_afresh(desk, incident, [each for each in wanted if each.contact.id not in kept])


def _still_open(desk: Desk, incident: int, wanted: Sequence[Wanted]) -> dict[str, Question]:
    """Returns the question that each of these contacts has still to answer for their own post, on the same topic."""
    if not wanted:
        return {}
    theirs = {(each.contact.id, desk.directory.post_of(each.contact), each.notice.topic) for each in wanted}
    unanswered = [each for each in waiting(desk, incident) if (each.contact, each.agency, each.topic) in theirs]
    return {each.contact: codes.question_in(each) for each in unanswered}


def _ask_afresh(desk: Desk, incident: int, wanted: Sequence[Wanted]) -> dict[str, Question]:
    if not wanted:
        return {}
    lacking = list(dict.fromkeys(each.contact.id for each in wanted if each.contact.id not in desk.questions))
    desk.questions.update(zip(lacking, codes.fresh(desk, len(lacking)), strict=True))

    unanswered = waiting(desk, incident)
    of_posts = {(each.agency, each.topic): each for each in unanswered if each.chase}
    replaced = _replace_earlier(desk, incident, unanswered, wanted)
    rows = []
    for each in wanted:
        earlier = replaced.get(each.contact.id)
        if not (earlier or each.agency):  # whoever held the post before may have been silent for hours
            earlier = of_posts.get((desk.directory.post_of(each.contact), each.notice.topic))
        rows.append(_row(desk, incident, each, earlier))
    insert_all(desk.session, Ask, rows)
    _schedule_chase(desk, incident, rows)
    return {each.contact.id: replace(desk.questions[each.contact.id], kind=each.kind) for each in wanted}


def _replace_earlier(desk: Desk, incident: int, unanswered: Sequence[Ask], wanted: Sequence[Wanted]) -> dict[str, Ask]:
    """Returns, by contact, the question whose clock and Groups the new one takes on."""
    asked_again = {(each.contact.id, each.notice.topic) for each in wanted}
    replaced = {}
    for earlier in desk.withdrawn:
        just_withdrawn = earlier.incident == incident and earlier.state is AskState.WITHDRAWN
        if just_withdrawn and (earlier.contact, earlier.topic) in asked_again:
            states.replace_ask(earlier)
            replaced[earlier.contact] = Ask.model_validate(earlier, update={"groups": []})
    for earlier in unanswered:
        if (earlier.contact, earlier.topic) in asked_again:
            states.replace_ask(earlier)
            replaced[earlier.contact] = earlier
    return replaced


def _schedule_chase(desk: Desk, incident: int, rows: Sequence[dict[str, Any]]) -> None:
    chases = {_Progress(row["chase"], row["role"], row["asked"], row["step"]) for row in rows}
    due = min(progress.next_due(desk) for progress in chases)
    if due < _NEVER:
        desk.timers.wake_by("chase", incident, due)
    for row in rows:
        if row["role"] == "cdem-group":
            for step in desk.book.own_rules(desk.book.contacts[row["contact"]]).step:
                desk.timers.wake_by("chase", incident, row["asked"] + step.after)


def _carried_on(desk: Desk, afresh: _Progress, earlier: Ask | None) -> _Progress:
    """Neither more news nor a new holder restarts the chase of a silent post."""
    if not earlier or earlier.role != afresh.role:
        return afresh
    if afresh.role != "duty-officer" and afresh.next_due(desk) == _NEVER:  # no Group is chased over a cancellation
        return afresh
    so_far = _Progress(earlier.chase, earlier.role, earlier.asked, earlier.step)
    return min(afresh, so_far, key=lambda progress: progress.next_due(desk))


def _role_of(desk: Desk, wanted: Wanted) -> str:
    if wanted.role:
        return wanted.role
    return wanted.contact.role if wanted.agency else role_asked(desk, wanted.contact)


def _row(desk: Desk, incident: int, wanted: Wanted, earlier: Ask | None) -> dict[str, Any]:
    question = desk.questions[wanted.contact.id]
    progress = _carried_on(desk, _Progress(wanted.chase, _role_of(desk, wanted), desk.now), earlier)
    since, groups = desk.now, wanted.groups
    overdue_at = progress.began + _chase_named(desk, progress.chase).overdue_after
    if earlier:
        since, groups = earlier.since, [*groups, *earlier.groups]
        overdue_at = min(overdue_at, earlier.overdue_at)
    return {
        "code": question.code,
        "token": question.token,
        "kind": wanted.kind,
        "contact": wanted.contact.id,
        "agency": wanted.agency or desk.directory.post_of(wanted.contact),
        "role": progress.role,
        "incident": incident,
        "topic": wanted.notice.topic,
        "groups": list(dict.fromkeys(groups)),
        "notice": desk.notices.keep(wanted.notice),
        "chase": progress.chase,
        "since": since,
        "asked": progress.began,
        "step": progress.step,
        "overdue_at": overdue_at,
    }


def step_of(desk: Desk, each: Ask, ahead: int = 0) -> ChaseStep | None:
    return _chase_named(desk, each.chase).step(each.role, each.step + ahead)


def waiting(desk: Desk, incident: int) -> Sequence[Ask]:
    return questions.waiting_on(desk.session, incident)


def withdraw(
    desk: Desk,
    incident: int,
    topic: str,
    groups: Collection[str | None],
    sparing: str = "",
    becoming: AskState = AskState.WITHDRAWN,
) -> None:
    """Stops wanting answers about these Groups, except from the post spared. None stands for the whole topic."""
    stop = states.pause_ask if becoming == AskState.PAUSED else states.withdraw_ask
    stopped = 0
    for each in waiting(desk, incident):
        if each.topic != topic or each.agency == sparing:
            continue
        left = [group for group in each.groups if group not in groups]
        if left and None not in groups:
            each.groups = left
        else:
            stop(each)
            desk.withdrawn.append(each)
            stopped += 1
    if stopped:
        desk.log("chasing stopped", f"Answers no longer wanted: {stopped}.", incident=incident)


def resume(desk: Desk, incident: int, groups: Collection[str | None]) -> dict[str, Question]:
    """The warning is back, so what was never answered is wanted again, with its own code, from where its chase was."""
    resumed = {}
    for each in questions.paused_on(desk.session, incident):
        if each.groups and set(each.groups).isdisjoint(groups):
            continue
        last = step_of(desk, each, -1) if each.step else None
        states.resume_ask(each, desk.now - (last.after if last else timedelta()))
        desk.timers.wake_by("chase", incident, desk.now)
        resumed[each.contact] = codes.question_in(each)
    return resumed


def withdraw_all(desk: Desk, incident: int) -> None:
    for each in waiting(desk, incident):
        states.withdraw_ask(each)


def state_of(each: Ask, desk: Desk) -> str:
    """As people are shown it."""
    if each.state is AskState.WAITING and each.overdue_at <= desk.now:
        return "overdue"
    return each.state.value


def what_is_next(desk: Desk, each: Ask) -> tuple[str, datetime] | None:
    """The next step of its chase, in a few words, and when."""
    step = step_of(desk, each)
    if not step:
        return None
    if step.tell:
        who = listing(_CALLED.get(role, role.replace("-", " ")) for role in step.tell)
        words = f"{who[0].upper()}{who[1:]} {'brought in' if step.take_over else 'told'}"
    else:
        words = "Call" if "voice" in step.by else "Reminder"
    return words, each.asked + step.after
