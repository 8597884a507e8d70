"""What is known of one tsunami event."""

from pydantic import BaseModel

from router.bulletin import Bulletin
from router.hazards.incident import Incident

NAME = "tsunami"


class TsunamiState(BaseModel):
    latest: Bulletin
    arrival: str | None = None  # of the first wave at home
    threat: bool = False  # there has been a threat message
    highest: int = 0  # band, ever


def latest_message(incident: Incident) -> Bulletin | None:
    return TsunamiState.model_validate(incident.state[NAME]).latest if NAME in incident.state else None
