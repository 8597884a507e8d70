"""A call: what, where, when and how much, with nothing said twice."""

import re
from collections.abc import Sequence

from router.messages import email_pointer, passages
from router.messages.alphabet import plain_figures
from router.messages.briefing import distinct_titles, gravest_first, silent_names
from router.messages.grouping import Alike, group
from router.messages.notice import Notice
from router.words import abridge, listing, one_line, sentence, shorten

_LONGEST = 1200  # characters: about a minute and a half
_ROOM_WITH_TEXTS = 2 * _LONGEST - 200  # the rest is for the sender's name, and for shorthand said in full
_LONGEST_CALL = 2 * _LONGEST + 300  # with the word that it is late, and the orders' figures said in full
_SPOKEN = {
    "Mon": "Monday", "Tue": "Tuesday", "Wed": "Wednesday", "Thu": "Thursday", "Fri": "Friday", "Sat": "Saturday",
    "Sun": "Sunday", "NZDT": "New Zealand daylight time", "NZST": "New Zealand standard time", "Jan": "January",
    "Feb": "February", "Mar": "March", "Apr": "April", "Jun": "June", "Jul": "July", "Aug": "August",
    "Sep": "September", "Oct": "October", "Nov": "November", "Dec": "December",
}  # fmt: skip
_UNITS = {
    "m3/s": "cubic metres a second",
    "m/s": "metres a second",
    "m3": "cubic metres",
    "km2": "square kilometres",
    "m2": "square metres",
    "degC": "degrees Celsius",
    "deg": "degrees",
    "mm/hr": "millimetres an hour",
    "mm/h": "millimetres an hour",
    "km/h": "kilometres an hour",
    "mm": "millimetres",
    "cm": "centimetres",
    "m": "metres",
}
_AMOUNT_UNIT = re.compile(rf"(?<=\d) ({'|'.join(_UNITS)})(?![\w/])")
_RANGE_DASH = re.compile(r"(?<=\d\d:\d\d)-(?=\d|[A-Z])")
_ZONE_CODE = re.compile(r" \(TS\w+\)")
_FULL_TIME = re.compile(r"\b\w{3} \d+ \w{3} \d\d:\d\d \w+")
_MEASURED_RANGE = re.compile(rf"(?<=\d)[-–](?=-?[\d.]+ ?(?:{'|'.join(_UNITS)}|km|cumecs)\b)")
_RANGE_WITH_UNITS = re.compile(
    rf"(?<=\d)( ?(?:{'|'.join(_UNITS)}|km|cumecs)) ?[-–—](?=[\d.]+ ?(?:{'|'.join(_UNITS)}|km|cumecs)\b)"
)
# Marks that a voice would skip. They are read before the primes are taken apart into plain signs.
_MARKS = (
    (re.compile(r"(?<=\d)—(?=\d)"), " to "),
    (re.compile(r"(° ?[\d.]+)\u2032 ?([\d.]+)\u2033"), r"\1 minutes \2 seconds "),
    (re.compile(r"(° ?[\d.]+)\u2032"), r"\1 minutes "),
    (re.compile(r"(?<=\d)\u2032"), " feet "),
    (re.compile(r"(?<=\d)\u2033"), " inches "),
    (re.compile("[→⇒⟶➔➡]"), " to "),
    (re.compile("←"), " from "),
    (re.compile("↑"), " up "),
    (re.compile("↓"), " down "),
)
_SPACED_RANGE = re.compile(r"(?<=\d) [-–] (?=\d)")
_SIGNS = {"+/-": "plus or minus", ">=": "at least", "<=": "at most", ">": "over", "<": "under"}
_SIGN_BEFORE_FIGURE = re.compile(rf"(?<![-=])({'|'.join(map(re.escape, _SIGNS))}) ?(?=[-–]?\.?\d|M\d|MMI)")
_MINUS = re.compile(r"(?<![^\s(])[-–](?=\.?\d)")
_MIXED_FRACTION = re.compile(r"(?<![\d/.])(\d+) (?=[1-7]/[2-8](?![\d/]))")
_MAGNITUDE = re.compile(r"\bM(\d\.\d)")


def speech(notices: Sequence[Notice], sender: str, *, emailed: bool = True, written: str = "") -> str:
    """Returns what a call says.

    It points to an email only for somebody who has been `emailed`. If it goes late, it says when it was `written`.
    """
    lateness = f"This message is delayed. It was written on {_aloud(written)}" if written else ""
    parts = [f"This is {sender}", lateness, *_news(notices, emailed=emailed)]
    spoken = " ".join(sentence(one_line(part)) for part in parts if part)
    sentences = [abridge(_as_spoken(spoken), _LONGEST_CALL)]
    if emailed:
        sentences.append(email_pointer.SPOKEN)
    if notices[0].marked:
        drill = "This is only a test." if notices[0].status == "test" else "This is only an exercise."
        sentences = [drill, *sentences, drill]
    return " ".join(sentences).strip()


def _news(notices: Sequence[Notice], *, emailed: bool) -> list[str]:
    """Returns the sentences of a call, some of which may be empty. Orders come first, unless the rest is graver."""
    if silent := silent_names(notices):
        return [f"No answer from {silent}", f"It is about: {listing(distinct_titles(notices))}", "Please reach them"]
    by_gravity = gravest_first(notices)
    ordering = [notice for notice in by_gravity if notice.orders]
    orders = [_with_orders(notice, _LONGEST // max(len(ordering), 2)) for notice in ordering]
    rest = [notice for notice in notices if not notice.orders]
    other_news = _one(rest[0]) if len(rest) == 1 else _several(rest)

    room = _ROOM_WITH_TEXTS - sum(map(_length, orders)) - _length(other_news)
    parts = []
    for notice, order in zip(ordering, orders, strict=True):
        text = passages.fitted(_text_aloud(passages.running_text(notice)), room, emailed=emailed)
        room -= len(text)
        parts += [*order, text]
    all_fits = _length(parts + other_news) <= 2 * _LONGEST  # or else an order would be what is cut
    if all_fits and not by_gravity[0].orders:
        return other_news + parts
    return parts + other_news


def _text_aloud(text: str) -> str:
    """Returns a person's own words with their figures as they are spoken, and nothing else changed."""
    text = _FULL_TIME.sub(lambda time: _aloud(time[0]), text)
    return _as_spoken(text)


def _as_spoken(text: str) -> str:
    """Returns the text with its signs and units in words, since a voice may skip a sign. All of a call passes here."""
    for mark, words in _MARKS:
        text = mark.sub(words, text)
    text = one_line(plain_figures(text))
    text = _RANGE_WITH_UNITS.sub(r"\1 to ", text)
    text = _MEASURED_RANGE.sub(" to ", text)
    text = _SIGN_BEFORE_FIGURE.sub(lambda sign: f" {_SIGNS[sign[1]]} ", text)
    text = _MINUS.sub("minus ", text)
    text = _MIXED_FRACTION.sub(r"\1 and ", text)
    text = _AMOUNT_UNIT.sub(lambda unit: f" {_UNITS[unit[1]]}", text)
    return _without_shorthand(one_line(text))


def _without_shorthand(text: str) -> str:
    text = _MAGNITUDE.sub(r"magnitude \1", text)
    text = text.replace("MMI", "intensity")
    text = _SPACED_RANGE.sub(" to ", text)
    return text.replace(" - ", ", ").replace(" – ", ", ")


def _aloud(figures: str) -> str:
    """Returns times and amounts as they are spoken. It is not for an area's name, where "Sun" may be just that."""
    text = re.sub(r"\w+", lambda word: _SPOKEN.get(word[0], word[0]), figures)
    return _as_spoken(_RANGE_DASH.sub(" to ", text))


def _has_stock_advice(notice: Notice) -> bool:
    """Returns whether its action is only what the agency says every time, which is not worth speaking."""
    return notice.routine_advice and notice.echoes_instruction


def _one(notice: Notice) -> list[str]:
    advice = "" if _has_stock_advice(notice) else abridge(notice.action, 250)
    summary = _aloud(notice.aside or notice.summary)
    return [notice.tag.capitalize(), notice.title, shorten(notice.where, 200), _aloud(notice.when), summary, advice]


def _with_orders(notice: Notice, room: int) -> list[str]:
    short_enough = [order for order in notice.orders if len(order) <= room]
    order = short_enough[0] if short_enough else notice.orders[-1]
    order = _ZONE_CODE.sub(" zone", order)
    order = _FULL_TIME.sub(lambda time: _aloud(time[0]), order)
    title = notice.title.replace(" #", ", number ")
    return [notice.tag.capitalize(), title, order, _aloud(notice.when), _aloud(notice.summary), notice.added_by_rules]


def _several(notices: Sequence[Notice]) -> list[str]:
    """Names every level and hazard, each with its own instruction. The least severe give up their detail first."""
    groups = group(notices)
    passages = [_in_detail(alike) for alike in groups]
    for index in reversed(range(len(groups))):
        if sum(map(_length, passages)) > _LONGEST - 150:
            passages[index] = _in_detail(_with_chief_figures(groups[index]))
    for index in reversed(range(len(groups))):
        if sum(map(_length, passages)) > _LONGEST - 150:
            passages[index] = _in_brief(groups[index])
    parts = []
    said: set[str] = set()
    for alike, passage in zip(groups, passages, strict=True):
        instructions = dict.fromkeys(notice.own_instruction for notice in alike.notices)
        parts += passage + [abridge(each, 250) for each in instructions if each not in said]
        said.update(instructions)
    actions = dict.fromkeys(notice.action for notice in notices if not _has_stock_advice(notice))
    return parts + [abridge(action, 250) for action in actions if action not in said]


def _length(passage: list[str]) -> int:
    """Returns how many characters its sentences take, each with its full stop and a space."""
    return sum(len(part) + 2 for part in passage)


def _heading(alike: Alike) -> str:
    return f"{alike.tag.capitalize()}: {alike.title}" if alike.tag else alike.title


def _in_detail(alike: Alike) -> list[str]:
    return [_heading(alike), *map(_area_and_amount, alike.notices)]


def _with_chief_figures(alike: Alike) -> Alike:
    return Alike([notice.model_copy(update={"summary": notice.figures or notice.summary}) for notice in alike.notices])


def _area_and_amount(notice: Notice) -> str:
    amount = _mid_sentence(_aloud(notice.summary)).rstrip(".")
    return ", ".join(filter(None, (shorten(notice.where, 120), _aloud(notice.brief_when), amount)))


def _mid_sentence(text: str) -> str:
    """Returns it without its opening capital. No other is touched, since a unit's case is part of its meaning."""
    return text[:1].lower() + text[1:]


def _in_brief(alike: Alike) -> list[str]:
    groups = listing(alike.group_names)
    if len(alike.notices) == 1 or not groups:
        return _in_detail(alike)
    text = f"{_heading(alike)}, for parts of {groups}"
    if alike.earliest.short_when:
        text += f", the first from {_aloud(alike.earliest.short_start)}"
    heaviest = max(alike.notices, key=lambda notice: notice.largest_figure)
    if heaviest.summary:
        figures = _mid_sentence(_aloud(heaviest.figures or heaviest.summary))
        text += f". The most is in {shorten(heaviest.where, 80)}: {figures}"
    return [text]
