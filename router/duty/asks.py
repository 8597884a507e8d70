"""Asking for an answer, and ceasing to want one."""

import secrets
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import bindparam
from sqlmodel import col, select, update

from router.desk import Desk
from router.messages.notice import Notice, Question
from router.outbox.wording import CODE_LENGTH
from router.people.contacts import Contact
from router.rules.model import Chase, Step
from router.store.database import insert_all
from router.store.tables import Ask
from router.vocabulary import DUTY_DESK as DUTY_DESK
from router.words import listing

# Nothing that looks or sounds like something else at 3 a.m.; digits among the letters, so that it spells no word.
_LETTERS, _DIGITS = "ACDEFHJKMNPRTUVWXY", "234679"
_SHAPE = (_LETTERS, _DIGITS, _LETTERS + _DIGITS, _LETTERS + _DIGITS, _LETTERS + _DIGITS)
assert len(_SHAPE) == CODE_LENGTH
PAUSED = "paused"
_CALLED = {"rema": "REMA", "duty-backup": "backup"}
_WAITING = select(Ask).where(Ask.state == "waiting", Ask.incident == bindparam("incident"))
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


def role_asked(desk: Desk, contact: Contact) -> str:
    if contact.id in desk.directory.on_duty:
        return "duty-officer"
    return "off duty" if contact.role == "duty-officer" else contact.role  # whose silence brings in nobody


def _new_code() -> str:
    number, characters = secrets.randbits(64), []
    for alphabet in _SHAPE:
        number, index = divmod(number, len(alphabet))
        characters.append(alphabet[index])
    return "".join(characters)


def _give_codes(desk: Desk, contacts: Collection[str]) -> None:
    while lacking := [contact for contact in contacts if contact not in desk.questions]:
        codes = {_new_code() for _ in lacking} - {question.code for question in desk.questions.values()}
        recent = select(Ask.code).where(col(Ask.code).in_(codes), Ask.asked > desk.now - timedelta(days=60))
        for contact, code in zip(lacking, codes - set(desk.session.exec(recent)), strict=False):
            desk.questions[contact] = Question(code, secrets.token_urlsafe(16))


def ask(desk: Desk, incident: int, wanted: Sequence[Wanted]) -> dict[str, Question]:
    """Each contact's question. It replaces any that they have still to answer on the same topic."""
    if not wanted:
        return {}
    _give_codes(desk, [each.contact.id for each in wanted])
    by_contact = {each.contact.id: each for each in wanted}
    replaced: dict[str, Ask] = {}
    for earlier in (each for each in desk.withdrawn if each.incident == incident and each.state == "withdrawn"):
        if (again := by_contact.get(earlier.contact)) and again.notice.topic == earlier.topic:
            earlier.state, replaced[earlier.contact] = "replaced", Ask.model_validate(earlier, update={"groups": []})
    for earlier in waiting(desk, incident):
        if (again := by_contact.get(earlier.contact)) and again.notice.topic == earlier.topic:
            earlier.state, replaced[earlier.contact] = "replaced", earlier
    rows = [_row(desk, incident, each, replaced.get(each.contact.id)) for each in wanted]
    chains = {(row["chase"], row["role"], row["asked"], row["step"]) for row in rows}
    insert_all(desk.session, Ask, rows)
    if (due := min(_next_step(desk, *chain) for chain in chains)) < _NEVER:
        desk.wake_by("chase", incident, due)
    for row in (row for row in rows if row["role"] == "cdem-group"):
        if steps := desk.book.own_rules(desk.book.contacts[row["contact"]]).step:
            desk.wake_by("chase", incident, row["asked"] + min(step.after for step in steps))
    return {each.contact.id: replace(desk.questions[each.contact.id], kind=each.kind) for each in wanted}


def _next_step(desk: Desk, chase: str, role: str, asked: datetime, step: int) -> datetime:
    coming = desk.book.routing.chase.get(chase, Chase()).step(role, step)
    return asked + coming.after if coming else _NEVER


def step_of(desk: Desk, each: Ask, ahead: int = 0) -> Step | None:
    return desk.book.routing.chase.get(each.chase, Chase()).step(each.role, each.step + ahead)


def _row(desk: Desk, incident: int, wanted: Wanted, earlier: Ask | None) -> dict[str, Any]:
    contact = wanted.contact
    question, role = (
        desk.questions[contact.id],
        wanted.role or (contact.role if wanted.agency else role_asked(desk, contact)),
    )
    chase, asked, step = wanted.chase, desk.now, 0
    # More news must not restart the clock on somebody who is silent. But no Group is chased over a cancellation.
    if (
        earlier
        and role == earlier.role
        and (role == "duty-officer" or _next_step(desk, chase, role, asked, 0) < _NEVER)
    ):
        chains = ((chase, asked, step), (earlier.chase, earlier.asked, earlier.step))
        chase, asked, step = min(chains, key=lambda chain: _next_step(desk, chain[0], role, *chain[1:]))
    overdue_at = asked + (desk.book.routing.chase.get(chase) or Chase()).overdue_after
    return {
        "code": question.code,
        "token": question.token,
        "kind": wanted.kind,
        "contact": contact.id,
        "agency": wanted.agency or desk.directory.post_of(contact),
        "role": role,
        "incident": incident,
        "topic": wanted.notice.topic,
        "groups": list(dict.fromkeys([*wanted.groups, *(earlier.groups if earlier else ())])),
        "notice": desk.keep(wanted.notice),
        "chase": chase,
        "asked": asked,
        "step": step,
        "overdue_at": min(overdue_at, earlier.overdue_at) if earlier else overdue_at,
    }


def waiting(desk: Desk, incident: int) -> Sequence[Ask]:
    return desk.session.exec(_WAITING, params={"incident": incident}).all()


def withdraw(
    desk: Desk,
    incident: int,
    topic: str,
    groups: Collection[str | None],
    sparing: str = "",
    becoming: str = "withdrawn",
) -> None:
    """Stop wanting answers about these Groups. None stands for the whole topic."""
    withdrawn = 0
    for each in waiting(desk, incident):
        if each.topic == topic and each.agency != sparing:
            if left := [] if None in groups else [group for group in each.groups if group not in groups]:
                each.groups = left
            else:
                each.state, withdrawn = becoming, withdrawn + 1
                desk.withdrawn.append(each)
    if withdrawn:
        desk.log("chasing stopped", f"Answers no longer wanted: {withdrawn}.", incident=incident)


def resume(desk: Desk, incident: int, groups: Collection[str | None]) -> dict[str, Question]:
    """The warning is back, so what was never answered is wanted again, with its own code, from where its chase was."""
    paused = desk.session.exec(select(Ask).where(Ask.state == PAUSED, Ask.incident == incident))
    resumed = [each for each in paused if not each.groups or set(each.groups) & set(groups)]
    for each in resumed:
        last = step_of(desk, each, -1) if each.step else None
        asked = desk.now - (last.after if last else timedelta())
        each.state, each.asked, each.overdue_at = "waiting", asked, asked + (each.overdue_at - each.asked)
        desk.wake_by("chase", incident, desk.now)
    return {each.contact: Question(each.code, each.token, each.kind) for each in resumed}


def withdraw_all(desk: Desk, incident: int) -> None:
    unanswered = update(Ask).where(col(Ask.state) == "waiting", col(Ask.incident) == incident)
    desk.session.exec(unanswered.values(state="withdrawn"))


def state_of(each: Ask, desk: Desk) -> str:
    return "overdue" if each.state == "waiting" and each.overdue_at <= desk.now else each.state


def what_is_next(desk: Desk, each: Ask) -> tuple[str, datetime] | None:
    """The next step of its chase, in a few words, and when."""
    if not (step := step_of(desk, each)):
        return None
    if step.tell:
        who = listing(_CALLED.get(role, role.replace("-", " ")) for role in step.tell)
        words = f"{who[0].upper()}{who[1:]} {'brought in' if step.take_over else 'told'}"
    else:
        words = "Call" if "voice" in step.by else "Reminder"
    return words, each.asked + step.after
