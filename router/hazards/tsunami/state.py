"""What is known of one tsunami event."""

from datetime import datetime

from pydantic import BaseModel

from router.bulletin import Bulletin, Point
from router.hazards.incident import Incident

NAME = "tsunami"


class Gauge(BaseModel):
    name: str
    point: Point
    metres: float


class Arrival(BaseModel):
    """A row of PTWC's table of arrivals."""

    point: Point
    at: datetime


class Outlook(BaseModel):
    """What a message says beyond its facts: its `detail`."""

    gauges: list[Gauge] = []
    rows: list[Arrival] = []  # for every coast, until `for_home` turns our own into `arrivals`
    arrivals: dict[str, datetime] = {}  # of the first wave, in each coastal zone that has a row
    within_km: float | None = None  # waves are possible this far from the source, and no further
    pending: bool = False  # a forecast for other coasts is still to come
    no_threat: bool = False  # it says so, of everywhere


class TsunamiState(BaseModel):
    latest: Bulletin
    arrival: str | None = None  # of the first wave at home
    arrivals: dict[str, datetime] = {}  # likewise, in each coastal zone that has had a row
    threat: bool = False  # there has been a threat message
    highest: int = 0  # band, ever
    threatened: bool = False  # home has been, ever
    measured: Gauge | None = None  # the highest at home, ever
    measured_as_news: float = 0  # metres: that height, when it had last grown by enough to be news
    gauge_as_news: str = ""  # where that was
    heights: dict[str, float] = {}  # metres: the highest that each gauge at home has read, by its name
    gauges_reached: list[str] = []  # the names of those at home that have read 0.3 m or more
    judged: datetime | None = None  # when the rules last saw the hours to its arrival
    review: datetime | None = None  # when those hours next pass a figure that a rule names
    read: list[str] = []  # each message's number and time, since one may come by feed and by email


def state_in(incident: Incident) -> TsunamiState | None:
    if NAME not in incident.state:
        return None
    return TsunamiState.model_validate(incident.state[NAME])


def latest_message(incident: Incident) -> Bulletin | None:
    state = state_in(incident)
    return state.latest if state else None
