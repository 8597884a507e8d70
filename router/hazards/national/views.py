"""A national message as one place sees it: the whole country, a Group, or a contact's own coast."""

from datetime import timedelta
from itertools import pairwise

from router.bulletin import Bulletin, Facts
from router.hazards.change import SEVERE, View, view_of
from router.hazards.in_force import Standing
from router.hazards.national.reach import Particulars, Reach, rank
from router.hazards.national.times import aerodrome_validity, end_of_validity
from router.hazards.national.updates import Update, update_for

NAME = "national"
_LEAST_VALIDITY = timedelta(minutes=1)


def view_for(message: Bulletin, about: Particulars, before: Reach | None, group: str | None, zones: list[str]) -> View:
    """Returns the view from a place with this Group and these zones. With no `before`, it is a first issue."""
    reach = about.reach
    threat = reach.over(zones)
    concerned = reach.concerns(group, zones)
    severity, _ = reach.weight(group, zones)
    all_clear = bool(message.facts["all_clear"])

    facts = _with_aerodrome_facts(message, about, zones)
    facts["threat"] = threat
    facts["elsewhere"] = not concerned
    facts["previous_threat"] = about.before.over(zones) if about.before else None
    if reach.carried and threat and reach.severity == SEVERE:  # the warning is still what holds here
        facts["class"] = "warning"

    change = _direction(reach, before, group, zones)
    update = update_for(message, about, group, zones) if change == "revised" else None
    facts["update"] = update.value if update else None
    if update in (Update.SOONER, Update.WORSE_FORECAST):  # worse is news, whatever a site's rules say
        change = "raised"
    view = view_of(message, group, change, facts=facts, severity=severity, matter=NAME, addressed=True)
    view.zones = zones
    view.eased = change == "lowered" or (before is not None and all_clear)
    view.unchased = update is Update.UNCHANGED or (before is not None and reach.is_cancelled_for(group))
    view.now = Standing(
        group=group,
        edge=all_clear or not concerned,
        hazard=str(message.facts["hazard"]),
        level=threat or str(message.facts["class"]),
        rank=severity,
        start=message.issued,
        bulletin=message.id,
    )
    return view


def _direction(reach: Reach, before: Reach | None, group: str | None, zones: list[str]) -> str:
    """Returns the kind of change in one place. A rise in one zone is a rise, unless the worst of them has fallen."""
    if not before:
        return "new"
    moves = [rank(reach.zones.get(zone)) - rank(before.zones.get(zone)) for zone in zones]
    if any(moves):
        worst_fell = rank(reach.over(zones)) < rank(before.over(zones))
        return "raised" if max(moves) > 0 and not worst_fell else "lowered"
    now = reach.weight(group, zones)
    was = before.weight(group, zones)
    if now < was:
        return "lowered"
    if now > was or (group is None and _is_wider(reach, before)):
        return "raised"
    return "revised"


def _is_wider(reach: Reach, before: Reach) -> bool:
    """Says whether it is for a Group that the last message was not for. No Groups means all of them."""
    if not before.groups:
        return False
    if not reach.groups:
        return True
    return any(group not in before.groups for group in reach.groups)


def _with_aerodrome_facts(message: Bulletin, about: Particulars, zones: list[str]) -> Facts:
    """Returns the message's facts, with those that an aerodrome warning needs as they are in this place."""
    facts = dict(message.facts)
    if about.reach.zones or about.floods:
        facts.update(_land_threat_facts(about, zones))
        facts.update(_own_validity_facts(message, about, zones))
    if facts.get("previous_land_threat") and not facts["land_threat"]:
        # A cancellation runs to the end of what it cancels.
        began = about.previous.issued if about.previous else None
        end = end_of_validity(str(facts["previous_valid"]), began or message.issued)
        facts["valid"] = aerodrome_validity(None, message.issued, max(end, message.issued + _LEAST_VALIDITY))
    return facts


def _own_validity_facts(message: Bulletin, about: Particulars, zones: list[str]) -> Facts:
    """Returns the periods of this warning and the last, where a place's zones have times to start them from."""
    facts: Facts = {}
    if about.reach.timed_zones and (arrival := about.reach.arrival_over(zones)):
        facts["valid"] = aerodrome_validity(arrival, message.issued, about.until)
    before = about.before
    previous = about.previous
    if before and before.timed_zones and previous and previous.issued:
        facts["previous_valid"] = aerodrome_validity(before.arrival_over(zones), previous.issued, previous.until)
    return facts


def _land_threat_facts(about: Particulars, zones: list[str]) -> Facts:
    """Returns whether a place is under a land threat, and the numbers of its own warnings and their cancellations."""
    threatened = [False]  # before the first message, and then after each
    for land in about.floods:
        threatened.append(any(zone in land for zone in zones))
    threatened.append(about.reach.over(zones) == "land")
    issued = [was or now for was, now in pairwise(threatened)]  # whether each message warned here, or cancelled
    return {
        "land_threat": threatened[-1],
        "previous_land_threat": threatened[-2],
        "land_number": issued.count(True),
        "previous_land_number": issued[:-1].count(True),
    }
