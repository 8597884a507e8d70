"""Each outlook replaces the last of its kind."""

from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta

from pydantic import BaseModel

from router.bulletin import Bulletin
from router.geography.authority import Authority
from router.hazards.change import INFORMATION, Change, View, or_nowhere, view_of
from router.hazards.facts import Kind
from router.hazards.hazard import OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident
from router.hazards.outlook.days import Day, read_days
from router.hazards.outlook.risks import CONFIDENCES, read_risks
from router.words import slug

_WITHOUT_DATES = timedelta(days=1)  # how long one lasts if it names no later day


class OutlookState(BaseModel):
    latest: Bulletin
    rows: list[Standing] = []  # a Group and a day each


class Outlook(OneAtATime[OutlookState]):
    name = "outlook"
    family = "single"
    state_type = OutlookState
    facts = {"confidence": Kind(CONFIDENCES)}

    def claims(self, bulletin: Bulletin) -> bool:
        return bulletin.product in ("severe-weather-outlook", "thunderstorm-outlook")

    def can_place(self, bulletin: Bulletin) -> bool:
        return True

    def follow(self, bulletin: Bulletin, source: str, scene: Scene) -> Change | None:
        key = f"single:{bulletin.series or bulletin.id}"
        incident = scene.ledger.find(bulletin, key)
        before = self.state(incident)
        if before and bulletin.issued < before.latest.issued:
            return None
        days = _days(bulletin, scene)
        # The same outlook may come by page and by email, differently laid out.
        is_repeat = before is not None and _gist(_days(before.latest, scene)) == _gist(days)
        newly_placed = _newly_placed(bulletin, before)
        if is_repeat and not newly_placed:
            return None

        incident = incident or scene.ledger.create(self.family, source, bulletin)
        scene.ledger.link(bulletin, key, incident)
        state = OutlookState(latest=bulletin, rows=_rows(bulletin, days, scene))
        self.keep(incident, state)
        incident.title = bulletin.headline
        incident.severity = INFORMATION
        incident.open = True
        incident.ends = _ends(bulletin, days, scene)

        change = self._change(incident, state, before.rows if before else [], scene)
        if is_repeat:
            change.views = [view for view in change.views if view.group in newly_placed]
        return change

    def _change(self, incident: Incident, state: OutlookState, earlier: list[Standing], scene: Scene) -> Change:
        told = state.latest.with_facts(confidence=_highest(state.rows))
        groups = _groups_named(state, scene)
        still_to_come = [row for row in earlier if row.end and row.end > scene.now]
        changed = [group for group in groups if _is_news(group, state, still_to_come)]
        lifted = _lifted(groups, still_to_come, scene)

        views = []
        for group in or_nowhere([*changed, *lifted]):
            rows = _of_group(state.rows, group)
            if group and group in lifted:
                lead = f"It no longer states a risk for {scene.atlas.title(group)}."
            else:
                lead = _lead(told, rows, _of_group(earlier, group), scene)
            facts = {"confidence": _highest(rows), "unplaced": False}
            views.append(view_of(told, group, "new", facts=facts, lead=lead, matter=self.name, backdated=True))
        return Change(incident=incident.id, topic="single", bulletins=[told], views=views, affected=groups)

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        state = self.state(incident)
        if not state:
            return []
        return [self._change(incident, state, [], scene)]

    def ahead(self, incident: Incident) -> list[Standing]:
        state = self.state(incident)
        return state.rows if state else []

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        usual = super().words(view, bulletin, site)
        return replace(usual, when=f"Issued {usual.when}", chat_characters=1500)


def _days(bulletin: Bulletin, scene: Scene) -> list[Day]:
    today = bulletin.issued.astimezone(scene.site.zone).date()
    return read_days(bulletin.text, today)


def _gist(days: list[Day]) -> list[tuple[date | None, str]]:
    """Returns what the days say, without their layout or punctuation."""
    return [(day.day, slug(day.text)) for day in days]


def _newly_placed(bulletin: Bulletin, before: OutlookState | None) -> list[str]:
    """Returns the Groups in which a person has placed this outlook, and had not placed the last."""
    already = before.latest.placed_in if before else []
    return [group for group in bulletin.placed_in if group not in already]


def _start_of(day: date, scene: Scene) -> datetime:
    return datetime.combine(day, time(), scene.site.zone).astimezone(UTC)


def _end_of(day: date, scene: Scene) -> datetime:
    return _start_of(day + timedelta(days=1), scene)


def _ends(bulletin: Bulletin, days: list[Day], scene: Scene) -> datetime:
    ends = [_end_of(day.day, scene) for day in days if day.day]
    return max([*ends, bulletin.issued + _WITHOUT_DATES])


def _rows(bulletin: Bulletin, days: list[Day], scene: Scene) -> list[Standing]:
    """Returns a row for each Group that is at risk on each day."""
    rows = []
    for day in days:
        start = _start_of(day.day, scene) if day.day else None
        end = _end_of(day.day, scene) if day.day else None
        risks = read_risks(day.text, scene.atlas.phrases)
        for group, confidence in risks.by_group.items():
            row = Standing(
                group=group,
                edge=group in risks.flanked,
                hazard=bulletin.product,
                level=confidence,
                rank=CONFIDENCES.index(confidence),
                start=start,
                end=end,
                bulletin=bulletin.id,
            )
            rows.append(row)
    return rows


def _of_group(rows: list[Standing], group: str | None) -> list[Standing]:
    return [row for row in rows if row.group == group]


def _groups_named(state: OutlookState, scene: Scene) -> list[str]:
    """Returns the Groups for which it states a risk, or in which a person has placed it."""
    named = {row.group for row in state.rows}
    named.update(state.latest.placed_in)
    return [group for group in scene.atlas.names if group in named]


def _is_news(group: str, state: OutlookState, earlier: list[Standing]) -> bool:
    if group in state.latest.placed_in:
        return True
    return _ranks_by_day(state.rows, group) != _ranks_by_day(earlier, group)


def _ranks_by_day(rows: list[Standing], group: str) -> set[tuple[datetime | None, int]]:
    return {(row.start, row.rank) for row in _of_group(rows, group)}


def _lifted(named: list[str], earlier: list[Standing], scene: Scene) -> list[str]:
    """Returns the Groups that had more than a low confidence, and are no longer named."""
    were_at_risk = {row.group for row in earlier if row.rank > CONFIDENCES.index("low")}
    return [group for group in scene.atlas.names if group in were_at_risk and group not in named]


def _highest(rows: list[Standing]) -> str | None:
    """Returns the highest confidence among these rows."""
    if not rows:
        return None
    return str(max(rows, key=lambda row: row.rank).level)


def _lead(bulletin: Bulletin, rows: list[Standing], earlier: list[Standing], scene: Scene) -> str:
    """Returns a sentence for each day on which one Group is at risk."""
    noun = "risk" if bulletin.product == "thunderstorm-outlook" else "confidence"
    # A thunderstorm outlook may have two periods in a day, of which the higher is told.
    highest = {row.start: row for row in sorted(rows, key=lambda row: (row.rank, not row.edge))}
    sentences = []
    for row in sorted(highest.values(), key=_undated_first):
        words = _risk_in_words(row, earlier, noun)
        if row.start:
            sentences.append(f"{row.start.astimezone(scene.site.zone):%A}: {words}.")
        else:
            sentences.append(f"{words.capitalize()}.")
    return " ".join(sentences)


def _undated_first(row: Standing) -> float:
    return row.start.timestamp() if row.start else 0


def _risk_in_words(row: Standing, earlier: list[Standing], noun: str) -> str:
    if row.edge:
        return "a risk is stated on both sides of it, along the coast"
    words = f"{row.level} {noun}" if row.rank else "a risk is stated"
    if not row.start:
        return words
    was = _highest([old for old in earlier if old.start == row.start])
    if was in (None, row.level, CONFIDENCES[0]):
        return words
    return f"{words}, was {was}"
