"""Recognising another authority's national message, which has come by email or CAP.

No real one has been captured as an email, so only its heading is relied on, and the status as this router words it.
"""

import re
from collections.abc import Sequence

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.hazards.hazard import Scene
from router.hazards.national import words
from router.hazards.national.hazard import National, particulars
from router.hazards.national.reach import OUTSIDE, Particulars, Reach, merged
from router.rules import message_types as types
from router.rules import model
from router.rules.rulebook import Rulebook
from router.vocabulary import Threat
from router.words import one_line, slug

_NATIONAL = National()
# What a mail system, a forwarder or a router puts in front. Not "RE:", nor a draft "NOT YET ISSUED".
_BEFORE = r"(?:\[[^\]]{0,30}\]|FWD?:|RAISED:|LOWERED:|UPDATE:|FOR INFORMATION:|Request for broadcast:|\s)*"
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


def recognised(bulletins: Sequence[Bulletin], book: Rulebook, scene: Scene) -> list[Bulletin]:
    """Where no rule asks for them they stay as they are, and reach the duty officer as anything unknown does."""
    if not any("received" in condition for rule in book.routing.rule for condition in rule.when):
        return list(bulletins)
    found: dict[int, Bulletin] = {}
    latest: dict[tuple[str, str], Bulletin] = {}  # of those in this batch
    for index, bulletin in sorted(enumerate(bulletins), key=lambda pair: pair[1].issued):
        readable = bulletin.product in ("unknown", "cap-alert") and not bulletin.id.startswith("unreadable:")
        if readable and (heading := _HEADING.match(bulletin.headline)):
            message = _as_national(bulletin, heading[1], (heading[2] or "").lower(), book)
            key = (message.status, message.series)
            state = _NATIONAL.state(scene.ledger.find(message, f"national:{message.series}"))
            found[index] = _following(message, latest.get(key) or (state.latest if state else None))
            latest[key] = found[index]
    return [found.get(index, bulletin) for index, bulletin in enumerate(bulletins)]


def _type_of(heading: str, text: str, grade: str, hazard: str, national: model.National) -> str | None:
    """The type whose title it most resembles. It is an all-clear only where it can mean nothing else."""
    said = set(slug(heading).split("-"))
    whole = not (_NOT_WHOLLY.search(heading) or _ANOTHER_STANDS.search(text))
    ended, no_threat = whole and bool(_ENDED.search(heading)), whole and bool(_NO_THREAT.search(heading))

    def suits(kind: model.MessageType) -> bool:
        if not grade or (kind.all_clear and not kind.follows):
            return not grade and slug(kind.title).startswith("media-release")
        about_it = not kind.hazard or slug(kind.hazard) == slug(hazard)
        return about_it and kind.grade == grade and (kind.cancels, kind.all_clear) == (ended, ended or no_threat)

    def likeness(name: str) -> tuple[float, int]:
        title = set(slug(national.message[name].title).split("-")) - _IDLE_WORDS
        return len(title & said) / max(len(title), 1), len(title & said)

    return max((name for name, kind in national.message.items() if suits(kind)), key=likeness, default=None)


def _hazard_of(heading: str, national: model.National) -> str:
    said = f"-{slug(heading)}-"
    for kind in sorted(
        national.message.values(), key=lambda kind: ("tsunami" not in slug(kind.hazard), -len(kind.title))
    ):
        if kind.hazard and (f"-{slug(kind.title)}-" in said or f"-{slug(kind.hazard)}-" in said):
            return kind.hazard
    named = re.match(r"\w+ \w+\W+([^:#]{1,60})", heading)
    return named[1].strip() if named else "Unnamed"


def _as_national(bulletin: Bulletin, heading: str, grade: str, book: Rulebook) -> Bulletin:
    national, numbered = book.national, re.match(r"(.*? #(\d{1,4}))\b", heading)
    heading = numbered[1] if numbered else heading  # a router's subject goes on to say how it is for its one reader
    hazard = _hazard_of(heading, national)
    if not (name := _type_of(heading, bulletin.text, grade, hazard, national)):
        return bulletin
    kind, one_status = national.message[name], types.gives_status(national, name, hazard)
    stated = re.findall(rf"^(?:For all coasts\. {words.THERE}|What to do:) (.+)", bulletin.text, re.M)
    stated = stated or [" ".join(_AN_ORDER.findall(one_line(bulletin.text)[:5000])[:2])]
    instruction = one_line(bulletin.instruction or "".join(stated[-1:]) or "Read it in full, and act on what it says.")
    reach, caution = Reach(type=name, severity=types.severity_of(kind), level=kind.level), bulletin.caution
    if one_status and not kind.all_clear:
        _read_status(reach, bulletin, book.atlas)
        threat = types.threat_of(national, name, hazard)
        if threat and not reach.zones:
            named = book.atlas.coast.named_in(bulletin.area)
            reach.zones, reach.actions = dict.fromkeys(named or book.atlas.coast.zones, threat), {threat: instruction}
            reach.unplaced = not (named or "For all coasts." in bulletin.text)
        reach.actions.setdefault(OUTSIDE, types.hazard_policy(national, hazard).outside_action)
        instruction = instruction if reach.carried or not reach.top else reach.actions[reach.top]
    facts: Facts = {
        **types.type_facts(national, name, hazard),
        "received": "cap" if bulletin.format else "email",
        "awaits_follow_up": kind.awaits_follow_up,
        "number": int(numbered[2]) if numbered else None,
        "severity": reach.severity,
    }
    changes: dict[str, object] = {
        "product": "national-message",
        "id": bulletin.identifier,
        "format": "",
        "series": f"received:{'tsunami' if one_status else slug(hazard) if kind.follows else bulletin.identifier}",
        "agency": bulletin.agency if bulletin.format else "the national warning system, by email",
        "status": "test" if kind.test else bulletin.status,
        "headline": heading,
        "area": words.where(reach, list(book.atlas.coast.zones), book.atlas),
        "instruction": instruction,
        "caution": caution if bulletin.format else "",
        "facts": facts,
        "detail": Particulars(reach=reach, onset=bulletin.onset, until=bulletin.expires).model_dump(mode="json"),
        **dict.fromkeys(("onset", "expires")),
        "polygons": [],
    }
    return bulletin.model_copy(update=changes)


def _read_status(reach: Reach, bulletin: Bulletin, atlas: Atlas) -> None:
    """The last such lines are the whole status. Any before them are for one reader."""
    text = one_line(re.sub(r"(?m)^>+", "", bulletin.text).replace("\n\n", " ¶ "))
    labels = "|".join(words.LABELS.values())
    pattern = rf"({labels})( still stands)?: ([^:¶]*?)\. {words.THERE} (.*?)(?= (?:{labels}|No threat to other)| ¶|$)"
    lines = {match[1]: match for match in re.finditer(pattern, text)}
    for threat in (threat for threat, label in words.LABELS.items() if label in lines):
        _, still, place, action = lines[words.LABELS[threat]].groups()
        zones = list(atlas.coast.zones) if place.startswith("all ") else atlas.coast.named_in(place)
        under: dict[str, Threat] = dict.fromkeys(zones, threat)
        reach.zones, reach.actions[threat], reach.carried = merged(reach.zones, under), action, bool(still)


def _following(message: Bulletin, before: Bulletin | None) -> Bulletin:
    """A holding message that says nothing of the zones leaves them as they were."""
    if not before or not message.detail:
        return message
    about, was = particulars(message), particulars(before).reach
    if was.zones and not (about.reach.zones or message.facts["all_clear"]):
        about.reach = was.model_copy(update={"carried": True})
    about.before = was
    severity = max(about.reach.severity, int(message.number("severity") or 0))
    return message.with_facts(severity=severity).model_copy(update={"detail": about.model_dump(mode="json")})
