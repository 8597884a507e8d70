"""Recording a verdict against the checks that it answers."""

from collections.abc import Sequence
from datetime import datetime

from router.desk import Desk, in_force
from router.listening.said import Meaning, Said, Speaker, Verdict
from router.national import automatic_drafts
from router.questions import answers, asks, checks, states
from router.store import duty_log, rows
from router.store.states import CheckState
from router.store.tables import Ask, Check, IncidentRow, LogEntry, Need, NoticeRow, Report


def checks_answered(desk: Desk, verdict: Verdict, meaning: Meaning) -> list[Check]:
    """Returns the checks that a verdict answers.

    Good news that plainly answers an earlier question says nothing of a later quake or warning.
    """
    answerable = checks.answered_by_report(desk, verdict.kind, verdict.group, meaning.quoted)
    quoted = [ask for ask in meaning.quoted if ask.kind == verdict.kind and verdict.group in ask.groups]
    if verdict.is_serious or not quoted:
        return answerable

    asked_at = max(rows.get(desk.session, NoticeRow, ask.notice).at for ask in quoted)
    asked_about = _checks_behind(desk, quoted, verdict.group, asked_at)
    if not _plainly_answers(meaning, asked_about):
        return answerable

    opened_by_then = [check for check in answerable if check.opened <= asked_at]
    if opened_by_then:
        return opened_by_then
    # Only later checks can still be answered, so it is recorded against the last that it was asked about.
    return asked_about[-1:]


def _checks_behind(desk: Desk, quoted: list[Ask], group: str, asked_at: datetime) -> list[Check]:
    """Returns the Group's checks that these questions were asking about when they were sent."""
    return [check for check in checks.asked_in(desk, quoted) if check.group == group and check.opened <= asked_at]


def _plainly_answers(meaning: Meaning, asked_about: list[Check]) -> bool:
    """A button belongs to its own question. A typed code may only be an old one, reused for today's news."""
    return bool(meaning.pressed) or any(check.state is CheckState.OPEN for check in asked_about)


def is_news(desk: Desk, speaker: Speaker, verdict: Verdict, meaning: Meaning) -> bool:
    """Whether it answers an open check, or differs from the last thing reported of its Group."""
    answered = checks_answered(desk, verdict, meaning)
    if speaker.speaks_for_group and any(check.state is CheckState.OPEN for check in answered):
        return True
    last = duty_log.last_report(desk.session, verdict.group, verdict.kind)
    if not last:
        return True
    report, entry = last
    is_old = desk.now - entry.at > desk.book.routing.delivery.checks_stay_open
    is_on_other_check = bool(answered) and report.check not in [check.id for check in answered]
    if is_old or (is_on_other_check and entry.at < answered[-1].opened):
        return True
    return (report.verdict, entry.words, entry.who) != (verdict.word, meaning.words, speaker.id)


def record(desk: Desk, said: Said, verdict: Verdict, meaning: Meaning, entry: LogEntry, need: Need | None) -> None:
    """A Group, or somebody speaking for it, answers its checks. A council's report only informs them."""
    speaker = said.speaker
    answered = checks_answered(desk, verdict, meaning)
    for_group = speaker.speaks_for_group or speaker.is_on_duty(desk)
    for number in [check.id for check in answered] or [None]:
        report = Report(
            entry=entry.id,
            group=verdict.group,
            kind=verdict.kind,
            verdict=verdict.word,
            check=number,
            for_group=for_group,
        )
        rows.add(desk.session, report)

    name = desk.book.atlas.title(verdict.group) if speaker.recording else speaker.name
    line = f"{name}, {verdict.kind.removesuffix('-check')}: {verdict.word}. {meaning.words}"
    for check in answered:
        for ask in _questions_answered(desk, speaker, check):
            answers.acknowledge(desk, [ask], speaker.id, said.way)
        if for_group and check.state is CheckState.OPEN:
            states.answer_check(check)
        desk.log("report", line, incident=check.incident, who=speaker.id)
    if need and answered and verdict.word == "significant":
        need.draft = _advisory(desk, answered[-1])


def _questions_answered(desk: Desk, speaker: Speaker, check: Check) -> Sequence[Ask]:
    """Whoever reports has plainly had the question. A REMA's report does not show that the Group has."""
    waiting = [ask for ask in asks.waiting(desk, check.incident) if check.group in ask.groups]
    if speaker.role == "cdem-group":
        return [ask for ask in waiting if ask.role == "cdem-group"]
    return [ask for ask in waiting if speaker.contact and ask.agency == speaker.contact.agency]


def _advisory(desk: Desk, check: Check) -> int | None:
    """Significant damage is reason to tell all agencies (Guide 19.4.3), so the message is drafted."""
    kind = desk.book.routing.delivery.significant_damage_drafts
    standing = in_force.as_it_stands(desk, check.incident)
    if not (kind and standing):
        return None
    incident = rows.get(desk.session, IncidentRow, check.incident)
    draft = automatic_drafts.prompted(desk, kind, incident.id, incident.title, standing[0].bulletins[0].product)
    return draft.id if draft else None
