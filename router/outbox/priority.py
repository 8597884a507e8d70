"""A message's place in the queue, as one number that the database can sort by: lower goes first."""

from enum import IntEnum

from router.vocabulary import PRIORITIES

_STANDINGS = 10


class Precedence(IntEnum):
    """Within a priority."""

    DESK = 0
    GROUP = 1
    OTHER = 2
    EXTRA = 9  # a card or a map


def rank(priority: str, precedence: Precedence = Precedence.DESK) -> int:
    return PRIORITIES.index(priority) * _STANDINGS + precedence


def priority_of(number: int) -> str:
    return PRIORITIES[number // _STANDINGS]


def higher(*priorities: str) -> str:
    return min(priorities, key=PRIORITIES.index)
