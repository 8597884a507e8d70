"""How alarming an event is, whichever agency said so: GeoNet's magnitude and PTWC's are of the same quake."""

from datetime import datetime

from router.bulletin import Bulletin
from router.hazards.in_force import Standing
from router.hazards.incident import Incident
from router.hazards.quake.state import QuakeState
from router.hazards.tsunami.state import state_in
from router.vocabulary import BANDS

MUCH_LARGER = 0.3  # of magnitude. Every other amount here moves in whole steps
_TOPS = (0.3, 1.0, 3.0)  # metres: where each of the BANDS ends


def band_of(message: Bulletin) -> int:
    band = message.facts["home_band"]
    return BANDS.index(band) if isinstance(band, str) else 0


def band_for(metres: float) -> int:
    return sum(metres >= top for top in _TOPS)


def alarm_of(incident: Incident) -> Standing:
    quake = QuakeState.model_validate(incident.state["quake"]) if "quake" in incident.state else None
    magnitude = quake.magnitude if quake and not quake.solution.cancels else 0.0
    amounts = {"magnitude": magnitude, "forecast": 0.0, "named": 0.0, "measured": 0.0, "volcanic": 0.0}
    if state := state_in(incident):
        message = state.latest
        amounts = {
            "magnitude": max(magnitude, message.number("magnitude") or 0),
            "forecast": band_of(message),
            "named": bool(message.facts["home_threatened"]),
            "measured": band_for(state.measured.metres) if state.measured else 0,
            "volcanic": bool(message.facts.get("volcanic")),
        }
        if state.arrival and message.facts["home_threatened"]:  # so that half an hour sooner counts as much larger
            amounts["soon"] = -datetime.fromisoformat(state.arrival).timestamp() / 1800 * MUCH_LARGER
    return Standing(group=None, hazard="tsunami", amounts=amounts, bulletin="")


def has_grown(now: Standing, told: Standing) -> bool:
    return any(round(value - told.amounts.get(name, value), 1) >= MUCH_LARGER for name, value in now.amounts.items())
