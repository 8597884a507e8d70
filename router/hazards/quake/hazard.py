"""One quake through GeoNet's revisions."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from router.bulletin import Bulletin
from router.clock import show
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards import facts
from router.hazards.change import INFORMATION, Change, View
from router.hazards.facts import Kind
from router.hazards.hazard import OneAtATime, Origin, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident, Ledger
from router.hazards.quake.matching import same_quake
from router.hazards.quake.shaking import AFFECTED, FELT, severity_of
from router.hazards.quake.state import NAME, QuakeState, may_be_stale, revised
from router.hazards.quake.views import change_of
from router.hazards.quake.words import cause, described, quake_symbol, quotation, summary_for, title_for
from router.hazards.tsunami.state import latest_message

_WORTH_KNOWING_UNFELT = 6.0  # magnitude: far offshore, it may still meet a tsunami threshold
_MUCH_LARGER = 0.5  # of magnitude


class Quake(OneAtATime[QuakeState]):
    name = family = NAME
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
        key = f"quake:{bulletin.series}"
        incident = scene.ledger.find(bulletin, key)
        before = self.state(incident)
        if not before and not _can_be_first(bulletin):
            return None
        state = revised(before, bulletin, scene.atlas)
        if state == before:
            return None
        if incident and before and may_be_stale(state, before, bulletin):
            self._note_doubted(incident, before, state.version)
            return None
        if not incident:
            if not _is_worth_knowing(state):
                return None
            incident = self._incident_for(state.solution, source, scene.ledger)
            scene.ledger.link(state.solution, key, incident)
        self.keep(incident, state)

        told = described(state, scene.atlas)
        _update_incident(incident, state, told)
        if before and before.solution.cancels:
            if told.cancels:
                return Change(incident=incident.id, topic=self.name, bulletins=[told], views=[])
            before = None  # a deleted quake that comes back is told as a new one
        return change_of(incident, before, state, told, scene)

    def _note_doubted(self, incident: Incident, state: QuakeState, version: str) -> None:
        """Records that this version of the solution was seen, and not believed."""
        state.doubted = list(dict.fromkeys([*state.doubted, version]))
        self.keep(incident, state)

    def _incident_for(self, solution: Bulletin, source: str, ledger: Ledger) -> Incident:
        """Returns the incident of PTWC's messages about this quake, unless another quake has it, or else a new one."""
        incident = same_quake(ledger, solution, latest_message)
        if incident and not self.state(incident):
            return incident
        return ledger.create(self.family, source, solution, solution.onset)

    def solution(self, incident: Incident) -> Bulletin | None:
        """Returns the solution that is believed, if the incident has a quake from GeoNet."""
        state = self.state(incident)
        return state.solution if state else None

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        state = self.state(incident)
        if not state or state.solution.cancels:
            return []
        return [change_of(incident, None, state, described(state, scene.atlas), scene)]

    def is_worse(self, now: Standing, told: Standing | None, at: datetime) -> bool:
        if told is None:
            return False
        growth = round(now.amounts["magnitude"] - told.amounts["magnitude"], 1)
        shook_harder = now.rank > told.rank and now.rank >= FELT
        return growth >= _MUCH_LARGER or shook_harder

    def is_part_of(self, later: Standing, earlier: Standing) -> bool:
        return not earlier.milder_than(later)

    def following(self, ledger: Ledger) -> list[Bulletin]:
        solutions = [self.solution(incident) for incident in ledger.open(self.family)]
        return [solution for solution in solutions if solution and not solution.cancels]

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        usual = super().words(view, bulletin, site)
        advice = usual.advice
        if view.change == "retracted" and not view.eased:
            advice = "GeoNet has deleted it, but PTWC's tsunami messages still stand."
        when = show(bulletin.onset or bulletin.issued, site.zone)
        if not bulletin.onset:
            when = f"Time unknown, first listed {when}"
        return replace(
            usual,
            when=when,
            source=cause(bulletin, when),
            details=quotation(bulletin),
            credit=f"Source: {bulletin.agency}.",
            advice=advice,
            drafts_as="Earthquake",
            symbol=quake_symbol(bulletin),
            origin=Origin.QUAKE,
        )

    def words_for(self, views: Sequence[View], bulletin: Bulletin, site: Authority, atlas: Atlas) -> Words:
        usual = self.words(views[0], bulletin, site)
        summary = "" if bulletin.cancels else summary_for(views, bulletin, atlas)
        return replace(usual, title=title_for(views, bulletin, atlas), summary=summary)


def _can_be_first(bulletin: Bulletin) -> bool:
    """Says whether a quake that is not yet known can begin with this bulletin."""
    return not (bulletin.cancels or not bulletin.point or bulletin.facts.get("old"))


def _is_worth_knowing(state: QuakeState) -> bool:
    return state.mmi >= FELT or state.magnitude >= _WORTH_KNOWING_UNFELT


def _update_incident(incident: Incident, state: QuakeState, told: Bulletin) -> None:
    """Sets the incident's title, severity and end. A quake never lowers or closes one that it shares with a tsunami."""
    has_tsunami = latest_message(incident) is not None
    least_severity = incident.severity if has_tsunami else INFORMATION
    ends = _ends(state)
    incident.title = f"{told.headline}: {told.area}"
    incident.severity = max(severity_of(state.mmi), least_severity)
    incident.open = has_tsunami or not told.cancels
    incident.ends = max(ends, incident.ends or ends)


def _ends(state: QuakeState) -> datetime:
    only_felt = FELT <= state.mmi < AFFECTED
    return state.solution.issued + timedelta(hours=3 if only_felt else 24)
