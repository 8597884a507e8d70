"""The headline and text in which a quake is told."""

from collections.abc import Sequence

from router.bulletin import Bulletin
from router.geography.atlas import Atlas
from router.hazards.change import View
from router.hazards.hazard import Shape, Symbol
from router.hazards.quake.matching import source_facts
from router.hazards.quake.shaking import AFFECTED, FELT
from router.hazards.quake.state import QuakeState
from router.words import listing

_OWN_MMI = "own_mmi"  # GeoNet's figure, since the fact `mmi` may be the router's estimate
_PLACES_NAMED = 4
_SHAKING = {3: "weak", 4: "light", 5: "moderate", 6: "strong"}  # by MMI; anything higher is severe


def quake_symbol(bulletin: Bulletin) -> Symbol:
    magnitude = bulletin.number("magnitude")
    return Symbol(Shape.QUAKE, "?" if magnitude is None else f"{magnitude:.1f}")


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
    parts = [_what(quake)]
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
    magnitude = quake.number("magnitude")
    depth_km = quake.number("depth_km")
    size = "Magnitude unknown" if magnitude is None else f"Magnitude {magnitude:.1f}"
    depth = "depth unknown" if depth_km is None else f"{depth_km:.0f} km deep"
    return f"{size}, {depth}."


def _what(quake: Bulletin) -> str:
    magnitude = quake.number("magnitude")
    return "Earthquake of unknown magnitude" if magnitude is None else f"M{magnitude:.1f} earthquake"


def _review(quake: Bulletin) -> str:
    return "" if quake.facts.get("reviewed") or quake.cancels else ", unreviewed"


def title_for(views: Sequence[View], told: Bulletin, atlas: Atlas) -> str:
    """Returns one reader's title. The quake's own MMI is that of its worst place, so it never stands unqualified."""
    places = _mmi_by_place(views, atlas)
    strongest = int(told.number("mmi") or 0)
    if not places or strongest < FELT:
        return told.headline
    reported = (told.detail.get(_OWN_MMI), told.number("measured_mmi"), told.number("felt_mmi"))
    basis = "GeoNet's highest" if strongest in reported else "highest estimated"
    if len(places) > 1:
        shaking = f"{_SHAKING.get(strongest, 'severe')} shaking"
    else:
        ((place, mmi),) = places.items()
        shaking = f"estimated MMI {_figure(mmi)} in {place}"
    return f"{_what(told)}, {shaking} ({basis} MMI {strongest}){_review(told)}"


def summary_for(views: Sequence[View], told: Bulletin, atlas: Atlas) -> str:
    """Returns what a short message adds to the title: what is unknown, and the MMI of each of several places."""
    sentences = []
    if unknown := _unknown(told):
        sentences.append(f"{listing(unknown)} unknown.")
    places = _mmi_by_place(views, atlas)
    most_shaken = sorted(places, key=lambda place: -places[place])
    if len(places) > 1 and places[most_shaken[0]] >= AFFECTED:
        estimates = [f"{place} {_figure(places[place])}" for place in most_shaken[:_PLACES_NAMED]]
        if len(places) > _PLACES_NAMED:
            estimates.append(f"and {len(places) - _PLACES_NAMED} more")
        sentences.append(f"Estimated MMI: {', '.join(estimates)}.")
    summary = " ".join(sentences)
    return summary[:1].upper() + summary[1:]


def _unknown(told: Bulletin) -> list[str]:
    """Returns what GeoNet did not give, apart from the magnitude and the time, which have places of their own."""
    given = {"depth": told.number("depth_km"), "GeoNet's MMI": told.detail.get(_OWN_MMI, 0)}
    return [name for name, value in given.items() if value is None]


def _figure(mmi: int) -> str:
    return str(mmi) if mmi >= FELT else f"under {FELT}"


def _mmi_by_place(views: Sequence[View], atlas: Atlas) -> dict[str, int]:
    """Returns the MMI in each of a reader's places. A district is left out if they have its whole Group."""
    whole_groups = {view.group for view in views if not view.area}
    places = {}
    for view in views:
        mmi = view.facts.get("group_mmi")
        if not view.group or not isinstance(mmi, int) or (view.area and view.group in whole_groups):
            continue
        places[view.area or atlas.title(view.group)] = mmi
    return places


def _shaking(mmi: int) -> str:
    return f"{_SHAKING.get(mmi, 'severe')} shaking (MMI {mmi})"


def _headline(state: QuakeState) -> str:
    quake = state.solution
    headline = quake.headline
    if state.mmi >= FELT:
        headline += f", {_shaking(state.mmi)}"
        if quake.number("mmi") is None:
            headline += " by estimate"
    return headline + _review(quake)


def _text(state: QuakeState, atlas: Atlas) -> str:
    lines = [_size(state.solution)]
    if state.solution.number("depth_km") is None:
        lines.append("The router has taken it to be shallow.")
    if state.solution.number("mmi") is None:
        lines.append("GeoNet's MMI is unknown.")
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
