"""How alarming an event is, whichever agency said so: GeoNet's magnitude and PTWC's are of the same quake."""

from datetime import datetime

from router.bulletin import Bulletin
from router.hazards.in_force import Standing
from router.hazards.incident import Incident
from router.hazards.quake.state import NAME as QUAKE
from router.hazards.quake.state import QuakeState
from router.hazards.tsunami.state import TsunamiState, state_in
from router.vocabulary import BANDS

MUCH_LARGER = 0.3  # of magnitude. Every other amount here but the sea level moves in whole steps
_MUCH_HIGHER = 0.3  # metres of measured sea level
_SEA_LEVEL = "measured_m"
_AT_GAUGE = "gauge:"  # before a gauge's name, for the sea level there
_TOPS = (0.3, 1.0, 3.0)  # metres: where each of the BANDS ends
_MUCH_SOONER = 1800  # seconds


def band_of(message: Bulletin) -> int:
    """Returns the band of height that a message forecasts at home, as an index of BANDS. It is 0 if there is none."""
    band = message.facts["home_band"]
    return BANDS.index(band) if isinstance(band, str) else 0


def band_for(metres: float) -> int:
    """Returns the band in which a height falls, as an index of BANDS."""
    reached = [top for top in _TOPS if metres >= top]
    return len(reached)


def alarm_of(incident: Incident) -> Standing:
    """Returns the whole event as one row, whose amounts each grow as it becomes more alarming."""
    magnitude = _geonet_magnitude(incident)
    state = state_in(incident)
    if state:
        amounts = _amounts(state, magnitude)
    else:
        amounts = {"magnitude": magnitude, "forecast": 0.0, "named": 0.0, "measured": 0.0, "volcanic": 0.0}
        amounts[_SEA_LEVEL] = 0.0
    return Standing(group=None, hazard="tsunami", amounts=amounts, bulletin="")


def _geonet_magnitude(incident: Incident) -> float:
    if QUAKE not in incident.state:
        return 0.0
    quake = QuakeState.model_validate(incident.state[QUAKE])
    return 0.0 if quake.solution.cancels else quake.magnitude


def _amounts(state: TsunamiState, geonet_magnitude: float) -> dict[str, float]:
    message = state.latest
    threatened = bool(message.facts["home_threatened"])
    amounts = {
        "magnitude": max(geonet_magnitude, message.number("magnitude") or 0),
        "forecast": band_of(message),
        "named": threatened,
        "measured": band_for(state.measured.metres) if state.measured else 0,
        _SEA_LEVEL: state.measured.metres if state.measured else 0,
        "volcanic": bool(message.facts.get("volcanic")),
    }
    for name, metres in state.heights.items():
        amounts[_AT_GAUGE + name] = metres
    if state.arrival and threatened:
        # It is scaled so that half an hour sooner counts as much larger.
        arrival = datetime.fromisoformat(state.arrival).timestamp()
        amounts["soon"] = -arrival / _MUCH_SOONER * MUCH_LARGER
    return amounts


def has_grown(now: Standing, told: Standing) -> bool:
    """Says whether any amount is much larger than a person was told."""
    for name, value in now.amounts.items():
        if name == _SEA_LEVEL:
            grown = is_much_higher(value, _sea_level_in(told))
        elif name.startswith(_AT_GAUGE):
            grown = is_much_higher(value, _gauge_level_in(told, name))
        else:
            grown = round(value - told.amounts.get(name, value), 1) >= MUCH_LARGER
        if grown:
            return True
    return False


def is_much_higher(metres: float, before: float) -> bool:
    """Says whether a measured sea level has grown by enough to be news."""
    return round(metres - before, 2) >= _MUCH_HIGHER


def _gauge_level_in(told: Standing, gauge: str) -> float:
    """Returns the height that a person was told of one gauge. One that is new to them counts from 0.3 m."""
    if gauge in told.amounts:
        return told.amounts[gauge]
    if any(name.startswith(_AT_GAUGE) for name in told.amounts):
        return _TOPS[0]
    return max(_TOPS[0], _sea_level_in(told))  # an earlier release kept only the country's highest


def _sea_level_in(told: Standing) -> float:
    """Returns the height that a person was told. An earlier release kept only its band, whose foot then stands in."""
    foot_of_band = (0.0, *_TOPS)[int(told.amounts.get("measured", 0))]
    return told.amounts.get(_SEA_LEVEL, foot_of_band)
