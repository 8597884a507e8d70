"""Bulletins that stand alone, or simply succeed one another."""

from dataclasses import replace
from datetime import timedelta

from pydantic import BaseModel

from router.bulletin import Bulletin
from router.geography.authority import Authority
from router.hazards.change import MINOR, Change, View, or_nowhere, view_of
from router.hazards.hazard import OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident

_UNKNOWN = "unknown"


class StandaloneState(BaseModel):
    latest: Bulletin
    groups: list[str]


class Standalone(OneAtATime[StandaloneState]):
    name = family = "single"
    state_type = StandaloneState
    products = (_UNKNOWN,)

    def claims(self, bulletin: Bulletin) -> bool:
        return True

    def can_place(self, bulletin: Bulletin) -> bool:
        return bulletin.product != _UNKNOWN

    def follow(self, bulletin: Bulletin, source: str, scene: Scene) -> Change | None:
        key = f"single:{bulletin.series or bulletin.id}"
        incident = scene.ledger.find(bulletin, key)
        before = self.state(incident)
        already_told: list[str] = []
        if before and before.latest.id == bulletin.id:
            # The same bulletin again is news only to the Groups in which a person has since placed it.
            already_told = before.groups
            if set(bulletin.placed_in) <= set(already_told):
                return None

        incident = incident or scene.ledger.create(self.family, source, bulletin)
        scene.ledger.link(bulletin, key, incident)
        groups = scene.atlas.place(bulletin).affected if self.can_place(bulletin) else bulletin.placed_in
        self.keep(incident, StandaloneState(latest=bulletin, groups=groups))
        incident.title = bulletin.headline
        incident.severity = MINOR
        incident.open = True
        incident.ends = bulletin.expires or bulletin.issued + timedelta(days=1)

        change = self._change(incident, bulletin, groups)
        change.views = [view for view in change.views if view.group not in already_told]
        return change

    def _change(self, incident: Incident, bulletin: Bulletin, groups: list[str]) -> Change:
        is_warning = self.can_place(bulletin)
        views = []
        for group in or_nowhere(groups):
            view = view_of(bulletin, group, "new", facts={"unplaced": is_warning and not groups}, matter=self.name)
            view.severity = incident.severity
            view.now = _standing(bulletin, group) if is_warning else None
            views.append(view)
        return Change(incident=incident.id, topic=self.name, bulletins=[bulletin], views=views, affected=groups)

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        state = self.state(incident)
        if not state:
            return []
        return [self._change(incident, state.latest, state.groups)]

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        usual = super().words(view, bulletin, site)
        if bulletin.product == _UNKNOWN:
            return replace(usual, credit="")
        return replace(usual, chat_characters=1200)


def _standing(bulletin: Bulletin, group: str | None) -> Standing:
    return Standing(
        group=group,
        hazard=bulletin.product,
        start=bulletin.onset or bulletin.issued,
        end=bulletin.expires,
        bulletin=bulletin.id,
    )
