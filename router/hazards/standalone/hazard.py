"""Bulletins that stand alone, or simply succeed one another."""

from dataclasses import replace
from datetime import timedelta

from pydantic import BaseModel

from router.bulletin import Bulletin, Waking
from router.geography.authority import Authority
from router.hazards.change import MINOR, MODERATE, SEVERE, Change, View, or_nowhere, view_of
from router.hazards.facts import Kind
from router.hazards.fragments import with_what_is_legible
from router.hazards.hazard import OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident

_UNKNOWN = "unknown"
_PASS_IT_ON = "The router has not relayed this. Read it, and pass it on yourself."
_SEVERITY_BY_WAKING = {Waking.SMS.value: MODERATE, Waking.CALL.value: SEVERE}


class StandaloneState(BaseModel):
    latest: Bulletin
    groups: list[str]
    since_read: bool = False  # it could not be read at first, and has been relayed since


class Standalone(OneAtATime[StandaloneState]):
    name = family = "single"
    state_type = StandaloneState
    products = (_UNKNOWN,)
    facts = {"wakes_by": Kind(tuple(_SEVERITY_BY_WAKING))}

    def claims(self, bulletin: Bulletin) -> bool:
        return True

    def can_place(self, bulletin: Bulletin) -> bool:
        return bulletin.product != _UNKNOWN

    def follow(self, bulletin: Bulletin, source: str, scene: Scene) -> Change | None:
        if bulletin.product == _UNKNOWN:
            bulletin = with_what_is_legible(bulletin, scene)
        key = f"single:{bulletin.series or bulletin.id}"
        incident = scene.ledger.find(bulletin, key)
        before = self.state(incident)
        already_told: list[str] = []
        if before and _is_repeat(bulletin, before):
            # The same bulletin again is news only to the Groups in which a person has since placed it.
            already_told = before.groups
            if set(bulletin.placed_in) <= set(already_told):
                return None

        incident = incident or scene.ledger.create(self.family, source, bulletin)
        scene.ledger.link(bulletin, key, incident)
        groups = scene.atlas.place(bulletin).affected if self.can_place(bulletin) else bulletin.placed_in
        self.keep(incident, StandaloneState(latest=bulletin, groups=groups))
        incident.title = bulletin.headline
        incident.severity = _severity(bulletin)
        incident.open = True
        incident.ends = bulletin.expires or bulletin.issued + timedelta(days=1)

        change = self._change(incident, bulletin, groups)
        change.views = [view for view in change.views if view.group not in already_told]
        return change

    def mark_read(self, incident: Incident) -> None:
        """Closes the incident of a document that could not be read at first. If it fails again, that is news."""
        if state := self.state(incident):
            self.keep(incident, state.model_copy(update={"since_read": True}))
            incident.open = False

    def _change(self, incident: Incident, bulletin: Bulletin, groups: list[str]) -> Change:
        is_warning = self.can_place(bulletin)
        views = []
        for group in or_nowhere(groups):
            view = view_of(bulletin, group, "new", facts={"unplaced": is_warning and not groups}, matter=self.name)
            if group:  # the duty officer has placed it, and needs no waking
                view.facts["wakes_by"] = None
            view.severity = incident.severity
            view.now = _standing(bulletin, group) if is_warning else None
            views.append(view)
        return Change(incident=incident.id, topic=self.name, bulletins=[bulletin], views=views, affected=groups)

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        state = self.state(incident)
        if not state or state.since_read:
            return []
        return [self._change(incident, state.latest, state.groups)]

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        usual = super().words(view, bulletin, site)
        if bulletin.product == _UNKNOWN:
            return _unrelayed(usual, view, bulletin)
        return replace(usual, chat_characters=1200)


def _unrelayed(usual: Words, view: View, bulletin: Bulletin) -> Words:
    """Returns the words for what the router could not relay. One that wakes somebody says why, and what to do."""
    words = replace(usual, credit="")
    if not view.facts.get("wakes_by"):
        return words
    legible = str(bulletin.facts.get("legible") or "")
    summary = "" if legible in bulletin.headline else legible
    return replace(words, summary=summary, advice=usual.advice or _PASS_IT_ON)


def _severity(bulletin: Bulletin) -> int:
    return _SEVERITY_BY_WAKING.get(str(bulletin.facts.get("wakes_by")), MINOR)


def _is_repeat(bulletin: Bulletin, before: StandaloneState) -> bool:
    """A document that still cannot be read is news again if what can be read of it has become graver."""
    if before.since_read or before.latest.id != bulletin.id:
        return False
    return _severity(bulletin) <= _severity(before.latest)


def _standing(bulletin: Bulletin, group: str | None) -> Standing:
    return Standing(
        group=group,
        hazard=bulletin.product,
        start=bulletin.onset or bulletin.issued,
        end=bulletin.expires,
        bulletin=bulletin.id,
    )
