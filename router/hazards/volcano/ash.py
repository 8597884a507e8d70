"""One incident for each run of ash advisories."""

import re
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
from router.hazards.incident import Incident, Ledger
from router.hazards.volcano import signs
from router.hazards.volcano.eruption_words import Sign, sign_in
from router.hazards.volcano.hazard import Volcano
from router.hazards.volcano.state import ERUPTING

_NAMED_WITHIN_KM = 300  # of the volcano that it names, since the name alone could be another country's
_UNNAMED_WITHIN_KM = 30
_DETAILS = re.compile(r"ERUPTION DETAILS:(.*)")
_KM_PER_FLIGHT_LEVEL = 0.03048


class AshState(BaseModel):
    latest: Bulletin
    groups: list[str]
    highest: float = 0  # flight level, in this eruption


class Ash(OneAtATime[AshState]):
    name = family = "ash"
    state_type = AshState
    products = ("ash-advisory",)
    facts = {
        **facts.each(facts.FLAG, "ash", "home_volcano", "concerns_home", "final", "first_sign"),
        **facts.each(facts.NUMBER, "top_fl", "previous_top_fl"),
        "centre": facts.TEXT,
    }

    def follow(self, advisory: Bulletin, source: str, scene: Scene) -> Change | None:
        if scene.ledger.find(advisory, advisory.id):
            return None
        incident = self._file(advisory, source, scene.ledger)
        before = self.state(incident)
        if before and advisory.issued < before.latest.issued:
            return Change(incident=incident.id, topic=self.name, bulletins=[advisory], views=[])

        earlier_groups = before.groups if before else []
        earlier_top = before.highest if before else 0
        volcano = _home_volcano(advisory, scene.atlas)
        reached = _groups_reached(advisory, volcano, scene.atlas)
        at_home = bool(volcano) or advisory.area.lower() == "new zealand"
        sign = _sign_of(advisory) if at_home else Sign.NONE
        whose = volcano or advisory.series
        first_sign = signs.is_first(sign, whose, advisory, scene.ledger) and _is_below_level_3(whose, advisory, scene)
        signs.record(sign, whose, advisory, incident, scene.ledger)
        told = advisory.with_facts(
            first_sign=first_sign,
            volcano=volcano,
            home_volcano=at_home,
            concerns_home=at_home or bool(reached or earlier_groups),
            previous_top_fl=earlier_top,
        )
        if first_sign:
            told = _titled_as_eruption(told, sign, scene.atlas.volcanoes[volcano].name if volcano else advisory.series)
        state = AshState(latest=told, groups=_in_order(reached, scene.atlas))
        state.highest = max(earlier_top, advisory.number("top_fl") or 0)
        self.keep(incident, state)

        incident.title = advisory.headline
        incident.severity = MODERATE if reached else INFORMATION
        incident.open = first_sign or (bool(reached or at_home) and not advisory.facts["final"])
        incident.ends = advisory.issued + timedelta(hours=24)
        return self._change(incident, state, earlier_groups, scene.atlas)

    def _file(self, advisory: Bulletin, source: str, ledger: Ledger) -> Incident:
        """Links the advisory to the incident of its eruption, which is created if need be, and returns that."""
        key = f"ash:{advisory.series}"
        incident = ledger.find(advisory, key)
        if not incident or not self._continues(advisory, incident):
            incident = ledger.create(self.family, source, advisory)
        ledger.link(advisory, key, incident)
        ledger.link(advisory, advisory.id, incident)
        return incident

    def _continues(self, advisory: Bulletin, incident: Incident) -> bool:
        """Says whether the advisory is of the same eruption as this incident.

        It need not be open: one abroad never is, but its advisories are still one eruption's.
        """
        last = self.state(incident)
        if not last or last.latest.facts["final"]:
            return False
        return not incident.ends or advisory.issued <= incident.ends

    def _change(self, incident: Incident, state: AshState, earlier: list[str], atlas: Atlas) -> Change:
        told = state.latest
        views = []
        for group in _in_order({*state.groups, *earlier}, atlas):
            view = view_of(told, group, "revised" if group in earlier else "new", matter=self.name)
            if group in state.groups:
                view.severity = MODERATE
                view.now = Standing(group=group, hazard=self.name, start=told.issued, bulletin=told.id)
            else:
                view.lead = f"This advisory shows no ash over {atlas.title(group)}."
            views.append(view)
        if not views:
            views.append(view_of(told, None, "new", matter=self.name))
        return Change(incident=incident.id, topic=self.name, bulletins=[told], views=views, affected=state.groups)

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        state = self.state(incident)
        if not state:
            return []
        return [self._change(incident, state, [], scene.atlas)]

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        top = bulletin.number("top_fl")
        return replace(
            super().words(view, bulletin, site),
            advice="Check the ash cloud against your area." if bulletin.facts.get("concerns_home") else "",
            summary=f"Ash to FL{top:03.0f}, about {top * _KM_PER_FLIGHT_LEVEL:.0f} km up." if top else "",
        )


def _sign_of(advisory: Bulletin) -> Sign:
    """An advisory with no cloud may be of an eruption that the satellite cannot see. The last has to say so."""
    if advisory.facts.get("ash"):
        return Sign.REPORTED
    details = _DETAILS.search(advisory.text)
    in_words = sign_in(details[1]) if details else Sign.NONE
    if advisory.facts["final"]:
        return in_words
    return max(in_words, Sign.POSSIBLE)


def _is_below_level_3(volcano: str, advisory: Bulletin, scene: Scene) -> bool:
    state = Volcano().state(scene.ledger.find(advisory, f"volcano:{volcano}"))
    return state is None or state.level < ERUPTING


def _titled_as_eruption(advisory: Bulletin, sign: Sign, name: str) -> Bulletin:
    what = "sign of an eruption" if sign is Sign.REPORTED else "possible eruption"
    return advisory.model_copy(update={"headline": f"Volcanic ash advisory: {name}, {what}"})


def _in_order(groups: set[str], atlas: Atlas) -> list[str]:
    return [group for group in atlas.names if group in groups]


def _groups_reached(advisory: Bulletin, volcano: str | None, atlas: Atlas) -> set[str]:
    """Returns the Groups under the cloud, and those of the volcano itself."""
    reached = set(atlas.touched_by(advisory))
    if volcano:
        reached.update(atlas.volcanoes[volcano].groups)
    return reached


def _home_volcano(advisory: Bulletin, atlas: Atlas) -> str | None:
    """Returns which of our own volcanoes the advisory is about, by its name or else by its position."""
    named = next(iter(volcanoes_named(advisory.series, atlas.volcanoes)), None)
    if not advisory.point:
        return named
    distances = {}
    for key, volcano in atlas.volcanoes.items():
        distances[key] = distance_km(advisory.point, (volcano.longitude, volcano.latitude))
    if named and distances[named] < _NAMED_WITHIN_KM:
        return named
    nearby = [key for key, km in distances.items() if km < _UNNAMED_WITHIN_KM]
    return min(nearby, key=lambda key: distances[key], default=None)
