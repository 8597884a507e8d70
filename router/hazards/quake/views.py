"""A quake, or a revision of it, as each Group and district sees it."""

from router.bulletin import Bulletin
from router.geography.atlas import Atlas
from router.hazards.change import Change, View, direction, or_nowhere, view_of
from router.hazards.hazard import Scene
from router.hazards.in_force import Standing
from router.hazards.incident import Incident
from router.hazards.quake.shaking import AFFECTED, FELT, depth_to_judge_by, severity_of
from router.hazards.quake.state import NAME, QuakeState
from router.hazards.tsunami.alarm import alarm_of
from router.hazards.tsunami.state import latest_message


def change_of(incident: Incident, before: QuakeState | None, state: QuakeState, told: Bulletin, scene: Scene) -> Change:
    """Returns the change from one state to the next. `told` is the new state as people are told it."""
    has_tsunami = latest_message(incident) is not None
    alarm = alarm_of(incident)
    groups = _felt_by(before, state, scene.atlas)

    group_views = []
    district_views = []
    for group in or_nowhere(groups):
        view = _group_view(group, before, state, told, has_tsunami)
        view.alarm = alarm
        group_views.append(view)
        district_views += _split_off_districts(view, before, state, scene)

    affected = []
    if not told.cancels:
        affected = [group for group in groups if state.shaking.get(group, 0) >= AFFECTED]
    return Change(
        incident=incident.id,
        topic=NAME,
        bulletins=[told],
        views=group_views + district_views,
        affected=affected,
        districts=_affected_districts(state, affected, scene.atlas),
    )


def _felt_by(before: QuakeState | None, state: QuakeState, atlas: Atlas) -> list[str]:
    """Returns the Groups that felt it by either solution."""
    felt = set(state.shaking)
    if before:
        felt.update(before.shaking)
    return [group for group in atlas.names if group in felt]


def _affected_districts(state: QuakeState, groups: list[str], atlas: Atlas) -> list[str]:
    affected = []
    for group in groups:
        for district, mmi in state.shaking_by_district(group, atlas).items():
            if mmi >= AFFECTED:
                affected.append(district)
    return affected


def _group_view(
    group: str | None, before: QuakeState | None, state: QuakeState, told: Bulletin, has_tsunami: bool
) -> View:
    now = _standing(state, group)
    was = _earlier_standing(before, group)
    previous_group_mmi = was.rank if was else None
    facts = {
        "group_mmi": now.rank if group else None,
        "previous_mmi": before.mmi if before else None,
        "previous_group_mmi": previous_group_mmi,
        "depth_km": depth_to_judge_by(told),  # so that an unknown depth fails no tsunami threshold
    }
    change = direction(previous_group_mmi, now.rank)
    view = view_of(told, group, change, facts=facts, matter=NAME, severity=severity_of(state.mmi))
    view.before = was
    view.now = now
    view.backdated = before is not None  # a quake is dated by its origin, so its revisions would all look late
    if told.cancels:
        _word_as_retracted(view, has_tsunami)
    elif before:
        _word_as_revised(view, before, state)
    return view


def _word_as_retracted(view: View, has_tsunami: bool) -> None:
    view.change = "retracted"
    view.now = None
    view.eased = not has_tsunami
    view.lead = "GeoNet has deleted this earthquake. Disregard it; its checks are withdrawn."
    if has_tsunami:
        view.lead += " PTWC's tsunami messages still stand."


def _word_as_revised(view: View, before: QuakeState, state: QuakeState) -> None:
    if state.vanished and not before.vanished:
        view.change = "unlisted"
        view.lead = "GeoNet no longer has this earthquake, and may have merged it with another."
        return
    size = "an unknown magnitude" if before.solution.number("magnitude") is None else f"M{before.magnitude:.1f}"
    view.lead = f"Revised from {size}, MMI {max(before.mmi, 0)} at its strongest."
    view.lesser = before.exceeds(state) and not state.vanished


def _earlier_standing(before: QuakeState | None, group: str | None) -> Standing | None:
    """Returns how the quake stood here by the last solution, or None if it is new here."""
    if not before:
        return None
    if group and group not in before.shaking:
        return None
    return _standing(before, group)


def _standing(state: QuakeState, group: str | None) -> Standing:
    mmi = state.shaking.get(group, 0) if group else max(state.mmi, 0)
    return Standing(
        group=group,
        edge=mmi < AFFECTED,
        hazard="earthquake",
        level=mmi,
        rank=mmi,
        start=state.solution.onset,
        amounts={"magnitude": state.magnitude},
        bulletin=state.solution.id,
    )


def _split_off_districts(whole: View, before: QuakeState | None, state: QuakeState, scene: Scene) -> list[View]:
    """Returns views for the districts judged in their own right, and leaves the Group's view to speak for the rest."""
    if not whole.group:
        return []
    atlas = scene.atlas
    every = atlas.districts.of_groups([whole.group])
    judged = [district for district in every if district in scene.districts]
    if not judged:
        return []
    whole.districts = [district for district in every if district not in judged]

    now = state.shaking_by_district(whole.group, atlas)
    earlier = before.shaking_by_district(whole.group, atlas) if before else {}
    views = []
    for district in judged:
        mmi = now.get(district, 0)
        previous_mmi = earlier.get(district)
        if max(mmi, previous_mmi or 0) >= FELT:
            views.append(_district_view(whole, district, mmi, previous_mmi, atlas))
    return views


def _district_view(whole: View, district: str, mmi: int, previous_mmi: int | None, atlas: Atlas) -> View:
    name = atlas.districts.all[district].name
    view = whole.model_copy(update={"area": name, "district": district, "matter": f"{whole.matter}@{district}"})
    view.facts = whole.facts | {"group_mmi": mmi, "previous_group_mmi": previous_mmi}
    view.now = _in_district(whole.now, name, mmi)
    view.before = _in_district(whole.before, name, previous_mmi)
    if not whole.over:
        view.change = direction(previous_mmi, mmi)
        view.lead = f"{whole.lead} Estimated MMI {mmi} in {name}.".strip()
    return view


def _in_district(row: Standing | None, name: str, mmi: int | None) -> Standing | None:
    """Returns a Group's row as it is in one of its districts."""
    if row is None or mmi is None:
        return None
    return row.model_copy(update={"area": name, "level": mmi, "rank": mmi, "edge": mmi < AFFECTED})
