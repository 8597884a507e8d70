"""One quake through GeoNet's revisions."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from router.bulletin import Bulletin
from router.clock import show
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards import facts
from router.hazards.change import INFORMATION, MINOR, MODERATE, SEVERE, Change, View, direction, or_nowhere, view_of
from router.hazards.facts import Kind
from router.hazards.hazard import OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident, Ledger
from router.hazards.quake.matching import same_quake, source_facts
from router.hazards.quake.shaking import AFFECTED, FELT, by_district, intensity
from router.hazards.quake.state import QuakeState, may_be_stale
from router.hazards.tsunami.alarm import alarm_of
from router.hazards.tsunami.state import latest_message

_WORTH_KNOWING_UNFELT = 6.0  # magnitude: far offshore, it may still meet a tsunami threshold
_MUCH_LARGER = 0.5
_WORDS = {3: "weak", 4: "light", 5: "moderate", 6: "strong"}
_VERSIONS_REMEMBERED = 100


class Quake(OneAtATime[QuakeState]):
    name = family = "quake"
    state_type = QuakeState
    products = ("earthquake",)
    facts = {
        **facts.each(
            facts.NUMBER, "mmi", "group_mmi", "previous_mmi", "previous_group_mmi", "measured_mmi", "felt_mmi"
        ),
        **facts.each(facts.NUMBER, "magnitude", "depth_km", "km_from_coast"),
        **facts.each(facts.FLAG, "reviewed", "covered"),
        "quality": Kind(("automatic", "preliminary", "best", "deleted")),
    }

    def follow(self, bulletin: Bulletin, source: str, scene: Scene) -> Change | None:
        key, ledger = f"quake:{bulletin.series}", scene.ledger
        incident = ledger.find(bulletin, key)
        before = self.state(incident)
        if not before and (bulletin.cancels or not bulletin.point or bulletin.facts.get("old")):
            return None
        state = _revised(before, bulletin, scene.atlas)
        if state == before:
            return None
        if incident and before and may_be_stale(state, before, bulletin):
            before.doubted = list(dict.fromkeys([*before.doubted, state.version]))
            self.keep(incident, before)
            return None
        if not incident:
            if state.mmi < FELT and state.magnitude < _WORTH_KNOWING_UNFELT:
                return None
            incident = same_quake(ledger, state.solution, latest_message)
            if not incident or self.state(incident):
                incident = ledger.create(self.family, source, state.solution, state.solution.onset)
            ledger.link(state.solution, key, incident)
        self.keep(incident, state)

        told, tsunami = _described(state, scene.atlas), latest_message(incident) is not None
        incident.title = f"{told.headline}: {told.area}"
        incident.severity = max(_severity(state.mmi), incident.severity if tsunami else INFORMATION)
        incident.open, incident.ends = tsunami or not told.cancels, max(_ends(state), incident.ends or _ends(state))
        if before and before.solution.cancels:
            if told.cancels:
                return Change(incident=incident.id, topic=self.name, bulletins=[told], views=[])
            before = None
        return self._change(incident, before, state, told, scene)

    def _change(
        self, incident: Incident, before: QuakeState | None, state: QuakeState, told: Bulletin, scene: Scene
    ) -> Change:
        atlas = scene.atlas
        tsunami, alarm, views = latest_message(incident) is not None, alarm_of(incident), []
        groups = [group for group in atlas.names if group in state.shaking or (before and group in before.shaking)]
        for group in or_nowhere(groups):
            now = _standing(state, group)
            was = _standing(before, group) if before and (not group or group in before.shaking) else None
            if told.cancels:
                kind, lead = "retracted", "GeoNet has deleted this earthquake. Disregard it; its checks are withdrawn."
                lead += " PTWC's tsunami messages still stand." * tsunami
            elif before and state.vanished and not before.vanished:
                kind, lead = "unlisted", "GeoNet no longer has this earthquake, and may have merged it with another."
            else:
                kind = direction(was.rank if was else None, now.rank)
                lead = f"Revised from M{before.magnitude:.1f}, MMI {max(before.mmi, 0)}." if before else ""
            known = {
                "group_mmi": now.rank if group else None,
                "previous_mmi": before.mmi if before else None,
                "previous_group_mmi": was.rank if was else None,
            }
            view = view_of(told, group, kind, facts=known, lead=lead, matter=self.name, severity=_severity(state.mmi))
            view.before, view.now = was, None if told.cancels else now
            # A quake is dated by its origin, so its revisions would all look late.
            view.eased, view.backdated = told.cancels and not tsunami, before is not None
            view.lesser = bool(before and before.exceeds(state)) and not told.cancels and not state.vanished
            view.alarm = alarm
            views.append(view)
        views += [own for view in views for own in _for_districts(view, before, state, scene)]
        affected = [] if told.cancels else [group for group in groups if state.shaking.get(group, 0) >= AFFECTED]
        shaken = [key for group in affected for key, mmi in _districts(state, group, atlas).items() if mmi >= AFFECTED]
        return Change(
            incident=incident.id, topic=self.name, bulletins=[told], views=views, affected=affected, districts=shaken
        )

    def solution(self, incident: Incident) -> Bulletin | None:
        return state.solution if (state := self.state(incident)) else None

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        if not (state := self.state(incident)) or state.solution.cancels:
            return []
        return [self._change(incident, None, state, _described(state, scene.atlas), scene)]

    def is_worse(self, now: Standing, told: Standing | None, at: datetime) -> bool:
        if told is None:
            return False
        larger = round(now.amounts["magnitude"] - told.amounts["magnitude"], 1) >= _MUCH_LARGER
        return larger or now.rank > max(told.rank, FELT - 1)

    def is_part_of(self, later: Standing, earlier: Standing) -> bool:
        return not earlier.milder_than(later)

    def following(self, ledger: Ledger) -> list[Bulletin]:
        return [quake for quake in map(self.solution, ledger.open(self.family)) if quake and not quake.cancels]

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        usual = super().words(view, bulletin, site)
        still_stands = view.change == "retracted" and not view.eased
        return replace(
            usual,
            when=show(bulletin.onset or bulletin.issued, site.zone),
            credit=f"Source: {bulletin.agency}.",
            advice="GeoNet has deleted it, but PTWC's tsunami messages still stand." if still_stands else usual.advice,
            drafts_as="Earthquake",
            symbol=("quake", f"{bulletin.number('magnitude') or 0:.1f}"),
        )


def _districts(state: QuakeState | None, group: str, atlas: Atlas) -> dict[str, int]:
    return by_district(state.solution, group, state.shaking[group], atlas) if state and group in state.shaking else {}


def _for_districts(whole: View, before: QuakeState | None, state: QuakeState, scene: Scene) -> Iterator[View]:
    """From their Group's view, which is left to speak for the rest."""
    every = scene.atlas.districts.of_groups([whole.group])
    if not whole.group or not (judged := [key for key in every if key in scene.districts]):
        return
    whole.districts = [key for key in every if key not in judged]
    now, earlier = (_districts(each, whole.group, scene.atlas) for each in (state, before))
    for key in judged:
        mmi, was, name = now.get(key, 0), earlier.get(key), scene.atlas.districts.all[key].name
        if max(mmi, was or 0) < FELT:
            continue
        view = whole.model_copy(update={"area": name, "district": key, "matter": f"{whole.matter}@{key}"})
        view.facts = whole.facts | {"group_mmi": mmi, "previous_group_mmi": was}
        view.now, view.before = (
            row.model_copy(update={"area": name, "level": level, "rank": level, "edge": level < AFFECTED})
            if row and level is not None
            else None
            for row, level in ((whole.now, mmi), (whole.before, was))
        )
        if not whole.over:
            view.change, view.lead = direction(was, mmi), f"{whole.lead} Estimated MMI {mmi} in {name}.".strip()
        yield view


def _revised(before: QuakeState | None, bulletin: Bulletin, atlas: Atlas) -> QuakeState:
    """A bulletin with no position is only a note on the solution, such as the shaking that was measured."""
    notes = before.model_dump(include={"measured_mmi", "felt_mmi", "vanished"}) if before else {}
    if bulletin.point or not before:
        known = {name: value for name, value in bulletin.facts.items() if name != "old"}
        solution = bulletin.model_copy(update={"facts": known, "raw": b"", "sighting": None})
        notes["vanished"] = False
    else:
        solution, notes = before.solution, notes | bulletin.facts
    felt = intensity(solution, [notes.get("measured_mmi"), notes.get("felt_mmi")], atlas)
    state = QuakeState(solution=solution, mmi=felt.mmi, shaking=felt.groups, **notes)
    if before and state.version == before.version:
        state.earlier, state.doubted = before.earlier, before.doubted
    elif before:
        passed = [version for version in (*before.earlier, *before.doubted, before.version) if version != state.version]
        state.earlier = list(dict.fromkeys(passed))[-_VERSIONS_REMEMBERED:]
    return state


def _ends(state: QuakeState) -> datetime:
    return state.solution.issued + timedelta(hours=3 if FELT <= state.mmi < AFFECTED else 24)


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


def _severity(mmi: int) -> int:
    return SEVERE if mmi >= 6 else MODERATE if mmi == 5 else MINOR if mmi == 4 else INFORMATION


def _described(state: QuakeState, atlas: Atlas) -> Bulletin:
    quake, mmi = state.solution, state.mmi
    felt = f", {_WORDS.get(mmi, 'severe')} shaking (MMI {mmi})" if mmi >= FELT else ""
    reviewed = quake.facts.get("reviewed") or quake.cancels
    lines = [f"Magnitude {quake.number('magnitude'):.1f}, {quake.number('depth_km'):.0f} km deep."]
    for seen, label in ((state.measured_mmi, "Instruments nearby measured"), (state.felt_mmi, "People nearby report")):
        if seen:
            lines.append(f"{label} MMI {seen}.")
    if strongest := sorted(((v, g) for g, v in state.shaking.items() if v >= AFFECTED), reverse=True):
        estimates = ", ".join(f"{atlas.title(group)} {value}" for value, group in strongest)
        lines.append(f"MMI at each Group's nearest land, as the router estimates it: {estimates}.")
    strong = ((key, mmi) for _, g in strongest for key, mmi in _districts(state, g, atlas).items() if mmi > AFFECTED)
    if named := ", ".join(f"{atlas.districts.all[key].name} {mmi}" for key, mmi in sorted(strong, key=lambda x: -x[1])):
        lines.append(f"Districts with strong shaking, by the same estimate: {named}.")
    observed = {"measured_mmi": state.measured_mmi, "felt_mmi": state.felt_mmi, "mmi": mmi}
    return quake.model_copy(
        update={
            "headline": f"{quake.headline}{felt}{'' if reviewed else ', unreviewed'}",
            "text": "\n".join(lines),
            "facts": quake.facts | observed | source_facts(quake, atlas),
        }
    )
