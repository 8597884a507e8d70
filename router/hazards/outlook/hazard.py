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
from router.hazards.outlook.risks import CONFIDENCES, risks
from router.words import slug

_WITHOUT_DATES = timedelta(days=1)


class OutlookState(BaseModel):
    latest: Bulletin
    rows: list[Standing] = []  # a Group and a day each


class Outlook(OneAtATime[OutlookState]):
    name, family = "outlook", "single"
    state_type = OutlookState
    facts = {"confidence": Kind(CONFIDENCES)}

    def claims(self, bulletin: Bulletin) -> bool:
        return bulletin.product in ("severe-weather-outlook", "thunderstorm-outlook")

    def can_place(self, bulletin: Bulletin) -> bool:
        return True

    def follow(self, bulletin: Bulletin, source: str, scene: Scene) -> Change | None:
        key = f"single:{bulletin.series or bulletin.id}"
        incident = scene.ledger.find(bulletin, key)
        before, days = self.state(incident), _days(bulletin, scene)
        # The same outlook may come by page and by email, differently laid out.
        again = before is not None and _gist(_days(before.latest, scene)) == _gist(days)
        placed = [group for group in bulletin.placed_in if not before or group not in before.latest.placed_in]
        if (again and not placed) or (before and bulletin.issued < before.latest.issued):
            return None
        incident = incident or scene.ledger.create(self.family, source, bulletin)
        scene.ledger.link(bulletin, key, incident)
        state = OutlookState(latest=bulletin, rows=[row for day in days for row in _rows(bulletin, day, scene)])
        self.keep(incident, state)
        ends = [_period(day.day, scene)[1] for day in days if day.day]
        incident.title, incident.severity = bulletin.headline, INFORMATION
        incident.open, incident.ends = True, max([*ends, bulletin.issued + _WITHOUT_DATES])
        change = self._change(incident, state, before.rows if before else [], scene)
        if again:
            change.views = [view for view in change.views if view.group in placed]
        return change

    def _change(self, incident: Incident, state: OutlookState, earlier: list[Standing], scene: Scene) -> Change:
        named = {*(row.group for row in state.rows), *state.latest.placed_in}
        groups, views = [group for group in scene.atlas.names if group in named], []
        told = state.latest.with_facts(confidence=_highest(state.rows))
        coming = [row for row in earlier if row.end and row.end > scene.now]
        lifted = [g for g in scene.atlas.names if g not in named and any(r.group == g and r.rank > 1 for r in coming)]
        news = [g for g in groups if g in state.latest.placed_in or _by_day(state.rows, g) != _by_day(coming, g)]
        for group in or_nowhere([*news, *lifted]):
            rows = [row for row in state.rows if row.group == group]
            lead = _lead(told, rows, [row for row in earlier if row.group == group], scene)
            if group in lifted:
                lead = f"It no longer states a risk for {scene.atlas.title(group or '')}."
            known = {"confidence": _highest(rows), "unplaced": False}
            views.append(view_of(told, group, "new", facts=known, lead=lead, matter=self.name, backdated=True))
        return Change(incident=incident.id, topic="single", bulletins=[told], views=views, affected=groups)

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        return [self._change(incident, state, [], scene)] if (state := self.state(incident)) else []

    def ahead(self, incident: Incident) -> list[Standing]:
        return state.rows if (state := self.state(incident)) else []

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        usual = super().words(view, bulletin, site)
        return replace(usual, when=f"Issued {usual.when}", chat_characters=1500)


def _days(bulletin: Bulletin, scene: Scene) -> list[Day]:
    return read_days(bulletin.text, bulletin.issued.astimezone(scene.site.zone).date())


def _gist(days: list[Day]) -> list[tuple[date | None, str]]:
    return [(day.day, slug(day.text)) for day in days]


def _period(day: date, scene: Scene) -> tuple[datetime, datetime]:
    start, end = (datetime.combine(day + timedelta(days=n), time(), scene.site.zone).astimezone(UTC) for n in (0, 1))
    return start, end


def _rows(bulletin: Bulletin, day: Day, scene: Scene) -> list[Standing]:
    start, end = _period(day.day, scene) if day.day else (None, None)
    common = {"hazard": bulletin.product, "start": start, "end": end, "bulletin": bulletin.id}
    return [
        Standing(group=group, level=confidence, rank=CONFIDENCES.index(confidence), **common)
        for group, confidence in risks(day.text, scene.atlas.phrases).items()
    ]


def _by_day(rows: list[Standing], group: str) -> set[tuple[datetime | None, int]]:
    return {(row.start, row.rank) for row in rows if row.group == group}


def _highest(rows: list[Standing]) -> str | None:
    return str(max(rows, key=lambda row: row.rank).level) if rows else None


def _lead(bulletin: Bulletin, rows: list[Standing], earlier: list[Standing], scene: Scene) -> str:
    noun, said = "risk" if bulletin.product.startswith("thunderstorm") else "confidence", {}
    for row in sorted(rows, key=lambda row: row.rank):  # a thunderstorm outlook may have two periods in a day
        was = _highest([old for old in earlier if old.start == row.start and row.start])
        words = f"{row.level} {noun}" if row.rank else "a risk is stated"
        moved = f", was {was}" if was not in (None, row.level, CONFIDENCES[0]) else ""
        said[row.start] = f"{words}{moved}"
    days = sorted(said.items(), key=lambda pair: pair[0].timestamp() if pair[0] else 0)
    parts = [
        f"{start.astimezone(scene.site.zone):%A}: {words}." if start else f"{words.capitalize()}."
        for start, words in days
    ]
    return " ".join(parts)
