"""What PTWC said of the site's country, and no more than that."""

import re
from datetime import datetime

from router.bulletin import Bulletin
from router.clock import show
from router.geography.authority import Authority
from router.hazards.tsunami.state import Outlook


def summary(message: Bulletin, site: Authority) -> str:
    """Returns what a real message forecasts for the site's country, and what has been measured there."""
    if message.status != "actual":
        return ""
    if message.facts["kind"] == "final":
        said = "PTWC's last message on this event."
    else:
        said = f"{site.ptwc_name.title()}: {_forecast(message, site)}."
    return f"{said} {_measured(message)}".strip()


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
