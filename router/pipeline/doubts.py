"""Signs that a feed which answers is not telling the truth."""

from sqlmodel import col, select

from router.desk import Desk
from router.hazards.change import MODERATE, SEVERE
from router.hazards.hazard import Doubt
from router.hazards.registry import HAZARDS
from router.store.tables import Trouble


def check_doubts(desk: Desk, key: str) -> None:
    for hazard in (hazard for hazard in HAZARDS if hazard.doubt_prefix):
        overdue: dict[str, list[Doubt]] = {}
        for doubt in hazard.doubts(desk.scene):
            # A lesser one is looked at again in the morning, by when it has usually passed.
            waits = desk.morning if doubt.severity < MODERATE and not desk.session.get(Trouble, doubt.key) else None
            if (due := max(doubt.due, waits or doubt.due)) > desk.now:
                desk.wake_by("doubts", "", due)
            else:
                overdue.setdefault(doubt.key, []).append(doubt)
        for name, doubts in overdue.items():
            text = "\n".join([*(doubt.text for doubt in doubts), hazard.doubt_advice])
            desk.trouble(name, doubts[0].title, text, also_by=["sms"] * (doubts[0].severity == SEVERE))
        reported = select(Trouble.key).where(col(Trouble.key).startswith(hazard.doubt_prefix))
        for name in set(desk.session.exec(reported)) - overdue.keys():
            desk.mended(name, hazard.settled(name), can_wait=True)
