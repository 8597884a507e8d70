"""Words for other agencies' alerts: their endings, and those that went to the public's phones."""

from collections.abc import Sequence
from dataclasses import replace

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.hazards.change import View
from router.hazards.hazard import Words
from router.hazards.weather import orders, partial, restated
from router.hazards.weather.amounts import sentences
from router.words import abridge, counted, listing, one_line, sentence

BROADCAST_ENDED = "{agency} has stopped sending this to phones. This is not an all-clear: the threat may remain."
_MOST_ZONES = 6
_LONGEST_FIGURES = 300  # characters


def is_mobile(bulletin: Bulletin) -> bool:
    return bool(bulletin.facts.get("mobile_alert"))


def with_last_words(ended: Bulletin, ending: Bulletin) -> Bulletin:
    """Returns the alert that has ended, with the words of its ending in place of its own.

    An ending often repeats the alert, "Move to higher ground" and all, so only what is new in it is given.
    """
    text = ending.text if ending.text != ended.text else ""
    if ending.headline and ending.headline != ended.headline and ending.headline not in text:
        text = f"{sentence(ending.headline)} {text}".strip()
    instruction = ending.instruction if ending.instruction != ended.instruction else ""
    return ended.model_copy(update={"text": text, "instruction": instruction})


def of_revision(old: Bulletin, new: Bulletin, cleared: Bulletin | None) -> Facts:
    """Returns the facts of another agency's reissue, which may tell people to do something else at the same level."""
    cleared_area = ""
    if cleared and cleared.area != new.area:
        cleared_area = cleared.area
    reworded = old.headline != new.headline or old.instruction != new.instruction
    if is_grave_alert(old) or is_grave_alert(new):
        reworded = reworded or one_line(old.text) != one_line(new.text)
    if restated.has_new_figure(new, old) and new.facts.get("level") == "red" and not is_mobile(new):
        reworded = True
    if partial.note(new) != partial.note(old):
        reworded = True
    return {"new_instruction": reworded or bool(cleared_area), "all_clear_for": cleared_area}


def worded(usual: Words, views: Sequence[View], bulletin: Bulletin, atlas: Atlas) -> Words:
    """Returns the usual words for weather, altered to suit another agency's alert."""
    top = views[0]
    words = usual
    if not top.over and not is_mobile(bulletin):
        words = _with_description(words, bulletin)
    if top.facts.get("restated"):
        words = replace(words, tag="CHANGED")
    if top.change == "cancelled":
        words = replace(words, summary=one_line(bulletin.text), advice=_advice_at_end(bulletin))
    if top.facts.get("new_instruction"):
        words = replace(words, only_detail=False)
        if cleared_area := top.facts.get("all_clear_for"):
            words = replace(words, summary=f"All clear for {cleared_area} only.")
    if zones := atlas.coast.named_in(bulletin.area):
        words = replace(words, where=_readers_coasts(zones, views, atlas))
    if is_mobile(bulletin):
        if bulletin.area.lower() in ("", "alert area"):
            words = replace(words, where=_part_of_groups(views, atlas))
        words = _as_broadcast(words, top, bulletin)
    if top.over:
        return words
    if bulletin.facts.get("doubtful_times"):
        words = replace(words, when="Its times are doubtful")
    return _with_orders(words, bulletin)


def _with_description(words: Words, bulletin: Bulletin) -> Words:
    """Gives a short message the description, after any part that has ended. It may hold an order that was missed.

    Where there is too little room for all of it, the sentences that hold a figure come first.
    """
    with_figures = [sentence(each) for each in sentences(bulletin.text) if restated.figures_in(each)]
    is_in_instruction = one_line(bulletin.text) in one_line(bulletin.instruction)
    description = "" if is_in_instruction else sentence(one_line(bulletin.text))
    figures = abridge(" ".join(with_figures) or description, _LONGEST_FIGURES)
    note = partial.note(bulletin)
    return replace(words, summary=f"{note} {description or figures}".strip(), figures=f"{note} {figures}".strip())


def _advice_at_end(bulletin: Bulletin) -> str:
    """Names what has ended, or "You can go home" could be read as being about a warning that is still in force."""
    instruction = one_line(bulletin.instruction)
    return f"For {bulletin.headline}: {instruction}" if instruction else ""


def is_grave_alert(bulletin: Bulletin) -> bool:
    """Says whether it is Extreme, or says to evacuate or shelter, and so goes as a Red warning does."""
    return bool(bulletin.facts.get("grave"))


def _with_orders(words: Words, bulletin: Bulletin) -> Words:
    """Makes a grave instruction the part of a message that is never cut, and has the description follow it."""
    if not is_grave_alert(bulletin) and not bulletin.detail.get("orders"):
        return words
    where = bulletin.area if words.where is None else words.where
    wordings = orders.wordings(bulletin, where)
    if not wordings:
        return words
    if note := partial.note(bulletin):
        wordings = tuple(f"{note} As issued for {wording}" for wording in wordings)
    if is_mobile(bulletin):
        words = replace(words, when=f"{words.when}, from {bulletin.agency}")  # the order displaces the summary
    else:
        words = replace(words, passage=orders.passage(bulletin), figures="", summary="")
    when = words.when[:1].upper() + words.when[1:]  # it now begins a sentence
    return replace(words, when=when, orders=wordings, advice=wordings[0], advice_stays=True)


def _readers_coasts(zones: list[str], views: Sequence[View], atlas: Atlas) -> str | None:
    """Names those of an alert's zones that are in the reader's Groups."""
    coast = atlas.coast
    readers_groups = [view.group or "" for view in views]
    theirs = [key for key in coast.of_groups(readers_groups) if key in zones]
    if len(theirs) == len(coast.zones):
        return "all coasts"
    if len(theirs) <= _MOST_ZONES:
        return listing(coast.title(key) for key in theirs) or None
    groups = listing(atlas.title(group) for group in coast.groups_of(theirs))
    return f"{counted(len(theirs), 'coastal zone')} in {groups}"


def _part_of_groups(views: Sequence[View], atlas: Atlas) -> str:
    titles = [atlas.title(view.group) for view in views if view.group]
    groups = listing(dict.fromkeys(titles))
    return f"part of {groups}" if groups else ""


def _as_broadcast(words: Words, top: View, bulletin: Bulletin) -> Words:
    if top.over:
        advice = "This is not an all-clear: the threat may remain."
        return replace(words, tag="PHONE BROADCAST ENDED", when="", advice=advice)
    if top.change == "new" or top.facts.get("new_instruction"):
        words = replace(words, tag="SENT TO PHONES")
    return replace(
        words,
        when=f"Broadcast {words.when}",
        summary=f"Emergency Mobile Alert from {bulletin.agency}.",
        remarks=(*words.remarks, "Its times are those of the broadcast. The threat may last longer."),
    )
