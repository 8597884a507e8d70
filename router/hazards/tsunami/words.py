"""What PTWC said of the site's country, and no more than that."""

import re
from datetime import datetime

from router.bulletin import Bulletin
from router.clock import show
from router.geography.authority import Authority
from router.hazards.tsunami.alarm import band_for
from router.hazards.tsunami.state import Gauge, Outlook, TsunamiState
from router.words import listing


def summary(message: Bulletin, site: Authority, news: str = "") -> str:
    """Returns what a real message forecasts for the site's country, and what has been measured there.

    Any `news` of the sea level comes first, since a short message is cut from its end.
    """
    if message.status != "actual":
        return ""
    if message.facts["kind"] == "final":
        said = "PTWC's last message on this event."
    else:
        said = f"{site.ptwc_name.title()}: {_forecast(message, site)}."
    names_the_highest = str(message.facts.get("gauge")) in news
    return " ".join(filter(None, (news, said, "" if names_the_highest else _measured(message))))


def sea_level_news(known: TsunamiState, highest: Gauge | None, newly_reached: list[Gauge]) -> str:
    """Returns how the highest reading has risen, and which other gauges have reached 0.3 m."""
    rise = _rise(known, highest) if highest else ""
    others = [gauge for gauge in newly_reached if not (rise and gauge == highest)]
    if not others:
        return rise
    readings = listing(f"{gauge.metres:g} m at {gauge.name}" for gauge in others)
    return f"{rise} Newly measured: {readings}.".strip()


def _rise(known: TsunamiState, highest: Gauge) -> str:
    last = known.measured
    if not last or highest.metres <= last.metres or band_for(highest.metres) == 0:
        return ""
    metres, name = last.metres, last.name
    if known.gauge_as_news:
        metres, name = known.measured_as_news, known.gauge_as_news
    elsewhere = "" if name == highest.name else f" at {name}"
    return f"Measured sea level has risen from {metres:g} m{elsewhere} to {highest.metres:g} m at {highest.name}."


def _measured(message: Bulletin) -> str:
    metres = message.number("measured_m")
    return f"Measured: {metres:g} m at {message.facts['gauge']}." if metres else ""


def quotation(message: Bulletin, said: str) -> str:
    """Returns the summary as a national message quotes it."""
    number = message.number("number")
    name = f"message {number:.0f}" if number else "message"
    if message.caution and not message.facts["home_threatened"]:  # that the router could not read it is not PTWC's word
        return f"The Pacific Tsunami Warning Center has issued its {name}. {_measured(message)}".strip()
    if message.facts["kind"] == "final":
        return f"The Pacific Tsunami Warning Center's {name} is its last on this event. {_measured(message)}".strip()
    return f"The Pacific Tsunami Warning Center's {name} says: {said}"


def cause(message: Bulletin, site: Authority) -> str:
    """Returns what happened, where and when, as a national message opens."""
    parts = []
    if message.area:
        parts.append(re.sub(r"^(M[\d.]+),", r"\1 earthquake,", message.area))
    if message.onset:
        parts.append(show(message.onset, site.zone))
    return ", ".join(parts)


def _threat(message: Bulletin, site: Authority) -> str:
    band = message.facts["home_band"]
    arrival = message.facts["arrival"]
    height = f"{band} m" if band else "hazardous waves possible"
    if not arrival:
        return height
    return f"{height}, from {show(datetime.fromisoformat(str(arrival)), site.zone)}"


def _forecast(message: Bulletin, site: Authority) -> str:
    outlook = Outlook(**message.detail)
    if message.facts["home_threatened"]:
        return _threat(message, site)
    if message.caution:
        return "the forecast could not be read"
    if message.facts["home_band"]:
        return "under 0.3 m forecast"
    if outlook.no_threat:
        return "PTWC says there is no tsunami threat"
    if outlook.pending:
        return "no forecast yet"
    if outlook.within_km:
        return f"not named; waves are possible within {outlook.within_km:g} km of the source"
    return "not named in this message"


def rises_elsewhere(known: TsunamiState, state: TsunamiState) -> str:
    """Returns each rise at a gauge that had reached 0.3 m, other than the country's highest, which is always given."""
    highest = state.measured.name if state.measured else ""
    rises = []
    for name, was in known.heights.items():
        metres = state.heights[name]
        if name != highest and band_for(was) > 0 and metres > was:
            rises.append(f"Now {metres:g} m at {name}, was {was:g} m.")
    return " ".join(rises)
