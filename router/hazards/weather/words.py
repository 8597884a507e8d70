"""Saying what changed, and from what."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

from router.bulletin import Bulletin
from router.clock import show, show_move
from router.hazards.weather import further, summary
from router.hazards.weather.alert import Alert
from router.hazards.weather.amounts import (
    LABELS,
    Figure,
    figures,
    highest,
    is_remainder,
    own_account,
    ranked,
    sentences,
)
from router.hazards.weather.compare import Transition
from router.hazards.weather.versions import graver
from router.vocabulary import COLOURS
from router.words import sentence, shorten, slug

_ENDED = {
    "unlisted": "No longer listed by {agency}, before its expiry time. This is not an all-clear.",
    "expired": "Its period has ended and {agency} has not extended it. This is not an all-clear.",
    "cancelled": "Cancelled by {agency}.",
    "dropped": "{agency} has reissued this without {place} in its area. This is not an all-clear.",
}
_ORDINALS = ("second", "third", "fourth")
_SUBSTANCE = re.compile(
    r"\d+(?:\.\d+)?|\b(?:torrential|downpour|flood|hail|tornado|waterspout|lightning|thunder|damaging|destructive"
    r"|giant|gale|snow|blizzard|slip|landslide|surge|evacuat|upgrad|life|lives|sea level)",
    re.I,
)
_QUOTED = 300  # characters; the whole text follows anyway


def ending(change: str, bulletin: Bulletin, place: str) -> str:
    if further.is_mobile(bulletin):
        return further.BROADCAST_ENDED.format(agency=bulletin.agency)
    return _ENDED[change].format(agency=bulletin.agency, place=place)


def listed_again(bulletin: Bulletin) -> str:
    return f"Listed again by {bulletin.agency}, unchanged. It is in force."


def persisting(place: str, since: datetime, zone: ZoneInfo) -> str:
    return f"Thunderstorm warnings have stood over {place} for two hours or more, since {show(since, zone)}."


def lead(step: Transition, *, replaces: bool, zone: ZoneInfo) -> str:
    """Says what a step changes. It is empty for a plain first issue, and for a reissue that changes nothing."""
    if not step.earlier:
        return ""
    old = step.earlier[0].alert
    new = step.cover.alert
    changed = differences(old.bulletin, new.bulletin, zone)
    if step.change == "raised" and old.rank == new.rank:
        return " ".join([graver(new.bulletin, old.bulletin), *changed])
    if step.change in ("raised", "lowered"):
        return _change_of_level(step, changed)
    if step.change == "new":
        return " ".join(["It now covers more ground.", *changed]) if replaces else ""
    if changed and not replaces:
        return f"Issued beside the {old.bulletin.headline} for {old.bulletin.area}, which still stands."
    return " ".join(changed)


def _change_of_level(step: Transition, changed: list[str]) -> str:
    old = step.earlier[0].alert
    new = step.cover.alert
    where = " in part of its area" if step.partly else ""
    opening = f"{step.change.title()} from {_level_name(old)} to {_level_name(new)}{where}."

    at_old_level = [cover.alert for cover in step.earlier if cover.alert.rank == old.rank]
    old_areas = list(dict.fromkeys(alert.bulletin.area for alert in at_old_level))
    merged = len(old_areas) > 1 and slug(old_areas[0]) != slug(new.bulletin.area)
    if step.partly or merged:
        # Its figures and times were another area's, so "was" would mislead.
        areas = sentence("; and for ".join(old_areas))
        return " ".join([opening, f"That was for {areas}", *_agency_says(old.bulletin, new.bulletin)])
    return " ".join([opening, *changed])


def _level_name(alert: Alert) -> str:
    if alert.bulletin.product.endswith("-watch"):
        return "a Watch"
    return COLOURS[alert.rank].title()


def differences(old: Bulletin, new: Bulletin, zone: ZoneInfo) -> list[str]:
    """Returns a sentence for each thing that a reissue changes. Its wording is quoted only if nothing else has."""
    found = [
        *_start(old, new, zone),
        *_end(old, new, zone),
        *_figures(old, new),
        *_area(old, new),
        *_chance_of_upgrade(old, new),
    ]
    if not found:
        found = _wording(old, new)
    return found + _agency_says(old, new)


def _minute(at: datetime | None) -> datetime | None:
    """Drops the seconds. Messages give none, so a smaller move would read "ends 16:01, was 16:01"."""
    return at.replace(second=0, microsecond=0) if at else None


def _start(old: Bulletin, new: Bulletin, zone: ZoneInfo) -> list[str]:
    if not old.onset or not new.onset or _minute(old.onset) == _minute(new.onset):
        return []
    if max(old.onset, new.onset) <= new.issued:
        return []  # the start of a warning already under way is moved up to each reissue, which is no news
    return [f"Starts {show_move(new.onset, old.onset, zone)}."]


def _end(old: Bulletin, new: Bulletin, zone: ZoneInfo) -> list[str]:
    if _minute(old.expires) == _minute(new.expires):
        return []
    if not new.expires:
        return ["It no longer has an end time."]
    if not old.expires:
        return [f"Ends {show(new.expires, zone)}."]
    return [f"Ends {show_move(new.expires, old.expires, zone)}."]


def _figures(old: Bulletin, new: Bulletin) -> list[str]:
    before = figures(old.text)
    # Once it has begun, each reissue starts afresh and gives only what has yet to fall.
    under_way = bool(old.onset and new.onset and old.onset < new.onset <= new.issued) or is_remainder(new.text)
    found = []
    for unit, given in figures(new.text).items():
        earlier = before.get(unit)
        if not earlier or ranked(given) == ranked(earlier):
            continue
        label = LABELS[unit]
        if under_way and unit in ("mm", "cm"):
            label += " still to come"
        found += _first_and_highest_figures(label, given, earlier)
        found += _later_figures(label, given, earlier)
    return found


def _first_and_highest_figures(label: str, given: list[Figure], earlier: list[Figure]) -> list[str]:
    found = []
    first = given[0]
    was_first = earlier[0]
    if first != was_first:
        found.append(f"{label}: {first}, was {was_first.bare}.")
    most = highest(given)
    was_most = highest(earlier)
    said_already = most == first.high and was_most == was_first.high
    if most != was_most and not said_already:
        found.append(f"{label}: at most {most} {first.unit}, was {was_most}.")
    return found


def _later_figures(label: str, given: list[Figure], earlier: list[Figure]) -> list[str]:
    if len(given) != len(earlier):
        return []
    found = []
    for ordinal, now, was in zip(_ORDINALS, given[1:], earlier[1:], strict=False):
        said_already = now.high == highest(given) and was.high == highest(earlier)
        if now.high != was.high and not said_already:
            found.append(f"{label}, {ordinal} figure: {now}, was {was.bare}.")
    return found


def _area(old: Bulletin, new: Bulletin) -> list[str]:
    if slug(old.area) == slug(new.area):
        return []
    return [f"Area: {new.area}; was {sentence(old.area)}"]


def _chance_of_upgrade(old: Bulletin, new: Bulletin) -> list[str]:
    was = summary.chance_of_upgrade(old)
    now = summary.chance_of_upgrade(new)
    if was and now and was != now and old.facts["level"] == new.facts["level"]:
        return [f"Chance of upgrade: {now}, was {was}."]
    return []


def _wording(old: Bulletin, new: Bulletin) -> list[str]:
    if old.facts["level"] != new.facts["level"]:
        return []  # its impacts and advice change with its level
    if old.headline != new.headline:
        return [f"It was headed {sentence(old.headline)}"]
    if new.product == "cap-alert" and new.instruction and new.instruction != old.instruction:
        return [f"Its instruction is now: {_quoted([new.instruction])}"]
    before = sentences(old.text) + sentences(old.instruction)
    now = sentences(new.text) + sentences(new.instruction)
    subject = "It" if _substance(before) == _substance(now) else "Its text"
    if added := [each for each in now if each not in before]:
        return [f"{subject} now says: {_quoted(added)}"]
    if removed := [each for each in before if each not in now]:
        return [f"{subject} no longer says: {_quoted(removed)}"]
    return []


def _substance(passages: list[str]) -> list[str]:
    """Returns the numbers and the hazards that are named. Where those differ, more than the wording has changed."""
    return sorted(_SUBSTANCE.findall(" ".join(passages).lower()))


def _quoted(passages: list[str]) -> str:
    text = shorten(" ".join(passages), _QUOTED)
    return f'"{text}"'


def _agency_says(old: Bulletin, new: Bulletin) -> list[str]:
    said = own_account(new.text)
    if not said or said == own_account(old.text):
        return []
    return [f"{new.agency} says: {sentence(said)}"]


def main_figure(bulletin: Bulletin) -> str:
    """Returns the forecast's chief figure as a sentence, for a message that is too short to hold the text."""
    return summary.in_brief(bulletin)


def title(alerts: list[Alert]) -> str:
    """Returns the title of an incident with these alerts. Each area stands under its own level."""
    areas_by_headline: dict[str, list[str]] = {}
    for alert in sorted(alerts, key=lambda alert: -alert.severity):
        areas = areas_by_headline.setdefault(alert.bulletin.headline, [])
        if alert.bulletin.area and alert.bulletin.area not in areas:
            areas.append(alert.bulletin.area)
    return ". ".join(_headed(headline, areas) for headline, areas in areas_by_headline.items())


def _headed(headline: str, areas: list[str]) -> str:
    where = "; ".join(areas)
    if headline and where:
        return f"{headline}: {where}"
    return headline or where
