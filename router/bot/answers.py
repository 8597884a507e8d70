"""Answers in Telegram: /ack, /damage, /note, and a person's own words."""

import re
from collections.abc import Sequence

from router.bot.caller import Caller
from router.bot.reply import Reply
from router.desk import Desk
from router.errors import Refused
from router.listening import answering, free_text
from router.listening.free_text import Quoted
from router.listening.harmless import is_courtesy
from router.listening.hearing import Understood
from router.listening.replies import reply_to
from router.listening.verdicts import opening_group, opening_verdict
from router.people.contacts import Contact
from router.store.states import Way
from router.store.tables import Ask
from router.vocabulary import CHECK_ANSWERED_BY, DUTY_DESK

_BETWEEN_CODES = re.compile(r"[\s,;]*(?:and)?[\s,;]*", re.I)


def _reply(desk: Desk, caller: Caller, understood: Sequence[Understood]) -> Reply:
    text = " ".join(dict.fromkeys(reply_to(desk, each) for each in understood)).strip()
    fits_a_toast = len(text) <= 200
    return Reply(text or "Received. Send /help for what you can do.", brief=fits_a_toast, in_chat=caller.is_teammate)


def own_words(desk: Desk, caller: Caller) -> Reply:
    body = re.sub(r"^/(?=ack\b|damage\b)", "", caller.words, flags=re.I)
    return _reply(desk, caller, [free_text.hear(desk, caller.said, body=body)])


def note(desk: Desk, caller: Caller, words: str) -> Reply:
    return _reply(desk, caller, [answering.note(desk, caller.speaker, Way.TELEGRAM, words)])


def damage(desk: Desk, caller: Caller, words: str) -> Reply:
    """The duty desk names the Group that has reported to it."""
    group, rest = opening_group(words, desk.book.atlas)
    if not caller.officers:
        return own_words(desk, caller)
    if not group:
        return Reply(f"{own_words(desk, caller).text} To record a report, name its Group first: /damage Otago minor")
    report = f"damage {rest}"
    understood = answering.for_group(
        desk, caller.speaker, Way.TELEGRAM, group, report, caller.as_sent, acknowledging=False
    )
    reply = _reply(desk, caller, [understood])
    if not understood.meaning.verdicts:
        reply.text += " No report is recorded. After the Group, give none, minor or significant."
    return reply


def acknowledge(desk: Desk, caller: Caller, words: str) -> Reply:
    quoted = free_text.codes_in(desk, words)
    if not quoted or quoted[0].start > 0:
        return _by_group(desk, caller, words) or own_words(desk, caller)
    are_own = all(each.contact in caller.speaker.known_as for each in quoted)
    if are_own and not caller.circumstances.pressed:
        return own_words(desk, caller)

    answers = _each_with_its_words(words, quoted)
    if not all(_may_answer(desk, caller, each) for each, _ in answers):
        if all(is_courtesy(said) for _, said in answers):
            raise Refused("That code is not one of yours.")
        return own_words(desk, caller)
    speaker, pressed = caller.speaker, caller.circumstances.pressed
    understood = []
    for each, said in answers:
        understood.append(
            answering.by_code(desk, speaker, Way.TELEGRAM, each.code, said, caller.as_sent, pressed=pressed)
        )
    return _reply(desk, caller, understood)


def _each_with_its_words(words: str, quoted: Sequence[Quoted]) -> list[tuple[Quoted, str]]:
    """Each code has the words that follow it. Codes in a row share them."""
    found: list[tuple[Quoted, str]] = []
    end, said = len(words), ""
    for each in reversed(quoted):
        after = words[each.end : end]
        if not _BETWEEN_CODES.fullmatch(after):
            said = after.strip(" ,;:")
        found.insert(0, (each, said))
        end = each.start
    return found


def _may_answer(desk: Desk, caller: Caller, quoted: Quoted) -> bool:
    if caller.officers or quoted.contact in caller.speaker.known_as:
        return True
    return any(_answers_for(desk, person, ask) for person in caller.people for ask in quoted.asks)


def _answers_for(desk: Desk, person: Contact, ask: Ask) -> bool:
    """A colleague does, and so does whoever is asked to reach them when they are silent."""
    asked = desk.book.contacts.get(ask.contact)
    if ask.agency == DUTY_DESK or not asked:
        return False
    if person.agency == ask.agency:
        return True
    oversees = person.role == "rema" or (person.role == "cdem-group" and asked.role not in ("cdem-group", "rema"))
    return oversees and bool(asked.groups) and set(asked.groups) <= set(person.groups)


def _by_group(desk: Desk, caller: Caller, words: str) -> Reply | None:
    """Such as "/ack Otago, Southland" or "/ack Otago ready". A sentence that only mentions a Group is not one."""
    groups, rest = [], words
    while (named := opening_group(re.sub(r"^and ", "", rest), desk.book.atlas))[0]:
        groups.append(named[0])
        rest = named[1]
    overseen = {group for person in caller.people if person.role in ("rema", "cdem-group") for group in person.groups}
    if not groups or not (caller.officers or overseen.issuperset(groups)):
        return None
    is_plain = is_courtesy(rest) or opening_verdict(rest, CHECK_ANSWERED_BY)[0]
    if not (is_plain or caller.words.startswith("/")):
        return None

    lines = []
    for group in groups:
        if not answering.owed_by_group(desk, group):
            lines.append(f"{desk.book.atlas.title(group)} had nothing waiting for an answer.")
        said = answering.for_group(desk, caller.speaker, Way.TELEGRAM, group, rest, caller.as_sent, acknowledging=True)
        lines.append(reply_to(desk, said))
    return Reply(" ".join(filter(None, lines)))
