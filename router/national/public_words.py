"""The words of a national message that the public is given. The CAP, its page and a mobile alert all take them here."""

from datetime import datetime

from router.desk import Desk
from router.hazards.national.reach import Cancellation, Reach
from router.national import text
from router.store.tables import Draft
from router.vocabulary import Threat


def description(desk: Desk, draft: Draft) -> str:
    return text.public_text(desk, draft)


def instruction(desk: Desk, draft: Draft, threat: Threat | None = None) -> str:
    """Returns what to do in the zones under one threat, or with none, wherever the message is for."""
    if threat:
        return text.public_reach(desk, draft).actions[threat]
    return text.public_action(desk, draft)


def cancellation(desk: Desk, draft: Draft) -> Cancellation | None:
    """Returns what is said to the Groups for which it is cancelled, if there are any."""
    return text.public_reach(desk, draft).cancellation


def where_it_stands(desk: Desk, draft: Draft) -> str:
    """Returns a partly cancelled message without its cancellation, which is not for the places that still have it."""
    order = f"What to do: {instruction(desk, draft)}"
    return "\n\n".join(filter(None, (order, draft.text, text.validity(desk, draft))))


def earliest_arrival(draft: Draft, reach: Reach, zones: list[str]) -> datetime | None:
    """Returns the earliest arrival in these zones. One with no time of its own has the message's.

    A holding message gives none, since the waves of the quake that it is about could come sooner.
    """
    if reach.carried:
        return None
    times = [reach.arrivals.get(zone, draft.onset) for zone in zones]
    return min((at for at in times if at), default=None)
