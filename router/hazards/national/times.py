"""When a national message holds: the first waves on each coast, its end, and its next update."""

from collections.abc import Collection
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from router.clock import show
from router.geography.atlas import Atlas
from router.hazards.national.reach import Particulars, Reach

_USUAL_VALIDITY = timedelta(hours=12)


def aerodrome_validity(arrival: datetime | None, issued: datetime, until: datetime | None) -> str:
    """Returns the period of an aerodrome warning, in aviation's own form."""
    start = max(arrival or issued, issued)
    end = until or start + _USUAL_VALIDITY
    if end < start:  # the message runs out before the waves are due here
        start = issued
    return f"{start:%d%H%M}/{end:%d%H%M}"


def end_of_validity(validity: str, issued: datetime) -> datetime:
    """Returns when an aerodrome warning that was issued then ends. Its own form gives no month."""
    day, hour, minute = int(validity[-6:-4]), int(validity[-4:-2]), int(validity[-2:])
    end = issued.replace(hour=hour, minute=minute, second=0, microsecond=0)
    while end.day != day:
        end += timedelta(days=1)
    return end


def next_update(due: datetime | None, zone: ZoneInfo) -> str:
    return f"Next update by {show(due, zone)}" if due else ""


def period(about: Particulars, zones: Collection[str], issued: datetime, zone: ZoneInfo, *, tsunami: bool) -> str:
    """Returns from when and until when the message holds for a reader with these zones, as far as it says."""
    reach = about.timed_reach
    starts = []
    first_waves = _first_waves(reach, zones, issued, zone)
    if reach.carried:
        starts.append(for_two_quakes(first_waves, about.onset, zone))
    else:
        starts.append(first_waves)
    if about.onset and not reach.zones:
        opening = "Any waves would arrive from" if tsunami else "From"
        starts.append(f"{opening} {show(about.onset, zone)}")

    start = ". ".join(filter(None, starts))
    if not about.until:
        return start
    end = show(about.until, zone)
    return f"{start}, until {end}" if start else f"Until {end}"


def for_two_quakes(standing: str, onset: datetime | None, zone: ZoneInfo) -> str:
    """Returns a holding message's times. Those of the standing threat must never pass for the new quake's."""
    own = f"Any waves from this quake would arrive from {show(onset, zone)}" if onset else ""
    if not standing:
        return own
    warning = own or "Any waves from this quake could come sooner"
    return f"For the earlier threat only: {standing.removesuffix('.')}. {warning}"


def _first_waves(reach: Reach, zones: Collection[str], issued: datetime, zone: ZoneInfo) -> str:
    """Returns a reader's first arrival. Another coast's time is never given as if it were their own."""
    threatened = [each for each in zones if each in reach.zones]
    first = reach.arrival_over(threatened)
    if not first:
        return ""
    own = [reach.arrivals[each] for each in threatened if each in reach.arrivals]
    is_every_threatened_zone = len(threatened) == len(reach.zones)
    if len(own) == len(threatened) or is_every_threatened_zone or not reach.timed_zones:
        return f"First waves {_due(first, issued, zone)}"

    countrys = f"The country's first waves {_due(first, issued, zone)}"
    if not own:
        return f"No time is given for your coast. {countrys}"
    return f"First waves {_due(min(own), issued, zone)} on part of your coast, with no time for the rest. {countrys}"


def _due(arrival: datetime, issued: datetime, zone: ZoneInfo) -> str:
    verb = "from" if arrival > issued else "were due"
    return f"{verb} {show(arrival, zone)}"


def arrivals_by_zone(reach: Reach, atlas: Atlas, zone: ZoneInfo) -> str:
    """Lists each threatened zone's own time, the earliest first, with a line for each day."""
    names_by_time: dict[datetime, list[str]] = {}
    for each in atlas.coast.zones:
        if each in reach.timed_zones:
            minute = reach.arrivals[each].replace(second=0, microsecond=0)
            names_by_time.setdefault(minute, []).append(atlas.coast.title(each))

    entries_by_day: dict[str, list[str]] = {}
    for arrival, names in sorted(names_by_time.items()):
        local = arrival.astimezone(zone)
        day = f"{local:%a} {local.day} {local:%b} ({local:%Z})"
        entries_by_day.setdefault(day, []).append(f"{local:%H:%M} {', '.join(names)}")

    lines = [f"First waves on {day}: {'; '.join(entries)}." for day, entries in entries_by_day.items()]
    first = reach.first_arrival
    if lines and first and len(reach.timed_zones) < len(reach.zones):
        lines.append(f"Other coasts have no time of their own. The first for the country is {show(first, zone)}.")
    return "\n".join(lines)
