"""The signs of an eruption at each volcano, which its bulletins and its ash advisories share."""

from datetime import datetime, timedelta

from pydantic import BaseModel

from router.bulletin import Bulletin
from router.hazards.incident import Incident, Ledger
from router.hazards.volcano.eruption_words import Sign

ONE_ERUPTION = timedelta(hours=72)  # signs that are closer together than this are of the same eruption
_KEY = "eruption-signs"  # of the record in an incident's state, and of the link to that incident


class _Signs(BaseModel):
    """When a volcano last gave each strength of sign."""

    possible: datetime | None = None
    reported: datetime | None = None


def is_first(sign: Sign, volcano: str, bulletin: Bulletin, ledger: Ledger) -> bool:
    """Says whether the volcano has given no sign as strong for 72 hours.

    Talk of a possible eruption therefore never hides the eruption itself.
    """
    if sign is Sign.NONE:
        return False
    known = _signs_of(volcano, bulletin, ledger)
    last = known.reported if sign is Sign.REPORTED else known.possible
    return last is None or bulletin.issued - last >= ONE_ERUPTION


def record(sign: Sign, volcano: str, bulletin: Bulletin, incident: Incident, ledger: Ledger) -> None:
    """Notes a sign in the bulletin's own incident, where the volcano's next bulletin or advisory will look."""
    if sign is Sign.NONE:
        return
    known = _signs_of(volcano, bulletin, ledger)
    known.possible = max(bulletin.issued, known.possible or bulletin.issued)
    if sign is Sign.REPORTED:
        known.reported = max(bulletin.issued, known.reported or bulletin.issued)
    incident.state = incident.state | {_KEY: known.model_dump(mode="json")}
    ledger.link(bulletin, f"{_KEY}:{volcano}", incident)


def _signs_of(volcano: str, bulletin: Bulletin, ledger: Ledger) -> _Signs:
    incident = ledger.find(bulletin, f"{_KEY}:{volcano}")
    return _Signs.model_validate(incident.state.get(_KEY, {}) if incident else {})
