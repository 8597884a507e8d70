"""Words for other agencies' alerts: their endings, and those that went to the public's phones."""

from collections.abc import Sequence
from dataclasses import replace

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.hazards.change import View
from router.hazards.hazard import Words
from router.words import counted, listing, one_line

BROADCAST_ENDED = "{agency} has stopped sending this to phones. This is not an all-clear: the threat may remain."
_MOST_ZONES = 6


def is_mobile(bulletin: Bulletin) -> bool:
    return bool(bulletin.facts.get("mobile_alert"))


def with_last_words(ended: Bulletin, ending: Bulletin) -> Bulletin:
    """An ending often repeats the alert, "Move to higher ground" and all, so only what is new in it is given."""
    text = ending.text if ending.text != ended.text else ""
    instruction = ending.instruction if ending.instruction != ended.instruction else ""
    return ended.model_copy(update={"text": text, "instruction": instruction})


def of_revision(old: Bulletin, new: Bulletin, cleared: Bulletin | None) -> Facts:
    """Another agency's reissue may tell people to do something else, at the same level."""
    lifted = cleared.area if cleared and cleared.area != new.area else ""
    changed = (old.headline, old.instruction) != (new.headline, new.instruction)
    return {"new_instruction": changed or bool(lifted), "all_clear_for": lifted}


def worded(usual: Words, views: Sequence[View], bulletin: Bulletin, atlas: Atlas) -> Words:
    top = views[0]
    if top.change == "cancelled":
        usual = replace(usual, summary=one_line(bulletin.text), advice=one_line(bulletin.instruction))
    if top.facts.get("new_instruction"):
        lifted = top.facts.get("all_clear_for")
        usual = replace(usual, only_detail=False, summary=f"All clear for {lifted} only." if lifted else usual.summary)
    if zones := atlas.coast.named_in(bulletin.area):
        theirs = [key for key in atlas.coast.of_groups([view.group or "" for view in views]) if key in zones]
        if len(theirs) == len(atlas.coast.zones):
            usual = replace(usual, where="all coasts")
        elif len(theirs) <= _MOST_ZONES:
            usual = replace(usual, where=listing(map(atlas.coast.title, theirs)) or None)
        else:
            groups = listing(map(atlas.title, atlas.coast.groups_of(theirs)))
            usual = replace(usual, where=f"{counted(len(theirs), 'coastal zone')} in {groups}")
    if not is_mobile(bulletin):
        return usual
    if bulletin.area.lower() in ("", "alert area"):
        groups = listing(dict.fromkeys(atlas.title(view.group) for view in views if view.group))
        usual = replace(usual, where=f"part of {groups}" if groups else "")
    if top.over:
        return replace(
            usual, tag="PHONE BROADCAST ENDED", when="", advice="This is not an all-clear: the threat may remain."
        )
    return replace(
        usual,
        tag="SENT TO PHONES" if top.change == "new" or top.facts.get("new_instruction") else usual.tag,
        when=f"Broadcast {usual.when}",
        summary=f"Emergency Mobile Alert from {bulletin.agency}.",
        remarks=(*usual.remarks, "Its times are those of the broadcast. The threat may last longer."),
    )
