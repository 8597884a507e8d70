"""The headline and text in which a quake is told."""

from router.bulletin import Bulletin
from router.geography.atlas import Atlas
from router.hazards.hazard import Shape, Symbol
from router.hazards.quake.matching import source_facts
from router.hazards.quake.shaking import AFFECTED, FELT
from router.hazards.quake.state import QuakeState

_OWN_MMI = "own_mmi"  # GeoNet's figure, since the fact `mmi` may be the router's estimate
_SHAKING = {3: "weak", 4: "light", 5: "moderate", 6: "strong"}  # by MMI; anything higher is severe


def quake_symbol(bulletin: Bulletin) -> Symbol:
    magnitude = bulletin.number("magnitude") or 0
    return Symbol(Shape.QUAKE, f"{magnitude:.1f}")


def described(state: QuakeState, atlas: Atlas) -> Bulletin:
    """Returns the solution as people are told it, with all that is known of the shaking."""
    quake = state.solution
    observed = {"measured_mmi": state.measured_mmi, "felt_mmi": state.felt_mmi, "mmi": state.mmi}
    return quake.model_copy(
        update={
            "headline": _headline(state),
            "text": _text(state, atlas),
            "detail": quake.detail | {_OWN_MMI: quake.number("mmi")},
            "facts": quake.facts | observed | source_facts(quake, atlas),
        }
    )


def cause(quake: Bulletin, when: str) -> str:
    """Returns what happened, where and when, as a national message opens."""
    parts = [f"M{quake.number('magnitude'):.1f} earthquake"]
    if not (quake.facts.get("reviewed") or quake.cancels):
        parts.append("unreviewed")
    parts += [quake.area, when]
    return ", ".join(filter(None, parts))


def quotation(quake: Bulletin) -> str:
    """Returns what GeoNet itself said, for a national message. The router's estimates are not for the public."""
    lines = [_size(quake)]
    own_mmi = int(quake.detail.get(_OWN_MMI) or 0)
    if own_mmi >= FELT:
        lines.append(f"GeoNet reports {_shaking(own_mmi)}.")
    if measured := quake.number("measured_mmi"):
        lines.append(f"Instruments nearby measured MMI {measured:.0f}.")
    return "\n".join(lines)


def _size(quake: Bulletin) -> str:
    return f"Magnitude {quake.number('magnitude'):.1f}, {quake.number('depth_km'):.0f} km deep."


def _shaking(mmi: int) -> str:
    return f"{_SHAKING.get(mmi, 'severe')} shaking (MMI {mmi})"


def _headline(state: QuakeState) -> str:
    quake = state.solution
    headline = quake.headline
    if state.mmi >= FELT:
        headline += f", {_shaking(state.mmi)}"
    if not (quake.facts.get("reviewed") or quake.cancels):
        headline += ", unreviewed"
    return headline


def _text(state: QuakeState, atlas: Atlas) -> str:
    lines = [_size(state.solution)]
    if state.measured_mmi:
        lines.append(f"Instruments nearby measured MMI {state.measured_mmi}.")
    if state.felt_mmi:
        lines.append(f"People nearby report MMI {state.felt_mmi}.")

    groups = _affected_groups(state)
    if groups:
        estimates = ", ".join(f"{atlas.title(group)} {state.shaking[group]}" for group in groups)
        lines.append(f"MMI at each Group's nearest land, as the router estimates it: {estimates}.")

    districts = _strongly_shaken_districts(state, groups, atlas)
    if districts:
        estimates = ", ".join(f"{atlas.districts.all[district].name} {mmi}" for district, mmi in districts)
        lines.append(f"Districts with strong shaking, by the same estimate: {estimates}.")
    return "\n".join(lines)


def _affected_groups(state: QuakeState) -> list[str]:
    """Returns the affected Groups, the most shaken first."""
    groups = [group for group, mmi in state.shaking.items() if mmi >= AFFECTED]
    return sorted(groups, key=lambda group: (state.shaking[group], group), reverse=True)


def _strongly_shaken_districts(state: QuakeState, groups: list[str], atlas: Atlas) -> list[tuple[str, int]]:
    """Returns each such district with its MMI, the most shaken first."""
    strong = []
    for group in groups:
        for district, mmi in state.shaking_by_district(group, atlas).items():
            if mmi > AFFECTED:
                strong.append((district, mmi))
    return sorted(strong, key=lambda pair: -pair[1])
