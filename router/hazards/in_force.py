"""A row of the table of what is in force. What each person was last told is kept in the same form."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from pydantic import BaseModel, ConfigDict


class Measure(BaseModel):
    """One thing in a forecast that can grow. In what a person was told, it is as it last came to them as news."""

    model_config = ConfigDict(frozen=True)

    value: float
    words: str = ""  # as the agency gave it
    least: "Measure | None" = None  # the lowest that a mere update has given them since
    lowered: "Measure | None" = None  # the lowest of those that was a whole forecast, and not a remainder
    is_remainder: bool = False  # it leaves out what has fallen

    def with_least(self, later: "Measure") -> Self:
        """Returns it as it is remembered after a mere update."""
        lows = {}
        if later.value < (self.least or self).value:
            lows["least"] = later
        if later.value < (self.lowered or self).value and not later.is_remainder:
            lows["lowered"] = later
        return self.model_copy(update=lows) if lows else self


@dataclass(frozen=True)
class Growth:
    """How a row has grown beyond what a person was told, in sentences."""

    grown: str  # each thing, and what it was
    rest: str = ""  # what else a short message gives of it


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
    measures: dict[str, Measure] = {}  # a forecast's figures in full; none from an earlier release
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
        measures = dict(earlier.measures)
        for name, measure in self.measures.items():
            measures[name] = measures.get(name, measure).with_least(measure)
        return self.model_copy(update={"amounts": amounts, "measures": measures, "start": start})
