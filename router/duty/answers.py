"""An answer, by whichever way it comes."""

import re
from collections.abc import Sequence
from contextlib import suppress

from sqlmodel import col, select

from router.desk import Desk
from router.duty import asks, checks
from router.errors import Refused, unknown
from router.messages.notice import Notice
from router.people.contacts import Contact, phone_number
from router.store.tables import Ask, Check
from router.vocabulary import VERDICTS
from router.words import clean, slug

_SAYINGS = {
    "ready": r"(all |we are |we're )?ready",
    "standing up": r"stand(ing)?[ -]?up",
    "need help": r"(we )?(needs? )?help",
    "none": r"none|nil|no damage",
    "minor": r"minor",
    "significant": r"significant|major|severe",
}
_AUTOMATIC = re.compile(
    r"auto(matic|mated)?[ -]?(reply|response)|out of (the )?office|i.?m driving|i am driving|do not disturb"
    r"|reply ack\b",  # our own words, quoted back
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
    for ask in (each for each in found if each.state == "waiting"):
        same = select(Ask).where(Ask.state == "waiting", Ask.incident == ask.incident, Ask.agency == ask.agency)
        for colleague in desk.session.exec(same.where(Ask.topic == ask.topic)).all():
            colleague.state, colleague.answered, colleague.answered_by = "acknowledged", desk.now, by
        desk.log("acknowledged", f"For {name}, by {via}.", incident=ask.incident, who=by)
        asks.refresh_card(desk, ask.incident)
    if any(each.state == "acknowledged" for each in found):
        done = f"Acknowledged for {name}."
    elif any(each.state == "replaced" for each in found):
        done = "A later message has replaced that one. Please answer the later one, which has its own code."
    else:
        done = "No answer to that message is needed any longer."
    return " ".join(filter(None, (done, _take_report(desk, found, contact, by, words))))


def _take_report(desk: Desk, found: Sequence[Ask], contact: Contact | None, by: str, words: str) -> str:
    about = open_checks(desk, found) if words.strip() else []
    if not about:
        return ""
    if len({check.group for check in about}) > 1:  # a REMA with several Groups must say which
        named = [c for c in about if f"-{c.group}-" in f"-{slug(words)}-"]
        if not named:
            return "To report, name the Group after the verdict."
        about = named
    verdict, summary = split_verdict(words, about[0].kind)
    if not verdict:
        desk.log("note", words[:1000], incident=about[0].incident, who=by)
        if len(words.split()) > 3:  # more than "thanks": a person should read it
            desk.tell_duty_officer(
                f"{contact.name if contact else by} answered a check in their own words", words[:1000]
            )
        return f"To report, start with one of: {', '.join(VERDICTS[about[0].kind])}."
    for check in about:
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


def receive_sms(desk: Desk, reference: str, sender: str, body: str) -> None:
    """A code counts only from the number that it was sent to."""
    if not desk.first_time(f"sms:{reference}"):
        return
    body, sender = clean(body[:1600]), clean(sender)[:30]
    with suppress(ValueError):  # gateways differ over the plus
        sender = phone_number(sender, desk.settings.site.country)
    senders = {contact.id: contact for contact in desk.directory.at_address("sms", sender)}
    if not senders or _AUTOMATIC.search(body):
        desk.log("sms ignored", f"{'An automatic reply' if senders else 'From no contact'}: {body[:160]}", who=sender)
        return
    answered = False
    # Overlapping, since any five characters might be the code: people put spaces in it, and words around it.
    for match in re.finditer(r"(?:(?<=ack)|\b)(?=([a-z][ -]?\d(?:[ -]?[a-z\d]){3})\b)", body, re.I):
        found = [ask for ask in with_code(desk, match[1]) if ask.contact in senders]
        if found:
            outcome = answer(desk, found, found[0].contact, "SMS", body[match.end(1) :])
            answered = True
            if outcome.startswith("A later"):
                _reply(desk, senders[found[0].contact], outcome)
    contact = next(iter(senders.values()))
    if answered:
        return
    if re.match(r"\W*damage\b", body, re.I) and split_verdict(body, "damage-check")[0]:
        report_damage(desk, contact, body, contact.id)
        return
    desk.log("sms not understood", body, who=contact.id)
    if re.match(r"\W*ack", body, re.I):
        _reply(desk, contact, "That code was not recognised. Send ACK and the code in the message sent to this phone.")
    elif len(body.split()) > 2 and desk.first_time(f"passed-on:{contact.id}:{desk.now:%F %H:%M}"):
        desk.tell_duty_officer(f"SMS from {contact.name} {sender}", body)


def _reply(desk: Desk, contact: Contact, text: str) -> None:
    # At most hourly, or two machines could talk all night.
    if desk.first_time(f"replied:{contact.id}:{desk.now:%F %H}"):
        desk.send(contact, Notice(title=text), ["sms"], "reply", "high")
