"""What one of PTWC's messages means for home, which is the site's own country."""

from datetime import datetime

from router.bulletin import Bulletin, Facts, Point
from router.geography.atlas import Atlas
from router.hazards.change import INFORMATION, MODERATE, SEVERE
from router.hazards.hazard import Scene
from router.hazards.in_force import Standing
from router.hazards.quake.matching import source_facts
from router.hazards.tsunami.alarm import band_for, band_of
from router.hazards.tsunami.countdown import hours_to_arrival
from router.hazards.tsunami.state import Arrival, Gauge, Outlook, TsunamiState
from router.vocabulary import BANDS

_GAUGE_KM = 60  # from a Group's land: PTWC gives positions to a tenth of a degree, and islands are not all in a Group


def for_home(message: Bulletin, atlas: Atlas) -> tuple[Bulletin, Gauge | None]:
    """Returns the message with only our own zones' arrivals and the highest of our own gauges, and that gauge.

    A message that forecasts no height for home still threatens it if waves are possible as far as here.
    """
    outlook = Outlook(**message.detail)
    gauge = _highest_home_gauge(outlook.gauges, atlas)
    outlook.gauges = [gauge] if gauge else []
    outlook.arrivals = _earliest_by_zone(outlook.rows, atlas)
    outlook.rows = []
    if _may_reach_home(message, outlook, atlas) and not message.facts["home_band"]:
        message = message.with_facts(home_threatened=True)
    detail = outlook.model_dump(mode="json", exclude_defaults=True)
    return message.model_copy(update={"detail": detail}), gauge


def _earliest_by_zone(rows: list[Arrival], atlas: Atlas) -> dict[str, datetime]:
    earliest: dict[str, datetime] = {}
    for row in sorted(rows, key=lambda row: row.at):
        for zone in atlas.coast.at(row.point):
            earliest.setdefault(zone, row.at)
    return earliest


def _km_from_home(point: Point, atlas: Atlas) -> float:
    return min(atlas.distances_km(point).values())


def _highest_home_gauge(gauges: list[Gauge], atlas: Atlas) -> Gauge | None:
    for gauge in sorted(gauges, key=lambda gauge: -gauge.metres):
        if _km_from_home(gauge.point, atlas) <= _GAUGE_KM:
            return gauge
    return None


def gauges_newly_reached(message: Bulletin, known: TsunamiState | None, atlas: Atlas) -> list[Gauge]:
    """Returns our own gauges that read 0.3 m or more for the first time, the highest first."""
    reached = set(known.gauges_reached) if known else set()
    if known and known.measured and band_for(known.measured.metres) > 0:
        reached.add(known.measured.name)  # which is all that an earlier release kept
    gauges = []
    for gauge in sorted(Outlook(**message.detail).gauges, key=lambda gauge: -gauge.metres):
        is_new = band_for(gauge.metres) > 0 and gauge.name not in reached
        if is_new and _km_from_home(gauge.point, atlas) <= _GAUGE_KM:
            gauges.append(gauge)
            reached.add(gauge.name)
    return gauges


def heights_with(message: Bulletin, known: TsunamiState | None, atlas: Atlas) -> dict[str, float]:
    """Returns the highest that each of our own gauges has read, with this message's readings."""
    heights = dict(known.heights) if known else {}
    for gauge in Outlook(**message.detail).gauges:
        if gauge.metres > heights.get(gauge.name, 0) and _km_from_home(gauge.point, atlas) <= _GAUGE_KM:
            heights[gauge.name] = gauge.metres
    return heights


def _may_reach_home(message: Bulletin, outlook: Outlook, atlas: Atlas) -> bool:
    if not (message.point and outlook.within_km):
        return False
    return _km_from_home(message.point, atlas) <= outlook.within_km


def described(state: TsunamiState, scene: Scene) -> Bulletin:
    """Returns the latest message as people are told it, with the facts that come from the whole event."""
    message = state.latest
    gauge = state.measured
    facts: Facts = {
        **source_facts(message, scene.atlas),
        "arrival": state.arrival,
        "hours_to_arrival": hours_to_arrival(state, scene.now),
        "final": message.facts["kind"] == "final",
        "measured_m": gauge.metres if gauge else None,
        "gauge": gauge.name if gauge else None,
        "home_clear": _is_home_clear(state),
    }
    outlook = Outlook(**message.detail)
    outlook.arrivals = state.arrivals
    detail = outlook.model_dump(mode="json", exclude_defaults=True)
    return message.with_facts(**facts).model_copy(update={"area": _source_and_area(message), "detail": detail})


def _is_home_clear(state: TsunamiState) -> bool:
    """Says whether PTWC has ruled out a threat to home, which is more than not having named one."""
    message = state.latest
    if message.facts["home_threatened"] or message.facts.get("forecast_unread"):
        return False
    if state.measured and band_for(state.measured.metres) > 0:
        return False
    if message.facts["kind"] == "final":
        return not state.threatened
    outlook = Outlook(**message.detail)
    only_informs = message.facts["kind"] == "information" and not outlook.pending
    forecast_is_small = message.facts["home_band"] == BANDS[0]
    return outlook.no_threat or only_informs or bool(outlook.within_km) or forecast_is_small


def _source_and_area(message: Bulletin) -> str:
    parts = []
    magnitude = message.number("magnitude")
    if magnitude:
        parts.append(f"M{magnitude:.1f}")
    elif message.facts.get("volcanic"):
        parts.append("Volcanic source")
    if message.area:
        parts.append(message.area)
    return ", ".join(parts)


def severity_of(message: Bulletin) -> int:
    kind = message.facts["kind"]
    if message.facts["home_threatened"]:
        return SEVERE
    if kind != "final" and band_for(message.number("measured_m") or 0) > 0:
        return SEVERE
    if kind == "threat":
        return MODERATE
    return INFORMATION


def standing_of(message: Bulletin) -> Standing:
    band = message.facts["home_band"]
    magnitude = message.number("magnitude")
    return Standing(
        group=None,
        edge=severity_of(message) < SEVERE,
        hazard="tsunami",
        level=band if isinstance(band, str) else None,
        rank=band_of(message),
        start=message.issued,
        amounts={"magnitude": magnitude} if magnitude else {},
        bulletin=message.id,
    )
