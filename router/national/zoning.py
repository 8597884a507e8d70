"""Choosing whom a draft is for, and from when."""

from datetime import datetime

from router.desk import Desk
from router.errors import Refused
from router.hazards.national.reach import gravest
from router.national import drafts, sequence
from router.rules import message_types as types
from router.store.tables import Draft
from router.vocabulary import Threat


def zones_named(desk: Desk, land: str = "", marine: str = "") -> dict[str, Threat]:
    """A zone in both lists is under a land threat, so that "all" can stand for the rest."""
    coast = desk.book.atlas.coast
    try:
        found: dict[str, Threat] = dict.fromkeys(coast.chosen(marine), "marine")
        found |= dict.fromkeys(coast.chosen(land), "land")
    except ValueError as error:
        raise Refused(str(error)) from None
    if not found and (land or marine):  # it must not pass for the whole country
        raise Refused("That names no zone.")
    return found


def groups_named(desk: Desk, typed: str) -> list[str]:
    """None at all is the whole country."""
    try:
        words = [word for word in typed.replace(";", ",").split(",") if word.strip()]
        named = {desk.book.atlas.group(word) for word in words if typed.strip().lower() != "all"}
    except ValueError as error:
        raise Refused(str(error)) from None
    return [group for group in desk.book.atlas.names if group in named]


def takes_zones(desk: Desk, draft: Draft) -> bool:
    return types.threat_of(desk.book.national, draft.type, draft.hazard) is not None


def set_zones(desk: Desk, draft: Draft, person: str, zones: dict[str, Threat]) -> None:
    """If its worst zone calls for another type of message, it becomes that, unless somebody's own words would go."""
    drafts.require_pending(draft)
    if takes_zones(desk, draft) and zones == sequence.reach_of(desk, draft).zones:
        return
    national, name = desk.book.national, draft.type
    if not (zones and drafts.fits(desk, name, draft.hazard, zones)):
        stock = (drafts.worded(desk, name, draft.hazard, draft.details)[1], types.message_type(national, name).action)
        other = types.for_threat(national, gravest(zones.values()), draft.hazard)
        if not (other and takes_zones(desk, draft) and stock == (draft.text, draft.action)):
            raise drafts.misfit(desk, name, draft.hazard, zones)
        name = other
    drafts.take_up(desk, draft, person, f"is for: {', '.join(f'{zone} {threat}' for zone, threat in zones.items())}")
    if name != draft.type:
        draft.type, draft.action = name, national.message[name].action
        draft.title, draft.text = drafts.worded(desk, name, draft.hazard, draft.details)
    draft.reach = {"zones": zones}


def set_groups(desk: Desk, draft: Draft, person: str, groups: list[str]) -> None:
    drafts.require_pending(draft)
    if groups != draft.reach.get("groups", []):
        if sequence.gives_status(desk, draft):
            raise Refused("A tsunami message goes by zones, not by Groups.")
        drafts.take_up(desk, draft, person, f"is for: {', '.join(groups) or 'the whole country'}")
        draft.reach = {"groups": groups} if groups else {}


def set_period(desk: Desk, draft: Draft, person: str, onset: datetime | None, until: datetime | None) -> None:
    drafts.require_pending(draft)
    if onset and until and until <= onset:
        raise Refused("It must end after it starts.")
    if (onset, until) != (draft.onset, draft.until):
        drafts.take_up(desk, draft, person, "has new times.")
        draft.onset, draft.until = onset, until
