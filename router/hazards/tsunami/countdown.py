"""When the first wave is due, and when the rules should next be told how long is left."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from router.bulletin import Bulletin
from router.hazards.hazard import Scene
from router.hazards.tsunami.state import Outlook, TsunamiState

_JUST_PAST = timedelta(seconds=5)


def first_arrival(message: Bulletin, known: str | None) -> str | None:
    """Returns when the first wave is due at home, given the time that was known before this message.

    A row leaves PTWC's table once its wave is due, so the earliest time that has passed is remembered.
    """
    arrivals = [str(at) for at in (message.facts["arrival"], known) if at]
    passed = [at for at in arrivals if datetime.fromisoformat(at) <= message.issued]
    if passed:
        return min(passed)
    return arrivals[0] if arrivals else None


def zone_arrivals(message: Bulletin, known: Mapping[str, datetime]) -> dict[str, datetime]:
    """Returns when the first wave is due in each zone that has had a row, remembering as `first_arrival` does."""
    arrivals = dict(known)
    for zone, at in Outlook(**message.detail).arrivals.items():
        before = known.get(zone)
        if before and before <= message.issued:
            arrivals[zone] = min(before, at)
        else:
            arrivals[zone] = at
    return arrivals


def hours_to_arrival(state: TsunamiState, now: datetime) -> float | None:
    if not state.arrival:
        return None
    left = datetime.fromisoformat(state.arrival) - max(now, state.latest.issued)
    hours = left.total_seconds() / 3600
    return round(max(hours, 0), 3)


def with_next_review(state: TsunamiState, scene: Scene) -> TsunamiState:
    """Returns the state as judged now, with the time at which to judge it again."""
    return state.model_copy(update={"judged": scene.now, "review": _next_review(state, scene)})


def _next_review(state: TsunamiState, scene: Scene) -> datetime | None:
    """Returns when the hours to the first wave next pass a figure that a rule names."""
    if not state.arrival or state.latest.facts["kind"] == "final":
        return None
    arrival = datetime.fromisoformat(state.arrival)
    moments = [arrival - timedelta(hours=hours) + _JUST_PAST for hours in scene.countdown]
    to_come = [moment for moment in moments if moment > scene.now]
    return min(to_come, default=None)
