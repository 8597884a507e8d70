"""An answer, by whichever way it comes."""

import re
from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import col, select

from router.desk import Desk
from router.duty import asks, checks, takeover
from router.duty.own_words import pass_on_words
from router.duty.reading import is_courtesy, split_verdict
from router.errors import Refused, unknown
from router.people.contacts import Contact
from router.store.tables import Ask, Check, Issue, NoticeRow
from router.vocabulary import DUTY_DESK, VERDICTS
from router.words import slug

_UNANSWERED = ("waiting", asks.PAUSED)
_REPORT_WITHIN = timedelta(hours=1)


def with_code(desk: Desk, code: str) -> Sequence[Ask]:
    typed = re.sub(r"\W", "", code.upper())
    found = desk.session.exec(select(Ask).where(col(Ask.code).in_((typed, typed.removeprefix("ACK"))))).all()
    # After two months a code may be given again.
    return [each for each in found if each.token == max(found, key=lambda ask: ask.asked).token]


def with_token(desk: Desk, token: str) -> Sequence[Ask]:
    return desk.session.exec(select(Ask).where(Ask.token == token)).all()


def open_checks(desk: Desk, found: Sequence[Ask]) -> list[Check]:
    """Those that these asks were about. Answered ones count, since a report can be updated."""
    latest = {
        (check.incident, check.group): check
        for ask in found
        for check in checks.of_incident(desk, ask.incident)
        if check.kind == ask.kind and check.group in ask.groups
    }
    return list(latest.values())


def answer(desk: Desk, found: Sequence[Ask], by: str, via: str, words: str = "", chosen: str = "") -> str:
    """Acknowledge all that one code covers, and take any report: `chosen` by a button, or in `words`.

    Returns what was done.
    """
    if not found:
        raise Refused("No message has that code.")
    contact = desk.book.contacts.get(found[0].contact)
    name = contact.name if contact else found[0].contact
    for ask in (each for each in found if each.state in _UNANSWERED):
        same = (col(Ask.incident) == ask.incident) & (col(Ask.topic) == ask.topic)
        if ask.kind == "damage-check" and ask.role == "cdem-group":  # it answers for the quakes before it too
            same |= (col(Ask.kind) == ask.kind) & (col(Ask.asked) <= ask.asked)
        for colleague in desk.session.exec(
            select(Ask).where(col(Ask.state).in_(_UNANSWERED), Ask.agency == ask.agency, same)
        ).all():
            if not _is_about_later_news(desk, colleague, ask):
                colleague.state, colleague.answered, colleague.answered_by = "acknowledged", desk.now, by
        if ask.agency == DUTY_DESK:
            takeover.answered(desk, ask.contact, taking_over=not ask.chase)
        elif ask.kind in VERDICTS and ask.role == "cdem-group":
            desk.set_timer("report", ask.id, desk.now + _REPORT_WITHIN)
        desk.log("acknowledged", f"For {name}, by {via}.", incident=ask.incident, who=by)
    if any(each.state == "acknowledged" for each in found):
        done = f"Acknowledged for {name}."
    elif any(each.state == "replaced" for each in found):
        done = "A later message has replaced that one. Please answer the later one, which has its own code."
    else:
        done = "No answer to that message is needed any longer."
    report = _take_report(desk, found, contact, by, words, chosen)
    about = open_checks(desk, found) if via == "SMS" and not report else []
    if any(not check.verdict for check in about):
        report = f"To report, give the code and then: {', '.join(VERDICTS[about[0].kind])}."
    return f"{done} {report}".strip()


def _is_about_later_news(desk: Desk, other: Ask, answered: Ask) -> bool:
    """Nobody acknowledges what came after the message that they were sent."""
    if other.incident != answered.incident or other.notice <= answered.notice:
        return False
    first, last = (desk.session.get_one(NoticeRow, each.notice).at for each in (answered, other))
    between = select(Issue.id).where(Issue.incident == other.incident, Issue.at > first, Issue.at <= last)
    return bool(other.chase and desk.session.exec(between.limit(1)).first())


def _take_report(desk: Desk, found: Sequence[Ask], contact: Contact | None, by: str, words: str, chosen: str) -> str:
    about = open_checks(desk, found)
    several = len({check.group for check in about}) > 1  # a REMA with several Groups must say which
    meant = [check for check in about if not several or f"-{check.group}-" in f"-{slug(words)}-"]
    verdicts = VERDICTS[about[0].kind] if about else ()
    verdict, summary = (chosen, words.strip()) if chosen in verdicts else split_verdict(words, found[0].kind)
    if verdict and meant:
        for check in meant:
            if (check.verdict, check.summary) != (verdict, summary):
                speaks_for_group = found[0].role == "cdem-group" and contact and contact.role != "cdem-group"
                checks.report(desk, check, None if speaks_for_group else contact, verdict, summary, by)
        return f"Reported: {verdict}."
    said, lines = f"{chosen} {words}".strip(), []
    if said:
        name, sender = f"{contact.name} {contact.number}".strip() if contact else by, by if contact else ""
        regarding = "" if is_courtesy(said) else f"It answers: {desk.notice(found[0].notice).what}"
        if pass_on_words(desk, name, said, found[0].incident, about=regarding, sender=sender):
            lines.append("The duty officer has your words.")
            for check in meant if found[0].role == "cdem-group" else ():
                checks.note_words(check, said)
    if verdict and about:
        lines.append("To report, name the Group after your answer.")
    elif about and lines:
        lines.append(f"No report is recorded from this. To report, give the code and then: {', '.join(verdicts)}.")
    return " ".join(lines)


def report_damage(desk: Desk, contact: Contact, words: str, by: str) -> str:
    """From a council, or anyone else in a Group, who was sent no code."""
    verdict, summary = split_verdict(words, "damage-check")
    if not verdict:
        passed = "The duty officer has your words. " * pass_on_words(desk, contact.name, words, sender=contact.id)
        return f"{passed}No report is recorded. Start with one of: {', '.join(VERDICTS['damage-check'])}."
    about = [check for group in contact.groups for check in checks.recent(desk, "damage-check", group)[:1]]
    if len(about) != 1:
        # It may be all that is known of the damage, so it is passed on even so.
        desk.tell_duty_officer(
            f"Damage report from {contact.name}: {verdict.upper()}",
            summary,
            also_by=["sms"] * (verdict == "significant"),
        )
    else:
        if theirs := [ask for ask in asks.waiting(desk, about[0].incident) if ask.agency == contact.agency]:
            answer(desk, theirs[:1], by, "reporting")
        checks.report(desk, about[0], contact, verdict, summary, by)
    return f"Reported: {verdict}."


def record_check(desk: Desk, check: Check, verdict: str, summary: str, by: str) -> None:
    """For a Group that rang in."""
    if verdict not in VERDICTS[check.kind]:
        raise Refused(unknown("answer", verdict, VERDICTS[check.kind]))
    theirs = [a for a in asks.waiting(desk, check.incident) if a.role == "cdem-group" and check.group in a.groups]
    if theirs:
        answer(desk, theirs[:1], by, "the console")
    checks.report(desk, check, None, verdict, summary, by)
