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
from router.hazards.incident import Incident, Ledger
from router.hazards.volcano import ash_words, signs
from router.hazards.volcano.ash_growth import Extent, Spread, spread_of
from router.hazards.volcano.eruption_words import Sign, sign_in
from router.hazards.volcano.hazard import Volcano
from router.hazards.volcano.state import ERUPTING
from router.words import listing, sentence

_NAMED_WITHIN_KM = 300  # of the volcano that it names, since the name alone could be another country's
_UNNAMED_WITHIN_KM = 30
_NEWS = "news"  # in an advisory's detail: how it is worse than those before
_KM_PER_FLIGHT_LEVEL = 0.03048


class AshState(BaseModel):
    latest: Bulletin
    groups: list[str]
    highest: float = 0  # flight level, in this eruption
    extent: Extent | None = None


class Ash(OneAtATime[AshState]):
    name = family = "ash"
    state_type = AshState
    products = ("ash-advisory",)
    facts = {
        **facts.each(facts.FLAG, "ash", "home_volcano", "concerns_home", "final", "first_sign"),
        **facts.each(facts.FLAG, "worsened", "much_higher", "newly_under_ash"),
        **facts.each(facts.NUMBER, "top_fl", "previous_top_fl"),
        "centre": facts.TEXT,
    }

    def follow(self, advisory: Bulletin, source: str, scene: Scene) -> Change | None:
        if scene.ledger.find(advisory, advisory.id):
            return None
        known = self._known_extent(advisory, scene.ledger)
        incident = self._file(advisory, source, scene.ledger)
        before = self.state(incident)
        if before and advisory.issued < before.latest.issued:
            return Change(incident=incident.id, topic=self.name, bulletins=[advisory], views=[])

        earlier_groups = before.groups if before else []
        earlier_top = before.highest if before else 0
        volcano = _home_volcano(advisory, scene.atlas)
        reached = _groups_reached(advisory, volcano, scene.atlas)
        at_home = bool(volcano) or advisory.area.lower() == "new zealand"
        evidence = ash_words.evidence_in(advisory)
        first_sign = is_of_another = False
        if at_home:
            first_sign, is_of_another = _weigh_sign(evidence, volcano or advisory.series, advisory, incident, scene)
        told = advisory.with_facts(
            first_sign=first_sign,
            volcano=volcano,
            home_volcano=at_home,
            concerns_home=at_home or bool(reached or earlier_groups),
            previous_top_fl=earlier_top,
        )
        if first_sign:
            told = _titled_as_eruption(told, evidence, _name_of(volcano, advisory, scene.atlas))
        groups = _in_order(reached, scene.atlas)
        starts_afresh = first_sign and evidence.is_plain
        spread = _spread(advisory, groups, None if starts_afresh else known, volcano, scene.atlas)
        state = AshState(latest=told, groups=groups, highest=max(earlier_top, _top(advisory)), extent=spread.extent)
        self.keep(incident, state)

        _describe(incident, told, advisory.headline, is_over_a_group=bool(reached))
        change = self._change(incident, state, earlier_groups, scene.atlas)
        if not first_sign and (at_home or (known and reached)):
            _mark_what_is_worse(change, spread, scene.atlas, is_redrawn=bool(known), is_of_another=is_of_another)
        return change

    def _known_extent(self, advisory: Bulletin, ledger: Ledger) -> Extent | None:
        """Returns how far the volcano's ash has gone of late, even in a run of advisories that has ended."""
        last = self.state(ledger.find(advisory, f"ash:{advisory.series}"))
        if not last or advisory.issued - last.latest.issued >= signs.ONE_ERUPTION:
            return None
        return last.extent or Extent(texted_top=last.highest, phoned_top=last.highest, groups=last.groups)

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
        return replace(
            super().words(view, bulletin, site),
            advice="Check the ash cloud against your area." if bulletin.facts.get("concerns_home") else "",
            summary=_summary(bulletin),
        )


def _describe(incident: Incident, told: Bulletin, title: str, *, is_over_a_group: bool) -> None:
    """Brings the incident's title, severity and life up to date with its newest advisory."""
    concerns_us = is_over_a_group or bool(told.facts["home_volcano"])
    incident.title = title
    incident.severity = MODERATE if is_over_a_group else INFORMATION
    incident.open = bool(told.facts["first_sign"]) or (concerns_us and not told.facts["final"])
    incident.ends = told.issued + timedelta(hours=24)


def _weigh_sign(
    evidence: signs.Evidence, volcano: str, advisory: Bulletin, incident: Incident, scene: Scene
) -> tuple[bool, bool]:
    """Records the advisory as a sign. Returns whether it is an eruption's first, and whether it tells of another."""
    is_first = signs.is_first(evidence, volcano, advisory, scene.ledger)
    first_sign = is_first and _is_below_level_3(volcano, advisory, scene)
    is_of_another = signs.is_of_another(evidence, volcano, advisory, scene.ledger)
    signs.record(evidence, volcano, advisory, incident, scene.ledger)
    return first_sign, is_of_another


def _spread(advisory: Bulletin, groups: list[str], known: Extent | None, volcano: str | None, atlas: Atlas) -> Spread:
    """Compares the cloud with what people know. With nothing known, only ash beyond the volcano's Groups is news."""
    top = _top(advisory)
    own_groups = list(atlas.volcanoes[volcano].groups) if volcano else []
    at_first = Extent(texted_top=top, phoned_top=top, groups=own_groups)
    return spread_of(top, groups, known or at_first)


def _top(advisory: Bulletin) -> float:
    return advisory.number("top_fl") or 0


def _name_of(volcano: str | None, advisory: Bulletin, atlas: Atlas) -> str:
    return atlas.volcanoes[volcano].name if volcano else advisory.series


def _summary(advisory: Bulletin) -> str:
    """Returns what is worse, the cloud's height, and the advisory's own words on a first sign or on old ash."""
    parts = [advisory.detail.get(_NEWS, "")]
    if top := advisory.number("top_fl"):
        parts.append(f"Ash to FL{top:03.0f}, about {top * _KM_PER_FLIGHT_LEVEL:.0f} km up.")
    if advisory.facts.get("first_sign") or ash_words.is_resuspended(advisory):
        parts.append(_quoted_details(advisory))
    return " ".join(filter(None, parts))


def _quoted_details(advisory: Bulletin) -> str:
    details = ash_words.details_of(advisory)
    return sentence(f"It says: {details}") if details else ""


def _mark_what_is_worse(change: Change, spread: Spread, atlas: Atlas, *, is_redrawn: bool, is_of_another: bool) -> None:
    """Gives each view the facts that have it texted, and the advisory the words that say why."""
    advisory = change.bulletins[0]
    is_worse_for_all = is_of_another or spread.rose_from is not None
    for view in change.views:
        is_under_it = view.group is None or view.group in change.affected
        is_newly_under = view.group in spread.new_groups
        view.facts = view.facts | {
            "worsened": (is_worse_for_all and is_under_it) or (is_redrawn and is_newly_under),
            "much_higher": spread.is_much_higher and is_under_it,
            "newly_under_ash": is_newly_under,
        }
    news = []
    if spread.rose_from:
        news.append(f"The ash has risen from FL{spread.rose_from:03.0f}.")
    if spread.new_groups:
        news.append(f"Ash is now shown or forecast over {listing(map(atlas.title, spread.new_groups))}.")
    if is_of_another:
        news.append(_quoted_details(advisory))
    if news:
        change.bulletins[0] = advisory.model_copy(update={"detail": advisory.detail | {_NEWS: " ".join(news)}})


def _is_below_level_3(volcano: str, advisory: Bulletin, scene: Scene) -> bool:
    state = Volcano().state(scene.ledger.find(advisory, f"volcano:{volcano}"))
    return state is None or state.level < ERUPTING


def _titled_as_eruption(advisory: Bulletin, evidence: signs.Evidence, name: str) -> Bulletin:
    if evidence.is_plain:
        what = "sign of an eruption"
    elif sign_in(ash_words.details_of(advisory)) is not Sign.NONE:
        what = "possible eruption"
    elif ash_words.is_resuspended(advisory):
        what = "resuspended ash"
    elif advisory.facts.get("ash"):
        what = "ash cloud"
    else:
        what = "possible eruption"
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
