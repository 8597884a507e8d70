"""Reading a message in a person's own words, by SMS or chat: the codes in it, any verdict, and what is left."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from router.desk import Desk
from router.listening import conversation, harmless, quotes
from router.listening.alarm import sounds_alarming
from router.listening.hearing import Understood, take
from router.listening.report_reading import read_verdicts
from router.listening.said import Meaning, Said, Speaker
from router.listening.verdicts import opening_verdict
from router.questions import codes
from router.questions.tally import name_and_number
from router.store import needs, questions, rows
from router.store.tables import Ask, Callout, IncidentRow, LogEntry
from router.vocabulary import CHECK_ANSWERED_BY
from router.words import listing

# Overlapping, since any five characters might be the code: people put spaces in it, and words around it.
_CODE = re.compile(r"(?:(?<=ack)|\b)(?=([a-z][ -]?\d(?:[ -]?[a-z\d]){3})\b)", re.I)
_BEFORE_CODE = re.compile(r"(?:\breply\W+)?(?:/?\back\w*\W*)?$", re.I)
_MISTYPED_CODE = re.compile(r"^\W*ack\W*(?=[a-z]*\d)(?=\d*[a-z])[a-z\d]{4,6}\b", re.I)
_OPENING_ACK = re.compile(r"^\W*ack\b\W*", re.I)
_AROUND_WORDS = " ,.:;"
# Each of these keeps a code from counting, so the chase goes on.
_FROM_A_MACHINE = re.compile(r"^\W*(?:this is an )?(?:auto(?:matic|mated)?[ -]?(?:reply|response)|out of office)", re.I)
_DISOWNS = re.compile(
    r"\b(?:cannot|can.?t|won.?t|not|don.?t|unable to|what(?: is|.?s| does)) ack|wrong (?:number|person)"
    r"|\bI(?:.?m| am) (?:not|no longer) (?:the |on )?duty|auto(?:matic|mated)?[ -]?(?:reply|response)",
    re.I,
)
_WANTS_NO_MORE = re.compile(r"^\W*(?:stop|stopall|unsubscribe|cancel|end|quit)\W*$|wrong (?:number|person)", re.I)


@dataclass(frozen=True)
class Quoted:
    """A code that we gave out, and where it stands in a message, with the ACK before it."""

    start: int
    end: int
    asks: Sequence[Ask] = ()
    callout: Callout | None = None

    @property
    def code(self) -> str:
        return self.callout.code if self.callout else self.asks[0].code

    @property
    def contact(self) -> str:
        return self.callout.contact if self.callout else self.asks[0].contact


def codes_in(desk: Desk, text: str) -> list[Quoted]:
    found: list[Quoted] = []
    for match in _CODE.finditer(text):
        previous_end = found[-1].end if found else 0
        if match.start(1) < previous_end:
            continue
        code = codes.as_given(match[1])
        asks, callout = codes.with_code(desk, code), needs.callout_with_code(desk.session, code)
        if asks and callout and callout.at < asks[0].asked:
            callout = None
        if asks or callout:
            lead_in = _BEFORE_CODE.search(text[: match.start(1)], max(previous_end, match.start(1) - 30))
            start = lead_in.start() if lead_in else match.start(1)
            found.append(Quoted(start, match.end(1), () if callout else asks, callout))
    return found


def hear(desk: Desk, said: Said, ours: Sequence[str] = (), body: str | None = None) -> Understood:
    """`ours` were lately sent to that address, and may be quoted. `body` is the text without a chat's own marks."""
    body = harmless.without_signature(said.text if body is None else body)
    text = quotes.with_copies_marked(body, ours)
    meaning = Meaning(unquoted=quotes.without_quotes(body, ours))
    meaning.automatic = bool(_FROM_A_MACHINE.search(text))
    meaning.wants_no_more = bool(_WANTS_NO_MORE.search(text))
    can_answer = not (said.is_edit or meaning.automatic or _DISOWNS.search(meaning.unquoted))

    pieces = _read_codes(desk, said, meaning, text, can_answer=can_answer)
    if meaning.quoted:
        said = replace(said, speaker=said.speaker.answering(desk, meaning.quoted[0]))
    desk_wrote = conversation.unanswered_words_to(desk, said.speaker)
    if can_answer and not (meaning.not_taken or said.speaker.is_stranger):
        may_answer_the_desk = desk_wrote is not None and not meaning.questions
        pieces = read_verdicts(desk, said.speaker, meaning, pieces, only_serious=may_answer_the_desk)
    _leave_for_a_person(said, meaning, pieces, desk_wrote)
    return take(desk, said, meaning)


def _read_codes(desk: Desk, said: Said, meaning: Meaning, text: str, *, can_answer: bool) -> list[str]:
    """Returns the words around them. A code counts only from an address of the contact that it was sent to."""
    outside_quotes = re.sub(r"\W", "", meaning.unquoted.upper())
    written = [each for each in codes_in(desk, text) if each.code in outside_quotes]
    taken = [each for each in written if can_answer and each.contact in said.speaker.known_as]
    for each in {each.code: each for each in taken}.values():
        if each.callout:
            meaning.callouts.append(each.callout)
        else:
            meaning.questions.append(each.asks)
    _note_other_codes(desk, said, meaning, [each for each in written if each not in taken])

    pieces = _between(text, taken)
    meaning.relayed = ", ".join(pieces)
    if can_answer and not written:
        return [_take_bare_ack(desk, said.speaker, meaning, text)]
    return pieces


def _between(text: str, taken: Sequence[Quoted]) -> list[str]:
    pieces, position = [], 0
    for each in taken:
        pieces.append(text[position : each.start])
        position = each.end
    pieces.append(text[position:])
    if not taken:
        return pieces
    trimmed = (re.sub(r"^[-–—]\s", "", piece.lstrip(_AROUND_WORDS)).rstrip(" ,:;") for piece in pieces)
    return [piece for piece in trimmed if piece]


def _take_bare_ack(desk: Desk, speaker: Speaker, meaning: Meaning, text: str) -> str:
    """For a message with none of our codes in it. Returns what is left of it."""
    if _MISTYPED_CODE.match(text):
        meaning.unknown_code = True
        return _MISTYPED_CODE.sub("", text).strip(_AROUND_WORDS)
    rest = _OPENING_ACK.sub("", text)
    gives_verdict = rest != text and opening_verdict(rest, CHECK_ANSWERED_BY)[0]
    if gives_verdict or harmless.is_bare_ack(text):
        _take_only_open_question(desk, speaker, meaning)
    return rest if gives_verdict else text


def _take_only_open_question(desk: Desk, speaker: Speaker, meaning: Meaning) -> None:
    """An "ack" with no code can mean only one thing when only one thing has been asked."""
    asked = {ask.code for ask in questions.waiting_for(desk.session, speaker.known_as)}
    callouts = [each for each in needs.waiting_callouts(desk.session) if each.contact in speaker.known_as]
    if len(asked) == 1 and not callouts:
        meaning.questions = [codes.with_code(desk, asked.pop())]
    elif not asked and len({tuple(each.needs) for each in callouts}) == 1:
        meaning.callouts = callouts[:1]


def _note_other_codes(desk: Desk, said: Said, meaning: Meaning, others: Sequence[Quoted]) -> None:
    meaning.not_taken = [ask for each in others for ask in each.asks]
    meaning.invited = any(_is_live(desk, each) for each in others)
    whose = [each.contact for each in others if each.contact not in said.speaker.known_as]
    if whose:
        names = listing(name_and_number(desk, contact) for contact in dict.fromkeys(whose))
        meaning.remark = f"It gives the code sent to {names}, but is not from them, so nothing is acknowledged."
    if meaning.wants_no_more and not said.speaker.is_stranger:
        meaning.remark = "Warnings may no longer reach them here. Ring them, and have the contact list corrected."


def _is_live(desk: Desk, quoted: Quoted) -> bool:
    if quoted.callout:
        return quoted.callout.waiting
    incidents = (rows.find(desk.session, IncidentRow, ask.incident) for ask in quoted.asks)
    asked_lately = desk.now - quoted.asks[0].asked < timedelta(days=1)
    return asked_lately or any(incident and incident.open for incident in incidents)


def _leave_for_a_person(said: Said, meaning: Meaning, pieces: Sequence[str], desk_wrote: LogEntry | None) -> None:
    rest = ", ".join(filter(None, pieces))
    meaning.alarming = not meaning.automatic and not harmless.is_courtesy(rest) and sounds_alarming(meaning.unquoted)
    if not harmless.is_courtesy(rest):
        meaning.words = rest
    conversation.take_as_answer(meaning, desk_wrote)
    if said.besides:
        meaning.words = f"{said.besides} {rest}".strip()
        meaning.relayed = f"{said.besides} {meaning.relayed}".strip()
