"""Telling the sender what was understood, and no more than is true."""

from router.desk import Desk
from router.listening import wording
from router.listening.actions import settled_in_words
from router.listening.hearing import Understood
from router.listening.weighing import Weight
from router.questions import checks
from router.questions.answers import Outcome, name_of
from router.store import needs, questions
from router.store.states import CheckState, NeedKind, NeedState, Way
from router.store.tables import Ask, Need
from router.vocabulary import VERDICTS
from router.words import counted, listing

_TYPED = (Way.SMS, Way.TELEGRAM)  # where a code is how to answer
_CODES_GIVEN = 4


def reply_to(desk: Desk, understood: Understood) -> str:
    lines = [
        *_acknowledgements(desk, understood),
        *_reports(desk, understood),
        _where_the_words_went(desk, understood),
        _how_to_report(desk, understood),
        _how_to_acknowledge(desk, understood),
        _what_still_waits(desk, understood),
    ]
    return " ".join(dict.fromkeys(filter(None, lines)))


def _acknowledgements(desk: Desk, understood: Understood) -> list[str]:
    lines = []
    for found, outcome in zip(understood.meaning.questions, understood.outcomes, strict=True):
        if outcome.is_answered:
            lines.append(f"Acknowledged for {name_of(desk, found[0].contact)}.")
        elif understood.meaning.verdicts:
            continue  # if what has taken its place is still owed, that is said with its code
        elif outcome is Outcome.REPLACED:
            lines.append("A later message has replaced that one. Please answer the later one, which has its own code.")
        else:
            lines.append("No answer to that message is needed any longer.")
    if understood.meaning.callouts:
        lines.append(settled_in_words(understood.settled) or "That had already been acknowledged.")
    return lines


def _reports(desk: Desk, understood: Understood) -> list[str]:
    speaker, lines = understood.said.speaker, []
    for verdict in understood.meaning.verdicts:
        is_obvious = speaker.only_group and not speaker.recording
        whose = "" if is_obvious else f", for {desk.book.atlas.title(verdict.group)}"
        lines.append(f"Reported: {verdict.word}{whose}.")
    return lines


def _where_the_words_went(desk: Desk, understood: Understood) -> str:
    need = understood.need
    if understood.weight is Weight.NOTE:
        is_alone = understood.meaning.alarming and len(desk.directory.on_duty) == 1
        return "Noted in the duty log. Nobody else has been told." if is_alone else "Noted in the duty log."
    if understood.weight is Weight.RECORDED:
        return "The words are in the duty log."
    if not need or need.kind is NeedKind.STRANGERS:
        return ""
    if understood.said.speaker.is_on_duty(desk):
        return f"It is need {need.id}, which stays open until it is closed. {wording.advice(desk, need)}".strip()
    if understood.repeated:
        return _what_became_of_the_first(need)
    return _how_the_desk_is_told(desk, need)


def _what_became_of_the_first(need: Need) -> str:
    if need.kind is NeedKind.HELP and need.state is NeedState.CHASED:
        return "You have sent that already. The duty desk has yet to answer, and is still being chased."
    if need.kind is NeedKind.HELP and need.state is NeedState.LISTED:
        return "You have sent that already, and the duty desk has acknowledged it. Send anything new in other words."
    return "You have sent those words already, so they have not been passed on again."


def _how_the_desk_is_told(desk: Desk, need: Need) -> str:
    channels = {channel for officer in desk.directory.duty_officers for channel in officer.addresses} & desk.channels
    if not channels:
        return "Your words are recorded, but no duty officer can be told. Ring for help if you need it."
    is_loud = need.state is NeedState.CHASED
    if is_loud and need.kind is NeedKind.HELP and "voice" in channels:
        return "The duty officer is being phoned with your words."
    if is_loud and "sms" in channels:
        return "The duty officer is being texted your words."
    return "Your words are being sent to the duty officer."


def _how_to_report(desk: Desk, understood: Understood) -> str:
    meaning, way = understood.meaning, understood.said.way
    if meaning.verdict_needs_group:
        how = "name the Group straight after your answer" if way is not Way.LINK else "choose the Group"
        return f"No report is recorded from this. To report, {how}."
    owed = [check for check in checks.asked_in(desk, meaning.quoted) if check.state is CheckState.OPEN]
    kinds = list(dict.fromkeys(check.kind for check in owed))
    if not kinds or not (meaning.relayed or way is Way.SMS):
        return ""
    if meaning.verdicts and all(kind == meaning.verdicts[0].kind for kind in kinds):  # a REMA's other Groups
        return ""
    subjects = listing(kind.removesuffix("-check") for kind in kinds)
    nothing = f"No {subjects} report is recorded from this. " if meaning.relayed else ""
    if way is Way.LINK or understood.said.speaker.recording:
        return nothing.strip()
    choices = "; and ".join(", ".join(VERDICTS[kind]) for kind in kinds)
    return f"{nothing}To report, give the code and then: {choices}."


def _still_owed(desk: Desk, understood: Understood) -> dict[str, Ask]:
    """By code. Somebody who has just answered is reminded only of a later check that their verdict did not reach."""
    meaning, speaker = understood.meaning, understood.said.speaker
    waiting = questions.waiting_for(desk.session, speaker.known_as)
    if meaning.questions or meaning.callouts:
        kinds = {verdict.kind for verdict in meaning.verdicts}
        waiting = [ask for ask in waiting if ask.kind in kinds]
    return {ask.code: ask for ask in waiting}


def _how_to_acknowledge(desk: Desk, understood: Understood) -> str:
    meaning, speaker = understood.meaning, understood.said.speaker
    if understood.said.way not in _TYPED or speaker.recording:
        return ""
    lines = []
    if meaning.unknown_code:
        lines.append("That code was not recognised.")
    elif any(ask.contact not in speaker.known_as for ask in meaning.not_taken):
        lines.append("That code is not one of yours.")
    waiting = _still_owed(desk, understood)
    if len(waiting) == 1:
        (ask,) = waiting.values()
        verdicts = f", then one of: {', '.join(VERDICTS[ask.kind])}" if ask.kind in VERDICTS else ""
        lines.append(f"A message is still waiting for your answer. Send ACK {ask.code}{verdicts}.")
    elif waiting:
        codes = listing(f"ACK {code}" for code in list(waiting)[-_CODES_GIVEN:])
        lines.append(f"{len(waiting)} messages are still waiting for your answer. Send each one's code: {codes}.")
    return " ".join(lines)


def _what_still_waits(desk: Desk, understood: Understood) -> str:
    """A code covers only what its own message showed, so the duty desk is told what is left."""
    speaker = understood.said.speaker
    if not speaker.is_on_duty(desk) or understood.weight is not Weight.HARMLESS:
        return ""
    chased = needs.being_chased(desk.session)
    if not chased:
        return ""
    urgent = sum(need.kind is NeedKind.HELP for need in chased)
    counts = [counted(urgent, "urgent message")] if urgent else []
    counts += [counted(len(chased) - urgent, "unread message")] if len(chased) > urgent else []
    where = "Send /needs." if understood.said.way is Way.TELEGRAM else "Each has its own code, and is on the board."
    return f"Still waiting for you: {listing(counts)}. {where}"
