"""Which of a desk's letters share a message. One poll's bulletins give a person at most one by each channel.

The exception is orders that will not fit one SMS or call, since none may be left out.
"""

from dataclasses import dataclass, field, replace

from router.desk import Desk, Letter
from router.messages.briefing import most_pressing, worst_first
from router.messages.notice import Question
from router.messages.sms import least_room_for_order
from router.outbox.overtaking import Series, overtakes, series_of
from router.outbox.priority import Precedence, rank
from router.outbox.wording import SHORT
from router.vocabulary import DESK_ROLES

_FOR_MACHINES = "webhook"  # which is promised a post for each incident
PEOPLES_WORDS = ("report", "need", "message", "reply")
_SHARED = ("bulletin", "reminder", "escalation")
_ROOM_FOR_ORDERS = 1000  # characters of one SMS or call, which leaves enough for its other news and its code


@dataclass
class Bundle:
    """The letters that make one message."""

    letters: list[Letter] = field(default_factory=list)
    overtaken: list[Letter] = field(default_factory=list)
    priority: int = 99
    question: Question | None = None


def _rank(desk: Desk, letter: Letter) -> int:
    """Returns its place in the queue. Within a priority, the duty desk comes first, then the Groups."""
    role = letter.contact.role
    if letter.kind == "card":
        return rank(letter.priority, Precedence.EXTRA)
    if role in DESK_ROLES or letter.contact.id in desk.directory.on_duty:
        return rank(letter.priority, Precedence.DESK)
    return rank(letter.priority, Precedence.GROUP if role == "cdem-group" else Precedence.OTHER)


def _message_key(letter: Letter, *, overtaken: bool) -> object:
    """Returns a key that is equal for letters that share a message."""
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
    """Returns a bundle for each message, the most urgent first."""
    by_series: dict[Series, list[Letter]] = {}
    for letter in letters:
        by_series.setdefault(series_of(letter), []).append(letter)
    bundles: dict[object, Bundle] = {}
    for series in by_series.values():
        for letter in series:
            overtakers = _overtakers(letter, series)
            key = _message_key(letter, overtaken=bool(overtakers))
            _add(desk, bundles.setdefault(key, Bundle()), letter, overtakers)
    for each in bundles.values():
        each.letters = _in_reading_order(each)
    to_send = []
    for each in bundles.values():
        if each.letters:
            to_send += _with_room_for_orders(each)
    return sorted(to_send, key=lambda each: each.priority)


def _with_room_for_orders(bundled: Bundle) -> list[Bundle]:
    """Returns the bundle, or several if its orders would not fit one SMS or call. The gravest are in the first."""
    if len(bundled.letters) == 1 or bundled.letters[0].channel not in SHORT:
        return [bundled]
    parts = [replace(bundled, letters=[])]
    used = 0
    for letter in bundled.letters:
        if not letter.notice.orders:
            parts[0].letters.append(letter)
            continue
        needed = least_room_for_order(letter.notice)
        if used and used + needed > _ROOM_FOR_ORDERS:
            parts.append(replace(bundled, letters=[], overtaken=[]))
            used = 0
        parts[-1].letters.append(letter)
        used += needed
    return parts


def _overtakers(letter: Letter, series: list[Letter]) -> list[Letter]:
    matters = letter.notice.matters
    return [other for other in series if other.step > letter.step and overtakes(other, letter.channel, matters)]


def _add(desk: Desk, bundled: Bundle, letter: Letter, overtakers: list[Letter]) -> None:
    """Adds a letter. Even one that is overtaken lends its urgency, and its question unless things have eased."""
    if overtakers:
        bundled.overtaken.append(letter)
    else:
        bundled.letters.append(letter)
    for each in (letter, *overtakers):
        bundled.priority = min(bundled.priority, _rank(desk, each))
    still_asks = letter.question and not any(other.notice.eased for other in overtakers)
    if still_asks and (not bundled.question or bundled.question.kind == "ack"):
        bundled.question = letter.question


def _in_reading_order(bundled: Bundle) -> list[Letter]:
    if bundled.letters and bundled.letters[0].channel in SHORT:
        return sorted(bundled.letters, key=lambda letter: (rank(letter.priority), most_pressing(letter.notice)))
    current = sorted(bundled.letters, key=lambda letter: worst_first(letter.notice))
    # An earlier bulletin may say what the later does not, so it is still given, last and marked as such.
    earlier = [letter for letter in reversed(bundled.overtaken) if letter.channel not in SHORT]
    return current + earlier
