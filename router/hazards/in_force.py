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
        less = any(value < other.amounts.get(name, value) for name, value in self.amounts.items())
        return self.rank < other.rank or less

    def mildest_with(self, earlier: "Standing") -> Self:
        """Kept for somebody who was only updated, so that many small steps still add up to worse."""
        if self.rank != earlier.rank:
            return self
        amounts = {name: min(value, earlier.amounts.get(name, value)) for name, value in self.amounts.items()}
        start = max(self.start, earlier.start) if self.start and earlier.start else self.start
        return self.model_copy(update={"amounts": earlier.amounts | amounts, "start": start})
