"""One incident for each volcano, joining the level list and the bulletins."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.geography.volcanoes import volcanoes_named
from router.hazards import facts
from router.hazards.change import INFORMATION, MINOR, MODERATE, SEVERE, Change, View, direction, or_nowhere, view_of
from router.hazards.facts import Kind
from router.hazards.hazard import Doubt, OneAtATime, Origin, Scene, Shape, Symbol, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident, Ledger
from router.hazards.volcano import signs, titles
from router.hazards.volcano.body_reports import report_in
from router.hazards.volcano.eruption_words import Sign, sign_in, tells_of_another, tells_of_much_worse
from router.hazards.volcano.plain_reports import plainly_reports, without_update_number
from router.hazards.volcano.routine import is_routine
from router.hazards.volcano.state import ERUPTING, Reading, VolcanoState, level_by_bulletin, level_by_list

_LEVELS = (
    "no unrest",
    "minor unrest",
    "moderate to heightened unrest",
    "minor eruption",
    "moderate eruption",
    "major eruption",
)
_ABOUT = {Sign.POSSIBLE: "bulletin about a possible eruption", Sign.REPORTED: "bulletin about an eruption"}
_SEVERITY = (INFORMATION, MINOR, MODERATE, SEVERE, SEVERE, SEVERE)  # by level
_DOUBT = "doubt"  # in a bulletin's detail: the paragraph of its text that is the router's own
_OWN_TITLE = "title"  # likewise: GeoNet's title, where the level alone would not say that it is about an eruption
_WRITTEN_TITLE = "written_title"  # likewise: that title, whatever it says, for a subject
_REPORT = "report"  # likewise: the sentence of its body that reports an eruption, where its title does not
_TIME_TO_AGREE = timedelta(minutes=15)


class Volcano(OneAtATime[VolcanoState]):
    name = family = "volcano"
    state_type = VolcanoState
    products = ("volcanic-alert",)
    facts = {
        **facts.each(facts.NUMBER, "level", "previous_level"),
        "kind": Kind(("level", "bulletin")),
        **facts.each(facts.FLAG, "mentions_eruption", "first_sign", "worsened", "much_worse", "unfamiliar"),
    }
    national_words = ("volcan", "erupt", "lahar", "ashfall")
    must_be_named = "volcano"
    kept_for_ever = True
    doubt_prefix = "volcano-levels"
    doubt_advice = "One of GeoNet's feeds may be stuck. Check its own site, or ring its duty volcanologist."

    def follow(self, bulletin: Bulletin, source: str, scene: Scene) -> Change | None:
        bulletin = _with_report_from_body(_at_the_higher_level(bulletin, scene.atlas))
        volcano = self._subject(bulletin, scene)
        filed = None if _is_list_entry(bulletin) else scene.ledger.find(bulletin, bulletin.id)
        if filed:
            if not (volcano and self._names_no_volcano(filed)):
                return self._follow_late_page(filed, bulletin, scene)
            filed.open = False  # its page has loaded at last, and names the volcano
        incident = self._file(bulletin, volcano, source, scene.ledger)

        state = self.state(incident)
        if state:
            before = state.level
            _update_level(state, bulletin, scene)
        else:
            before = None
            state = _first_state(bulletin, volcano, scene)
        is_news = not _is_list_entry(bulletin) or state.level != before
        if is_news and _level_in(bulletin) == state.level:
            state.latest = bulletin
        evidence = _evidence_in(bulletin, state, before, scene.atlas)
        is_of_another = signs.is_of_another(evidence, volcano or bulletin.id, bulletin, scene.ledger)
        is_unfamiliar = signs.is_newly_unfamiliar(evidence, volcano or bulletin.id, bulletin, scene.ledger)
        _note_sign(incident, state, bulletin, evidence, scene)
        moved_from = _note_move(state, bulletin, before)
        self.keep(incident, state)

        _update_incident(incident, state, scene.atlas)
        incident.ends = None if volcano else bulletin.issued + timedelta(days=2)
        _keep_open_for_eruption(incident, state, scene)
        if not is_news:
            return None
        worsened = is_of_another and state.first_sign is not bulletin
        is_texted_anyway = (
            worsened or state.first_sign is bulletin or _direction(bulletin, before, state.level) != "revised"
        )
        judged = bulletin.with_facts(
            worsened=worsened,
            much_worse=worsened and any(map(tells_of_much_worse, (bulletin.headline, _telling_words(bulletin)))),
            unfamiliar=is_unfamiliar and not is_texted_anyway,
        )
        change = self._change(incident, state, judged, before, scene.atlas)
        if moved_from is not None:
            for view in change.views:
                view.lead = _lead_after_the_list(moved_from, state.level)
        return change

    def _follow_late_page(self, incident: Incident, bulletin: Bulletin, scene: Scene) -> Change | None:
        """Returns the change, if a bulletin that went with only its title proves to be a first sign."""
        state = self.state(incident)
        if not state or _REPORT not in bulletin.detail:
            return None
        if state.first_sign and state.first_sign.id == bulletin.id:
            return None
        _note_sign(incident, state, bulletin, _evidence_in(bulletin, state, state.level, scene.atlas), scene)
        if state.first_sign is not bulletin:
            return None
        if state.latest.id == bulletin.id:
            state.latest = bulletin
        self.keep(incident, state)
        _update_incident(incident, state, scene.atlas)
        _keep_open_for_eruption(incident, state, scene)
        change = self._change(incident, state, bulletin, state.level, scene.atlas)
        for view in change.views:
            view.lead = "The bulletin's text has now loaded."
        return change

    def _subject(self, bulletin: Bulletin, scene: Scene) -> str | None:
        """Returns the volcano that a bulletin is about, from the surest part of it that names one."""

        def levels_apart(volcano: str) -> int:
            state = self.state(scene.ledger.find(bulletin, f"volcano:{volcano}"))
            level = state.level if state else 0
            return abs(level - _level_in(bulletin))

        volcanoes = scene.atlas.volcanoes
        if bulletin.series in volcanoes:
            return bulletin.series
        return (
            titles.subject(bulletin.area, volcanoes, levels_apart)
            or titles.subject(bulletin.headline, volcanoes, levels_apart)
            or titles.subject_of_page(bulletin.text, volcanoes)
        )

    def _names_no_volcano(self, incident: Incident) -> bool:
        state = self.state(incident)
        return state is not None and not state.volcano

    def _file(self, bulletin: Bulletin, volcano: str | None, source: str, ledger: Ledger) -> Incident:
        """Links the bulletin to its volcano's incident, which is created if need be, and returns that."""
        key = f"volcano:{volcano or bulletin.series or bulletin.id}"
        incident = ledger.find(bulletin, key) or ledger.create(self.family, source, bulletin)
        ledger.link(bulletin, key, incident)
        if not _is_list_entry(bulletin):
            ledger.link(bulletin, bulletin.id, incident)
        return incident

    def _change(
        self, incident: Incident, state: VolcanoState, bulletin: Bulletin, before: int | None, atlas: Atlas
    ) -> Change:
        """Returns the change that a bulletin made. `before` is the level until then, if any was known."""
        level = state.level
        volcano = atlas.volcanoes.get(state.volcano or "")
        groups = volcano.groups if volcano else []
        told = _described(bulletin, state, before, atlas)
        change = _direction(bulletin, before, level)
        lead = _lead(change, before, level, bulletin)

        views = []
        for group in or_nowhere(groups):
            view = view_of(told, group, change, lead=lead, matter=self.name)
            view.severity = max(_SEVERITY[level], MODERATE if told.facts["first_sign"] else INFORMATION)
            if told.facts.get("worsened"):
                view.severity = max(view.severity, MODERATE)
            view.now = Standing(
                group=group, hazard=self.name, level=level, rank=level, start=state.since, bulletin=bulletin.id
            )
            if before is not None:
                view.eased = level < ERUPTING <= before
                view.before = view.now.model_copy(update={"level": before, "rank": before})
            views.append(view)
        return Change(incident=incident.id, topic=self.name, bulletins=[told], views=views, affected=groups)

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        state = self.state(incident)
        if not state:
            return []
        change = self._change(incident, state, state.latest, None, scene.atlas)
        for view in change.views:
            if not _is_in_first_days(state, scene):
                view.facts["first_sign"] = False
            view.change = "new"
            view.lead = ""
        return [change]

    def named_in(self, text: str, atlas: Atlas) -> list[str]:
        return [atlas.volcanoes[key].name for key in volcanoes_named(text, atlas.volcanoes)]

    def bears_on(self, incident: Incident, names: Sequence[str], atlas: Atlas) -> bool:
        state = self.look(incident)
        if not state:
            return False
        return _name(state, atlas) in names if names else state.level >= ERUPTING

    def doubts(self, scene: Scene) -> Iterator[Doubt]:
        for incident in scene.ledger.open(self.family):
            state = self.state(incident)
            if not (state and state.listed and state.written and state.disagreement):
                continue
            name = _name(state, scene.atlas)
            higher_level = max(state.listed.level, state.written.level)
            yield Doubt(
                key=f"{self.doubt_prefix}:{state.volcano}",
                title=f"GeoNet gives two levels for {name}",
                text=(
                    f"{name}: the level list gives {state.listed.level}, and the latest bulletin "
                    f"{state.written.level}. People were last told level {state.level}."
                ),
                due=state.disagreement + _TIME_TO_AGREE,
                severity=max(_SEVERITY[higher_level], MODERATE),
            )

    def settled(self, doubt: str) -> str:
        return "GeoNet's level list and its bulletin agree again"

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        own_title = bulletin.detail.get(_OWN_TITLE)
        written_title = bulletin.detail.get(_WRITTEN_TITLE)
        is_sign = view.facts.get("first_sign") or view.facts.get("worsened")
        is_only_news_of_eruption = is_sign and view.change == "revised"
        return replace(
            super().words(view, bulletin, site),
            summary=f"GeoNet: {own_title}" if own_title else "",
            quoted_title=f"GeoNet: {written_title}" if written_title else "",
            tag="" if is_only_news_of_eruption else None,
            advice="Read GeoNet's bulletin and review your readiness.",
            details=_geonets_own_text(bulletin),
            symbol=Symbol(Shape.VOLCANO, str(bulletin.facts["level"])),
            origin=Origin.ERUPTION,
        )


def _geonets_own_text(bulletin: Bulletin) -> str:
    paragraphs = bulletin.text.split("\n\n")
    return "\n\n".join(each for each in paragraphs if each != bulletin.detail.get(_DOUBT))


def _is_list_entry(bulletin: Bulletin) -> bool:
    """Says whether it comes from the list of levels, as against being a written bulletin."""
    return bulletin.facts["kind"] == "level"


def _level_in(bulletin: Bulletin) -> int:
    return int(bulletin.number("level") or 0)


def _at_the_higher_level(bulletin: Bulletin, atlas: Atlas) -> Bulletin:
    """Returns the bulletin at the level in its title, if that announces a rise that the feed's own figure lacks."""
    in_feed = _level_in(bulletin)
    in_title = 0 if _is_list_entry(bulletin) else titles.raised_to(bulletin.headline)
    if in_title <= in_feed:
        return bulletin
    if len(volcanoes_named(bulletin.headline, atlas.volcanoes)) > 1:
        return bulletin
    doubt = f"Its title says level {in_title}, but GeoNet's feed gives {in_feed} with it. The higher is relayed."
    text = f"{doubt}\n\n{bulletin.text}".strip()
    return bulletin.with_facts(level=in_title).model_copy(
        update={"text": text, "detail": bulletin.detail | {_DOUBT: doubt}}
    )


def _with_report_from_body(bulletin: Bulletin) -> Bulletin:
    """Returns the bulletin with any sentence of its body that reports an eruption which its title and level do not."""
    if _is_list_entry(bulletin) or _level_in(bulletin) >= ERUPTING or sign_in(bulletin.headline) is Sign.REPORTED:
        return bulletin
    report = report_in(bulletin.text, bulletin.issued)
    if not report:
        return bulletin
    return bulletin.model_copy(update={"detail": bulletin.detail | {_REPORT: report}})


def _telling_words(bulletin: Bulletin) -> str:
    """Returns the words by which a bulletin is judged and quoted: its body's report, or else its title."""
    return bulletin.detail.get(_REPORT) or bulletin.headline


def _first_state(bulletin: Bulletin, volcano: str | None, scene: Scene) -> VolcanoState:
    level = _level_in(bulletin)
    state = VolcanoState(volcano=volcano, level=level, since=bulletin.issued, latest=bulletin)
    reading = Reading(level=level, at=scene.now)
    if _is_list_entry(bulletin):
        state.baseline = True
        state.listed = reading
    else:
        state.written = reading
    return state


def _update_level(state: VolcanoState, bulletin: Bulletin, scene: Scene) -> None:
    said = _level_in(bulletin)
    if _is_list_entry(bulletin):
        level = level_by_list(state, bulletin, said, scene.now)
    else:
        level = level_by_bulletin(state, bulletin, said, scene.now)
    if level != state.level:
        state.level = level
        state.since = bulletin.issued
        state.baseline = False


def _evidence_in(bulletin: Bulletin, state: VolcanoState, before: int | None, atlas: Atlas) -> signs.Evidence:
    """Returns what a bulletin says of an eruption. A rise to level 3 or more is a plain report of one."""
    title = "" if _is_list_entry(bulletin) else bulletin.headline
    telling = "" if _is_list_entry(bulletin) else _telling_words(bulletin)
    rose_to_eruption = before is not None and state.level > before and state.level >= ERUPTING
    return signs.Evidence(
        sign=Sign.REPORTED if rose_to_eruption else _sign_of(bulletin),
        wording=without_update_number(telling),
        is_plain=rose_to_eruption or plainly_reports(title, atlas.volcanoes.get(state.volcano or "")),
        tells_of_another=tells_of_another(title) or tells_of_another(telling),
        is_unfamiliar=not is_routine(title, atlas.volcanoes.get(state.volcano or "")),
    )


def _note_sign(
    incident: Incident, state: VolcanoState, bulletin: Bulletin, evidence: signs.Evidence, scene: Scene
) -> None:
    """Records any sign of an eruption, and keeps the bulletin if it is the first below level 3."""
    volcano = state.volcano or bulletin.id
    if state.level < ERUPTING and signs.is_first(evidence, volcano, bulletin, scene.ledger):
        state.first_sign = bulletin
    signs.record(evidence, volcano, bulletin, incident, scene.ledger)


def _sign_of(bulletin: Bulletin) -> Sign:
    if _REPORT in bulletin.detail:
        return Sign.REPORTED
    return Sign.NONE if _is_list_entry(bulletin) else sign_in(bulletin.headline)


def _note_move(state: VolcanoState, bulletin: Bulletin, before: int | None) -> int | None:
    """Remembers a move of the list. Returns the level before it, if this is the bulletin that follows that move."""
    if state.level != before:
        state.moved_from = before if _is_list_entry(bulletin) else None
        return None
    if _is_list_entry(bulletin) or _level_in(bulletin) != state.level:
        return None
    moved_from = state.moved_from
    state.moved_from = None
    return moved_from


def _is_in_first_days(state: VolcanoState, scene: Scene) -> bool:
    return state.first_sign is not None and scene.now < state.first_sign.issued + signs.ONE_ERUPTION


def _keep_open_for_eruption(incident: Incident, state: VolcanoState, scene: Scene) -> None:
    """A volcano at level 0 has no open incident, but an eruption there must be shown and chased."""
    if state.first_sign and _is_in_first_days(state, scene) and not incident.open:
        incident.open = True
        incident.ends = state.first_sign.issued + signs.ONE_ERUPTION


def _update_incident(incident: Incident, state: VolcanoState, atlas: Atlas) -> None:
    incident.title = _title(state, state.latest, atlas)
    incident.severity = _SEVERITY[state.level]
    incident.open = state.level > 0 or state.disagreement is not None


def _direction(bulletin: Bulletin, before: int | None, level: int) -> str:
    """Returns the kind of change. The first bulletin that is seen is not new if it says that the level remains."""
    if before is None and not _is_list_entry(bulletin) and titles.says_level_remains(bulletin.headline):
        return "revised"
    return direction(before, level)


def _described(bulletin: Bulletin, state: VolcanoState, before: int | None, atlas: Atlas) -> Bulletin:
    """Returns the bulletin as people are told it: under the volcano's name and the level that is believed."""
    volcano = atlas.volcanoes.get(state.volcano or "")
    is_written = not _is_list_entry(bulletin)
    known: Facts = {
        "volcano": state.volcano or bulletin.series or None,
        "level": state.level,
        "previous_level": before,
        "unplaced": not volcano,
        "mentions_eruption": is_written and (_REPORT in bulletin.detail or titles.mentions_eruption(bulletin.headline)),
        "first_sign": state.level < ERUPTING and state.first_sign is not None and state.first_sign.id == bulletin.id,
    }
    detail = bulletin.detail
    is_texted_for_its_title = bulletin.facts.get("worsened") or bulletin.facts.get("unfamiliar")
    if is_texted_for_its_title or (state.level < ERUPTING and _sign_of(bulletin) is not Sign.NONE):
        detail = detail | {_OWN_TITLE: _telling_words(bulletin)}
    text = bulletin.text
    # The title of a bulletin that a rise has overtaken would contradict the level beside it.
    if is_written and _level_in(bulletin) >= state.level:
        detail = detail | {_WRITTEN_TITLE: bulletin.headline}
    if is_written:
        text = f"{bulletin.headline}\n\n{text}".strip()
    return bulletin.with_facts(**known).model_copy(
        update={
            "headline": _title(state, bulletin, atlas),
            "detail": detail,
            "area": _name(state, atlas),
            "text": text,
            "point": (volcano.longitude, volcano.latitude) if volcano else None,
        }
    )


def _name(state: VolcanoState, atlas: Atlas) -> str:
    volcano = atlas.volcanoes.get(state.volcano or "")
    if volcano:
        return volcano.name
    return state.latest.area or "Unrecognised volcano"


def _title(state: VolcanoState, bulletin: Bulletin, atlas: Atlas) -> str:
    """Returns the volcano and its level. The level's own name would deny an eruption that has not raised it."""
    sign = _sign_of(bulletin)
    if state.level < ERUPTING and sign is not Sign.NONE:
        return f"{_name(state, atlas)}: {_ABOUT[sign]}, Volcanic Alert Level {state.level}"
    if state.level < ERUPTING and bulletin.facts.get("unfamiliar"):
        return f"{_name(state, atlas)}: Volcanic Alert Level {state.level}"
    return f"{_name(state, atlas)}: Volcanic Alert Level {state.level}, {_LEVELS[state.level]}"


def _lead_after_the_list(moved_from: int, level: int) -> str:
    return f"New bulletin, the first since the level was {direction(moved_from, level)} from {moved_from} to {level}."


def _lead(change: str, before: int | None, level: int, bulletin: Bulletin) -> str:
    said = _level_in(bulletin)
    if said != level:
        return (
            f"New bulletin. It gives level {said}, but seems to have been written before the change to level {level}."
        )
    if change == "revised" and titles.says_level_moved(bulletin.headline):
        return f"New bulletin. The level is {level}."
    if change == "revised":
        return "New bulletin. The level is unchanged."
    if change == "new":
        return ""
    return f"{change.title()} from level {before} to level {level}."
