"""A series of national messages, each replacing the last. Every reader has a view of their own."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from pydantic import BaseModel

from router.bulletin import Bulletin
from router.clock import show
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards import facts
from router.hazards.change import Change, View
from router.hazards.facts import Kind
from router.hazards.hazard import OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident, Ledger
from router.hazards.national import times
from router.hazards.national import words as wording
from router.hazards.national.reach import THREATS, Particulars, Reach
from router.hazards.national.updates import Update
from router.hazards.national.views import NAME, view_for
from router.words import sentence, shorten

_SHOWN_FOR = timedelta(hours=12)  # one that nothing need follow
_LONGEST_GIST = 160
_UPDATE_TAGS: dict[object, str] = {
    Update.SOONER: "SOONER",
    Update.WORSE_FORECAST: "WORSE FORECAST",
    Update.NEW_INSTRUCTION: "NEW INSTRUCTION",
}


class NationalState(BaseModel):
    latest: Bulletin


def particulars(message: Bulletin) -> Particulars:
    """Returns a message's particulars. One from stored format 0001 has none, and was for the whole country."""
    if message.detail:
        return Particulars(**message.detail)
    return Particulars(reach=Reach(severity=_severity(message)), gist=gist(message.text))


def gist(text: str) -> str:
    """Returns a text's opening line, to tell one event from another. One that is too long ends in dots."""
    first_line = text.strip().partition("\n")[0]
    return shorten(first_line.removesuffix("."), _LONGEST_GIST)


class National(OneAtATime[NationalState]):
    name = family = NAME
    state_type = NationalState
    products = ("national-message",)
    facts = {
        **facts.each(facts.TEXT, "hazard", "valid", "previous_valid"),
        **facts.each(facts.NUMBER, "number", "land_number", "previous_land_number"),
        **facts.each(facts.FLAG, "all_clear", "stands_down", "broadcast", "elsewhere"),
        **facts.each(facts.FLAG, "land_threat", "previous_land_threat"),
        **facts.each(Kind(THREATS, flag=True), "threat", "previous_threat"),
        "class": Kind(("advisory", "warning")),
        "update": Kind(tuple(update.value for update in Update)),
        "received": Kind(("email", "cap"), flag=True),
    }
    by_authority = True

    def follow(self, message: Bulletin, source: str, scene: Scene) -> Change | None:
        received = message.facts.get("received")
        if received and scene.ledger.find(message, message.id):
            return None
        incident = self._file(message, source, scene.ledger)
        if received and self._is_old_news(message, incident):
            return Change(incident=incident.id, topic=self.name, bulletins=[message], views=[])
        self.keep(incident, NationalState(latest=message))

        stands = message.facts["awaits_follow_up"] or message.facts.get("stands")
        incident.title = message.headline
        incident.severity = _severity(message)
        incident.open = True
        incident.ends = None if stands else message.issued + _SHOWN_FOR
        return self._change(incident, message, particulars(message).before, scene)

    def _file(self, message: Bulletin, source: str, ledger: Ledger) -> Incident:
        """Links the message to the incident of its series, which is created if need be, and returns that."""
        key = f"national:{message.series}"
        incident = ledger.find(message, key) or ledger.create(self.family, source, message)
        ledger.link(message, key, incident)
        if message.facts.get("received"):
            ledger.link(message, message.id, incident)
        return incident

    def _is_old_news(self, message: Bulletin, incident: Incident) -> bool:
        """Says whether the incident already has this message or a later one.

        Another authority's messages come by more than one way, and not always in order.
        """
        state = self.state(incident)
        if not state:
            return False
        latest = state.latest
        number = message.number("number")
        latest_number = latest.number("number")
        if number and latest_number and abs(message.issued - latest.issued) < _SHOWN_FOR:
            return number <= latest_number
        return message.issued < latest.issued

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        state = self.state(incident)
        if not state:
            return []
        return [self._change(incident, state.latest, None, scene)]

    def _change(self, incident: Incident, message: Bulletin, before: Reach | None, scene: Scene) -> Change:
        """Returns a change with a view for the whole country, for each Group, and for each contact's own coast."""
        coast = scene.atlas.coast
        about = particulars(message)
        views = [view_for(message, about, before, None, list(coast.zones))]
        for group in scene.atlas.names:
            views.append(view_for(message, about, before, group, coast.of_groups([group])))
        for zones in scene.coasts:
            view = view_for(message, about, before, coast.groups_of(zones)[0], list(zones))
            view.coast = list(zones)
            views.append(view)
        affected = coast.groups_of(about.reach.zones) or about.reach.groups
        return Change(incident=incident.id, topic=self.name, bulletins=[message], views=views, affected=affected)

    def is_worse(self, now: Standing, told: Standing | None, at: object) -> bool:
        return False  # each message goes to everybody in its own right

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        about = particulars(bulletin)
        reach = about.reach
        return replace(
            super().words(view, bulletin, site),
            when=_when(view, view.zones, about, bulletin, site),
            advice_stays=True,
            summary=_summary(view, about),
            tag=_tag(view, bulletin, reach),
            zones={} if reach.unplaced else reach.zones,
        )

    def words_for(self, views: Sequence[View], bulletin: Bulletin, site: Authority, atlas: Atlas) -> Words:
        about = particulars(bulletin)
        zones = _zones_of(views, atlas)
        groups = _groups_of(views)
        orders = wording.orders(about.reach, about.before, bulletin.instruction, groups, zones, atlas)
        keeps_their_own = _is_under_another(about, groups)
        still_in_force = f"STILL IN FORCE: {'; '.join(about.others)}."
        if keeps_their_own:
            orders = tuple(f"{still_in_force} This is about another event. {order}" for order in orders)
        elif about.others and bulletin.facts.get("cancels"):
            orders = tuple(f"{sentence(about.gist)} {order} {still_in_force}".strip() for order in orders)
        where = wording.where(about.reach, zones, atlas)
        heading = wording.heading_over_text(about.reach, groups, zones, atlas)
        is_cancelled = wording.is_wholly_cancelled(about.reach, groups)
        words = self.words(views[0], bulletin, site)
        tag = words.tag
        if is_cancelled:
            tag = "CANCELLED FOR YOUR AREA"
        elif keeps_their_own:
            tag = "YOUR OWN STILL STANDS"
        return replace(
            words,
            tag=tag,
            when=_when(views[0], zones, about, bulletin, site),
            orders=orders,
            advice=orders[0],
            where=where,
            passage=wording.text_for(about.reach, about.text, groups, atlas),
            passage_heading="" if is_cancelled else heading,
            text_heading=heading,
        )


def _is_under_another(about: Particulars, groups: Sequence[str]) -> bool:
    """Says whether this is not for a reader's Groups, while another message on the same hazard is."""
    is_elsewhere = bool(about.reach.groups) and set(groups).isdisjoint(about.reach.groups)
    return is_elsewhere and not set(groups).isdisjoint(about.others_groups)


def _severity(message: Bulletin) -> int:
    return int(message.number("severity") or 0)


def _groups_of(views: Sequence[View]) -> list[str]:
    """Returns a reader's Groups, or none for a national reader."""
    if any(view.group is None for view in views):
        return []
    return [view.group for view in views if view.group]


def _zones_of(views: Sequence[View], atlas: Atlas) -> list[str]:
    """Returns a reader's zones, in the atlas's order."""
    own: set[str] = set()
    for view in views:
        own.update(view.zones)
    return [zone for zone in atlas.coast.zones if zone in own]


def _is_spared(view: View, reach: Reach) -> bool:
    """Says whether the message is for other places, or for other coasts."""
    if view.facts.get("elsewhere"):
        return True
    return bool(reach.zones) and not view.facts.get("threat")


def _summary(view: View, about: Particulars) -> str:
    """Returns the gist of a message whose text an earlier release did not keep apart, where that gist holds."""
    if about.text:
        return ""
    holds_here = about.reach.carried or view.facts.get("threat") == about.reach.top
    if holds_here and not about.others:
        return about.gist
    return ""


def _tag(view: View, message: Bulletin, reach: Reach) -> str | None:
    if message.facts["all_clear"]:
        return ""
    lifted = view.change == "lowered" and (view.facts.get("previous_threat") or not reach.zones)
    if view.facts.get("elsewhere") and not lifted:
        return "FOR INFORMATION"
    return _UPDATE_TAGS.get(view.facts.get("update"))


def _when(view: View, zones: Sequence[str], about: Particulars, message: Bulletin, site: Authority) -> str:
    """Returns a reader's own period, or else when it was issued, and then when the next update is due."""
    period = ""
    if not _is_spared(view, about.reach) or (about.reach.carried and about.onset):
        is_tsunami = "tsunami" in str(message.facts["hazard"])
        period = times.period(about, zones, message.issued, site.zone, tsunami=is_tsunami)
    parts = (period or f"Issued {show(message.issued, site.zone)}", times.next_update(about.next_update, site.zone))
    return ". ".join(filter(None, parts))
