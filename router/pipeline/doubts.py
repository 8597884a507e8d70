"""Signs that a feed which answers is not telling the truth."""

from sqlmodel import select

from router.desk import Desk, troubles
from router.hazards.change import MODERATE, SEVERE
from router.hazards.hazard import Doubt
from router.hazards.registry import HAZARDS
from router.store.tables import Trouble

_REPORTED = select(Trouble.key)


def check_doubts(desk: Desk, key: str) -> None:
    reported = set(desk.session.exec(_REPORTED))
    for hazard in (hazard for hazard in HAZARDS if hazard.doubt_prefix):
        overdue: dict[str, list[Doubt]] = {}
        for doubt in hazard.doubts(desk.scene):
            # A lesser one is looked at again in the morning, by when it has usually passed.
            waits = troubles.morning(desk) if doubt.severity < MODERATE and doubt.key not in reported else None
            if (due := max(doubt.due, waits or doubt.due)) > desk.now:
                desk.timers.wake_by("doubts", "", due)
            else:
                overdue.setdefault(doubt.key, []).append(doubt)
        for name, doubts in overdue.items():
            text = "\n".join([*(doubt.text for doubt in doubts), hazard.doubt_advice])
            troubles.report(desk, name, doubts[0].title, text, also_by=["sms"] * (doubts[0].severity == SEVERE))
        for name in {key for key in reported if key.startswith(hazard.doubt_prefix)} - overdue.keys():
            troubles.mended(desk, name, hazard.settled(name), can_wait=True)
