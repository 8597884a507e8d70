"""Making sense of an incoming SMS."""

import re
from contextlib import suppress

from router.desk import Desk
from router.duty import answers
from router.messages.notice import Notice
from router.people.contacts import Contact, phone_number
from router.words import clean

# A machine, whatever else it says: it calls itself one, or quotes our own words back.
_MACHINE = re.compile(r"auto(matic|mated)?[ -]?(reply|response)|reply ack\b", re.I)
# Probably a machine, unless there is a code with it: people do drive to the operations centre.
_AWAY = re.compile(r"out of (the )?office|i.?m driving|i am driving|do not disturb", re.I)
# Overlapping, since any five characters might be the code: people put spaces in it, and words around it.
_CODE = re.compile(r"(?:(?<=ack)|\b)(?=([a-z][ -]?\d(?:[ -]?[a-z\d]){3})\b)", re.I)
_ACK = re.compile(r"\W*(\back\w*)?\W*$", re.I)


def receive_sms(desk: Desk, reference: str, sender: str, body: str) -> None:
    """A code counts only from the number that it was sent to."""
    if not desk.first_time(f"sms:{reference}"):
        return
    body, sender = clean(body[:1600]), clean(sender)[:30]
    with suppress(ValueError):  # gateways differ over the plus
        sender = phone_number(sender, desk.settings.site.country)
    senders = {contact.id: contact for contact in desk.directory.at_address("sms", sender)}
    if not senders or _MACHINE.search(body):
        desk.log("sms ignored", f"{'An automatic reply' if senders else 'From no contact'}: {body[:160]}", who=sender)
    elif not _take_codes(desk, senders, body):
        _without_a_code(desk, next(iter(senders.values())), body)


def _take_codes(desk: Desk, senders: dict[str, Contact], body: str) -> bool:
    answered = False
    for match in _CODE.finditer(body):
        if found := [ask for ask in answers.with_code(desk, match[1]) if ask.contact in senders]:
            before, after = _ACK.sub("", body[: match.start(1)][-300:]), body[match.end(1) :]
            # The answer to a check may come on either side of the code.
            words = f"{after} {before}" if answers.split_verdict(after, found[0].kind)[0] else f"{before} {after}"
            outcome, answered = answers.answer(desk, found, found[0].contact, "SMS", words.strip()), True
            if outcome.startswith("A later") or "name the Group" in outcome:
                _reply(desk, senders[found[0].contact], outcome)
    return answered


def _without_a_code(desk: Desk, contact: Contact, body: str) -> None:
    if re.match(r"\W*damage\b", body, re.I) and answers.split_verdict(body, "damage-check")[0]:
        answers.report_damage(desk, contact, body, contact.id)
    elif _AWAY.search(body):
        desk.log("sms ignored", f"An automatic reply: {body[:160]}", who=contact.id)
    else:
        answers.pass_on_words(desk, contact.name, body)
        if re.match(r"\W*ack", body, re.I):
            _reply(
                desk, contact, "That code was not recognised. Send ACK and the code in the message sent to this phone."
            )


def _reply(desk: Desk, contact: Contact, text: str) -> None:
    # At most hourly, or two machines could talk all night.
    if desk.first_time(f"replied:{contact.id}:{text[:12]}:{desk.now:%F %H}"):
        desk.send(contact, Notice(title=text), ["sms"], "reply", "high")
