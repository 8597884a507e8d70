"""An answer, by whichever way it comes."""

import re
from collections.abc import Sequence

from sqlmodel import col, select

from router.bulletin import digest
from router.desk import Desk
from router.duty import asks, checks
from router.errors import Refused, unknown
from router.people.contacts import Contact
from router.store.tables import Ask, Check
from router.vocabulary import VERDICTS
from router.words import slug

_UNANSWERED = ("waiting", asks.PAUSED)
_SAYINGS = {
    "ready": r"(all |we are |we're )?ready",
    "standing up": r"stand(ing)?[ -]?up",
    "need help": r"(we )?(needs? )?help",
    "none": r"none|nil|no damage",
    "minor": r"minor",
    "significant": r"significant|major|severe",
}
_ALARMING = re.compile(r"help|trap|collaps|injur|dead|death|evacuat|damage|significant|cut off", re.I)
_COURTESIES = re.compile(
    r"\b(ack\w*|ok\w*|thank\w*|ta|cheers|got|it|this|that|received|noted|copy|roger|yes|yep|all|good|on|will|do|we|are|"
    r"i|am|the|you|for|from|and|team|mate|here|now|hi|kia|ora|understood|confirmed|please|standing|by|very|much)\b",
    re.I,
)


def split_verdict(text: str, kind: str) -> tuple[str, str]:
    """The verdict must come first: "no significant damage" is not significant, and a guess would be worse than none."""
    text = re.sub(r"^\W*(damage\b\W*)?", "", text, flags=re.I)
    for verdict in VERDICTS.get(kind, ()):
        if said := re.match(rf"({_SAYINGS[verdict]})\b( damage\b)?[\s,.:;-]*", text, re.I):
            return verdict, text[said.end() :].strip()
    return "", text.strip()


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


def answer(desk: Desk, found: Sequence[Ask], by: str, via: str, words: str = "") -> str:
    """Acknowledge all that one code covers, and take any report that follows it. Returns what was done."""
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
            colleague.state, colleague.answered, colleague.answered_by = "acknowledged", desk.now, by
        desk.log("acknowledged", f"For {name}, by {via}.", incident=ask.incident, who=by)
    if any(each.state == "acknowledged" for each in found):
        done = f"Acknowledged for {name}."
    elif any(each.state == "replaced" for each in found):
        done = "A later message has replaced that one. Please answer the later one, which has its own code."
    else:
        done = "No answer to that message is needed any longer."
    return " ".join(filter(None, (done, _take_report(desk, found, contact, by, words))))


def pass_on_words(desk: Desk, name: str, words: str, incident: int | None = None) -> None:
    """What the router cannot act on is recorded, and read by a person if it is more than thanks."""
    desk.log("note", words[:1000], incident=incident, who=name)
    if _ALARMING.search(words) or len(re.findall(r"\w\w+", _COURTESIES.sub("", words))) >= 3:
        desk.mention(f"words:{name}:{digest(words)}", f"{name} wrote in their own words", words[:1000])


def _take_report(desk: Desk, found: Sequence[Ask], contact: Contact | None, by: str, words: str) -> str:
    if not re.search(r"\w", words):
        return ""
    about = open_checks(desk, found)
    several = len({check.group for check in about}) > 1  # a REMA with several Groups must say which
    meant = [check for check in about if not several or f"-{check.group}-" in f"-{slug(words)}-"]
    verdict, summary = split_verdict(words, about[0].kind) if about else ("", "")
    if not (verdict and meant):
        pass_on_words(desk, contact.name if contact else by, words, found[0].incident)
        if verdict:
            return "To report, name the Group after your answer."
        return f"To report, start with one of: {', '.join(VERDICTS[about[0].kind])}." if about else ""
    for check in meant:
        if (check.verdict, check.summary) != (verdict, summary):
            checks.report(desk, check, contact, verdict, summary, by)
    return f"Reported: {verdict}."


def report_damage(desk: Desk, contact: Contact, words: str, by: str) -> str:
    """From a council, or anyone else in a Group, who was sent no code."""
    verdict, summary = split_verdict(words, "damage-check")
    if not verdict:
        raise Refused(f"Start with one of: {', '.join(VERDICTS['damage-check'])}.")
    about = [check for group in contact.groups for check in checks.recent(desk, "damage-check", group)[:1]]
    if len(about) != 1:
        # It may be all that is known of the damage, so it is passed on even so.
        desk.tell_duty_officer(f"Damage report from {contact.name}: {verdict.upper()}", summary)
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
