"""The short codes that people answer with."""

import re
import secrets
from collections.abc import Sequence
from datetime import timedelta

from router.desk import Desk
from router.messages.notice import Question
from router.outbox.wording import CODE_LENGTH
from router.store import needs, questions
from router.store.tables import Ask

# Nothing that looks or sounds like something else at 3 a.m.; digits among the letters, so that it spells no word.
_LETTERS, _DIGITS = "ACDEFHJKMNPRTUVWXY", "234679"
_SHAPE = (_LETTERS, _DIGITS, _LETTERS + _DIGITS, _LETTERS + _DIGITS, _LETTERS + _DIGITS)
assert len(_SHAPE) == CODE_LENGTH
_REUSED_AFTER = timedelta(days=60)


def _random_code() -> str:
    number = secrets.randbits(64)
    characters = []
    for alphabet in _SHAPE:
        number, index = divmod(number, len(alphabet))
        characters.append(alphabet[index])
    return "".join(characters)


def fresh(desk: Desk, count: int) -> list[Question]:
    """Codes that nobody has been given lately, each with a token for its link."""
    since = desk.now - _REUSED_AFTER
    given_here = {question.code for question in desk.questions.values()}
    found: set[str] = set()
    while len(found) < count:
        tried = {_random_code() for _ in range(count - len(found))} - given_here
        tried -= questions.codes_in_use(desk.session, tried, since)
        tried -= needs.callout_codes_in_use(desk.session, tried, since)
        found |= tried
    return [Question(code, secrets.token_urlsafe(16)) for code in found]


def as_given(typed: str) -> str:
    """Without the spaces, the small letters and the ACK that people add."""
    code = re.sub(r"\W", "", typed.upper())
    return code.removeprefix("ACK") if len(code) > CODE_LENGTH else code


def with_code(desk: Desk, code: str) -> Sequence[Ask]:
    return questions.with_code(desk.session, as_given(code))


def with_token(desk: Desk, token: str) -> Sequence[Ask]:
    return questions.with_token(desk.session, token)


def are_all_drills(desk: Desk, found: Sequence[Ask]) -> bool:
    """Whether these were all asked in a test or an exercise."""
    return bool(found) and all(desk.notices.get(ask.notice).status != "actual" for ask in found)


def cannot_answer_real_checks(desk: Desk, found: Sequence[Ask]) -> bool:
    """On a site that is itself an exercise, everything is marked as one."""
    is_test = all(desk.notices.get(ask.notice).status == "test" for ask in found)
    return are_all_drills(desk, found) and (is_test or not desk.settings.site.exercise)


def question_in(ask: Ask) -> Question:
    return Question(ask.code, ask.token, ask.kind)
