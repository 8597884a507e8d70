"""What PTWC said of the site's country, and no more than that."""

from datetime import datetime

from router.bulletin import Bulletin
from router.clock import show
from router.geography.authority import Authority
from router.hazards.tsunami.state import Outlook


def summary(message: Bulletin, site: Authority) -> str:
    if message.status != "actual":
        return ""
    home, metres = site.ptwc_name.title(), message.number("measured_m")
    measured = f"Measured: {metres:g} m at {message.facts['gauge']}." if metres else ""
    if message.facts["kind"] == "final":
        return f"PTWC's last message on this event. {measured}".strip()
    return f"{home}: {_forecast(message, site)}. {measured}".strip()


def _forecast(message: Bulletin, site: Authority) -> str:
    band, arrival, outlook = message.facts["home_band"], message.facts["arrival"], Outlook(**message.detail)
    if message.facts["home_threatened"]:
        eta = f", from {show(datetime.fromisoformat(str(arrival)), site.zone)}" if arrival else ""
        return f"{f'{band} m' if band else 'hazardous waves possible'}{eta}"
    if band:
        return "under 0.3 m forecast"
    if message.caution:
        return "the forecast could not be read"
    if outlook.no_threat:
        return "PTWC says there is no tsunami threat"
    if outlook.pending:
        return "no forecast yet"
    if outlook.within_km:
        return f"not named; waves are possible within {outlook.within_km:g} km of the source"
    return "not named in this message"
