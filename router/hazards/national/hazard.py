"""A series of national messages, each replacing the last."""

from dataclasses import replace
from datetime import timedelta

from pydantic import BaseModel

from router.authority import Authority
from router.bulletin import Bulletin
from router.hazards import facts
from router.hazards.change import Change, View, view_of
from router.hazards.facts import Kind
from router.hazards.hazard import OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident
from router.words import shorten


class NationalState(BaseModel):
    latest: Bulletin


class National(OneAtATime[NationalState]):
    name = family = "national"
    state_type = NationalState
    products = ("national-message",)
    facts = {
        **facts.each(facts.TEXT, "hazard", "valid", "previous_valid"),
        **facts.each(facts.NUMBER, "land_number", "previous_land_number"),
        **facts.each(facts.FLAG, "all_clear", "broadcast", "land_threat", "previous_land_threat"),
        "class": Kind(("advisory", "warning")),
    }
    by_authority = True

    def follow(self, message: Bulletin, source: str, scene: Scene) -> Change:
        key = f"national:{message.series}"
        earlier = scene.ledger.find(message, key)
        incident = earlier or scene.ledger.create(self.family, source, message)
        scene.ledger.link(message, key, incident)
        self.keep(incident, NationalState(latest=message))
        incident.title, incident.severity = message.headline, int(message.number("severity") or 0)
        incident.open = True
        incident.ends = None if message.facts["awaits_follow_up"] else message.issued + timedelta(hours=12)
        (change,) = self.as_it_stands(incident, scene)
        if earlier:
            change.views[0].change, change.views[0].eased = "revised", True
        return change

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        if not (state := self.state(incident)):
            return []
        message = state.latest
        row = Standing(
            group=None,
            edge=bool(message.facts["all_clear"]),
            hazard=str(message.facts["hazard"]),
            level=str(message.facts["class"]),
            rank=incident.severity,
            start=message.issued,
            bulletin=message.id,
        )
        view = view_of(message, None, "new", severity=incident.severity, matter=self.name, now=row)
        return [Change(incident=incident.id, topic=self.name, bulletins=[message], views=[view])]

    def is_worse(self, now: Standing, told: Standing | None, at: object) -> bool:
        return False  # each message goes to everybody in its own right

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        return replace(
            super().words(view, bulletin, site),
            advice_stays=True,
            summary=shorten(bulletin.text.partition("\n")[0].partition(". ")[0], 110),
            tag="" if bulletin.facts.get("all_clear") else None,
        )
