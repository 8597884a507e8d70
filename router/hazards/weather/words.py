"""Saying what changed, and from what."""

from datetime import datetime
from zoneinfo import ZoneInfo

from router.bulletin import Bulletin
from router.clock import show, show_move
from router.hazards.weather import further
from router.hazards.weather.alert import Alert
from router.hazards.weather.amounts import LABELS, figures, own_account, ranked, sentences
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
_QUOTED = 300  # characters; the whole text follows anyway


def ending(change: str, bulletin: Bulletin, place: str) -> str:
    if further.is_mobile(bulletin):
        return further.BROADCAST_ENDED.format(agency=bulletin.agency)
    return _ENDED[change].format(agency=bulletin.agency, place=place)


def listed_again(bulletin: Bulletin) -> str:
    return f"Listed again by {bulletin.agency}, unchanged. It is in force."


def persisting(place: str, since: datetime, zone: ZoneInfo) -> str:
    return f"Thunderstorm warnings have stood over {place} for two hours or more, since {show(since, zone)}."


def _name(alert: Alert) -> str:
    return "a Watch" if alert.bulletin.product.endswith("-watch") else COLOURS[alert.rank].title()


def lead(step: Transition, *, replaces: bool, zone: ZoneInfo) -> str:
    """Empty for a plain first issue, and for a reissue that changes nothing."""
    if not step.earlier:
        return ""
    old, new = step.earlier[0].alert, step.cover.alert
    changed = differences(old.bulletin, new.bulletin, zone)
    if step.change == "raised" and old.rank == new.rank:
        return " ".join([graver(new.bulletin, old.bulletin), *changed])
    if step.change in ("raised", "lowered"):
        where = " in part of its area" if step.partly else ""
        sources = list(dict.fromkeys(c.alert.bulletin.area for c in step.earlier if c.alert.rank == old.rank))
        if step.partly or (len(sources) > 1 and slug(sources[0]) != slug(new.bulletin.area)):
            # Its figures and times were another area's, so "was" would mislead.
            earlier = f"That was for {sentence('; and for '.join(sources))}"
            changed = [earlier, *_agency_says(old.bulletin, new.bulletin)]
        return " ".join([f"{step.change.title()} from {_name(old)} to {_name(new)}{where}.", *changed])
    if step.change == "new":
        return " ".join(["It now covers more ground.", *changed]) if replaces else ""
    if changed and not replaces:
        return f"Issued beside the {old.bulletin.headline} for {old.bulletin.area}, which still stands."
    return " ".join(changed)


def differences(old: Bulletin, new: Bulletin, zone: ZoneInfo) -> list[str]:
    found = [*_period(old, new, zone), *_figures(old, new)]
    if slug(old.area) != slug(new.area):
        found.append(f"Area: {new.area}; was {sentence(old.area)}")
    was, now = old.facts.get("chance_of_upgrade"), new.facts.get("chance_of_upgrade")
    if was and now and was != now and old.facts["level"] == new.facts["level"]:
        found.append(f"Chance of upgrade: {now}, was {was}.")
    return [*(found or _wording(old, new)), *_agency_says(old, new)]


def _minute(at: datetime | None) -> datetime | None:
    """Messages give no seconds, so a smaller move would read "ends 16:01, was 16:01"."""
    return at.replace(second=0, microsecond=0) if at else None


def _period(old: Bulletin, new: Bulletin, zone: ZoneInfo) -> list[str]:
    found = []
    # The start of a warning already under way is moved up to each reissue, which is no news.
    moved = _minute(old.onset) != _minute(new.onset)
    if old.onset and new.onset and moved and max(old.onset, new.onset) > new.issued:
        found.append(f"Starts {show_move(new.onset, old.onset, zone)}.")
    if _minute(old.expires) == _minute(new.expires):
        return found
    if old.expires and new.expires:
        found.append(f"Ends {show_move(new.expires, old.expires, zone)}.")
    else:
        found.append(f"Ends {show(new.expires, zone)}." if new.expires else "It no longer has an end time.")
    return found


def _figures(old: Bulletin, new: Bulletin) -> list[str]:
    before, found = figures(old.text), []
    # Once it has begun, each reissue starts afresh and gives only what has yet to fall.
    under_way = bool(old.onset and new.onset and old.onset < new.onset <= new.issued)
    for unit, given in figures(new.text).items():
        if not (earlier := before.get(unit)) or ranked(given) == ranked(earlier):
            continue
        label = f"{LABELS[unit]} still to come" if under_way and unit in ("mm", "cm") else LABELS[unit]
        most, was_most = (max(figure.high for figure in each) for each in (given, earlier))
        if given[0] != earlier[0]:
            found.append(f"{label}: {given[0]}, was {earlier[0].bare}.")
        if most != was_most and (most, was_most) != (given[0].high, earlier[0].high):
            found.append(f"{label}: at most {most} {unit}, was {was_most}.")
        if len(given) == len(earlier):
            for place, a, b in zip(_ORDINALS, given[1:], earlier[1:], strict=False):
                if a.high != b.high and (a.high, b.high) != (most, was_most):
                    found.append(f"{label}, {place} figure: {a}, was {b.bare}.")
    return found


def _wording(old: Bulletin, new: Bulletin) -> list[str]:
    if old.headline != new.headline and old.facts["level"] == new.facts["level"]:
        return [f"It was headed {sentence(old.headline)}"]
    if old.facts["level"] != new.facts["level"]:
        return []  # its impacts and advice change with its level
    before, now = ([*sentences(each.text), *sentences(each.instruction)] for each in (old, new))
    if new.product == "cap-alert" and new.instruction and new.instruction != old.instruction:
        return [f'Its instruction is now: "{shorten(new.instruction, _QUOTED)}"']
    if added := [each for each in now if each not in before]:
        return [f'It now says: "{shorten(" ".join(added), _QUOTED)}"']
    if removed := [each for each in before if each not in now]:
        return [f'It no longer says: "{shorten(" ".join(removed), _QUOTED)}"']
    return []


def _agency_says(old: Bulletin, new: Bulletin) -> list[str]:
    said = own_account(new.text)
    return [f"{new.agency} says: {sentence(said)}"] if said and said != own_account(old.text) else []


def main_figure(bulletin: Bulletin) -> str:
    """For a message too short to hold the text."""
    found = figures(bulletin.text)
    unit = next((unit for unit in LABELS if unit in found), None)
    if not unit:
        return ""
    first, most = found[unit][0], max(figure.high for figure in found[unit])
    return f"{LABELS[unit]} {first}{f', up to {most}' if most > first.high else ''}."


def title(alerts: list[Alert]) -> str:
    """An incident's. Each area stands under its own level."""
    areas: dict[str, list[str]] = {}
    for alert in sorted(alerts, key=lambda alert: -alert.severity):
        areas.setdefault(alert.bulletin.headline, []).append(alert.bulletin.area)
    return ". ".join(
        ": ".join(filter(None, (headline, "; ".join(dict.fromkeys(filter(None, named))))))
        for headline, named in areas.items()
    )
