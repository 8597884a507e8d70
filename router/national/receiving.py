"""Recognising another authority's national message, which has come by email or CAP.

No real one has been captured as an email, so only its heading is relied on, and the status as this router words it.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.hazards.hazard import Scene
from router.hazards.national import words
from router.hazards.national.hazard import National, particulars
from router.hazards.national.reach import OUTSIDE, Particulars, Reach, merged
from router.national.cap_marks import marks_of
from router.rules import message_types as types
from router.rules import model
from router.rules.rulebook import Rulebook
from router.vocabulary import Threat
from router.words import one_line, slug

_NATIONAL = National()
# What a mail system, a forwarder or a router puts in front. Not "RE:", nor a draft "NOT YET ISSUED".
_TAGS = (
    "RAISED|LOWERED|UPDATE|SOONER|WORSE FORECAST|NEW INSTRUCTION|CANCELLED FOR YOUR AREA|FOR INFORMATION"
    "|Request for broadcast"
)
_BEFORE = rf"(?:\[[^\]]{{0,30}}\]|FWD?:|(?:{_TAGS}):|\s)*"
_HEADING = re.compile(rf"{_BEFORE}((?:National (Warning|Advisory)|Media Release)\b.*)", re.I)
_IDLE_WORDS = {"national", "warning", "advisory", "hazard", "to", "nz", "message"}
_NO_THREAT = re.compile(r"\bno (\w+ )?threat\b(?! to (?!NZ|New Zealand))", re.I)
_ENDED = re.compile(r"\bcancel", re.I)
_NOT_WHOLLY = re.compile(r"\b(not|part\w*|some|except|remain\w*|still|continu\w*)\b|\bcancel\w* for\b", re.I)
_ANOTHER_STANDS = re.compile(
    r"\b(warning|advisory)\b[^.]{0,100}\b(remains?|still) (in (force|place|effect)|stands|applies)", re.I
)
_AN_ORDER = re.compile(
    r"(?:^|(?<=[.!] ))[^.!]{0,120}\b(?:evacuate|high(?:er)? ground|out of the water)\b[^.!]{0,120}[.!]", re.I
)
_UP_TO_THE_NUMBER = re.compile(r"(.*? #(\d{1,4}))\b")
_AFTER_THE_GRADE = re.compile(r"\w+ \w+\W+([^:#]{1,60})")
_WHAT_TO_DO = re.compile(rf"^(?:For all coasts\. {words.THERE}|What to do(?: in [^:\n]+)?:) (.+)", re.M)
_LABELS = "|".join(words.LABELS.values())
_STATUS_LINE = re.compile(
    rf"(?P<label>{_LABELS})(?P<still> still stands)?: (?P<place>[^:¶]*?)\. {words.THERE} "
    rf"(?P<action>.*?)(?= (?:{_LABELS}|No threat to other)| ¶|$)"
)


def recognised(bulletins: Sequence[Bulletin], book: Rulebook, scene: Scene) -> list[Bulletin]:
    """Returns the bulletins, with each that is a national message read as one.

    Where no rule asks for such messages they stay as they are, and reach the duty officer as anything unknown does.
    """
    result = list(bulletins)
    if not any("received" in condition for rule in book.routing.rule for condition in rule.when):
        return result

    latest: dict[tuple[str, str], Bulletin] = {}  # of each status and series in this batch
    for index, bulletin in sorted(enumerate(bulletins), key=lambda pair: pair[1].issued):
        heading = _heading_of(bulletin)
        if heading is None:
            continue
        message = _as_national(bulletin, heading, book)
        series = (message.status, message.series)
        before = latest.get(series) or _last_received(message, scene)
        result[index] = _following(message, before)
        latest[series] = result[index]
    return result


class _Heading(NamedTuple):
    text: str
    grade: str  # warning or advisory, and empty for a media release
    number: int | None


def _heading_of(bulletin: Bulletin) -> _Heading | None:
    if bulletin.product not in ("unknown", "cap-alert") or bulletin.is_unreadable:
        return None
    found = _HEADING.match(bulletin.headline)
    if not found:
        return None
    grade = (found[2] or "").lower()
    numbered = _UP_TO_THE_NUMBER.match(found[1])
    if numbered:  # a router's subject goes on to say how it is for its one reader
        return _Heading(numbered[1], grade, int(numbered[2]))
    return _Heading(found[1], grade, None)


def _last_received(message: Bulletin, scene: Scene) -> Bulletin | None:
    state = _NATIONAL.state(scene.ledger.find(message, f"national:{message.series}"))
    return state.latest if state else None


def _hazard_of(heading: str, national: model.National) -> str:
    """Returns the hazard of a type that the heading names, trying tsunami first, or else the heading's own word."""
    said = f"-{slug(heading)}-"
    kinds = sorted(national.message.values(), key=lambda kind: ("tsunami" not in slug(kind.hazard), -len(kind.title)))
    for kind in kinds:
        if kind.hazard and (f"-{slug(kind.title)}-" in said or f"-{slug(kind.hazard)}-" in said):
            return kind.hazard
    named = _AFTER_THE_GRADE.match(heading)
    return named[1].strip() if named else "Unnamed"


def _type_of(heading: _Heading, text: str, hazard: str, national: model.National) -> str | None:
    """Returns the type whose title it most resembles. It is an all-clear only where it can mean nothing else."""
    is_qualified = bool(_NOT_WHOLLY.search(heading.text) or _ANOTHER_STANDS.search(text))
    cancels = not is_qualified and bool(_ENDED.search(heading.text))
    no_threat = not is_qualified and bool(_NO_THREAT.search(heading.text))
    said = set(slug(heading.text).split("-"))

    def suits(kind: model.MessageType) -> bool:
        if not heading.grade:
            return slug(kind.title).startswith("media-release")
        if kind.all_clear and not kind.follows:
            return False
        if kind.hazard and slug(kind.hazard) != slug(hazard):
            return False
        return kind.grade == heading.grade and kind.cancels == cancels and kind.all_clear == (cancels or no_threat)

    def likeness(name: str) -> tuple[float, int]:
        title = set(slug(national.message[name].title).split("-")) - _IDLE_WORDS
        shared = len(title & said)
        return shared / max(len(title), 1), shared

    suitable = [name for name, kind in national.message.items() if suits(kind)]
    return max(suitable, key=likeness, default=None)


def _as_national(bulletin: Bulletin, heading: _Heading, book: Rulebook) -> Bulletin:
    """Returns the bulletin as a national message, or as it came if it suits no type."""
    national = book.national
    hazard = _hazard_of(heading.text, national)
    name = _type_of(heading, bulletin.text, hazard, national)
    if not name:
        return bulletin
    kind = national.message[name]
    gives_status = types.gives_status(national, name, hazard)

    instruction = _instruction_of(bulletin)
    reach = Reach(type=name, severity=types.severity_of(kind), level=kind.level)
    if gives_status and not kind.all_clear:
        _read_zones(reach, bulletin, hazard, instruction, book)
        if reach.top and not reach.carried:
            instruction = reach.actions[reach.top]

    came_by_cap = bool(bulletin.format)
    marks = marks_of(bulletin)
    facts: Facts = {
        **types.type_facts(national, name, hazard),
        "received": "cap" if came_by_cap else "email",
        "awaits_follow_up": kind.awaits_follow_up,
        "number": heading.number,
        "severity": reach.severity,
    }
    changes: dict[str, object] = {
        "product": "national-message",
        "id": marks.renews or bulletin.identifier,
        "format": "",
        "series": _series_of(bulletin, kind, hazard, gives_status),
        "status": "test" if kind.test else bulletin.status,
        "headline": heading.text,
        "area": words.where(reach, list(book.atlas.coast.zones), book.atlas),
        "instruction": instruction,
        "facts": facts,
        "detail": Particulars(reach=reach, onset=bulletin.onset, until=marks.until).model_dump(mode="json"),
        "onset": None,
        "expires": None,
        "polygons": [],
    }
    if not came_by_cap:
        changes["agency"] = "the national warning system, by email"
        changes["caution"] = ""
    return bulletin.model_copy(update=changes)


def _series_of(bulletin: Bulletin, kind: model.MessageType, hazard: str, gives_status: bool) -> str:
    """Returns the name that it shares with the messages that it follows, and that will follow it."""
    if gives_status:
        return "received:tsunami"
    if kind.follows:
        return f"received:{slug(hazard)}"
    return f"received:{bulletin.identifier}"


def _instruction_of(bulletin: Bulletin) -> str:
    """Returns its own instruction, or its last line that says what to do, or its first two orders."""
    if bulletin.instruction:
        return one_line(bulletin.instruction)
    stated = _WHAT_TO_DO.findall(bulletin.text)
    if stated:
        return one_line(stated[-1])
    orders = _AN_ORDER.findall(one_line(bulletin.text)[:5000])
    return one_line(" ".join(orders[:2]) or "Read it in full, and act on what it says.")


def _read_zones(reach: Reach, bulletin: Bulletin, hazard: str, instruction: str, book: Rulebook) -> None:
    """Fills in the threat to each coastal zone. A threat that names no zone is taken to be for them all."""
    coast = book.atlas.coast
    _read_status(reach, bulletin, book.atlas)
    threat = types.threat_of(book.national, reach.type, hazard)
    if threat and not reach.zones:
        named = coast.named_in(bulletin.area)
        reach.zones = dict.fromkeys(named or coast.zones, threat)
        reach.actions = {threat: instruction}
        reach.unplaced = not (named or "For all coasts." in bulletin.text)
    reach.actions.setdefault(OUTSIDE, types.hazard_policy(book.national, hazard).outside_action)


def _read_status(reach: Reach, bulletin: Bulletin, atlas: Atlas) -> None:
    """Reads the status as this router words it. The last line for a threat counts: any before it is for one reader."""
    unquoted = re.sub(r"(?m)^>+", "", bulletin.text)
    text = one_line(unquoted.replace("\n\n", " ¶ "))
    last_lines = {match["label"]: match for match in _STATUS_LINE.finditer(text)}
    for threat, label in words.LABELS.items():
        line = last_lines.get(label)
        if not line:
            continue
        place = line["place"]
        zones = list(atlas.coast.zones) if place.startswith("all ") else atlas.coast.named_in(place)
        under_this_threat: dict[str, Threat] = dict.fromkeys(zones, threat)
        reach.zones = merged(reach.zones, under_this_threat)
        reach.actions[threat] = line["action"]
        reach.carried = bool(line["still"])


def _following(message: Bulletin, before: Bulletin | None) -> Bulletin:
    """Adds what stood before it. A holding message that says nothing of the zones leaves them as they were."""
    if not before or not message.detail:
        return message
    about = particulars(message)
    about.before = particulars(before).reach
    if about.before.zones and not (about.reach.zones or message.facts["all_clear"]):
        about.reach = particulars(before).timed_reach.model_copy(update={"carried": True})
    severity = max(about.reach.severity, int(message.number("severity") or 0))
    return message.with_facts(severity=severity).model_copy(update={"detail": about.model_dump(mode="json")})
