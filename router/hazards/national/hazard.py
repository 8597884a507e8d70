"""A series of national messages, each replacing the last. Every reader has a view of their own."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from pydantic import BaseModel

from router.bulletin import Bulletin, Facts
from router.clock import show
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards import facts
from router.hazards.change import SEVERE, Change, View, view_of
from router.hazards.facts import Kind
from router.hazards.hazard import OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident
from router.hazards.national import words as wording
from router.hazards.national.reach import THREATS, Particulars, Reach, rank
from router.words import sentence

_SHOWN_FOR = timedelta(hours=12)  # one that nothing need follow


class NationalState(BaseModel):
    latest: Bulletin


def particulars(message: Bulletin) -> Particulars:
    """One from stored format 0001 has none, and was for the whole country."""
    if message.detail:
        return Particulars(**message.detail)
    return Particulars(reach=Reach(severity=int(message.number("severity") or 0)), gist=gist(message.text))


def gist(text: str) -> str:
    """Its first sentence, whole or not at all."""
    first = text.strip().partition("\n")[0].partition(". ")[0]
    return first if len(first) <= 160 else ""


class National(OneAtATime[NationalState]):
    name = family = "national"
    state_type = NationalState
    products = ("national-message",)
    facts = {
        **facts.each(facts.TEXT, "hazard", "valid", "previous_valid"),
        **facts.each(facts.NUMBER, "number", "land_number", "previous_land_number"),
        **facts.each(facts.FLAG, "all_clear", "stands_down", "broadcast", "elsewhere"),
        **facts.each(facts.FLAG, "land_threat", "previous_land_threat"),
        **facts.each(Kind(THREATS, flag=True), "threat", "previous_threat"),
        "class": Kind(("advisory", "warning")),
        "received": Kind(("email", "cap"), flag=True),
    }
    by_authority = True

    def follow(self, message: Bulletin, source: str, scene: Scene) -> Change | None:
        key, ledger = f"national:{message.series}", scene.ledger
        if message.facts.get("received") and ledger.find(message, message.id):
            return None
        incident = ledger.find(message, key) or ledger.create(self.family, source, message)
        for link in (key, message.id) if message.facts.get("received") else (key,):
            ledger.link(message, link, incident)
        if message.facts.get("received") and (state := self.state(incident)) and _is_old_news(message, state.latest):
            return Change(incident=incident.id, topic=self.name, bulletins=[message], views=[])
        self.keep(incident, NationalState(latest=message))
        incident.title, incident.severity = message.headline, int(message.number("severity") or 0)
        stands = message.facts["awaits_follow_up"] or message.facts.get("stands")
        incident.open, incident.ends = True, None if stands else message.issued + _SHOWN_FOR
        return self._change(incident, message, particulars(message).before, scene)

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        return [self._change(incident, state.latest, None, scene)] if (state := self.state(incident)) else []

    def _change(self, incident: Incident, message: Bulletin, before: Reach | None, scene: Scene) -> Change:
        coast, about = scene.atlas.coast, particulars(message)
        views = [self._view(message, about, before, None, list(coast.zones))]
        views += [self._view(message, about, before, g, coast.of_groups([g])) for g in scene.atlas.names]
        for zones in scene.coasts:
            views.append(self._view(message, about, before, coast.groups_of(zones)[0], list(zones)))
            views[-1].coast = list(zones)
        affected = coast.groups_of(about.reach.zones) or about.reach.groups
        return Change(incident=incident.id, topic=self.name, bulletins=[message], views=views, affected=affected)

    def _view(
        self, message: Bulletin, about: Particulars, before: Reach | None, group: str | None, zones: list[str]
    ) -> View:
        reach = about.reach
        threat, concerned, (severity, _) = reach.over(zones), reach.concerns(group, zones), reach.weight(group, zones)
        known: Facts = {**_for_aerodromes(message, about, zones), "threat": threat, "elsewhere": not concerned}
        known["previous_threat"] = about.before.over(zones) if about.before else None
        if reach.carried and threat and reach.severity == SEVERE:  # the warning is still what holds here
            known["class"] = "warning"
        change = _direction(reach, before, group, zones)
        view = view_of(message, group, change, facts=known, severity=severity, matter=self.name, addressed=True)
        view.zones, view.eased = zones, change == "lowered" or bool(before and message.facts["all_clear"])
        view.now = Standing(
            group=group,
            edge=bool(message.facts["all_clear"]) or not concerned,
            hazard=str(message.facts["hazard"]),
            level=threat or str(message.facts["class"]),
            rank=severity,
            start=message.issued,
            bulletin=message.id,
        )
        return view

    def is_worse(self, now: Standing, told: Standing | None, at: object) -> bool:
        return False  # each message goes to everybody in its own right

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        about = particulars(bulletin)
        reach, elsewhere = about.reach, view.facts.get("elsewhere")
        # The text was written for the worst place, and may be untrue of another.
        in_full = reach.carried or view.facts.get("threat") == reach.top
        lifted = view.change == "lowered" and (view.facts.get("previous_threat") or not reach.zones)
        spared = elsewhere or (reach.zones and not view.facts.get("threat"))
        return replace(
            super().words(view, bulletin, site),
            when=(not spared and _period(about, bulletin, site)) or f"Issued {show(bulletin.issued, site.zone)}",
            advice_stays=True,
            summary=about.gist if in_full and not about.others else "",
            tag="" if bulletin.facts["all_clear"] else "FOR INFORMATION" if elsewhere and not lifted else None,
            zones={} if reach.unplaced else reach.zones,
        )

    def words_for(self, views: Sequence[View], bulletin: Bulletin, site: Authority, atlas: Atlas) -> Words:
        about, own = particulars(bulletin), {zone for view in views for zone in view.zones}
        groups = [] if any(view.group is None for view in views) else [view.group for view in views if view.group]
        zones = [zone for zone in atlas.coast.zones if zone in own]
        orders = wording.orders(about.reach, about.before, bulletin.instruction, groups, zones, atlas)
        if about.others:
            orders = tuple(
                f"{sentence(about.gist)} {each} STILL IN FORCE: {'; '.join(about.others)}." for each in orders
            )
        where = wording.where(about.reach, zones, atlas)
        return replace(self.words(views[0], bulletin, site), orders=orders, advice=orders[0], where=where)


def _is_old_news(message: Bulletin, latest: Bulletin) -> bool:
    """Another authority's messages come by more than one way, and not always in order."""
    number, last = message.number("number"), latest.number("number")
    if number and last and abs(message.issued - latest.issued) < _SHOWN_FOR:
        return number <= last
    return message.issued < latest.issued


def _direction(reach: Reach, before: Reach | None, group: str | None, zones: list[str]) -> str:
    """A rise in one zone is a rise, unless the worst of them has fallen."""
    if not before:
        return "new"
    moves = [rank(reach.zones.get(zone)) - rank(before.zones.get(zone)) for zone in zones]
    if any(moves):
        return "raised" if max(moves) > 0 and rank(reach.over(zones)) >= rank(before.over(zones)) else "lowered"
    now, was = reach.weight(group, zones), before.weight(group, zones)
    widened = group is None and before.groups and not (reach.groups and set(reach.groups) <= set(before.groups))
    return "lowered" if now < was else "raised" if now > was or widened else "revised"


def _for_aerodromes(message: Bulletin, about: Particulars, zones: list[str]) -> Facts:
    """Each place numbers its own warnings and their cancellations."""
    found = dict(message.facts)
    if about.reach.zones or about.floods:
        flooded = [
            False,
            *(not set(zones).isdisjoint(land) for land in about.floods),
            about.reach.over(zones) == "land",
        ]
        issued = [any(pair) for pair in pairwise(flooded)]
        found |= {"land_threat": flooded[-1], "previous_land_threat": flooded[-2]}
        found |= {"land_number": sum(issued), "previous_land_number": sum(issued[:-1])}
    if found.get("previous_land_threat") and not found["land_threat"]:  # it runs to the end of what it cancels
        found["valid"] = f"{message.issued:%d%H%M}/{str(found['previous_valid'])[-6:]}"
    return found


def _period(about: Particulars, message: Bulletin, site: Authority) -> str:
    until = f"until {show(about.until, site.zone)}" if about.until else ""
    if not about.onset:
        return until[:1].upper() + until[1:]
    if "tsunami" not in str(message.facts["hazard"]):
        opening = "From"
    elif not about.reach.zones:
        opening = "Any waves would arrive from"
    else:
        opening = "First waves from" if about.onset > message.issued else "First waves were due"
    return ", ".join(filter(None, (f"{opening} {show(about.onset, site.zone)}", until)))
