"""When the first waves are due: the agency's forecast, with whatever a person has corrected."""

from datetime import datetime, timedelta
from typing import NamedTuple

from router.desk import Desk
from router.hazards.national.reach import Reach
from router.national import events, grounds, sequence
from router.store.tables import Draft

COUNTRY = "country"  # among the zones' ids, the key for the first wave anywhere
_ASSESSED_WITHIN = timedelta(hours=2)  # after a holding message; a nearby quake's waves have come by then
Times = dict[str, datetime]


class Arrivals(NamedTuple):
    first: datetime | None
    by_zone: Times


def forecast_for(desk: Desk, event: int | None) -> Times:
    """Returns the times that the agency now gives."""
    said = events.forecast(desk, event) if event else None
    if not said or not said.words.arrival:
        return {}
    return {COUNTRY: said.words.arrival, **said.words.arrivals}


def given_in(draft: Draft) -> Times:
    """Returns the times that a draft or a message gives."""
    reach = Reach(**draft.reach)
    times = {} if reach.carried else dict(reach.arrivals)
    if draft.onset:
        times[COUNTRY] = draft.onset
    return times


def proposed(desk: Desk, status: str, event: int | None) -> Arrivals:
    """Returns the times for a new message."""
    messages = events.episode(desk, sequence.latest_status(desk, status))
    own = next((message for message in messages if message.event == event), None)
    forecast = forecast_for(desk, event)
    return with_other_quakes(desk, status, event, reconciled(own, forecast) if own else forecast)


def with_other_quakes(desk: Desk, status: str, event: int | None, own: Times) -> Arrivals:
    """Returns one quake's times as a whole status must give them. They must never pass for another quake's."""
    by_event = {event: own}
    for message in events.episode(desk, sequence.latest_status(desk, status)):
        if message.event in by_event:
            continue
        reach = sequence.reach_of(desk, message)
        forecast = forecast_for(desk, message.event)
        if reach.zones and not reach.carried:
            by_event[message.event] = reconciled(message, forecast)
        elif _is_still_being_assessed(desk, message) and not _set_zones_earlier(desk, message):
            by_event[message.event] = forecast
    return _combined(list(by_event.values()), desk.now)


def _is_still_being_assessed(desk: Desk, holding: Draft) -> bool:
    return holding.issued is not None and desk.now - holding.issued < _ASSESSED_WITHIN


def _set_zones_earlier(desk: Desk, holding: Draft) -> bool:
    for message in events.episode(desk, holding):
        reach = sequence.reach_of(desk, message)
        if message.event == holding.event and reach.zones and not reach.carried:
            return True
    return False


def reconciled(earlier: Draft, forecast: Times) -> Times:
    """Returns an earlier text's times. Only a forecast that has since moved can change one, and only to be sooner."""
    times = given_in(earlier)
    forecast_then = grounds.of(earlier).forecast
    for place, due in forecast.items():
        if due != forecast_then.get(place):
            times[place] = min(due, times.get(place, due))
    return times


def _combined(events_times: list[Times], now: datetime) -> Arrivals:
    """Several quakes' times are given as one only if all of their waves are still to come. No time means now."""
    firsts = [times.get(COUNTRY) for times in events_times]
    if len(events_times) > 1 and not all(first and first > now for first in firsts):
        return Arrivals(None, {})
    by_zone = {}
    for zone in dict.fromkeys(zone for times in events_times for zone in times if zone != COUNTRY):
        candidates = [times.get(zone) or times.get(COUNTRY) for times in events_times]
        by_zone[zone] = min(filter(None, candidates))
    return Arrivals(min(filter(None, firsts), default=None), by_zone)


def give(draft: Draft, arrivals: Arrivals) -> None:
    """Puts these times in a draft."""
    draft.onset = arrivals.first
    reach = Reach(**draft.reach)
    reach.arrivals = dict(sorted(arrivals.by_zone.items()))
    draft.reach = reach.model_dump(mode="json", exclude_defaults=True)


def take_from_forecast(desk: Desk, draft: Draft) -> None:
    """Gives a new or rewritten draft its times, if it is of a kind that has any."""
    kind = desk.book.national.message[draft.type]
    if kind.all_clear or not sequence.gives_status(desk, draft):
        return
    give(draft, proposed(desk, draft.status, draft.event))
    grounds.amend(draft, forecast=forecast_for(desk, draft.event))


def follow_forecast(desk: Desk, draft: Draft) -> None:
    """Brings a draft's times up to the latest forecast. A person's correction gives way only to a sooner time."""
    kind = desk.book.national.message[draft.type]
    if kind.all_clear or not sequence.gives_status(desk, draft):
        return
    forecast = forecast_for(desk, draft.event)
    give(draft, with_other_quakes(desk, draft.status, draft.event, reconciled(draft, forecast)))
    grounds.amend(draft, forecast=forecast)


def allow_for_other_quakes(desk: Desk, draft: Draft) -> bool:
    """Makes a waiting draft's times no later than those of another quake's message. Returns whether any moved."""
    before = given_in(draft)
    give(draft, with_other_quakes(desk, draft.status, draft.event, before))
    return given_in(draft) != before


def corrected_by_hand(draft: Draft) -> Times:
    """Returns the zones' times that are not the agency's."""
    forecast = grounds.of(draft).forecast
    by_zone = Reach(**draft.reach).arrivals
    return {zone: due for zone, due in by_zone.items() if due != forecast.get(zone)}
