"""One incident for each volcano, joining the level list and the bulletins."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.geography.volcanoes import volcanoes_named
from router.hazards import facts
from router.hazards.change import INFORMATION, MINOR, MODERATE, SEVERE, Change, View, direction, or_nowhere, view_of
from router.hazards.facts import Kind
from router.hazards.hazard import Doubt, OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident
from router.hazards.volcano import titles
from router.hazards.volcano.state import Reading, VolcanoState, level_by_bulletin, level_by_list

ERUPTING = 3
_LEVELS = (
    "no unrest", "minor unrest", "moderate to heightened unrest",
    "minor eruption", "moderate eruption", "major eruption",
)  # fmt: skip
_SEVERITY = (INFORMATION, MINOR, MODERATE, SEVERE, SEVERE, SEVERE)
_TIME_TO_AGREE = timedelta(minutes=15)


def _is_listed(bulletin: Bulletin) -> bool:
    return bulletin.facts["kind"] == "level"


def _said(bulletin: Bulletin) -> int:
    return int(bulletin.number("level") or 0)


def _at_the_higher_level(bulletin: Bulletin, atlas: Atlas) -> Bulletin:
    """Where a title announces a rise that the feed's own figure does not show."""
    stated = 0 if _is_listed(bulletin) else titles.raised_to(bulletin.headline)
    if stated <= _said(bulletin) or len(volcanoes_named(bulletin.headline, atlas.volcanoes)) > 1:
        return bulletin
    doubt = f"Its title says level {stated}, but GeoNet's feed gives {_said(bulletin)} with it. The higher is relayed."
    return bulletin.with_facts(level=stated).model_copy(update={"text": f"{doubt}\n\n{bulletin.text}".strip()})


class Volcano(OneAtATime[VolcanoState]):
    name = family = "volcano"
    state_type = VolcanoState
    products = ("volcanic-alert",)
    facts = {
        **facts.each(facts.NUMBER, "level", "previous_level"),
        "kind": Kind(("level", "bulletin")),
        "mentions_eruption": facts.FLAG,
    }
    kept_for_ever = True
    doubt_prefix = "volcano-levels"
    doubt_advice = "One of GeoNet's feeds may be stuck. Check its own site, or ring its duty volcanologist."

    def _subject(self, bulletin: Bulletin, scene: Scene) -> str | None:
        def levels_apart(volcano: str) -> int:
            state = self.state(scene.ledger.find(bulletin, f"volcano:{volcano}"))
            return abs((state.level if state else 0) - _said(bulletin))

        volcanoes = scene.atlas.volcanoes
        if bulletin.series in volcanoes:
            return bulletin.series
        own_line = titles.subject(bulletin.area, volcanoes, levels_apart)
        titled = own_line or titles.subject(bulletin.headline, volcanoes, levels_apart)
        return titled or titles.subject_of_page(bulletin.text, volcanoes)

    def follow(self, bulletin: Bulletin, source: str, scene: Scene) -> Change | None:
        bulletin = _at_the_higher_level(bulletin, scene.atlas)
        ledger, listed, known = scene.ledger, _is_listed(bulletin), self._subject(bulletin, scene)
        if not listed and (filed := ledger.find(bulletin, bulletin.id)):
            if not known or not (earlier := self.state(filed)) or earlier.volcano:
                return None
            filed.open = False  # its page has loaded at last, and names the volcano
        key = f"volcano:{known or bulletin.series or bulletin.id}"
        incident = ledger.find(bulletin, key) or ledger.create(self.family, source, bulletin)
        for link in (key,) if listed else (key, bulletin.id):
            ledger.link(bulletin, link, incident)

        said, state = _said(bulletin), self.state(incident)
        before = state.level if state else None
        if not state:
            state = VolcanoState(volcano=known, level=said, since=bulletin.issued, baseline=listed, latest=bulletin)
            reading = Reading(level=said, at=scene.now)
            state.listed, state.written = (reading, None) if listed else (None, reading)
        elif (level := (level_by_list if listed else level_by_bulletin)(state, bulletin, said, scene.now)) != before:
            state.level, state.since, state.baseline = level, bulletin.issued, False
        is_news = not listed or state.level != before
        if is_news and said == state.level:
            state.latest = bulletin
        self.keep(incident, state)
        incident.title, incident.severity = _title(state, scene.atlas), _SEVERITY[state.level]
        incident.open = state.level > 0 or state.disagreement is not None
        incident.ends = None if known else bulletin.issued + timedelta(days=2)
        return self._change(incident, state, bulletin, before, scene.atlas) if is_news else None

    def _change(
        self, incident: Incident, state: VolcanoState, bulletin: Bulletin, before: int | None, atlas: Atlas
    ) -> Change:
        listed, level, volcano = _is_listed(bulletin), state.level, atlas.volcanoes.get(state.volcano or "")
        change = direction(before, level)
        if change == "new" and not listed and titles.says_level_remains(bulletin.headline):
            change = "revised"
        known: Facts = {
            "volcano": state.volcano or bulletin.series or None,
            "level": level,
            "previous_level": before,
            "unplaced": not volcano,
            "mentions_eruption": not listed and titles.mentions_eruption(bulletin.headline),
        }
        told = bulletin.with_facts(**known).model_copy(
            update={
                "headline": _title(state, atlas),
                "area": _name(state, atlas),
                "text": bulletin.text if listed else f"{bulletin.headline}\n\n{bulletin.text}".strip(),
                "point": (volcano.longitude, volcano.latitude) if volcano else None,
            }
        )
        groups, views = volcano.groups if volcano else [], []
        for group in or_nowhere(groups):
            view = view_of(told, group, change, lead=_lead(change, before, level, _said(bulletin)), matter=self.name)
            view.severity, view.eased = _SEVERITY[level], level < ERUPTING <= (before or 0)
            view.now = Standing(
                group=group, hazard=self.name, level=level, rank=level, start=state.since, bulletin=bulletin.id
            )
            view.before = None if before is None else view.now.model_copy(update={"level": before, "rank": before})
            views.append(view)
        return Change(incident=incident.id, topic=self.name, bulletins=[told], views=views, affected=groups)

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        if not (state := self.state(incident)):
            return []
        change = self._change(incident, state, state.latest, None, scene.atlas)
        for view in change.views:
            view.change, view.lead = "new", ""
        return [change]

    def doubts(self, scene: Scene) -> Iterator[Doubt]:
        for state in map(self.state, scene.ledger.open(self.family)):
            if state and state.listed and state.written and (since := state.disagreement):
                name = _name(state, scene.atlas)
                text = (
                    f"{name}: the level list gives {state.listed.level}, and the latest bulletin "
                    f"{state.written.level}. People were last told level {state.level}."
                )
                severity = max(_SEVERITY[max(state.listed.level, state.written.level)], MODERATE)
                title = f"GeoNet gives two levels for {name}"
                yield Doubt(f"{self.doubt_prefix}:{state.volcano}", title, text, since + _TIME_TO_AGREE, severity)

    def settled(self, doubt: str) -> str:
        return "GeoNet's level list and its bulletin agree again"

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        return replace(
            super().words(view, bulletin, site),
            advice="Read GeoNet's bulletin and review your readiness.",
            symbol=("volcano", str(bulletin.facts["level"])),
        )


def _name(state: VolcanoState, atlas: Atlas) -> str:
    volcano = atlas.volcanoes.get(state.volcano or "")
    return volcano.name if volcano else state.latest.area or "Unrecognised volcano"


def _title(state: VolcanoState, atlas: Atlas) -> str:
    return f"{_name(state, atlas)}: Volcanic Alert Level {state.level}, {_LEVELS[state.level]}"


def _lead(change: str, before: int | None, level: int, said: int) -> str:
    if said != level:
        return (
            f"New bulletin. It gives level {said}, but seems to have been written before the change to level {level}."
        )
    if change == "revised":
        return "New bulletin. The level is unchanged."
    return "" if change == "new" else f"{change.title()} from level {before} to level {level}."
