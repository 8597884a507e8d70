"""A row of the table of what is in force. What each person was last told is kept in the same form."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, ConfigDict


class Standing(BaseModel):
    """One hazard in one place, from one bulletin."""

    model_config = ConfigDict(frozen=True)

    group: str | None  # None for the whole country, or for nowhere known
    area: str = ""  # one of the Group's own areas
    edge: bool = False  # the place is touched, but not affected
    hazard: str
    level: str | int | None = None  # as the agency gives it: a colour, an alert level, an intensity
    rank: int = 0  # the level as a number, within its hazard
    start: datetime | None = None
    end: datetime | None = None
    amounts: dict[str, float] = {}  # such as millimetres or a magnitude; more is worse
    bulletin: str

    def milder_than(self, other: "Standing") -> bool:
        """Says whether its level, or any amount that both give, is lower."""
        if self.rank < other.rank:
            return True
        return any(value < other.amounts.get(name, value) for name, value in self.amounts.items())

    def mildest_with(self, earlier: "Standing") -> Self:
        """Returns this row with the lesser of each amount and the later start, unless the level has moved.

        It is kept for somebody who was only updated, so that many small steps still add up to worse.
        """
        if self.rank != earlier.rank:
            return self
        amounts = dict(earlier.amounts)
        for name, value in self.amounts.items():
            amounts[name] = min(value, earlier.amounts.get(name, value))
        start = self.start
        if start and earlier.start:
            start = max(start, earlier.start)
        return self.model_copy(update={"amounts": amounts, "start": start})
