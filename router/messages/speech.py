"""A call: what, where, when and how much, with nothing said twice."""

import re
from collections.abc import Sequence

from router.messages.grouping import Alike, group
from router.messages.notice import Notice
from router.words import listing, one_line, sentence, shorten

_LONGEST = 1200  # characters: about a minute and a half
_SPOKEN = {
    "Mon": "Monday", "Tue": "Tuesday", "Wed": "Wednesday", "Thu": "Thursday", "Fri": "Friday", "Sat": "Saturday",
    "Sun": "Sunday", "NZDT": "New Zealand daylight time", "NZST": "New Zealand standard time", "Jan": "January",
    "Feb": "February", "Mar": "March", "Apr": "April", "Jun": "June", "Jul": "July", "Aug": "August",
    "Sep": "September", "Oct": "October", "Nov": "November", "Dec": "December",
}  # fmt: skip
_UNITS = {
    "mm/h": "millimetres an hour",
    "km/h": "kilometres an hour",
    "mm": "millimetres",
    "cm": "centimetres",
    "m": "metres",
}


def _said(figures: str) -> str:
    """Times and amounts. Not for an area's name, in which "Mar" or "Sun" may be just that."""
    text = re.sub(r"\w+", lambda word: _SPOKEN.get(word[0], word[0]), figures)
    text = re.sub(rf"(?<=\d) ({'|'.join(_UNITS)})\b", lambda unit: f" {_UNITS[unit[1]]}", text)
    return re.sub(r"(?<=\d)-(?=\d|[A-Z])", " to ", text).replace(">", "over ")


def _one(notice: Notice) -> list[str]:
    advice = "" if notice.routine_advice and notice.echoes_instruction else shorten(notice.action, 250)
    summary = _said(notice.aside or notice.summary)
    return [notice.tag.capitalize(), notice.title, shorten(notice.where, 200), _said(notice.when), summary, advice]


def _ordered(notice: Notice) -> list[str]:
    order = next((each for each in notice.orders if len(each) <= _LONGEST // 2), notice.orders[-1])
    added, order = notice.action.removeprefix(notice.orders[0]).strip(), re.sub(r" \(TS\w+\)", " zone", order)
    order = re.sub(r"\b\w{3} \d+ \w{3} \d\d:\d\d \w+", lambda time: _said(time[0]), order)
    title = notice.title.replace(" #", ", number ")
    return [notice.tag.capitalize(), title, order, _said(notice.when), _said(notice.summary), added]


def _in_detail(alike: Alike) -> list[str]:
    def area(notice: Notice) -> str:
        amount = _said(notice.summary[:1].lower() + notice.summary[1:]).rstrip(".")
        return ", ".join(filter(None, (shorten(notice.where, 120), _said(notice.short_when or notice.when), amount)))

    return [alike.tag.capitalize() + ": " * bool(alike.tag) + alike.title, *map(area, alike.notices)]


def _in_brief(alike: Alike) -> list[str]:
    first, groups = alike.earliest, listing(alike.group_names)
    if len(alike.notices) == 1 or not groups:
        return _in_detail(alike)
    most = max(alike.notices, key=lambda notice: max(map(int, re.findall(r"\d+", notice.summary)), default=0))
    start = f", the first from {_said(first.short_when.partition('-')[0])}" if first.short_when else ""
    amount = f". The most is in {shorten(most.where, 80)}: {_said(most.summary.lower())}" if most.summary else ""
    return [f"{_in_detail(alike)[0]}, for parts of {groups}{start}{amount}"]


def _several(notices: Sequence[Notice]) -> list[str]:
    """The least severe give up their detail first."""
    groups = group(notices)
    parts = [_in_detail(alike) for alike in groups]
    for index in reversed(range(len(groups))):
        if sum(len(words) + 2 for part in parts for words in part) > _LONGEST - 150:
            parts[index] = _in_brief(groups[index])
    asked = dict.fromkeys(n.action for n in notices if not (n.routine_advice and n.echoes_instruction))
    return [*(words for part in parts for words in part), *(shorten(action, 250) for action in asked)]


def speech(notices: Sequence[Notice], sender: str, *, emailed: bool = True) -> str:
    first = notices[0]
    drill = f"This is only {'a test' if first.status == 'test' else 'an exercise'}. " if first.marked else ""
    if silent := listing(dict.fromkeys(person.name for notice in notices for person in notice.silent)):
        parts = [f"No answer from {silent}", f"It is about: {listing(dict.fromkeys(n.title for n in notices))}"]
        parts.append("Please reach them")
    else:
        parts, rest = [w for n in notices if n.orders for w in _ordered(n)], [n for n in notices if not n.orders]
        parts += _one(rest[0]) if len(rest) == 1 else _several(rest)
    spoken = " ".join(sentence(one_line(part)) for part in [f"This is {sender}", *parts] if part)
    spoken = (
        re.sub(r"\bM(\d\.\d)", r"magnitude \1", spoken)
        .replace("MMI", "intensity")
        .replace(" - ", ", ")
        .replace(" – ", ", ")
    )
    return f"{drill}{shorten(spoken, 2 * _LONGEST)} {'The details are in your email. ' * emailed}{drill}".strip()
