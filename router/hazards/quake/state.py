"""What is believed of one quake, and when a new solution is to be believed instead."""

from pydantic import BaseModel

from router.bulletin import Bulletin, digest
from router.vocabulary import MATURITY, REVIEWED


class QuakeState(BaseModel):
    solution: Bulletin
    mmi: int
    shaking: dict[str, int]  # by Group
    measured_mmi: int | None = None
    felt_mmi: int | None = None
    vanished: bool = False
    earlier: list[str] = []  # the versions of the solution that this one came after
    doubted: list[str] = []  # those that have been seen since, and not believed

    @property
    def magnitude(self) -> float:
        return round(self.solution.number("magnitude") or 0, 1)

    @property
    def version(self) -> str:
        return digest(repr((self.solution.point, sorted(self.solution.facts.items()))))[:8]

    @property
    def maturity(self) -> int:
        return MATURITY.get(str(self.solution.facts.get("quality")), 0)

    def exceeds(self, other: "QuakeState") -> bool:
        """Whether it is worse in any way at all."""
        gone, other_gone = (each.solution.cancels or each.vanished for each in (self, other))
        if gone or other_gone:
            return other_gone and not gone
        harder = any(mmi > other.shaking.get(group, 0) for group, mmi in self.shaking.items())
        return harder or self.mmi > other.mmi or self.magnitude > other.magnitude


def may_be_stale(new: QuakeState, old: QuakeState, brought: Bulletin) -> bool:
    """GeoNet's lists carry no time of revision, so an old copy from a cache looks just like a revision."""
    if not (sighting := brought.sighting):
        return False
    eases = old.exceeds(new)
    went_back = new.maturity < old.maturity or new.version in old.earlier
    if (eases and went_back) or new.maturity < REVIEWED <= old.maturity:
        return not sighting.settled
    return eases and not new.exceeds(old) and new.maturity <= old.maturity and not sighting.repeated
