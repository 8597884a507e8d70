"""What can still be made out in a PTWC message or an ash advisory that could not be read."""

import re

from router import limits
from router.bulletin import Bulletin, Legible, Waking
from router.geography.volcanoes import volcanoes_named
from router.hazards.hazard import Scene
from router.words import one_line

_FROM_PTWC = re.compile(r"\b(?:PHEB|PTWC|TSUPAC|PACIFIC TSUNAMI WARNING)\b")
_OF_A_THREAT = re.compile(r"\bWEPA40\b|THREAT MESSAGE|HAZARDOUS TSUNAMI|TSUNAMI WAVES (?:REACHING|ARE)")
_MAGNITUDE = re.compile(r"MAGNITUDE(?: OF)?[ -]+(\d\.\d)")
_LEAST_THRESHOLD = 6.5  # of magnitude, for the nearest sources
_OF_ASH = re.compile(r"\b(?:VAAC|VONA|VA ADVISORY|VA CLD|FV[A-Z]{2}\d\d)\b")
_DRILL = re.compile(r"FOR TEST PURPOSES|THIS IS (?:ONLY )?AN? (?:TEST|EXERCISE)|STATUS: (?:TEST|EXER)")


def with_what_is_legible(unread: Bulletin, scene: Scene) -> Bulletin:
    """Returns the bulletin, marked and retitled if the legible part of its document would have woken somebody."""
    text = one_line(unread.raw[: limits.TEXT_CHARACTERS].decode(errors="replace")).upper()
    if unread.facts.get("wakes_by") or _DRILL.search(text):
        return unread
    subject = _tsunami_in(text) or _eruption_in(text, scene)
    return unread.partly_read(Legible(subject, Waking.CALL)) if subject else unread


def _tsunami_in(text: str) -> str:
    if not _FROM_PTWC.search(text):
        return ""
    if _OF_A_THREAT.search(text):
        return "a tsunami threat message"
    magnitude = max(map(float, _MAGNITUDE.findall(text)), default=0)
    if magnitude >= _LEAST_THRESHOLD:
        return f"a tsunami message on an M{magnitude:.1f} earthquake"
    return ""


def _eruption_in(text: str, scene: Scene) -> str:
    if not _OF_ASH.search(text):
        return ""
    for key in volcanoes_named(text, scene.atlas.volcanoes):
        return f"an ash advisory for {scene.atlas.volcanoes[key].name}"
    if scene.site.ptwc_name.upper() in text:
        return f"an ash advisory for {scene.site.ptwc_name.title()}"
    return ""
