"""Reading the draft's number, the seal and the times that are typed after a command."""

import re
from datetime import UTC, date, datetime, time

from router.bot.reply import number_in
from router.clock import next_at
from router.desk import Desk
from router.errors import Refused
from router.national import drafts
from router.store.tables import Draft

_SEAL = re.compile(r"[0-9a-f]{8}")
_TIME = re.compile(
    r"(?:none|(?:(?P<date>\d{4}-\d\d-\d\d)\s+)?(?P<hour>[01]?\d|2[0-3])[:.]?(?P<minute>[0-5]\d))(?:\s+(?P<rest>.*))?",
    re.I | re.S,
)


def first_and_rest(words: str) -> tuple[str, str]:
    first, rest = [*words.split(maxsplit=1), "", ""][:2]
    return first, rest


def named(desk: Desk, words: str) -> tuple[Draft, str]:
    """Returns the draft whose number is the first word, and the rest of the words."""
    number, rest = first_and_rest(words)
    return drafts.get(desk, number_in(number)), rest


def seal_and_rest(words: str) -> tuple[str | None, str]:
    """Returns the seal that the words open with, if they do, and the rest of them."""
    first, rest = first_and_rest(words)
    return (first, rest) if _SEAL.fullmatch(first) else (None, words)


def sealed(draft: Draft) -> str:
    """Returns the words by which a button names this very version."""
    return f"{draft.id} {drafts.seal(draft)}"


def time_and_rest(desk: Desk, typed: str, after: datetime, example: str) -> tuple[datetime | None, str]:
    """Returns the local time that the words open with, and the rest. With no date it is the first such `after`."""
    found = _TIME.fullmatch(typed)
    if not found:
        raise _not_a_time(example)
    rest = found["rest"] or ""
    if not found["hour"]:
        return None, rest
    zone = desk.settings.site.zone
    time_of_day = time(int(found["hour"]), int(found["minute"]))
    if not found["date"]:
        return next_at(time_of_day, after, zone), rest
    try:
        return datetime.combine(date.fromisoformat(found["date"]), time_of_day, zone).astimezone(UTC), rest
    except (ValueError, OverflowError):
        raise _not_a_time(example) from None


def time_alone(desk: Desk, typed: str, after: datetime, example: str) -> datetime | None:
    """Refuses any more words, since to pass over "pm" or "tomorrow" would set a time that nobody meant."""
    at, rest = time_and_rest(desk, typed, after, example)
    if rest:
        raise _not_a_time(example)
    return at


def _not_a_time(example: str) -> Refused:
    return Refused(f"Give the local time, like: {example}. A date may come first, as YYYY-MM-DD. Or none.")
