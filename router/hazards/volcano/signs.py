"""The signs of an eruption at each volcano, which its bulletins and its ash advisories share."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from pydantic import BaseModel

from router.bulletin import Bulletin
from router.hazards.incident import Incident, Ledger
from router.hazards.volcano.eruption_words import Sign

ONE_ERUPTION = timedelta(hours=72)  # signs that are closer together than this are of the same eruption
_KEY = "eruption-signs"  # of the record in an incident's state, and of the link to that incident


@dataclass(frozen=True)
class Evidence:
    """What one bulletin or advisory says of an eruption."""

    sign: Sign
    wording: str  # the same for a reissue or a numbered update
    is_plain: bool  # it plainly reports an eruption now
    tells_of_another: bool  # a second, further or larger one
    is_unfamiliar: bool = False  # it has words that routine bulletins do not use


class _Signs(BaseModel):
    """When a volcano last gave a plain report of an eruption, and each wording of a sign."""

    plain: datetime | None = None
    wordings: dict[str, datetime] = {}


def is_first(evidence: Evidence, volcano: str, bulletin: Bulletin, ledger: Ledger) -> bool:
    """Says whether 72 hours have passed with neither a plain report of an eruption nor this same sign.

    A doubtful sign therefore hides nothing but its own repeats.
    """
    if evidence.sign is Sign.NONE:
        return False
    known = _signs_of(volcano, bulletin, ledger)
    return not _is_recent(known.plain, bulletin) and not _is_repeat(evidence, known, bulletin)


def is_of_another(evidence: Evidence, volcano: str, bulletin: Bulletin, ledger: Ledger) -> bool:
    """Says whether it tells of a second, further or larger eruption, in words that are not a repeat."""
    return evidence.tells_of_another and not _is_repeat(evidence, _signs_of(volcano, bulletin, ledger), bulletin)


def is_newly_unfamiliar(evidence: Evidence, volcano: str, bulletin: Bulletin, ledger: Ledger) -> bool:
    """Says whether its words are neither routine nor a repeat."""
    return evidence.is_unfamiliar and not _is_repeat(evidence, _signs_of(volcano, bulletin, ledger), bulletin)


def _is_repeat(evidence: Evidence, known: _Signs, bulletin: Bulletin) -> bool:
    return _is_recent(known.wordings.get(evidence.wording), bulletin)


def _is_recent(last: datetime | None, bulletin: Bulletin) -> bool:
    return last is not None and bulletin.issued - last < ONE_ERUPTION


def record(evidence: Evidence, volcano: str, bulletin: Bulletin, incident: Incident, ledger: Ledger) -> None:
    """Notes a sign in the bulletin's own incident, where the volcano's next bulletin or advisory will look."""
    if evidence.sign is Sign.NONE and not (evidence.tells_of_another or evidence.is_unfamiliar):
        return
    known = _signs_of(volcano, bulletin, ledger)
    known.wordings = {wording: at for wording, at in known.wordings.items() if _is_recent(at, bulletin)}
    known.wordings[evidence.wording] = max(bulletin.issued, known.wordings.get(evidence.wording, bulletin.issued))
    if evidence.is_plain:
        known.plain = max(bulletin.issued, known.plain or bulletin.issued)
    incident.state = incident.state | {_KEY: known.model_dump(mode="json")}
    ledger.link(bulletin, f"{_KEY}:{volcano}", incident)


def _signs_of(volcano: str, bulletin: Bulletin, ledger: Ledger) -> _Signs:
    incident = ledger.find(bulletin, f"{_KEY}:{volcano}")
    return _Signs.model_validate(incident.state.get(_KEY, {}) if incident else {})
