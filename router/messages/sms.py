"""SMS: what, where, when and what to do, in two GSM-7 segments unless it carries an order or an authorised text."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote

from router.hazards.change import SEVERE
from router.messages import email_pointer, passages
from router.messages.alphabet import gsm as gsm
from router.messages.alphabet import spelt_out as spelt_out
from router.messages.briefing import distinct_titles, gravest_first
from router.messages.grouping import Alike, group
from router.messages.notice import READING, Notice, Question
from router.words import abridge, listing, sentence, shorten, split_sentences, whole_sentences

_SEGMENT = 153
LIMIT = 2 * _SEGMENT
_LONGEST = 1600  # the most that a provider takes
_LONGEST_AREA = 110  # in a forecast that would not otherwise fit
_LEAST_FOR_LEADER = 150  # characters, in which the gravest of several can still give its instruction
_REPLIES = {
    "ack": "Reply ACK {code}",
    READING: "Once read, reply ACK {code}",
    "readiness-check": "Reply ACK {code} then ready, standing up or need help",
    "damage-check": "Reply ACK {code} then none, minor or significant",
}


class _Ending(NamedTuple):
    """The last words of a list, and the pointer to an email that may follow them."""

    words: str = ""
    pointer: str = ""

    def after(self, text: str, *, emailed: bool) -> str:
        return _spaced(text, self.words, self.pointer if emailed else "").strip()

    def fits_after(self, text: str, room: int) -> bool:
        """The pointer always has its room, so that everybody is told the same with an email or without."""
        return len(self.after(text, emailed=True)) <= room


def texted(text: str) -> str:
    """Returns a person's own words as an SMS gives them, which is how it gives all others."""
    return gsm(text)


def word_sms(
    notices: Sequence[Notice],
    question: Question | None,
    footer: str = "",
    link: str = "",
    *,
    emailed: bool = True,
    written: str = "",
) -> str:
    """Returns one SMS for the notices, which are most severe first. The code is never cut.

    It points to an email only for somebody who has been `emailed`. If it goes late, it says when it was `written`.
    """
    mark = notices[0].marked
    opening = f"{mark} ONLY. " if mark else ""
    reply = _REPLIES[question.kind].format(code=question.code) if question else ""
    closing = _spaced(reply, _as_link(link), gsm(footer))
    room = LIMIT - len(opening) - len(closing) - 1
    if link:  # it takes nothing from the news
        room += _SEGMENT
    if written:  # nor does this
        opening += gsm(f"DELAYED, written {written}.") + " "
    most = _LONGEST - len(opening) - len(closing) - 1
    news = passages.fitted(_news(notices, room, most, emailed=emailed), most, emailed=emailed)
    return f"{opening}{news} {closing}".strip()


def least_room_for_order(notice: Notice) -> int:
    """Returns how many characters its barest order takes in an SMS, with the space after it."""
    return min((len(wording) + 1 for wording in _order_wordings(notice)), default=0)


def _as_link(address: str) -> str:
    """Returns an address in the GSM alphabet. It is escaped, since one that was spelt out would lead nowhere."""
    return quote(address, safe=":/?#@!$&'()*+,;=%").replace("~", "%7E")


def _spaced(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _news(notices: Sequence[Notice], room: int, most: int, *, emailed: bool) -> str:
    """Returns the orders and the rest, whichever is graver first. The rest has a segment however long the orders are,
    and two if it is grave.

    Each authorised text follows its own order, in whatever is left of the `most` that the SMS can hold.
    """
    by_gravity = gravest_first(notices)
    ordering = [notice for notice in by_gravity if notice.orders]
    rest = [notice for notice in notices if not notice.orders]
    if not ordering:
        return _without_orders(rest, room, emailed=emailed)

    texts = [gsm(passages.running_text(notice)) for notice in ordering]
    room_for_orders = most - sum(len(text) + 1 for text in texts) - (LIMIT if rest else 0)
    parts = _all_orders(ordering, room, room_for_orders)
    rest_leads = not by_gravity[0].orders
    other_news = ""
    if rest:
        is_grave = any(notice.severity == SEVERE for notice in rest)
        used = 0 if rest_leads or is_grave else sum(len(part) + 1 for part in parts)
        other_news = _without_orders(rest, min(max(room - used, _SEGMENT), LIMIT), emailed=emailed)

    for index, text in enumerate(texts):
        kept_for_later_texts = passages.ROOM_FOR_POINTER * sum(map(bool, texts[index + 1 :]))
        spare = most - len(_spaced(*parts, other_news)) - 1 - kept_for_later_texts
        parts[index] = _spaced(parts[index], passages.fitted(text, spare, emailed=emailed))
    if rest_leads and len(_spaced(other_news, *parts)) <= most:  # or else an order would be what is cut
        return _spaced(other_news, *parts)
    return _spaced(*parts, other_news)


def _all_orders(notices: Sequence[Notice], room: int, most: int) -> list[str]:
    """Words each order, so that none takes the room that a later one needs for its barest wording."""
    parts = []
    for index, notice in enumerate(notices):
        kept_for_later = sum(map(least_room_for_order, notices[index + 1 :]))
        parts.append(_with_orders(notice, room, most - kept_for_later))
        most -= len(parts[-1]) + 1
    return parts


def _without_orders(notices: Sequence[Notice], room: int, *, emailed: bool) -> str:
    if notices[0].silent:
        return _no_answer(notices, room, emailed=emailed)
    if len(notices) == 1:
        return _alone(notices[0], room)
    leader, *others = gravest_first(notices)
    is_said_by_all = all((other.title, other.action) == (leader.title, leader.action) for other in others)
    if leader.own_instruction and not is_said_by_all and room > _LEAST_FOR_LEADER + _SEGMENT // 3:
        return _led_by(leader, others, room, emailed=emailed)
    return _several(notices, room, emailed=emailed)


def _alone(notice: Notice, room: int) -> str:
    is_a_forecast = notice.figures and not notice.aside
    return _forecast(notice, room) if is_a_forecast else _one(notice, room)


def _led_by(leader: Notice, others: Sequence[Notice], room: int, *, emailed: bool) -> str:
    """Gives the gravest with its instruction, and then the others: in full if they fit, and else in brief."""
    room_to_name_others = sum(len(gsm(alike.notices[0].heading)) + 30 for alike in group(others))
    first = _one(leader, max(room - room_to_name_others, _LEAST_FOR_LEADER))
    left = room - len(first) - 1
    in_full = " ".join(_one(notice, room) for notice in others)
    return _spaced(first, in_full if len(in_full) <= left else _several(others, left, emailed=emailed))


def _order_wordings(notice: Notice) -> list[str]:
    return [_sentences(notice.heading, order, notice.when, notice.added_by_rules) for order in notice.orders]


def _with_orders(notice: Notice, room: int, most: int) -> str:
    """Words an instruction. It is never cut, nor where it is for, so this alone may run to further segments."""
    wordings = _order_wordings(notice)
    leaving_room_for_text = [wording for wording in wordings if len(wording) <= most]
    text = _fullest_that_fits(leaving_room_for_text or [min(wordings, key=len)], room)
    if len(text) > room:
        room += _SEGMENT
    summary = gsm(sentence(notice.summary))
    if len(text) + len(summary) < min(room, most):
        return f"{text} {summary}".strip()
    return text


def _sentences(*parts: str) -> str:
    return gsm(_spaced(*map(sentence, parts)))


def _fullest_that_fits(wordings: list[str], room: int) -> str:
    """Returns the first that fits, or else the first that fits with one more segment, or else the shortest."""
    for limit in (room, room + _SEGMENT):
        for text in wordings:
            if len(text) <= limit:
                return text
    return min(wordings, key=len)


def _one(notice: Notice, room: int) -> str:
    period = re.sub("^until", "Was until" if notice.over else "Until", notice.when)
    when = gsm(sentence(period))
    summary = gsm(sentence(notice.aside or notice.summary))
    action = gsm(sentence(_wanted(notice)))
    what = shorten(gsm(notice.heading), max(room - len(when) - 80, 60))
    spare = room - len(what) - len(when) - 6
    if summary:
        summary = abridge(summary, spare - min(len(notice.where), 40))
    # The area gives way to the first sentence of advice, down to a length that still says where.
    room_for_advice = min(len(split_sentences(action)[0]), 70)
    where = shorten(gsm(notice.where), max(spare - len(summary) - room_for_advice, 40))
    if where:
        what += f": {where}"
    text = _spaced(sentence(what), when, summary)
    advice = _whole_sentences(action, room - len(text) - 1)
    return shorten(f"{text} {advice}".strip(), room)


def _wanted(notice: Notice) -> str:
    """Returns what is wanted of the reader. An agency's standing advice to the public stays in the email."""
    return "" if notice.routine_advice and notice.echoes_instruction else notice.action


def _forecast(notice: Notice, room: int) -> str:
    """Words one forecast. It takes another segment before it parts a figure from what qualifies it."""
    details = _sentences(notice.summary, _wanted(notice))
    periods = [notice.when]
    if notice.short_when:
        periods.append(f"{notice.short_when} {_time_zone([notice])}")
    openings = []
    for where in (notice.where, shorten(notice.where, _LONGEST_AREA)):
        what = f"{notice.heading}: {where}" if where else notice.heading
        openings += [_sentences(what, period) for period in periods]
    text = _fullest_that_fits([_spaced(opening, details) for opening in openings], room)
    if len(text) <= room + _SEGMENT:
        return text

    text = openings[-1]
    parts = [notice.figures, _wanted(notice), *split_sentences(notice.summary)]
    for part in map(_sentences, parts):
        if part not in text and len(text) + len(part) < room + 2 * _SEGMENT:
            text = _spaced(text, part)
    return text


def _whole_sentences(text: str, room: int) -> str:
    """Returns the sentences that fit. If none does, it cuts the first, unless too little of it would be left."""
    if len(text) <= room:
        return text
    if whole := whole_sentences(text, room):
        return whole
    if room > 15:
        return abridge(text, room)
    return ""


def _several(notices: Sequence[Notice], room: int, *, emailed: bool) -> str:
    """Names every level and hazard. The least severe give up their detail first."""
    wordings = [_wordings(alike) for alike in group(notices)]
    zone = _time_zone(notices)
    closing = _Ending(gsm(f"Times {zone}.") if zone else "", email_pointer.SEE_EMAIL)
    text = " ".join(_cut_to_fit(wordings, room - len(_spaced(closing.words, closing.pointer))))
    if closing.fits_after(text, room):
        return closing.after(text, emailed=emailed)
    barest = [each[-1] for each in wordings]
    return _as_many_as_fit(barest, " ", closing, room, emailed=emailed)


def _time_zone(notices: Sequence[Notice]) -> str:
    """Returns the zone that the short periods leave out, which ends a full one."""
    for notice in notices:
        if notice.short_when:
            return notice.when.rpartition(" ")[2]
    return ""


def _cut_to_fit(wordings: list[list[str]], room: int) -> list[str]:
    """Returns one wording from each list. The lists are most severe first, and each runs from fullest to barest."""
    steps = [0] * len(wordings)

    def chosen() -> list[str]:
        return [each[step] for each, step in zip(wordings, steps, strict=True)]

    def spare() -> int:
        return room - sum(len(text) + 1 for text in chosen())

    for step in range(1, len(wordings[0])):
        for index in reversed(range(len(wordings))):
            if spare() < 0:
                steps[index] = step
    for index, each in enumerate(wordings):  # what the last cut has freed goes back to the most severe
        while steps[index] and len(each[steps[index] - 1]) - len(each[steps[index]]) <= spare():
            steps[index] -= 1
    return chosen()


def _wordings(alike: Alike) -> list[str]:
    """Returns the wordings of one level and hazard, from the fullest to the barest."""
    heading = shorten(gsm(f"{alike.tag}: {alike.title}" if alike.tag else alike.title), 90)
    places = _with_figures(alike, _places(alike))
    return [gsm(f"{heading}: {place}." if place else f"{heading}.") for place in places]


def _with_figures(alike: Alike, places: list[str]) -> list[str]:
    """Returns four ways to say where, when and how much, and then the `places`. None gives an area another's."""
    notices = alike.notices
    if not any(notice.figures for notice in notices):
        return [places[0]] * 4 + places
    in_full = _each_with([(notice, notice.summary if notice.figures else "") for notice in notices])
    in_brief = _each_with([(notice, notice.figures) for notice in notices])

    distinct = {notice.figures for notice in notices}
    shared = texted(distinct.pop()).removesuffix(".") if len(distinct) == 1 else ""
    said_once = min(in_brief, f"{places[0]} (each: {shared})", key=len) if shared else in_brief
    heaviest = max(notices, key=lambda notice: notice.largest_figure)
    only_the_most = _each_with([(notice, notice.figures if notice is heaviest else "") for notice in notices])
    if all(notice.has_grown for notice in notices):
        only_the_most = said_once
        places = _with_what_has_grown(alike, places, shared)
    return [in_full, in_brief, said_once, min(only_the_most, said_once, key=len), *places]


def _with_what_has_grown(alike: Alike, places: list[str], shared: str) -> list[str]:
    """What has grown is the whole of the news, so the period gives way to it. Only the barest wording goes without."""
    if shared:
        areas = "; ".join(notice.where for notice in alike.notices if notice.where)
        timeless = [areas] * 3 + places[3:]
        return [f"{place} ({shared})" if place else "" for place in timeless]
    each = "; ".join(f"{notice.where} ({texted(notice.figures).removesuffix('.')})" for notice in alike.notices)
    return [each] * (len(places) - 2) + places[-2:]


def _each_with(figures: list[tuple[Notice, str]]) -> str:
    parts = []
    for notice, said in figures:
        place = _spaced(notice.where, notice.brief_when)
        parts.append(f"{place} ({texted(said).removesuffix('.')})" if said else place)
    return "; ".join(parts)


def _places(alike: Alike) -> list[str]:
    """Returns ways to say where and when, from the fullest to none. None gives an area a period that is not its own."""
    areas_with_periods = "; ".join(f"{notice.where} {notice.brief_when}".strip() for notice in alike.notices)
    areas = "; ".join(notice.where for notice in alike.notices if notice.where)
    brief = min(areas, _parts_of_groups(alike, areas), key=len)
    briefest = brief
    if len(alike.group_names) > 1:
        briefest = min(brief, f"{len(alike.group_names)} Groups", key=len)
    when = _shared_period(alike)
    return [areas_with_periods, f"{areas}, {when}".strip(", "), f"{brief}, {when}".strip(", "), brief, briefest, ""]


def _parts_of_groups(alike: Alike, areas: str) -> str:
    if not (alike.group_names and alike.earliest.short_when):
        return shorten(areas, 50)
    count = f"{len(alike.notices)} areas" if len(alike.notices) > 1 else "part"
    return f"{count} of {', '.join(alike.group_names)}"


def _shared_period(alike: Alike) -> str:
    """Returns the period if they all have the same, and else when the first starts."""
    periods = {notice.brief_when for notice in alike.notices}
    if len(periods) == 1:
        return periods.pop()
    first = alike.earliest
    if first.short_start and not first.over:
        return f"first from {first.short_start}"
    return ""


def _no_answer(notices: Sequence[Notice], room: int, *, emailed: bool) -> str:
    """Asks the reader to reach those who have not answered."""
    silent = [person for notice in notices for person in notice.silent]
    people = list(dict.fromkeys(gsm(f"{person.short_name} {person.number}") for person in silent))
    titles = distinct_titles(notices)
    about = listing(titles)
    if len(titles) > 1 and len(about) > 110:
        about = f"{len(titles)} bulletins"
    opening = gsm(f"NO ANSWER to {sentence(shorten(gsm(about), 110))} Please reach ")
    whom = _as_many_as_fit(people, ", ", _Ending(), room - len(opening) - 2, emailed=emailed)
    return f"{opening} {whom}."


def _as_many_as_fit(items: list[str], between: str, closing: _Ending, room: int, *, emailed: bool) -> str:
    """Returns the items and the closing, or else the first few and a count of the rest."""
    for count in range(len(items), 0, -1):
        left_out = len(items) - count
        ending = _Ending(f"+{left_out} more", email_pointer.IN_EMAIL) if left_out else closing
        text = between.join(items[:count])
        if ending.fits_after(text, room):
            return ending.after(text, emailed=emailed)
    return shorten(items[0], room)
