"""One incident for each run of ash advisories."""

from dataclasses import replace
from datetime import timedelta

from pydantic import BaseModel

from router.bulletin import Bulletin
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.geography.shapes import distance_km
from router.geography.volcanoes import volcanoes_named
from router.hazards import facts
from router.hazards.change import INFORMATION, MODERATE, Change, View, view_of
from router.hazards.hazard import OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident


class AshState(BaseModel):
    latest: Bulletin
    groups: list[str]
    highest: float = 0  # flight level, in this eruption


class Ash(OneAtATime[AshState]):
    name = family = "ash"
    state_type = AshState
    products = ("ash-advisory",)
    facts = {
        **facts.each(facts.FLAG, "ash", "home_volcano", "concerns_home", "final"),
        **facts.each(facts.NUMBER, "top_fl", "previous_top_fl"),
        "centre": facts.TEXT,
    }

    def follow(self, advisory: Bulletin, source: str, scene: Scene) -> Change | None:
        ledger, atlas, key = scene.ledger, scene.atlas, f"ash:{advisory.series}"
        if ledger.find(advisory, advisory.id):
            return None
        incident = ledger.find(advisory, key)
        last = self.state(incident)  # one abroad is never open, but its advisories are still one eruption's
        if (
            not (incident and last)
            or last.latest.facts["final"]
            or advisory.issued > (incident.ends or advisory.issued)
        ):
            incident = ledger.create(self.family, source, advisory)
        for link in (key, advisory.id):
            ledger.link(advisory, link, incident)
        before = self.state(incident)
        if before and advisory.issued < before.latest.issued:
            return Change(incident=incident.id, topic=self.name, bulletins=[advisory], views=[])

        known, earlier = _home_volcano(advisory, atlas), before.groups if before else []
        reached = {*(atlas.volcanoes[known].groups if known else ()), *atlas.touched_by(advisory)}
        at_home = bool(known) or advisory.area.lower() == "new zealand"
        told = advisory.with_facts(
            volcano=known,
            home_volcano=at_home,
            concerns_home=at_home or bool(reached or earlier),
            previous_top_fl=(highest := before.highest if before else 0),
        )
        state = AshState(latest=told, groups=[group for group in atlas.names if group in reached])
        state.highest = max(highest, advisory.number("top_fl") or 0)
        self.keep(incident, state)
        incident.title, incident.severity = advisory.headline, MODERATE if reached else INFORMATION
        incident.open = bool(reached or at_home) and not advisory.facts["final"]
        incident.ends = advisory.issued + timedelta(hours=24)
        return self._change(incident, state, earlier, atlas)

    def _change(self, incident: Incident, state: AshState, earlier: list[str], atlas: Atlas) -> Change:
        told, views = state.latest, []
        for group in (group for group in atlas.names if group in (*state.groups, *earlier)):
            view = view_of(told, group, "revised" if group in earlier else "new", matter=self.name)
            if group in state.groups:
                view.severity = MODERATE
                view.now = Standing(group=group, hazard=self.name, start=told.issued, bulletin=told.id)
            else:
                view.lead = f"This advisory shows no ash over {atlas.title(group)}."
            views.append(view)
        views = views or [view_of(told, None, "new", matter=self.name)]
        return Change(incident=incident.id, topic=self.name, bulletins=[told], views=views, affected=state.groups)

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        return [self._change(incident, state, [], scene.atlas)] if (state := self.state(incident)) else []

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        top = bulletin.number("top_fl")
        return replace(
            super().words(view, bulletin, site),
            advice="Check the ash cloud against your area." if bulletin.facts.get("concerns_home") else "",
            summary=f"Ash to FL{top:03.0f}, about {top * 0.03048:.0f} km up." if top else "",
        )


def _home_volcano(advisory: Bulletin, atlas: Atlas) -> str | None:
    named = next(iter(volcanoes_named(advisory.series, atlas.volcanoes)), None)
    if not advisory.point:
        return named
    away = {key: distance_km(advisory.point, (v.longitude, v.latitude)) for key, v in atlas.volcanoes.items()}
    if named and away[named] < 300:  # the name alone could be another country's
        return named
    return min((key for key in away if away[key] < 30), key=away.__getitem__, default=None)
