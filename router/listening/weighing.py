"""How loudly a message is passed on. Whatever is not plainly harmless is for a person to judge."""

from enum import Enum, auto

from router.desk import Desk
from router.listening.said import Meaning, Said
from router.questions import codes


class Weight(Enum):
    HELP = auto()  # the duty officer is phoned at once, and chased
    WORDS = auto()  # texted at once, and phoned if it goes unread
    DRILL = auto()  # in answer to a test or an exercise: by chat alone
    STRANGER = auto()  # by chat, within an hourly limit
    RECORDED = auto()  # the duty officer wrote down what somebody told them
    NOTE = auto()  # the duty officer's own words
    HARMLESS = auto()  # only in the tally


def weigh(desk: Desk, said: Said, meaning: Meaning) -> Weight:
    speaker = said.speaker
    grave = meaning.alarming or any(verdict.is_serious for verdict in meaning.verdicts)
    if speaker.is_on_duty(desk):
        return _from_the_desk(said, meaning, grave=grave)
    if not (grave or meaning.words or meaning.remark):
        return Weight.HARMLESS
    if speaker.is_stranger and not meaning.invited:
        return Weight.STRANGER
    if grave:
        return Weight.HELP
    return Weight.DRILL if _answers_a_drill(desk, meaning) else Weight.WORDS


def _from_the_desk(said: Said, meaning: Meaning, *, grave: bool) -> Weight:
    for_somebody = said.speaker.recording or bool(meaning.verdicts)
    if grave and for_somebody:
        return Weight.HELP
    if not meaning.words:
        return Weight.HARMLESS
    return Weight.RECORDED if for_somebody else Weight.NOTE


def _answers_a_drill(desk: Desk, meaning: Meaning) -> bool:
    """Only its code shows that. Words that merely follow a test may be about something real."""
    quoted = [*meaning.quoted, *meaning.not_taken]
    if not quoted or meaning.wants_no_more or meaning.answers_desk:
        return False
    lately = all(desk.now - ask.asked < desk.book.routing.delivery.checks_stay_open for ask in quoted)
    return lately and codes.are_all_drills(desk, quoted)
