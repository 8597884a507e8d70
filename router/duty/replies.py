"""A message in a person's own words, by SMS or chat: the codes in it, the report, and what to say back."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sqlmodel import col, select

from router.desk import Desk
from router.duty import answers, checks
from router.duty.own_words import from_a_stranger, pass_on_words
from router.duty.reading import ALARMING, split_verdict
from router.duty.tally import name_and_number
from router.people.contacts import Contact
from router.store.tables import Ask
from router.vocabulary import VERDICTS
from router.words import listing

_MACHINE = re.compile(r"auto(matic|mated)?[ -]?(reply|response)", re.I)
# Probably a machine, unless there is a code with it: people do drive to the operations centre.
_AWAY = re.compile(r"out of (the )?office|i.?m driving|i am driving|do not disturb", re.I)
_STOCK = re.compile(r"driving with (do not disturb|focus)", re.I)
_WANTS_NO_MORE = re.compile(r"^\W*(stop\w*|unsubscribe|cancel|end|quit)\W*$|wrong (number|person)", re.I)
_DISOWNS = re.compile(
    r"\b(cannot|can.?t|won.?t|not|don.?t|unable to|what(?: is|.?s| does)) ack|wrong (number|person)"
    r"|\bI(.?m| am) (not|no longer) (the |on )?duty",
    re.I,
)
# Overlapping, since any five characters might be the code: people put spaces in it, and words around it.
_CODE = re.compile(r"(?:(?<=ack)|\b)(?=([a-z][ -]?\d(?:[ -]?[a-z\d]){3})\b)", re.I)
_ACK = re.compile(r"\W*(\breply\W+)?(\back\w*)?\W*$", re.I)


@dataclass(frozen=True)
class Understood:
    text: str = ""  # for the sender; none for a machine, a stranger, or somebody who wants no more
    acted: bool = False  # something changed, so it cannot be said twice
    earnest: bool = False  # no machine is likely to have written it


def hear(desk: Desk, senders: Sequence[Contact], name: str, body: str, via: str) -> Understood:
    """A code counts only from an address of the contact that it was sent to."""
    coded = [(match, found) for match in _CODE.finditer(body) if (found := answers.with_code(desk, match[1]))]
    ids = {contact.id for contact in senders}
    own = (
        []
        if _MACHINE.search(body) or _DISOWNS.search(body)
        else [(match, found) for match, found in coded if found[0].contact in ids]
    )
    if own:
        return _take_codes(desk, own, body, via)
    about = ""
    if others := listing(name_and_number(desk, found[0].contact) for _, found in coded if found[0].contact not in ids):
        about = f"It gives the code sent to {others}, but is not from them, so nothing is acknowledged or recorded."
    if not senders:
        from_a_stranger(desk, name, body, about)
        return Understood()
    return _without_a_code(desk, senders, body, about)


def _take_codes(desk: Desk, coded: list[tuple[re.Match[str], Sequence[Ask]]], body: str, via: str) -> Understood:
    """Each code has the words that follow it. The first has those before it too."""
    outcomes, acted = [], False
    for number, (match, found) in enumerate(coded):
        last = number == len(coded) - 1
        after = body[match.end(1) :] if last else _ACK.sub("", body[match.end(1) : coded[number + 1][0].start(1)])
        before = "" if number else _ACK.sub("", body[: match.start(1)])
        parts = (after, before) if split_verdict(after, found[0].kind)[0] else (before, after)
        words = ", ".join(filter(None, (part.strip(" ,.:;-") for part in parts)))
        said = [check.verdict for check in answers.open_checks(desk, found)]
        acted |= any(ask.state == "waiting" for ask in found)
        outcomes.append(answers.answer(desk, found, found[0].contact, via, words))
        acted |= said != [check.verdict for check in answers.open_checks(desk, found)]
    return Understood(" ".join(dict.fromkeys(outcomes)), acted, earnest=True)


def _without_a_code(desk: Desk, senders: Sequence[Contact], body: str, about: str) -> Understood:
    contact = senders[0]
    if re.match(r"\W*damage\b", body, re.I) and not (about or _MACHINE.search(body)):
        return Understood(answers.report_damage(desk, contact, body, contact.id))
    if _STOCK.search(body) and not ALARMING.search(body):
        desk.log("sms ignored", f"An automatic reply: {body[:160]}", who=contact.id)
        return Understood()
    if _WANTS_NO_MORE.search(body):
        about = "Warnings may no longer reach them at this number. Ring them, and have the contact list corrected."
    grave = len(contact.groups) == 1 and ALARMING.search(body) and not _DISOWNS.search(body)
    latest = [check for kind in VERDICTS for check in checks.recent(desk, kind, contact.groups[0])[:1]] if grave else []
    incident = max(latest, key=lambda check: check.opened).incident if latest else None
    name = f"{contact.name} {contact.number}".strip()
    passed = pass_on_words(desk, name, body, incident, about=about, sender=contact.id)
    for check in latest if contact.role == "cdem-group" else ():
        checks.note_words(check, body)
    if _MACHINE.search(body) or _AWAY.search(body) or _WANTS_NO_MORE.search(body):
        return Understood()
    theirs = select(Ask).where(Ask.state == "waiting", col(Ask.contact).in_([each.id for each in senders]))
    lines = ["The duty officer has your words."] * passed
    if re.match(r"\W*ack\W*\w", body, re.I) and re.search(r"\d", body):
        lines.append("That code was not recognised.")
    if waiting := desk.session.exec(theirs.order_by(col(Ask.id).desc())).first():
        verdicts = f", then one of: {', '.join(VERDICTS[waiting.kind])}" if waiting.kind in VERDICTS else ""
        lines.append(f"Nothing is acknowledged yet. To answer, send ACK {waiting.code}{verdicts}.")
    return Understood(" ".join(lines), earnest=bool(ALARMING.search(body)))
