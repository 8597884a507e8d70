"""What an acknowledgement does, by whichever way it comes."""

from collections.abc import Sequence
from datetime import timedelta
from enum import Enum, auto

from router.desk import Desk
from router.questions import states, takeover
from router.store import questions, rows
from router.store.states import AskState, Way
from router.store.tables import Ask, NoticeRow
from router.vocabulary import DAMAGE, DUTY_DESK, VERDICTS

_REPORT_WITHIN = timedelta(hours=1)


class Outcome(Enum):
    ACKNOWLEDGED = auto()
    ALREADY_ACKNOWLEDGED = auto()
    REPLACED = auto()  # by a later question, which is still to be answered
    NOT_NEEDED = auto()

    @property
    def is_answered(self) -> bool:
        return self in (Outcome.ACKNOWLEDGED, Outcome.ALREADY_ACKNOWLEDGED)


def acknowledge(desk: Desk, found: Sequence[Ask], by: str, way: Way) -> Outcome:
    """Answers these questions for everybody who shares their post."""
    outcome = _outcome_of(found)
    for ask in found:
        if states.is_unanswered(ask):
            _answer_for_post(desk, ask, by, way)
    return outcome


def _outcome_of(found: Sequence[Ask]) -> Outcome:
    if any(states.is_unanswered(ask) for ask in found):
        return Outcome.ACKNOWLEDGED
    if any(ask.state is AskState.ACKNOWLEDGED for ask in found):
        return Outcome.ALREADY_ACKNOWLEDGED
    if any(ask.state is AskState.REPLACED for ask in found):
        return Outcome.REPLACED
    return Outcome.NOT_NEEDED


def _answer_for_post(desk: Desk, ask: Ask, by: str, way: Way) -> None:
    for other in questions.unanswered_by_post(desk.session, ask.agency):
        if _is_covered_by(other, ask) and not _is_about_later_news(desk, other, ask):
            states.acknowledge_ask(other, by, desk.now)
    if ask.agency == DUTY_DESK:
        takeover.answered(desk, ask.contact, taking_over=not ask.chase)
    elif ask.kind in VERDICTS and ask.role == "cdem-group":
        desk.timers.set("report", ask.id, desk.now + _REPORT_WITHIN)
    desk.log("acknowledged", f"For {name_of(desk, ask.contact)}, by {way}.", incident=ask.incident, who=by)


def _is_covered_by(other: Ask, answered: Ask) -> bool:
    if (other.incident, other.topic) == (answered.incident, answered.topic):
        return True
    # A Group's answer about one quake does for the quakes before it too.
    about_damage = other.kind == answered.kind == DAMAGE and answered.role == "cdem-group"
    return about_damage and other.asked <= answered.asked


def _is_about_later_news(desk: Desk, other: Ask, answered: Ask) -> bool:
    """Nobody acknowledges what came after the message that they were sent."""
    if other.incident != answered.incident or other.notice <= answered.notice or not other.chase:
        return False
    first = rows.get(desk.session, NoticeRow, answered.notice).at
    last = rows.get(desk.session, NoticeRow, other.notice).at
    return questions.had_news_between(desk.session, other.incident, first, last)


def name_of(desk: Desk, contact_id: str) -> str:
    contact = desk.book.contacts.get(contact_id)
    return contact.name if contact else contact_id
