"""Signs that a feed which answers is not telling the truth."""

from datetime import datetime
from typing import Any

from router.desk import Desk, troubles
from router.hazards.change import MODERATE, SEVERE
from router.hazards.hazard import Doubt, Hazard
from router.hazards.registry import HAZARDS
from router.store import troubles as stored_troubles


def check_doubts(desk: Desk, key: str) -> None:
    """Reports each doubt that has fallen due, and says when one that was reported is settled."""
    reported = {trouble.key for trouble in stored_troubles.standing(desk.session)}
    for hazard in HAZARDS:
        if hazard.doubt_prefix:
            _check_hazard(desk, hazard, reported)


def _check_hazard(desk: Desk, hazard: Hazard[Any], reported: set[str]) -> None:
    overdue: dict[str, list[Doubt]] = {}
    for doubt in hazard.doubts(desk.scene):
        due = _when_to_report(desk, doubt, reported)
        if due > desk.now:
            desk.timers.wake_by("doubts", "", due)
        else:
            overdue.setdefault(doubt.key, []).append(doubt)

    for key, doubts in overdue.items():
        lines = [doubt.text for doubt in doubts]
        lines.append(hazard.doubt_advice)
        also_by = ["sms"] if doubts[0].severity == SEVERE else []
        troubles.report(desk, key, doubts[0].title, "\n".join(lines), also_by=also_by)

    for key in sorted(reported):
        if key.startswith(hazard.doubt_prefix) and key not in overdue:
            troubles.mended(desk, key, hazard.settled(key), can_wait=True)


def _when_to_report(desk: Desk, doubt: Doubt, reported: set[str]) -> datetime:
    """A lesser doubt waits for the morning, by when it has usually passed."""
    if doubt.severity >= MODERATE or doubt.key in reported:
        return doubt.due
    morning = troubles.morning(desk)
    return max(doubt.due, morning) if morning else doubt.due
