"""What is believed of one quake, and when a new solution is to be believed instead."""

from pydantic import BaseModel

from router.bulletin import Bulletin, digest
from router.geography.atlas import Atlas
from router.hazards.quake.shaking import by_district, intensity
from router.vocabulary import MATURITY, REVIEWED

NAME = "quake"
_VERSIONS_REMEMBERED = 100
_SLIGHT_GROWTH = 0.05  # of magnitude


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
        """Returns a short name for this solution, since GeoNet gives its revisions none."""
        return digest(repr((self.solution.point, sorted(self.solution.facts.items()))))[:8]

    @property
    def maturity(self) -> int:
        return MATURITY.get(str(self.solution.facts.get("quality")), 0)

    @property
    def gone(self) -> bool:
        """Says whether GeoNet has deleted it, or no longer has it."""
        return self.solution.cancels or self.vanished

    def exceeds(self, other: "QuakeState") -> bool:
        """Says whether it is worse in any way at all."""
        if self.gone:
            return False
        if other.gone:
            return True
        harder = any(mmi > other.shaking.get(group, 0) for group, mmi in self.shaking.items())
        return harder or self.mmi > other.mmi or self.magnitude > other.magnitude

    def shaking_by_district(self, group: str, atlas: Atlas) -> dict[str, int]:
        """Returns the MMI in each of a Group's districts, or nothing if the Group did not feel it."""
        if group not in self.shaking:
            return {}
        return by_district(self.solution, group, self.shaking[group], atlas)


def revised(before: QuakeState | None, bulletin: Bulletin, atlas: Atlas) -> QuakeState:
    """Returns the state as it would be if this bulletin were believed.

    A bulletin with no position is only a note on the solution, such as the shaking that was measured.
    """
    notes = before.model_dump(include={"measured_mmi", "felt_mmi", "vanished"}) if before else {}
    if before and not bulletin.point:
        solution = before.solution
        notes.update(bulletin.facts)
    else:
        solution = _as_solution(bulletin)
        if before:
            solution = _with_gaps_filled(solution, before.solution)
        notes["vanished"] = False
    felt = intensity(solution, [notes.get("measured_mmi"), notes.get("felt_mmi")], atlas)
    state = QuakeState(solution=solution, mmi=felt.mmi, shaking=felt.groups, **notes)
    if before:
        _carry_versions(before, state)
    return state


def _as_solution(bulletin: Bulletin) -> Bulletin:
    """Returns the bulletin without what differs from one fetch of it to the next."""
    facts = {name: value for name, value in bulletin.facts.items() if name != "old"}
    return bulletin.model_copy(update={"facts": facts, "raw": b"", "sighting": None})


def _with_gaps_filled(solution: Bulletin, earlier: Bulletin) -> Bulletin:
    """Returns a revision with the earlier solution's value for each that it lacks, since a gap is no easing."""
    changes: dict[str, object] = {}
    facts = dict(solution.facts)
    if not solution.onset:
        changes |= {"onset": earlier.onset, "issued": earlier.issued}
    if facts.get("depth_km") is None:
        facts["depth_km"] = earlier.facts.get("depth_km")
    if facts.get("magnitude") is None:
        facts["magnitude"] = earlier.facts.get("magnitude")
        changes["headline"] = earlier.headline
    # The earlier MMI would understate a quake that has grown, so that one is left to be estimated.
    growth = (solution.number("magnitude") or 0) - (earlier.number("magnitude") or 0)
    if facts.get("mmi") is None and growth < _SLIGHT_GROWTH:
        facts["mmi"] = earlier.facts.get("mmi")
    return solution.model_copy(update=changes | {"facts": facts})


def _carry_versions(before: QuakeState, state: QuakeState) -> None:
    """Gives the new state the versions that were seen before it."""
    version = state.version
    if version == before.version:
        state.earlier = before.earlier
        state.doubted = before.doubted
        return
    seen = dict.fromkeys([*before.earlier, *before.doubted, before.version])
    passed = [each for each in seen if each != version]
    state.earlier = passed[-_VERSIONS_REMEMBERED:]


def may_be_stale(new: QuakeState, old: QuakeState, brought: Bulletin) -> bool:
    """Says whether a solution should be seen again before it is believed.

    GeoNet's lists carry no time of revision, so an old copy from a cache looks just like a revision.
    """
    sighting = brought.sighting
    if not sighting:
        return False
    eases = old.exceeds(new)
    went_back = new.maturity < old.maturity or new.version in old.earlier
    lost_its_review = new.maturity < REVIEWED <= old.maturity
    if (eases and went_back) or lost_its_review:
        return not sighting.settled
    only_eases = eases and not new.exceeds(old)
    if only_eases and new.maturity <= old.maturity:
        return not sighting.repeated
    return False
