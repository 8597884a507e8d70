"""SMS: what, where, when and what to do, in two GSM-7 segments."""

from collections.abc import Sequence

from router.messages.notice import Notice, Question
from router.words import one_line, sentence, shorten, unaccented

LIMIT = 2 * 153
_ALPHABET = frozenset(map(chr, range(32, 127))) | frozenset("¡£¤¥§¿ÄÅÆÇÉÑÖØÜßàäåæèéìñòöøùüΓΔΘΛΞΠΣΦΨΩ")
# Those that cost two units are replaced too, so that a character is always a unit.
_STAND_INS = str.maketrans(
    {"‘": "'", "’": "'", "ʻ": "'", "`": "'", "“": '"', "”": '"', "–": "-", "—": "-",
     "…": "...", "°": " deg", "€": "EUR",
     "[": "(", "]": ")", "{": "(", "}": ")", "\\": "/", "|": "/", "~": "-", "^": ""}
)  # fmt: skip
_REPLIES = {
    "ack": "Reply ACK {code}",
    "readiness-check": "Reply ACK {code} then ready, standing up or need help",
    "damage-check": "Reply ACK {code} then none, minor or significant",
}


def gsm(text: str) -> str:
    """One macron would halve the room, so SMS alone goes without them."""
    plain = one_line(text).translate(_STAND_INS)
    return "".join(
        c if c in _ALPHABET else "".join(b for b in unaccented(c) if b in _ALPHABET) for c in plain
    ).translate(_STAND_INS)


def word_sms(notices: Sequence[Notice], question: Question | None, footer: str = "") -> str:
    """`notices` are most severe first. The code is never cut."""
    mark = notices[0].marked
    opening = f"{mark} ONLY. " if mark else ""
    closing = " ".join(
        filter(None, (_REPLIES[question.kind].format(code=question.code) if question else "", gsm(footer)))
    )
    room = LIMIT - len(opening) - len(closing) - 1
    body = _one(notices[0], room) if len(notices) == 1 else _several(notices, room)
    return f"{opening}{body} {closing}".strip()


def _one(notice: Notice, room: int) -> str:
    when, summary, action = (
        gsm(sentence(part)) for part in (notice.when, notice.aside or notice.summary, notice.action)
    )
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


def _several(notices: Sequence[Notice], room: int) -> str:
    def line(notice: Notice) -> str:
        where = notice.where if len(notice.where) <= 60 or not notice.groups else f"parts of {notice.groups}"
        place = f": {shorten(gsm(where), 60)}" if where else ""
        return f"{shorten(gsm(notice.heading), 90)}{place}"

    first, *others = notices
    text = f"{line(first)}, {gsm(first.when)}." if first.when else f"{line(first)}."
    shown = 0
    for notice in others:
        if len(text) + len(line(notice)) + 2 > room - len(" +99 more. Read your email now."):
            break
        text, shown = f"{text} {line(notice)}.", shown + 1
    closing = f"{f' +{len(others) - shown} more.' if shown < len(others) else ''} Read your email now."
    return shorten(text, room - len(closing)) + closing
