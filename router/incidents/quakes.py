"""One quake through GeoNet's revisions."""

import math
from datetime import timedelta

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.geography.shapes import distance_km
from router.incidents.incident import (
    INFORMATION,
    MINOR,
    MODERATE,
    SEVERE,
    Change,
    Incident,
    Ledger,
    direction,
    or_nowhere,
    view_of,
)

FELT, AFFECTED = 3, 5  # MMI at which a Group has a view of a quake, and at which it counts as affected
_WORTH_KNOWING_UNFELT = 6.0  # magnitude: far offshore, it may still meet a tsunami threshold
_SAME_TIME, _SAME_PLACE_KM = timedelta(minutes=3), 400
_WORDS = {3: "weak", 4: "light", 5: "moderate", 6: "strong"}


def same_quake(ledger: Ledger, bulletin: Bulletin, agency: str) -> Incident | None:
    """The incident in which an agency ("geonet" or "ptwc") has already described this quake."""
    if not (bulletin.onset and bulletin.point):
        return None
    magnitude, candidates = bulletin.number("magnitude"), []
    for incident in ledger.quakes_between(bulletin.onset - _SAME_TIME, bulletin.onset + _SAME_TIME):
        if incident.status != bulletin.status or agency not in incident.state:
            continue
        other = Bulletin.model_validate(incident.state[agency]["bulletin"])
        apart = abs(magnitude - size) if magnitude and (size := other.number("magnitude")) else 0
        near = other.point and distance_km(other.point, bulletin.point) < _SAME_PLACE_KM
        # First magnitudes of a great quake run low, but not so low that a small neighbour could pass for it.
        if near and apart < 2.5 and not other.cancels:
            candidates.append((apart, incident))
    return min(candidates, key=lambda pair: pair[0])[1] if candidates else None


def source_facts(bulletin: Bulletin, atlas: Atlas) -> Facts:
    """What the tsunami thresholds are written in."""
    if not bulletin.point:
        return {}
    nearest = min(atlas.distances_km(bulletin.point).values())
    return {"source_region": atlas.source_region(bulletin.point), "km_from_coast": round(nearest, 1)}


def follow_quake(bulletin: Bulletin, ledger: Ledger, atlas: Atlas, source: str) -> Change | None:
    key = f"quake:{bulletin.series}"
    incident = ledger.find(bulletin, key)
    before = incident.state["geonet"] if incident else {}
    if not incident and (bulletin.cancels or not bulletin.point or bulletin.facts.get("old")):
        return None
    bulletin = bulletin.model_copy(update={"facts": {k: v for k, v in bulletin.facts.items() if k != "old"}})
    notes = before.get("notes", {}) | ({"vanished": False} if bulletin.point else bulletin.facts)
    solution = bulletin if bulletin.point else Bulletin.model_validate(before["bulletin"])
    mmi, shaking = _intensity(solution, notes, atlas)

    if not incident:
        if mmi < FELT and (solution.number("magnitude") or 0) < _WORTH_KNOWING_UNFELT:
            return None
        incident = same_quake(ledger, solution, "ptwc")
        if not incident or "geonet" in incident.state:
            incident = ledger.create("quake", source, solution)
        ledger.link(solution, key, incident)
    state = {"bulletin": solution.model_dump(mode="json"), "notes": notes, "mmi": mmi, "shaking": shaking}
    if state == before:
        return None
    incident.state = incident.state | {"geonet": state}

    told = _described(solution, mmi, notes, shaking, atlas)
    incident.title = f"{told.headline}: {told.area}"
    tsunami = "ptwc" in incident.state
    incident.severity = max(_severity(mmi), incident.severity if tsunami else INFORMATION)
    ends = solution.issued + timedelta(hours=24 if mmi >= AFFECTED or mmi < FELT else 3)
    incident.open, incident.ends = tsunami or not solution.cancels, max(ends, incident.ends or ends)

    was_deleted = before and before["bulletin"]["cancels"]
    earlier = {} if was_deleted else before
    change = Change(incident=incident.id, topic="quake", bulletins=[told], views=[])
    if was_deleted and solution.cancels:
        return change
    groups = [group for group in atlas.names if group in shaking or group in earlier.get("shaking", {})]
    for group in or_nowhere(groups):
        old, new = (
            (earlier.get("shaking", {}).get(group), shaking.get(group, 0)) if group else (earlier.get("mmi"), mmi)
        )
        facts = {"group_mmi": new if group else None, "previous_mmi": earlier.get("mmi"), "previous_group_mmi": old}
        if solution.cancels:
            kind, lead = "retracted", "GeoNet has deleted this earthquake. Disregard it; any check is withdrawn."
            lead += " PTWC's tsunami messages still stand." * tsunami
        elif notes.get("vanished") and not before["notes"].get("vanished"):
            kind, lead = "unlisted", "GeoNet no longer has this earthquake, and may have merged it with another."
        else:
            kind, lead = direction(old, new), _revision(earlier)
        view = view_of(
            told, group, kind, facts=facts, lead=lead, severity=_severity(mmi), eased=solution.cancels and not tsunami
        )
        change.views.append(view)
    change.affected = [] if solution.cancels else [group for group in groups if shaking.get(group, 0) >= AFFECTED]
    return change


def _intensity(quake: Bulletin, notes: Facts, atlas: Atlas) -> tuple[int, dict[str, int]]:
    """The quake's intensity, and each Group's. The most shaken Group is given at least the quake's own."""
    assert quake.point
    exact = atlas.shaking(quake.point, quake.number("magnitude") or 0, quake.number("depth_km") or 0)
    estimates = {group: math.floor(mmi) for group, mmi in exact.items()}
    known = [quake.facts["mmi"], notes.get("measured_mmi"), notes.get("felt_mmi")]
    known += [estimates.get(group) for group in atlas.no_geonet_locality]
    mmi = max(value for value in known if isinstance(value, int))
    distances = atlas.distances_km(quake.point) if max(exact.values()) < 0 else {}
    most_shaken = max(exact, key=lambda group: (exact[group], -distances.get(group, 0)))
    estimates[most_shaken] = max(estimates[most_shaken], mmi)
    return mmi, {group: value for group, value in estimates.items() if value >= FELT}


def _severity(mmi: int) -> int:
    return SEVERE if mmi >= 6 else MODERATE if mmi == 5 else MINOR if mmi == 4 else INFORMATION


def _revision(earlier: dict[str, object]) -> str:
    if not earlier:
        return ""
    old = Bulletin.model_validate(earlier["bulletin"])
    return f"Revised from M{old.number('magnitude'):.1f}, MMI {max(int(str(earlier['mmi'])), 0)}."


def _described(quake: Bulletin, mmi: int, notes: Facts, shaking: dict[str, int], atlas: Atlas) -> Bulletin:
    felt = f", {_WORDS.get(mmi, 'severe')} shaking (MMI {mmi})" if mmi >= FELT else ""
    reviewed = quake.facts.get("reviewed") or quake.cancels
    lines = [f"Magnitude {quake.number('magnitude'):.1f}, {quake.number('depth_km'):.0f} km deep."]
    for fact, label in (("measured_mmi", "Instruments nearby measured"), ("felt_mmi", "People nearby report")):
        if notes.get(fact):
            lines.append(f"{label} MMI {notes[fact]}.")
    if strongest := sorted(((v, g) for g, v in shaking.items() if v >= AFFECTED), reverse=True):
        estimates = ", ".join(f"{atlas.title(group)} {value}" for value, group in strongest)
        lines.append(f"MMI at each Group's nearest land, as the router estimates it: {estimates}.")
    observed = {key: notes.get(key) for key in ("measured_mmi", "felt_mmi")}
    return quake.model_copy(
        update={
            "headline": f"{quake.headline}{felt}{'' if reviewed else ', unreviewed'}",
            "text": "\n".join(lines),
            "facts": quake.facts | observed | source_facts(quake, atlas) | {"mmi": mmi},
        }
    )
