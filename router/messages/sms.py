"""SMS: what, where, when and what to do, in two GSM-7 segments."""

import re
import unicodedata
from collections.abc import Sequence

from router.messages.grouping import Alike, group
from router.messages.notice import READING, Notice, Question
from router.words import listing, one_line, sentence, shorten, unaccented

_SEGMENT = 153
LIMIT = 2 * _SEGMENT
_ALPHABET = frozenset(map(chr, range(32, 127))) | frozenset("¡£¤¥§¿ÄÅÆÇÉÑÖØÜßàäåæèéìñòöøùüΓΔΘΛΞΠΣΦΨΩ")
# Those that cost two units are replaced too, so that a character is always a unit.
_STAND_INS = str.maketrans(
    {"‘": "'", "’": "'", "ʻ": "'", "`": "'", "“": '"', "”": '"', "–": "-", "—": "-",
     "…": "...", "°": " deg", "€": "EUR",
     "[": "(", "]": ")", "{": "(", "}": ")", "\\": "/", "|": "/", "~": "-", "^": ""}
)  # fmt: skip
_SIGNS = {"≥": ">=", "≤": "<=", "≠": " not ", "≈": "about ", "~": "about ", "±": "+/-", "×": "x", "\u2212": "-"}
_UNTEXTABLE = "\0"
_REPLIES = {
    "ack": "Reply ACK {code}",
    READING: "Once read, reply ACK {code}",
    "readiness-check": "Reply ACK {code} then ready, standing up or need help",
    "damage-check": "Reply ACK {code} then none, minor or significant",
}


def gsm(text: str) -> str:
    """One macron would halve the room, so SMS alone goes without them."""
    plain = one_line(text).translate(_STAND_INS)
    return "".join(
        c if c in _ALPHABET else "".join(b for b in unaccented(c) if b in _ALPHABET) for c in plain
    ).translate(_STAND_INS)


def spelt_out(text: str) -> str:
    """For a person's own words: says in letters whatever `gsm` would drop or turn into something else."""
    spelt = "".join(map(_spelling, text))
    return re.sub(f"{_UNTEXTABLE}(?:\\s*{_UNTEXTABLE})*", "(words that cannot be texted)", spelt)


def _spelling(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    if "FRACTION" in unicodedata.name(character, ""):
        return " " + unicodedata.normalize("NFKC", character).replace("\u2044", "/")
    category = unicodedata.category(character)
    if character.isspace() or gsm(character) or category in ("Mn", "Cf", "Sk"):  # the last only modify a neighbour
        return character
    if category.startswith("S"):
        return f" ({unicodedata.name(character, 'a sign').lower()}) "
    return _UNTEXTABLE


def word_sms(notices: Sequence[Notice], question: Question | None, footer: str = "", link: str = "") -> str:
    """`notices` are most severe first. The code is never cut."""
    mark = notices[0].marked
    opening = f"{mark} ONLY. " if mark else ""
    reply = _REPLIES[question.kind].format(code=question.code) if question else ""
    closing = " ".join(filter(None, (reply, gsm(link), gsm(footer))))
    room = LIMIT - len(opening) - len(closing) - 1
    room += _SEGMENT * bool(link)  # it takes nothing from the news
    ordered, rest = [n for n in notices if n.orders], [n for n in notices if not n.orders]
    parts = [_ordered(notice, room) for notice in ordered]
    if rest:
        left = max(room - sum(len(part) + 1 for part in parts), _SEGMENT) if parts else room
        parts.append((_silence if rest[0].silent else _several if len(rest) > 1 else _only)(rest, left))
    return f"{opening}{' '.join(parts)} {closing}".strip()


def _ordered(notice: Notice, room: int) -> str:
    """An instruction is never cut, nor where it is for, so this alone may run to further segments."""
    added = gsm(notice.action.removeprefix(notice.orders[0]))
    forms = ((notice.heading, order, notice.when, added) for order in notice.orders)
    said = [gsm(" ".join(map(sentence, filter(None, parts)))) for parts in forms]
    fitting = (text for limit in (room, room + _SEGMENT) for text in said if len(text) <= limit)
    text, summary = next(fitting, min(said, key=len)), gsm(sentence(notice.summary))
    room += _SEGMENT * (len(text) > room)
    return f"{text} {summary}".strip() if len(text) + len(summary) < room else text


def _only(notices: Sequence[Notice], room: int) -> str:
    (notice,) = notices
    period = re.sub("^until", "Was until" if notice.over else "Until", notice.when)
    when, summary, action = (gsm(sentence(part)) for part in (period, notice.aside or notice.summary, notice.action))
    what = shorten(gsm(notice.heading), max(room - len(when) - 80, 60))
    spare = room - len(what) - len(when) - 6
    summary = shorten(summary, spare - min(len(notice.where), 40)) if summary else ""
    # The area gives way to the first sentence of advice, down to a length that still says where.
    advice = min(len(action.partition(". ")[0]) + 1, 70)
    where = shorten(gsm(notice.where), max(spare - len(summary) - advice, 40)) if notice.where else ""
    text = " ".join(filter(None, (sentence(f"{what}: {where}" if where else what), when, summary)))
    return shorten(f"{text} {_whole_sentences(action, room - len(text) - 1)}".strip(), room)


def _whole_sentences(text: str, room: int) -> str:
    if len(text) <= room:
        return text
    whole = text[: room + 1].rpartition(". ")[0]
    return f"{whole}." if whole else shorten(text, room) if room > 15 else ""


def _forms(alike: Alike) -> list[str]:
    """One level and hazard, from the fullest wording to the barest. None gives an area a period that is not its own."""
    notices, first, names = alike.notices, alike.earliest, alike.group_names
    periods = {notice.short_when or notice.when for notice in notices}
    start = first.short_when.partition("-")[0] if not first.over else ""
    when = periods.pop() if len(periods) == 1 else f"first from {start}" if start else ""
    areas = "; ".join(notice.where for notice in notices if notice.where)
    count = f"{len(notices)} areas" if len(notices) > 1 else "part"
    parts = f"{count} of {', '.join(names)}" if names and first.short_when else shorten(areas, 50)
    each = "; ".join(f"{notice.where} {notice.short_when or notice.when}".strip() for notice in notices)
    groups = f"{len(names)} Groups" if len(names) > 1 else parts
    places = [each, *(f"{place}, {when}".strip(", ") for place in (areas, min(areas, parts, key=len)))]
    places += [min(areas, parts, key=len), min(areas, parts, groups, key=len), ""]
    heading = shorten(f"{alike.tag}: {alike.title}" if alike.tag else alike.title, 90)
    return [gsm(f"{heading}: {place}." if place else f"{heading}.") for place in places]


def _several(notices: Sequence[Notice], room: int) -> str:
    """Every level and hazard is named. The least severe give up their detail first."""
    forms = [_forms(alike) for alike in group(notices)]
    zone = next((notice.when.rpartition(" ")[2] for notice in notices if notice.short_when), "")
    closing = gsm(f"{f'Times {zone}. ' if zone else ''}See email.")
    chosen = [0] * len(forms)

    def text() -> str:
        return " ".join([*(each[step] for each, step in zip(forms, chosen, strict=True)), closing])

    for step in range(1, len(forms[0])):
        for index in reversed(range(len(forms))):
            if len(text()) > room:
                chosen[index] = step
    for index in range(len(forms)):  # what the last cut has freed goes back to the most severe
        while (
            chosen[index]
            and len(text()) - len(forms[index][chosen[index]]) + len(forms[index][chosen[index] - 1]) <= room
        ):
            chosen[index] -= 1
    return text() if len(text()) <= room else _as_many_as_fit([each[-1] for each in forms], " ", closing, room)


def _silence(notices: Sequence[Notice], room: int) -> str:
    people = dict.fromkeys(gsm(f"{p.short_name} {p.number}") for notice in notices for p in notice.silent)
    titles = dict.fromkeys(notice.title for notice in notices)
    about = listing(titles) if len(titles) == 1 or len(listing(titles)) <= 110 else f"{len(titles)} bulletins"
    opening = gsm(f"NO ANSWER to {sentence(shorten(about, 110))} Please reach ")
    return f"{opening} {_as_many_as_fit(list(people), ', ', '', room - len(opening) - 2)}."


def _as_many_as_fit(items: list[str], between: str, closing: str, room: int) -> str:
    for count in range(len(items), 0, -1):
        more = f"+{len(items) - count} more in your email" if count < len(items) else closing
        if len(text := f"{between.join(items[:count])} {more}".strip()) <= room:
            return text
    return shorten(items[0], room)
