"""Which of a desk's letters share a message. One poll's bulletins give a person at most one by each channel."""

from dataclasses import dataclass, field

from router.desk import Desk, Letter
from router.messages.briefing import most_pressing, worst_first
from router.messages.notice import Question
from router.outbox.overtaking import overtakes
from router.outbox.priority import Precedence, rank
from router.outbox.wording import SHORT
from router.vocabulary import DESK_ROLES

_FOR_MACHINES = "webhook"  # which is promised a post for each incident
PEOPLES_WORDS = ("report", "need", "message", "reply")
_SHARED = ("bulletin", "reminder", "escalation")


@dataclass
class Bundle:
    """The letters that make one message."""

    letters: list[Letter] = field(default_factory=list)
    overtaken: list[Letter] = field(default_factory=list)
    priority: int = 99
    question: Question | None = None


def _rank(desk: Desk, letter: Letter) -> int:
    """Within a priority, the duty desk comes first, then the Groups."""
    role = letter.contact.role
    if letter.kind == "card":
        return rank(letter.priority, Precedence.EXTRA)
    if role in DESK_ROLES or letter.contact.id in desk.directory.on_duty:
        return rank(letter.priority, Precedence.DESK)
    return rank(letter.priority, Precedence.GROUP if role == "cdem-group" else Precedence.OTHER)


def _message_key(letter: Letter, *, overtaken: bool) -> object:
    notice = letter.notice
    own_code = letter.question.code if letter.question and letter.kind != "bulletin" else ""
    key = (letter.contact.id, letter.channel, letter.kind, notice.status, own_code, bool(notice.silent))
    if letter.channel in SHORT:  # people's words come in parts that are already as long as one may be
        return id(letter) if letter.kind in PEOPLES_WORDS else key
    if letter.kind not in _SHARED or notice.own_form:
        return id(letter)
    if letter.channel == _FOR_MACHINES and not letter.releases:
        return id(letter) if overtaken else (*key, notice.incident, notice.topic)
    return key


def bundle(desk: Desk, letters: list[Letter]) -> list[Bundle]:
    """The most urgent first."""
    by_topic: dict[tuple[object, ...], list[Letter]] = {}
    for letter in letters:
        by_topic.setdefault((letter.contact.id, letter.notice.incident, letter.notice.topic), []).append(letter)
    bundles: dict[object, Bundle] = {}
    for series in by_topic.values():
        for letter in series:
            later = [x for x in series if x.step > letter.step and overtakes(x, letter.channel, letter.notice.matters)]
            shared = bundles.setdefault(_message_key(letter, overtaken=bool(later)), Bundle())
            (shared.overtaken if later else shared.letters).append(letter)
            shared.priority = min(shared.priority, *(_rank(desk, each) for each in (letter, *later)))
            asks = letter.question and not any(other.notice.eased for other in later)
            if asks and (not shared.question or shared.question.kind == "ack"):
                shared.question = letter.question
    for each in bundles.values():
        if each.letters and each.letters[0].channel in SHORT:
            each.letters.sort(key=lambda letter: (rank(letter.priority), most_pressing(letter.notice)))
        else:  # an earlier bulletin may say what the later does not, so it is still given, last and marked as such
            each.letters.sort(key=lambda letter: worst_first(letter.notice))
            each.letters += [letter for letter in each.overtaken[::-1] if letter.channel not in SHORT]
    return sorted((each for each in bundles.values() if each.letters), key=lambda each: each.priority)
