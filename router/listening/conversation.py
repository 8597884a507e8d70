"""Once the duty desk has written to somebody, even a "yes" or a "none" from them is an answer for it to read."""

from datetime import timedelta

from router.desk import Desk
from router.listening import harmless
from router.listening.said import Meaning, Speaker
from router.store import duty_log
from router.store.states import EntryKind
from router.store.tables import LogEntry
from router.words import one_line

_ANSWERED_WITHIN = timedelta(hours=12)
_STILL_TALKING = timedelta(minutes=30)  # in which a second "yes" may follow a first answer
_WRITTEN_BY_THE_DESK = (EntryKind.WROTE_BACK, EntryKind.PASSED_ON)


def unanswered_words_to(desk: Desk, speaker: Speaker) -> LogEntry | None:
    """The duty desk's latest words to them, unless they have answered those and the talk has moved on."""
    names = {*speaker.known_as, speaker.address} - {""}
    written = duty_log.of_kinds(desk.session, _WRITTEN_BY_THE_DESK, desk.now - _ANSWERED_WITHIN)
    to_them = [entry for entry in written if not names.isdisjoint(entry.to)]
    if not to_them:
        return None
    latest = to_them[-1]
    if desk.now - latest.at <= _STILL_TALKING:
        return latest
    theirs = duty_log.by_sender(desk.session, speaker.id, latest.at)
    answered = any(entry.id > latest.id and entry.kind is EntryKind.ANSWERED for entry in theirs)
    return None if answered else latest


def take_as_answer(meaning: Meaning, desk_wrote: LogEntry | None) -> None:
    if not desk_wrote or harmless.is_only_thanks(meaning.relayed):
        return
    if not meaning.verdicts:
        meaning.words = meaning.words or meaning.relayed
    meaning.invited, meaning.answers_desk = True, desk_wrote
    question = one_line(desk_wrote.words or desk_wrote.text)
    meaning.remark = f'{meaning.remark} It follows the duty officer\'s "{question}" (need {desk_wrote.need}).'.strip()
