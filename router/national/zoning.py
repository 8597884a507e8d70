"""Choosing whom a draft is for."""

from router.desk import Desk
from router.errors import Refused
from router.hazards.national.reach import gravest
from router.national import drafts, editing, lifecycle, obstacles, sequence, stock
from router.national.lifecycle import DraftStep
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
    """Returns the Groups in a list. None at all is the whole country."""
    if typed.strip().lower() == "all":
        return []
    words = [word for word in typed.replace(";", ",").split(",") if word.strip()]
    try:
        named = {desk.book.atlas.group(word) for word in words}
    except ValueError as error:
        raise Refused(str(error)) from None
    return [group for group in desk.book.atlas.names if group in named]


def takes_zones(desk: Desk, draft: Draft) -> bool:
    return types.threat_of(desk.book.national, draft.type, draft.hazard) is not None


def set_zones(desk: Desk, draft: Draft, person: str, zones: dict[str, Threat]) -> None:
    """Sets its whole status. If its worst zone calls for another type of message, it becomes that."""
    lifecycle.require(draft, DraftStep.EDIT)
    if takes_zones(desk, draft) and zones == sequence.reach_of(desk, draft).zones:
        return
    name = _type_for(desk, draft, zones)
    editing.take_up(desk, draft, person, f"is for: {', '.join(f'{zone} {threat}' for zone, threat in zones.items())}")
    if name != draft.type:
        _change_type(desk, draft, name)
    draft.reach = draft.reach | {"zones": zones}


def _type_for(desk: Desk, draft: Draft, zones: dict[str, Threat]) -> str:
    if zones and stock.fits(desk, draft.type, draft.hazard, zones):
        return draft.type
    other = types.for_threat(desk.book.national, gravest(zones.values()), draft.hazard)
    if not (other and takes_zones(desk, draft)):
        raise stock.misfit(desk, draft.type, draft.hazard, zones)
    return other


def _change_type(desk: Desk, draft: Draft, name: str) -> None:
    """Swaps one type's words for another's. A person's own text is kept, and its readers are asked to check it."""
    was = stock.called(desk, draft.type, draft.hazard)
    own_text = draft.text != stock.worded(desk, draft.type, draft.hazard, draft.details).text
    own_action = draft.action != desk.book.national.message[draft.type].action
    if own_text:
        draft.text = _with_stock_paragraphs_of(desk, draft, name)
        drafts.add_remark(draft, f"CHECK THE TEXT: it was written when this was {was}, and has been kept.")
    else:
        draft.text = stock.worded(desk, name, draft.hazard, draft.details).text
    if own_action:  # an order to evacuate must not go to a coast that is no longer to be evacuated
        drafts.add_remark(draft, f'The instruction for {was} has been replaced. It was: "{draft.action}"')
    draft.type = name
    draft.title = stock.worded(desk, name, draft.hazard, draft.details).title
    draft.action = desk.book.national.message[name].action


def _with_stock_paragraphs_of(desk: Desk, draft: Draft, name: str) -> str:
    """Returns its text with whatever its old type said word for word replaced by what the new one says."""
    old = stock.worded(desk, draft.type, draft.hazard, "").text.split("\n\n")
    new = stock.worded(desk, name, draft.hazard, "").text.split("\n\n")
    replacement = "\n\n".join(paragraph for paragraph in new if paragraph not in old)
    text = draft.text
    for paragraph in old:
        if paragraph and paragraph not in new and paragraph in text:
            text = text.replace(paragraph, replacement)
            replacement = ""
    return text.strip()


def set_groups(desk: Desk, draft: Draft, person: str, groups: list[str]) -> None:
    """Sets the Groups that it is for. None at all is the whole country."""
    lifecycle.require(draft, DraftStep.EDIT)
    if groups == draft.reach.get("groups", []):
        return
    if sequence.gives_status(desk, draft):
        raise Refused("A tsunami message goes by zones, not by Groups.")
    editing.take_up(desk, draft, person, f"is for: {', '.join(groups) or 'the whole country'}")
    draft.reach = {"groups": groups} if groups else {}
    obstacles.check_groups(desk, draft)
